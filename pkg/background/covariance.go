package background

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// minPairs gives a correlation within about 0.3, and a strong one much closer.
const minPairs = 10

// Correlate gives the fitted background with the covariance of its error and that of the
// fitted CO2 background: ρ·σ·σ_CO2, where ρ is the correlation of the residuals of both
// fits. Air that has gained CO2 from plants or fuel has a lower δ13C, so for δ13C it is
// near −1. Backgrounds of different stations or methods, and look-ups, stay independent.
func (b Background) Correlate(co2 Background, in Inputs) Background {
	if !b.fitted() || !co2.fitted() || b.source(in).id != co2.source(in).id || b.Options.hourly() != co2.Options.hourly() {
		return b
	}
	in = in.EndedWeeks()
	times, own := b.residuals(in)
	_, other := co2.residuals(in)
	var xs, ys []float64
	for _, t := range times {
		// As in the robust fit, plumes have no part in the background's error.
		x, y := own[t].mean().Value/b.Baseline.Sigma, other[t].mean().Value/co2.Baseline.Sigma
		if math.Abs(x) < 3.5 && math.Abs(y) < 3.5 {
			xs, ys = append(xs, x), append(ys, y)
		}
	}
	if len(xs) < minPairs {
		return b
	}
	if rho := stat.Correlation(xs, ys, nil); numeric.Finite(rho) {
		b.Baseline = new(*b.Baseline)
		b.Baseline.CO2Cov = rho * b.Baseline.Sigma * co2.Baseline.Sigma
	}
	return b
}

func (b Background) fitted() bool { return b.Baseline != nil && len(b.Baseline.Nodes) >= 2 }

// residuals gives the inputs less the baseline, by the times that the fit tells
// apart: a curve takes readings by the day.
func (b Background) residuals(in Inputs) (times []int64, byTime map[int64]replicates) {
	src, byTime := b.source(in), map[int64]replicates{}
	var c calendar
	for i := range b.method().inputs(b, src) {
		t := i.Start
		if i.Kind == obs.Reading && b.Options.hourly() == "curve" {
			t = t.Add(b.Options.zone()).Truncate(day)
		}
		sum, known := byTime[t.Unix()]
		if !known {
			times = append(times, t.Unix())
		}
		at := min(max(c.year(i.Mid()), b.Baseline.First), b.Baseline.Last)
		sum.add(src.corrected(i).Value-b.Baseline.value(at), 0)
		byTime[t.Unix()] = sum
	}
	return times, byTime
}
