package testenv

import (
	"math"
	"math/rand/v2"
	"time"
)

// TankStation is the configuration of [DriftingPicarro], from a station's files on.
const TankStation = `    files:
      - {path: raw/**/*.dat, valve: {column: MPVPosition, air: [1], flush: 180s, tanks: {5: CB101, 6: CB102, 7: CB103, 8: CB104}}}
    tanks:
      - {id: CB101, co2: 381.40, co: 92.0}
      - {id: CB102, co2: 428.10, co: 210.0}
      - {id: CB103, co2: 489.70, co: 405.0}
      - {id: CB104, role: target, co2: 444.40, co: 180.0}
`

// Truth is an hour's air: CO2 in ppm, and CO in ppb.
type Truth struct{ CO2, CO float64 }

// DriftingPicarro gives the rows of a synthetic analyser whose gain and offset drift, with noise
// and a memory of the last gas. It runs a target for 20 minutes each noon, and three standards
// every third night from 23:30, so that the second spans midnight. The truth is by hour.
func DriftingPicarro(start time.Time, days int) (rows []PicarroRow, truth map[time.Time]Truth) {
	const step, flush, memory = 30 * time.Second, 180 * time.Second, 20.0
	tanks := map[float64]Truth{5: {381.40, 92}, 6: {428.10, 210}, 7: {489.70, 405}, 8: {444.40, 180}}
	random := rand.New(rand.NewPCG(16, 1))
	truth, counts := map[time.Time]Truth{}, map[time.Time]float64{}
	var cavity Truth
	var position float64
	var switched time.Time
	for t := start; t.Before(start.AddDate(0, 0, days)); t = t.Add(step) {
		day := t.Sub(start).Hours() / 24
		plume := 1 + math.Sin(2*math.Pi*day)*math.Sin(day)
		gas := Truth{412 + 30*plume, 110 + 120*plume}
		if now := tankPosition(t.Sub(start)); now != position {
			position, switched = now, t
		}
		if position != 1 {
			gas = tanks[position]
		} else if hour := t.Truncate(time.Hour); t.Sub(switched) >= flush || switched.Equal(start) {
			counts[hour]++
			mean := truth[hour]
			truth[hour] = Truth{mean.CO2 + (gas.CO2-mean.CO2)/counts[hour], mean.CO + (gas.CO-mean.CO)/counts[hour]}
		}
		left := math.Exp(-step.Seconds() / memory)
		if t.Equal(start) {
			left = 0
		}
		cavity = Truth{gas.CO2 + left*(cavity.CO2-gas.CO2), gas.CO + left*(cavity.CO-gas.CO)}
		co2 := (1.008+2e-4*day)*cavity.CO2 + 1.5 - 0.04*day + 0.15*math.Sin(day/4) + 0.03*random.NormFloat64()
		co := (0.96+1e-3*day)*cavity.CO + 8 + 0.3*day + 2*math.Sin(day/5) + 2*random.NormFloat64()
		rows = append(rows, PicarroRow{t, co2, co / 1000, position, 963})
	}
	return rows, truth
}

func tankPosition(since time.Duration) float64 {
	const run = 20 * time.Minute
	if night := (since + 48*time.Hour + 30*time.Minute) % (72 * time.Hour); night < 3*run {
		return float64(5 + night/run)
	}
	if noon := (since + 12*time.Hour) % (24 * time.Hour); noon < run {
		return 8
	}
	return 1
}
