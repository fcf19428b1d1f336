package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// Function is a polynomial plus a yearly cycle, of x = t − Origin in years:
//
//	Σ Polynomial[p]·x^p + Σ (Harmonics[2k−2]·sin 2πkx + Harmonics[2k−1]·cos 2πkx)
type Function struct {
	Origin     float64   `json:"origin"`
	Polynomial []float64 `json:"polynomial"`
	Harmonics  []float64 `json:"harmonics,omitempty"`
}

// maxLeverage bounds the variance of a fitted function, in units of one input's.
const maxLeverage = 2

// FitFunction fits a [Function] by least squares. The times t are decimal years
// in rising order. It returns [ErrUndetermined] if the function could swing
// freely anywhere in their span, as a cycle can in a season without inputs.
func FitFunction(t, y []float64, terms, harmonics int) (Function, error) {
	if len(t) != len(y) || terms < 1 || harmonics < 0 || !slices.IsSorted(t) || !numeric.Finite(floats.Sum(t)+floats.Sum(y)) {
		return Function{}, ErrInput
	}
	size := terms + 2*harmonics
	if len(t) < size {
		return Function{}, ErrUndetermined
	}
	origin := math.Floor(t[0])
	design := mat.NewDense(len(t), size, nil)
	for i := range t {
		basis(design.RawRowView(i), t[i]-origin, terms)
	}
	var qr mat.QR
	qr.Factorize(design)
	var solution mat.VecDense
	if qr.SolveVecTo(&solution, false, mat.NewVecDense(len(y), y)) != nil || !determined(&qr, terms, t[0]-origin, t[len(t)-1]-origin) {
		return Function{}, ErrUndetermined
	}
	c := solution.RawVector().Data
	return Function{origin, slices.Clone(c[:terms]), slices.Clone(c[terms:size])}, nil
}

// determined checks the leverage |R⁻ᵀ·basis(x)|² about once a week.
func determined(qr *mat.QR, terms int, from, to float64) bool {
	var r mat.Dense
	qr.RTo(&r)
	_, size := r.Dims()
	z := make([]float64, size)
	steps := min(int((to-from)*52)+1, 1e5)
	for step := range steps + 1 {
		basis(z, from+(to-from)*float64(step)/float64(steps), terms)
		for i := range z {
			row := r.RawRowView(i)
			z[i] /= row[i]
			floats.AddScaled(z[i+1:], -z[i], row[i+1:])
		}
		if !(floats.Dot(z, z) <= maxLeverage) {
			return false
		}
	}
	return true
}

func basis(row []float64, x float64, terms int) {
	power := 1.0
	for p := range terms {
		row[p], power = power, power*x
	}
	for k, rest := 1.0, row[terms:]; len(rest) > 0; k, rest = k+1, rest[2:] {
		rest[0], rest[1] = math.Sincos(2 * math.Pi * k * x)
	}
}

// trend gives the polynomial at a decimal year.
func (f Function) trend(t float64) (y float64) {
	for _, c := range slices.Backward(f.Polynomial) {
		y = y*(t-f.Origin) + c
	}
	return y
}

// At gives the polynomial plus the cycle at a decimal year.
func (f Function) At(t float64) float64 {
	y := f.trend(t)
	sin1, cos1 := math.Sincos(2 * math.Pi * (t - f.Origin))
	sin, cos := sin1, cos1
	for h := f.Harmonics; len(h) >= 2; h = h[2:] {
		y += h[0]*sin + h[1]*cos
		sin, cos = sin*cos1+cos*sin1, cos*cos1-sin*sin1
	}
	return y
}
