package format

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

// GCWerks states the site and the inlet's height only in the file's name: bsd.picarro.1minute.248m.dat.
var gcwerksName = regexp.MustCompile(`^(?:([a-z]{3})\.)?.*\.(\d+)m\.`)

func knowsGCWerks(head []string) bool { return gcwerksHeader(head) >= 0 }

// gcwerksHeader finds the row of quantities, which stands below that of species.
func gcwerksHeader(head []string) int {
	for i := 1; i < min(len(head), 6); i++ {
		above, names := strings.Fields(head[i-1]), strings.Fields(head[i])
		if len(names) > 2 && names[0] == "date" && names[1] == "time" && len(above) > 2 && above[0] == "-" {
			return i
		}
	}
	return -1
}

func readGCWerks(b *builder) error {
	b.begin("GCWerks", obs.Unstated)
	at := gcwerksHeader(b.head)
	above, names := strings.Fields(b.head[at-1]), columns(strings.Fields(b.head[at]))
	if len(above) != len(names) {
		return fmt.Errorf("lines %d and %d name different numbers of columns", at, at+1)
	}
	for i, species := range above {
		if species != "-" {
			names[i] = species + " " + names[i]
		}
	}
	gases, err := gcwerksColumns(b, names)
	if err != nil {
		return err
	}
	zone, _ := stamp.Zone(b.opt.Timezone) // validated
	named := gcwerksName.FindStringSubmatch(path.Base(b.Source))
	b.Site = strings.ToUpper(cell(named, 1))
	height := cell(named, 2)
	kind, port, inlet := names.find("type"), names.find("port"), names.find("inlet")
	// Stamps lie within their period, even those of hourly rows, which are irregular.
	b.Averaging = true
	b.skipLines(at + 1)
	return b.eachRow(true, "", names, 1, func(cells []string) error {
		if cells[0] == "Created:" || cells[0] == "-" {
			b.Rows-- // the header again, where files were joined
			return nil
		}
		if len(cells) != len(names) {
			return wrongWidth(cells, names)
		}
		t, err := gcwerksTime(cells[0], cells[1], zone)
		if err != nil {
			return err
		}
		if kind >= 0 && cells[kind] != "air" {
			b.Dropped[hourly.NotAir]++
			return nil
		}
		if !b.fromInlet(intake{height: cmp.Or(cell(cells, inlet), height), port: cell(cells, port)}, t) {
			return nil
		}
		b.values = b.values[:0]
		for _, c := range gases {
			b.values = b.appendValue(b.values, c, cells, b.gluedFlag(&cells[c.value]), "")
		}
		return b.add(row{kind: obs.Reading, start: t, values: b.values})
	})
}

// gcwerksColumns takes each species' C, which is its calibrated value.
func gcwerksColumns(b *builder, names columns) (gases []valueColumn, err error) {
	for _, s := range obs.AllSpecies() {
		name, named := b.opt.Columns[s.String()]
		if !named {
			name = s.String() + " C"
		}
		place := names.find(name, s.String()+" "+name)
		if place < 0 && named && name != "" {
			return nil, fmt.Errorf("it has no column %q, which columns.%s names", name, s)
		}
		if place >= 0 {
			c, err := b.newColumn(s, place, "")
			if err != nil {
				return nil, err
			}
			species, _, _ := strings.Cut(names[place], " ")
			c.sd, c.n = names.find(species+" stdev"), names.find(species+" N")
			gases = append(gases, c)
		}
	}
	if len(gases) == 0 {
		if i := slices.IndexFunc(names, func(name string) bool { return strings.HasSuffix(name, " C") }); i >= 0 {
			return nil, unusedSpecies(strings.TrimSuffix(names[i], " C"))
		}
		return nil, errors.New("it has no calibrated column C: name another, as in columns: {co2: dry}")
	}
	return gases, nil
}

// gluedFlag takes a flag off the end of a number. What the flags mean is not
// published, so all of them reject, unless the options say otherwise.
func (b *builder) gluedFlag(written *string) flag {
	number := strings.TrimRightFunc(*written, func(r rune) bool { return r < '0' || r > '9' })
	if number == "" || number == *written || number+"." == *written {
		return flag{}
	}
	mark := (*written)[len(number):]
	*written = number
	if f, named := b.namedFlag(mark); named {
		return f
	}
	return flag{mark, obs.Rejected}
}

func gcwerksTime(date, clock string, zone *time.Location) (time.Time, error) {
	d, dateErr := strconv.Atoi(date)
	c, clockErr := strconv.Atoi(clock)
	if len(clock) == len("hhmm") {
		c *= 100
	}
	day, isDay := stamp.Date(stamp.FullYear(d/10000), d/100%100, d%100)
	since, isClock := stamp.Clock(c/10000, c/100%100, c%100)
	if cmp.Or(dateErr, clockErr) != nil || len(date) != 6 || (len(clock) != 4 && len(clock) != 6) || !isDay || !isClock {
		return day, fmt.Errorf("%.20q %.20q is no time in the form yymmdd hhmmss", date, clock)
	}
	return oneInstant(day.Add(since), zone)
}
