package partition

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// modelError is within the errors of the model in Gamnitzer et al. 2006, section 5.1:
// 20 to 30 % in winter, and up to a factor of 2 in summer.
const modelError = 0.5

// residualMethod takes a model's fossil CO2 as it is, and calls the rest
// biospheric: bio = ΔC − ffco2_model (Oney et al. 2017, Table 1).
var residualMethod = method{
	name:     "model-residual",
	series:   func(*CalibrationSettings) []obs.Species { return []obs.Species{obs.FFCO2} },
	needs:    modelNeeds(obs.FFCO2),
	relative: modelError,
	fit:      fitNothing,
	estimate: func(_ *calculator, p *period, in *tracerInputs) estimate {
		return scaledModel(p, in, Quantity{Value: 1})
	},
	explain: func(_ *calculator, _ *period, in *tracerInputs) []string {
		return []string{fmt.Sprintf("ffco2 = the model's = %.4f", in.model.ff.Value)}
	},
}

// radonMethod corrects a model's transport by radon (Gamnitzer et al. 2006, eq. 4a):
//
//	ffco2 = ffco2_model·Rn/Rn_model
var radonMethod = method{
	name:     "model-radon",
	tracers:  []obs.Species{obs.Rn},
	series:   func(*CalibrationSettings) []obs.Species { return []obs.Species{obs.FFCO2, obs.Rn} },
	needs:    modelNeeds(obs.FFCO2, obs.Rn),
	relative: modelError,
	fit:      fitNothing,
	estimate: estimateByRadon,
	explain: func(_ *calculator, _ *period, in *tracerInputs) []string {
		ff, measured, modelled := in.model.ff.Value, in.values[obs.Rn].Value, in.model.rn.Value
		return []string{fmt.Sprintf("ffco2 = the model's × measured radon/modelled radon = %.4f × %.4f/%.4f = %.4f", ff, measured, modelled, ff*measured/modelled)}
	},
}

func modelNeeds(species ...obs.Species) func(*CalibrationSettings, *methodFit) needs {
	return func(*CalibrationSettings, *methodFit) needs { return needs{modelled: species} }
}

func fitNothing(k *calibrator, m *method) *fitResult {
	return k.given(m, period{Basis: cmp.Or(k.settings.Calibration.Basis, Fossil)})
}

func estimateByRadon(_ *calculator, p *period, in *tracerInputs) estimate {
	const leastRadon = 0.01 // Bq/m³, less than in air from the open sea
	measured, modelled := in.values[obs.Rn], in.model.rn
	switch {
	case !numeric.Finite(modelled.Value):
		return noValue(Uncalibrated, "the model has no radon for this hour (rn in a series, at most series_gap apart)")
	case modelled.Value < leastRadon:
		return noValue(Uncalibrated, "the equation is singular: the model's radon is near zero")
	}
	factor := measured.Value / modelled.Value
	return scaledModel(p, in, Quantity{factor, math.Hypot(measured.Unc, factor*modelled.Unc) / modelled.Value})
}

func scaledModel(p *period, in *tracerInputs, factor Quantity) estimate {
	ff := in.model.ff
	switch {
	case p.Missing != "":
		return noValue(Uncalibrated, p.Missing)
	case !numeric.Finite(ff.Value):
		return noValue(Uncalibrated, "the model has no fossil CO2 for this hour (ffco2 in a series, at most series_gap apart)")
	}
	e := newEstimate(ff.Value * factor.Value)
	e.basis = p.Basis
	e.ffVar = varianceComponents{measured: square(ff.Value * factor.Unc), parameters: square(ff.Unc * factor.Value)}
	e.setIndependentBioVariance(in)
	return e
}
