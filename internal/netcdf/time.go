package netcdf

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Clock turns the numbers of a variable into times (CF conventions, section 4.4).
type Clock struct {
	origin time.Time
	unit   time.Duration
	single bool // the numbers have single precision
}

var timeUnits = map[time.Duration]string{
	time.Nanosecond: "nanosecond ns", time.Microsecond: "microsecond us", time.Millisecond: "millisecond msec ms",
	time.Second: "second sec s", time.Minute: "minute min", time.Hour: "hour hr h", 24 * time.Hour: "day d",
}

var sincePattern = regexp.MustCompile(`^(\w+) +since +(\d{1,4})-(\d\d?)-(\d\d?)(?:[t ]+(\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)?` +
	` *(?:z|utc|gmt)? *(?:([+-]| )(\d\d?)(?::?(\d\d))?)?(?: *utc)?$`)

// Clock reads the variable's units, such as "hours since 2024-01-01 00:00 +01:00".
func (v *Var) Clock() (Clock, error) {
	units, calendar := v.Attrs.Text("units"), strings.ToLower(v.Attrs.Text("calendar"))
	c, ok := ParseClock(units)
	c.single = v.Type == Float
	switch {
	case !ok:
		return c, fmt.Errorf("the units of %.60q are %.80q, not days, hours, minutes or seconds since a date", v.Name, units)
	case !slices.Contains([]string{"", "standard", "gregorian", "proleptic_gregorian"}, calendar):
		return c, fmt.Errorf("the calendar of %.60q is %.40q, whose days are not real ones", v.Name, calendar)
	case c.origin.Year() < 1583 && calendar != "proleptic_gregorian":
		return c, fmt.Errorf("the units of %.60q are %.80q, a day of the Julian calendar, which programs count from in different ways", v.Name, units)
	}
	return c, nil
}

// ParseClock reads units such as "hours since 2024-01-01".
func ParseClock(units string) (c Clock, ok bool) {
	m := sincePattern.FindStringSubmatch(strings.ToLower(units))
	if m == nil {
		return c, false
	}
	for unit, spellings := range timeUnits {
		if slices.ContainsFunc(strings.Fields(spellings), func(s string) bool { return m[1] == s || (len(s) > 1 && m[1] == s+"s") }) {
			c.unit = unit
		}
	}
	part := func(i int) int {
		n, _ := strconv.Atoi(m[i]) // a part that is absent is 0
		return n
	}
	seconds, _ := strconv.ParseFloat(m[7], 64)
	east := time.Duration(part(9)*60+part(10)) * time.Minute
	if m[8] == "-" {
		east = -east
	}
	wall := time.Date(part(2), time.Month(part(3)), part(4), part(5), part(6), 0, 0, time.UTC)
	c.origin = wall.Add(time.Duration(seconds*1e9) - east)
	return c, c.unit != 0 && int(wall.Month()) == part(3) && wall.Day() == part(4) && wall.Hour() == part(5) && seconds < 61 && part(9) <= 14
}

// Time gives the time that a number stands for, in UTC, to the millisecond or
// as finely as the number can tell it.
func (c Clock) Time(x float64) (time.Time, error) {
	seconds := x * c.unit.Seconds()
	if !(math.Abs(seconds) < 1e12) {
		return time.Time{}, fmt.Errorf("the time %v is missing or absurd", x)
	}
	whole, fraction := math.Modf(seconds)
	t := time.Unix(c.origin.Unix()+int64(whole), int64(c.origin.Nanosecond())+int64(fraction*1e9)).UTC()
	spacing := float64(math.Nextafter32(float32(x), math.MaxFloat32) - float32(x))
	switch blur := spacing * c.unit.Seconds(); {
	case !c.single || (x == math.Trunc(x) && spacing <= 1):
		return t.Round(time.Millisecond), nil
	case blur <= 1:
		return t.Round(time.Second), nil
	case blur <= 60:
		return t.Round(time.Minute), nil
	default:
		return t, fmt.Errorf("the time has single precision, and is known only to %.0f s: have it written as double", blur)
	}
}
