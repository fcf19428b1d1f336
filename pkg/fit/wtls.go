package fit

import (
	"math"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// Point is a pair of values with their uncorrelated 1σ uncertainties.
type Point struct{ X, Y, XUnc, YUnc float64 }

// Line is y = Intercept + Slope·x. Its uncertainties are the formal ones of
// York et al. (2004), which are not scaled by √(Chi2/DOF).
type Line struct {
	Slope, Intercept       float64
	SlopeUnc, InterceptUnc float64
	Cov                    float64 // covariance of slope and intercept
	Chi2                   float64
	DOF                    int
}

// WTLS fits a line by weighted total least squares. It minimises (York et al. 2004;
// Maier et al. 2024, appendix A1)
//
//	χ² = Σ (y − a − b·x)² / (σy² + b²·σx²)
//
// It needs two points with different x. All numbers must be finite, and each
// point needs an uncertainty on at least one axis. It does not allocate.
func WTLS(points []Point) (Line, error) { return lineFit{points, true}.solve() }

// WTLSOrigin is [WTLS] with the intercept held at 0. One point is enough.
func WTLSOrigin(points []Point) (Line, error) { return lineFit{points, false}.solve() }

type lineFit struct {
	points []Point
	free   bool
}

const (
	scanAngles     = 16
	slopeTolerance = 1e-12
)

// scanSlopes are the tangents of angles spread evenly over a half circle.
var scanSlopes = func() (slopes [scanAngles]float64) {
	for i := range slopes {
		slopes[i] = math.Tan(math.Pi * ((float64(i)+0.5)/scanAngles - 0.5))
	}
	return slopes
}()

func (f lineFit) solve() (Line, error) {
	ordinary, scale, err := f.start()
	if err != nil {
		return Line{}, err
	}
	if scale == 0 {
		return f.line(0)
	}
	// χ² can have two minima, and York's iteration can settle in the higher
	// one or cycle. A scan over the line's angle tells when it has.
	best, least := 0, math.Inf(1)
	for i, slope := range scanSlopes {
		if chi2 := f.chi2(scale * slope); chi2 < least {
			best, least = i, chi2
		}
	}
	slope, converged := f.iterate(ordinary, scale)
	if !converged || f.chi2(slope) > least {
		slope = f.descend(math.Atan(scanSlopes[best]), scale)
	}
	if math.Abs(slope) > 1e7*scale {
		return Line{}, ErrUndetermined // the line is vertical
	}
	return f.line(slope)
}

// start checks the points. It gives the ordinary slope, and the slope at which
// both axes are spread alike.
func (f lineFit) start() (slope, scale float64, err error) {
	var meanX, meanY float64
	spread := false
	for _, p := range f.points {
		if !numeric.Finite(p.X+p.Y+p.XUnc+p.YUnc) || min(p.XUnc, p.YUnc) < 0 || p.XUnc+p.YUnc == 0 {
			return 0, 0, ErrInput
		}
		if f.free {
			meanX += p.X / float64(len(f.points))
			meanY += p.Y / float64(len(f.points))
			spread = spread || p.X != f.points[0].X
		} else {
			spread = spread || p.X != 0
		}
	}
	if !spread {
		return 0, 0, ErrUndetermined
	}
	var xx, xy, yy float64
	for _, p := range f.points {
		x, y := p.X-meanX, p.Y-meanY
		xx, xy, yy = xx+x*x, xy+x*y, yy+y*y
	}
	return xy / xx, math.Sqrt(yy / xx), nil
}

// weight is W = 1/(σy² + b²·σx²).
func (p Point) weight(slope float64) float64 {
	return 1 / (p.YUnc*p.YUnc + slope*slope*p.XUnc*p.XUnc)
}

// centre gives the point that the best line of this slope passes through.
func (f lineFit) centre(slope float64) (x, y float64) {
	if !f.free {
		return 0, 0
	}
	var sum float64
	for _, p := range f.points {
		w := p.weight(slope)
		sum, x, y = sum+w, x+w*p.X, y+w*p.Y
	}
	return x / sum, y / sum
}

func (f lineFit) chi2(slope float64) (sum float64) {
	cx, cy := f.centre(slope)
	for _, p := range f.points {
		r := p.Y - cy - slope*(p.X-cx)
		sum += p.weight(slope) * r * r
	}
	return sum
}

// adjusted gives a point's weight, and the x at which it most likely lies on
// the line, counted from the centre.
func (p Point) adjusted(slope, cx, cy float64) (w, x float64) {
	w = p.weight(slope)
	return w, w * ((p.X-cx)*p.YUnc*p.YUnc + slope*(p.Y-cy)*p.XUnc*p.XUnc)
}

// york gives the sums whose quotient is the next slope of York's iteration,
// b = Σ W·β·V / Σ W·β·U, where U and V are x and y from the centre and β is the adjusted x.
// χ² falls towards greater slopes where num > slope·den.
func (f lineFit) york(slope float64) (num, den float64) {
	cx, cy := f.centre(slope)
	for _, p := range f.points {
		w, x := p.adjusted(slope, cx, cy)
		num += w * x * (p.Y - cy)
		den += w * x * (p.X - cx)
	}
	return num, den
}

func (f lineFit) iterate(slope, scale float64) (_ float64, converged bool) {
	for range 50 {
		num, den := f.york(slope)
		last := slope
		slope = num / den
		if math.Abs(slope-last) <= slopeTolerance*scale {
			return slope, true
		}
	}
	return slope, false
}

// descend finds a minimum of χ² between the scanned angles either side of the
// best one. The angle that it holds is always the best so far.
func (f lineFit) descend(angle, scale float64) float64 {
	least := f.chi2(scale * math.Tan(angle))
	for step := math.Pi / scanAngles / 2; step > 1e-9; step /= 2 {
		for _, next := range [...]float64{angle - step, angle + step} {
			if chi2 := f.chi2(scale * math.Tan(next)); chi2 < least {
				angle, least = next, chi2
			}
		}
	}
	return scale * math.Tan(angle)
}

func (f lineFit) line(slope float64) (Line, error) {
	cx, cy := f.centre(slope)
	var sum, sumX, sumXX float64
	for _, p := range f.points {
		w, x := p.adjusted(slope, cx, cy)
		sum, sumX, sumXX = sum+w, sumX+w*x, sumXX+w*x*x
	}
	l := Line{Slope: slope, SlopeUnc: math.Sqrt(1 / sumXX), Chi2: f.chi2(slope), DOF: len(f.points) - 1}
	if f.free {
		variance, mean := 1/(sumXX-sumX*sumX/sum), cx+sumX/sum
		l.SlopeUnc = math.Sqrt(variance)
		l.Intercept, l.InterceptUnc = cy-slope*cx, math.Sqrt(1/sum+mean*mean*variance)
		l.Cov = -mean * variance
		l.DOF--
	}
	if !numeric.Finite(l.Slope + l.SlopeUnc + l.Intercept + l.InterceptUnc + l.Chi2) {
		return Line{}, ErrUndetermined
	}
	return l, nil
}
