package partition

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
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
		s.validateTanks(),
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

// validate checks the keys that all methods share, and then those of each method, configured or not.
func (c *CalibrationSettings) validate() error {
	_, isLength := parseLength(c.Window)
	_, inDays := duration.ParseDays(c.Window)
	if (!isLength || !inDays) && !slices.Contains(windowNames, c.Window) {
		return fmt.Errorf("window: unknown window %q: use one of %v, or a length such as 730d", c.Window, windowNames)
	}
	if _, ok := parseLength(c.SeriesGap); !ok {
		return fmt.Errorf("series_gap: %q is not a length such as 24h or 7d", c.SeriesGap)
	}
	for i, screen := range c.KeepFlasks {
		if err := oneOf(fmt.Sprintf("keep_flasks[%d]", i), screen, keepSmoke, keepMismatch); err != nil {
			return err
		}
	}
	for _, m := range methods {
		if m.validate == nil {
			continue
		}
		if err := m.validate(c); err != nil {
			return err
		}
	}
	return cmp.Or(oneOf("basis", cmp.Or(c.Basis, Fossil), Fossil, Fuel), oneOf("estimator", c.Estimator, estimatorNames()...))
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
	for _, s := range obs.AllSpecies() {
		if own := p.field(s); own != nil && s.Info().Tracer {
			if err := within(s.String(), &Quantity{Value: *own}, 0, 1000, s.Info().Unit); err != nil {
				return err
			}
		}
	}
	return nil
}

func validateCorrections(list []Correction) error {
	for i, c := range list {
		var species obs.Species
		if err := species.UnmarshalText([]byte(c.Species)); err != nil {
			return fmt.Errorf("corrections[%d].species: %w", i, err)
		}
		if !numeric.Finite(c.Gain) || c.Gain < 0 || !numeric.Finite(c.Offset) {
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
