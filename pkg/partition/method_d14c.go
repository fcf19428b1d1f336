package partition

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// d14cMethod applies the flasks' equation to hourly Δ14C: Vardag et al. 2015, eq. A11.
var d14cMethod = method{
	name:     "d14c",
	tracers:  []obs.Species{obs.D14C},
	series:   (*CalibrationSettings).correctionSpecies,
	validate: validateRadiocarbon,
	fit:      func(k *calibrator, m *method) *fitResult { return k.given(m, period{}) },
	estimate: func(c *calculator, p *period, in *tracerInputs) estimate {
		if p.Missing != "" {
			return noValue(Uncalibrated, p.Missing)
		}
		settings := &c.settings.Calibration
		if in.correction(obs.D14CNuc, settings.D14CNuc, Quantity{}).Value >= nuclearLimit {
			return noValue(Rejected, "nuclear facilities add 2 ‰ or more to Δ14C")
		}
		return radiocarbonEstimate(settings, in)
	},
	explain: explainRadiocarbon,
}

// validateRadiocarbon checks the keys of the equation, which the flasks use too.
func validateRadiocarbon(c *CalibrationSettings) error {
	return cmp.Or(
		oneOf("radiocarbon", c.Radiocarbon, radiocarbon.Equations()...),
		within("d14c_nuc", c.D14CNuc, 0, 100, "‰"),
		within("co2_resp", c.CO2Resp, 0, 1000, "ppm"),
		within("d14c_resp", c.D14CResp, -500, 1000, "‰"),
		within("co2_biofuel", c.CO2Biofuel, 0, 1000, "ppm"),
		within("d14c_biofuel", c.D14CBiofuel, -500, 1000, "‰"),
		within("respiration_term", c.RespirationTerm, -10, 10, "ppm"),
	)
}

// correctionSpecies lists the corrections that the equation or the screen for nuclear facilities takes.
func (c *CalibrationSettings) correctionSpecies() []obs.Species {
	switch c.Radiocarbon {
	case radiocarbon.Turnbull, radiocarbon.Maier:
		return []obs.Species{obs.D14CNuc, obs.CO2Resp, obs.D14CResp}
	case radiocarbon.Vardag:
		return []obs.Species{obs.D14CNuc, obs.D14CResp, obs.CO2Biofuel}
	}
	return []obs.Species{obs.D14CNuc}
}

// radiocarbonEstimate applies the configured [radiocarbon.Equation], and sums
// σ² = Σ (∂ffco2/∂x·σ_x)² over its inputs x. For bio, C and C_bg also enter through ΔC.
func radiocarbonEstimate(c *CalibrationSettings, in *tracerInputs) estimate {
	values, unc := in.radiocarbonInputs(c)
	e := newEstimate(c.Radiocarbon.FFCO2(values))
	// Only some equations need the background of CO2, so the result is asked first.
	if !e.ok() || !in.has(obs.CO2) {
		status, reason := in.missing([]obs.Species{obs.D14C, obs.CO2})
		return noValue(status, cmp.Or(reason, "its Δ14C is impossible"))
	}
	b := c.Radiocarbon.Budget(values, unc)
	e.basis = Fossil
	e.ffVar = varianceComponents{
		measured:   square(b.CO2) + square(b.D14C),
		background: square(b.CO2Bg) + square(b.D14CBg),
		parameters: square(b.D14CNuc) + square(b.CO2Resp) + square(b.D14CResp) + square(b.CO2Biofuel) + square(b.D14CBiofuel) + square(b.RespirationTerm),
	}
	e.bioVar = varianceComponents{
		measured:   square(unc.CO2-b.CO2) + square(b.D14C),
		background: square(unc.CO2Bg+b.CO2Bg) + square(b.D14CBg),
		parameters: e.ffVar.parameters,
	}
	return e
}

func explainRadiocarbon(c *calculator, _ *period, in *tracerInputs) []string {
	equation := c.settings.Calibration.Radiocarbon
	v, _ := in.radiocarbonInputs(&c.settings.Calibration)
	if math.IsNaN(v.D14CResp) {
		v.D14CResp = v.D14CBg
	}
	if math.IsNaN(v.D14CBiofuel) {
		v.D14CBiofuel = v.D14CResp
	}
	var formula, numbers string
	switch equation {
	case radiocarbon.Maier:
		formula = "[C_bg·(Δ_bg − Δ) + C·Δ_nuc + C_resp·(Δ_resp − Δ)]/(Δ + 1000)"
		numbers = fmt.Sprintf("[%.4f × %.4f + %.4f × %.4f + %.4f × %.4f]/%.4f", v.CO2Bg, v.D14CBg-v.D14C, v.CO2, v.D14CNuc, v.CO2Resp, v.D14CResp-v.D14C, v.D14C+1000)
	case radiocarbon.Vardag:
		formula = "[C_bg·(Δ_bg − Δ_resp) + C·(Δ_resp − Δ) + C_bf·(Δ_bf − Δ_resp)]/(Δ_resp + 1000)"
		numbers = fmt.Sprintf("[%.4f × %.4f + %.4f × %.4f + %.4f × %.4f]/%.4f", v.CO2Bg, v.D14CBg-v.D14CResp, v.CO2, v.D14CResp-v.D14C, v.CO2Biofuel, v.D14CBiofuel-v.D14CResp, v.D14CResp+1000)
	default:
		formula = "C·(Δ_bg − Δ)/(Δ_bg + 1000)"
		numbers = fmt.Sprintf("%.4f × %.4f/%.4f", v.CO2, v.D14CBg-v.D14C, v.D14CBg+1000)
		if equation == radiocarbon.Turnbull {
			formula += " + respiration"
			numbers += fmt.Sprintf(" + %.4f", equation.FFCO2(v)-radiocarbon.Levin.FFCO2(v))
		}
	}
	return []string{"ffco2 = " + formula, fmt.Sprintf("      = %s = %.4f", numbers, equation.FFCO2(v))}
}
