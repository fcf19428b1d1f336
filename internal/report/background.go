package report

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var tracers = []struct {
	species    obs.Species
	name, unit string
}{{obs.CO2, "CO₂", "ppm"}, {obs.CO, "CO", "ppb"}, {obs.D13C, "δ¹³C", "‰"}, {obs.D14C, "Δ¹⁴C", "‰"}}

func (s *station) backgroundFigure() *Figure {
	f := &Figure{Name: "background", Title: "The backgrounds", columns: 1, height: 125}
	f.Caption = "Each background with a band of ±1σ, and the measurements that it comes from."
	switch {
	case s.span.Empty():
		f.addMissing(s.noReadings())
		return f
	case s.Calibration.ID == "":
		f.addMissing(noCalibration)
		return f
	}
	b := newBins(s.span)
	for _, t := range tracers {
		source := s.settings.Background.For(t.species)
		layers := s.backgroundLine(b, t.species)
		if layers[1].hasValues() {
			p := over(s.span, t.name, t.unit, append(s.backgroundInputs(b, source), layers...)...)
			p.Note = source.String()
			f.add(p, "")
		} else if t.species == obs.CO2 || t.species == obs.CO || t.species == obs.D14C && s.noFlasks() != "" && len(s.flasks) > 0 {
			lack := source.Lacks(background.Inputs{Station: s.ID(), Records: s.Records})
			f.addMissing(cmp.Or(lack, fmt.Sprintf("%s background: the %s gives none for this period", t.species, source)) + ".")
		}
	}
	return f
}

// backgroundLine gives a band and a line.
func (s *station) backgroundLine(b bins, species obs.Species) []layer {
	x := b.centres()
	values, unc := make([]float64, len(x)), make([]float64, len(x))
	for i := range x {
		values[i], unc[i] = s.Calibration.Background(s.Records, species, time.Unix(int64(x[i]), 0).UTC())
	}
	sigma := band(x, values, unc)
	sigma.Label, sigma.Color = "±1σ", faded(sky, 0.35)
	return []layer{sigma, {Label: "background", Color: blue, Width: 1.2, X: x, Y: values}}
}

// backgroundInputs shows another station's clean air, or the floor of the station's own readings.
func (s *station) backgroundInputs(b bins, source background.Background) []layer {
	o := source.Options
	id := cmp.Or(o.Station, s.ID())
	method := o.Method
	if method == "event" {
		method = o.Otherwise
	}
	record := s.Records[id]
	if method == "series" {
		return []layer{points("series", record.Series, source.Species, b.span)}
	}
	var layers []layer
	if method == "curve" && o.From != "readings" {
		layers = append(layers, points("flasks of "+id, record.Samples, source.Species, b.span))
	}
	if method == "curve" && o.From == "samples" {
		return layers
	}
	values := s.binReadings(b, id, source.Species, func(start time.Time) bool {
		return len(o.LocalHours) == 0 || slices.Contains(o.LocalHours, start.Add(time.Hour/2+time.Duration(*o.UTCOffset*float64(time.Hour))).UTC().Hour())
	})
	readings := layer{Label: fmt.Sprintf("%s means of %s", b.adjective, id), Color: grey, Marker: circle, X: b.centres(), Y: each(values, summary.mean)}
	if method != "curve" && method != "upwind" && b.resolution != hourly {
		readings.Label, readings.Y = fmt.Sprintf("%s minima of %s", b.adjective, id), each(values, summary.low)
	}
	return append(layers, readings)
}

// binReadings gathers a station's corrected readings of the hours that keep accepts.
func (s *station) binReadings(b bins, id string, species obs.Species, keep func(time.Time) bool) []summary {
	settings := s.settings
	if id != s.ID() {
		settings = partition.Settings{Station: id, Corrections: s.settings.OtherCorrections[id]}
	}
	values := make([]summary, b.len())
	for _, o := range settings.Readings(s.Records, b.span.From, b.span.To) {
		if v, ok := o.Usable(species); ok && keep(o.Start) {
			values[b.index(o.Start)].add(v.Value)
		}
	}
	return values
}

// points shows the values of background air, thinned evenly if they are too many to see.
func points(label string, list []obs.Observation, species obs.Species, span results.Span) layer {
	l := layer{Label: label, Color: faded(ink, 0.7), Marker: circle}
	list = slices.DeleteFunc(slices.Clone(obs.Between(list, span.From, span.To)), func(o obs.Observation) bool {
		v, ok := o.Get(species)
		return !ok || v.Quality != obs.Good
	})
	for i := 0; i < len(list); i += 1 + len(list)/(2*mostBins) {
		v, _ := list[i].Get(species)
		l.point(seconds(list[i].Mid()), v.Value, 0, 0)
	}
	return l
}

// measurementsFigure is all there is to show of a station that only serves others.
func (s *station) measurementsFigure() *Figure {
	f := &Figure{Name: "measurements", Title: "Measurements", columns: 1, height: 125}
	f.Caption = "What the station offers to others as background. Values that are rejected are left out, as are flasks of local air."
	record := s.Records[s.ID()]
	b := newBins(s.span)
	for _, t := range tracers {
		values := s.binReadings(b, s.ID(), t.species, func(time.Time) bool { return true })
		series := points("series", record.Series, t.species, s.span)
		series.Color, series.Marker = orange, diamond
		f.add(over(s.span, t.name, t.unit,
			layer{Label: b.adjective + " means", Color: blue, Width: 0.8, X: b.centres(), Y: each(values, summary.mean)},
			series, points("flasks", record.Samples, t.species, s.span),
		), "")
	}
	if f.Empty() {
		f.addMissing(s.none("usable CO₂, CO, δ¹³C or Δ¹⁴C", s.span.Empty() && len(record.Readings)+len(record.Samples)+len(record.Series) > 0))
	} else if len(obs.Between(record.Readings, s.span.From, s.span.To)) > 0 {
		f.findFrames()
	}
	return f
}
