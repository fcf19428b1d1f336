package partition

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// prior is what is believed of a term's weights before any flask: each is normal, and independent of the others.
type prior struct{ mean, sd float64 }

// priorsWithCO were tuned on synthetic stations. CO2 starts with the more weight, and
// may gain the more, the greater the fossil share of its anomalies is. The ratio is right on
// average, so f gives up what the other tracers add to the mean.
func priorsWithCO(co2Share float64, perF [signalCount]float64) map[term]prior {
	room, ofCO2, ofIsotope := min(1, 0.3+1.4*co2Share), 0.3*co2Share, 0.2
	ofCO := min(max(-ofCO2*perF[otherCO2]-ofIsotope*perF[fromIsotope], -0.5), 0.5)
	return map[term]prior{
		{constant, always}: {0, 1}, {constant, bySeason}: {0, 0.3}, {constant, byHour}: {0, 0.1},
		{constant, bySeasonAndHour}: {0, 0.2}, {constant, byWind}: {0, 1.2},

		{fromCO, always}: {ofCO, 0.3}, {fromCO, bySeason}: {0, 0.05}, {fromCO, byHour}: {0, 0.035}, {fromCO, byWeekend}: {0, 0.04},
		{fromCO, byTrend}: {0, 0.02}, {fromCO, byHalfYear}: {0, 0.015}, {fromCO, byWind}: {0, 0.05},

		{otherCO2, always}: {ofCO2, 0.1 * room}, {otherCO2, bySeason}: {0, 0.1 * room}, {otherCO2, byHour}: {0, 0.03 * room},
		{otherCO2, bySeasonAndHour}: {0, 0.02 * room}, {otherCO2, byWind}: {0, 0.12 * room},

		{co2Anomaly, always}: {0.65 * co2Share, 0.15 * room}, {co2Anomaly, bySeason}: {0, 0.04 * room}, {co2Anomaly, byWind}: {0, 0.08 * room},

		{fromIsotope, always}: {ofIsotope, 0.3}, {fromIsotope, bySeason}: {0, 0.05}, {isotopeAnomaly, always}: {0, 0.1},
	}
}

// priorsWithoutCO serve a station whose f is always 0.
var priorsWithoutCO = map[term]prior{
	{constant, always}: {0, 5}, {constant, bySeason}: {0, 2}, {constant, byHour}: {0, 1}, {constant, byWind}: {0, 1.2},

	{otherCO2, always}: {0.5, 0.4}, {otherCO2, bySeason}: {0, 0.15}, {otherCO2, byHour}: {0, 0.08}, {otherCO2, byWeekend}: {0, 0.04},
	{otherCO2, byTrend}: {0, 0.02}, {otherCO2, byHalfYear}: {0, 0.015}, {otherCO2, byWind}: {0, 0.1},

	{co2Anomaly, always}: {0, 0.2}, {co2Anomaly, bySeason}: {0, 0.05},

	{fromIsotope, always}: {0.4, 0.5}, {fromIsotope, bySeason}: {0, 0.1}, {isotopeAnomaly, always}: {0, 0.3},
}

// chooseTerms sets the terms that the station's tracers allow, and gives the prior of each weight.
func (b *posterior) chooseTerms(hours enhancedHours, samples []*trainingSample) (priors []weightPrior) {
	table := priorsWithoutCO
	if b.Scale[onCO] != 0 {
		table = priorsWithCO(b.survey(hours))
	}
	withWind := 0
	for _, t := range samples {
		if numeric.Finite(t.hours[0].wind) {
			withWind++
		}
	}
	if len(samples) > 0 {
		b.Knots = knotsAround(samples[0].hours[0].hour, hourNumber(samples[len(samples)-1].End))
	}
	lacks := [contextCount]bool{byWind: withWind < enoughFlasks, byTrend: len(samples) == 0, byHalfYear: len(samples) == 0}
	tracerOf := [...]int{otherCO2: onCO2, co2Anomaly: onCO2, fromIsotope: onIsotope, isotopeAnomaly: onIsotope}
	for s := range signalCount {
		for c := range contextCount {
			p, listed := table[term{s, c}]
			if !listed || lacks[c] || s > fromCO && b.Scale[tracerOf[s]] == 0 {
				continue
			}
			b.Terms = append(b.Terms, term{s, c})
			for range b.Knots.size(c) {
				priors, b.Mean = append(priors, weightPrior{p, c}), append(b.Mean, float32(p.mean))
			}
		}
	}
	return priors
}

// survey guesses from the hours alone how much of an anomaly of CO2 is fossil: the mix of fuels makes f
// miss by about a quarter, and the biosphere must explain the rest. It also gives each signal's sum over that of |f|.
func (b *posterior) survey(hours enhancedHours) (co2Share float64, perF [signalCount]float64) {
	var f, anomalies float64
	for i := 0; i < len(hours); i += stride(len(hours)) {
		if h, ok := b.prepare(&hours[i]); ok && !h.smoke && h.measured[onCO] && h.measured[onCO2] {
			f, anomalies = f+math.Abs(h.signals[fromCO]), anomalies+math.Abs(h.signals[co2Anomaly])
			floats.Add(perF[:], h.signals[:])
		}
	}
	if f == 0 {
		return 0, [signalCount]float64{}
	}
	floats.Scale(1/f, perF[:])
	return min(0.8, square(0.25*f/anomalies)), perF
}
