package partition

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// gatherHours takes the readings of ended weeks that the samples' smoke test reads,
// or all of them if a method is fitted to them.
func (k *calibrator) gatherHours(d *digest) {
	all := k.ended.Records[k.settings.Station].Readings
	if k.settings.fitsAllHours() {
		if len(all) > 0 {
			end := k.endOfWeeks()
			k.readings, k.endedHour = obs.Between(all, time.Time{}, end), hourNumber(end)
		}
		d.numbers(uint64(k.endedHour))
		k.traceHours(d, append(slices.Clone(analysed), obs.WindDir))
		return
	}
	var until time.Time
	for _, s := range k.samples {
		from := slices.MaxFunc([]time.Time{until, s.Start.Truncate(time.Hour).Add(-smokeReach)}, time.Time.Compare)
		if to := s.End.Add(smokeReach + time.Second); to.After(from) {
			k.readings, until = append(k.readings, obs.Between(all, from, to)...), to
		}
	}
	k.traceHours(d, co2AndCO)
}

// endOfWeeks gives the Monday of the newest reading. It waits up to a week for an upwind
// station, whose Monday would otherwise give a second calibration.
func (k *calibrator) endOfWeeks() time.Time {
	monday := func(readings []obs.Observation) time.Time { return weekOf(readings[len(readings)-1].Start).From }
	end := monday(k.inputs.Records[k.settings.Station].Readings)
	for _, b := range k.backgrounds {
		if other := k.inputs.Records[b.Options.Station].Readings; b.Options.Method == "upwind" && len(other) > 0 && monday(other).Before(end) {
			return end.Add(-7 * day)
		}
	}
	return end
}

// traceHours hashes some species of k.readings, and what their backgrounds look up.
func (k *calibrator) traceHours(d *digest, list []obs.Species) {
	d.text("hours")
	for i := range k.readings {
		o := &k.readings[i]
		for _, species := range list {
			if v, ok := o.Usable(species); ok {
				d.value(o.Start, correct(k.settings.Corrections, o.Start, v))
			}
		}
	}
	for _, b := range k.backgrounds {
		if slices.Contains(list, b.Species) {
			view := b.View(k.ended)
			for _, run := range runs(k.readings, day) {
				d.text("")
				view.WriteLookups(d, run.From, run.To.Add(-time.Hour/2)) // an hour takes the background of its middle
			}
		}
	}
}

// findSmoke finds the usual ratio of the smoke test, and marks the hours and samples in smoke.
func (k *calibrator) findSmoke() {
	var views [len(labels)]*background.View
	for _, b := range k.backgrounds {
		views[b.Species] = b.View(k.ended)
	}
	k.hours, k.configuredRatio = k.settings.enhance(k.readings, &views), k.findConfiguredRatio()
	if ratio := k.usualRatio(); ratio > 0 {
		k.smoke = smokeTest{ratio, k.co2Shortfall(ratio)}
	}
	k.hours.markSmoke(k.smoke)
	for i := range k.samples {
		k.samples[i].smoke = k.inSmoke(&k.samples[i])
	}
	for _, s := range k.flasks {
		s.smoke = k.inSmoke(s)
	}
}

// usualRatio gives the median ΔX/ffco2 of the half of the flasks with more fossil CO2,
// which smoke in some cannot move. With too few it is the configured ratio, or else the one that
// best would start from, or 0.
func (k *calibrator) usualRatio() float64 {
	flasks := slices.DeleteFunc(slices.Clone(k.flasks), func(s *sample) bool { return !numeric.Finite(s.own.enhancement(obs.CO)) })
	if len(flasks) < minFlasks {
		if k.configuredRatio == 0 && k.settings.fitsAllHours() {
			return k.startingRatio(k.trainingSamples())
		}
		return k.configuredRatio
	}
	middle := medianOf(flasks, func(s *sample) float64 { return s.ff.Value })
	flasks = slices.DeleteFunc(flasks, func(s *sample) bool { return s.ff.Value < middle || s.ff.Value <= 0 })
	if len(flasks) == 0 {
		return 0
	}
	return max(0, medianOf(flasks, func(s *sample) float64 { return s.own.enhancement(obs.CO) / s.ff.Value }))
}

// co2Shortfall gives by how much ΔC usually falls short of ΔX/R on the days of the flasks. That is more than 0
// where plants take up much, and where the background of CO2 is too high, as that of rebs is.
func (k *calibrator) co2Shortfall(ratio float64) float64 {
	var shortfalls []float64
	add := func(i int) {
		if co2, co, n := k.hours.dayMeans(i); n > 0 {
			shortfalls = append(shortfalls, co/ratio-co2)
		}
	}
	for _, s := range k.flasks {
		if i, ok := k.hours.find(s.own.mid); ok {
			add(i)
		}
	}
	if len(k.flasks) < minFlasks {
		for i := range k.hours {
			add(i)
		}
	}
	if len(shortfalls) == 0 {
		return 0
	}
	return max(0, numeric.Quantile(shortfalls, 0.5))
}

// findConfiguredRatio gives the ratio that owes nothing to flasks: a number, the prior, or the
// median of the winter's or the model's ratios. It is 0 if there is none.
func (k *calibrator) findConfiguredRatio() float64 {
	c := &k.settings.Calibration
	if given, ok := c.givenRatio(); ok {
		return given.Value
	}
	if c.Ratio != ratioFlasks && k.settings.usesRatio() {
		periods := slices.DeleteFunc(slices.Clone(k.fitMethod(&coMethod).Periods), func(p period) bool { return p.Missing != "" })
		if len(periods) > 0 {
			return medianOf(periods, func(p period) float64 { return p.Values[0] })
		}
	}
	return c.Prior.or(Quantity{}).Value
}

// inSmoke reports whether over a tenth of a sample's hours are in smoke. If the analyser
// has not both gases in any of them, the test is put to the CO2 and CO that the sample holds.
func (k *calibrator) inSmoke(s *sample) bool {
	parts, smoky, seen := k.settings.hoursOf(s.Observation), 0, false
	for _, p := range parts {
		if i, ok := k.hours.find(p.From); ok {
			h := &k.hours[i]
			seen = seen || numeric.Finite(h.regressors[onCO2]+h.regressors[onCO])
			if h.smoke {
				smoky++
			}
		}
	}
	if _, ownCO := s.Usable(obs.CO); !seen && ownCO && k.smoke.finds(s.own.enhancement(obs.CO2), s.own.enhancement(obs.CO), 1) {
		return true
	}
	return 10*smoky > len(parts)
}
