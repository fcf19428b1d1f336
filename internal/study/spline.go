package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const mostKnots = 10 // as in mgcv

// spline is a natural cubic spline, given by its values v at the knots (Wood 2017,
// section 5.3.1). Its second derivatives there are B⁻¹·D·v, and ∫ f″² = vᵀ·Dᵀ·B⁻¹·D·v.
// The coefficients are those of that penalty's eigenvectors, scaled so that ∫ f″² goes with
// the sum of their squares. The first is instead that of the straight line, which is free.
// The curve's mean over the data is 0.
type spline struct {
	knots              []float64
	values, curvatures mat.Dense // at each knot, for each coefficient
	centre             []float64
}

func distinct(x []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(x))) }

// newSpline puts the knots at even quantiles of the distinct values, of which there must be three.
func newSpline(x []float64) *spline {
	values := distinct(x)
	k := min(mostKnots, len(values))
	s := &spline{centre: make([]float64, k-1)}
	for j := range k {
		at := float64(j*(len(values)-1)) / float64(k-1)
		i := min(int(at), len(values)-2)
		s.knots = append(s.knots, values[i]+(at-float64(i))*(values[i+1]-values[i]))
	}
	b, d := mat.NewTridiag(k-2, nil, nil, nil), mat.NewDense(k-2, k, nil)
	for i := range k - 2 {
		h0, h1 := s.knots[i+1]-s.knots[i], s.knots[i+2]-s.knots[i+1]
		copy(d.RawRowView(i)[i:], []float64{1 / h0, -1/h0 - 1/h1, 1 / h1})
		b.SetBand(i, i, (h0+h1)/3)
		if i > 0 {
			b.SetBand(i, i-1, h0/6)
			b.SetBand(i-1, i, h0/6)
		}
	}
	var inner, penalty, vectors mat.Dense
	_ = b.SolveTo(&inner, false, d) // B is diagonally dominant
	penalty.Mul(d.T(), &inner)
	var eigen mat.EigenSym
	eigen.Factorize(mat.NewSymDense(k, penalty.RawMatrix().Data), true)
	eigen.VectorsTo(&vectors)
	roughness := eigen.Values(nil) // rising, from the two zeros of the straight lines
	s.values.Apply(func(knot, j int, v float64) float64 {
		if j == 0 {
			return (s.knots[knot] - s.knots[0]) / (s.knots[k-1] - s.knots[0])
		}
		return v / math.Sqrt(roughness[j+1]/roughness[2])
	}, vectors.Slice(0, k, 1, k))
	s.curvatures.ReuseAs(k, k-1)
	s.curvatures.Slice(1, k-1, 0, k-1).(*mat.Dense).Mul(&inner, &s.values)
	centre := make([]float64, k-1)
	for _, x := range x {
		floats.AddScaled(centre, 1, s.basis(x))
	}
	floats.ScaleTo(s.centre, 1/float64(len(x)), centre)
	return s
}

// basis gives what each coefficient adds to the curve at a place between the outer knots.
func (s *spline) basis(x float64) []float64 {
	j, _ := slices.BinarySearch(s.knots[1:len(s.knots)-1], x)
	h, left, right := s.knots[j+1]-s.knots[j], x-s.knots[j], s.knots[j+1]-x
	row := floats.ScaleTo(make([]float64, len(s.centre)), -1, s.centre)
	floats.AddScaled(row, right/h, s.values.RawRowView(j))
	floats.AddScaled(row, left/h, s.values.RawRowView(j+1))
	floats.AddScaled(row, (right*right/h-h)*right/6, s.curvatures.RawRowView(j))
	floats.AddScaled(row, (left*left/h-h)*left/6, s.curvatures.RawRowView(j+1))
	return row
}
