package format

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The first line has the length of the header and the index of the layout. ICARTT 2 adds its version.
var amesStart = regexp.MustCompile(`^[\s"]*\d{1,5}[\s",;|]+([1-4][01236][01][01])[\s",;|]*(V[\d._]+)?[\s",;|]*$`)

const maxAmesHeader = 4 << 20 // bytes

func knowsAmes(head []string) bool { return findLine(head, 3, amesStart) >= 0 }

// ames reads NASA Ames files of the layout 1001 (Gaines and Hipskind, 1998), on
// which both EBAS and ICARTT build. Its lists begin with the time, as the rows do.
type ames struct {
	*builder
	separator     string
	joiner        string // between the cells of a line of the header
	origin        time.Time
	variables     []string
	scales, fills []float64
	comments      []string
	beyondLimits  []float64 // what stands for a value that the instrument cannot tell

	size int
	err  error // the first in the header
}

func readAmes(b *builder) error {
	b.begin("NASA Ames", obs.Unstated)
	at := findLine(b.head, 3, amesStart)
	if index := amesStart.FindStringSubmatch(b.head[at])[1]; index != "1001" {
		return fmt.Errorf("it is a NASA Ames or ICARTT file of the layout %s, with profiles or grids: only time series, 1001, are read", index)
	}
	f := &ames{builder: b, separator: separatorOf(b.head[at]), joiner: ", "}
	b.skipLines(at + 6)
	if f.readHeader(); f.err != nil {
		return fmt.Errorf("line %d: %w", b.lines.Number, f.err)
	}
	if strings.Contains(f.comment("Data definition"), "EBAS") || strings.Contains(f.variables[0], "file reference point") {
		return f.readEBAS()
	}
	return f.readICARTT()
}

// readHeader goes by the counts within the header, since files state its length wrongly.
func (f *ames) readHeader() {
	date := f.numbers(6)
	var ok bool
	if f.origin, ok = stamp.Date(int(date[0]), int(date[1]), int(date[2])); !ok {
		f.err = cmp.Or(f.err, errors.New("the header has no real date here"))
	}
	f.next() // the interval
	f.variables = []string{f.next()}
	if strings.HasPrefix(f.variables[0], "days, from, file") { // a spreadsheet has made a cell of each word
		f.joiner, f.variables[0] = " ", strings.ReplaceAll(f.variables[0], ",", "")
	}
	n := f.count(maxColumns - 1)
	f.scales = append([]float64{1}, f.numbers(n)...)
	f.fills = append([]float64{math.NaN()}, f.numbers(n)...)
	for range n {
		f.variables = append(f.variables, f.next())
	}
	for range 2 { // special comments, and normal ones
		for range f.count(10_000) {
			f.comments = append(f.comments, f.next())
		}
	}
}

// next gives a line of the header, without what a spreadsheet adds.
func (f *ames) next() string {
	line, ok := f.lines.Next()
	if f.size += len(line); !ok || f.size > maxAmesHeader {
		f.err = cmp.Or(f.err, errors.New("the NASA Ames header is cut off, or past the limit of 4 MB"))
		return ""
	}
	s := f.lines.String(line)
	if f.separator != "" {
		s = strings.Join(withoutPadding(splitQuoted(nil, s, f.separator)), f.joiner)
	}
	return strings.TrimSpace(s)
}

// numbers reads n numbers, which may take several lines.
func (f *ames) numbers(n int) []float64 {
	numbers := make([]float64, 0, n)
	for len(numbers) < n && f.err == nil {
		for _, field := range strings.Fields(f.next()) {
			x, ok := text.Number(strings.TrimSuffix(field, ","))
			if len(numbers) == n {
				break // a remark may follow
			}
			if !ok {
				f.err = fmt.Errorf("the NASA Ames header should have %d numbers here, and has %.20q", n, field)
			}
			numbers = append(numbers, x)
		}
	}
	return numbers[:n]
}

func (f *ames) count(limit int) int {
	n := f.numbers(1)[0]
	if n < 0 || n > float64(limit) || n != math.Trunc(n) {
		f.err = cmp.Or(f.err, fmt.Errorf("the NASA Ames header should have a count of up to %d here", limit))
		return 0
	}
	return int(n)
}

// comment gives the value of a comment of the form "key: value".
func (f *ames) comment(keys ...string) string { return header{lines: f.comments}.get(keys...) }

// readRows counts times in the given unit. Once a row's numbers are scaled,
// and its fills are empty, prepare may change it further.
func (f *ames) readRows(t *tableReader, unit time.Duration, times []int, prepare func(cells []string)) error {
	values := slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Values(t.places)), maps.Keys(t.valves.places)))))
	return cmp.Or(f.eachRecord(f.separator, func(cells []string) error {
		if len(withoutPadding(cells)) == 1 { // spaces, in old ICARTT or in one cell of a spreadsheet
			cells = strings.Fields(cells[0])
		}
		if len(cells) < len(f.variables) {
			return wrongWidth(cells, f.variables)
		}
		for _, place := range values {
			if place >= 0 {
				cells[place] = f.scaled(place, cells[place])
			}
		}
		for _, place := range times {
			if err := f.toTime(cells, place, unit); err != nil {
				return err
			}
		}
		prepare(cells)
		return t.take(cells)
	}), t.flush())
}

func (f *ames) scaled(place int, written string) string {
	switch x, ok := text.Number(written); {
	case ok && (x == f.fills[place] || (place > 0 && slices.Contains(f.beyondLimits, x))):
		return ""
	case ok && f.scales[place] != 1:
		return fmt.Sprintf("%.14g", x*f.scales[place])
	}
	return written
}

func (f *ames) toTime(cells []string, place int, unit time.Duration) error {
	if place < 0 || (place > 0 && cells[place] == "") {
		return nil
	}
	x, ok := text.Number(cells[place])
	if !ok || math.Abs(x*unit.Seconds()) > 5e9 {
		return fmt.Errorf("%.30q is no time since %s", cells[place], f.origin.Format(time.DateOnly))
	}
	// Days are written with too few decimals to hit the hour.
	step := time.Millisecond
	if _, decimals, _ := strings.Cut(strings.Replace(cells[place], ",", ".", 1), "."); unit > time.Hour && len(decimals) <= 4 {
		step = time.Minute
	} else if unit >= time.Hour {
		step = time.Second
	}
	cells[place] = f.timeCell(f.origin.Add(time.Duration(x * float64(unit)).Round(step)))
	return nil
}
