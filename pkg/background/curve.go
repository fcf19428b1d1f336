package background

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
)

const curveStep Days = 7

const (
	minCurveDays = 3 // with fewer, the scatter about the curve is unknown
	thinDays     = 6
)

// curveShapes are NOAA's usual function, then ever simpler ones for the records
// that do not determine it.
var curveShapes = []struct{ terms, harmonics int }{{3, 4}, {3, 2}, {3, 1}, {2, 1}, {3, 0}, {2, 0}, {1, 0}}

func curveInputs(b Background, src source) iter.Seq[input] {
	switch b.Options.From {
	case "samples":
		return b.cleanInputs(src.Samples)
	case "readings":
		return b.cleanInputs(src.Readings)
	}
	return b.cleanInputs(src.Samples, src.Readings)
}

// cleanInputs gives the values that are of background air and pass the filter on local hours.
func (b Background) cleanInputs(lists ...[]obs.Observation) iter.Seq[input] {
	return func(yield func(input) bool) {
		for _, list := range lists {
			for n := range list {
				if i, ok := clean(&list[n], b.Species); ok && b.Options.inLocalHours(i) && !yield(i) {
					return
				}
			}
		}
	}
}

// curvePoints gives the samples and the readings' daily means, by decimal year.
func curvePoints(b Background, src source) (times, values []float64) {
	type point struct {
		time, value, n float64
		day            int64
	}
	var points []point
	var c calendar
	for i := range curveInputs(b, src) {
		p := point{time: c.year(i.Mid()), value: src.corrected(i).Value, n: 1, day: math.MinInt64}
		if i.Kind == obs.Reading {
			p.day = i.Start.Add(b.Options.zone()).Truncate(day).Unix()
			if last := len(points) - 1; last >= 0 && points[last].day == p.day {
				sum := &points[last]
				sum.time, sum.value, sum.n = sum.time+p.time, sum.value+p.value, sum.n+1
				continue
			}
		}
		points = append(points, p)
	}
	slices.SortStableFunc(points, func(p, q point) int { return cmp.Compare(p.time/p.n, q.time/q.n) })
	for _, p := range points {
		times, values = append(times, p.time/p.n), append(values, p.value/p.n)
	}
	return times, values
}

// fitCurve is the smooth curve of Thoning et al. 1989, as Maier et al. 2024 (section 2.2)
// use it. Its uncertainty is the standard deviation of the inputs about it.
func fitCurve(b Background, src source) *baseline {
	times, values := curvePoints(b, src)
	all := len(times)
	curve, ok := bestCurve(times, values)
	// Each round of the screen narrows σ, and so can show further outliers.
	for limit, round := valueOf(b.Options.Outliers), 0; ok && limit > 0 && round < 10; round++ {
		var keptTimes, kept []float64
		for i, t := range times {
			if math.Abs(values[i]-curve.At(t)) <= limit*curve.SmoothSD {
				keptTimes, kept = append(keptTimes, t), append(kept, values[i])
			}
		}
		if len(kept) == len(values) {
			break
		}
		next, enough := bestCurve(keptTimes, kept)
		if !enough {
			break
		}
		times, values, curve = keptTimes, kept, next
	}
	if !ok {
		return &baseline{Failure: b.reason("a curve needs inputs on three days that span four or more, and " + src.id + " has fewer")}
	}
	f := curve.Function
	result := baseline{
		Step: curveStep.years(), Sigma: curve.SmoothSD, Outliers: all - len(times),
		Seasonal: len(f.Harmonics) > 0, Thin: countDays(times) < thinDays,
	}
	if len(f.Harmonics) < 2*curveShapes[0].harmonics {
		// The filter runs through sparse inputs, and their scatter about it says nothing.
		n, fitted := float64(len(times)), float64(len(f.Polynomial)+len(f.Harmonics))
		result.Sigma = max(curve.FunctionSD*math.Sqrt((n-1)/(n-fitted)), b.precision())
	}
	return result.complete(b.Species, times, curve.Smooth, 1e-5)
}

// bestCurve fits the richest shape that has two days of inputs for each of its parameters.
func bestCurve(times, values []float64) (fit.Curve, bool) {
	days := countDays(times)
	if days < minCurveDays {
		return fit.Curve{}, false
	}
	for _, shape := range curveShapes {
		if days < 2*(shape.terms+2*shape.harmonics) || shape.harmonics > 0 && times[len(times)-1]-times[0] < 0.5 {
			continue
		}
		options := fit.CurveOptions{Short: 80, Long: 667, Step: float64(curveStep), Terms: shape.terms, Harmonics: shape.harmonics}
		if curve, err := fit.FitCurve(times, values, options); err == nil {
			return curve, true
		}
	}
	return fit.Curve{}, false
}

// countDays counts the times that are half a day or more apart.
func countDays(times []float64) (days int) {
	last := math.Inf(-1)
	for _, t := range times {
		if t-last >= Days(0.5).years() {
			days, last = days+1, t
		}
	}
	return days
}
