// Package synthetic makes synthetic stations whose truth is known.
//
// Each source's CO2 is its activity by season and hour, times the mixing of
// the boundary layer, times a footprint that turns with the wind. CO, δ13C and
// Δ14C follow by mass balance, as in Vardag et al. (2015), eq. 1 to 4.
package synthetic

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The ids of the stations that serve the simulated one. Clean air is the same
// for every seed, so one station's BackgroundID record can serve many.
const (
	BackgroundID = "BG" // weekly flasks of clean air, from a year before the record to BackgroundLead after it
	UpwindID     = "UP" // hourly readings of the air that reaches the station
)

// BackgroundLead is how long the clean-air flasks go on after the last hour,
// so that the whole record has a settled background.
const BackgroundLead = 120 * day

const (
	day          = duration.Day
	hoursPerYear = 8766
	maxYears     = 50
)

// Options describe a station. The zero value is two years of an urban one.
type Options struct {
	Site  Site   // default Urban()
	ID    string // default "SYN"
	Seed  uint64
	Start time.Time // default 2021, or as much earlier as lets the record end with 2024
	Years float64   // default 2

	Flasks   int      // Δ14C samples a year; default 96, negative for none
	Strategy Strategy // default Spread

	Drift      float64 // change of petroleum's CO ratio: -0.4 is a fall of 40 %
	DriftYears float64 // how long the change takes, in the middle of the record; default all of it

	Trend float64 // change of all fuels' emissions in each year, about the middle of the record: -0.05 is a fall of 5 %

	Troubles []Trouble // default none

	NoNoise    bool // perfect instruments: no error, gap, flag or rounding
	Lean       bool // only CO2, CO and δ13C: no CH4, radon or model series
	HourlyD14C bool // readings hold Δ14C too, to 5 ‰
	Wind       bool // readings hold the wind's direction and speed too
	Upwind     bool // adds the UpwindID station

	Methods     []string // of the configuration that Write makes; default co
	Calibration []string // further lines for its calibration, such as "window: all"
}

// Air is the composition of a parcel, in the units of its species.
type Air struct{ CO2, CO, D13C, D14C float64 }

// Truth is what really happened in one hour. Amounts are in ppm.
type Truth struct {
	Time             time.Time // the start of the hour
	FFCO2            float64   // Petroleum + Gas + Coal
	Bio              float64   // the rest of the CO2 above background, Biofuel included
	Petroleum, Gas   float64
	Coal             float64 // of the PowerPlant
	Traffic, Biofuel float64 // Traffic is part of Petroleum
	Respiration      float64 // part of Bio
	Nuclear          float64 // Δ14C from nuclear facilities, ‰
	LostCO           float64 // the CO that Options.Drift has taken away, ppb
	FireCO           float64 // CO from Fires, ppb
	Air, Background  Air
}

// InSmoke reports whether fires add more than 30 ppb of CO, which would be taken for some ppm of fossil CO2.
func (t Truth) InSmoke() bool { return t.FireCO > 30 }

// Station is a simulated station.
type Station struct {
	Options Options               // with the defaults filled in
	Records map[string]obs.Record // by station id: Options.ID, BackgroundID and perhaps UpwindID
	Truth   []Truth               // every hour, those without a reading too
}

// New simulates a station. The same options give the same station, and the
// truth does not depend on how it is measured or sampled.
func New(o Options) (*Station, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	o = o.withDefaults()
	n := o.hours()
	s := &Station{Options: o, Truth: make([]Truth, n), Records: map[string]obs.Record{}}
	air, analyser, model := newAtmosphere(o), newAnalyser(o, n), newModel(o)
	for i := range s.Truth {
		h := air.next()
		s.Truth[i] = h.Truth
		analyser.measure(&h)
		if !o.Lean {
			model.run(&h)
		}
	}
	s.Records[o.ID] = obs.Record{Readings: analyser.readings, Series: model.series, Samples: s.Sample(o.Strategy, o.Flasks, o.Seed)}
	s.Records[BackgroundID] = obs.Record{Samples: cleanAirFlasks(o)}
	if o.Upwind {
		s.Records[UpwindID] = obs.Record{Readings: upwindReadings(o, s.Truth)}
	}
	return s, nil
}

// Must is New for options that are fixed in the program. It panics on bad ones.
func Must(o Options) *Station {
	s, err := New(o)
	if err != nil {
		panic(err)
	}
	return s
}

// Period gives the start of the first hour and the end of the last.
func (s *Station) Period() (from, to time.Time) {
	return s.Options.Start, s.Options.Start.Add(time.Duration(len(s.Truth)) * time.Hour)
}

// At gives the truth of the hour that holds a time within Period.
func (s *Station) At(t time.Time) Truth { return s.Truth[t.Sub(s.Options.Start)/time.Hour] }

func (o Options) withDefaults() Options {
	o.Site = cmp.Or(o.Site, Urban())
	o.ID = cmp.Or(o.ID, "SYN")
	o.Years = cmp.Or(o.Years, 2)
	o.Flasks = cmp.Or(o.Flasks, 96)
	o.Strategy = cmp.Or(o.Strategy, Spread)
	o.DriftYears = cmp.Or(o.DriftYears, o.Years)
	if len(o.Methods) == 0 {
		o.Methods = []string{"co"}
	}
	if o.Start.IsZero() {
		o.Start = time.Date(min(2021, 2025-int(math.Ceil(o.Years))), 1, 1, 0, 0, 0, 0, time.UTC)
	}
	o.Start = o.Start.UTC().Truncate(time.Hour)
	return o
}

var stationID = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

// Validate reports options that cannot be simulated.
func (o Options) Validate() error {
	o = o.withDefaults()
	switch {
	case !(o.Years >= 1.0/365 && o.Years <= maxYears):
		return fmt.Errorf("a record of %g years cannot be simulated: use from 0.003 (a day) to %d", o.Years, maxYears)
	case o.Start.Year() < 1960 || o.end().Year() > 2100:
		return fmt.Errorf("a record from %d to %d cannot be simulated: stay within 1960 to 2100", o.Start.Year(), o.end().Year())
	case !stationID.MatchString(o.ID) || o.ID == BackgroundID || o.ID == UpwindID:
		return fmt.Errorf("the station cannot be called %q: use letters, digits, _ and -, and neither %s nor %s", o.ID, BackgroundID, UpwindID)
	case o.Flasks > MaxFlasks:
		return fmt.Errorf("%d flasks a year are too many: use at most %d", o.Flasks, MaxFlasks)
	case !(o.Drift >= -1 && o.Drift <= 10):
		return fmt.Errorf("a drift of %g is no fraction of the ratio: use from -1 to 10, such as -0.4 for a fall of 40 %%", o.Drift)
	case !(math.Abs(o.Trend) <= 0.5):
		return fmt.Errorf("a trend of %g is no fraction a year: use from -0.5 to 0.5, such as -0.05 for a fall of 5 %%", o.Trend)
	case !(o.DriftYears > 0 && o.DriftYears <= o.Years):
		return fmt.Errorf("a drift over %g years does not fit in a record of %g", o.DriftYears, o.Years)
	}
	return cmp.Or(o.Strategy.validate(), validateTroubles(o.Troubles))
}

// end counts whole years by the calendar.
func (o Options) end() time.Time {
	whole, part := math.Modf(o.Years)
	return o.Start.AddDate(int(whole), 0, 0).Add(time.Duration(math.Round(part*365*24)) * time.Hour)
}

func (o Options) hours() int { return int(o.end().Sub(o.Start) / time.Hour) }

// drift gives the factor on petroleum's CO ratio, so many hours into the record.
func (o *Options) drift(hour float64) float64 {
	progress := 0.5 + (hour/hoursPerYear-o.Years/2)/o.DriftYears
	return 1 + o.Drift*min(max(progress, 0), 1)
}

// Each part of the simulation has its own stream of random numbers, so that
// an option that touches one leaves the others as they were.
const (
	weatherStream = iota + 1
	analyserStream
	extrasStream
	modelStream
	flaskStream
	cleanAirStream
	upwindStream
	windStream
	troubleStreams = 100 // and those after it
)

func stream(seed, part uint64) *rand.Rand {
	// PCG's first numbers are alike for small seeds that are alike, so spread them.
	const golden = 0x9e3779b97f4a7c15
	return rand.New(rand.NewPCG((seed+1)*golden, part*golden))
}
