package format

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// knownColumns is what a format says of its columns. Its rows are then read as
// those of a plain table, so that they share its options, valves and warnings.
type knownColumns struct {
	names  columns
	units  []string       // by place
	places map[string]int // by column key; -1 is absent
	// Columns that are not read, and are known not to change what the others mean.
	harmless func(place int) bool
}

// knownTable starts on a format's rows. The columns option overrules the format.
func (b *builder) knownTable(k knownColumns) (*tableReader, error) {
	if len(k.names) > maxColumns {
		return nil, errColumns
	}
	only := b.opt
	only.Columns = map[string]string{}
	for _, key := range columnKeys() {
		only.Columns[key] = ""
	}
	maps.Copy(only.Columns, b.opt.Columns)
	l := newLayout(slices.Clone(k.names), only)
	for key, place := range k.places {
		if !b.isNamed(key) && place >= 0 && place < len(k.names) {
			l.places[key] = place
		}
	}
	for i, name := range k.names {
		_, isValve := b.opt.Valve.Others[name]
		l.notes[i] = strings.ToLower(cell(k.units, i))
		if k.harmless(i) && !b.opt.Water.mayUse(k.names, i) && !l.isUsed(i) && !isValve && i != k.names.place(b.valveColumn) {
			l.names[i] = ""
		}
	}
	if !l.hasSpecies() && len(b.opt.Columns) == 0 {
		return nil, skipped("no column is known to be a gas that ffco2 uses: if one is, name it, as in columns: {co2: NAME}; the columns are: " + listNames(k.names))
	}
	t := &tableReader{builder: b}
	return t, t.setLayout(l)
}

// isNamed reports whether the columns option has the key, even if to leave it out.
func (b *builder) isNamed(key string) bool {
	_, named := b.opt.Columns[key]
	return named
}

// chooseColumn gives the place of a species: that which the options name, or
// the only candidate, or -1.
func (b *builder) chooseColumn(s obs.Species, names columns, candidates []int) (int, error) {
	switch name := b.opt.Columns[s.String()]; {
	case name != "":
		return names.place(name), nil
	case b.isNamed(s.String()) || len(candidates) == 0:
		return -1, nil
	case len(candidates) > 1:
		return -1, fmt.Errorf("both %.100q and %.100q could be %s: choose, as in columns: {%[3]s: %.100[1]q}", names[candidates[0]], names[candidates[1]], s)
	}
	return candidates[0], nil
}

// setScale gives a species the calibration scale that the header states.
func (t *tableReader) setScale(s obs.Species, scale string) {
	for i := range t.columns {
		if t.columns[i].species == s && !text.Missing(scale) && !slices.Contains([]string{"unknown", "not_set"}, strings.ToLower(scale)) {
			t.columns[i].scale = scale
		}
	}
}

// defineFlag gives a flag the format's meaning, unless the options give it one.
func (b *builder) defineFlag(written string, quality obs.Quality) {
	const maxFlags = 1000 // further ones are unknown
	f := &b.opt.Flags
	list := [...]*[]string{obs.Good: &f.Good, obs.Local: &f.Local, obs.Rejected: &f.Rejected}[quality]
	if _, named := b.namedFlag(written); !named && len(*list) < maxFlags && len(written) < 100 {
		*list = append(slices.Clip(*list), strings.Clone(written))
	}
}

// judgeStatus reads an analyser's status word, which stands in the place of the row's flag.
func (t *tableReader) judgeStatus(cells []string, isNormal func(status int) bool) {
	written := cell(cells, t.flag)
	x, ok := text.Number(written)
	if _, named := t.namedFlag(written); named || !ok || t.isNamed("flag") {
		return
	}
	if slices.Contains(t.opt.Status, int(x)) || (len(t.opt.Status) == 0 && isNormal(int(x))) {
		t.defineFlag(written, obs.Good)
		return
	}
	t.defineFlag(written, obs.Rejected)
	t.warn("status", "line %d: %s is %v, so such rows are rejected: if that is normal for this analyser, list all its good values under status", t.line, t.names[t.flag], x)
}

// warnOfWet is for a gas that a file has only as a share of moist air.
func (b *builder) warnOfWet(s obs.Species, name string) {
	if !b.isNamed(s.String()) && !b.opt.Water.isSet() && !b.opt.Water.Ignore {
		b.warn("wet "+s.String(), "%q is not corrected for water, and is used as it is, so in moist air %s is up to 4 %% too low: "+
			"name the column of H2O under water, or, if the air was dried, confirm that with columns: {%[2]s: %[1]q}", name, s)
	}
}

var movingPlatform = regexp.MustCompile(`(?i)aircraft|airborne|aircore|balloon|ship|vessel|mobile|\b(van|uav|drone)\b`)

// warnOfPlatform is for readings that may come from many places.
func (b *builder) warnOfPlatform(platform string) {
	if movingPlatform.MatchString(platform) && b.opt.Site != allInlets {
		b.warn("platform", "the platform is %.60q, which moves, and all rows are averaged as one station's: if that is meant, set site: all", platform)
	}
}

// timeCell writes a time for a table's row. It is UTC, unless the options give a zone.
func (b *builder) timeCell(t time.Time) string {
	if b.opt.Timezone != "" {
		return t.Format("2006-01-02 15:04:05.999")
	}
	return t.Format(time.RFC3339Nano)
}

// numberCell writes a number for a table's row.
func numberCell(x float64, bits int) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, bits)
}

// separatorOf finds what divides a line, which a spreadsheet may have changed.
// It is empty for white space.
func separatorOf(line string) (separator string) {
	most := 0
	for _, s := range separators[:len(separators)-1] {
		if n := strings.Count(line, s); n > most {
			separator, most = s, n
		}
	}
	return separator
}

// findLine gives the index of the first of the first n lines that matches, or -1.
func findLine(head []string, n int, pattern *regexp.Regexp) int {
	return slices.IndexFunc(head[:min(len(head), n)], pattern.MatchString)
}

// eachRecord splits each further line of a text, and passes over those without a cell.
func (b *builder) eachRecord(separator string, read func(cells []string) error) error {
	var cells []string
	return b.eachLine(false, func(line []byte) error {
		cells = splitQuoted(cells[:0], b.lines.String(line), separator)
		b.cells = cells
		if !slices.ContainsFunc(cells, func(c string) bool { return c != "" }) {
			return nil
		}
		return read(cells)
	})
}

// withoutPadding drops the empty cells that end a row.
func withoutPadding(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
