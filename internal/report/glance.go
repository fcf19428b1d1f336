package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/vg"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Hour is one hour, worded for a reader.
type Hour struct {
	Time           time.Time
	Status, Reason string
	Smoke          bool
	// Parts are the fossil and the biospheric one, if the hour has a result. Measured are CO2 and CO.
	Parts, Measured []Fact
}

// Hours words a method's hours of a span. An empty method means the first of Methods.
func Hours(of results.Station, span results.Span, method string) []Hour {
	list := []Hour{}
	for _, h := range rowsOf(of, span, method) {
		list = append(list, word(&h))
	}
	return list
}

// rowsOf gives a station that only serves others rows with nothing but its measurements.
func rowsOf(of results.Station, span results.Span, method string) (rows []partition.Hour) {
	settings := of.Calibration.Settings
	if methods := Methods(settings); len(methods) > 0 {
		return slices.DeleteFunc(of.Hours(span), func(h partition.Hour) bool { return h.Method != cmp.Or(method, methods[0]) })
	}
	nan := math.NaN()
	for _, o := range settings.Readings(of.Records, span.From, span.To) {
		h := partition.Hour{Time: o.Start, CO2: nan, CO2Bg: nan, CO: nan, COBg: nan, FFCO2: nan, Bio: nan}
		if v, ok := o.Usable(obs.CO2); ok {
			h.CO2 = v.Value
		}
		if v, ok := o.Usable(obs.CO); ok {
			h.CO = v.Value
		}
		rows = append(rows, h)
	}
	return rows
}

func word(h *partition.Hour) Hour {
	worded := Hour{
		Time: h.Time.UTC(), Reason: h.Reason, Smoke: h.Smoke,
		Measured: []Fact{measured("CO₂", "ppm", h.CO2, h.CO2Bg), measured("CO", "ppb", h.CO, h.COBg)},
	}
	if h.Method != "" {
		worded.Status = string(h.Status)
	}
	if finite(h.FFCO2) {
		worded.Parts = []Fact{estimated("Fossil CO₂", h.FFCO2, h.FFCO2Unc), estimated("Biospheric CO₂", h.Bio, h.BioUnc)}
		if h.Basis == partition.Fuel {
			worded.Parts[0].Name = "Fuel CO₂"
		}
		if h.Method == "co2" {
			worded.Parts[1].Detail = "by assumption"
		}
	}
	return worded
}

func estimated(name string, value, unc float64) Fact {
	if !finite(value) {
		return Fact{Name: name, Value: "–"}
	}
	decimals := 1
	if unc > 0 && unc < 0.1 {
		decimals = 2
	}
	text, after, _ := strings.Cut(plusMinus(value, unc, decimals)+" ppm", " ")
	return Fact{Name: name, Value: text, After: after}
}

func measured(name, unit string, value, background float64) Fact {
	if !finite(value) {
		return Fact{Name: name, Value: "–"}
	}
	f := Fact{Name: name, Value: number(value, 1), After: unit}
	if finite(background) {
		f.Detail = "background " + number(background, 1)
	}
	return f
}

// Glance is what the overview shows of a station's last days.
type Glance struct {
	Method string
	// Newest is the newest hour with a result, or else with CO2, or else the last. It is nil without hours.
	Newest *Hour
	Plot   *Figure // of the two parts, or else of the measured CO2; nil without either
}

// NewGlance shows a span by the first of Methods. It computes no hour outside it.
func NewGlance(of results.Station, span results.Span) Glance {
	rows := rowsOf(of, span, "")
	if len(rows) == 0 {
		return Glance{}
	}
	s := series{bins: newBins(span)}
	curve := func(paint color.NRGBA, width vg.Length, of func(*partition.Hour) (float64, float64)) (sigma, line layer) {
		values, uncertainties := s.summaries(rows, of)
		line = layer{Color: paint, Width: width, X: s.bins.centres(), Y: each(values, summary.mean)}
		sigma = band(line.X, line.Y, each(uncertainties, summary.mean))
		sigma.Color = faded(paint, 0.22)
		return sigma, line
	}
	fossilBand, fossil := curve(vermilion, 1.2, func(h *partition.Hour) (float64, float64) { return h.FFCO2, h.FFCO2Unc })
	bioBand, bio := curve(green, 0.7, func(h *partition.Hour) (float64, float64) { return h.Bio, h.BioUnc })
	p, shown := over(span, "", "", bioBand, fossilBand, bio, fossil), fossil
	p.Zero = true
	f := &Figure{Name: "week", Title: "Fossil and biospheric CO₂ in ppm, " + period(span), bare: true, columns: 1, height: 140}
	if !fossil.hasValues() {
		_, shown = curve(grey, 0.9, func(h *partition.Hour) (float64, float64) { return h.CO2, 0 })
		p, f.Title = over(span, "", "", shown), "Measured CO₂ in ppm, "+period(span)
	}
	newest := &rows[len(rows)-1]
	for i := range rows {
		if finite(shown.Y[s.bins.index(rows[i].Time)]) {
			newest = &rows[i]
		}
	}
	g := Glance{Method: newest.Method, Newest: new(word(newest))}
	f.add(p, "")
	if !f.Empty() {
		f.seal()
		g.Plot = f
	}
	return g
}
