package report

import (
	"fmt"
	"image/color"
	"slices"
	"strconv"

	"github.com/ffco2/ffco2/pkg/partition"
)

func (s *station) cyclesFigure() *Figure {
	f := &Figure{Name: "daily-cycles", Title: "Daily cycles by season", columns: 2, height: 230}
	f.Caption = fmt.Sprintf("The mean of each hour of the day, by the method %s.", s.shown.name)
	if n := s.shown.statuses[partition.Provisional]; n > 0 {
		f.Caption += fmt.Sprintf(" Of the hours behind it, %s are provisional.", percent(n, s.shown.fossil.n))
	}
	f.add(s.cycles(s.shown.quantity(), func(h *partition.Hour) float64 { return h.FFCO2 }), s.noValues())
	if s.shown.ignoresBio() {
		f.addMissing("The method co2 takes all CO₂ above background for fuel, so it has no biospheric cycle.")
	} else {
		f.add(s.cycles("Biospheric CO₂", func(h *partition.Hour) float64 { return h.Bio }), s.noBio())
	}
	return f
}

func (s *station) cycles(title string, of func(*partition.Hour) float64) panel {
	var means [len(seasons)][24]summary
	for i := range s.hours {
		h := &s.hours[i]
		means[seasonOf(h.Time)][s.localHour(h.Time)].add(of(h))
	}
	p := s.overDay(title)
	for i, season := range seasons {
		p.Layers = append(p.Layers, layer{
			Label: season.name, Color: season.color, Marker: season.marker, Width: 1.2, X: s.middles(), Y: each(means[i][:], summary.mean),
		})
	}
	return p
}

func (s *station) overDay(title string) panel {
	zone := "UTC"
	if hours := s.utcOffset.Hours(); hours > 0 {
		zone += "+" + strconv.FormatFloat(hours, 'g', -1, 64)
	} else if hours < 0 {
		zone += "−" + strconv.FormatFloat(-hours, 'g', -1, 64)
	}
	return panel{Title: title, XLabel: "Hour of the day (" + zone + ")", YLabel: "ppm", X: hourAxis, To: 24, Zero: true}
}

// middles gives the local time of the middle of each hour. Not every zone is whole hours from UTC.
func (s *station) middles() []float64 {
	x := make([]float64, 24)
	for i := range x {
		x[i] = float64(i) + float64((int(s.utcOffset.Minutes())+30+24*60)%60)/60
	}
	return x
}

var (
	methodColors  = []color.NRGBA{vermilion, blue, green, purple, orange, sky, ink}
	methodMarkers = []shape{circle, square, triangle, diamond}
)

func (s *station) methodsFigure() *Figure {
	f := &Figure{Name: "methods", Title: "The methods side by side", columns: 2, height: 230}
	f.Caption = "Each method's means over the hours for which it has a value. A period is marked if any method has provisional hours in it."
	if slices.ContainsFunc(s.methods, func(m *method) bool { return m.fuel > 0 }) {
		f.Caption += " Fuel includes biofuel."
	}
	if len(s.methods) < 2 {
		f.addMissing(fmt.Sprintf("Only the method %s is configured. List more under “methods” to compare them.", s.shown.name))
		return f
	}
	through, cycle := over(s.span, "Fossil CO₂, "+s.periods.adjective+" means", "ppm"), s.overDay("Its daily cycle")
	through.XLabel, through.Zero = "Date", true
	for i, m := range s.methods {
		l := layer{Label: m.name, Color: methodColors[i%len(methodColors)], Marker: methodMarkers[i%len(methodMarkers)], Width: 1, Dashed: i >= len(methodColors)}
		if m.fuel > 0 {
			l.Label += " (fuel)"
		}
		l.X, l.Y = s.middles(), each(m.byHour[:], summary.mean)
		cycle.Layers = append(cycle.Layers, l)
		l.X, l.Y = s.periods.centres(), each(m.byPeriod, summary.mean)
		if len(l.X) > 40 && len(runs(l.Y)) < 5 {
			l.Marker = noMarker // they would hide the lines
		}
		through.Layers = append(through.Layers, l)
		if reasons := m.commonest(); m.fossil.n == 0 && len(reasons) > 0 {
			f.addMissing(m.noValue(reasons[0]))
		}
	}
	through.Layers = append([]layer{provisionalMarks(s.periods, s.provisionalShares)}, through.Layers...)
	f.add(through, s.noValues())
	f.add(cycle, s.noValues())
	return f
}
