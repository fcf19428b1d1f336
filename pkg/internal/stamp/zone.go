package stamp

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // Windows and small containers have no zone database.
)

var offsetPattern = regexp.MustCompile(`^(?:UTC|GMT)? ?([+-]) ?(\d\d?)(?::?(\d\d))?$`)

// Zone gives the zone of a name such as Europe/Berlin, UTC+1 or -05:00. The
// empty name is UTC.
func Zone(name string) (*time.Location, error) {
	if seconds, ok := Offset(name); ok || name == "" {
		if seconds == 0 {
			return time.UTC, nil
		}
		return time.FixedZone(name, seconds), nil
	}
	// "Local" would make results depend on the machine, and "CET" is used both
	// with and without summer time.
	zone, err := time.LoadLocation(name)
	if err != nil || !strings.Contains(name, "/") {
		return nil, fmt.Errorf("%q is no clear time zone: give a place such as Europe/Berlin, or an offset such as +01:00 for a clock without summer time", name)
	}
	return zone, nil
}

// Offset gives the seconds east of UTC of Z, UTC, GMT, UTC+1, +0100 or +01:00.
func Offset(name string) (seconds int, ok bool) {
	name = strings.ToUpper(name)
	if name == "Z" || name == "UTC" || name == "GMT" || name == "UT" {
		return 0, true
	}
	m := offsetPattern.FindStringSubmatch(name)
	if m == nil {
		return 0, false
	}
	hours, _ := strconv.Atoi(m[2])
	minutes, _ := strconv.Atoi(m[3])
	seconds = hours*3600 + minutes*60
	if m[1] == "-" {
		seconds = -seconds
	}
	return seconds, hours <= 14 && minutes < 60
}

// InZone gives the instants at which a zone's clocks show a wall time, which
// is passed as if it were UTC. There is one as a rule, none while the clocks
// skip it, and two, the earlier first, when they go back.
func InZone(wall time.Time, zone *time.Location) (instants [2]time.Time, n int) {
	for _, near := range []time.Duration{-24 * time.Hour, 24 * time.Hour} {
		_, offset := wall.Add(near).In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second)
		if _, then := t.In(zone).Zone(); then == offset && (n == 0 || !t.Equal(instants[0])) {
			instants[n] = t
			n++
		}
	}
	return instants, n
}
