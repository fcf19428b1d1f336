package synthetic

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// StopAt drops the hours and observations that have not ended by a time, which must lie after the first hour.
func (s *Station) StopAt(t time.Time) {
	ended := func(list []obs.Observation) []obs.Observation {
		return slices.DeleteFunc(list, func(o obs.Observation) bool { return o.Start.After(t) || o.End.After(t) })
	}
	for id, r := range s.Records {
		s.Records[id] = obs.Record{Readings: ended(r.Readings), Samples: ended(r.Samples), Series: ended(r.Series)}
	}
	s.Truth = s.Truth[:min(len(s.Truth), int(t.Sub(s.Options.Start)/time.Hour))]
}
