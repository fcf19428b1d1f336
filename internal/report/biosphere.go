package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/study"
)

// Biosphere draws the afternoon's signal against each driver, after Oney et al. (2017, fig. 12).
func Biosphere(b *study.Biosphere) *Figure {
	f := &Figure{Name: "biosphere", Title: "The biosphere against the weather", columns: 3, height: 215}
	span := results.Span{From: b.Days[0].Date, To: b.Days[len(b.Days)-1].Date.AddDate(0, 0, 1)}
	f.Caption = fmt.Sprintf("The biospheric signal at %s (%s) on %d afternoons, %s, averages %s ppm. An additive model explains %.0f %% of its variance, and leaves %s ppm (1σ). "+
		"Each panel shows one variable, with the effects of the others taken out. The bands of 95 %% assume independent days of equal scatter",
		b.Station, b.Method, len(b.Days), period(span), number(b.Mean, 1), 100*b.Explained, number(b.Scatter, 1))
	if finite(b.Persistence) {
		f.Caption += "; the residuals of consecutive days have a correlation of " + number(b.Persistence, 2)
	}
	f.Caption += "."
	low, high := math.Inf(1), math.Inf(-1)
	for i := range b.Curves {
		p := responsePanel(&b.Curves[i])
		p.Title = fmt.Sprintf("(%c) %s", 'a'+i, p.Title)
		_, _, bottom, top := reach(p.Layers)
		low, high = min(low, bottom), max(high, top)
		f.panels = append(f.panels, p)
	}
	// A layer that draws nothing gives the panels one scale, so that effects can be compared.
	for i := range f.panels {
		x := b.Curves[i].X[0]
		f.panels[i].Layers = append(f.panels[i].Layers, layer{X: []float64{x, x}, Y: []float64{low, high}})
	}
	return f
}

func responsePanel(r *study.Response) panel {
	band := layer{Label: "95 % band", Color: faded(blue, 0.25), X: r.X}
	for i := range r.X {
		low, high := r.Band(i)
		band.Low, band.High = append(band.Low, low), append(band.High, high)
	}
	label := fmt.Sprintf("Mean of %.0f hours", r.Window.Hours())
	if r.Summed {
		label = fmt.Sprintf("Sum of %.0f days", r.Window.Hours()/24)
	}
	if r.Unit != "" {
		label += " (" + r.Unit + ")"
	}
	return panel{
		Title: strings.ToUpper(r.Name[:1]) + r.Name[1:], Note: "edf " + number(r.EDF, 1), XLabel: label, YLabel: "Biospheric CO₂ (ppm)", Zero: true,
		Layers: []layer{
			{Label: "afternoon, less the other effects", Color: faded(grey, 0.7), Marker: circle, X: r.DayX, Y: r.DayBio},
			band,
			{Label: "additive model", Color: blue, Width: 1.5, X: r.X, Y: r.Bio},
		},
	}
}
