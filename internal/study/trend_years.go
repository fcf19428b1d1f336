package study

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

// LeastDays is on how many days a year must have values to count in a trend.
const LeastDays = 240

// Year is a calendar year of one method.
type Year struct {
	means.Mean     // of the hours that it has
	Number     int // such as 2021
	Days       int // with a value
	// Level is the mean that the year would have had without its gaps, in ppm. It is NaN for a year with too few days.
	Level float64
	// GapUnc is the 1σ that the weather of its missing days gives Level.
	GapUnc float64

	cells    [12][24]cell // by month and hour of the day
	days     [12]float64  // with a value, by month
	smoky    int          // hours
	residual flaskResidual
}

type cell struct{ sum, n float64 }

// Counts reports whether the year is complete enough for a trend.
func (y *Year) Counts() bool { return y.Days >= LeastDays }

// Unc is the 1σ of Level, as the mean of that year's air.
func (y *Year) Unc() float64 { return math.Hypot(y.FFCO2Unc, y.GapUnc) }

// yearsOf gives each year that has a value.
func yearsOf(hours []partition.Hour, o means.Options) (years []*Year) {
	o.Period = means.Year
	byStart := map[int64]*Year{}
	for _, m := range means.Of(hours, o) {
		if m.N > 0 {
			y := &Year{Mean: m, Number: o.Local(m.Time).Year(), Level: math.NaN(), GapUnc: math.NaN()}
			years, byStart[m.Time.Unix()] = append(years, y), y
		}
	}
	var lastDay time.Time
	for i := range hours {
		h := &hours[i]
		if math.IsNaN(h.FFCO2) || !o.Counts(h.Time) {
			continue
		}
		start, _ := o.PeriodOf(h.Time)
		y, t := byStart[start.Unix()], o.Local(h.Time)
		c := &y.cells[t.Month()-1][t.Hour()]
		c.sum, c.n = c.sum+h.FFCO2, c.n+1
		if day := t.Truncate(24 * time.Hour); !day.Equal(lastDay) {
			lastDay = day
			y.Days++
			y.days[t.Month()-1]++
		}
		if h.Smoke {
			y.smoky++
		}
	}
	return years
}

// cycle is by how much each month and hour of the day usually lies above the year's mean. It is NaN where no year has a value.
type cycle [12][24]float64

// fitLevels fits the hours by least squares as
//
//	ffco2 = Level(year) + cycle(month, hour of the day)
//
// with a cycle whose mean over a whole year is 0. A complete year's level is thus its
// plain mean, and one that lacks its winter or its nights does not pass for a clean one.
func fitLevels(years []*Year) (usual cycle) {
	const sweeps = 100 // of backfitting
	for _, y := range years {
		y.Level = y.FFCO2
	}
	for range sweeps {
		usual.fit(years)
		for _, y := range years {
			var all cell
			for month := range usual {
				c := y.anomaly(month, &usual)
				all.sum, all.n = all.sum+c.sum, all.n+c.n
			}
			y.Level += all.sum / all.n
		}
	}
	return usual
}

var daysInMonth = [12]float64{31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}

func (usual *cycle) fit(years []*Year) {
	var whole cell
	for month := range usual {
		for hour := range usual[month] {
			var above cell
			for _, y := range years {
				c := y.cells[month][hour]
				above.sum, above.n = above.sum+c.sum-c.n*y.Level, above.n+c.n
			}
			usual[month][hour] = above.sum / above.n
			if above.n > 0 {
				whole.sum, whole.n = whole.sum+daysInMonth[month]*usual[month][hour], whole.n+daysInMonth[month]
			}
		}
	}
	for month := range usual {
		for hour := range usual[month] {
			usual[month][hour] -= whole.sum / whole.n
		}
	}
}

// unseen counts the months and hours of the day, of those asked for, that no year has.
func (usual *cycle) unseen(part means.Hours) (unseen, all int) {
	for month := range usual {
		for hour, value := range usual[month] {
			if part.Holds(hour) {
				all++
				if math.IsNaN(value) {
					unseen++
				}
			}
		}
	}
	return unseen, all
}

// anomaly sums what the level and the cycle leave of a month's hours.
func (y *Year) anomaly(month int, usual *cycle) (left cell) {
	for hour, c := range y.cells[month] {
		if c.n > 0 {
			left.sum, left.n = left.sum+c.sum-c.n*(y.Level+usual[month][hour]), left.n+c.n
		}
	}
	return left
}

// weatherFromMonths gives the variance that the weather gives a year's mean, from
// the anomalies a of months with values on d days, which it takes to be independent:
//
//	σ² = Σ d·a² / (365·freedom)    freedom = months with values − years − months of the cycle + 1
func weatherFromMonths(years []*Year, usual *cycle) (variance, freedom float64) {
	freedom = 1 - float64(len(years))
	for month := range usual {
		seen := 0.0
		for _, y := range years {
			if a := y.anomaly(month, usual); a.n > 0 {
				variance, seen = variance+y.days[month]*square(a.sum/a.n), seen+1
			}
		}
		freedom += max(0, seen-1)
	}
	return variance / 365 / freedom, freedom
}

func square(x float64) float64 { return x * x }
