package report

import (
	"fmt"
	"math"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/study"
)

// Trend draws a station's monthly means, and its annual means with their trend.
func Trend(t *study.Trend) *Figure {
	f := &Figure{Name: "trend", Title: "The trend of fossil CO₂", Caption: trendCaption(t), columns: 1, height: 180}
	span := results.Span{From: t.Years[0].Time, To: t.Years[len(t.Years)-1].End}
	const unit = "Fossil CO₂ (ppm)"
	months := over(span, "(a) "+t.Station+", monthly means"+partOfDay(t.Hours), unit, monthlyMeans(t.Months)...)
	months.Zero, months.Note = true, "method "+t.Method
	f.add(months, "")

	whole := layer{Label: "year, with the 1σ of its measurement", Color: ink, Marker: circle, Bold: true}
	for _, y := range t.Counted {
		whole.point(centre(y.Mean), y.Level, 0, y.Unc())
	}
	years := over(span, "(b) Annual means", unit, append(trendLine(t), whole)...)
	years.XLabel, years.Note = "Date", signed(t.Slope.Value, t.Slope.Unc, 2)+" ppm a year"
	f.add(years, "")
	return f
}

func centre(m means.Mean) float64 { return (seconds(m.Time) + seconds(m.End)) / 2 }

func partOfDay(h means.Hours) string {
	if h.From == h.To%24 {
		return ""
	}
	return fmt.Sprintf(", %02d:00–%02d:00", h.From, h.To)
}

func monthlyMeans(months []means.Mean) []layer {
	var x, values, unc []float64
	for i, m := range months {
		if i > 0 && !m.Time.Equal(months[i-1].End) {
			x, values, unc = append(x, seconds(m.Time)), append(values, math.NaN()), append(unc, 0)
		}
		x, values, unc = append(x, centre(m)), append(values, m.FFCO2), append(unc, m.FFCO2Unc)
	}
	spread := band(x, values, unc)
	spread.Color = faded(blue, 0.2)
	return []layer{spread, {Label: "month, with 1σ", Color: blue, Width: 1, X: x, Y: values}}
}

// trendLine gives the line, in the band in which the weather alone would leave two years of three.
func trendLine(t *study.Trend) []layer {
	line := layer{Label: "trend", Color: vermilion, Width: 1.2, Dashed: !t.Slope.Significant}
	if line.Dashed {
		line.Label = "trend, not significant"
	}
	first, last := t.Counted[0], t.Counted[len(t.Counted)-1]
	at := func(end time.Time, year float64) {
		line.X, line.Y = append(line.X, seconds(end)), append(line.Y, t.Level+t.Slope.Value*(year-t.Middle))
	}
	at(first.Time, float64(first.Number)-0.5)
	at(last.End, float64(last.Number)+0.5)
	weather := band(line.X, line.Y, []float64{t.Weather, t.Weather})
	weather.Label, weather.Color = "1σ of a year's weather", faded(vermilion, 0.15)
	return []layer{weather, line}
}

func signed(value, unc float64, decimals int) string {
	text := number(value, decimals) + " ± " + number(unc, decimals)
	if value > 0 {
		return "+" + text
	}
	return text
}

func trendCaption(t *study.Trend) string {
	s := t.Slope
	text := fmt.Sprintf("From %d to %d, fossil CO₂ at %s changed by %s ppm a year (1σ, method %s%s)", s.From, s.To, t.Station, signed(s.Value, s.Unc, 2), t.Method, partOfDay(t.Hours))
	if finite(s.Percent) {
		text += fmt.Sprintf(", or %s %% of its mean of %s ppm", signed(s.Percent, 100*s.Unc/t.Level, 1), number(t.Level, 2))
	}
	switch {
	case !s.Checked:
		text += ".\nWithout flasks in two of the years, that cannot be told from a drift of the method."
	case s.Significant:
		text += ".\nThat is significant at 95 %."
	default:
		text += ".\nThat is not significant at 95 %."
	}
	text += fmt.Sprintf(" The weather alone moves a year's mean by %s ppm.\n", number(t.Weather, 2))
	length := fmt.Sprint(t.YearsToSee)
	if t.YearsToSee == 0 {
		length = fmt.Sprint("more than ", study.LongestRecord)
	}
	return text + fmt.Sprintf("A fall of %g %% a year would take %s years to show in nine records of ten.", t.Fall, length)
}
