package calibrator

import (
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/partition"
)

// scaleWarnings holds, by station, the codes of the warnings that are in force.
// Their texts count hours, so one is logged only when its code is new.
type scaleWarnings struct {
	sync.Mutex
	codes map[string][]string
}

const week = 7 * duration.Day

func (w *scaleWarnings) hasSeen(station string) bool {
	w.Lock()
	defer w.Unlock()
	_, seen := w.codes[station]
	return seen
}

// logScale looks at a station's whole record once, and from then on at its last week.
func (s *Service) logScale(id string, records partition.Records) {
	s.scale.Lock()
	defer s.scale.Unlock()
	before, known := s.scale.codes[id]
	var since time.Time
	if readings := records[id].Readings; known && len(readings) > 0 {
		since = readings[len(readings)-1].Start.Add(-week)
	}
	station, _ := s.config.Station(id)
	var codes []string
	for _, w := range station.ScaleWarnings(records, since) {
		codes = append(codes, w.Code)
		if !slices.Contains(before, w.Code) {
			s.log.Warn(w.Message, zap.String("station", id), zap.String("code", w.Code))
		}
	}
	if len(records[id].Readings) > 0 {
		s.scale.codes[id] = codes
	}
}
