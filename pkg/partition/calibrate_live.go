package partition

import (
	"cmp"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// KeepsID reports whether some changes, by station, have surely left [ID] as it was. That is so
// for readings in a week that had begun and has not ended, unless they are of a sample's time.
// The records include the changes, and need only the last seven days of each station's readings.
func KeepsID(s Settings, r Records, changes map[string][]obs.Observation) bool {
	reach := s.sampleReach()
	for station, list := range changes {
		readings := r[station].Readings
		if len(readings) > 0 {
			readings = obs.Between(readings, weekOf(readings[len(readings)-1].Start).From, allTime.To)
		}
		for _, o := range list {
			// The week's first reading shows that the week had begun, unless it is among the changes.
			if o.Kind != obs.Reading || len(readings) == 0 || !o.Start.After(readings[0].Start) || !weekOf(readings[0].Start).holds(o.Start) {
				return false
			}
			from, to := o.Start.Add(-reach), o.End.Add(reach)
			if slices.ContainsFunc(r[s.Station].Samples, func(sample obs.Observation) bool { return !sample.End.Before(from) && !sample.Start.After(to) }) {
				return false
			}
		}
	}
	return true
}

// sampleReach is how far around a sample gather reads the readings of a week that has not ended.
func (s *Settings) sampleReach() time.Duration {
	usesMinimum := func(species obs.Species) bool {
		o := s.Background.For(species).Options
		return cmp.Or(o.Otherwise, o.Method) == "ch4-minimum"
	}
	if s.Background != nil && slices.ContainsFunc(withBackground, usesMinimum) {
		return Margin
	}
	return 0
}
