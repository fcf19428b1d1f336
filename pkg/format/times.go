package format

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// timeColumns are the places of year, month, day, hour, minute and second.
type timeColumns [6]int

func (c columns) findTime(prefix string) timeColumns {
	var places timeColumns
	for i, name := range []string{"year", "month", "day", "hour", "minute", "second"} {
		places[i] = c.find(prefix+name, prefix+name+"s")
	}
	return places
}

// read gives the time as if it were UTC. A part without a column is the first of its kind.
func (c timeColumns) read(cells []string) (time.Time, error) {
	parts, ok := [6]int{0, 1, 1}, true
	for i, place := range c {
		if place >= 0 {
			x, isNumber := text.Number(cell(cells, place))
			parts[i], ok = int(x), ok && isNumber && math.Abs(x) < 1e6 && (x == math.Trunc(x) || i == 5)
		}
	}
	if len(cell(cells, c[0])) == 2 && parts[0] >= 0 {
		parts[0] = stamp.FullYear(parts[0])
	}
	day, isDay := stamp.Date(parts[0], parts[1], parts[2])
	clock, isClock := stamp.Clock(parts[3], parts[4], parts[5])
	if ok && isDay && isClock {
		return day.Add(clock), nil
	}
	var written []string
	for _, place := range c {
		if place >= 0 {
			written = append(written, cell(cells, place))
		}
	}
	return day, fmt.Errorf("%.60q is no real year, month, day and time of day", strings.Join(written, " "))
}

// oneInstant gives the instant of a wall time, if there is exactly one.
func oneInstant(wall time.Time, zone *time.Location) (time.Time, error) {
	if zone == time.UTC {
		return wall, nil
	}
	instants, n := stamp.InZone(wall, zone)
	switch n {
	case 0:
		return wall, fmt.Errorf("%s does not exist in %s, where the clocks went forward: if the file keeps winter time all year, set timezone to an offset such as +01:00",
			wall.Format(time.DateTime), zone)
	case 2:
		return wall, fmt.Errorf("%s is ambiguous in %s, where the clocks went back: add the offset from UTC to it, as in %s",
			wall.Format(time.DateTime), zone, instants[0].In(zone).Format(time.RFC3339))
	}
	return instants[0], nil
}

var stampWording = regexp.MustCompile(`(?i)(?:(?:reported|stamped|given|labell?ed) (?:at|by|with)|refers? to|specify|marks?|represents?) the (\S+) of (?:the|each) (?:averaging|integration|sampling|hour|interval)`)

// findStamp reads from a header's comments which part of its period a time
// marks. The stamp option overrules them.
func (b *builder) findStamp(comments ...string) error {
	for _, comment := range comments {
		m := stampWording.FindStringSubmatch(comment)
		if m == nil || b.stamp != "" {
			continue
		}
		switch strings.ToLower(m[1]) {
		case "start", "beginning", "begin":
			b.stamp = "start"
		case "middle", "midpoint", "mid-point", "centre", "center":
			b.stamp = "middle"
		case "end":
			b.stamp = "end"
		default:
			return fmt.Errorf("the header says %.100q, which is not understood: set stamp to start, middle or end", m[0])
		}
	}
	return nil
}

// longMeans gives the end of a row's period in a file of daily or longer
// means, and is nil for other files. Such means are no readings.
func (b *builder) longMeans(interval string) (end func(time.Time) time.Time, err error) {
	for _, period := range []struct {
		words        string
		months, days int
	}{{"daily day", 0, 1}, {"weekly week", 0, 7}, {"monthly month", 1, 0}, {"yearly annual year", 12, 0}} {
		words := strings.Fields(period.words)
		for _, word := range words {
			if !strings.HasPrefix(strings.ToLower(interval), word) {
				continue
			}
			if b.opt.Kind != obs.Series && b.opt.Kind != obs.Sample {
				return nil, skipped(fmt.Sprintf("it holds %s means, which are neither hours nor flasks: to use them as a curve, set kind: series", words[0]))
			}
			return func(t time.Time) time.Time { return t.AddDate(0, period.months, period.days) }, nil
		}
	}
	return nil, nil
}
