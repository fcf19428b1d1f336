package message

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	fill       = -999
	impossible = "impossible value" // the flag that such a value has in a file
)

// Check is the quality control of observations that did not come through
// ingest. As in a file, an implausible value is marked as rejected, and the
// others stay. Times are judged by when the log stored them, and not by the
// clock, so that every later reading says the same.
func Check(list []obs.Observation, stored time.Time) error {
	for i, o := range list {
		if o.Kind != obs.Series && o.Start.After(stored.Add(24*time.Hour)) {
			return fmt.Errorf("observation %d: %s is more than a day after it was published: check the clock", i+1, o.Start.Format(time.RFC3339))
		}
		for j, v := range o.Values {
			switch {
			case !v.Usable():
			case v.Value <= fill:
				return fmt.Errorf("observation %d: %s %g is a fill value: leave a missing value out", i+1, v.Species, v.Value)
			case o.Kind == obs.Tank && v.Species.PlausibleInTank(v.Value):
			case !v.Species.Plausible(v.Value):
				from := v.From()
				from.Flag = impossible
				o.Values[j].Quality, o.Values[j].Origin = obs.Rejected, &from
			}
		}
	}
	return nil
}

// Implausible describes the first value that [Check] has rejected, and is empty if there is none.
func Implausible(list []obs.Observation) string {
	for i, o := range list {
		for _, v := range o.Values {
			if v.From().Flag == impossible {
				return fmt.Sprintf("observation %d: no air has a %s of %g %s: check the unit; only such values are rejected", i+1, v.Species, v.Value, v.Species.Info().Unit)
			}
		}
	}
	return ""
}
