package partition

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// coMethod takes CO for a tracer of fossil CO2 (Maier et al. 2024, eq. 1; Oney
// et al. 2017, eq. 4). Its one value is the ratio R.
//
//	ffco2 = ΔX/R
var coMethod = method{
	name:          "co",
	tracers:       []obs.Species{obs.CO},
	series:        hourlyRatioSeries,
	needs:         ratioNeeds,
	validate:      validateRatio,
	usesRatio:     true,
	ignoresFlasks: func(c *CalibrationSettings) bool { return c.Ratio != ratioFlasks },
	relative:      0.22, // the spread of the ratio in Kim et al. 2023, section 3.2
	fit:           fitRatio,
	coefficients: func(_ *Settings, values []float64, _ time.Month) coefficients {
		return coefficients{ff: weights{onCO: 1 / values[0]}}
	},
	estimate: estimateCO,
	explain:  explainCO,
}

// A given ratio must lie between these.
const minRatio, maxRatio, ratioUnit = 0.1, 1000, "ppb/ppm"

func validateRatio(c *CalibrationSettings) error {
	switch given, isNumber := c.givenRatio(); {
	case isNumber && c.Prior != nil:
		return errors.New("prior: it would never serve, since the ratio is given; remove one of them")
	case isNumber:
		if err := within("ratio", &given, minRatio, maxRatio, ratioUnit); err != nil {
			return err
		}
	case !slices.Contains([]string{ratioFlasks, ratioWinter, ratioModel}, c.Ratio):
		return fmt.Errorf("ratio: unknown ratio %q: use flasks, winter, model or a number in ppb/ppm", c.Ratio)
	}
	if c.Diurnal && c.Estimator != estimatorIntegrated {
		return errors.New("diurnal: it corrects the ratios of integrated samples, so it needs estimator: integrated")
	}
	return cmp.Or(validateWinter(c), oneOf("model_ratio", c.ModelRatio, "all", "weekly", modelHourly), within("prior", c.Prior, minRatio, maxRatio, ratioUnit))
}

func validateWinter(c *CalibrationSettings) error {
	if c.Ratio == ratioWinter && c.Window == windowEvent {
		return errors.New("window: events are groups of flasks, which the winter ratio does not use; choose all, year, season or a length")
	}
	if slices.Min(c.WinterMonths) < 1 || slices.Max(c.WinterMonths) > 12 {
		return errors.New("winter_months: months are numbered from 1 to 12")
	}
	for i, p := range c.WinterExclude {
		if p == (Period{}) || !p.ordered() {
			return fmt.Errorf("winter_exclude[%d]: give from and to, with from the earlier", i)
		}
	}
	return nil
}

// givenRatio reads the ratio, if it is a number.
func (c *CalibrationSettings) givenRatio() (q Quantity, ok bool) {
	err := q.UnmarshalText([]byte(c.Ratio))
	return q, err == nil
}

func ratioNeeds(c *CalibrationSettings, _ *methodFit) needs {
	n := needs{tracers: []obs.Species{obs.CO}, ignoresPeriods: c.hourlyRatio()}
	if c.Ratio == ratioModel {
		n.modelled = []obs.Species{obs.FFCO2, obs.COExcess}
	}
	return n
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

// ownRatio gives the hour's ratio, if it has one apart from its period's: the
// model's ΔX/ffco2 (Gamnitzer et al. 2006, eq. 6), or R times the factor of its time of day.
func (c *calculator) ownRatio(p *period, in *tracerInputs) (ratio Quantity, ok bool) {
	// Below this much modelled CO, in ppb, the model's ratio is one of two numbers near zero.
	const leastModelledCO = 0.5
	switch ff, co := in.model.ff, in.model.co; {
	case c.settings.Calibration.hourlyRatio():
		r := co.Value / ff.Value
		return Quantity{r, r * math.Hypot(co.Unc/co.Value, ff.Unc/ff.Value)}, co.Value >= leastModelledCO && ff.Value > 0
	case len(c.fit.Diurnal) == 24 && p.N > 0 && p.Missing == "" && !in.integrated:
		factor := c.fit.Diurnal[in.mid.UTC().Hour()]
		return Quantity{factor * p.Values[0], factor * math.Sqrt(p.Cov[0])}, true
	}
	return unknown, false
}

// estimateCO gives ΔX/R, with σ² = (σ²_X + σ²_Xbg)/R² + (ΔX·σ_R/R²)² (Oney et al. 2017, eq. 7).
func estimateCO(c *calculator, p *period, in *tracerInputs) estimate {
	ratio, ok := c.ownRatio(p, in)
	if !ok {
		return c.linear(p, in)
	}
	r := linearModel{coefficients: coefficients{ff: weights{onCO: 1 / ratio.Value}}}
	r.cov[onCO][onCO] = square(ratio.Unc / square(ratio.Value))
	e := r.apply(in, &c.settings.Signatures)
	if settings := &c.settings.Calibration; settings.hourlyRatio() {
		e.basis = cmp.Or(settings.Basis, Fossil)
	} else {
		e.basis = p.Basis
		c.markProvisional(&e, p.ProvisionalReason)
	}
	return e
}

func explainCO(c *calculator, p *period, in *tracerInputs) []string {
	var lines []string
	ratio, ok := c.ownRatio(p, in)
	switch {
	case !ok:
		ratio.Value = p.Values[0]
	case c.settings.Calibration.hourlyRatio():
		lines = append(lines, fmt.Sprintf("R = the model's ΔCO/ffCO2 = %.4f/%.4f = %.4f", in.model.co.Value, in.model.ff.Value, ratio.Value))
	default:
		lines = append(lines, fmt.Sprintf("R = ratio × the factor of this hour of the day = %.4f × %.4f = %.4f", p.Values[0], ratio.Value/p.Values[0], ratio.Value))
	}
	return append(lines, fmt.Sprintf("ffco2 = ΔCO/R = %.4f/%.4f = %.4f", in.enhancement(obs.CO), ratio.Value, in.enhancement(obs.CO)/ratio.Value))
}
