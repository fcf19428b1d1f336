package partitioner

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
)

var allTime = results.Span{From: stream.StartOfTime, To: stream.EndOfTime}

const (
	// A change to more than this is a revision, and waits behind live hours.
	longestLive = 7 * 24 * time.Hour
	mostLive    = 8
)

// measurements is a set of InfluxDB's measurements.
type measurements uint8

const (
	partitions measurements = 1 << iota
	readings
	flasksAndParameters

	hourly     = partitions | readings
	everything = hourly | flasksAndParameters
)

// writeMode is how the pieces of a job are written.
type writeMode uint8

const (
	bulk      writeMode = iota // all of them, and then one count
	piecewise                  // one by one, so that a job gets on between failures
	audit                      // one by one, and only where InfluxDB differs
)

// job is a span of some measurements that is to be written.
type job struct {
	results.Span
	measurements measurements
	mode         writeMode
}

var wholeStation = job{Span: allTime, measurements: everything}

func (j job) covers(other job) bool {
	return j.mode != audit && !j.From.After(other.From) && !j.To.Before(other.To) && other.measurements&^j.measurements == 0
}

// split cuts a job into pieces. Flasks and parameters come first, and then the
// hours in the order of time, which spares InfluxDB sorting its cache.
func (j job) split(station results.Station) (pieces []job) {
	if j.measurements&flasksAndParameters != 0 {
		pieces = []job{{j.Span, flasksAndParameters, j.mode}}
	}
	if j.measurements&hourly != 0 {
		for _, span := range station.Split(j.Span) {
			pieces = append(pieces, job{span, j.measurements & hourly, j.mode})
		}
	}
	return pieces
}

// queue is what is pending for a station. Both lists are worked on from their end.
type queue struct {
	live    []results.Span // the newest hours, which go first
	backlog []job
}

// add puts a job in the place of those that it makes needless. It reports
// whether the job was itself needed.
func (q *queue) add(j job) bool {
	j.Span = clip(j.Span)
	if j.Empty() || slices.ContainsFunc(q.backlog, func(old job) bool { return old.covers(j) }) {
		return false
	}
	q.backlog = append(slices.DeleteFunc(q.backlog, j.covers), j)
	return true
}

// addHours keeps the newest short spans as live hours, and joins the others into one job.
func (q *queue) addHours(spans []results.Span) {
	spans = union(slices.Concat(spans, q.live))
	n := len(spans)
	for n > 0 && len(spans)-n < mostLive && spans[n-1].To.Sub(spans[n-1].From) <= longestLive {
		n--
	}
	q.live = spans[n:]
	if n > 0 {
		q.add(job{Span: results.Span{From: spans[0].From, To: spans[n-1].To}, measurements: hourly})
	}
}

func (q *queue) empty() bool { return len(q.live)+len(q.backlog) == 0 }

// next gives the job to work on. There must be one.
func (q *queue) next() *job { return &q.backlog[len(q.backlog)-1] }

// finish takes the first pieces off the next job.
func (q *queue) finish(pieces []job) {
	j := q.next()
	for _, p := range pieces {
		if p.measurements == flasksAndParameters {
			j.measurements &^= flasksAndParameters
		} else {
			j.From = p.To
		}
	}
	if j.measurements == 0 || j.Empty() {
		q.backlog = q.backlog[:len(q.backlog)-1]
	}
}

// clip keeps a span within the times that InfluxDB can hold.
func clip(s results.Span) results.Span {
	if s.From.Before(allTime.From) {
		s.From = allTime.From
	}
	if s.To.After(allTime.To) {
		s.To = allTime.To
	}
	return s
}

// union sorts spans, and joins those that touch.
func union(spans []results.Span) (joined []results.Span) {
	slices.SortFunc(spans, func(a, b results.Span) int { return a.From.Compare(b.From) })
	for _, s := range spans {
		s = clip(s)
		switch last := len(joined) - 1; {
		case s.Empty():
		case last < 0 || s.From.After(joined[last].To):
			joined = append(joined, s)
		case s.To.After(joined[last].To):
			joined[last].To = s.To
		}
	}
	return joined
}
