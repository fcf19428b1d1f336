package partition

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// Validate reports the first setting that cannot be used. The error begins with the path of its key.
func (s Settings) Validate() error {
	if s.Background == nil && len(s.Methods) > 0 {
		return errors.New("methods: they need a background; add one, such as background: {station: MHD, method: curve}")
	}
	if s.Background != nil {
		if err := s.Background.Validate(); err != nil {
			return fmt.Errorf("background.%w", err)
		}
	}
	s = s.withDefaults()
	return cmp.Or(
		s.validateMethods(),
		under("calibration", s.Calibration.validate()),
		under("signatures", s.Signatures.validate()),
		under("precision", s.Precision.validate()),
		validateCorrections(s.Corrections),
	)
}

func (s Settings) validateMethods() error {
	for i, name := range s.Methods {
		key := fmt.Sprintf("methods[%d]", i)
		if err := oneOf(key, name, Methods()...); err != nil {
			return err
		}
		if slices.Contains(s.Methods[:i], name) {
			return fmt.Errorf("%s: %s is listed twice", key, name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Uncertainty)) {
		key, terms := "uncertainty."+name, s.Uncertainty[name]
		if err := cmp.Or(
			oneOf(key, name, Methods()...),
			within(key+".constant", &Quantity{Value: terms.Constant}, 0, 100, "ppm"),
			within(key+".relative", &Quantity{Value: terms.Relative}, 0, 2, "(a fraction: 0.2 is 20 %)"),
		); err != nil {
			return err
		}
	}
	return nil
}

func (c CalibrationSettings) validate() error {
	const leastRatio, mostRatio, unit = 0.1, 1000, "ppb/ppm"
	given, isNumber := c.givenRatio()
	switch {
	case isNumber:
		if err := within("ratio", &given, leastRatio, mostRatio, unit); err != nil {
			return err
		}
		if c.Prior != nil {
			return errors.New("prior: it would never serve, since the ratio is given; remove one of them")
		}
	case !slices.Contains([]string{ratioFlasks, ratioWinter, ratioModel}, c.Ratio):
		return fmt.Errorf("ratio: unknown ratio %q: use flasks, winter, model or a number in ppb/ppm", c.Ratio)
	}
	if _, ok := parseLength(c.Window); !ok && !slices.Contains(windowNames, c.Window) {
		return fmt.Errorf("window: unknown window %q: use one of %v, or a length such as 730d", c.Window, windowNames)
	}
	if c.Ratio == ratioWinter && c.Window == windowEvent {
		return errors.New("window: events are groups of flasks, which the winter ratio does not use; choose all, year, season or a length")
	}
	if _, ok := parseLength(c.SeriesGap); !ok {
		return fmt.Errorf("series_gap: %q is not a length such as 24h or 7d", c.SeriesGap)
	}
	if c.Diurnal && c.Estimator != estimatorIntegrated {
		return errors.New("diurnal: it corrects the ratios of integrated samples, so it needs estimator: integrated")
	}
	if slices.Min(c.WinterMonths) < 1 || slices.Max(c.WinterMonths) > 12 {
		return errors.New("winter_months: months are numbered from 1 to 12")
	}
	for i, p := range c.WinterExclude {
		if p == (Period{}) || !p.ordered() {
			return fmt.Errorf("winter_exclude[%d]: give from and to, with from the earlier", i)
		}
	}
	return cmp.Or(
		oneOf("basis", cmp.Or(c.Basis, Fossil), Fossil, Fuel),
		oneOf("estimator", c.Estimator, estimatorNames()...),
		oneOf("model_ratio", c.ModelRatio, "all", "weekly", "hourly"),
		oneOf("radiocarbon", c.Radiocarbon, radiocarbon.Equations()...),
		within("prior", c.Prior, leastRatio, mostRatio, unit),
		within("d14c_nuc", c.D14CNuc, 0, 100, "‰"),
		within("co2_resp", c.CO2Resp, 0, 1000, "ppm"),
		within("d14c_resp", c.D14CResp, -500, 1000, "‰"),
		within("co2_biofuel", c.CO2Biofuel, 0, 1000, "ppm"),
		within("d14c_biofuel", c.D14CBiofuel, -500, 1000, "‰"),
		within("respiration_term", c.RespirationTerm, -10, 10, "ppm"),
		within("r_bio", c.RBio, -mostRatio, mostRatio, unit),
		within("r_petroleum", c.RPetroleum, 0, mostRatio, unit),
		within("r_gas", c.RGas, 0, mostRatio, unit),
		within("r_traffic", c.RTraffic, leastRatio, mostRatio, unit),
		within("r_biofuel", c.RBiofuel, leastRatio, mostRatio, unit),
		within("traffic_share", c.TrafficShare, 0, 1, "(a fraction: 0.25 is 25 %)"),
		within("biofuel_share", c.BiofuelShare, 0, 1, "(a fraction: 0.25 is 25 %)"),
	)
}

// givenRatio reads the ratio, if it is a number.
func (c *CalibrationSettings) givenRatio() (q Quantity, ok bool) {
	err := q.UnmarshalText([]byte(c.Ratio))
	return q, err == nil
}

func (s Signatures) validate() error {
	signature := func(key string, q *Quantity) error { return within(key, q, -100, 0, "‰") }
	if n := len(s.BioByMonth); n != 0 && n != 12 {
		return fmt.Errorf("bio_by_month: give 12 values, from January, and not %d", n)
	}
	for i, value := range s.BioByMonth {
		if err := signature(fmt.Sprintf("bio_by_month[%d]", i), &Quantity{Value: value}); err != nil {
			return err
		}
	}
	return cmp.Or(signature("bio", s.Bio), signature("petroleum", s.Petroleum), signature("gas", s.Gas),
		signature("traffic", s.Traffic), signature("biofuel", s.Biofuel),
		signature("fuel", s.Fuel), signature("non_traffic", s.NonTraffic), signature("fossil", s.Fossil))
}

func (p Precision) validate() error {
	precision := func(key string, value float64, unit string) error {
		return within(key, &Quantity{Value: value}, 0, 1000, unit)
	}
	return cmp.Or(precision("co2", p.CO2, "ppm"), precision("co", p.CO, "ppb"),
		precision("d13c", p.D13C, "‰"), precision("d14c", p.D14C, "‰"), precision("rn", p.Rn, "Bq/m³"))
}

func validateCorrections(list []Correction) error {
	for i, c := range list {
		var species obs.Species
		if err := species.UnmarshalText([]byte(c.Species)); err != nil {
			return fmt.Errorf("corrections[%d].species: %w", i, err)
		}
		if !finite(c.Gain) || c.Gain < 0 || !finite(c.Offset) {
			return fmt.Errorf("corrections[%d]: the gain must be a positive number, and the offset a number", i)
		}
		if !c.period().ordered() {
			return fmt.Errorf("corrections[%d].to: it must lie after from", i)
		}
		for j, earlier := range list[:i] {
			if earlier.Species == c.Species && (earlier.period().holds(c.From) || c.period().holds(earlier.From)) {
				return fmt.Errorf("corrections[%d]: its period overlaps that of corrections[%d], so %s would have two corrections", i, j, c.Species)
			}
		}
	}
	return nil
}

func (p Period) ordered() bool { return p.To.IsZero() || p.To.After(p.From) }

func under(key string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s.%w", key, err)
}

func oneOf[T ~string](key string, value T, allowed ...T) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("%s: unknown name %q: use one of %v", key, value, allowed)
}

func within(key string, q *Quantity, least, most float64, unit string) error {
	switch {
	case q == nil:
		return nil
	case !(q.Value >= least && q.Value <= most):
		return fmt.Errorf("%s: %v does not lie between %v and %v %s", key, q.Value, least, most, unit)
	case !(q.Unc >= 0) || math.IsInf(q.Unc, 0):
		return fmt.Errorf("%s: the uncertainty must be a number, and not negative", key)
	}
	return nil
}
