package report

import (
	"math"
	"slices"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/revision"
)

// RevisionFigure shows, month by month, how far each method's hours have moved, and how many.
func RevisionFigure(d revision.Diff) *Figure {
	f := &Figure{Name: "diff", Title: d.Station + ": what the revision changed", columns: 1, height: 150}
	var span results.Span
	for _, m := range d.Methods {
		from, to := m.Months[0].Start, m.Months[len(m.Months)-1].Start.AddDate(0, 1, 0)
		if span.Empty() || from.Before(span.From) {
			span.From = from
		}
		if to.After(span.To) {
			span.To = to
		}
	}
	months := finest(span, 0, monthly)
	for _, of := range []struct {
		title, unit string
		value       func(revision.Shift) float64
	}{
		{"Change in the monthly mean of fossil CO₂ at " + d.Station, "ppm", func(s revision.Shift) float64 { return s.Mean * float64(s.Changed) / float64(s.Hours) }},
		{"Largest change of an hour", "ppm", func(s revision.Shift) float64 { return s.Largest }},
		{"Hours that changed, gained or lost a value", "hours", func(s revision.Shift) float64 { return float64(s.Changed + s.Gained + s.Lost) }},
	} {
		p := over(span, of.title, of.unit)
		p.Zero = true
		for i, m := range d.Methods {
			l := layer{Label: m.Name, Color: methodColors[i%len(methodColors)], Marker: methodMarkers[i%len(methodMarkers)], Width: 1, Dashed: i >= len(methodColors)}
			l.X, l.Y = months.centres(), slices.Repeat([]float64{math.NaN()}, months.len())
			for _, month := range m.Months {
				l.Y[months.index(month.Start)] = of.value(month.Shift)
			}
			p.Layers = append(p.Layers, l)
		}
		f.add(p, "There are no hours to compare.")
	}
	return f
}
