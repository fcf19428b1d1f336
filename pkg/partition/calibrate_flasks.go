package partition

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
)

// weighFlasks gives each sample its backgrounds and its fossil CO2, and lists those that fits can use.
func (k *calibrator) weighFlasks() {
	for _, b := range k.backgrounds {
		view := b.View(k.inputs)
		for i := range k.samples {
			s := &k.samples[i]
			s.own.bg[b.Species] = view.Sample(s.Observation)
			s.hourly.bg[b.Species] = s.own.bg[b.Species]
		}
	}
	var usable []*sample
	for i := range k.samples {
		s := &k.samples[i]
		s.weigh(&k.settings.Calibration)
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

// weigh finds the sample's fossil CO2, or the reason to leave it out.
func (s *sample) weigh(c *CalibrationSettings) {
	a := &s.own
	s.ff, s.inRatio = unknown, true
	if a.has(obs.FFCO2) {
		s.ff, s.ffNoise = a.values[obs.FFCO2], a.values[obs.FFCO2].Unc
	} else if v, flagged := s.Get(obs.FFCO2); flagged {
		s.excluded = "ffCO2 rejected (" + cmp.Or(v.From().Flag, "no flag") + ")"
	} else if e := radiocarbonEstimate(c, a); e.ok() {
		s.ff, s.ffNoise = Quantity{e.ff, math.Sqrt(e.ffVar.total())}, math.Sqrt(e.ffVar.measured)
	} else if s.excluded = e.reason; a.has(obs.D14C) && !a.has(obs.CO2) {
		s.excluded += ", and readings cover less than 60 % of the sample"
	}
	switch nuclear := a.correction(obs.D14CNuc, c.D14CNuc, Quantity{}); {
	case s.excluded != "":
	case nuclear.Value >= nuclearLimit:
		s.excluded = fmt.Sprintf("nuclear facilities add %.1f ‰ to its Δ14C, and the limit is %d ‰", nuclear.Value, nuclearLimit)
	case slices.ContainsFunc(a.bg[:], func(e background.Estimate) bool { return e.Self }):
		s.excluded = "it is the background of its event"
	}
}

// coExcess gives the laboratory's own CO above background, or else ours.
func (s *sample) coExcess() Quantity {
	if s.own.has(obs.COExcess) {
		return s.own.values[obs.COExcess]
	}
	return Quantity{s.own.excess(obs.CO), s.own.excessUnc(obs.CO)}
}

// mergeReplicates averages samples of one time, which are not independent
// points. A laboratory's CO excess becomes CO over a background of 0.
func mergeReplicates(list []*sample) *sample {
	m := new(*list[0])
	mean := func(of func(*sample) Quantity) Quantity {
		var sum, variance, n float64
		for _, s := range list {
			if q := of(s); finite(q.Value) {
				sum, variance, n = sum+q.Value, variance+square(q.Unc), n+1
			}
		}
		return Quantity{sum / n, math.Sqrt(variance) / n}
	}
	for species := obs.CO2; species <= obs.D14C; species++ {
		m.own.values[species] = mean(func(s *sample) Quantity { return s.own.values[species] })
		if species > obs.D13C || m.hourly.values[species] != m.analyser[species] {
			m.hourly.values[species] = m.own.values[species]
		}
	}
	if given := mean(func(s *sample) Quantity { return s.own.values[obs.COExcess] }); finite(given.Value) {
		m.own.values[obs.CO], m.own.bg[obs.CO] = given, background.Estimate{}
		if !finite(m.hourly.excess(obs.CO)) {
			m.hourly.values[obs.CO], m.hourly.bg[obs.CO] = given, background.Estimate{}
		}
	}
	ff := mean(func(s *sample) Quantity { return Quantity{s.ff.Value, s.ffNoise} })
	common := mean(func(s *sample) Quantity { return Quantity{Value: max(0, square(s.ff.Unc)-square(s.ffNoise))} })
	m.ff, m.ffNoise = Quantity{ff.Value, math.Sqrt(square(ff.Unc) + common.Value)}, ff.Unc
	m.leftOut = map[string]float64{}
	for _, s := range list {
		s.merged = m
	}
	return m
}

// folds is the number of groups that are left out in turn. It shares no factor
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
		a, co := &s.own, s.coExcess()
		row := Flask{
			ID: s.ID, Start: s.Start, End: s.End,
			CO2: a.values[obs.CO2].Value, CO: a.values[obs.CO].Value, D13C: a.values[obs.D13C].Value, D14C: a.values[obs.D14C].Value,
			D14CBg: a.bg[obs.D14C].Value, FFCO2: s.ff.Value, FFCO2Unc: s.ff.Unc,
			CO2Excess: a.excess(obs.CO2), COExcess: co.Value, COExcessUnc: co.Unc,
			Reason: s.excluded,
		}
		if m := s.merged; m != nil {
			row.Used, row.Reason = m.inRatio, joinReasons(s.replaced, m.note)
			if len(m.leftOut) > 0 {
				row.LeftOut = maps.Clone(m.leftOut)
			}
		}
		rows = append(rows, row)
	}
	return rows
}

// theRatio names the fit of co among those that can pass a flask over.
const theRatio = "the ratio"

func passedOver(fit string) string { return "left out of " + fit + ": " }

// passOver notes why a fit leaves the sample out.
func (s *sample) passOver(fit, why string) {
	s.note = joinReasons(s.note, passedOver(fit)+why)
}

func joinReasons(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + "; " + b
}
