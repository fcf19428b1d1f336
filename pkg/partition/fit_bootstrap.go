package partition

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

const replicates = 200

// blocks groups the chosen points by time, since neighbours share their errors.
// Block b holds those from bounds[b] until just before bounds[b+1]. If that
// gives too few blocks, each point is its own.
func blocks(times []time.Time, chosen []int, length time.Duration) (bounds []int) {
	for i, at := range chosen {
		if i == 0 || !times[at].Truncate(length).Equal(times[chosen[i-1]].Truncate(length)) {
			bounds = append(bounds, i)
		}
	}
	if len(bounds) < minFlasks {
		bounds = bounds[:0]
		for i := range chosen {
			bounds = append(bounds, i)
		}
	}
	return append(bounds, len(chosen))
}

// resample draws n of n blocks with replacement, again and again. The seed is
// fixed, so a result depends on its own points alone.
func resample(n int, replicate func(drawn []int)) {
	random := rand.NewPCG(14, 5730)
	drawn := make([]int, n)
	for range replicates {
		for i := range drawn {
			drawn[i] = int(random.Uint64() >> 32 * uint64(n) >> 32)
		}
		replicate(drawn)
	}
}

// bootstrap gives the spread of the slope over resampled blocks, as half the
// width of its central 68 %, which a few wild slopes do not upset.
func (e estimator) bootstrap(points []fit.Point, line fit.Line, bounds []int) float64 {
	var steps []newtonTerms
	if e.totalLeastSquares {
		steps = newtonSteps(points, line, bounds)
	}
	slopes := make([]float64, 0, replicates)
	var again []fit.Point
	resample(len(bounds)-1, func(drawn []int) {
		if steps != nil {
			var sum newtonTerms
			for _, b := range drawn {
				sum.gradient += steps[b].gradient
				sum.curvature += steps[b].curvature
			}
			// So near the minimum one Newton step does as well as a new fit, at a fortieth of the cost.
			if step := -sum.gradient / sum.curvature; sum.curvature > 0 && math.Abs(step) < 0.1*math.Abs(line.Slope) {
				slopes = append(slopes, line.Slope+step)
				return
			}
		}
		again = again[:0]
		for _, b := range drawn {
			again = append(again, points[bounds[b]:bounds[b+1]]...)
		}
		if l, err := e.line(again); err == nil {
			slopes = append(slopes, l.Slope)
		}
	})
	if len(slopes) < replicates/2 {
		return math.Inf(1)
	}
	return (numeric.Quantile(slopes, 0.8413) - numeric.Quantile(slopes, 0.1587)) / 2
}

// newtonTerms are the first two derivatives of a block's χ² by the slope.
type newtonTerms struct{ gradient, curvature float64 }

func newtonSteps(points []fit.Point, line fit.Line, bounds []int) []newtonTerms {
	// The line turns about the point at which its height and its slope are independent.
	pivot := -line.Cov / square(line.SlopeUnc)
	height := line.Intercept + line.Slope*pivot
	terms := make([]newtonTerms, len(bounds)-1)
	for b := range terms {
		for _, p := range points[bounds[b]:bounds[b+1]] {
			x, xVar := p.X-pivot, square(p.XUnc)
			w := 1 / (square(p.YUnc) + square(line.Slope)*xVar)
			r := p.Y - height - line.Slope*x
			shift := line.Slope * xVar * w * r
			terms[b].gradient -= w * r * (x + shift)
			terms[b].curvature += w * (square(x+2*shift) - xVar*w*r*r)
		}
	}
	return terms
}
