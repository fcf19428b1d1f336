package partition

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ffco2/ffco2/pkg/obs"
)

// modelError is within the misses of the model in Gamnitzer et al. 2006, section 5.1:
// 20 to 30 % in winter, and up to a factor of 2 in summer.
const modelError = 0.5

// residualMethod takes a model's fossil CO2 as it is, and calls the rest biospheric: Oney et al. 2017, Table 1.
var residualMethod = method{
	name:     "model-residual",
	series:   func(*CalibrationSettings) []obs.Species { return []obs.Species{obs.FFCO2} },
	relative: modelError,
	fit:      fitNothing,
	estimate: func(_ *calculator, p *period, a *air) estimate { return scaledModel(p, a, Quantity{Value: 1}) },
	explain: func(_ *calculator, _ *period, a *air) []string {
		return []string{fmt.Sprintf("ffco2 = the model's = %.4f", a.model.ff.Value)}
	},
}

// radonMethod corrects a model's transport by radon: Gamnitzer et al. 2006, eq. 4a.
var radonMethod = method{
	name:     "model-radon",
	tracers:  []obs.Species{obs.Rn},
	series:   func(*CalibrationSettings) []obs.Species { return []obs.Species{obs.FFCO2, obs.Rn} },
	relative: modelError,
	fit:      fitNothing,
	estimate: estimateByRadon,
	explain: func(_ *calculator, _ *period, a *air) []string {
		ff, measured, modelled := a.model.ff.Value, a.values[obs.Rn].Value, a.model.rn.Value
		return []string{fmt.Sprintf("ffco2 = the model's × measured radon/modelled radon = %.4f × %.4f/%.4f = %.4f", ff, measured, modelled, ff*measured/modelled)}
	},
}

func fitNothing(k *calibrator, m *method) *outcome {
	return k.given(m, period{Basis: cmp.Or(k.settings.Calibration.Basis, Fossil)})
}

func estimateByRadon(_ *calculator, p *period, a *air) estimate {
	const leastRadon = 0.01 // Bq/m³, less than in air from the open sea
	measured, modelled := a.values[obs.Rn], a.model.rn
	switch {
	case !finite(modelled.Value):
		return noValue(Uncalibrated, "the model has no radon for this hour (rn in a series, at most series_gap apart)")
	case modelled.Value < leastRadon:
		return noValue(Uncalibrated, "the equation is singular: the model's radon is near zero")
	}
	factor := measured.Value / modelled.Value
	return scaledModel(p, a, Quantity{factor, math.Hypot(measured.Unc, factor*modelled.Unc) / modelled.Value})
}

func scaledModel(p *period, a *air, factor Quantity) estimate {
	ff := a.model.ff
	switch {
	case p.Missing != "":
		return noValue(Uncalibrated, p.Missing)
	case !finite(ff.Value):
		return noValue(Uncalibrated, "the model has no fossil CO2 for this hour (ffco2 in a series, at most series_gap apart)")
	}
	e := valued(ff.Value * factor.Value)
	e.basis = p.Basis
	e.ffVar = budget{measured: square(ff.Value * factor.Unc), parameters: square(ff.Unc * factor.Value)}
	e.apart(a)
	return e
}
