package influx

import (
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/ffco2/ffco2/internal/results"
)

// Ledger remembers the spans of one station that hold no more than was last
// written to them. A later write that gives every one of those values again can
// leave nothing over, so its span need not be counted, which takes InfluxDB as
// long as the write. The zero Ledger knows nothing. It is safe for concurrent use.
type Ledger struct {
	mu      sync.Mutex
	entries []entry
}

type entry struct {
	measurement string
	span        results.Span
	footprint
}

// footprint is which values were written, without the values themselves.
type footprint struct {
	series map[string]uint64 // the sum of a hash of each point's time and set of fields
	last   time.Time         // of the newest point
}

func (f *footprint) add(series string, t time.Time, fields uint64) {
	f.series[series] += mix(mix(uint64(t.Unix())) + fields)
	if t.After(f.last) {
		f.last = t
	}
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (f footprint) covers(old footprint) bool {
	for series, sum := range old.series {
		if f.series[series] != sum {
			return false
		}
	}
	return true
}

// Enter must follow each write. It gives the part of the write's tally that may
// have left values over.
func (l *Ledger) Enter(span results.Span, tally Tally) (unsure Tally) {
	l.mu.Lock()
	defer l.mu.Unlock()
	unsure = Tally{}
	for name, written := range tally {
		if !l.update(name, span, written.footprint) {
			l.drop(name, span)
			unsure[name] = written
		}
	}
	return unsure
}

func (l *Ledger) update(measurement string, span results.Span, written footprint) bool {
	for i := range l.entries {
		switch e := &l.entries[i]; {
		case e.measurement != measurement || span.From.Before(e.span.From) || span.To.After(e.span.To):
		case span.From.After(e.last): // as a live hour is
			for series, sum := range written.series {
				e.series[series] += sum
			}
			e.last = slices.MaxFunc([]time.Time{e.last, written.last}, time.Time.Compare)
			return true
		case span.From.Equal(e.span.From) && span.To.After(e.last) && written.covers(e.footprint):
			e.footprint = footprint{maps.Clone(written.series), written.last}
			return true
		}
	}
	return false
}

func (l *Ledger) drop(measurement string, span results.Span) {
	l.entries = slices.DeleteFunc(l.entries, func(e entry) bool {
		return e.measurement == measurement && e.span.From.Before(span.To) && span.From.Before(e.span.To)
	})
}

// Confirm notes that a span has been seen to hold no more than a tally.
func (l *Ledger) Confirm(span results.Span, tally Tally) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for name, written := range tally {
		l.drop(name, span)
		l.entries = append(l.entries, entry{name, span, footprint{maps.Clone(written.series), written.last}})
	}
}

// Forget is for when InfluxDB may hold what was not entered.
func (l *Ledger) Forget() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
}
