package report

import (
	"fmt"
	"image/color"

	"github.com/ffco2/ffco2/internal/study"
)

// Comparison draws observed against modelled fossil CO2, and the scale factor and the CO ratios by season.
func Comparison(c *study.Comparison) *Figure {
	f := &Figure{Name: "model", Title: "Observed and modelled", Caption: comparisonCaption(c), columns: 3, height: 225}
	weeks := panel{Title: "(a) " + c.Station + ", weekly means", XLabel: "Modelled fossil CO₂ (ppm)", YLabel: "Observed fossil CO₂" + partOfDay(c.Hours) + " (ppm)", Zero: true}
	most := 0.0
	for i, season := range seasons {
		l := layer{Label: season.name, Color: faded(season.color, 0.9), Marker: season.marker}
		for _, w := range c.Seasons[i].Fossil.Weeks {
			l.point(w.Bottom/w.N, w.Top/w.N, 0, 0)
			most = max(most, w.Bottom/w.N)
		}
		weeks.Layers = append(weeks.Layers, l)
	}
	equal := layer{Label: "1 : 1", Color: grey, Width: 0.8, Dashed: true, X: []float64{0, most}, Y: []float64{0, most}}
	weeks.Layers = append(weeks.Layers, equal, layer{Label: "scale factor", Color: ink, Width: 1, X: equal.X, Y: []float64{0, most * c.All.Fossil.Value}})
	f.add(weeks, "")

	scale := bySeason("(b) Scale factor", "Observed / modelled fossil CO₂")
	if c.Circular != "" {
		scale.Note = "circular"
	}
	equal.X, equal.Y = []float64{scale.From, scale.To}, []float64{1, 1}
	scale.Layers = []layer{equal, quotients(c, "", ink, circle, 0, func(s *study.Season) study.Quotient { return s.Fossil })}
	f.add(scale, "")

	ratio := bySeason("(c) CO ratio", "ΔCO / fossil CO₂ (ppb/ppm)")
	ratio.Layers = []layer{
		quotients(c, "flasks", vermilion, circle, -0.08, func(s *study.Season) study.Quotient { return s.Ratio }),
		quotients(c, "model", ink, ring, 0.08, func(s *study.Season) study.Quotient { return s.ModelRatio }),
	}
	f.add(ratio, "")
	return f
}

func bySeason(title, unit string) panel {
	return panel{Title: title, XLabel: "Season", YLabel: unit, X: nameAxis, Names: study.SeasonNames, From: -0.5, To: 4.5}
}

func quotients(c *study.Comparison, label string, paint color.NRGBA, marker shape, shift float64, of func(*study.Season) study.Quotient) layer {
	l := layer{Label: label, Color: paint, Marker: marker, Bold: true}
	for i, season := range c.Rows() {
		q := of(season)
		l.point(float64(i)+shift, q.Value, 0, q.Unc)
	}
	return l
}

func comparisonCaption(c *study.Comparison) string {
	show := func(q study.Quotient) string { return number(q.Value, 2) + " ± " + number(q.Unc, 2) }
	all := &c.All
	text := fmt.Sprintf("Fossil CO₂ at %s is %s times the model's (1σ, method %s%s, %d hours).", c.Station, show(all.Fossil), c.Method, partOfDay(c.Hours), all.Fossil.N)
	if !finite(all.Fossil.Value) {
		text = fmt.Sprintf("The %d hours that the model covers at %s give no scale factor.", all.Fossil.N, c.Station)
	} else if c.Circular != "" {
		text += " That is circular: " + c.Circular + "."
	}
	switch {
	case !finite(all.Ratio.Value):
		return text
	case all.ModelRatio.N == 0:
		return text + fmt.Sprintf("\nThe CO ratio of %d flasks is %s ppb/ppm. The model has no co_excess to compare it with.", all.Ratio.N, show(all.Ratio))
	}
	return text + fmt.Sprintf("\nThe CO ratio of %d flasks is %s ppb/ppm, and the model's at their times is %s.", all.Ratio.N, show(all.Ratio), show(all.ModelRatio))
}
