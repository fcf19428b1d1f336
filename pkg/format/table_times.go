package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// maxWaiting bounds the rows that are held until a later one explains their time.
const maxWaiting = 100_000

// tableClock finds the times of a plain table's rows. Some are clear only from
// their neighbours: 01/02/2024 from a later 13/02/2024, and 02:30 on the night
// that the clocks go back from the order of the rows.
type tableClock struct {
	start, end moment
	parts      timeColumns
	dayOfYear  int
	lead       int // a column that every row of data fills
	style      stamp.Style
	zone       *time.Location
	zoneAt     int           // a column that names each row's zone
	zoneName   string        // as that column last did
	noZone     error         // if the header says that times are local, but not where
	zoneKnown  bool          // the options, a name or a column states the zone
	zoneHint   string        // words that may name another zone than UTC
	seconds    bool          // the time of day is a count of seconds
	count      *netcdf.Clock // if the name says from when its numbers count

	// What the rows have shown.
	hasWallTimes bool
	periods      bool // every time so far may be a period
	previous     stamp.Stamp
	midnights    int // samples whose time is written as 00:00
	wholeDays    int // readings whose time is a whole number of a spreadsheet's days
	compared     int

	unordered []heldRow // waiting for the order of day and month
	repeated  []heldRow // within the hour that the clocks show twice
	before    time.Time // wall time of the row before those
}

// moment is a time in one column, or in one of dates and one of times of day.
type moment struct{ date, time int }

type heldRow struct {
	cells []string
	line  int
	kind  obs.Kind
	wall  time.Time
	err   error
}

func (t *tableReader) setClock() error {
	c, l := &t.clock, t.layout
	c.start, c.end = moment{l.first("start_date", "date"), l.first("start", "time")}, moment{l.place("end_date"), l.place("end")}
	for i, key := range []string{"year", "month", "day", "hour", "minute", "second"} {
		c.parts[i] = l.place(key)
	}
	name := strings.ToLower(cell(l.names, c.start.time))
	switch hasStart := max(c.start.date, c.start.time, c.parts[0]) >= 0; {
	case !hasStart:
		c.start, c.end, t.stamp = c.end, moment{-1, -1}, cmp.Or(t.stamp, "end")
	case strings.Contains(name, "mid"):
		t.stamp = cmp.Or(t.stamp, "middle")
	case strings.Contains(name, "dec") && min(c.parts[0], c.parts[2], c.parts[3]) >= 0:
		c.start.time = -1 // the parts are exact, and a decimal year is rounded
	case c.start.date >= 0 && max(c.start.time, c.parts[3], c.parts[4]) < 0:
		c.start.time = c.parts[5] // the seconds of the day
	}
	if slices.Min(c.parts[:4]) >= 0 && c.start.time < 0 {
		c.start.date = -1 // which may be a decimal year
	}
	c.dayOfYear = l.place("day_of_year")
	c.zoneAt, c.zoneName = l.place("timezone"), ""
	c.style.Epoch = strings.Contains(name, "epoch") || strings.Contains(name, "unix")
	if err := c.findLead(t.rowKind); err != nil {
		return err
	}
	t.readTimeNames()
	return nil
}

// places lists the columns that give the start's date and hour.
func (c *tableClock) places() []int {
	places := []int{c.lead}
	if c.start.time >= 0 && c.start.time != c.lead {
		return append(places, c.start.time)
	} else if c.start.time < 0 && c.parts[3] >= 0 {
		return append(places, c.parts[3])
	}
	return places
}

func (c *tableClock) findLead(kind obs.Kind) error {
	switch {
	case c.start.date >= 0:
		c.lead = c.start.date
	case c.start.time >= 0:
		c.lead = c.start.time
	case c.parts[1] >= 0 && c.parts[2] < 0 && kind == obs.Reading:
		return errors.New("it has years and months but no days: for a curve of monthly values, set kind: series")
	case c.parts[1] < 0 && c.dayOfYear < 0 && max(c.parts[2], c.parts[3]) >= 0:
		return errors.New("no column is known to be the month: name it, as in columns: {month: NAME} or columns: {day_of_year: NAME}")
	default:
		c.lead = c.parts[0]
	}
	return nil
}

func (c *tableClock) readStart(cells []string) (s stamp.Stamp, err error) {
	hasYear := c.start.date < 0 && c.parts[0] >= 0
	switch {
	case hasYear && c.parts[1] >= 0:
		s.Time, err = c.parts.read(cells)
	case hasYear && c.dayOfYear >= 0:
		s.Time, err = c.readDayOfYear(cells)
	case max(c.start.date, c.start.time) < 0:
		return stamp.Parse(cell(cells, c.parts[0]), c.style)
	case c.start.time < 0 && c.parts[3] >= 0:
		return c.readDateAndHour(cells)
	default:
		return c.read(c.start, cells)
	}
	s.DateOnly = c.parts[3] < 0
	if c.start.time < 0 || err != nil {
		return s, err
	}
	return c.onDay(s, cell(cells, c.start.time))
}

func (c *tableClock) readDateAndHour(cells []string) (stamp.Stamp, error) {
	s, err := stamp.Parse(cell(cells, c.start.date), c.style)
	if err != nil || !s.DateOnly {
		return s, err
	}
	clock := cell(cells, c.parts[3])
	for _, place := range c.parts[4:] {
		if place >= 0 {
			clock += fmt.Sprintf(":%02s", cell(cells, place))
		}
	}
	return s.At(clock)
}

// readDayOfYear takes only whole days, since fractional ones count from 0 or from 1 by custom.
func (c *tableClock) readDayOfYear(cells []string) (time.Time, error) {
	parts := c.parts
	parts[2] = -1
	first, err := parts.read(cells)
	n, dayErr := strconv.Atoi(cell(cells, c.dayOfYear))
	if dayErr != nil || n < 1 || n > time.Date(first.Year(), 12, 31, 0, 0, 0, 0, time.UTC).YearDay() {
		err = cmp.Or(err, fmt.Errorf("%.20q is no whole day of the year, counted from 1", cell(cells, c.dayOfYear)))
	}
	return first.AddDate(0, 0, n-1), err
}

func (c *tableClock) read(m moment, cells []string) (stamp.Stamp, error) {
	date, clock := cell(cells, m.date), cell(cells, m.time)
	if c.count != nil {
		if x, ok := text.Number(cmp.Or(date, clock)); ok {
			at, err := c.count.Time(x)
			return stamp.Stamp{Time: at.Round(time.Second)}, err
		}
	}
	if c.seconds && date == "" {
		if x, ok := text.Number(clock); ok && x < 1e8 {
			return stamp.Stamp{}, fmt.Errorf("%.40q counts seconds, but from no known day: name a column of dates, as in columns: {date: NAME}", clock)
		}
	}
	s, err := stamp.Parse(cmp.Or(date, clock), c.style)
	if err != nil || date == "" || clock == "" {
		return s, err
	}
	return c.onDay(s, clock)
}

// onDay reads a cell that holds a time of day, or else a whole stamp.
func (c *tableClock) onDay(day stamp.Stamp, clock string) (stamp.Stamp, error) {
	if c.seconds {
		if x, ok := text.Number(clock); ok && x >= 0 && x < 2*86400 {
			return stamp.Stamp{Time: day.Time.Truncate(24 * time.Hour).Add(time.Duration(x * 1e9))}, nil
		}
	}
	s, err := day.At(clock)
	if err == nil {
		return s, nil
	}
	whole, wholeErr := stamp.Parse(clock, c.style)
	switch {
	case errors.Is(wholeErr, stamp.ErrOrder):
		return s, wholeErr
	case wholeErr != nil:
		return s, err
	case whole.Time.Year() < 1905: // a spreadsheet's time of day, on its day zero
		return day.At(whole.Time.Format(time.TimeOnly))
	case whole.Time.Sub(day.Time).Abs() > 48*time.Hour:
		return s, fmt.Errorf("the time %.40q is not on the row's date: leave one out, as in columns: {time: \"\"}", clock)
	}
	return whole, nil
}

// readEnd gives the zero Stamp if the row has no end.
func (c *tableClock) readEnd(cells []string, start stamp.Stamp) (stamp.Stamp, error) {
	date, clock := cell(cells, c.end.date), cell(cells, c.end.time)
	if !hasDigit(date) && !hasDigit(clock) {
		return stamp.Stamp{}, nil
	}
	// An end that is only a time of day follows the start within a day.
	if date == "" && !start.Zoned && (len(clock) < 5 || strings.ContainsAny(clock, ":.")) {
		if end, err := start.At(clock); err == nil {
			if end.Time.Before(start.Time) {
				end.Time = end.Time.AddDate(0, 0, 1)
			}
			return end, nil
		}
	}
	return c.read(c.end, cells)
}

// inDateOrder passes a row on, once the order of day and month is known.
func (t *tableReader) inDateOrder(cells []string) error {
	c := &t.clock
	start, err := c.readStart(cells)
	var end stamp.Stamp
	if err == nil {
		end, err = c.readEnd(cells, start)
	} else if errors.Is(err, stamp.ErrOrder) && max(c.end.date, c.end.time) >= 0 {
		end, _ = c.read(c.end, cells) // only for what it tells of the order
	}
	if start.ShortYear {
		t.warn("year", "line %d: the year has two digits, and is taken to come last: set date_order to confirm or change that", t.line)
	}
	if order := cmp.Or(start.Order, end.Order); order != "" && c.style.Order == "" {
		c.style.Order = order
		held, line := c.unordered, t.line
		c.unordered = nil
		for _, h := range held {
			t.line, t.cells = h.line, h.cells
			if err := t.check(t.inDateOrder(h.cells)); err != nil {
				return fatal{err}
			}
		}
		t.line, t.cells = line, cells
		return t.inDateOrder(cells)
	}
	if errors.Is(err, stamp.ErrOrder) || (err == nil && len(c.unordered) > 0) {
		t.budget.hold(cells)
		c.unordered = append(c.unordered, heldRow{cells: slices.Clone(cells), line: t.line, err: err})
		if len(c.unordered) > maxWaiting {
			t.line = c.unordered[0].line
			return fatal{c.unordered[0].err}
		}
		return nil
	}
	if err != nil {
		return err
	}
	return t.inZone(cells, start, end)
}
