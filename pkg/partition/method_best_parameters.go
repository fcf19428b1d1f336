package partition

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// rows gives the parameters. The weights are those of ffco2 = … + w_co2·ΔC + w_co·f + w_d13c·(Z − δ_bio·ΔC),
// as means over the samples' hours. Their names begin with the station's tracers.
func (r *bayesFit) rows() (rows []Parameter) {
	b := r.posterior
	var names []string
	for i, species := range analysed {
		if b.Scale[i] != 0 {
			names = append(names, species.String())
		}
	}
	prefix := strings.Join(names, "_") + "_"
	for i, species := range analysed {
		if b.Scale[i] != 0 && len(r.samples) > 0 {
			rows = append(rows, row(prefix+"w_"+species.String(), r.meanWeight(i)))
		}
	}
	if b.Scale[onCO] != 0 {
		rows = append(rows, row("ratio", r.ratio()))
	}
	if r.tail > 0 {
		rows = append(rows, exact("nuclear", r.tail))
	}
	errors := r.errorModel()
	return slices.Concat(rows, errors.rows(prefix), []Parameter{exact("unc_bio", b.BioScatter), exact("unc_common", b.Floor)})
}

// ratio gives R with the error of a ratio of sums, R·σ/Σffco2. By the fit, σ² is Σ(f − ffco2)² + xᵀΣx, where x is
// the sum of the rows. The fit discounts odd flasks, which R does not, so σ is at least what resampling whole
// days would give. What the fit adds to Σf, as it does for nuclear 14C, is a further error of R.
func (r *bayesFit) ratio() Quantity {
	b := r.posterior
	sum := make(rowSum, len(b.Mean))
	var fitted, resampled, sameDay float64
	var last time.Time
	for _, t := range r.samples {
		if t.smoke {
			continue
		}
		sum.add(t.row, 1)
		fitted += square(b.value(t.row))
		if date := t.own.mid.Truncate(day); !date.Equal(last) {
			resampled, sameDay, last = resampled+square(sameDay), 0, date
		}
		sameDay += t.start - t.ff.Value
	}
	f, ff := r.sums()
	variance := max(fitted+b.variance(sum.row()), resampled+square(sameDay)) + square(f-ff)
	return Quantity{1 / b.Scale[onCO], math.Sqrt(variance) / math.Abs(ff) / b.Scale[onCO]}
}

// meanWeight differences the rows of the samples' hours, with every tracer present.
func (r *bayesFit) meanWeight(tracer int) Quantity {
	b, share := r.posterior, 1/float64(len(r.samples))
	sum := make(rowSum, len(b.Mean))
	for _, t := range r.samples {
		for step := range 2 {
			in := enhancedHour{hour: t.first.hour, wind: t.first.wind}
			in.regressors[tracer] = float64(step) / b.Scale[tracer]
			h, _ := b.prepare(&in)
			sum.add(b.row(nil, &h.signalHour), share*float64(2*step-1))
		}
	}
	w := Quantity{b.value(sum.row()), math.Sqrt(b.variance(sum.row()))}
	if tracer == onCO {
		w.Value++
		return w
	}
	return Quantity{w.Value * b.Scale[tracer], w.Unc * math.Abs(b.Scale[tracer])}
}

// nuclear warns of the tail that best has found.
func (k *calibrator) nuclear() string {
	if k.nuclearTail == 0 {
		return ""
	}
	return fmt.Sprintf("Many flasks hold less fossil CO2 than their other tracers imply, and few hold more, as where nuclear 14C reaches the station. "+
		"It would hide %.1f ppm on average (%.1f ‰ of Δ14C). The method best allows for that, and the others read low. "+
		"A steady contamination cannot be seen in this way: give a model's d14c_nuc, or take flasks outside the plumes.", k.nuclearTail, 1000*k.nuclearTail/typicalCO2)
}
