package format

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

const plainTable = "plain table"

// tableReader reads a laboratory's own table, from text or from a sheet.
type tableReader struct {
	*builder
	layout
	clock     tableClock
	columns   []valueColumn
	weather   []valueColumn
	groupMark string
	rowKind   obs.Kind
	afterName bool     // the next row may hold units
	remarks   int      // rows that are no data
	title     []string // the lines above the names

	decimals, alikeRows int // of the last column; -1 rows once they have differed

	// The places of the columns that describe a row.
	id, kindAt, flag, night, duration, gas, site, height, port, valve int
}

// setLayout starts on a row of names.
func (t *tableReader) setLayout(l layout) error {
	if err := l.validate(t.opt); err != nil {
		return err
	}
	t.layout, t.afterName, t.Ignored = l, true, l.ignored()
	t.id, t.kindAt, t.flag, t.night = l.place("id"), l.place("kind"), l.place("flag"), l.place("night")
	t.duration = l.place("duration")
	t.gas, t.site, t.height, t.port, t.valve = l.place("type"), l.place("site"), l.place("height"), l.place("port"), -1
	if !t.opt.Valve.Ignore {
		if t.valve = l.names.find(t.valveColumn); t.valve < 0 && t.opt.Valve.isSet() {
			return fmt.Errorf("there is no column %s: name the right one in valve: {column: …}", t.valveColumn)
		}
		t.Ignored = slices.DeleteFunc(t.Ignored, func(name string) bool { return strings.EqualFold(name, t.valveColumn) })
	}
	t.rowKind = cmp.Or(t.opt.Kind, l.kind())
	t.warnOfIgnored()
	if t.opt.Kind == 0 && t.kindAt < 0 && t.rowKind == obs.Reading && l.has("ffco2", "co_excess") {
		t.warn("kind", "the rows are taken for hourly readings, whose ffco2 and co_excess are not used: set kind: series for a model's output, or kind: sample for flasks")
	}
	return cmp.Or(t.setClock(), t.findColumns())
}

var twoSigma = regexp.MustCompile(`(^|[^a-z0-9])2 ?(σ|sigma|sd|s\b)`)

func (t *tableReader) findColumns() error {
	t.columns, t.weather = nil, nil
	for _, s := range obs.AllSpecies() {
		name := s.String()
		if !t.has(name) {
			continue
		}
		switch c, err := t.findColumn(s); {
		case err != nil && s.Info().Weather:
			t.warn(name, "%v; until then the column is not read", err)
		case err != nil:
			return err
		case s.Info().Weather:
			t.weather = append(t.weather, c)
		default:
			t.columns = append(t.columns, c)
		}
	}
	return nil
}

func (t *tableReader) findColumn(s obs.Species) (valueColumn, error) {
	name := s.String()
	c, err := t.newColumn(s, t.place(name), t.notes[t.place(name)])
	if err != nil {
		return c, err
	}
	c.unc, c.sd, c.n, c.flag = t.place(name+"_unc"), t.place(name+"_sd"), t.place(name+"_n"), t.place(name+"_flag")
	c.scale, c.groupMark = scaleName.FindString(t.names[c.value]), t.groupMark
	// A laboratory's "SD" of one Δ14C result is its uncertainty.
	if s == obs.D14C && c.unc < 0 {
		c.unc, c.sd = c.sd, -1
	}
	if unit := strings.Trim(twoSigma.ReplaceAllString(cell(t.notes, c.unc), ""), " ,;"); unit != "" && t.opt.Units[name] == "" {
		if c.uncFactor, err = unitFactor(s, unit); err != nil {
			return c, fmt.Errorf("the uncertainty of %w", err)
		}
	}
	if twoSigma.MatchString(strings.ToLower(cell(t.names, c.unc))) {
		c.uncFactor /= 2
	}
	return c, nil
}

func hasDigit(s string) bool { return strings.ContainsFunc(s, unicode.IsDigit) }

// take is given each row below the names. It may keep the cells.
func (t *tableReader) take(cells []string) error {
	if !slices.ContainsFunc(cells, func(c string) bool { return c != "" }) {
		return nil
	}
	if !hasDigit(cell(cells, t.clock.lead)) {
		return t.takeUndated(cells)
	}
	t.afterName = false
	t.Rows++
	if len(cells) > len(t.names) && strings.Join(cells[len(t.names):], "") != "" {
		return fmt.Errorf("%w: is a decimal comma or a remark not in quotes?", wrongWidth(cells, t.names))
	}
	return t.inDateOrder(cells)
}

var summaryLabel = regexp.MustCompile(`(?i)^(total|sum|mean|average|avg|median|min|max|std|sd|count|summe|mittel)`)

// takeUndated deals with a row of units, new names, or a remark.
func (t *tableReader) takeUndated(cells []string) error {
	hasValue := slices.ContainsFunc(t.columns, func(c valueColumn) bool {
		_, ok := text.Number(cell(cells, c.value))
		return ok
	})
	switch {
	case hasValue && !slices.ContainsFunc(cells, summaryLabel.MatchString):
		t.Rows++
		return fmt.Errorf("it has values, but its time is %.40q", cell(cells, t.clock.lead))
	case slices.Equal(cells, t.names):
		t.afterName = true
		return nil
	case len(cells) <= maxColumns && t.remarks < giveUp && newLayout(cells, t.opt).validate(t.opt) == nil:
		if err := cmp.Or(t.flush(), t.setLayout(newLayout(slices.Clone(cells), t.opt))); err != nil {
			return fatal{err}
		}
	case t.afterName && t.takeUnits(cells):
		if err := cmp.Or(t.setClock(), t.findColumns()); err != nil {
			return fatal{err}
		}
	case t.lines != nil && t.lines.Unended && len(cells) < len(t.names):
		return errors.New("it has no time")
	case strings.Trim(strings.Join(cells, ""), "-=:") != "":
		t.Remarks++
		t.warn("remark", "line %d is no row of data, and is left out", t.line)
	}
	t.remarks++
	return nil
}

// takeUnits reports whether a row holds the unit of some species, and if so notes all it holds.
func (t *tableReader) takeUnits(cells []string) bool {
	if !slices.ContainsFunc(t.columns, func(c valueColumn) bool {
		_, err := unitFactor(c.species, cell(cells, c.value))
		return err == nil && !text.Missing(cell(cells, c.value))
	}) {
		return t.takeWeatherUnits(cells)
	}
	for i := range t.notes {
		t.notes[i] = cmp.Or(t.notes[i], strings.ToLower(strings.Trim(cell(cells, i), "()[]-")))
	}
	return true
}

var (
	notAir       = regexp.MustCompile(`(?i)^(std|standard|tank|cylinder|target|tgt|cal|calib[a-z]*|blank|ref|reference|zero|span)([^a-z]|$)`)
	durationUnit = regexp.MustCompile(`[^a-z]([dhms])(?:ays?|ours?|rs?|in(?:ute)?s?|ec(?:ond)?s?)?[^a-z]*$`)
)

// isAir reports whether a row is of the station's air, and counts it if not.
func (t *tableReader) isAir(cells []string, start time.Time) bool {
	if t.gas >= 0 && notAir.MatchString(cell(cells, t.gas)) {
		t.Dropped[hourly.NotAir]++
		return false
	}
	if !t.fromInlet(intake{cell(cells, t.site), cell(cells, t.height), cell(cells, t.port)}, start) {
		return false
	}
	if t.valve >= 0 {
		position, ok := text.Number(cell(cells, t.valve))
		if !ok {
			position = math.NaN()
		}
		if why := t.Averager.Log.Valve.Check(start.UnixMilli(), position); why != hourly.None {
			t.Dropped[why]++
			return false
		}
	}
	return true
}

// addRow takes a row whose times are settled.
func (t *tableReader) addRow(cells []string, kind obs.Kind, start, end time.Time) error {
	if !t.isAir(cells, start) {
		return nil
	}
	if kind == obs.Reading && end.Sub(start) > time.Hour+time.Minute {
		return fmt.Errorf("it lasts %s, but a reading covers an hour at most: set kind to sample or series", end.Sub(start))
	}
	r := row{kind: kind, start: start, end: end, id: cell(cells, t.id)}
	if t.id >= 0 && text.Missing(r.id) {
		r.id = ""
	}
	if night := strings.ToLower(cell(cells, t.night)); night != "" {
		r.night = saysNight(night) || slices.Contains([]string{"true", "yes", "y", "1", "x", "ja", "wahr"}, night)
	}
	rowFlag, err := t.readFlag(cell(cells, t.flag))
	if err = cmp.Or(t.readLength(&r, cell(cells, t.duration)), err); err != nil {
		return err
	}
	t.values = t.values[:0]
	for _, c := range t.columns {
		if own, err := t.readFlag(cell(cells, c.flag)); err != nil {
			t.noteUnread(c.species)
			t.fail(err)
		} else {
			t.values = t.appendValue(t.values, c, cells, worse(own, rowFlag), c.scale)
		}
	}
	if kind == obs.Reading {
		t.addWeather(cells, rowFlag)
	}
	r.values = t.values
	return t.add(r)
}

// readLength reads the duration of a sample that has no end.
func (t *tableReader) readLength(r *row, length string) error {
	if r.kind != obs.Sample || !r.end.IsZero() || text.Missing(length) || strings.HasPrefix(length, "-9") {
		return nil
	}
	if _, bare := text.Number(length); bare {
		length += cell(durationUnit.FindStringSubmatch(strings.ToLower(t.names[t.duration])), 1)
	}
	if err := r.length.UnmarshalText([]byte(strings.Replace(length, ",", ".", 1))); err != nil {
		return fmt.Errorf("%w, or name the unit as in \"duration (days)\"", err)
	}
	return nil
}

func (t *tableReader) readFlag(written string) (flag, error) {
	if written == "" {
		return flag{}, nil
	}
	// Spreadsheets turn three dots into an ellipsis.
	f, known := t.parseFlag(strings.ReplaceAll(written, "…", "..."))
	switch {
	case known:
		return f, nil
	case slices.Contains([]string{"NA", "NaN", "nan", "NULL", "#N/A"}, written): // how programs write an empty flag
		return flag{}, nil
	}
	return f, fmt.Errorf("the flag %.20q is unknown: give its meaning, as in flags: {good: [%[1]q]} or flags: {rejected: [%[1]q]}", written)
}

func (t *tableReader) readKind(cells []string) (kind obs.Kind) {
	// Any other word is the laboratory's own use of the column.
	if t.kindAt < 0 || t.opt.Kind != 0 || kind.UnmarshalText([]byte(strings.ToLower(cell(cells, t.kindAt)))) != nil || kind == 0 {
		return t.rowKind
	}
	return kind
}

// findGroupMark looks at the first rows for the decimal mark. The other mark
// may then stand between thousands.
func (t *tableReader) findGroupMark(l layout, rows [][]string) {
	seen := map[bool]bool{}
	for _, cells := range rows {
		for _, name := range gasNames {
			if c := cell(cells, l.place(name)); strings.ContainsAny(c, ".,") && !text.MayBeThousands(c) {
				seen[strings.LastIndex(c, ",") > strings.LastIndex(c, ".")] = true
			}
		}
	}
	switch {
	case seen[true] && !seen[false]:
		t.groupMark = "."
	case seen[false] && !seen[true]:
		t.groupMark = ","
	}
}

// looksLikeRows tells a table whose header is not understood from prose.
func looksLikeRows(rows []string) bool {
	n := 0
	for _, line := range rows {
		fields := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(",; \t", r) })
		if len(fields) > 1 && len(fields[0]) >= 8 {
			if _, err := stamp.Parse(fields[0], stamp.Style{Order: "dmy"}); err == nil {
				n++
			}
		}
	}
	return n > len(rows)/2
}
