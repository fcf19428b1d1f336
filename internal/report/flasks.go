package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// Seasons go by their months, which hold in both hemispheres.
var seasons = [4]struct {
	name   string
	color  color.NRGBA
	marker shape
}{{"Dec–Feb", blue, circle}, {"Mar–May", green, triangle}, {"Jun–Aug", orange, square}, {"Sep–Nov", purple, diamond}}

func seasonOf(t time.Time) int { return int(t.UTC().Month()) % 12 / 3 }

// scatter draws flasks by season, and those not used apart.
func (s *station) scatter(of func(*partition.Flask) (x, y, xUnc, yUnc float64)) []layer {
	var layers []layer
	for _, season := range seasons {
		layers = append(layers, layer{Label: season.name, Color: faded(season.color, 0.9), Marker: season.marker})
	}
	layers = append(layers, layer{Label: "not used", Color: grey, Marker: ring})
	for i := range s.flasks {
		f, group := &s.flasks[i], len(seasons)
		if f.Used {
			group = seasonOf(f.Start)
		}
		layers[group].point(of(f))
	}
	return layers
}

// reach gives the range of all layers, with the origin.
func reach(layers []layer) (xMin, xMax, yMin, yMax float64) {
	for i := range layers {
		a, b, c, d := layers[i].DataRange()
		xMin, xMax, yMin, yMax = min(xMin, a), max(xMax, b), min(yMin, c), max(yMax, d)
	}
	return xMin, xMax, yMin, yMax
}

func (s *station) regressionFigure() *Figure {
	f := &Figure{Name: "regression", Title: "The ratio of CO to fossil CO₂", columns: 2, height: 270}
	ratios := s.ratios()
	f.add(s.regression(ratios), cmp.Or(s.noFlasks(), "No flask has both a fossil CO₂ and CO above background."))
	if !f.Empty() {
		f.Caption = "CO above background against the fossil CO₂ that radiocarbon shows in the same flask, with bars of 1σ and the latest ratio. "
	}
	f.Caption += "Each hour takes the ratio of its own time."
	if len(ratios) > 0 && len(s.ownRatios().X) > 0 {
		f.Caption += " Grey dots are the ratios of single flasks whose fossil CO₂ is over four times its uncertainty."
	}
	f.add(s.ratioThroughTime(ratios), s.noRatio())
	return f
}

func (s *station) regression(ratios []partition.Parameter) panel {
	p := panel{Title: "Flasks", XLabel: "Fossil CO₂ from Δ¹⁴C (ppm)", YLabel: "ΔCO (ppb)", Zero: true}
	p.Layers = s.scatter(func(f *partition.Flask) (x, y, xUnc, yUnc float64) {
		return f.FFCO2, f.COExcess, f.FFCO2Unc, f.COExcessUnc
	})
	if _, end, _, _ := reach(p.Layers); end > 0 && len(ratios) > 0 {
		latest := ratios[len(ratios)-1]
		p.Note = plusMinus(latest.Value, latest.Unc, 2) + " ppb/ppm"
		p.Layers = append(p.Layers, layer{Label: "ratio", Color: ink, Width: 1.2, X: []float64{0, end}, Y: []float64{0, end * latest.Value}})
	}
	return p
}

func (s *station) ratioThroughTime(ratios []partition.Parameter) panel {
	var x, values, unc []float64
	end := math.NaN()
	for _, r := range ratios {
		from, to := max(seconds(r.From), seconds(s.span.From)), seconds(s.span.To)
		if !r.To.IsZero() {
			to = min(to, seconds(r.To))
		}
		if from >= to {
			continue
		}
		if from > end {
			x, values, unc = append(x, from), append(values, math.NaN()), append(unc, math.NaN())
		}
		x, values, unc, end = append(x, from, to), append(values, r.Value, r.Value), append(unc, r.Unc, r.Unc), to
	}
	sigma := band(x, values, unc)
	sigma.Label, sigma.Color = "±1σ", faded(grey, 0.3)
	p := over(s.span, "The ratio through time", "ΔCO / fossil CO₂ (ppb/ppm)", sigma, layer{Label: "ratio", Color: ink, Width: 1.2, X: x, Y: values})
	p.XLabel, p.Zero = "Date", true
	if len(x) > 0 {
		p.Layers = append([]layer{s.ownRatios()}, p.Layers...)
	}
	return p
}

// ownRatios shows the flasks whose signal is strong enough for a ratio of their own.
func (s *station) ownRatios() layer {
	l := layer{Label: "strong flask", Color: faded(grey, 0.7), Marker: circle}
	for _, f := range s.flasks {
		if f.Used && f.FFCO2 > 4*f.FFCO2Unc {
			l.point(seconds(f.Start.Add(f.End.Sub(f.Start)/2)), f.COExcess/f.FFCO2, 0, 0)
		}
	}
	return l
}

func (s *station) crossValidationFigure() *Figure {
	f := &Figure{Name: "left-out", Title: "Against flasks that were left out", columns: 2, height: 270}
	f.Caption = "Each flask against the estimate from a fit that saw neither it nor its neighbours in time. " +
		"RMSD and bias are of the whole record, and include the flasks' own error."
	for _, m := range s.methods {
		p := s.crossValidation(m.name)
		if len(p.Layers) > 0 {
			f.add(p, "")
		} else {
			f.addMissing(cmp.Or(s.noFlasks(), fmt.Sprintf("The method %s has no estimate for a flask left out: there are too few with its tracers, or flasks cannot judge it.", m.name)))
		}
	}
	// On the same axes, the methods can be compared by eye.
	var all []layer
	for _, p := range f.panels {
		all = append(all, p.Layers...)
	}
	xMin, xMax, yMin, yMax := reach(all)
	ends := []float64{min(xMin, yMin), max(xMax, yMax)}
	for i := range f.panels {
		f.panels[i].Layers = append(f.panels[i].Layers, layer{Label: "1:1", Color: ink, Width: 0.8, Dashed: true, X: ends, Y: ends})
	}
	if n := len(f.panels); n > 2 && n != 4 {
		f.columns, f.height = 3, 215
	}
	return f
}

func (s *station) crossValidation(method string) panel {
	p := panel{Title: method, XLabel: "Fossil CO₂ from Δ¹⁴C (ppm)", YLabel: "Estimate (ppm)", Zero: true}
	p.Layers = s.scatter(func(f *partition.Flask) (x, y, xUnc, yUnc float64) {
		estimate, ok := f.LeftOut[method]
		if !ok {
			estimate = math.NaN()
		}
		return f.FFCO2, estimate, f.FFCO2Unc, 0
	})
	if !slices.ContainsFunc(p.Layers, func(l layer) bool { return l.hasValues() }) {
		return panel{}
	}
	if rmsd, ok := s.parameter(method, "rmsd"); ok {
		bias, _ := s.parameter(method, "bias")
		p.Note = fmt.Sprintf("RMSD %s, bias %s", number(rmsd.Value, 1), number(bias.Value, 1))
	}
	return p
}
