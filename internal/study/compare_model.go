package study

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// model is a transport model's output at the station.
type model struct {
	points    map[obs.Species][]point
	gap, zone time.Duration // the longest that is bridged, and by how much local time is ahead
	samples   []obs.Observation
}

type point struct {
	time  time.Time
	value float64
}

func modelOf(s results.Station, zone time.Duration) (model, error) {
	record := s.Records[s.ID()]
	m := model{points: map[obs.Species][]point{}, zone: zone, samples: record.Samples}
	for _, o := range record.Series {
		for _, species := range []obs.Species{obs.FFCO2, obs.COExcess} {
			if v, ok := o.Usable(species); ok {
				m.points[species] = append(m.points[species], point{o.Start, v.Value})
			}
		}
	}
	if len(m.points[obs.FFCO2]) == 0 {
		return m, fmt.Errorf("%s has no modelled fossil CO2: add a table with the columns time and ffco2 to its files, as {path: model.csv, kind: series}", s.ID())
	}
	m.gap, _ = duration.Parse(s.Calibration.Settings.Calibration.SeriesGap) // the settings are valid
	return m, nil
}

// at interpolates linearly, as the methods do. It gives NaN where the series has a gap.
func (m model) at(species obs.Species, t time.Time) float64 {
	points := m.points[species]
	i, exact := slices.BinarySearchFunc(points, t, func(p point, t time.Time) int { return p.time.Compare(t) })
	if exact {
		return points[i].value
	}
	if i == 0 || i == len(points) || points[i].time.Sub(points[i-1].time) > m.gap {
		return math.NaN()
	}
	left, right := points[i-1], points[i]
	return left.value + (right.value-left.value)*float64(t.Sub(left.time))/float64(right.time.Sub(left.time))
}

// during gives the mean over a sample's time, in steps of at most an hour, if the series covers 60 % of it.
func (m model) during(species obs.Species, f *partition.Flask) float64 {
	night := slices.ContainsFunc(obs.Between(m.samples, f.Start, f.Start.Add(1)), func(o obs.Observation) bool { return o.Night && o.ID == f.ID })
	length := f.End.Sub(f.Start)
	steps := max(1, (length+time.Hour-1)/time.Hour)
	var sum, covered, all float64
	for i := range steps {
		t := f.Start.Add(length/steps*i + length/steps/2)
		if hour := t.UTC().Add(m.zone).Hour(); night && hour >= 6 && hour < 18 {
			continue
		}
		all++
		if value := m.at(species, t); !math.IsNaN(value) {
			sum, covered = sum+value, covered+1
		}
	}
	if covered < 0.6*all {
		return math.NaN()
	}
	return sum / covered
}
