package study

import (
	"math"
	"strconv"

	"github.com/ffco2/ffco2/internal/results"
)

// Table has a row for the trend, for the years that a fall would take to show, for each year and for each pair of years.
func (t *Trend) Table() results.Table {
	nan := math.NaN()
	type row struct {
		kind string
		Change
		year *Year
	}
	only := func(from, to int, value, percent float64) Change {
		return Change{From: from, To: to, Value: value, Percent: percent, Unc: nan, Measured: nan, Weather: nan, Drift: nan}
	}
	rows := []row{{"trend", t.Slope, nil}, {"years_to_see", only(t.Slope.From, t.Slope.To, float64(t.YearsToSee), -t.Fall), nil}}
	if t.YearsToSee == 0 {
		rows[1].Value = nan
	}
	for _, y := range t.Years {
		c := only(y.Number, y.Number, y.Level, nan)
		if y.Counts() {
			c.Measured, c.Weather, c.Unc = y.Unc(), t.Weather, math.Hypot(y.Unc(), t.Weather)
		}
		rows = append(rows, row{"year", c, y})
	}
	for _, c := range t.Differences {
		rows = append(rows, row{"difference", c, nil})
	}
	ofYear := func(name string, get func(*Year) float64) results.Column {
		return number(name, func(i int) float64 {
			if rows[i].year == nil {
				return nan
			}
			return get(rows[i].year)
		})
	}
	return results.Table{Name: "trend", Len: len(rows), Columns: []results.Column{
		text("station", func(int) string { return t.Station }),
		text("method", func(int) string { return t.Method }),
		text("kind", func(i int) string { return rows[i].kind }),
		count("from", func(i int) int { return rows[i].From }),
		count("to", func(i int) int { return rows[i].To }),
		number("value", func(i int) float64 { return rows[i].Value }),
		number("unc", func(i int) float64 { return rows[i].Unc }),
		number("unc_measured", func(i int) float64 { return rows[i].Measured }),
		number("unc_weather", func(i int) float64 { return rows[i].Weather }),
		number("percent", func(i int) float64 { return rows[i].Percent }),
		text("significant", func(i int) string {
			if math.IsNaN(rows[i].Drift) {
				return ""
			}
			return strconv.FormatBool(rows[i].Significant)
		}),
		number("drift", func(i int) float64 { return rows[i].Drift }),
		ofYear("mean_of_hours", func(y *Year) float64 { return y.FFCO2 }),
		ofYear("coverage", func(y *Year) float64 { return y.Coverage }),
		text("status", func(i int) string {
			if rows[i].year == nil {
				return ""
			}
			return string(rows[i].year.Status)
		}),
	}}
}
