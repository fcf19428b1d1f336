package report

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

const day = 24 * time.Hour

// summary holds the count, mean and range of values. Its figures are NaN while it has none.
type summary struct {
	n                    int
	sum, lowest, highest float64
}

func (s *summary) add(value float64) {
	if !finite(value) {
		return
	}
	if s.n == 0 {
		s.lowest, s.highest = value, value
	}
	s.n, s.sum, s.lowest, s.highest = s.n+1, s.sum+value, min(s.lowest, value), max(s.highest, value)
}

// addStatus counts a provisional hour as 1, and a calibrated one as 0.
func (s *summary) addStatus(status partition.Status) {
	switch status {
	case partition.Provisional:
		s.add(1)
	case partition.Calibrated:
		s.add(0)
	}
}

func (s summary) mean() float64 { return s.sum / float64(s.n) }
func (s summary) low() float64  { return s.ifAny(s.lowest) }
func (s summary) high() float64 { return s.ifAny(s.highest) }

func (s summary) ifAny(value float64) float64 {
	if s.n == 0 {
		return math.NaN()
	}
	return value
}

func each(summaries []summary, figure func(summary) float64) []float64 {
	values := make([]float64, len(summaries))
	for i, s := range summaries {
		values[i] = figure(s)
	}
	return values
}

// bins cut a span into hours, days, weeks, months or years.
type bins struct {
	resolution
	span  results.Span
	edges []float64
}

type resolution struct {
	step      calendarStep
	adjective string
	period    means.Period // none for hours and years
}

var (
	hourly  = resolution{calendarStep{hours: 1}, "hourly", ""}
	daily   = resolution{calendarStep{days: 1}, "daily", means.Day}
	weekly  = resolution{calendarStep{days: 7}, "weekly", means.Week}
	monthly = resolution{calendarStep{months: 1}, "monthly", means.Month}
	yearly  = resolution{calendarStep{months: 12}, "yearly", ""}
)

// mostBins is about what the width of a figure can show.
const mostBins = 1100

// newBins takes the finest resolution that a figure can show, or else months.
func newBins(span results.Span) bins { return finest(span, mostBins, hourly, daily, weekly, monthly) }

// finest takes the first resolution that needs no more than so many bins, or else the last.
func finest(span results.Span, most int, choices ...resolution) bins {
	b := bins{span: span}
	for i, choice := range choices {
		b.resolution = choice
		t := b.step.floor(span.From.UTC())
		for b.edges = []float64{seconds(t)}; t.Before(span.To) && (len(b.edges) <= most || i == len(choices)-1); {
			t = b.step.next(t)
			b.edges = append(b.edges, seconds(t))
		}
		if !t.Before(span.To) {
			break
		}
	}
	return b
}

func (b bins) len() int { return len(b.edges) - 1 }

// index gives the bin of a time within the span.
func (b bins) index(t time.Time) int {
	i, onEdge := slices.BinarySearch(b.edges, seconds(t))
	if onEdge {
		return i
	}
	return i - 1
}

// centres gives the middle of the part of each bin that lies within the span.
func (b bins) centres() []float64 {
	x := make([]float64, b.len())
	for i := range x {
		x[i] = (max(b.edges[i], seconds(b.span.From)) + min(b.edges[i+1], seconds(b.span.To))) / 2
	}
	return x
}

// over gives a panel whose x axis is a span of time.
func over(span results.Span, title, unit string, layers ...layer) panel {
	return panel{Title: title, YLabel: unit, X: timeAxis, From: seconds(span.From), To: seconds(span.To), Layers: layers}
}

// band gives values ± their uncertainties.
func band(x, values, unc []float64) layer {
	l := layer{X: x, Low: make([]float64, len(x)), High: make([]float64, len(x))}
	for i := range x {
		l.Low[i], l.High[i] = values[i]-unc[i], values[i]+unc[i]
	}
	return l
}
