package partition

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	year = 365*day + 6*time.Hour
	// diagnosedSpan is how far back drift and intercept look. Older history is no news.
	diagnosedSpan = 8 * year
	// outlierSigmas is high because ratios have long tails, and records have hundreds of flasks.
	outlierSigmas = 4.5
	// leastVariability is the floor of the ratio's relative 1σ from flask to flask.
	leastVariability = 0.1
)

// ratioDiagnostics is what the flasks say of the ratio, whichever ratio is configured.
type ratioDiagnostics struct {
	flasks      []flaskPoint // in the order of time
	variability float64      // the ratio's relative 1σ from flask to flask
}

// flaskPoint is a flask's CO enhancement (Y) and fossil CO2 (X).
type flaskPoint struct {
	*sample
	fit.Point
	ratio   float64 // of the flasks around it; 0 if they give none
	outlier bool
}

func (w *flaskPoint) residual() float64 { return w.Y - w.ratio*w.X }

// variance is that of the residual: σy² + (R·σx)² + variability²·R·x·y. The signal is
// taken as the geometric mean of both axes, so that a gross error in either cannot excuse
// itself.
func (w *flaskPoint) variance(variability float64) float64 {
	return square(w.YUnc) + square(w.ratio*w.XUnc) + square(variability)*max(0, w.ratio*w.X*w.Y)
}

// backgroundUnc is the uncertainty of both backgrounds, as CO.
func (w *flaskPoint) backgroundUnc() float64 {
	return math.Sqrt(square(w.own.bg[obs.CO].Unc) + square(w.ratio)*max(0, square(w.ff.Unc)-square(w.ffNoise)))
}

func (w *flaskPoint) sigmas(variability float64) float64 {
	return math.Abs(w.residual()) / math.Sqrt(w.variance(variability))
}

func (k *calibrator) ratioDiagnostics() *ratioDiagnostics {
	e := &ratioDiagnostics{variability: coMethod.relative}
	for _, s := range k.screenedFlasks() {
		if p, why := ratioPoint(s); why == "" {
			e.flasks = append(e.flasks, flaskPoint{sample: s, Point: p})
		}
	}
	if len(e.flasks) < minFlasks {
		return e
	}
	// A median finds the outliers that would drag a fit towards themselves.
	for _, ratioOf := range []func([]flaskPoint) float64{strongMedian, fittedRatio} {
		for _, group := range byTwoYears(e.flasks) {
			ratio := ratioOf(group)
			for i := range group {
				group[i].ratio = ratio
			}
		}
		if len(e.flasks) >= enoughFlasks {
			e.variability = fitVariability(e.flasks)
		}
		for i := range e.flasks {
			w := &e.flasks[i]
			w.outlier = w.ratio > 0 && w.sigmas(e.variability) > outlierSigmas
		}
	}
	return e
}

// byTwoYears cuts the flasks into runs that are short against a drift, and yet give a ratio.
func byTwoYears(flasks []flaskPoint) (groups [][]flaskPoint) {
	start := 0
	for i := range flasks {
		if i-start >= enoughFlasks && len(flasks)-i >= enoughFlasks && flasks[i].Start.Sub(flasks[start].Start) > 2*year {
			groups, start = append(groups, flasks[start:i]), i
		}
	}
	return append(groups, flasks[start:])
}

// strongMedian gives the median ratio of the half with more CO.
func strongMedian(flasks []flaskPoint) float64 {
	middle := medianOf(flasks, func(w flaskPoint) float64 { return w.Y })
	strong := slices.DeleteFunc(slices.Clone(flasks), func(w flaskPoint) bool { return w.Y < middle || w.X == 0 })
	if len(strong) == 0 {
		return 0
	}
	return max(0, medianOf(strong, func(w flaskPoint) float64 { return w.Y / w.X }))
}

func fittedRatio(flasks []flaskPoint) float64 {
	var points []fit.Point
	for _, w := range flasks {
		if !w.outlier {
			points = append(points, w.Point)
		}
	}
	line, _ := fit.WTLSOrigin(points) // without a fit the slope is 0
	return max(0, line.Slope)
}

// fitVariability finds by bisection the variability at which the residuals are as
// large as they should be. No residual counts for more than 3σ.
func fitVariability(flasks []flaskPoint) float64 {
	low, high := leastVariability, 1.0
	for range 10 {
		middle, sum := (low+high)/2, 0.0
		for i := range flasks {
			sum += square(min(3, flasks[i].sigmas(middle)))
		}
		if sum > float64(len(flasks)) {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

func (e *ratioDiagnostics) outliers() string {
	var findings []finding
	for _, w := range e.flasks {
		if w.outlier {
			findings = append(findings, finding{w.sample, w.sigmas(e.variability), fmt.Sprintf("ΔCO %.0f ppb, where its %.1f ppm would give %.0f", w.Y, w.X, w.ratio*w.X)})
		}
	}
	if len(findings) == 0 {
		return ""
	}
	return "Flasks far from the fit of the ratio: " + listFindings(findings) + ". They stay in the fit unless you withdraw them."
}

// recent gives the flasks that are no outliers, back from the newest, with the ratio of them all.
func (e *ratioDiagnostics) recent(length time.Duration) (flasks []flaskPoint) {
	for _, w := range e.flasks {
		if !w.outlier && e.flasks[len(e.flasks)-1].Start.Sub(w.Start) <= length {
			flasks = append(flasks, w)
		}
	}
	ratio := fittedRatio(flasks)
	if len(flasks) < enoughFlasks || ratio == 0 {
		return nil
	}
	for i := range flasks {
		flasks[i].ratio = ratio
	}
	return flasks
}

// newestIntercept gives the last parameter intercept, or nil if that is not of the flasks' line.
func (k *calibrator) newestIntercept(parameters []Parameter) *Parameter {
	for i, p := range slices.Backward(parameters) {
		if p.Name == "intercept" && p.Method == coMethod.name && k.settings.Calibration.Ratio == ratioFlasks {
			return &parameters[i]
		}
	}
	return nil
}

// intercept looks for CO above background in air without fossil CO2 (as Maier et al. 2024 do).
// The test allows for the ratio's variability, which keeps false alarms rare. The number
// that it reports is the published parameter, which must show the same fault.
func (e *ratioDiagnostics) intercept(published *Parameter) string {
	flasks := e.recent(diagnosedSpan)
	var points []fit.Point
	var usual float64
	for _, w := range flasks {
		p := w.Point
		p.YUnc = math.Sqrt(w.variance(e.variability) - square(w.ratio*w.XUnc))
		points = append(points, p)
		usual += w.backgroundUnc() / float64(len(flasks))
	}
	line, err := fit.WTLS(points)
	if err != nil {
		return ""
	}
	unc := line.InterceptUnc * math.Sqrt(max(1, line.Chi2/float64(line.DOF)))
	if math.Abs(line.Intercept) <= max(3.5*unc, usual) {
		return ""
	}
	found, period := Quantity{line.Intercept, unc}, ""
	if published != nil {
		if published.Value*line.Intercept < 0 || math.Abs(published.Value) < 2*published.Unc {
			return ""
		}
		found, period = Quantity{published.Value, published.Unc}, " in the period from "+published.From.Format(time.DateOnly)
	}
	cause := "too low for this station, or nuclear 14C may hide fossil CO2"
	if found.Value < 0 {
		cause = "too high for this station"
	}
	return fmt.Sprintf("The flasks' line misses the origin by %+.1f ± %.1f ppb of CO%s. The background of CO or of Δ14C may be %s.", found.Value, found.Unc, period, cause)
}
