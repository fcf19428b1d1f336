package stream

import (
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Past this many changed observations, it is as quick to revise a whole record.
const recentLimit = 1000

// history is the outcome of a station's messages up to a position.
type history struct {
	position   uint64
	fold       obs.Fold
	flags      []message.Flag
	unusable   int
	unusableAt time.Time
	floor      time.Time // readings before this have been forgotten
	recent     []change  // every change after forgot
	forgot     uint64
	count      int                                           // observations in recent
	edit       func(position uint64, list []obs.Observation) // may be nil
}

type change struct {
	position uint64
	list     []obs.Observation
}

// batchBytes of messages are decoded side by side, since that is most of the time that a long record takes to load.
const batchBytes = 1 << 20

// read adds the messages that scan visits, and reports those that cannot be used.
func (h *history) read(scan func(visit func(*stored)) error, unusable func(*stored, error)) error {
	var batch []decoded
	size := 0
	flush := func() {
		var group sync.WaitGroup
		for part := range slices.Chunk(batch, len(batch)/runtime.GOMAXPROCS(0)+1) {
			group.Go(func() {
				for i := range part {
					part[i].list, part[i].flag, part[i].err = decode(part[i].stored)
				}
			})
		}
		group.Wait()
		for _, m := range batch {
			h.add(m)
			if m.err != nil {
				unusable(m.stored, m.err)
			}
		}
		batch, size = batch[:0], 0
	}
	defer flush()
	return scan(func(m *stored) {
		batch = append(batch, decoded{stored: m})
		if size += len(m.Data); size >= batchBytes {
			flush()
		}
	})
}

// passOver is for readers that leave unusable messages to [Journal.Rejects].
func passOver(*stored, error) {}

type decoded struct {
	*stored
	list []obs.Observation
	flag *message.Flag
	err  error
}

func (h *history) add(m decoded) {
	h.position = m.Sequence
	switch {
	case m.err != nil:
		h.unusable, h.unusableAt = h.unusable+1, m.Time
		return
	case m.flag != nil:
		m.flag.Position = m.Sequence
		h.flags = append(h.flags, *m.flag)
		h.recent, h.count, h.forgot = nil, 0, m.Sequence
		return
	}
	if h.edit != nil {
		h.edit(m.Sequence, m.list)
	}
	h.fold.Add(m.list...)
	h.recent, h.count = append(h.recent, change{m.Sequence, m.list}), h.count+len(m.list)
	for h.count > recentLimit {
		h.count, h.forgot = h.count-len(h.recent[0].list), h.recent[0].position
		h.recent[0], h.recent = change{}, h.recent[1:]
	}
}

// Snapshot is a station's record, and what has lately changed in it.
type Snapshot struct {
	obs.Record           // operators' flags are applied
	Newest     time.Time // the start of the newest reading
	Unusable   int       // messages that were passed over
	UnusableAt time.Time // when the last of them was stored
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
	s := Snapshot{Record: h.fold.Record(), Unusable: h.unusable, UnusableAt: h.unusableAt, recent: slices.Clone(h.recent), forgot: h.forgot}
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
