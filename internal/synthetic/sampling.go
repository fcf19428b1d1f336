package synthetic

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Strategy is a way to spend a budget of Δ14C analyses.
type Strategy string

// The strategies. A flask is filled over one clock hour. An integrated sample
// holds only Δ14C, and takes its other species from the readings.
const (
	Spread          Strategy = "spread"           // flasks through the year, at any hour
	Afternoon       Strategy = "afternoon"        // flasks through the year, from 12:00 to 16:00
	WinterAfternoon Strategy = "winter-afternoon" // the same from December to February
	Event           Strategy = "event"            // a run of flasks each half-year, from one afternoon on
	Integrated      Strategy = "integrated"       // samples that follow each other without a gap
	NightIntegrated Strategy = "night-integrated" // the same, collected from 18:00 to 06:00
)

// MaxFlasks is the most samples that a year can hold: one a day.
const MaxFlasks = 365

// Strategies lists them all.
func Strategies() []Strategy {
	return []Strategy{Spread, Afternoon, WinterAfternoon, Event, Integrated, NightIntegrated}
}

func (s Strategy) validate() error {
	if !slices.Contains(Strategies(), s) {
		return fmt.Errorf("unknown sampling strategy %q: use one of %v", s, Strategies())
	}
	return nil
}

// Sample draws Δ14C samples of the station's air, so that strategies can be
// compared on one atmosphere. It leaves the station as it is.
func (s *Station) Sample(strategy Strategy, perYear int, seed uint64) []obs.Observation {
	n := int(math.Round(float64(perYear) * s.Options.Years))
	if n <= 0 {
		return nil
	}
	lab := instrument{stream(seed, flaskStream), s.Options.NoNoise}
	var hours []int
	switch strategy {
	case Integrated, NightIntegrated:
		return s.integrated(lab, n, strategy == NightIntegrated)
	case Event:
		hours = s.eventHours(lab, n)
	default:
		hours = s.spreadHours(lab, n, strategy)
	}
	flasks := make([]obs.Observation, len(hours))
	mishaps := BadFlasks.stream(seed)
	for i, at := range hours {
		h := s.Truth[at]
		if slices.Contains(s.Options.Troubles, BadFlasks) {
			h.Air = s.spoil(mishaps, at)
		}
		flasks[i] = obs.Observation{Kind: obs.Sample, Start: h.Time, End: h.Time.Add(time.Hour), ID: sampleID('F', i), Values: lab.flask(h.Air)}
	}
	return flasks
}

func sampleID(prefix rune, i int) string { return fmt.Sprintf("%c%04d", prefix, i+1) }

// spreadHours cuts the hours that a strategy allows into n parts, and draws one from each.
func (s *Station) spreadHours(lab instrument, n int, strategy Strategy) []int {
	var pool []int
	for i := range s.Truth {
		if strategy.allows(s.Truth[i].Time) {
			pool = append(pool, i)
		}
	}
	hours := make([]int, min(n, len(pool)))
	for i := range hours {
		from, to := i*len(pool)/len(hours), (i+1)*len(pool)/len(hours)
		hours[i] = pool[from+lab.rand.IntN(to-from)]
	}
	return hours
}

func (s Strategy) allows(t time.Time) bool {
	if s == Spread {
		return true
	}
	afternoon := t.Hour() >= 12 && t.Hour() < 16
	return afternoon && (s == Afternoon || t.Month() == time.December || t.Month() <= time.February)
}

// eventHours follows Vardag et al. (2015), section 4: a random day in each
// summer (April to September) and each winter, sampled every two hours.
func (s *Station) eventHours(lab instrument, n int) []int {
	events := min(n, max(1, int(math.Round(2*s.Options.Years))))
	span := 2 * (n/events + 1)
	var hours []int
	for e := range events {
		year, summer := e/2, e%2 == 1
		var starts []int
		for i := year * hoursPerYear; i < min((year+1)*hoursPerYear, len(s.Truth)-span); i++ {
			t := s.Truth[i].Time
			if t.Hour() == 14 && (events == 1 || summer == (t.Month() >= time.April && t.Month() <= time.September)) {
				starts = append(starts, i)
			}
		}
		if len(starts) == 0 {
			continue
		}
		start := starts[lab.rand.IntN(len(starts))]
		for i := range (e+1)*n/events - e*n/events {
			hours = append(hours, start+2*i)
		}
	}
	slices.Sort(hours)
	return slices.Compact(hours)
}

// integrated weights Δ14C by CO2, as a trap that absorbs all of it does.
func (s *Station) integrated(lab instrument, n int, night bool) []obs.Observation {
	days := len(s.Truth) / 24
	samples := make([]obs.Observation, min(n, days))
	for i := range samples {
		hours := s.Truth[i*days/len(samples)*24 : (i+1)*days/len(samples)*24]
		var carbon, radiocarbon float64
		for _, h := range hours {
			if !night || h.Time.Hour() >= 18 || h.Time.Hour() < 6 {
				carbon += h.Air.CO2
				radiocarbon += h.Air.CO2 * h.Air.D14C
			}
		}
		samples[i] = obs.Observation{
			Kind: obs.Sample, ID: sampleID('I', i), Night: night,
			Start: hours[0].Time, End: hours[len(hours)-1].Time.Add(time.Hour),
			Values: []obs.Value{lab.readD14C(radiocarbon/carbon, flaskD14CError)},
		}
	}
	return samples
}
