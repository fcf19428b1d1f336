package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// REBSOptions are the parameters of [REBS].
type REBSOptions struct {
	Neighbours int     // points in each local regression, from 3 to all
	Tuning     float64 // residuals beyond so many σ get no weight; usually 3.5
	Iterations int     // how often the points are weighted anew
	Asymmetric bool    // points below the baseline keep their full weight
	LowerScale bool    // σ is the spread below the residuals' mode, not their median size
}

// Baseline is the result of [REBS].
type Baseline struct {
	Values []float64 // one for each point
	Sigma  float64   // the scale of the residuals that weighted the last pass
}

// REBS is the robust extraction of a baseline signal of Ruckstuhl et al.
// (2012): local linear regression that gives ever less weight to plumes. x must
// be in rising order. It fits at every point, in a time that is proportional to
// their number whatever the size of the window.
//
// It gives the numbers of rfbaseline in R's IDPmisc, with two exceptions. It
// keeps the local slope on a record of any length, where rfbaseline falls back
// to a local mean from about 190 windows on. And if σ reaches 0 it stops
// iterating, where rfbaseline fails.
func REBS(x, y []float64, o REBSOptions) (Baseline, error) {
	if len(x) != len(y) || !slices.IsSorted(x) || !numeric.Finite(floats.Sum(x)+floats.Sum(y)) || !(o.Tuning > 0) {
		return Baseline{}, ErrInput
	}
	if o.Neighbours < 3 || o.Neighbours > len(x) {
		return Baseline{}, ErrUndetermined
	}
	s := smoother{x: x, y: y, weights: slices.Repeat([]float64{1}, len(x)), neighbours: o.Neighbours}
	b := Baseline{Values: make([]float64, len(x))}
	s.pass(b.Values)
	residuals, scratch := make([]float64, len(x)), make([]float64, len(x))
	for range o.Iterations {
		floats.SubTo(residuals, y, b.Values)
		if o.LowerScale {
			b.Sigma = lowerScale(residuals, scratch)
		} else {
			b.Sigma = medianDistance(residuals, 0, scratch) / 0.6745
		}
		if b.Sigma == 0 {
			break
		}
		for i, r := range residuals {
			if u := r / (o.Tuning * b.Sigma); o.Asymmetric && r < 0 {
				s.weights[i] = 1
			} else {
				w := max(0, 1-u*u)
				s.weights[i] = w * w
			}
		}
		s.pass(b.Values)
	}
	return b, nil
}
