package report

import (
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
)

// numberTicks marks about so many multiples of 1, 2 or 5. The library's own
// ticks favour three labels, at steps such as 30 or 700.
func numberTicks(about int) plot.TickerFunc {
	return func(low, high float64) []plot.Tick {
		rough := (high - low) / float64(about)
		power := math.Pow(10, math.Floor(math.Log10(rough)))
		step := 10 * power
		for _, multiple := range []float64{5, 2, 1} {
			if 1.3*multiple*power >= rough {
				step = multiple * power
			}
		}
		return stepTicks(step)(low, high)
	}
}

func stepTicks(step float64) plot.TickerFunc {
	decimals := max(0, int(math.Ceil(-math.Log10(step)-1e-9)))
	return func(low, high float64) (ticks []plot.Tick) {
		first := math.Ceil(low / step)
		for i := range int(math.Floor(high/step)-first) + 1 {
			value := (first + float64(i)) * step
			ticks = append(ticks, plot.Tick{Value: value, Label: number(value, decimals)})
		}
		return ticks
	}
}

func nameTicks(names []string) (ticks plot.ConstantTicks) {
	for i, name := range names {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
	}
	return ticks
}

// number writes a value with a true minus sign, or a dash for none.
func number(value float64, decimals int) string {
	if !finite(value) {
		return "–"
	}
	text := strconv.FormatFloat(math.Abs(value), 'f', decimals, 64)
	if value < 0 && strings.Trim(text, "0.") != "" {
		return "−" + text
	}
	return text
}

// seconds is a time's place on an axis.
func seconds(t time.Time) float64 { return float64(t.Unix()) }

// calendarStep is a distance between marks in time. Only one of its fields is set.
type calendarStep struct{ hours, days, months int }

var calendarSteps = []calendarStep{
	{hours: 1}, {hours: 3}, {hours: 6}, {hours: 12}, {days: 1}, {days: 2}, {days: 4}, {days: 7}, {days: 14},
	{months: 1}, {months: 2}, {months: 3}, {months: 6}, {months: 12}, {months: 24}, {months: 60}, {months: 120}, {months: 600}, {months: 1200},
}

// timeTicks marks at most so many round times, and names the year once.
func timeTicks(most int) plot.TickerFunc {
	return func(low, high float64) (ticks []plot.Tick) {
		var step calendarStep
		for _, step = range calendarSteps {
			if (high-low)/3600 <= float64(most*(step.hours+24*step.days+731*step.months)) {
				break
			}
		}
		for t := step.floor(time.Unix(int64(low), 0).UTC()); seconds(t) <= high; t = step.next(t) {
			if seconds(t) >= low {
				ticks = append(ticks, plot.Tick{Value: seconds(t), Label: t.Format(step.layout(t, len(ticks) == 0))})
			}
		}
		return ticks
	}
}

func (s calendarStep) floor(t time.Time) time.Time {
	if s.months > 0 {
		months := (12*t.Year() + int(t.Month()) - 1) / s.months * s.months
		return time.Date(months/12, time.Month(months%12+1), 1, 0, 0, 0, 0, time.UTC)
	}
	return t.UTC().Truncate(time.Duration(s.hours+24*s.days) * time.Hour) // weeks then start on Mondays
}

func (s calendarStep) next(t time.Time) time.Time {
	return t.AddDate(0, s.months, s.days).Add(time.Duration(s.hours) * time.Hour)
}

func (s calendarStep) layout(t time.Time, first bool) string {
	switch {
	case s.months >= 12:
		return "2006"
	case s.months > 0 && (first || t.Month() == time.January):
		return "Jan 2006"
	case s.months > 0:
		return "Jan"
	case first && t.Hour() == 0:
		return "2 Jan 2006"
	case t.Hour() == 0:
		return "2 Jan"
	case first:
		return "2 Jan 15:04"
	}
	return "15:04"
}
