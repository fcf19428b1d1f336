package means

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// Period is what a mean runs over.
type Period string

// The periods. A week begins on Monday. The seasons begin in December, March, June and
// September, so that a December belongs to the next year's winter. A year is the calendar's.
const (
	Day    Period = "day"
	Week   Period = "week"
	Month  Period = "month"
	Season Period = "season"
	Year   Period = "year"
)

// ParsePeriod accepts a period's name, or its adjective.
func ParsePeriod(text string) (Period, error) {
	switch text {
	case "day", "daily":
		return Day, nil
	case "week", "weekly":
		return Week, nil
	case "month", "monthly":
		return Month, nil
	case "season", "seasonal":
		return Season, nil
	case "year", "yearly", "annual":
		return Year, nil
	}
	return "", errors.New("use day, week, month, season or year")
}

// Hours is the part of each day from From until To o'clock. It may span
// midnight. The zero value is the whole day.
type Hours struct{ From, To int }

// Holds reports whether the hour that begins at that o'clock lies in the part.
func (h Hours) Holds(hour int) bool {
	if h.From < h.To {
		return hour >= h.From && hour < h.To
	}
	return hour >= h.From || hour < h.To
}

// Afternoon is when the boundary layer is best mixed.
var Afternoon = Hours{12, 16}

// ParseHours accepts a range such as 11-17.
func ParseHours(text string) (Hours, error) {
	first, second, _ := strings.Cut(text, "-")
	from, errFrom := strconv.Atoi(first)
	to, errTo := strconv.Atoi(second)
	if errFrom != nil || errTo != nil || from > 23 || to < 0 || to > 24 || from == to {
		return Hours{}, fmt.Errorf("use two different hours from 0 to 24, as in %d-%d", Afternoon.From, Afternoon.To)
	}
	return Hours{from, to}, nil
}

// Options say which hours go into which mean. An hour lies where its middle does.
type Options struct {
	Period    Period
	Hours     Hours
	UTCOffset time.Duration // of the local time in which periods and hours are counted
}

// Offset gives a number of hours as a UTCOffset.
func Offset(hours float64) time.Duration {
	return time.Duration(hours * float64(time.Hour)).Round(time.Minute)
}

// OffsetOf gives that of a station's configured local time.
func OffsetOf(s partition.Settings) time.Duration {
	if s.Background == nil || s.Background.UTCOffset == nil {
		return 0
	}
	return Offset(*s.Background.UTCOffset)
}

func middle(hour time.Time) time.Time { return hour.Add(time.Hour / 2) }

// Local gives the middle of an hour on the local clock.
func (o Options) Local(hour time.Time) time.Time { return middle(hour).UTC().Add(o.UTCOffset) }

// Counts reports whether an hour lies in the chosen part of the day.
func (o Options) Counts(hour time.Time) bool { return o.Hours.Holds(o.Local(hour).Hour()) }

// PeriodOf gives the bounds of the period that holds an hour.
func (o Options) PeriodOf(hour time.Time) (start, end time.Time) {
	const day = 24 * time.Hour
	t := o.Local(hour)
	switch o.Period {
	case Year:
		start = time.Date(t.Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		end = start.AddDate(1, 0, 0)
	case Season:
		start = time.Date(t.Year(), t.Month()/3*3, 1, 0, 0, 0, 0, time.UTC) // month 0 is the December before
		end = start.AddDate(0, 3, 0)
	case Month:
		start = time.Date(t.Year(), t.Month(), 1, 0, 0, 0, 0, time.UTC)
		end = start.AddDate(0, 1, 0)
	case Week:
		start = t.Truncate(7 * day) // counted from the zero Time, a Monday
		end = start.Add(7 * day)
	default:
		start = t.Truncate(day)
		end = start.Add(day)
	}
	return start.Add(-o.UTCOffset), end.Add(-o.UTCOffset)
}
