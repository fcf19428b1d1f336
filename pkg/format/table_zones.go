package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// inZone passes a row on, with its times in UTC.
func (t *tableReader) inZone(cells []string, start, end stamp.Stamp) error {
	kind := t.readKind(cells)
	if t.Rows == 1 {
		t.warnOfTime(cells, start, kind)
	}
	if err := t.checkClock(cells, start, kind); err != nil {
		return err
	}
	if kind == obs.Sample {
		// A spreadsheet stores midnight as it stores a bare date. An end in the small hours tells them apart.
		if !end.Time.IsZero() && !isMidnight(end) && end.Time.Sub(start.Time) <= 6*time.Hour {
			return t.inUTC(cells, stamp.Stamp{Time: start.Time, Zoned: start.Zoned}, end, kind)
		}
		start, end = t.withTimeOfDay(start), t.withTimeOfDay(end)
	}
	return t.inUTC(cells, start, end, kind)
}

func (t *tableReader) withTimeOfDay(s stamp.Stamp) stamp.Stamp {
	if t.opt.TimeOfDay != "" && !s.Time.IsZero() && isMidnight(s) && (s.DateOnly || t.clock.midnights == t.Rows) {
		s, _ = s.At(t.opt.TimeOfDay) // validated
	}
	return s
}

func (t *tableReader) inUTC(cells []string, start, end stamp.Stamp, kind obs.Kind) error {
	c := &t.clock
	if !start.Zoned {
		c.hasWallTimes = true
		if err := t.followZone(cell(cells, c.zoneAt)); err != nil {
			return err
		}
	}
	if !start.Zoned && c.zone != time.UTC && kind != obs.Sample && end.Time.IsZero() {
		if _, n := stamp.InZone(start.Time, c.zone); n == 2 && len(c.repeated) < maxWaiting {
			t.budget.hold(cells)
			c.repeated = append(c.repeated, heldRow{cells: slices.Clone(cells), line: t.line, kind: kind, wall: start.Time})
			return nil
		}
		if err := t.settleRepeated(start.Time); err != nil {
			return fatal{err}
		}
		c.before = start.Time
	}
	from, fromErr := c.instant(start)
	to, toErr := c.instant(end)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	if c.compared < comparedRows {
		c.compared++
		if err := t.compareTimes(cells, start, from, kind); err != nil {
			return err
		}
	}
	return t.addRow(cells, kind, from, to, start.DateOnly && kind == obs.Sample)
}

func (c *tableClock) instant(s stamp.Stamp) (time.Time, error) {
	if s.Zoned || s.Time.IsZero() || c.noZone != nil {
		return s.Time, nil //nolint:nilerr // an end beside a start with an offset needs no zone
	}
	return oneInstant(s.Time, c.zone)
}

// followZone takes the zone that a row names. A number is hours east of UTC.
func (t *tableReader) followZone(name string) error {
	c := &t.clock
	if name == "" || name == c.zoneName || t.opt.Timezone != "" {
		return c.noZone
	}
	zone, err := stamp.Zone(name)
	if hours, ok := text.Number(name); err != nil && ok && math.Abs(hours) <= 14 {
		zone, err = time.FixedZone(name, int(hours*3600)), nil
	}
	if err != nil {
		return fmt.Errorf("%w, in the column or as timezone", err)
	}
	c.zone, c.zoneName, c.noZone, c.zoneHint, c.zoneKnown = zone, name, nil, "", true
	return nil
}

// settleRepeated places the rows of the hour that the clocks show twice. That
// is possible if their wall time falls back exactly once.
func (t *tableReader) settleRepeated(after time.Time) error {
	c, line, cells := &t.clock, t.line, t.cells
	rows := c.repeated
	c.repeated = nil
	if len(rows) == 0 {
		return nil
	}
	if c.before.After(rows[0].wall) || (!after.IsZero() && after.Before(rows[0].wall)) {
		slices.Reverse(rows) // the table has its newest row first
	}
	var falls []int
	for i := 1; i < len(rows); i++ {
		if !rows[i].wall.After(rows[i-1].wall) {
			falls = append(falls, i)
		}
	}
	for i, h := range rows {
		t.line, t.cells = h.line, h.cells
		_, err := oneInstant(h.wall, c.zone)
		if instants, _ := stamp.InZone(h.wall, c.zone); len(falls) == 1 {
			err = t.addRow(h.cells, h.kind, instants[min(i/falls[0], 1)], time.Time{}, false)
		}
		if err := t.check(err); err != nil {
			return err
		}
	}
	t.line, t.cells = line, cells
	return nil
}

// flush ends the rows of a layout: it places those that are held, and judges what was watched.
func (t *tableReader) flush() error {
	if held := t.clock.unordered; len(held) > 0 {
		return fmt.Errorf("line %d: %w", held[0].line, held[0].err)
	}
	err := cmp.Or(t.settleRepeated(time.Time{}), t.judgeColumns())
	t.warnOfClock()
	return err
}
