package partition

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// prepareFlasks gives each sample its backgrounds and its fossil CO2, and lists those that fits can use.
func (k *calibrator) prepareFlasks() {
	for _, b := range k.backgrounds {
		view := b.View(k.inputs)
		for i := range k.samples {
			s := &k.samples[i]
			s.own.bg[b.Species] = view.Sample(s.Observation)
			s.hourly.bg[b.Species] = s.own.bg[b.Species]
		}
	}
	k.findMismatches()
	var usable []*sample
	for i := range k.samples {
		s := &k.samples[i]
		s.computeFFCO2(&k.settings.Calibration)
		if s.excluded == "" {
			usable = append(usable, s)
		}
	}
	slices.SortStableFunc(usable, func(a, b *sample) int { return cmp.Or(a.own.mid.Compare(b.own.mid), a.Start.Compare(b.Start)) })
	for len(usable) > 0 {
		n := 1
		for n < len(usable) && usable[n].Start.Equal(usable[0].Start) && usable[n].End.Equal(usable[0].End) {
			n++
		}
		k.flasks = append(k.flasks, mergeReplicates(usable[:n]))
		usable = usable[n:]
	}
	assignFolds(k.flasks)
}

// computeFFCO2 finds the sample's fossil CO2, or the reason to leave it out.
func (s *sample) computeFFCO2(c *CalibrationSettings) {
	in := &s.own
	s.ff, s.inRatio = unknown, true
	if in.has(obs.FFCO2) {
		s.ff, s.ffNoise = in.values[obs.FFCO2], in.values[obs.FFCO2].Unc
	} else if v, flagged := s.Get(obs.FFCO2); flagged {
		s.excluded = "ffCO2 rejected (" + cmp.Or(v.From().Flag, "no flag") + ")"
	} else if e := radiocarbonEstimate(c, in); e.ok() {
		s.ff, s.ffNoise = Quantity{e.ff, math.Sqrt(e.ffVar.total())}, math.Sqrt(e.ffVar.measured)
	} else if in.has(obs.D14C) && !in.has(obs.CO2) && !sampling.Timed(&s.Observation) {
		s.excluded = e.reason + ", and it has no time of day at which to take the readings"
	} else if in.has(obs.D14C) && !in.has(obs.CO2) {
		s.excluded = e.reason + ", and readings cover less than 60 % of the sample"
	} else {
		s.excluded = e.reason
	}
	switch nuclear := in.correction(obs.D14CNuc, c.D14CNuc, Quantity{}); {
	case s.excluded != "":
	case nuclear.Value >= nuclearLimit:
		s.excluded = fmt.Sprintf("nuclear facilities add %.1f ‰ to its Δ14C, and the limit is %d ‰", nuclear.Value, nuclearLimit)
	case in.isEventBackground():
		s.excluded = "it is the background of its event"
	case s.mismatches() && !c.keeps(keepMismatch):
		s.excluded = "it disagrees with the analyser (" + s.mismatch.what + ")"
	}
}

// coEnhancement gives the laboratory's own CO above background, or else ours.
func (s *sample) coEnhancement() Quantity {
	if s.own.has(obs.COExcess) {
		return s.own.values[obs.COExcess]
	}
	return Quantity{s.own.enhancement(obs.CO), s.own.enhancementUnc(obs.CO)}
}

// mergeReplicates averages samples of one time, which are not independent
// points. Their noise averages down, √Σσ²/n, and their background's error does not.
// A laboratory's CO enhancement becomes CO over a background of 0.
func mergeReplicates(list []*sample) *sample {
	m := new(*list[0])
	mean := func(of func(*sample) Quantity) Quantity {
		var sum, variance, n float64
		for _, s := range list {
			if q := of(s); numeric.Finite(q.Value) {
				sum, variance, n = sum+q.Value, variance+square(q.Unc), n+1
			}
		}
		return Quantity{sum / n, math.Sqrt(variance) / n}
	}
	for _, species := range withBackground {
		m.own.values[species] = mean(func(s *sample) Quantity { return s.own.values[species] })
		if !slices.Contains(analysed, species) || m.hourly.values[species] != m.analyser[species] {
			m.hourly.values[species] = m.own.values[species]
		}
	}
	if given := mean(func(s *sample) Quantity { return s.own.values[obs.COExcess] }); numeric.Finite(given.Value) {
		m.own.values[obs.CO], m.own.bg[obs.CO] = given, background.Estimate{}
		if !numeric.Finite(m.hourly.enhancement(obs.CO)) {
			m.hourly.values[obs.CO], m.hourly.bg[obs.CO] = given, background.Estimate{}
		}
	}
	ff := mean(func(s *sample) Quantity { return Quantity{s.ff.Value, s.ffNoise} })
	common := mean(func(s *sample) Quantity { return Quantity{Value: max(0, square(s.ff.Unc)-square(s.ffNoise))} })
	m.ff, m.ffNoise = Quantity{ff.Value, math.Sqrt(square(ff.Unc) + common.Value)}, ff.Unc
	m.crossValidated = map[string]float64{}
	for _, s := range list {
		s.merged = m
	}
	return m
}

// folds is the number of groups that cross-validation holds out in turn. It shares no factor
// with 12, so that no group holds the same month of every year.
const folds = 11

// assignFolds cuts time into months, or into shorter blocks if there would be
// too few, and deals the blocks out to the folds.
func assignFolds(flasks []*sample) {
	const enoughBlocks = 5
	for _, blockOf := range []func(time.Time) time.Time{
		func(t time.Time) time.Time { return monthOf(t).From },
		func(t time.Time) time.Time { return weekOf(t).From },
		func(t time.Time) time.Time { return t.Truncate(day) },
		func(t time.Time) time.Time { return t },
	} {
		blocks := 0
		var last time.Time
		for _, s := range flasks {
			if block := blockOf(s.own.mid); !block.Equal(last) {
				blocks, last = blocks+1, block
			}
			s.fold = blocks % folds
		}
		if blocks >= enoughBlocks {
			return
		}
	}
}

// flaskRows reports on every sample, used or not.
func (k *calibrator) flaskRows() []Flask {
	var rows []Flask
	for i := range k.samples {
		s := &k.samples[i]
		in, co := &s.own, s.coEnhancement()
		row := Flask{
			ID: s.ID, Start: s.Start, End: s.End,
			CO2: in.values[obs.CO2].Value, CO: in.values[obs.CO].Value, D13C: in.values[obs.D13C].Value, D14C: in.values[obs.D14C].Value,
			D14CBg: in.bg[obs.D14C].Value, FFCO2: s.ff.Value, FFCO2Unc: s.ff.Unc,
			CO2Excess: in.enhancement(obs.CO2), COExcess: co.Value, COExcessUnc: co.Unc,
			Reason: s.excluded,
		}
		if m := s.merged; m != nil {
			row.Used, row.Reason = m.inRatio, joinReasons(s.replaced, m.note)
			if len(m.crossValidated) > 0 {
				row.LeftOut = maps.Clone(m.crossValidated)
			}
		}
		if s.inBest && s.excluded != "" {
			row.Reason += "; best corrects it, and uses it"
		}
		rows = append(rows, row)
	}
	return rows
}

// theRatio names the fit of co among those that can exclude a flask.
const theRatio = "the ratio"

func excludedFrom(fit string) string { return "left out of " + fit + ": " }

// excludeFrom notes why a fit leaves the sample out.
func (s *sample) excludeFrom(fit, why string) {
	s.note = joinReasons(s.note, excludedFrom(fit)+why)
}

func joinReasons(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + "; " + b
}
