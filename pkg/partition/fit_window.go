package partition

import (
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
)

const (
	windowAll   = "all"
	windowEvent = "event"
	windowWeek  = "week" // for a model's ratio only
)

var windowNames = []string{windowAll, "year", "season", windowEvent}

// span says that the points from first until just before last calibrate a period.
type span struct {
	Period
	first, last int
}

// spans cuts the time of sorted points into periods. A moving window widens
// until it holds enough points.
func spans(window string, times []time.Time, enough int) []span {
	if len(times) == 0 {
		return nil
	}
	switch window {
	case "year":
		return calendarSpans(times, yearOf)
	case "season":
		return calendarSpans(times, halfYearOf)
	case windowWeek:
		return calendarSpans(times, weekOf)
	case windowEvent:
		return eventSpans(times)
	}
	if width, ok := parseLength(window); ok {
		return movingSpans(times, width, enough)
	}
	return []span{{Period{monthOf(times[0]).From, monthOf(times[len(times)-1]).To}, 0, len(times)}}
}

func calendarSpans(times []time.Time, periodOf func(time.Time) Period) []span {
	var list []span
	for p := periodOf(times[0]); !p.From.After(times[len(times)-1]); p = periodOf(p.To) {
		list = append(list, span{p, countBefore(times, p.From), countBefore(times, p.To)})
	}
	return list
}

// eventSpans lets each run of flasks serve from its first hour until the next run.
func eventSpans(times []time.Time) []span {
	var list []span
	for i, t := range times {
		hour := t.Truncate(time.Hour)
		if i == 0 || t.Sub(times[i-1]) > background.EventGap {
			if i > 0 {
				list[len(list)-1].To = hour
			}
			list = append(list, span{Period{From: hour}, i, i})
		}
		list[len(list)-1].last, list[len(list)-1].To = i+1, hour.Add(time.Hour)
	}
	return list
}

// movingSpans centres a window on each calendar month, and slides it inwards at
// the ends of the record. Months with the same points share a span.
func movingSpans(times []time.Time, width time.Duration, enough int) []span {
	var list []span
	start, end := times[0], times[len(times)-1]
	for month := monthOf(start); !month.From.After(end); month = monthOf(month.To) {
		centre := month.From.Add(month.To.Sub(month.From) / 2)
		from := centre.Add(-width / 2)
		if from.Add(width).After(end) {
			from = end.Add(-width)
		}
		if from.Before(start) {
			from = start
		}
		first, last := countBefore(times, from), countBefore(times, from.Add(width+1))
		for last-first < min(enough, len(times)) {
			if last == len(times) || first > 0 && centre.Sub(times[first-1]) <= times[last].Sub(centre) {
				first--
			} else {
				last++
			}
		}
		if n := len(list); n > 0 && list[n-1].first == first && list[n-1].last == last {
			list[n-1].To = month.To
		} else {
			list = append(list, span{month, first, last})
		}
	}
	return list
}

func countBefore(times []time.Time, t time.Time) int {
	return sort.Search(len(times), func(i int) bool { return !times[i].Before(t) })
}

// months gives n calendar months from a first one, which may lie outside 1 to 12.
func months(year int, first time.Month, n int) Period {
	from := time.Date(year, first, 1, 0, 0, 0, 0, time.UTC)
	return Period{from, from.AddDate(0, n, 0)}
}

func yearOf(t time.Time) Period  { return months(t.UTC().Year(), time.January, 12) }
func monthOf(t time.Time) Period { return months(t.UTC().Year(), t.UTC().Month(), 1) }

// halfYearOf gives April to September, or October to March.
func halfYearOf(t time.Time) Period {
	month := t.UTC().Month()
	return months(t.UTC().Year(), month-(month+2)%6, 6)
}

// weekOf gives Monday to Sunday, as Go's zero time is a Monday.
func weekOf(t time.Time) Period {
	from := t.UTC().Truncate(7 * day)
	return Period{from, from.Add(7 * day)}
}
