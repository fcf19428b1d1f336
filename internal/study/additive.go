package study

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// additive is the model y = α + Σ f_j(x_j) + ε, with independent errors of one
// variance σ². It minimises |y − X·β|² + Σ λ_j·βᵀ·S_j·β (Wood 2017, chapter 6).
type additive struct {
	terms     []smooth
	beta      *mat.VecDense // α first
	inverse   mat.SymDense  // (XᵀX + Σ λ_j·S_j)⁻¹, which times σ² is the covariance of β
	residuals []float64
	variance  float64 // σ²
}

// smooth is one f_j.
type smooth struct {
	*spline
	first     int // its place in β
	lambda    float64
	edf       float64 // effective degrees of freedom: 1 for a straight line
	roughness float64 // βᵀ·S·β
}

var errConfounded = errors.New("the variables move together so closely that their effects cannot be told apart")

// fitAdditive chooses each λ by restricted maximum likelihood, with the update
// of Wood and Fasiolo (2017, eq. 3), which for these penalties is
//
//	λ_j ← σ²·(edf_j − 1) / βᵀ·S_j·β
func fitAdditive(xs [][]float64, y []float64) (*additive, error) {
	m := &additive{}
	design := m.design(xs)
	var gram mat.SymDense
	gram.SymOuterK(1, design.T())
	for range 5000 {
		change, err := m.solve(design, &gram, y)
		if err != nil || change < 1e-6 {
			return m, err
		}
		for j := range m.terms {
			t := &m.terms[j]
			// Beyond these bounds the curve is straight, or not smoothed at all.
			t.lambda = min(max(m.variance*(t.edf-1)/max(t.roughness, 1e-300), 1e-10), 1e10)
		}
	}
	return nil, errors.New("the smoothness of the curves does not settle: try a longer period")
}

func (m *additive) design(xs [][]float64) *mat.Dense {
	size := 1
	for _, x := range xs {
		t := smooth{spline: newSpline(x), first: size, lambda: 1}
		m.terms, size = append(m.terms, t), size+len(t.centre)
	}
	m.beta = mat.NewVecDense(size, nil)
	design := mat.NewDense(len(xs[0]), size, nil)
	for i := range xs[0] {
		design.Set(i, 0, 1)
		for j, t := range m.terms {
			copy(design.RawRowView(i)[t.first:], t.basis(xs[j][i]))
		}
	}
	return design
}

// solve fits with the present λ, and tells how far that moved the degrees of freedom.
func (m *additive) solve(design *mat.Dense, gram *mat.SymDense, y []float64) (change float64, err error) {
	normal := mat.NewSymDense(m.beta.Len(), nil)
	normal.CopySym(gram)
	for _, t := range m.terms {
		for a := t.first + 1; a < t.first+len(t.centre); a++ {
			normal.SetSym(a, a, gram.At(a, a)+t.lambda)
		}
	}
	var factor mat.Cholesky
	var projected, fitted mat.VecDense
	projected.MulVec(design.T(), mat.NewVecDense(len(y), y))
	if !factor.Factorize(normal) || factor.InverseTo(&m.inverse) != nil || factor.SolveVecTo(m.beta, &projected) != nil {
		return 0, errConfounded
	}
	fitted.MulVec(design, m.beta)
	m.residuals = floats.SubTo(make([]float64, len(y)), y, fitted.RawVector().Data)
	free := float64(len(y) - 1)
	for j := range m.terms {
		t := &m.terms[j]
		var edf float64 // the term's part of the trace of inverse·XᵀX
		for a := t.first; a < t.first+len(t.centre); a++ {
			for b := range m.beta.Len() {
				edf += m.inverse.At(a, b) * gram.At(b, a)
			}
		}
		bends := m.beta.SliceVec(t.first+1, t.first+len(t.centre))
		change, free = max(change, math.Abs(edf-t.edf)), free-edf
		t.edf, t.roughness = edf, mat.Dot(bends, bends)
	}
	m.variance = floats.Dot(m.residuals, m.residuals) / free
	return change, nil
}

// at gives α + f_j(x) and its Bayesian standard error. With α in it, the band
// holds the truth about as often as it says (Marra and Wood 2012).
func (m *additive) at(j int, x float64) (value, unc float64) {
	row := make([]float64, m.beta.Len())
	row[0] = 1
	copy(row[m.terms[j].first:], m.terms[j].basis(x))
	v := mat.NewVecDense(len(row), row)
	return mat.Dot(v, m.beta), math.Sqrt(m.variance * mat.Inner(v, &m.inverse, v))
}
