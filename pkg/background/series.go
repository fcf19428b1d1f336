package background

import (
	"math"
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// series interpolates a supplied curve or a model's background.
type series struct {
	*View
	species obs.Species
	list    []obs.Observation // may hold points of other species too

	span          span           // around the time last asked for
	extrapolation *extrapolation // fitted when first needed
	wroteRecent   bool
}

// span holds the indices of the two points either side of a time, and of their
// outer neighbours. An index is -1 where there is no such point.
type span struct {
	before, left, right, after int
	known                      bool
}

func openSeries(v *View) lookup {
	return &series{View: v, species: v.background.Species, list: v.source.Series}
}

// seek gives the first point of the species from index i on, in the direction step.
func (s *series) seek(i, step int) int {
	for ; i >= 0 && i < len(s.list); i += step {
		if _, ok := clean(&s.list[i], s.species); ok {
			return i
		}
	}
	return -1
}

func (s *series) beyond(i, step int) int {
	if i < 0 {
		return -1
	}
	return s.seek(i+step, step)
}

// around gives the span with left ≤ t < right.
func (s *series) around(t time.Time) span {
	p := s.span
	if !p.known || p.left >= 0 && t.Before(s.list[p.left].Start) || p.right >= 0 && !t.Before(s.list[p.right].Start) {
		i := p.right + 1 // the usual case, as hours rise
		if !p.known || i == 0 || i == len(s.list) || t.Before(s.list[i-1].Start) || !t.Before(s.list[i].Start) {
			i = sort.Search(len(s.list), func(i int) bool { return s.list[i].Start.After(t) })
		}
		left, right := s.seek(i-1, -1), s.seek(i, 1)
		s.span = span{s.beyond(left, -1), left, right, s.beyond(right, 1), true}
	}
	return s.span
}

func (s *series) value(i int) obs.Value {
	point, _ := clean(&s.list[i], s.species)
	return point.value
}

func (s *series) seconds(from, to int) float64 {
	if from < 0 || to < 0 {
		return 0
	}
	return float64(s.list[to].Start.Unix() - s.list[from].Start.Unix())
}

// outsideSeries serves both ends, so that a new point changes no distant hour.
const outsideSeries = "before its series, or too long after it"

func (s *series) at(t time.Time) Estimate {
	p := s.around(t)
	switch {
	case p.left < 0:
		return s.none(outsideSeries)
	case t.Equal(s.list[p.left].Start):
		return Estimate{Value: s.value(p.left).Value, Unc: s.value(p.left).Unc}
	case p.right < 0:
		if e := s.extrapolate(s.extrapolationFrom(p.left), s.calendar.year(t), s.value(p.left).Unc); e.OK() {
			return e
		}
		return s.none(outsideSeries)
	}
	width, passed := s.seconds(p.left, p.right), float64(t.Unix()-s.list[p.left].Start.Unix())
	// A series may be as coarse as its maker likes, but a hole in it is not bridged.
	if usual := max(s.seconds(p.before, p.left), s.seconds(p.right, p.after)); usual > 0 && width > 20*usual &&
		min(passed, width-passed) > bridge.duration().Seconds() {
		return s.none(inLongGap)
	}
	left, right := s.value(p.left), s.value(p.right)
	share := passed / width
	return Estimate{Value: left.Value + share*(right.Value-left.Value), Unc: left.Unc + share*(right.Unc-left.Unc)}
}

// recent gives the time from which the extrapolation after a last point is fitted.
func (s *series) recent(last int) time.Time {
	return s.list[last].Start.Add(-Days(extrapolationYears * 366).duration())
}

func (s *series) extrapolationFrom(last int) *extrapolation {
	if s.extrapolation == nil {
		first, end := s.list[s.seek(0, 1)].Start, s.list[last].Start
		o := fitExtrapolation(s.species, s.calendar.year(first), s.calendar.year(end), s.value(last).Unc, func(year float64) (float64, bool) {
			e := s.at(timeOf(year))
			return e.Value, e.OK()
		})
		s.extrapolation = &o
	}
	return s.extrapolation
}

// timeOf gives the second that a decimal year stands for.
func timeOf(year float64) time.Time {
	whole, part := math.Modf(year)
	start := time.Date(int(whole), 1, 1, 0, 0, 0, 0, time.UTC)
	return start.Add(time.Duration(math.Round(part*start.AddDate(1, 0, 0).Sub(start).Seconds())) * time.Second)
}

func (s *series) write(d *digest, from, to time.Time) {
	end := s.around(to)
	if end.left < 0 {
		return
	}
	last := max(end.left, end.right)
	if end.right < 0 && !s.wroteRecent {
		s.wroteRecent = true
		if recent := s.recent(last); recent.Before(from) {
			from = recent
		}
	}
	start := s.around(from)
	d.addAll(s.list[max(start.left, 0):last+1], s.species, clean)
	d.mark(int64(s.seconds(start.before, start.left)))
	d.mark(int64(s.seconds(end.right, end.after)))
}

func (s *series) affected(changed obs.Observation) (from, to time.Time) {
	if changed.Kind != obs.Series || !touches(changed, s.species) {
		return from, to
	}
	// Two points either way, since a neighbour decides what counts as a hole.
	earlier, later := s.around(changed.Start.Add(-time.Second)), s.around(changed.Start)
	from, to = changed.Start, changed.Start
	for _, i := range []int{earlier.left, earlier.before} {
		if i >= 0 {
			from = s.list[i].Start
		}
	}
	if i := max(later.right, later.after); i >= 0 {
		to = s.list[i].Start
	}
	if last := s.seek(len(s.list)-1, -1); last < 0 || !to.Before(s.recent(last)) {
		if last >= 0 && s.list[last].Start.After(to) {
			to = s.list[last].Start
		}
		// A leap year's decimal years are longer than 365 days.
		to = to.Add((valueOf(s.background.Options.Extrapolate) + 4).duration())
	}
	return from, to.Add(time.Second)
}

func (s *series) missing() string {
	if s.seek(0, 1) < 0 {
		return "series of it (a file with kind: series)"
	}
	return ""
}
