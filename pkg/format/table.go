package format

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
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
	started   bool     // a row of data has followed the names
	remarks   int      // rows that are no data
	title     []string // the lines above the names
	comments  []string // those below them, near the top

	watched []watched
	times   timeOrder       // of the rows that are watched
	tanks   map[string]bool // by the cells of the column of types

	decimals, alikeRows int // of the last column; -1 rows once they have differed

	// The places of the columns that describe a row.
	id, kindAt, flag, night, duration, gas, site, height, port int
}

// setLayout starts on a row of names.
func (t *tableReader) setLayout(l layout) error {
	if err := l.validate(t.opt); err != nil {
		return err
	}
	t.layout, t.afterName, t.started, t.Ignored = l, true, false, l.ignored()
	t.id, t.kindAt, t.flag, t.night = l.place("id"), l.place("kind"), l.place("flag"), l.place("night")
	t.duration = l.place("duration")
	t.gas, t.site, t.height, t.port = l.place("type"), l.place("site"), l.place("height"), l.place("port")
	if err := t.findValves(l.names); err != nil {
		return err
	}
	if t.port == t.valves.first && len(t.opt.Valve.Air) > 0 {
		t.port = -1
	}
	for place := range t.valves.places {
		t.Ignored = slices.DeleteFunc(t.Ignored, func(name string) bool { return name == l.names[place] })
	}
	if len(t.opt.Types) > 0 && t.gas < 0 {
		return errors.New("no column is known to hold the types: name it, as in columns: {type: NAME}")
	}
	t.rowKind = cmp.Or(t.opt.Kind, l.kind())
	t.warnOfIgnored()
	if t.opt.Kind == 0 && t.kindAt < 0 && t.rowKind == obs.Reading && l.has("ffco2", "co_excess") {
		t.warn("kind", "the rows are taken for hourly readings, whose ffco2 and co_excess are not used: set kind: series for a model's output, or kind: sample for flasks")
	}
	return cmp.Or(t.setClock(), t.findColumns())
}

// startRows ends the header at the first row of data, when all that it says is known.
func (t *tableReader) startRows() error {
	t.afterName = false
	if t.started {
		return nil
	}
	t.started = true
	if err := cmp.Or(t.settleUnits(), t.findDriers()); err != nil {
		return fatal{err}
	}
	t.bare14C = bare14C.MatchString(plain(cell(t.names, t.place("d14c"))))
	t.readTitle()
	for _, c := range t.columns {
		t.warnOfUncertainty(c)
	}
	for _, line := range t.comments {
		t.readRemark(line)
	}
	t.startWatching()
	t.describe()
	return nil
}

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
	c, err := t.newColumn(s, t.place(name), t.withConditions(t.notes[t.place(name)]))
	if err != nil {
		return c, err
	}
	c.unc, c.sd, c.n, c.flag = t.place(name+"_unc"), t.place(name+"_sd"), t.place(name+"_n"), t.place(name+"_flag")
	c.scale, c.groupMark = scaleName.FindString(t.names[c.value]), t.groupMark
	// A laboratory's "SD" of one Δ14C result is its uncertainty.
	if s == obs.D14C && c.unc < 0 {
		c.unc, c.sd = c.sd, -1
	}
	err = t.setUncertaintyUnit(&c)
	return c, err
}

func hasDigit(s string) bool { return strings.ContainsFunc(s, unicode.IsDigit) }

// take is given each row below the names. It may keep the cells.
func (t *tableReader) take(cells []string) error {
	if !slices.ContainsFunc(cells, func(c string) bool { return c != "" }) {
		return nil
	}
	if lead := cell(cells, t.clock.lead); !hasDigit(lead) || t.afterName && (zoneAlone.MatchString(lead) || countFrom.MatchString(lead)) {
		return t.takeUndated(cells)
	}
	if err := t.startRows(); err != nil {
		return err
	}
	t.Rows++
	if len(cells) > len(t.names) && strings.Join(cells[len(t.names):], "") != "" {
		return fmt.Errorf("%w: is a decimal comma or a remark not in quotes?", wrongWidth(cells, t.names))
	}
	return t.inDateOrder(cells)
}

var zoneAlone = regexp.MustCompile(`(?i)^\D*(utc|gmt) ?[+-] ?[\d:]+\W*$`)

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
		if err := cmp.Or(t.judgeColumns(), t.setClock(), t.findColumns()); err != nil {
			return fatal{err}
		}
		t.started = false
	case t.isUnended() && len(cells) < len(t.names):
		return errors.New("it has no time")
	case t.remarks < giveUp:
		t.takeRemark(cells)
	case strings.Trim(strings.Join(cells, ""), "-=:") != "":
		t.Remarks++
		t.warn("remark", "line %d is no row of data, and is left out", t.line)
	}
	t.remarks++
	return nil
}

var (
	notAir       = regexp.MustCompile(`(?i)^(std|standard|tank|cylinder|target|tgt|cal|calib[a-z]*|blank|ref|reference|zero|span)([^a-z]|$)`)
	durationUnit = regexp.MustCompile(`[^a-z]([dhms])(?:ays?|ours?|rs?|in(?:ute)?s?|ec(?:ond)?s?)?[^a-z]*$`)
)

// isAir reports whether a row is of the station's air or of a named tank, and counts it if not.
func (t *tableReader) isAir(cells []string, start time.Time) bool {
	from := intake{cell(cells, t.site), cell(cells, t.height), cell(cells, t.port)}
	if t.positions.isTank(cell(cells, t.valves.first)) {
		from.height, from.port = "", ""
	} else if t.gas >= 0 && !t.isAirType(cell(cells, t.gas)) {
		t.Dropped[hourly.NotAir]++
		return false
	}
	if !t.fromInlet(from, start) {
		return false
	}
	why := t.valveFault(start.UnixMilli(), func(place int) float64 { return t.positions.ofCell(cell(cells, place)) })
	if why == hourly.None || t.opt.Valve.Ignore {
		return true
	}
	t.Dropped[why]++
	if t.Averaging && t.checkTime(start, obs.Reading) == nil {
		t.Averager.Row(start.UnixMilli()) // the next file's flush time counts from this one's last row
	}
	return false
}

func (t *tableReader) isAirType(written string) bool {
	if len(t.opt.Types) > 0 {
		return slices.ContainsFunc(t.opt.Types, func(air string) bool { return strings.EqualFold(air, written) || inletName(air) == inletName(written) })
	}
	tank, known := t.tanks[written]
	if !known {
		if len(t.tanks) == 0 || len(t.tanks) > maxInlets {
			t.tanks = map[string]bool{}
		}
		tank = notAir.MatchString(written) || isTank(written)
		t.tanks[strings.Clone(shorten(written))] = tank
	}
	return !tank
}

// addRow takes a row whose times are settled.
func (t *tableReader) addRow(cells []string, kind obs.Kind, start, end time.Time, dateOnly bool) error {
	if !t.isAir(cells, start) {
		return nil
	}
	if kind == obs.Reading && t.Averager.Tank == "" && end.Sub(start) > time.Hour+time.Minute {
		return fmt.Errorf("it lasts %s, but a reading covers an hour at most: set kind to sample or series", end.Sub(start))
	}
	r := row{kind: kind, start: start, end: end}
	t.describeRow(&r, cells)
	rowFlag, err := t.readFlag(cell(cells, t.flag))
	if err = cmp.Or(t.readLength(&r, cell(cells, t.duration)), err); err != nil {
		return err
	}
	if err := t.readValues(cells, rowFlag); err != nil {
		return err
	}
	if rowFlag.quality != obs.Rejected && !t.allFlagged() && t.Averager.Tank == "" {
		t.watch(cells, start)
	}
	if t.Rows == 1 {
		t.warnOfMethane()
	}
	if kind == obs.Reading {
		t.addWeather(cells, rowFlag)
	}
	if dateOnly {
		t.markDateOnly(r)
	}
	r.values = t.values
	return t.add(r)
}

func (t *tableReader) describeRow(r *row, cells []string) {
	if id := cell(cells, t.id); id != "" && !text.Missing(id) {
		r.id = id
	}
	if night := strings.ToLower(cell(cells, t.night)); night != "" {
		r.night = saysNight(night) || slices.Contains([]string{"true", "yes", "y", "1", "x", "ja", "wahr"}, night)
	}
}

func (t *tableReader) readValues(cells []string, rowFlag flag) error {
	t.values = t.values[:0]
	for i := range t.columns {
		c := &t.columns[i]
		if err := t.setUnit(c, cell(cells, c.unitAt)); err != nil {
			return fatal{err}
		}
		if own, err := t.readFlag(cell(cells, c.flag)); err != nil {
			t.noteUnread(c.species)
			t.fail(err)
		} else {
			t.values = t.appendValue(t.values, *c, cells, worse(own, rowFlag), c.scale)
			t.dryLast(c, cells)
		}
	}
	return nil
}

// allFlagged reports whether the row gives no value but those that its flags reject.
func (t *tableReader) allFlagged() bool {
	return !slices.ContainsFunc(t.values, func(v obs.Value) bool { return v.Usable() || v.Origin.Flag == hourly.Impossible.String() })
}

// markDateOnly keeps a flask that has no time of day from taking the air of midnight.
func (t *tableReader) markDateOnly(r row) {
	if !t.has("d14c", "ffco2") || max(r.end.Sub(r.start), time.Duration(cmp.Or(r.length, t.opt.Duration))) >= 23*time.Hour {
		return
	}
	t.warn("date only", "line %d: a flask has a date but no time of day, so it is put at 00:00, and takes no CO2 or CO from the hourly readings: "+
		`add its time, or set time_of_day: "13:00" or duration: 24h as fits`, t.line)
	for i, v := range t.values {
		if v.Usable() {
			t.values[i].Origin = t.origin(v.Species, v.Origin.Scale, strings.TrimSpace(v.Origin.Flag+" "+sampling.DateOnly))
		}
	}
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
