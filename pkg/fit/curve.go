package fit

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

// CurveOptions are the parameters of [FitCurve]. NOAA's usual ones are
// cutoffs of 80 and 667 days, 3 terms and 4 harmonics.
type CurveOptions struct {
	Short, Long float64 // the filters' cutoffs, in days
	Step        float64 // of the grid, in days
	Terms       int     // of the polynomial
	Harmonics   int     // of the yearly cycle
}

// Curve is a smooth curve and its trend, on a grid of decimal years.
type Curve struct {
	Function      Function
	Times         []float64 // evenly spaced, but for the last, which is the last input's
	Smooth, Trend []float64
	// Standard deviations of the inputs about the function and the smooth curve.
	FunctionSD, SmoothSD float64
}

// FitCurve is the curve fit of Thoning et al. (1989), as NOAA's CCGCRV computes
// it: a polynomial and harmonics, plus their residuals after a low-pass filter.
// The times t are decimal years in rising order, and may repeat.
func FitCurve(t, y []float64, o CurveOptions) (Curve, error) {
	if !(o.Short > 0 && o.Long > 0 && o.Step > 0) {
		return Curve{}, ErrInput
	}
	function, err := FitFunction(t, y, o.Terms, min(o.Harmonics, int(365/(2*o.Step))))
	if err != nil {
		return Curve{}, err
	}
	first, last, step := t[0], t[len(t)-1], o.Step/365
	nodes := int(math.Ceil((last-first)/step + 0.5))
	if nodes < 2 {
		return Curve{}, ErrUndetermined
	}
	c := Curve{Function: function, Times: make([]float64, nodes)}
	for j := range c.Times {
		c.Times[j] = first + float64(j)*step
	}
	c.Times[nodes-1] = last

	residuals := make([]float64, len(t))
	for i := range t {
		residuals[i] = y[i] - function.At(t[i])
	}
	c.FunctionSD = stat.StdDev(residuals, nil)
	// Taking out a line through both ends keeps the filter from ringing there.
	offset, slope := endLine(t, residuals, o.Long/365)
	for i := range t {
		residuals[i] -= offset + slope*(t[i]-first)
	}
	times, means := mergeRepeats(t, residuals)
	gridded := make([]float64, nodes)
	for j, at := range c.Times {
		gridded[j] = interpolate(times, means, at)
	}
	c.Smooth, c.Trend = lowPass(gridded, o.Short/o.Step), lowPass(gridded, o.Long/o.Step)
	for j, at := range c.Times {
		line := offset + slope*(at-first)
		c.Smooth[j] += function.At(at) + line
		c.Trend[j] += function.trend(at) + line
	}
	for i := range t {
		residuals[i] = y[i] - c.At(t[i])
	}
	c.SmoothSD = stat.StdDev(residuals, nil)
	return c, nil
}

// At gives the smooth curve at a decimal year, or NaN outside the inputs' span.
func (c Curve) At(t float64) float64 { return interpolate(c.Times, c.Smooth, t) }

// TrendAt gives the trend at a decimal year, or NaN outside the inputs' span.
func (c Curve) TrendAt(t float64) float64 { return interpolate(c.Times, c.Trend, t) }

// endLine fits one line, counted from t[0], to the residuals near both ends.
func endLine(t, residuals []float64, cutoff float64) (offset, slope float64) {
	first, last := t[0], t[len(t)-1]
	if last-first < cutoff {
		return 0, 0
	}
	var x, y []float64
	for i := range t {
		if t[i] <= first+cutoff/4 || t[i] >= last-cutoff/4 {
			x, y = append(x, t[i]-first), append(y, residuals[i])
		}
	}
	return stat.LinearRegression(x, y, nil, false)
}

// mergeRepeats averages the values that share a time.
func mergeRepeats(t, y []float64) (times, means []float64) {
	for i := 0; i < len(t); {
		j := i + 1
		for j < len(t) && t[j] == t[i] {
			j++
		}
		times, means = append(times, t[i]), append(means, stat.Mean(y[i:j], nil))
		i = j
	}
	return times, means
}

func interpolate(x, y []float64, at float64) float64 {
	i, exact := slices.BinarySearch(x, at)
	switch {
	case exact:
		return y[i]
	case i == 0 || i == len(x):
		return math.NaN()
	}
	return y[i-1] + (y[i]-y[i-1])*(at-x[i-1])/(x[i]-x[i-1])
}

// lowPass halves the waves whose period is cutoff grid steps: the gain at the
// frequency f is 2^−(f·cutoff)⁶ (Thoning et al. 1989). The padding and the floor
// of the gain are CCGCRV's, and both show in the result.
func lowPass(values []float64, cutoff float64) []float64 {
	n := 1 << bits.Len(uint(len(values)-1))
	padded := make([]float64, n)
	start := (n - len(values)) / 2
	copy(padded[start:], values)
	fft := fourier.NewFFT(n)
	spectrum := fft.Coefficients(nil, padded)
	for k := range spectrum {
		gain := math.Exp2(-min(20, math.Pow(fft.Freq(k)*cutoff, 6)))
		spectrum[k] *= complex(gain/float64(n), 0)
	}
	return fft.Sequence(padded, spectrum)[start : start+len(values)]
}
