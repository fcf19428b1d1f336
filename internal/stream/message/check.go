package message

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// These bounds are far wider than any air: they catch fill values and wrong units.
var possible = map[obs.Species]struct {
	low, high float64
	unit      string
}{
	obs.CO2:  {100, 1e5, "ppm"},
	obs.CO:   {2, 1e6, "ppb"},
	obs.D13C: {-90, 50, "‰"},
	obs.CH4:  {100, 1e7, "ppb"},
	obs.Rn:   {-5, 1e5, "Bq/m³"},
}

const fill = -999

// Check is the quality control of observations that did not come through
// ingest. It judges by the time that the log stored them, and not by the clock,
// so that it says the same on every later reading.
func Check(list []obs.Observation, stored time.Time) error {
	for i, o := range list {
		if o.Kind != obs.Series && o.Start.After(stored.Add(24*time.Hour)) {
			return fmt.Errorf("observation %d: %s is more than a day after it was published: check the clock", i+1, o.Start.Format(time.RFC3339))
		}
		for _, v := range o.Values {
			if !v.Usable() {
				continue
			}
			if v.Value <= fill {
				return fmt.Errorf("observation %d: %s %g is a fill value: leave a missing value out", i+1, v.Species, v.Value)
			}
			if b, ok := possible[v.Species]; ok && o.Kind != obs.Series && (v.Value < b.low || v.Value > b.high) {
				return fmt.Errorf("observation %d: no air has a %s of %g %s: check the unit", i+1, v.Species, v.Value, b.unit)
			}
		}
	}
	return nil
}
