// Package means averages hourly results over periods from a day to a year, and carries
// their uncertainties through.
package means

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// Mixed is the basis of a mean whose hours count fossil CO2 and fuel CO2.
const Mixed = "mixed"

// Mean is one method's mean over the hours of a period that have a value. Its
// uncertainties are those of that mean: they do not cover the missing hours.
type Mean struct {
	// Hour holds the means. Its Time is the start of the period.
	partition.Hour
	End      time.Time
	N, BioN  int     // the hours with fossil CO2, and those that also have the biospheric part
	Coverage float64 // N over the hours that the period could have
}

// Of averages hours, which must be in the order of time.
func Of(hours []partition.Hour, o Options) []Mean {
	a := Averager{Options: o}
	return append(a.Add(hours), a.Flush()...)
}

// Averager averages a station's hours piece by piece. Its means come in the
// order of time, then of the methods.
type Averager struct {
	Options
	start, end time.Time
	sums       []sum // one for each method
}

// Add takes the next hours, and gives the means of the periods that they end.
func (a *Averager) Add(hours []partition.Hour) (ended []Mean) {
	for i := range hours {
		h := &hours[i]
		if !a.Counts(h.Time) {
			continue
		}
		if len(a.sums) == 0 || !middle(h.Time).Before(a.end) {
			ended = append(ended, a.Flush()...)
			a.start, a.end = a.PeriodOf(h.Time)
		}
		n := slices.IndexFunc(a.sums, func(s sum) bool { return s.method == h.Method })
		if n < 0 {
			n, a.sums = len(a.sums), append(a.sums, sum{method: h.Method, status: partition.Rejected})
		}
		a.sums[n].add(h)
	}
	return ended
}

// Flush gives the means of the period that is under way.
func (a *Averager) Flush() (means []Mean) {
	possible := 0
	for t := a.start.Truncate(time.Hour); middle(t).Before(a.end); t = t.Add(time.Hour) {
		if !middle(t).Before(a.start) && a.Counts(t) {
			possible++
		}
	}
	for i := range a.sums {
		m := a.sums[i].mean()
		m.Time, m.End, m.Coverage = a.start, a.end, float64(m.N)/float64(possible)
		means = append(means, m)
	}
	a.sums = a.sums[:0]
	return means
}

// sum gathers one method's hours.
type sum struct {
	method, basis, reason string
	status                partition.Status
	smoke                 bool // in any hour that has a value

	ff, bio                          uncertainSum
	co2, co2Bg, co, coBg             plainSum
	petroleum, gas, traffic, biofuel plainSum
}

// precedence ranks the statuses. A mean has the highest of its hours', and the
// reason of the first hour that has it.
var precedence = []partition.Status{partition.Rejected, partition.Uncalibrated, partition.Calibrated, partition.Provisional}

func (s *sum) add(h *partition.Hour) {
	if slices.Index(precedence, h.Status) > slices.Index(precedence, s.status) || h.Status == s.status && s.reason == "" {
		s.status, s.reason = h.Status, h.Reason
	}
	if math.IsNaN(h.FFCO2) {
		return
	}
	if s.ff.n == 0 {
		s.basis = h.Basis
	} else if s.basis != h.Basis {
		s.basis = Mixed
	}
	s.smoke = s.smoke || h.Smoke
	s.ff.add(h, 1, h.FFCO2, h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise)
	// A tracer and its background cover the same hours, so that they can be subtracted.
	if !math.IsNaN(h.Bio) {
		s.bio.add(h, 1, h.Bio, h.BioUnc, h.BioShared, h.BioNoise)
		s.co2.add(h.CO2)
		s.co2Bg.add(h.CO2Bg)
	}
	if !math.IsNaN(h.CO - h.COBg) {
		s.co.add(h.CO)
		s.coBg.add(h.COBg)
	}
	s.petroleum.add(h.Petroleum)
	s.gas.add(h.Gas)
	s.traffic.add(h.Traffic)
	s.biofuel.add(h.Biofuel)
}

func (s *sum) mean() Mean {
	h := partition.Hour{
		Method: s.method, Status: s.status, Reason: s.reason, Basis: s.basis, Smoke: s.smoke,
		CO2: s.co2.mean(), CO2Bg: s.co2Bg.mean(), CO: s.co.mean(), COBg: s.coBg.mean(),
		FFCO2: s.ff.mean(), Bio: s.bio.mean(),
		Petroleum: s.petroleum.mean(), Gas: s.gas.mean(), Traffic: s.traffic.mean(), Biofuel: s.biofuel.mean(),
	}
	h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise = s.ff.uncertaintiesOfMean()
	h.BioUnc, h.BioShared, h.BioNoise = s.bio.uncertaintiesOfMean()
	return Mean{Hour: h, N: int(s.ff.n), BioN: int(s.bio.n)}
}
