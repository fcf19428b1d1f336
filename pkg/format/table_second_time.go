package format

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// comparedRows is the number of rows whose time is compared with the columns that are not read.
const comparedRows = 20

// compareTimes looks for a second time in a row, which may be the right one.
func (t *tableReader) compareTimes(cells []string, start stamp.Stamp, instant time.Time, kind obs.Kind) error {
	for i := range t.watched {
		w := &t.watched[i]
		written := cell(cells, w.place)
		_, number := text.Number(written)
		if len(written) < 8 || w.place == t.id || !w.mayBeTheTime(number) {
			continue
		}
		other, err := t.clock.parseNear(written, start.Time)
		if err != nil || number && !other.Zoned && !other.DateOnly {
			continue
		}
		own := start
		if other.Zoned || utcWords.MatchString(w.words) {
			own.Time, other.Zoned = instant, true
		}
		if d := t.judgeTime(w, cells, own, other, kind); d.sure {
			return fatal{errors.New(d.message)}
		} else if d.topic != "" {
			t.warn(d.topic, "line %d: %s", t.line, d.message)
		}
	}
	return nil
}

// mayBeTheTime goes by the column's name, which must speak for it if it holds a bare number.
func (w *watched) mayBeTheTime(isNumber bool) bool {
	return !handlingWords.MatchString(w.words) && (!isNumber || readHeading(w.name).key == "time" || samplingWords.MatchString(w.words))
}

// parseNear reads a date of an unknown order in that which brings it nearer to a time.
func (c *tableClock) parseNear(written string, near time.Time) (stamp.Stamp, error) {
	s, err := stamp.Parse(written, c.style)
	if !errors.Is(err, stamp.ErrOrder) {
		return s, err
	}
	s, err = stamp.Parse(written, stamp.Style{Order: "dmy"})
	if other, _ := stamp.Parse(written, stamp.Style{Order: "mdy"}); other.Time.Sub(near).Abs() < s.Time.Sub(near).Abs() {
		return other, nil
	}
	return s, err
}

func (t *tableReader) judgeTime(w *watched, cells []string, own, other stamp.Stamp, kind obs.Kind) doubt {
	later := other.Time.Sub(own.Time)
	if endWords.MatchString(w.words) {
		return t.judgeEnd(w, later, kind)
	}
	key := t.keyOf(t.clock.lead)
	if slices.ContainsFunc([]string{key, "time", "date"}, t.isNamed) || !t.disagree(w, own, other, kind) {
		return doubt{}
	}
	choice := fmt.Sprintf("%s: %q", key, w.name)
	if key == "year" {
		choice = fmt.Sprintf(`time: %q, year: ""`, w.name)
	} else if clock := t.clock.start.time; clock >= 0 && clock != t.clock.lead && !other.DateOnly {
		choice += fmt.Sprintf(`, %s: ""`, t.keyOf(clock))
	}
	name := t.names[t.clock.lead]
	_, counted := text.Number(cell(cells, t.clock.lead))
	// The time of sampling is the one that counts, and a bare number may count from any day.
	sure := later.Abs() > 48*time.Hour && (samplingWords.MatchString(w.words) && !samplingWords.MatchString(plain(name)) || counted && readHeading(w.name).key == "time")
	return doubt{"time", fmt.Sprintf("the columns %q and %q disagree (%s and %s): choose with columns: {%s}, or columns: {%s: %[1]q}",
		name, w.name, own.Time.Format("2006-01-02 15:04"), other.Time.Format("2006-01-02 15:04"), choice, key), sure}
}

func (t *tableReader) disagree(w *watched, own, other stamp.Stamp, kind obs.Kind) bool {
	later := other.Time.Sub(own.Time)
	switch {
	case later.Abs() > 38*time.Hour: // a day, in any zone
		// Whatever else happens to a flask that matters here comes after its sampling.
		return kind != obs.Sample || later < 0 || samplingWords.MatchString(w.words)
	case other.DateOnly || later.Abs() < 20*time.Minute || isLocal(w.words):
		return false
	case own.DateOnly:
		return later > 0 && later < 24*time.Hour
	case later.Abs() <= time.Hour && partWords.MatchString(w.words):
		return false
	}
	return other.Zoned || kind == obs.Reading && !t.clock.zoneKnown && !own.Zoned
}

func (t *tableReader) judgeEnd(w *watched, later time.Duration, kind obs.Kind) doubt {
	if t.isNamed("end") || kind != obs.Sample || later <= 0 || t.has("end", "end_date", "duration") || t.opt.Duration != 0 {
		return doubt{}
	}
	return doubt{topic: "end", message: fmt.Sprintf(`the column %q is not read, so samples have no length: if it is their end, set columns: {end: %[1]q}; if not, set columns: {end: ""}`, w.name)}
}

// checkClock looks at how a row's time is written.
func (t *tableReader) checkClock(cells []string, start stamp.Stamp, kind obs.Kind) error {
	c := &t.clock
	if kind == obs.Reading && t.stamp == "" && start.Time.Unix()%86400 == 0 {
		if i := slices.IndexFunc(c.places(), func(place int) bool { return isHour24(cell(cells, place), place == c.lead) }); i >= 0 {
			t.doubtStamp(cell(cells, c.places()[i]), "end")
		}
	}
	c.countMidnights(cell(cells, c.lead), start, kind)
	// An offset stays the same from hour to hour, and so does the length of a period.
	before := c.previous
	c.previous, c.periods = start, start.Period > 0 && (c.periods || before.Time.IsZero())
	if start.Period > 0 && start.Period == before.Period && start.Time.Sub(before.Time)%(24*time.Hour) != 0 {
		return fatal{fmt.Errorf("%.40q %w", cell(cells, c.lead), stamp.ErrPeriod)}
	}
	return nil
}

func (c *tableClock) countMidnights(written string, start stamp.Stamp, kind obs.Kind) {
	if kind == obs.Sample && isMidnight(start) && !start.DateOnly {
		c.midnights++
	} else if kind == obs.Reading && start.DateOnly && len(written) == 5 && c.lead == c.start.time {
		c.wholeDays++
	}
}

func isMidnight(s stamp.Stamp) bool { return !s.Zoned && s.Time.Unix()%86400 == 0 }

func isHour24(written string, hasDate bool) bool {
	if hasDate {
		return strings.Contains(written, " 24:00") || strings.Contains(written, "T24:00")
	}
	return strings.HasPrefix(written, "24")
}

// warnOfClock tells what all the rows have left open about their times.
func (t *tableReader) warnOfClock() {
	c := &t.clock
	if c.periods && !c.zoneKnown {
		t.warn("period", "each time ends in what is taken as its offset from UTC: if that is the end of a period, give start and end in two columns; if not, confirm it by setting timezone")
	}
	if c.wholeDays > 0 && c.wholeDays == t.Rows && t.opt.Kind == 0 {
		t.warn("kind", "the numbers in %q are taken as a spreadsheet's dates, and every row as the reading of the hour from 00:00: "+
			"for daily values, set kind to series or sample; for seconds of a day, name the column as in \"time (s since 2024-01-31)\"", t.names[c.lead])
	}
	// Programs write a date without a time as its midnight.
	if c.midnights >= 3 && c.midnights == t.Rows && t.has("d14c") && !t.has("end", "end_date", "duration") && t.opt.TimeOfDay == "" && t.opt.Duration == 0 {
		t.warn("date only", `every flask is at 00:00, and takes the CO2 and CO of that hour: if only the dates are known, set time_of_day: "13:00" as fits; if not, set time_of_day: "00:00"`)
	}
	if c.zoneHint != "" && c.hasWallTimes {
		t.warn("zone", "the file says %q, but its times are taken as UTC: %s", c.zoneHint, zoneAdvice)
	}
}
