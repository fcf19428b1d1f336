package partition

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// analysed are the species for which readings can stand in for a sample's own value.
var analysed = []obs.Species{obs.CO2, obs.CO, obs.D13C}

// sample is a flask or an integrated sample on its way through a calibration.
type sample struct {
	obs.Observation
	own tracerInputs // what it held; ratios are fitted to this
	// hourly is the same air as the hourly methods saw it, so that skill and error
	// bars take in the analyser's errors. It falls back on own.
	hourly tracerInputs
	// analyser holds the mean of the readings that the sample overlaps, by species.
	analyser [len(labels)]Quantity

	ff             Quantity // fossil CO2
	ffNoise        float64  // the part of its uncertainty that replicates average down
	replaced       string   // for which of its inputs something else stands in
	excluded       string   // why it has no part in any fit
	note           string   // why it has no part in some fit
	inRatio        bool     // false if the ratio excludes it
	inBest         bool     // best is fitted to it
	smoke          bool     // it was taken in smoke
	screened       bool     // the papers' methods leave it out for that
	mismatch       finding  // its greatest disagreement with the analyser, if any counts
	fold           int      // the group of blocks of time with which it is held out in cross-validation
	merged         *sample  // the mean of it and its replicates
	crossValidated map[string]float64
}

func (k *calibrator) gatherSamples(d *digest) {
	s := k.settings
	record, ended := k.inputs.Records[s.Station], k.ended.Records[s.Station]
	modelSpecies := s.seriesSpecies()
	supplied := slices.DeleteFunc(s.sampleCorrections(), func(species obs.Species) bool { return !holds(record.Series, species) })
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
		for _, species := range analysed {
			// Readings replace a rejected value only if the sample as a whole still stands.
			if _, rejected := o.Get(species); !sm.own.has(species) && (!rejected || sm.hasRadiocarbon()) {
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
		for _, species := range analysed {
			mean := s.overlapMean(ended.Readings, species, parts, d)
			sm.analyser[species] = mean
			// The hour around a short grab sample is other air than the sample's.
			if numeric.Finite(mean.Value) && o.End.Sub(o.Start) >= 30*time.Minute {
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

// hasRadiocarbon reports whether the sample has a radiocarbon result.
func (s *sample) hasRadiocarbon() bool { return s.own.has(obs.D14C) || s.own.has(obs.FFCO2) }

func traceSample(d *digest, o obs.Observation) {
	d.text(o.ID)
	d.numbers(uint64(o.Start.Unix()), uint64(o.End.Unix()))
	if o.Night {
		d.text("night")
	}
	if !sampling.Timed(&o) {
		d.text(sampling.DateOnly)
	}
	for _, v := range o.Values {
		switch {
		case v.Species == obs.CH4 || v.Species == obs.Rn || v.Species.Info().Weather: // no fit reads them from a sample
		case v.Usable():
			d.value(o.Start, v)
		default:
			d.text(v.Species.String() + " " + v.From().Flag)
		}
	}
}

// hoursOf gives the parts of a sample's time by clock hour. A grab sample has one, of no length.
// One with only a date has none, since any hour of that day may have been its own.
func (s *Settings) hoursOf(o obs.Observation) (parts []Period) {
	if !sampling.Timed(&o) {
		return nil
	}
	if !o.End.After(o.Start) {
		return []Period{{o.Start, o.Start}}
	}
	for from, length := range sampling.Hours(&o, s.zone()) {
		parts = append(parts, Period{from, from.Add(length)})
	}
	return parts
}

// zone gives how far local time is ahead of UTC.
func (s *Settings) zone() time.Duration {
	return time.Duration(*cmp.Or(s.Background.UTCOffset, new(0.0)) * float64(time.Hour))
}

func (s *Settings) isNight(t time.Time) bool { return sampling.Night(t, s.zone()) }

// overlapMean averages a species over the readings that overlap the parts, weighted
// by the overlap w: Σw·x/Σw ± √Σ(w·σ)²/Σw (Gamnitzer et al. 2006, section 4.4).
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
	if covered/whole < sampling.MinCoverage {
		return unknown
	}
	return Quantity{sum / covered, math.Sqrt(variance) / covered}
}

func square(x float64) float64 { return x * x }
