package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// lowerScale gives the spread of the residuals below their mode, which plumes
// do not reach. It overwrites scratch.
func lowerScale(residuals, scratch []float64) float64 {
	copy(scratch, residuals)
	limit := 3.5 * 1.4826 * medianDistance(residuals, numeric.Quantile(scratch, 0.5), scratch)
	kept := scratch[:0]
	for _, r := range residuals {
		if r < limit {
			kept = append(kept, r)
		}
	}
	if len(kept) < 2 {
		return 0
	}
	peak := min(mode(kept), 0)
	var squares, n float64
	for _, r := range residuals {
		if r <= peak {
			squares, n = squares+(r-peak)*(r-peak), n+1
		}
	}
	if n == 0 {
		return 0
	}
	return math.Sqrt(2 * squares / (2*n - 1))
}

// mode gives the peak of a Gaussian kernel density, on the grids that R's
// density function uses. It reorders the values.
func mode(values []float64) float64 {
	const nodes = 512
	spread := min(stat.StdDev(values, nil), (numeric.Quantile(values, 0.75)-numeric.Quantile(values, 0.25))/1.34)
	bandwidth := 0.9 * spread * math.Pow(float64(len(values)), -0.2)
	least, most := floats.Min(values), floats.Max(values)
	low, high := least-7*bandwidth, most+7*bandwidth
	if !(bandwidth > 0) || !numeric.Finite(high-low) {
		return numeric.Quantile(values, 0.5)
	}
	locate := func(x float64) (node int, beyond float64) {
		position := (x - low) / (high - low) * (nodes - 1)
		node = max(0, min(int(position), nodes-2))
		return node, position - float64(node)
	}
	var mass, density [nodes]float64
	for _, v := range values {
		node, beyond := locate(v)
		mass[node] += 1 - beyond
		mass[node+1] += beyond
	}
	var kernel [2*nodes - 1]float64
	for i := range kernel {
		if z := float64(i-(nodes-1)) * 2 * (high - low) / (2*nodes - 1) / bandwidth; math.Abs(z) < 10 {
			kernel[i] = math.Exp(-z * z / 2)
		}
	}
	for c := range density {
		density[c] = floats.Dot(mass[:], kernel[nodes-1-c:][:nodes])
	}
	var highest, sum, ties float64
	for _, x := range floats.Span(make([]float64, nodes), least-3*bandwidth, most+3*bandwidth) {
		node, beyond := locate(x)
		switch d := density[node]*(1-beyond) + density[node+1]*beyond; {
		case d > highest:
			highest, sum, ties = d, x, 1
		case d == highest:
			sum, ties = sum+x, ties+1
		}
	}
	return sum / ties
}

// medianDistance gives the median of |value − centre|. It overwrites scratch.
func medianDistance(values []float64, centre float64, scratch []float64) float64 {
	for i, v := range values {
		scratch[i] = math.Abs(v - centre)
	}
	return numeric.Quantile(scratch, 0.5)
}
