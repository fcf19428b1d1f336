package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/ffco2/ffco2/internal/study"
	"github.com/ffco2/ffco2/internal/study/footprint"
)

// Origin maps the sensitivity, the enhancements and their ratio, after Oney et al. (2017, fig. 6).
func Origin(o *study.Origin) *Figure {
	f := &Figure{Name: "footprint", Title: "Where the ratio comes from", columns: 2}
	f.Caption = fmt.Sprintf("Enhancements of CO and CO₂ at %s, %s, weighted by %d of %d footprints, and their ratio. The %d cells shown hold %g %% of the sensitivity.",
		o.Station, period(o.Span), o.Used, o.Read, len(o.Cells), o.Percent)
	if o.Used < o.Read {
		f.Caption += " The other footprints meet no hours with both gases, or were left out."
	}
	frame, station := originFrame(o)
	f.height = min(max(vg.Length(270*frame.aspect()), 110), 250) + 100
	for _, field := range []struct {
		title, unit string
		value       func(*study.OriginCell) float64
	}{
		{"(a) Mean sensitivity", "log₁₀ of " + cmp.Or(o.Unit, "the files' values"), func(c *study.OriginCell) float64 { return math.Log10(c.Sensitivity) }},
		{"(b) ΔCO", "ppb", func(c *study.OriginCell) float64 { return c.CO }},
		{"(c) ΔCO₂", "ppm", func(c *study.OriginCell) float64 { return c.CO2 }},
		{"(d) ΔCO / ΔCO₂", "ppb/ppm", func(c *study.OriginCell) float64 { return c.Ratio }},
	} {
		m := frame
		m.Unit = field.unit
		for i := range o.Cells {
			m.Values = append(m.Values, field.value(&o.Cells[i]))
		}
		f.panels = append(f.panels, panel{Title: field.title, XLabel: "Longitude (° E)", YLabel: "Latitude (° N)", Layers: station, Map: &m})
	}
	return f
}

// originFrame gives a map without values that holds the cells, and the station if it lies on the grid.
func originFrame(o *study.Origin) (m cellMap, station []layer) {
	lats, lons := edges(o.Grid.Lats), edges(o.Grid.Lons)
	m.View = box{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)}
	for _, c := range o.Cells {
		row, column := c.Index/len(o.Grid.Lons), c.Index%len(o.Grid.Lons)
		cell := box{lons[column], lons[column+1], lats[row], lats[row+1]}
		m.Cells, m.View = append(m.Cells, cell), m.View.join(cell)
	}
	if p := o.Receptor; p != nil {
		lon := lons[0] + 180 + footprint.Wrap(p.Lon-lons[0]-180)
		if lon <= slices.Max(lons) && p.Lat >= lats[0] && p.Lat <= slices.Max(lats) {
			m.View = m.View.join(box{lon, lon, p.Lat, p.Lat})
			station = []layer{{Label: o.Station, Color: vermilion, Marker: triangle, X: []float64{lon}, Y: []float64{p.Lat}}}
		}
	}
	dx, dy := 0.04*(m.View.East-m.View.West), 0.04*(m.View.North-m.View.South)
	m.View = box{m.View.West - dx, m.View.East + dx, m.View.South - dy, m.View.North + dy}
	return m, station
}

// edges lie halfway between centres.
func edges(centres []float64) []float64 {
	n := len(centres)
	if n == 1 {
		return []float64{centres[0] - 0.5, centres[0] + 0.5}
	}
	list := []float64{1.5*centres[0] - 0.5*centres[1]}
	for i := 1; i < n; i++ {
		list = append(list, (centres[i-1]+centres[i])/2)
	}
	return append(list, 1.5*centres[n-1]-0.5*centres[n-2])
}
