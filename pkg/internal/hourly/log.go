// Package hourly turns an analyser's rows into means over clock hours.
//
// An [Averager] reduces one file to a [Log] of partial sums, and [Pool] joins
// the logs, so that an hour may span files although no row is kept. Times are
// milliseconds since 1970. Fields are exported so that all of it can be stored.
package hourly

import (
	"slices"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	minute = 60_000
	// Hour is the length of an hour.
	Hour = 60 * minute
)

// Floor gives the start of the hour that holds a time.
func Floor(t int64) int64 { return t - (t%Hour+Hour)%Hour }

// Log is what one file adds to the hourly means.
type Log struct {
	Source      string
	Level       obs.Level
	Scales      map[obs.Species]string
	MinCoverage float64
	Context     Context // under which the file was read
	Parts       []Part
	First, Last int64 // times of the earliest and the latest row
	Step        int   // usual minutes from one row to the next, from 1 to 60
	// If repeats are dropped: what was seen in the first and in the last row.
	FirstValues, LastValues map[obs.Species]float64
	Valve                   Valve
	Runs                    []Run
	MaxSD                   map[obs.Species]float64 // of a stable run
}

// Context is what the station's other files mean for the reading of one.
type Context struct {
	FlushUntil int64  // the valve switched shortly before the file began
	Covered    []Span // rows that a file of higher rank holds too
}

// Equal reports whether a file reads the same under both.
func (c Context) Equal(d Context) bool {
	return c.FlushUntil == d.FlushUntil && slices.Equal(c.Covered, d.Covered)
}

// Span tells when, within one hour, a file has good values of a species.
type Span struct {
	Hour        int64
	First, Last int64
	Minutes     uint64 // a bit for each minute that has a value; 0 for an empty span
	Species     obs.Species
}

func (s Span) holds(t int64) bool {
	return t >= s.First && t <= s.Last && s.Minutes>>((t-s.Hour)/minute)&1 != 0
}

func (s Span) meets(t Span) bool {
	return s.Minutes&t.Minutes != 0 && s.First <= t.Last && t.First <= s.Last
}

func (s *Span) extend(t Span) {
	switch {
	case s.Minutes == 0:
		*s = t
	case t.Minutes != 0:
		s.First, s.Last, s.Minutes = min(s.First, t.First), max(s.Last, t.Last), s.Minutes|t.Minutes
	}
}

// Part holds the sums of one species in one hour. Its span includes the rows
// that were left to another file, and its sums do not.
type Part struct {
	Span
	Rows, UncRows int
	N             int     // measurements behind the rows
	Shift         float64 // the first value, about which the sums are taken to keep their precision
	Sum, Squares  float64
	East, North   float64 // for a direction, the sum of its unit vectors
	Within        float64 // sum of the variances that the rows state
	Unc           float64 // sum of the uncertainties that the rows state
	Local         bool
	Opens         bool   // Shift is from the file's first row, and may repeat the file before
	Rejected      Reason // why a value was dropped, if any was
}

func (p *Part) add(q Part) {
	if p.Rows == 0 {
		p.Shift, p.Opens = q.Shift, q.Opens
	}
	if q.Rows > 0 {
		// The conversions forbid fused multiply-adds, so that all processors agree.
		d, n := q.Shift-p.Shift, float64(q.Rows)
		p.Squares += q.Squares + float64(2*d*q.Sum) + float64(n*d*d)
		p.Sum += q.Sum + float64(n*d)
	}
	p.extend(q.Span)
	p.Rows, p.UncRows, p.N = p.Rows+q.Rows, p.UncRows+q.UncRows, p.N+q.N
	p.East, p.North = p.East+q.East, p.North+q.North
	p.Within, p.Unc = p.Within+q.Within, p.Unc+q.Unc
	p.Local, p.Rejected = p.Local || q.Local, max(p.Rejected, q.Rejected)
}

// Reason is why a row or a value was left out.
type Reason uint8

// The reasons. Of those that reject an hour, the later one is told.
const (
	None Reason = iota
	Repeat
	Spike
	Impossible
	Flagged
	Alarm
	Status
	Overlap
	NotAir
	OtherInlet
	OtherPosition
	Switching
	Flushing
	Damaged
	reasons
)

var reasonNames = [reasons]struct{ unit, cause string }{
	Repeat:        {"values", "stale repeat"},
	Spike:         {"values", "spike"},
	Impossible:    {"values", "impossible value"},
	Flagged:       {"values", "flagged"},
	Alarm:         {"rows", "instrument alarm"},
	Status:        {"rows", "instrument status"},
	Overlap:       {"values", "also in another file or row"},
	NotAir:        {"rows", "not air"},
	OtherInlet:    {"rows", "other site, height or port"},
	OtherPosition: {"rows", "valve position not named as air"},
	Switching:     {"rows", "valve between positions"},
	Flushing:      {"rows", "flush time"},
	Damaged:       {"rows", "unreadable"},
}

func (r Reason) String() string { return reasonNames[r].cause }

// Unit tells whether the reason counts rows or values.
func (r Reason) Unit() string { return reasonNames[r].unit }

// Counts tell how much was left out for each reason.
type Counts [reasons]int
