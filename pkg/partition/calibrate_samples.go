package partition

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// leastCoverage is the part of a sample's time that readings must cover to
// stand for it (Gamnitzer et al. 2006, section 4.4).
const leastCoverage = 0.6

// sample is a flask or an integrated sample on its way through a calibration.
type sample struct {
	obs.Observation
	own air // what it held; ratios are fitted to this
	// hourly is the same air as the hourly methods saw it, so that skill and error
	// bars take in the analyser's errors. It falls back on own.
	hourly air
	// analyser holds the mean of the readings that the sample overlaps, by species.
	analyser [obs.D13C + 1]Quantity

	ff       Quantity // fossil CO2
	ffNoise  float64  // the part of its uncertainty that replicates average down
	replaced string   // for which of its inputs something else stands in
	excluded string   // why it has no part in any fit
	note     string   // why it has no part in some fit
	inRatio  bool     // false if the ratio passed it over
	fold     int      // the group of blocks of time with which it is left out
	merged   *sample  // the mean of it and its replicates
	leftOut  map[string]float64
}

func (k *calibrator) gatherSamples(d *digest) {
	s := k.settings
	record, ended := k.inputs.Records[s.Station], k.ended.Records[s.Station]
	modelSpecies := s.seriesSpecies()
	supplied := slices.DeleteFunc(s.Calibration.correctionSpecies(), func(species obs.Species) bool { return !holds(record.Series, species) })
	k.samples = make([]sample, len(record.Samples))
	for i, o := range record.Samples {
		sm := &k.samples[i]
		sm.Observation = o
		sm.own.read(&sm.Observation, &s.Precision)
		traceSample(d, o)

		parts := s.hoursOf(o)
		times := make([]time.Time, len(parts))
		for i, p := range parts {
			times[i] = p.From.Add(p.To.Sub(p.From) / 2)
		}
		for species := obs.CO2; species <= obs.D13C; species++ {
			// Readings replace a rejected value only if the sample as a whole still stands.
			if _, rejected := o.Get(species); !sm.own.has(species) && (!rejected || sm.dated()) {
				d.text("filled")
				sm.own.values[species] = s.overlapMean(record.Readings, species, parts, d)
				if rejected && sm.own.has(species) {
					sm.replaced = joinReasons(sm.replaced, sm.own.whyNo(species)+", so readings stand in")
				}
			}
		}
		d.text("corrections")
		s.seriesOf(record, d).supply(&sm.own, supplied, times)
		for _, species := range supplied {
			if !sm.own.has(species) {
				d.text("no " + species.String())
				sm.replaced = joinReasons(sm.replaced, "the series has no "+species.String()+" here, or its points are over series_gap apart, so the constant or default serves")
			}
		}

		d.text("hourly")
		sm.hourly = sm.own
		for species := range sm.analyser {
			mean := s.overlapMean(ended.Readings, obs.Species(species), parts, d)
			sm.analyser[species] = mean
			// The hour around a short grab sample is other air than the sample's.
			if finite(mean.Value) && o.End.Sub(o.Start) >= 30*time.Minute {
				sm.hourly.values[species] = mean
			}
		}
		if s.reads(obs.Rn) {
			sm.hourly.values[obs.Rn] = s.overlapMean(ended.Readings, obs.Rn, parts, d)
		}
		d.text("model")
		s.seriesOf(ended, d).supply(&sm.hourly, modelSpecies, times)
	}
}

// dated reports whether the sample has a radiocarbon result.
func (s *sample) dated() bool { return s.own.has(obs.D14C) || s.own.has(obs.FFCO2) }

func traceSample(d *digest, o obs.Observation) {
	d.text(o.ID)
	d.numbers(uint64(o.Start.Unix()), uint64(o.End.Unix()))
	if o.Night {
		d.text("night")
	}
	for _, v := range o.Values {
		switch {
		case v.Species == obs.CH4 || v.Species == obs.Rn:
		case v.Usable():
			d.value(o.Start, v)
		default:
			d.text(v.Species.String() + " " + v.From().Flag)
		}
	}
}

// hoursOf cuts a sample's time at the clock hours, and leaves out the days of a
// night-only sample. A grab sample gives one part of no length.
func (s *Settings) hoursOf(o obs.Observation) []Period {
	if !o.End.After(o.Start) {
		return []Period{{o.Start, o.Start}}
	}
	var parts []Period
	for from := o.Start; from.Before(o.End); {
		to := from.Truncate(time.Hour).Add(time.Hour)
		if to.After(o.End) {
			to = o.End
		}
		if !o.Night || s.isNight(from.Add(to.Sub(from)/2)) {
			parts = append(parts, Period{from, to})
		}
		from = to
	}
	return parts
}

// isNight is true from 18:00 to 06:00 local time (Gamnitzer et al. 2006, section 2.5).
func (s *Settings) isNight(t time.Time) bool {
	if offset := s.Background.UTCOffset; offset != nil {
		t = t.Add(time.Duration(*offset * float64(time.Hour)))
	}
	hour := t.UTC().Hour()
	return hour >= 18 || hour < 6
}

// overlapMean averages a species over the readings that overlap the parts, weighted by overlap.
func (s *Settings) overlapMean(readings []obs.Observation, species obs.Species, parts []Period, d *digest) Quantity {
	if len(parts) == 0 {
		return unknown
	}
	readings = obs.Between(readings, parts[0].From.Truncate(time.Hour), parts[len(parts)-1].To.Add(time.Second))
	var whole, covered, sum, variance float64
	for _, p := range parts {
		weight := max(1, p.To.Sub(p.From).Seconds())
		whole += weight
		for len(readings) > 0 && !readings[0].End.After(p.From) {
			readings = readings[1:]
		}
		if len(readings) == 0 || readings[0].Start.After(p.From) {
			continue
		}
		if v, ok := readings[0].Usable(species); ok {
			v = correct(s.Corrections, readings[0].Start, v)
			d.value(readings[0].Start, v)
			q := s.Precision.of(v)
			covered, sum, variance = covered+weight, sum+weight*q.Value, variance+square(weight*q.Unc)
		}
	}
	if covered/whole < leastCoverage {
		return unknown
	}
	return Quantity{sum / covered, math.Sqrt(variance) / covered}
}

func square(x float64) float64 { return x * x }
