package synthetic

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// The 1σ errors of the instruments.
const (
	co2Error        = 0.1  // ppm
	coError         = 2    // ppb
	d13cError       = 0.05 // ‰, hourly
	d13cDrift       = 0.02 // ‰, between two calibrations of the analyser
	flaskD13CError  = 0.03 // ‰
	flaskD14CError  = 2    // ‰
	hourlyD14CError = 5    // ‰, as Vardag et al. (2015) suppose
	ch4Error        = 1    // ppb
	radonError      = 0.05 // of the value
)

// instrument adds errors to true values.
type instrument struct {
	rand    *rand.Rand
	perfect bool
}

func newInstrument(o Options, part uint64) instrument {
	return instrument{stream(o.Seed, part), o.NoNoise}
}

// read rounds as a file would, so that memory and files hold the same numbers.
func (in instrument) read(s obs.Species, truth, sigma float64) obs.Value {
	if in.perfect {
		return obs.Value{Species: s, Value: truth}
	}
	return obs.Value{Species: s, Value: math.Round((truth+sigma*in.rand.NormFloat64())*1000) / 1000}
}

// readD14C states its uncertainty, as a radiocarbon laboratory does.
func (in instrument) readD14C(truth, sigma float64) obs.Value {
	v := in.read(obs.D14C, truth, sigma)
	v.Unc = sigma
	return v
}

func (in instrument) flask(air Air) []obs.Value {
	return []obs.Value{
		in.read(obs.CO2, air.CO2, co2Error),
		in.read(obs.CO, air.CO, coError),
		in.read(obs.D13C, air.D13C, flaskD13CError),
		in.readD14C(air.D14C, flaskD14CError),
	}
}

// analyser makes the station's hourly readings, with their gaps and flags.
type analyser struct {
	instrument
	extras           instrument
	vane             instrument
	lean, d14c, wind bool
	drift            wander
	down, isotopeOff int // hours until the station, or its δ13C analyser, is back
	readings         []obs.Observation
	values           []obs.Value // one array for all readings saves an allocation an hour
}

func newAnalyser(o Options, hours int) *analyser {
	a := &analyser{
		instrument: newInstrument(o, analyserStream), extras: newInstrument(o, extrasStream),
		vane: newInstrument(o, windStream), wind: o.Wind,
		lean: o.Lean, d14c: o.HourlyD14C, readings: make([]obs.Observation, 0, hours),
	}
	a.drift = newWander(a.rand, 5*24)
	species := 3
	if !o.Lean {
		species += 2
	}
	if o.HourlyD14C {
		species++
	}
	if o.Wind {
		species += 2
	}
	a.values = make([]obs.Value, 0, species*hours)
	return a
}

// outage counts a fault down, or starts one as often as given for a year.
func (a *analyser) outage(left *int, perYear, meanHours float64) bool {
	if *left > 0 {
		*left--
	} else if !a.perfect && a.rand.Float64() < perYear/hoursPerYear {
		*left = 1 + int(a.rand.ExpFloat64()*meanHours)
	}
	return *left > 0
}

func (a *analyser) measure(h *hour) {
	if a.outage(&a.down, 5, 30) {
		return
	}
	first := len(a.values)
	a.values = append(a.values, a.read(obs.CO2, h.Air.CO2, co2Error), a.read(obs.CO, h.Air.CO, coError))
	if !a.outage(&a.isotopeOff, 4, 24) {
		d13c := h.Air.D13C
		if !a.perfect {
			d13c += d13cDrift * a.drift.next(a.rand)
		}
		a.values = append(a.values, a.read(obs.D13C, d13c, d13cError))
	}
	if a.d14c {
		a.values = append(a.values, a.extras.readD14C(h.Air.D14C, hourlyD14CError))
	}
	if !a.lean {
		a.values = append(a.values, a.extras.read(obs.CH4, h.ch4, ch4Error), a.extras.read(obs.Rn, h.radon, radonError*h.radon))
	}
	if a.wind {
		a.values = append(a.values, a.readWind(h)...)
	}
	values := a.values[first:len(a.values):len(a.values)]
	if !a.perfect && a.rand.Float64() < 0.003 {
		// Room air got into the line, and the operator flagged the hour.
		values[0].Value = math.Round(values[0].Value + 150)
		for i := range values {
			values[i].Quality = obs.Rejected
		}
	}
	a.readings = append(a.readings, reading(h.Time, values))
}

// readWind gives the wind at the mast. It is weak where the air is stagnant, and the weaker it is,
// the further it strays from the direction that the air has come from.
func (a *analyser) readWind(h *hour) []obs.Value {
	speed := min(4/math.Pow(h.dilution, 0.7), 30)
	direction := a.vane.read(obs.WindDir, h.windDir, 8+20/speed)
	direction.Value = math.Mod(math.Round(direction.Value)+3600, 360)
	return []obs.Value{direction, a.vane.read(obs.WindSpeed, speed, 0.1*speed)}
}

func reading(start time.Time, values []obs.Value) obs.Observation {
	return obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: values}
}

// cleanAirFlasks are taken far away, where the weather is not the station's.
// 10:00 UTC is 02:00 on Mount Wilson, the hour that Kim et al. (2023) select.
func cleanAirFlasks(o Options) []obs.Observation {
	in := newInstrument(o, cleanAirStream)
	weather := func() float64 { return o.Site.Variability * in.rand.NormFloat64() }
	var flasks []obs.Observation
	last := o.end().Add(BackgroundLead)
	for t := o.Start.AddDate(-1, 0, 0).Truncate(day).Add(10 * time.Hour); t.Before(last); t = t.Add(7 * day) {
		clean, _ := cleanAir(t)
		air := airMass(clean, weather(), weather(), weather())
		flasks = append(flasks, obs.Observation{Kind: obs.Sample, Start: t, End: t, ID: sampleID('B', len(flasks)), Values: in.flask(air)})
	}
	return flasks
}

func upwindReadings(o Options, truth []Truth) []obs.Observation {
	in := newInstrument(o, upwindStream)
	readings := make([]obs.Observation, len(truth))
	for i, h := range truth {
		readings[i] = reading(h.Time, in.flask(h.Background))
	}
	return readings
}
