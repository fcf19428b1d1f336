package background

import (
	"math"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
)

// These constants come from cutting the Mace Head records at many dates
// and comparing with the full fit, as TestExtrapolationOnCutRecords does.
const (
	extrapolationYears = 7.0        // how much of the past sets the trend and the cycle
	memory             = 30.0 / 365 // years in which a departure from them fades to 1/e
	lasting            = 0.3        // the share of the departure that does not fade
)

// monthlyChange is roughly how far the seasons move a northern background in a month.
var monthlyChange = map[obs.Species]float64{obs.CO2: 3, obs.CO: 12, obs.D13C: 0.15, obs.D14C: 1.5}

// extrapolation continues a background beyond its end, in decimal years. It follows
// the recent trend and seasonal cycle, and begins at the last value.
type extrapolation struct {
	Function  fit.Function `json:"function"`
	End       float64      `json:"end"`
	Departure float64      `json:"departure"`
	Anomaly   float64      `json:"anomaly"` // 1σ of such departures
	Drift     float64      `json:"drift"`   // 1σ of the trend, a year
	Reach     float64      `json:"reach"`   // how far ahead it may be used
}

// fitExtrapolation continues a background that has the uncertainty sigma. The
// function at gives its value, and whether inputs support that.
func fitExtrapolation(species obs.Species, first, last, sigma float64, at func(t float64) (float64, bool)) extrapolation {
	const week = 7.0 / 365
	var times, values []float64
	for n := math.Floor(min(last-first, extrapolationYears) / week); n >= 0; n-- {
		t := max(first, last-n*week)
		if value, ok := at(t); ok || n == 0 {
			times, values = append(times, t), append(values, value)
		}
	}
	span, final := last-times[0], values[len(values)-1]
	// Only a record that has seen some season twice can tell trend from cycle.
	for harmonics := 4; span > 1.1 && harmonics > 0; harmonics /= 2 {
		f, err := fit.FitFunction(times, values, 2, harmonics)
		if err != nil {
			continue
		}
		var squares float64
		for i, t := range times {
			squares += math.Pow(values[i]-f.At(t), 2)
		}
		anomaly := max(math.Sqrt(squares/float64(len(times))), sigma)
		drift := anomaly * max(1.5/(span-0.5), 1.0/3) // a short record mistakes anomalies for a trend
		return extrapolation{Function: f, End: last, Departure: final - f.At(last), Anomaly: anomaly, Drift: drift, Reach: span}
	}
	// Without a cycle the last value is held briefly, and may be off by as much
	// as this background, or a usual one, changes in a month.
	monthly := max(sigma, monthlyChange[species])
	for i := 4; i < len(times); i++ {
		monthly = max(monthly, math.Abs(values[i]-values[i-4])*4*week/(times[i]-times[i-4]))
	}
	return extrapolation{Function: fit.Function{Polynomial: []float64{final}}, End: last, Drift: monthly / (4 * week), Reach: bridge.years()}
}

// uncAt gives the 1σ by which a background leaves its course in so many years:
//
//	σ² = Anomaly²·(1 − exp(−lead/memory)) + Drift²·lead²
func (e *extrapolation) uncAt(lead float64) float64 {
	return math.Sqrt(e.Anomaly*e.Anomaly*(1-math.Exp(-lead/memory)) + e.Drift*e.Drift*lead*lead)
}

// extrapolate gives Function(t) + Departure·[lasting + (1 − lasting)·exp(−lead/memory)].
// The papers fit finished records, so this rule is our own.
func (v *View) extrapolate(e *extrapolation, t, sigma float64) Estimate {
	lead := t - e.End
	if lead > min(e.Reach, valueOf(v.background.Options.Extrapolate).years()) {
		return v.none("too long after its last input")
	}
	departure := e.Departure * (lasting + (1-lasting)*math.Exp(-lead/memory))
	return v.provisional(e.Function.At(t)+departure, math.Hypot(sigma, e.uncAt(lead)), "extrapolated")
}
