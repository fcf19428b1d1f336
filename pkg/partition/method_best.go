package partition

import (
	"fmt"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/obs"
)

// bestMethod is a Bayesian linear regression of the flasks' fossil CO2 on an hour's
// tracers, with weights that vary with the season, the time of day, the years and
// the wind. It is our own. With f = ΔX/R, and the signals and contexts of method_best_terms.go,
//
//	ffco2 = f + Σ weight·signal·context
var bestMethod = method{
	name:         "best",
	optional:     analysed,
	series:       hourlyRatioSeries,
	needs:        bestNeeds,
	usesRatio:    true,
	fitsAllHours: true,
	relative:     coMethod.relative,
	fit:          fitBest,
	coefficients: coMethod.coefficients,
	estimate:     estimateBest,
	explain:      explainBest,
}

// The part of best's scatter that lasts for about a month is so much of its variance, and
// so much of the uptake by plants. Both were tuned on synthetic stations.
const lastingShare, lastingUptake = 0.015, 0.08

// posterior is what the flasks and the hours have taught best.
type posterior struct {
	// Scale turns ΔC, ΔX and Z − δ_bio·ΔC into tracers in ppm. It is 0 for one that the station lacks.
	Scale weights     `json:"scale"`
	Usual climatology `json:"usual"`
	Terms []term      `json:"terms"` // none if there was nothing to fit, and best is co
	Knots knots       `json:"knots"`
	Mean  packed      `json:"mean"`
	Cov   packed      `json:"cov"` // the lower triangle, row by row
	// BioScatter is the fraction of an hour's biospheric CO2 that adds to its error.
	BioScatter float64 `json:"bio_scatter"`
	// Floor is the 1σ, in ppm, of an error that all flasks share, and that no fit can see.
	Floor float64 `json:"floor"`
	// Ended is the hour up to which the record was known to go on.
	Ended int64 `json:"ended"`
}

func (b *posterior) fitted() bool { return b != nil && len(b.Terms) > 0 }

func bestNeeds(c *CalibrationSettings, fit *methodFit) needs {
	if fit.Posterior.fitted() {
		return needs{}
	}
	return ratioNeeds(c, fit)
}

// coEstimate gives what the method co gives.
func coEstimate(c *calculator, p *period, in *tracerInputs) estimate {
	if status, reason := in.missing(coMethod.tracers); status != "" {
		return noValue(status, reason)
	}
	return estimateCO(c, p, in)
}

func estimateBest(c *calculator, p *period, in *tracerInputs) estimate {
	b := c.fit.Posterior
	if b == nil {
		return estimateBlend(c, p, in)
	}
	if !b.fitted() {
		e := coEstimate(c, p, in)
		if e.ok() {
			c.markProvisionalBackgrounds(&e, in, coMethod.tracers)
			c.addReason(&e, "same as co: there are no flasks to fit")
		}
		return e
	}
	h, ok := b.prepare(&in.enhanced)
	if !ok {
		if b.Scale[onCO] == 0 {
			return noValue(in.missing(justCO2))
		}
		return noValue(in.missing(coMethod.tracers))
	}
	c.row = b.row(c.row[:0], &h.signalHour)
	e := b.estimate(&h, c.row, in, &c.settings.Signatures)
	e.ffVar.parameters = b.variance(c.row) + square(b.Floor)
	e.bioVar.parameters = e.ffVar.parameters
	e.fitError = &FitError{Unc: math.Sqrt(e.ffVar.parameters), posterior: b, hour: h.signalHour}
	e.basis = p.Basis
	c.markProvisional(&e, p.ProvisionalReason)
	if b.Scale[onCO] == 0 || math.IsNaN(in.enhanced.regressors[onCO]) {
		c.addReason(&e, "estimated without CO")
	}
	for i, species := range analysed { // in the order of the regressors
		if h.measured[i] && in.bg[species].Provisional {
			c.markProvisional(&e, in.bg[species].Reason)
		}
	}
	if in.awaitsLaterHours && b.Scale[onCO2] != 0 && h.hour+smokeWindow+smokeEdge > b.Ended {
		c.markProvisional(&e, "the smoke test awaits the next 18 hours")
	}
	return e
}

// estimate applies the weights to an hour and its row. It propagates the errors of
// the tracers that were measured, and the spread of those that were filled in.
func (b *posterior) estimate(h *preparedHour, row []entry, in *tracerInputs, signatures *Signatures) estimate {
	var w [signalCount]float64
	for _, x := range row {
		w[x.signal] += x.context * float64(b.Mean[x.index])
	}
	e := newEstimate(h.signals[fromCO])
	for s, weight := range w {
		e.ff += weight * h.signals[s]
	}
	slopes, unexplained := h.slopes(&w)
	for i := range slopes {
		slopes[i] *= b.Scale[i]
	}
	e.ffVar, e.bioVar = slopes.variance(in, signatures), weights{onCO2: 1}.plus(-1, slopes).variance(in, signatures)
	if slopes[onIsotope] != 0 && in.enhanced.isotopeHours > 1 {
		averagedAway := square(slopes[onIsotope]*in.values[obs.CO2].Value*in.values[obs.D13C].Unc) * (1 - 1/float64(in.enhanced.isotopeHours))
		e.ffVar.measured, e.bioVar.measured = e.ffVar.measured-averagedAway, e.bioVar.measured-averagedAway
	}
	e.ffVar.unexplained = unexplained + b.windVariance(&h.signalHour) + square(b.BioScatter*h.bio(e.ff))
	e.bioVar.unexplained = e.ffVar.unexplained
	e.ffVar.seasonal = square(lastingUptake * min(0, h.bio(e.ff)))
	e.bioVar.seasonal = e.ffVar.seasonal
	return e
}

func explainBest(c *calculator, p *period, in *tracerInputs) []string {
	b := c.fit.Posterior
	switch {
	case b == nil:
		return explainBlend(c, p, in)
	case !b.fitted():
		return explainCO(c, p, in)
	}
	h, _ := b.prepare(&in.enhanced)
	lines := b.explainStart(&h, &in.enhanced)
	added := map[string]float64{}
	var order []string
	total := h.signals[fromCO]
	for _, x := range b.row(nil, &h.signalHour) {
		source := b.sourceOf(x, &h)
		if !slices.Contains(order, source) {
			order = append(order, source)
		}
		added[source] += x.value * float64(b.Mean[x.index])
		total += x.value * float64(b.Mean[x.index])
	}
	for _, source := range order {
		lines = append(lines, fmt.Sprintf("  %+.4f from %s", added[source], source))
	}
	return append(lines, fmt.Sprintf("ffco2 = f + these = %.4f", total))
}

// explainStart says where f comes from.
func (b *posterior) explainStart(h *preparedHour, measured *enhancedHour) []string {
	co, f := measured.regressors[onCO], h.signals[fromCO]
	switch {
	case b.Scale[onCO] == 0:
		return []string{"f = 0, since the station has no hourly CO"}
	case math.IsNaN(co):
		return []string{fmt.Sprintf("f = %.4f, as is usual with the other tracers, since the hour has no CO", f)}
	}
	lines := []string{fmt.Sprintf("f = ΔCO/R = %.4f/%.4f = %.4f", co, 1/b.Scale[onCO], co*b.Scale[onCO])}
	if !h.measured[onCO] {
		lines = append(lines, fmt.Sprintf("The hour is in smoke, so f is cut to what is usual with the other tracers: f = %.4f", f))
	}
	return lines
}

// sourceOf names what a term's part of the result is owed to.
func (b *posterior) sourceOf(x entry, h *preparedHour) string {
	tracer := func(name string, i int) string {
		if h.measured[i] {
			return name
		}
		return "the usual " + name + ", since the hour has none"
	}
	switch {
	case x.kind == byWind && h.wind < 0:
		return "the wind, whose direction the hour lacks"
	case x.kind == byWind:
		return fmt.Sprintf("the wind, from %.0f°", h.wind)
	case x.signal == constant:
		return "the flasks' offset in this season"
	case x.signal == fromCO:
		return "CO, by the ratio of this season, hour and year"
	case x.signal == otherCO2 || x.signal == co2Anomaly:
		return tracer("CO2", onCO2)
	}
	return tracer("δ13C", onIsotope)
}
