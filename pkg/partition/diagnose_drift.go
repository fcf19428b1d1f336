package partition

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// A change counts if it exceeds leastDrift by driftSigmas. Steady records pass
// that by chance about once in 50 times if they are very noisy, and less often if not.
const (
	driftSigmas = 2.4
	leastDrift  = 0.05 // of the ratio; the weather and the backgrounds' errors change it as much
)

// drift tests for a linear change of the ratio.
func (e *ratioDiagnostics) drift(window string) string {
	length, advice := diagnosedSpan, "Check that calibration.window is short enough to follow it."
	if window == windowAll {
		length, advice = math.MaxInt64, "One ratio for all years cannot follow it: set calibration.window to a length, such as 730d."
	}
	flasks := e.recent(length)
	if len(flasks) == 0 {
		return ""
	}
	first, last := flasks[0].Start.UTC(), flasks[len(flasks)-1].Start.UTC()
	if last.Sub(first) < 3*year/2 {
		return "" // a trend cannot yet be told from the seasons
	}
	middle, change, ok := ratioTrend(flasks, e.variability)
	if !ok || math.Abs(change.Value) < leastDrift*middle+driftSigmas*change.Unc {
		return ""
	}
	return fmt.Sprintf("The flasks' ratio drifts, from %.1f ppb/ppm in %s to %.1f in %s (a change of %+.1f ± %.1f). %s",
		middle-change.Value/2, first.Format("2006-01"), middle+change.Value/2, last.Format("2006-01"), change.Value, change.Unc, advice)
}

// ratioTrend gives the ratio midway through the flasks' time, and its change
// from first to last. It regresses the residuals from one ratio on a trend, and on
// a yearly cycle so that a change of the seasons sampled is not taken for one:
//
//	ΔX − R·ffco2 = ffco2·(a + b·(t/span − ½) + c·sin 2πt + d·cos 2πt)
func ratioTrend(flasks []flaskPoint, variability float64) (middle float64, change Quantity, ok bool) {
	const terms = 4
	first, span := flasks[0].Start, flasks[len(flasks)-1].Start.Sub(flasks[0].Start).Hours()
	design, residuals := mat.NewDense(len(flasks), terms, nil), mat.NewVecDense(len(flasks), nil)
	information := mat.NewSymDense(terms, nil)
	for i, p := range flasks {
		// The most likely true fossil CO2 is independent of the residual, as the measured one is not.
		x := p.X + p.residual()*p.ratio*square(p.XUnc)/p.variance(variability)
		sigma, hours := math.Sqrt(p.variance(variability)), p.Start.Sub(first).Hours()
		sin, cos := math.Sincos(2 * math.Pi * hours / year.Hours())
		x /= sigma
		design.SetRow(i, []float64{x, x * (hours/span - 0.5), x * sin, x * cos})
		residuals.SetVec(i, p.residual()/sigma)
	}
	information.SymOuterK(1, design.T())
	// A prior on the cycle, as large as the ratio, lets flasks of one season be fitted too.
	for term := 2; term < terms; term++ {
		information.SetSym(term, term, information.At(term, term)+1/square(flasks[0].ratio))
	}
	var covariance mat.Dense
	if covariance.Inverse(information) != nil {
		return 0, unknown, false
	}
	var influence mat.Dense
	influence.Mul(&covariance, design.T())
	var solution, fitted mat.VecDense
	solution.MulVec(&influence, residuals)
	fitted.MulVec(design, &solution)

	// Flasks of one month share weather and the background's error. Their summed
	// influence gives an error that allows for it, with the formal one as a floor.
	// That takes in the backgrounds' curves, each month of which rests on about four samples.
	const samplesAMonth = 4
	var variance, month, byBackground float64
	formal := covariance.At(1, 1)
	for i, p := range flasks {
		month += influence.At(1, i) * (residuals.AtVec(i) - fitted.AtVec(i))
		byBackground += influence.At(1, i) * p.backgroundUnc() / math.Sqrt(p.variance(variability))
		if i+1 == len(flasks) || !monthOf(p.own.mid).holds(flasks[i+1].own.mid) {
			variance, month = variance+square(month), 0
			formal, byBackground = formal+square(byBackground)/samplesAMonth, 0
		}
	}
	change = Quantity{solution.AtVec(1), math.Sqrt(max(variance, formal))}
	return flasks[0].ratio + solution.AtVec(0), change, numeric.Finite(change.Value + change.Unc)
}
