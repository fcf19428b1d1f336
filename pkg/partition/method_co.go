package partition

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// coMethod is ΔX/R: Maier et al. 2024, eq. 1, and Oney et al. 2017, eq. 4. Its one value is R.
var coMethod = method{
	name:     "co",
	tracers:  []obs.Species{obs.CO},
	series:   hourlyRatioSeries,
	relative: 0.22, // the spread of the ratio in Kim et al. 2023, section 3.2
	fit:      fitRatio,
	split: func(_ *Settings, values []float64, _ time.Month) split {
		return split{ff: weights{onCO: 1 / values[0]}}
	},
	estimate: estimateCO,
	explain:  explainCO,
}

func hourlyRatioSeries(c *CalibrationSettings) []obs.Species {
	if c.hourlyRatio() {
		return []obs.Species{obs.FFCO2, obs.COExcess}
	}
	return nil
}

func (c *CalibrationSettings) hourlyRatio() bool {
	return c.Ratio == ratioModel && c.ModelRatio == modelHourly
}

// ownRatio gives the ratio of this air, if it has one apart from its period's.
func (c *calculator) ownRatio(p *period, a *air) (ratio Quantity, ok bool) {
	// Below this much modelled CO, in ppb, the model's ratio is one of two numbers near zero.
	const leastModelledCO = 0.5
	switch ff, co := a.model.ff, a.model.co; {
	case c.settings.Calibration.hourlyRatio():
		r := co.Value / ff.Value
		return Quantity{r, r * math.Hypot(co.Unc/co.Value, ff.Unc/ff.Value)}, co.Value >= leastModelledCO && ff.Value > 0
	case len(c.fit.Diurnal) == 24 && p.N > 0 && p.Missing == "" && !a.integrated:
		factor := c.fit.Diurnal[a.mid.UTC().Hour()]
		return Quantity{factor * p.Values[0], factor * math.Sqrt(p.Cov[0])}, true
	}
	return unknown, false
}

func estimateCO(c *calculator, p *period, a *air) estimate {
	ratio, ok := c.ownRatio(p, a)
	if !ok {
		return c.linear(p, a)
	}
	r := rule{split: split{ff: weights{onCO: 1 / ratio.Value}}}
	r.cov[onCO][onCO] = square(ratio.Unc / square(ratio.Value))
	e := r.apply(a, &c.settings.Signatures)
	if settings := &c.settings.Calibration; settings.hourlyRatio() {
		e.basis = cmp.Or(settings.Basis, Fossil)
	} else {
		e.basis = p.Basis
		c.doubt(&e, p.Doubt)
	}
	return e
}

func explainCO(c *calculator, p *period, a *air) []string {
	var lines []string
	ratio, ok := c.ownRatio(p, a)
	switch {
	case !ok:
		ratio.Value = p.Values[0]
	case c.settings.Calibration.hourlyRatio():
		lines = append(lines, fmt.Sprintf("R = the model's ΔCO/ffCO2 = %.4f/%.4f = %.4f", a.model.co.Value, a.model.ff.Value, ratio.Value))
	default:
		lines = append(lines, fmt.Sprintf("R = ratio × the factor of this hour of the day = %.4f × %.4f = %.4f", p.Values[0], ratio.Value/p.Values[0], ratio.Value))
	}
	return append(lines, fmt.Sprintf("ffco2 = ΔCO/R = %.4f/%.4f = %.4f", a.excess(obs.CO), ratio.Value, a.excess(obs.CO)/ratio.Value))
}
