package partition

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// isotopeContrast, in ‰, is about that of natural gas with the biosphere. It turns Z − δ_bio·ΔC into ppm.
const isotopeContrast = -15

func fitBest(k *calibrator, m *method) *fitResult {
	ratio := k.startingRatio(k.trainingSamples())
	r, o := k.regress(ratio)
	// Nuclear 14C can spoil the starting ratio by more than the priors allow. The fit knows better.
	if r != nil && r.posterior.Scale[onCO] != 0 {
		if f, ff := r.sums(); f > 0 && ff > 0 && math.Abs(math.Log(f/ff)) > 0.15 {
			r, o = k.regress(ratio * f / ff)
		}
	}
	if r == nil {
		return k.sameAsCO(m)
	}
	o.methodFit, o.rows = methodFit{Posterior: r.posterior, Errors: r.errorModel(), Periods: []period{k.bestPeriod(r.samples)}}, r.rows()
	for i := range o.rows {
		o.rows[i].From, o.rows[i].To, o.rows[i].N = k.span.From, k.span.To, len(r.samples)
	}
	if r.belief > 0.5 {
		k.nuclearTail = r.tail
	}
	k.noteUsedByBest(r.samples)
	return o
}

// regress gives the fit that starts from a ratio, and its cross-validation. They are nil if nothing can be fitted.
func (k *calibrator) regress(ratio float64) (*bayesFit, *fitResult) {
	b := &posterior{Scale: weights{onCO2: 1, onIsotope: 1.0 / isotopeContrast}, Ended: k.endedHour}
	if ratio > 0 && k.hasHourlyCO() {
		b.Scale[onCO] = 1 / ratio
	}
	b.Usual = fitClimatology(k.hours, &b.Scale)
	samples := k.trainingSamples()
	priors := b.chooseTerms(k.hours, samples)
	samples = slices.DeleteFunc(samples, func(t *trainingSample) bool { return !t.design(b) })
	countAlike(samples)
	r := newBayesFit(b, priors, samples, k.settings)
	if b.Scale[onCO] == 0 && len(samples) < enoughFlasks || !r.run() {
		return nil, nil
	}
	low, belief := r.nuclearFit()
	likelier := r
	if belief > 0.5 {
		likelier = low
	}
	o := &fitResult{crossValidated: k.crossValidateBest(likelier)}
	if belief > 0 {
		r.mix(low, belief)
	}
	r.conclude()
	return r, o
}

// sums gives Σf and Σffco2 over the samples' hours without smoke.
func (r *bayesFit) sums() (f, ff float64) {
	for _, t := range r.samples {
		if !t.smoke {
			f, ff = f+t.start, ff+t.start+r.posterior.value(t.row)
		}
	}
	return f, ff
}

// sameAsCO serves where there is nothing to regress: it has the ratio of co, or its reason for having none.
func (k *calibrator) sameAsCO(m *method) *fitResult {
	co := k.fitMethod(&coMethod)
	o := &fitResult{methodFit: co.methodFit, crossValidated: co.crossValidated}
	o.rows = slices.DeleteFunc(slices.Clone(co.rows), func(p Parameter) bool { return p.Name != "ratio" })
	o.Posterior = &posterior{}
	if _, given := k.settings.Uncertainty[m.name]; given {
		o.Errors = k.fitErrors(m, nil)
	}
	return o
}

// hasHourlyCO is true too of a record so young that no week has ended.
func (k *calibrator) hasHourlyCO() bool {
	var withCO2, withBoth int
	for _, h := range k.hours {
		if numeric.Finite(h.regressors[onCO2]) {
			withCO2++
			if numeric.Finite(h.regressors[onCO]) {
				withBoth++
			}
		}
	}
	return withCO2 < leastHours || withBoth >= leastHours
}

// startingRatio gives R = ΣΔX/Σffco2 over the samples without smoke, or 0 if nothing tells it.
// The configured ratio, or else a usual one, counts as one more sample, and no impossible value counts in full.
func (k *calibrator) startingRatio(samples []*trainingSample) float64 {
	const usual, weight = 10, 10 // ppb/ppm, and ppm
	configured := k.configuredRatio
	prior := cmp.Or(configured, usual)
	co, ff, n := weight*prior, float64(weight), 0
	for _, t := range samples {
		if x := t.hourly.enhancement(obs.CO); numeric.Finite(x) && !t.smoke {
			most := 10 + 4*math.Abs(x)/cmp.Or(k.smoke.Ratio, prior)
			co, ff, n = co+x, ff+min(max(t.ff.Value, -2*t.ff.Unc), most), n+1
		}
	}
	switch {
	case n == 0:
		return configured
	case ff <= 0 || co/ff < minRatio || co/ff > maxRatio:
		return prior
	}
	return co / ff
}

// bestPeriod says what the posterior rests on.
func (k *calibrator) bestPeriod(samples []*trainingSample) period {
	p := period{Period: k.span, Basis: Fossil, N: len(samples)}
	if p.N == 0 {
		co := k.fitMethod(&coMethod).Periods
		p.Basis, p.ProvisionalReason = cmp.Or(co[len(co)-1].Basis, Fuel), co[len(co)-1].ProvisionalReason
		return p
	}
	p.Data = Period{samples[0].own.mid, samples[p.N-1].own.mid}
	if p.N < enoughFlasks && k.settings.Calibration.Ratio == ratioFlasks {
		p.ProvisionalReason = fmt.Sprintf("fitted to only %d flasks", p.N)
	}
	return p
}

// crossValidateBest estimates the calibrator's flasks from fits without their folds. It takes
// best's corrections off again, so that an estimate compares with the fossil CO2 that its flask shows.
func (k *calibrator) crossValidateBest(r *bayesFit) []estimate {
	out := slices.Repeat([]estimate{noValue(Uncalibrated, "")}, len(k.flasks))
	if len(r.samples) < minFlasks {
		return out
	}
	plain := make([]*sample, len(r.samples))
	for i, t := range r.samples {
		plain[i] = t.sample
	}
	assignFolds(plain)
	estimates := map[[2]int64]float64{}
	for fold := range folds {
		without, ok := r.withoutFold(fold)
		for _, t := range r.samples {
			if ok && t.fold == fold {
				estimates[t.when()] = t.start + without.value(t.row) - t.correction - r.tail
			}
		}
	}
	for i, s := range k.flasks {
		if ff, ok := estimates[s.when()]; ok {
			out[i] = newEstimate(ff)
		}
	}
	return out
}

// when is the same for replicates.
func (s *sample) when() [2]int64 { return [2]int64{s.Start.Unix(), s.End.Unix()} }

func (k *calibrator) noteUsedByBest(samples []*trainingSample) {
	used := map[[2]int64]bool{}
	for _, t := range samples {
		used[t.when()] = true
	}
	for i := range k.samples {
		s := &k.samples[i]
		s.inBest = s.suitsBest() && used[s.when()]
	}
}
