package partition

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// normalEquations sum up a least-squares fit of up to three coefficients β: XᵀWX·β = XᵀWy.
type normalEquations struct {
	xx [3]weights
	xy weights
	yy float64
}

func (n *normalEquations) add(x weights, y, weight float64) {
	for i := range x {
		n.xx[i] = n.xx[i].plus(weight*x[i], x)
	}
	n.xy, n.yy = n.xy.plus(weight*y, x), n.yy+weight*y*y
}

func (n *normalEquations) merge(m *normalEquations) {
	for i := range n.xx {
		n.xx[i] = n.xx[i].plus(1, m.xx[i])
	}
	n.xy, n.yy = n.xy.plus(1, m.xy), n.yy+m.yy
}

// solve gives the coefficients. That of a regressor that is always 0 is 0.
func (n normalEquations) solve() (coefficients weights, ok bool) {
	symmetric := mat.NewSymDense(3, nil)
	for i, row := range n.xx {
		if row[i] == 0 {
			row[i] = n.xx[0][0] + n.xx[1][1] + n.xx[2][2]
		}
		for j := i; j < 3; j++ {
			symmetric.SetSym(i, j, row[j])
		}
	}
	var factors mat.Cholesky
	if !numeric.Finite(n.xy[0]+n.xy[1]+n.xy[2]) || !factors.Factorize(symmetric) || factors.Cond() > 1e10 {
		return weights{}, false
	}
	err := factors.SolveVecTo(mat.NewVecDense(3, coefficients[:]), mat.NewVecDense(3, n.xy[:]))
	return coefficients, err == nil
}

// formalError gives the 1σ of coefficient i, from the scatter s of the points:
// s·√(XᵀWX)⁻¹ᵢᵢ. The equations must have a solution.
func (n normalEquations) formalError(i, points int) float64 {
	coefficients, _ := n.solve()
	scatter := max(0, n.yy-coefficients.of((*regressors)(&n.xy))) / float64(points-len(coefficients))
	n.xy = weights{}
	n.xy[i] = 1
	inverse, _ := n.solve()
	return math.Sqrt(scatter * inverse[i])
}

func sumOf(terms []normalEquations, chosen []int) (sum normalEquations) {
	for _, i := range chosen {
		sum.merge(&terms[i])
	}
	return sum
}

// bootstrapCovariance resamples blocks of the chosen terms. Fixed joins every replicate.
func bootstrapCovariance(terms []normalEquations, chosen, bounds []int, fixed normalEquations) (cov [3]weights, ok bool) {
	byBlock := make([]normalEquations, len(bounds)-1)
	for b := range byBlock {
		byBlock[b] = sumOf(terms, chosen[bounds[b]:bounds[b+1]])
	}
	var solutions []weights
	var mean weights
	resample(len(byBlock), func(drawn []int) {
		sum := sumOf(byBlock, drawn)
		sum.merge(&fixed)
		if s, ok := sum.solve(); ok {
			solutions, mean = append(solutions, s), mean.plus(1, s)
		}
	})
	n := float64(len(solutions))
	for _, s := range solutions {
		d := s.plus(-1/n, mean)
		for i := range cov {
			cov[i] = cov[i].plus(d[i]/(n-1), d)
		}
	}
	return cov, n >= replicates/2
}
