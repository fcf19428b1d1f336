package hourly

import (
	"cmp"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/obs"
)

// maxPoints bounds the memory for an hour. It allows 50 rows a second.
const maxPoints = 180_000

// Point is one row's value of a species.
type Point struct {
	Time           int64
	Value, Unc, SD float64
	N              int32
	Local          bool
}

// Averager reduces the rows of one file. It holds only those of the current hour.
type Averager struct {
	Log         Log
	Dropped     Counts
	DropRepeats bool
	SpikeFilter float64 // threshold in robust standard deviations; 0 is off

	Rows    int
	Now     int64 // time of the current row
	Hour    int64
	Steps   [61]int // how often rows were so many minutes apart
	Columns []Column
	Tank    string // of the current row; empty for air

	parts   map[key]int // places in Log.Parts
	covered map[key][]Span
}

// Column is the state of one species.
type Column struct {
	Points          []Point // of the current hour
	Rejected        Reason
	First, Previous float64
	Repeated        bool // the current row repeats the one before
	Seen            bool
}

type key struct {
	hour    int64
	species obs.Species
}

// Row begins the next row.
func (a *Averager) Row(t int64) {
	if a.Rows == 0 {
		a.Log.First, a.Log.Last, a.Hour = t, t, Floor(t)
		a.Columns = make([]Column, len(obs.AllSpecies()))
	} else {
		a.Steps[min(max((max(t-a.Now, a.Now-t)+minute/2)/minute, 1), 60)]++
	}
	if t < a.Hour || t >= a.Hour+Hour {
		a.closeHour()
		a.Hour = Floor(t)
	}
	a.Rows++
	a.Now, a.Log.First, a.Log.Last = t, min(a.Log.First, t), max(a.Log.Last, t)
}

// See notes a value of the current row, whether or not the row is used. Add
// needs that to know a repeat.
func (a *Averager) See(s obs.Species, x float64) {
	c := &a.Columns[s]
	if !c.Seen {
		c.First = x
	}
	c.Repeated, c.Previous, c.Seen = c.Seen && x == c.Previous, x, true
}

// Add takes a good value of the current row.
func (a *Averager) Add(s obs.Species, p Point) {
	if a.Tank != "" {
		a.addToRun(s, p)
		return
	}
	c := &a.Columns[s]
	if a.DropRepeats && c.Repeated && (len(c.Points) > 0 || !rounded(p.Value)) {
		a.Dropped[Repeat]++
		a.Reject(s, Repeat)
		return
	}
	p.Time = a.Now
	c.Points = append(c.Points, p)
	if len(c.Points) >= maxPoints {
		a.closeHour()
	}
}

// rounded reports whether a value has so few digits that it may truly recur.
// Such a value counts once an hour, where a frozen analyser's does not count.
func rounded(x float64) bool { return math.Abs(x*100-math.Round(x*100)) < 1e-8 }

// Reject notes why the current row has no good value. An hour without any is
// rejected for that reason, and not just absent.
func (a *Averager) Reject(s obs.Species, why Reason) {
	rejected := &a.Columns[s].Rejected
	if a.Tank != "" {
		rejected = &a.runSum(s).Rejected
	}
	*rejected = max(*rejected, why)
}

func (a *Averager) closeHour() {
	if a.parts == nil {
		a.parts, a.covered = map[key]int{}, map[key][]Span{}
		for i, p := range a.Log.Parts {
			a.parts[key{p.Hour, p.Species}] = i
		}
		for _, s := range a.Log.Context.Covered {
			k := key{s.Hour, s.Species}
			a.covered[k] = append(a.covered[k], s)
		}
	}
	for s := range a.Columns {
		c := &a.Columns[s]
		if len(c.Points) == 0 && c.Rejected == None {
			continue
		}
		k := key{a.Hour, obs.Species(s)}
		part := a.sum(k, c)
		c.Points, c.Rejected = c.Points[:0], None
		switch i, again := a.parts[k]; {
		case !again:
			a.parts[k], a.Log.Parts = len(a.Log.Parts), append(a.Log.Parts, part)
		case a.Log.Parts[i].Span == part.Span: // the same rows, appended once more
			a.Dropped[Overlap] += a.Log.Parts[i].Rows
			a.Log.Parts[i] = part
		default:
			a.Log.Parts[i].add(part)
		}
	}
}

func (a *Averager) sum(k key, c *Column) Part {
	part := Part{Span: Span{Hour: k.hour, Species: k.species}, Rejected: c.Rejected}
	points, info := inOrder(c.Points), k.species.Info()
	a.Dropped[Overlap] += len(c.Points) - len(points)
	if a.SpikeFilter > 0 && !info.Weather {
		all := len(points)
		points = withoutSpikes(points, a.SpikeFilter)
		a.Dropped[Spike] += all - len(points)
	}
	if len(points) > 0 {
		part.First, part.Last = points[0].Time, points[len(points)-1].Time
	}
	covered := a.covered[k]
	for _, p := range points {
		part.Minutes |= 1 << ((p.Time - k.hour) / minute)
		if len(covered) > 0 && slices.ContainsFunc(covered, func(s Span) bool { return s.holds(p.Time) }) {
			a.Dropped[Overlap]++
			continue
		}
		if part.Rows == 0 {
			part.Shift, part.Opens = p.Value, a.DropRepeats && p.Time == a.Log.First && !rounded(p.Value)
		}
		d := p.Value - part.Shift
		part.Rows, part.N = part.Rows+1, part.N+int(max(p.N, 1))
		part.Sum, part.Squares = part.Sum+d, part.Squares+float64(d*d)
		if info.Circular {
			east, north := math.Sincos(p.Value * degree)
			part.East, part.North = part.East+east, part.North+north
		}
		part.Within += float64(p.SD * p.SD)
		part.Local = part.Local || p.Local
		if p.Unc > 0 {
			part.Unc, part.UncRows = part.Unc+p.Unc, part.UncRows+1
		}
	}
	return part
}

// inOrder sorts points by time, and drops those that are written twice. Points
// that only share a stamp stay, since stamps may be coarser than the rows.
func inOrder(points []Point) []Point {
	for i := 1; i < len(points); i++ {
		if points[i].Time <= points[i-1].Time {
			slices.SortFunc(points, func(p, q Point) int {
				return cmp.Or(cmp.Compare(p.Time, q.Time), cmp.Compare(p.Value, q.Value))
			})
			return slices.Compact(points)
		}
	}
	return points
}

// Finish closes the last hour. No row may follow.
func (a *Averager) Finish() *Log {
	a.closeHour()
	log := a.Log
	log.Step = 60
	for step := 59; step > 0; step-- {
		if a.Steps[step] > 0 && a.Steps[step] >= a.Steps[log.Step] {
			log.Step = step
		}
	}
	if a.Rows == 1 {
		log.Step = 1
	}
	if a.DropRepeats {
		log.FirstValues, log.LastValues = map[obs.Species]float64{}, map[obs.Species]float64{}
		for s, c := range a.Columns {
			if c.Seen {
				log.FirstValues[obs.Species(s)], log.LastValues[obs.Species(s)] = c.First, c.Previous
			}
		}
	}
	return &log
}
