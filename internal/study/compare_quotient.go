package study

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
)

// leastWeeks is how many weeks must scatter to give an error.
const leastWeeks = 4

// Quotient is one sum over another, with its 1σ. Unlike a regression's slope, it is not
// lowered where the two scatter against each other, as when a model's plume comes an hour late.
type Quotient struct {
	Value, Unc float64 // NaN if the points do not give it
	N          int
	Weeks      []Week

	top, bottom float64
}

// Week holds the sums of a week's N points, which share their weather.
type Week struct {
	Start          time.Time
	Top, Bottom, N float64
}

// add takes the next point in time.
func (q *Quotient) add(t time.Time, top, bottom float64) {
	start := t.Truncate(7 * duration.Day)
	if len(q.Weeks) == 0 || !q.Weeks[len(q.Weeks)-1].Start.Equal(start) {
		q.Weeks = append(q.Weeks, Week{Start: start})
	}
	w := &q.Weeks[len(q.Weeks)-1]
	w.Top, w.Bottom, w.N = w.Top+top, w.Bottom+bottom, w.N+1
	q.top, q.bottom, q.N = q.top+top, q.bottom+bottom, q.N+1
}

// solve gives the quotient. Its error is that of a jackknife over the n weeks (Cochran
// 1977, section 6.17), and shared, which is the 1σ of the upper sum that no scatter shows:
//
//	σ² = (n − 1)/n·Σ (q without the week − q)² + (shared/Σ bottom)²
func (q *Quotient) solve(shared float64) {
	q.Value, q.Unc = math.NaN(), math.NaN()
	n, value, squares := float64(len(q.Weeks)), q.top/q.bottom, 0.0
	for _, w := range q.Weeks {
		if q.bottom <= max(0, w.Bottom) {
			return
		}
		squares += square((q.top-w.Top)/(q.bottom-w.Bottom) - value)
	}
	if n >= leastWeeks {
		q.Value, q.Unc = value, math.Sqrt((n-1)/n*squares+square(shared/q.bottom))
	}
}
