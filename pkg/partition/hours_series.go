package partition

import (
	"slices"
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// series looks values up in a station's own series: a model's output at the
// station, and the corrections of the radiocarbon equations.
type series struct {
	points []obs.Observation
	gap    time.Duration // the longest that is bridged
	trace  *digest       // if not nil, takes every value that a result rests on
}

func (s *Settings) seriesOf(record obs.Record, trace *digest) series {
	gap, _ := parseLength(s.Calibration.SeriesGap)
	return series{record.Series, gap, trace}
}

// at interpolates a species linearly.
func (s series) at(species obs.Species, t time.Time) Quantity {
	next := sort.Search(len(s.points), func(i int) bool { return s.points[i].Start.After(t) })
	for _, p := range slices.Backward(s.points[:next]) {
		if t.Sub(p.Start) > s.gap {
			break
		}
		if v, ok := p.Usable(species); ok {
			return s.bridge(p.Start, v, s.points[next:], t)
		}
	}
	return unknown
}

// bridge interpolates from a value to the next of its species.
func (s series) bridge(start time.Time, left obs.Value, later []obs.Observation, t time.Time) Quantity {
	if start.Equal(t) {
		s.trace.value(start, left)
		return Quantity{left.Value, left.Unc}
	}
	for _, p := range later {
		if p.Start.Sub(start) > s.gap {
			break
		}
		if right, ok := p.Usable(left.Species); ok {
			s.trace.value(start, left)
			s.trace.value(p.Start, right)
			f := float64(t.Sub(start)) / float64(p.Start.Sub(start))
			return Quantity{left.Value + f*(right.Value-left.Value), left.Unc + f*(right.Unc-left.Unc)}
		}
	}
	return unknown
}

// mean averages a species over times, if it is known at enough of them.
func (s series) mean(species obs.Species, times []time.Time) Quantity {
	var sum Quantity
	var n float64
	for _, t := range times {
		if q := s.at(species, t); numeric.Finite(q.Value) {
			// A model's errors last for days, so they do not average down.
			sum, n = Quantity{sum.Value + q.Value, sum.Unc + q.Unc}, n+1
		}
	}
	if n < sampling.MinCoverage*float64(len(times)) {
		return unknown
	}
	return Quantity{sum.Value / n, sum.Unc / n}
}

// supply adds those of the species that the hour or sample does not have itself.
func (s series) supply(in *tracerInputs, species []obs.Species, times []time.Time) {
	for _, sp := range species {
		switch {
		case sp == obs.FFCO2:
			in.model.ff = s.mean(sp, times)
		case sp == obs.COExcess:
			in.model.co = s.mean(sp, times)
		case sp == obs.Rn:
			in.model.rn = s.mean(sp, times)
		case !in.has(sp):
			in.values[sp] = s.mean(sp, times)
		}
	}
}
