// Package revision tells how two states of a station's results differ, and why.
package revision

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
)

// Shift sums up how the hours' ffco2 differs between two states.
type Shift struct {
	Hours   int `json:"hours"`   // that have a value in both
	Changed int `json:"changed"` // of those
	Gained  int `json:"gained"`
	Lost    int `json:"lost"`
	// These are of after − before in the hours that changed, in ppm. Largest has no sign.
	Mean    float64 `json:"mean"`
	RMS     float64 `json:"rms"`
	Largest float64 `json:"largest"`

	sum, squares float64
}

// Add takes an hour's two values. They count as the tables show them, with four decimals.
func (s *Shift) Add(before, after float64) {
	switch had, has := !results.Missing(before), !results.Missing(after); {
	case had && has:
		s.Hours++
		if d := (math.Round(after*1e4) - math.Round(before*1e4)) / 1e4; d != 0 {
			s.Changed, s.sum, s.squares = s.Changed+1, s.sum+d, s.squares+d*d
			s.Mean, s.RMS, s.Largest = s.sum/float64(s.Changed), math.Sqrt(s.squares/float64(s.Changed)), max(s.Largest, math.Abs(d))
		}
	case had:
		s.Lost++
	case has:
		s.Gained++
	}
}

// Any reports whether an hour differs.
func (s Shift) Any() bool { return s.Changed+s.Gained+s.Lost > 0 }

// Method is the shift of one method, in all and by month.
type Method struct {
	Name string `json:"method"`
	Shift
	Months []Month `json:"months"` // all that have rows, in order
}

// Month is the shift in a calendar month of UTC.
type Month struct {
	Start time.Time `json:"start"`
	Shift
}

// Comparison holds the methods, by name.
type Comparison []Method

// Any reports whether an hour of any method differs.
func (c Comparison) Any() bool {
	return slices.ContainsFunc(c, func(m Method) bool { return m.Any() })
}

// Value is the ffco2 of a row of partition.csv.
type Value struct {
	Time   time.Time
	Method string
	FFCO2  float64
}

// Add compares two lists of the same span. A row that one of them lacks has no value there.
func (c *Comparison) Add(before, after []Value) {
	type row struct {
		hour   int64
		method string
	}
	unmatched := make(map[row]float64, len(before))
	for _, v := range before {
		unmatched[row{v.Time.Unix(), v.Method}] = v.FFCO2
	}
	for _, v := range after {
		was, ok := unmatched[row{v.Time.Unix(), v.Method}]
		if !ok {
			was = math.NaN()
		}
		delete(unmatched, row{v.Time.Unix(), v.Method})
		c.add(v, was, v.FFCO2)
	}
	for _, v := range before {
		if _, ok := unmatched[row{v.Time.Unix(), v.Method}]; ok {
			c.add(v, v.FFCO2, math.NaN())
		}
	}
}

func (c *Comparison) add(row Value, before, after float64) {
	i, found := slices.BinarySearchFunc(*c, row.Method, func(m Method, name string) int { return cmp.Compare(m.Name, name) })
	if !found {
		*c = slices.Insert(*c, i, Method{Name: row.Method})
	}
	m := &(*c)[i]
	year, month, _ := row.Time.UTC().Date()
	start := time.Date(year, month, 1, 0, 0, 0, 0, time.UTC)
	i, found = slices.BinarySearchFunc(m.Months, start, func(m Month, t time.Time) int { return m.Start.Compare(t) })
	if !found {
		m.Months = slices.Insert(m.Months, i, Month{Start: start})
	}
	m.Add(before, after)
	m.Months[i].Add(before, after)
}

// Compare computes the hours of a span in two states of a station, a piece at a time.
func Compare(ctx context.Context, before, after results.Station, span results.Span) (Comparison, error) {
	pieces := before.Split(span)
	if more := after.Split(span); len(more) > len(pieces) {
		pieces = more
	}
	c := Comparison{}
	for _, piece := range pieces {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		c.Add(values(before, piece), values(after, piece))
	}
	return c, nil
}

func values(s results.Station, span results.Span) []Value {
	hours := s.Hours(span)
	list := make([]Value, len(hours))
	for i := range hours {
		list[i] = Value{hours[i].Time, hours[i].Method, hours[i].FFCO2}
	}
	return list
}
