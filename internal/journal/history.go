package journal

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Past this many changed observations, it is as quick to revise a whole record.
const recentLimit = 1000

// history is the outcome of a station's messages up to a position.
type history struct {
	position uint64
	fold     obs.Fold
	flags    []message.Flag
	unusable int
	floor    time.Time // readings before this have been forgotten
	recent   []change  // every change after forgot
	forgot   uint64
	count    int // observations in recent
}

type change struct {
	position uint64
	list     []obs.Observation
}

func (h *history) add(m *stored) error {
	h.position = m.Sequence
	list, flag, err := decode(m)
	switch {
	case err != nil:
		h.unusable++
		return err
	case flag != nil:
		h.flags = append(h.flags, *flag)
		h.recent, h.count, h.forgot = nil, 0, m.Sequence
		return nil
	}
	h.fold.Add(list...)
	h.recent, h.count = append(h.recent, change{m.Sequence, list}), h.count+len(list)
	for h.count > recentLimit {
		h.count, h.forgot = h.count-len(h.recent[0].list), h.recent[0].position
		h.recent = slices.Delete(h.recent, 0, 1)
	}
	return nil
}

// Snapshot is a station's record, and what has lately changed in it.
type Snapshot struct {
	obs.Record           // operators' flags are applied
	Newest     time.Time // the start of the newest reading
	Unusable   int       // messages that were passed over
	recent     []change
	forgot     uint64
}

// Changes gives the observations published after a position. It is not ok if
// they are too many to have been kept, or if an operator's flag came.
func (s Snapshot) Changes(after uint64) (list []obs.Observation, ok bool) {
	if after < s.forgot {
		return nil, false
	}
	for _, c := range s.recent {
		if c.position > after {
			list = append(list, c.list...)
		}
	}
	return list, true
}

func (h *history) snapshot(since time.Time) Snapshot {
	s := Snapshot{Record: h.fold.Record(), Unusable: h.unusable, recent: slices.Clone(h.recent), forgot: h.forgot}
	if n := len(s.Readings); n > 0 {
		s.Newest = s.Readings[n-1].Start
	}
	s.Readings = obs.Between(s.Readings, since, EndOfTime)
	s.Record = message.ApplyFlags(s.Record, h.flags)
	return s
}

// The bounds of all valid observations, and of what InfluxDB can stamp.
var (
	StartOfTime = time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC)
	EndOfTime   = time.Date(2250, 1, 1, 0, 0, 0, 0, time.UTC)
)
