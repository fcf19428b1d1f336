package partition

import (
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

const (
	estimatorSums         = "sums"
	estimatorWeightedMean = "weighted-mean"
	estimatorIntegrated   = "integrated"
)

// estimator finds the slope of y on x.
type estimator struct {
	line func([]fit.Point) (fit.Line, error) // SlopeUnc is the formal error, or 0 if there is none
	// significant keeps only points whose x exceeds twice its uncertainty.
	significant bool
	// totalLeastSquares lets the bootstrap take a short cut.
	totalLeastSquares bool
}

var estimators = map[string]estimator{
	"wtls":                {line: fit.WTLSOrigin, totalLeastSquares: true}, // Maier et al. 2024, appendix A1
	"york":                {line: fit.WTLS, totalLeastSquares: true},       // York et al. 2004
	estimatorSums:         {line: ratioOfSums},
	"median":              {line: medianRatio},
	estimatorWeightedMean: {line: weightedMeanRatio, significant: true},
	estimatorIntegrated:   {line: weightedMeanRatio, significant: true}, // of one integrated sample at a time
}

func estimatorNames() []string { return slices.Sorted(maps.Keys(estimators)) }

// medianRatio is the median of y/x (Vardag et al. 2015, section 4).
func medianRatio(points []fit.Point) (fit.Line, error) {
	ratios := make([]float64, 0, len(points))
	for _, p := range points {
		if p.X != 0 {
			ratios = append(ratios, p.Y/p.X)
		}
	}
	if len(ratios) == 0 {
		return fit.Line{}, fit.ErrUndetermined
	}
	return fit.Line{Slope: numeric.Quantile(ratios, 0.5)}, nil
}

// ratioOfSums is R = Σy/Σx ± √(Σσy² + R²·Σσx²)/Σx. It weighs each flask by its fossil
// CO2, as the emissions behind a long-run mean do, and noise in x does not bias it.
func ratioOfSums(points []fit.Point) (fit.Line, error) {
	var x, y, xVar, yVar float64
	for _, p := range points {
		x, y, xVar, yVar = x+p.X, y+p.Y, xVar+square(p.XUnc), yVar+square(p.YUnc)
	}
	if x <= 0 {
		return fit.Line{}, fit.ErrUndetermined
	}
	return fit.Line{Slope: y / x, SlopeUnc: math.Sqrt(yVar+square(y/x)*xVar) / x}, nil
}

// weightedMeanRatio is Σw·r/Σw ± 1/√Σw, with r = y/x and w = x²/(σy² + r²·σx²)
// (Gamnitzer et al. 2006, section 4.4).
func weightedMeanRatio(points []fit.Point) (fit.Line, error) {
	var sum, weights float64
	for _, p := range points {
		ratio := p.Y / p.X
		weight := square(p.X) / (square(p.YUnc) + square(ratio*p.XUnc))
		sum, weights = sum+weight*ratio, weights+weight
	}
	if !numeric.Finite(sum / weights) {
		return fit.Line{}, fit.ErrUndetermined
	}
	return fit.Line{Slope: sum / weights, SlopeUnc: 1 / math.Sqrt(weights)}, nil
}

// slopeFit is a regression of one slope.
type slopeFit struct {
	regression
	estimator estimator
	points    []fit.Point
	block     time.Duration // points within one such block of time are resampled together
}

// slope is what a slopeFit finds in one window.
type slope struct {
	Quantity
	formal    float64
	r2        float64
	intercept Quantity // of the line that need not pass through the origin
}

// flaskSlopes prepares the configured estimator on the flasks that give a
// point. It reports the others to skipped.
func (k *calibrator) flaskSlopes(pointOf func(*sample) (fit.Point, string), skipped func(s *sample, why string)) *slopeFit {
	name := k.settings.Calibration.Estimator
	f := &slopeFit{estimator: estimators[name], block: day}
	var flasks []*sample
	for _, s := range k.screenedFlasks() {
		p, why := pointOf(s)
		switch {
		case why != "":
		case name == estimatorIntegrated && !s.own.integrated:
			why = "it is not an integrated sample"
		case f.estimator.significant && p.X <= 2*p.XUnc:
			why = "its fossil CO2 is not 2σ above zero"
		}
		if why != "" {
			skipped(s, why)
			continue
		}
		flasks, f.points = append(flasks, s), append(f.points, p)
	}
	f.regression = k.flaskRegression(flasks)
	if name == estimatorIntegrated {
		f.spans, f.least, f.enough, f.unit = ownSpans(flasks), 1, 1, "integrated samples"
	}
	return f
}

// ownSpans lets each integrated sample serve its own time, which a later one
// may cut short. Gaps of more than a day get a span without points.
func ownSpans(samples []*sample) []span {
	var list []span
	for i, s := range samples {
		if n := len(list); n > 0 {
			last := &list[n-1]
			switch {
			case !s.Start.After(last.From): // they cannot both serve, so they are averaged
				last.last, last.To = i+1, s.End
				continue
			case s.Start.Sub(last.To) > day:
				list = append(list, span{Period{last.To, s.Start}, i, i})
			default:
				last.To = s.Start
			}
		}
		list = append(list, span{Period{s.Start, s.End}, i, i + 1})
	}
	return list
}

// slopeOf fits the chosen points. It is false if they determine no slope.
func (f *slopeFit) slopeOf(chosen []int, errors bool) (slope, bool) {
	points := make([]fit.Point, len(chosen))
	for i, at := range chosen {
		points[i] = f.points[at]
	}
	line, err := f.estimator.line(points)
	if err != nil {
		return slope{}, false
	}
	s := slope{Quantity: Quantity{line.Slope, line.SlopeUnc}, formal: line.SlopeUnc, r2: nan, intercept: unknown}
	if !errors || len(points) < minFlasks {
		return s, true
	}
	// The formal error holds only if the true ratio never varies. Few points can
	// by chance agree better than their errors allow, so it stays as a floor.
	s.Unc = max(s.formal, f.estimator.bootstrap(points, line, blocks(f.times, chosen, f.block)))
	s.r2 = correlationSquared(len(points), func(i int) (x, y float64) { return points[i].X, points[i].Y })
	if free, err := fit.WTLS(points); err == nil {
		s.intercept = Quantity{free.Intercept, free.InterceptUnc * math.Sqrt(max(1, free.Chi2/float64(free.DOF)))}
	}
	return s, numeric.Finite(s.Unc)
}

// correlationSquared gives Pearson's r² of n pairs.
func correlationSquared(n int, pair func(int) (x, y float64)) float64 {
	xs, ys := make([]float64, n), make([]float64, n)
	for i := range n {
		xs[i], ys[i] = pair(i)
	}
	return square(stat.Correlation(xs, ys, nil))
}
