package synthetic

import (
	"math"
	"math/rand/v2"
	"sync"
	"time"
)

// The groups that emit or take up CO2. The fuels come first.
const (
	traffic = iota
	oil
	gas
	biofuel
	respiration
	uptake
	groups
	fuels = respiration
)

// climate is what is usual for one hour of the year, at 50° N on the meridian
// of Greenwich, where local time is UTC.
type climate struct {
	winter    float64 // 1 in mid-January, -1 in mid-July
	night     float64 // 1 at dawn, when the boundary layer is shallowest, and 0 in the afternoon
	mixing    float64 // concentration for a unit of flux in well-mixed air
	inversion float64 // what an average night adds to mixing
	activity  [groups]float64
}

// climatology holds each hour of a leap year. Activities are scaled so that
// each group's mean concentration is 1.
var climatology = sync.OnceValue(func() []climate {
	year := make([]climate, 366*24)
	var mean [groups]float64
	for i := range year {
		year[i] = climateAt(float64(i)/float64(len(year)), float64(i%24)+0.5)
		for g, a := range year[i].activity {
			mean[g] += a * (year[i].mixing + year[i].inversion) / float64(len(year))
		}
	}
	for i := range year {
		for g := range mean {
			year[i].activity[g] /= mean[g]
		}
	}
	return year
})

func climateAt(yearFraction, hour float64) climate {
	winter := math.Cos(2 * math.Pi * (yearFraction - 0.04))
	peak := func(at, width float64) float64 { return peakAt(hour, at, width) }
	c := climate{winter: winter, night: min(1, peak(5, 2.8)+0.5*peak(23, 2.8)), mixing: 1 + 0.4*winter}
	c.inversion = c.night * (1.5 - 0.4*winter)
	heating := (1 + winter) / 2 * (0.7 + 0.5*peak(7, 2) + 0.6*peak(19, 3))
	growth := math.Max(0.03, math.Cos(2*math.Pi*(yearFraction-0.47))*0.6+0.4)
	c.activity = [groups]float64{
		traffic:     0.3 + peak(8, 1.6) + 0.6*peak(13, 3) + peak(18, 2.2),
		oil:         0.6 + 0.2*peak(12, 4) + 0.5*heating,
		gas:         0.4 + heating,
		biofuel:     0.2 + heating*(1+peak(21, 2.5)),
		respiration: 1 - 0.65*winter,
		uptake:      growth * (0.06 + peak(13.5, 3.4-0.6*winter)),
	}
	return c
}

// peakAt is a bell over the hours of the day, which is 1 at its top.
func peakAt(hour, at, width float64) float64 {
	d := math.Remainder(hour-at, 24) / width
	return math.Exp(-d * d / 2)
}

// wander is red noise of unit variance, stepped by the hour.
type wander struct{ value, memory, kick float64 }

func newWander(r *rand.Rand, hours float64) wander {
	memory := math.Exp(-1 / hours)
	return wander{r.NormFloat64(), memory, math.Sqrt(1 - memory*memory)}
}

func (w *wander) next(r *rand.Rand) float64 {
	w.value = w.memory*w.value + w.kick*r.NormFloat64()
	return w.value
}

// factor turns a standard normal number into a log-normal one with a mean of 1.
func factor(z, sigma float64) float64 { return math.Exp(sigma*z - sigma*sigma/2) }

// cleanAir is the smooth background of northern mid-latitudes: a trend, a
// seasonal cycle and a slow swing from year to year. CH4 is in ppb.
func cleanAir(t time.Time) (air Air, ch4 float64) {
	const year2021 = 1609459200
	y := float64(t.Unix()-year2021) / (365.2425 * 86400)
	sin, cos := math.Sincos(2 * math.Pi * y)
	swing := math.Sin(2 * math.Pi * y / 3.7)
	season := 3.2*cos + 5.6*sin - 3.4*sin*cos + 0.6*(cos*cos-sin*sin)
	return Air{
		CO2:  415 + 2.35*y + 0.011*y*y + season + 0.3*swing,
		CO:   118 - 0.4*y + 13*cos + 17*sin + 3*swing,
		D13C: -8.6 - 0.025*y - 0.048*season - 0.012*swing,
		D14C: -3 - 4.4*y + 0.02*y*y - 1.4*cos - 1.5*sin + 0.4*swing,
	}, 1950 + 8*y + 10*cos + 6*sin
}

// airMass shifts clean air by the weather, given three standard normal
// numbers. Continental air has more CO2 and CO, and the isotopes to match.
func airMass(clean Air, continental, co, d14c float64) Air {
	co2 := 0.8 * continental
	return Air{
		CO2:  clean.CO2 + co2,
		CO:   clean.CO + 3*continental + 5*co,
		D13C: (clean.D13C*clean.CO2 - 27*co2) / (clean.CO2 + co2),
		D14C: clean.D14C - 0.3*continental + 0.4*d14c,
	}
}
