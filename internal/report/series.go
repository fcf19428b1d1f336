package report

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"sort"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

const recentDays = 14

// recentFigure shows single hours, where the whole series can only show means.
func (s *station) recentFigure() *Figure {
	if len(s.hours) == 0 || newBins(s.span).resolution == hourly {
		return nil
	}
	end := s.hours[len(s.hours)-1].Time.Add(time.Hour)
	f := &Figure{Name: "recent", Title: fmt.Sprintf("The last %d days", recentDays), columns: 1, height: 150}
	series := s.newSeries(results.Span{From: end.Add(-recentDays * day), To: end})
	series.addParts(f)
	f.Caption = series.caption()
	f.findFrames()
	return f
}

func (s *station) seriesFigure() *Figure {
	f := &Figure{Name: "series", Title: cmp.Or(period(s.span), "The whole period"), columns: 1, height: 150}
	if len(s.hours) == 0 {
		f.addMissing(s.noReadings())
		return f
	}
	series := s.newSeries(s.span)
	f.add(series.tracer("CO₂", "ppm", func(h *partition.Hour) (float64, float64) { return h.CO2, h.CO2Bg }), "The readings hold no usable CO₂.")
	co := series.tracer("CO", "ppb", func(h *partition.Hour) (float64, float64) { return h.CO, h.COBg })
	if len(co.Layers) > 0 {
		co.Layers = append([]layer{series.smoke()}, co.Layers...)
	}
	f.add(co, "The readings hold no usable CO.")
	series.addParts(f)
	f.Caption = series.caption()
	f.findFrames()
	return f
}

// series is the shown method's hours in a span, and the bins to draw them in.
type series struct {
	*station
	bins bins
	rows []partition.Hour
	// means holds a row for each bin that has hours, with the uncertainties of the mean.
	means []partition.Hour
}

func (s *station) newSeries(span results.Span) series {
	first := sort.Search(len(s.hours), func(i int) bool { return !s.hours[i].Time.Before(span.From) })
	b, rows := newBins(span), s.hours[first:]
	if b.resolution == hourly {
		return series{s, b, rows, rows}
	}
	var averaged []partition.Hour
	for _, m := range means.Of(rows, means.Options{Period: b.period}) {
		averaged = append(averaged, m.Hour)
	}
	return series{s, b, rows, averaged}
}

func (s series) summaries(rows []partition.Hour, of func(*partition.Hour) (float64, float64)) (first, second []summary) {
	first, second = make([]summary, s.bins.len()), make([]summary, s.bins.len())
	for i := range rows {
		a, b := of(&rows[i])
		bin := s.bins.index(rows[i].Time)
		first[bin].add(a)
		second[bin].add(b)
	}
	return first, second
}

// spread shows how far the hours reach that a mean hides.
func (s series) spread(values []summary) layer {
	if s.bins.resolution == hourly {
		return layer{}
	}
	return layer{Label: "range of hours", Color: faded(grey, 0.3), Loose: true, X: s.bins.centres(), Low: each(values, summary.low), High: each(values, summary.high)}
}

func (s series) tracer(name, unit string, of func(*partition.Hour) (value, background float64)) panel {
	values, backgrounds := s.summaries(s.rows, of)
	x := s.bins.centres()
	measured := layer{Label: "measured", Color: ink, Width: 0.6, X: x, Y: each(values, summary.mean)}
	if !measured.hasValues() {
		return panel{}
	}
	return over(s.bins.span, name, unit, s.spread(values), measured, layer{Label: "background", Color: sky, Width: 1.4, X: x, Y: each(backgrounds, summary.mean)})
}

func (s series) addParts(f *Figure) {
	fossil := s.part(s.shown.quantity(), vermilion,
		func(h *partition.Hour) (float64, float64) { return h.FFCO2, h.FFCO2Unc },
		func(f *partition.Flask) float64 { return f.FFCO2 }, s.coBeside())
	bio := s.part("Biospheric CO₂", green,
		func(h *partition.Hour) (float64, float64) { return h.Bio, h.BioUnc },
		func(f *partition.Flask) float64 { return f.CO2Excess - f.FFCO2 }, layer{})
	f.add(fossil, s.noValues())
	f.add(bio, s.noBio())
	if s.shown.fossil.n == 0 {
		f.addMissing(s.noValues()) // flasks alone may have filled the panels
	}
}

func (s series) part(name string, paint color.NRGBA, of func(*partition.Hour) (value, unc float64), ofFlask func(*partition.Flask) float64, beside layer) panel {
	hours, _ := s.summaries(s.rows, of)
	values, uncertainties := s.summaries(s.means, of)
	x, y := s.bins.centres(), each(values, summary.mean)
	sigma := band(x, y, each(uncertainties, summary.mean))
	sigma.Color = faded(paint, 0.3)
	used, unused := layer{Label: "flask", Color: ink, Marker: circle}, layer{Label: "flask, not used", Color: ink, Marker: ring}
	for i := range s.flasks {
		f, points := &s.flasks[i], &unused
		if f.Used {
			points = &used
		}
		if half := f.End.Sub(f.Start) / 2; s.bins.span.Holds(f.Start.Add(half)) {
			points.point(seconds(f.Start.Add(half)), ofFlask(f), duration(half), f.FFCO2Unc)
		}
	}
	line := layer{Color: paint, Width: 0.9, X: x, Y: y}
	if beside.hasValues() {
		line.Label = s.shown.name
	}
	layers := []layer{sigma, beside, line, unused, used}
	if len(used.X) > crowd {
		used.Color, unused.Color = grey, grey
		layers = []layer{unused, used, sigma, beside, line} // or they would hide it
	}
	p := over(s.bins.span, name, "ppm", append([]layer{s.provisional(), s.smoke(), s.spread(hours)}, layers...)...)
	p.Zero, p.Note = true, fmt.Sprintf("%s means ± 1σ, method %s", s.bins.adjective, s.shown.name)
	return p
}

// coBeside draws the method co, where best is shown and both are configured.
func (s series) coBeside() layer {
	if len(s.beside) == 0 {
		return layer{}
	}
	rows := s.beside[len(s.beside)-len(s.rows):] // each method has a row for each hour
	values, _ := s.summaries(rows, func(h *partition.Hour) (float64, float64) { return h.FFCO2, h.FFCO2Unc })
	return layer{Label: "co", Color: blue, Width: 0.5, X: s.bins.centres(), Y: each(values, summary.mean)}
}

// smoke marks the bins that hold an hour in smoke.
func (s series) smoke() layer {
	shares := make([]summary, s.bins.len())
	for i := range s.rows {
		share := 0.0
		if s.rows[i].Smoke {
			share = 1
		}
		shares[s.bins.index(s.rows[i].Time)].add(share)
	}
	return marks(layer{Label: "smoke", Color: purple, Below: true}, s.bins, shares)
}

// duration gives the half-length of an integrated sample's bar. A flask has none.
func duration(half time.Duration) float64 {
	if half <= 3*time.Hour {
		return math.NaN()
	}
	return half.Seconds()
}

func (s series) provisional() layer {
	shares := make([]summary, s.bins.len())
	for i := range s.rows {
		shares[s.bins.index(s.rows[i].Time)].addStatus(s.rows[i].Status)
	}
	return provisionalMarks(s.bins, shares)
}

func provisionalMarks(b bins, shares []summary) layer {
	return marks(layer{Label: "provisional", Color: yellow}, b, shares)
}

// marks gives a layer a stretch over the bins whose share is above 0. A mark goes on
// across bins without a value, or a record of every third hour would be striped.
func marks(l layer, b bins, shares []summary) layer {
	open := false
	for i, share := range shares {
		switch {
		case share.n == 0:
		case share.sum > 0 && open:
			l.Stretches[len(l.Stretches)-1][1] = b.edges[i+1]
		case share.sum > 0:
			l.Stretches, open = append(l.Stretches, [2]float64{b.edges[i], b.edges[i+1]}), true
		default:
			open = false
		}
	}
	return l
}

func (s series) caption() string {
	text := "Hourly values, with a band of ±1σ. An hour without a value is a gap."
	if s.bins.resolution != hourly {
		text = fmt.Sprintf("Lines are %s means, with a band of ±1σ of that mean. The axes cut off the rarest peaks of the grey range of hours.", s.bins.adjective)
		if s.noFlasks() == "" {
			text += " A flask is to be compared with that range, not with the mean."
		}
	}
	if len(s.smoke().Stretches) > 0 {
		text += " In smoke, CO says little of fossil CO₂, and the method co reads high."
	}
	if s.shown.fuel > 0 {
		text += " Fuel CO₂ counts biofuel with fossil fuel, which radiocarbon does not."
	}
	return text + " Times are UTC."
}
