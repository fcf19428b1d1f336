package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

var toa5Title = regexp.MustCompile(`^"?TOA5\b`)

func knowsTOA5(head []string) bool { return findLine(head, 5, toa5Title) >= 0 }

// readTOA5 reads a Campbell logger's table. Four lines head it: the logger, the
// names, the units, and how each column was processed. The names are those of
// the station's own program, so they are read as a plain table's are.
func readTOA5(b *builder) error {
	b.begin("Campbell TOA5", obs.Raw)
	at := findLine(b.head, 5, toa5Title)
	separator := separatorOf(cell(b.head, at+1))
	line := func(i int) []string { return splitQuoted(nil, cell(b.head, at+i), separator) }
	names, units, processing := columns(line(1)), line(2), line(3)
	if len(names) > maxColumns {
		return errColumns
	}
	// A logger stamps a mean when it stores it, and writes these where it has no number.
	b.stamp = cmp.Or(b.stamp, "end")
	b.opt.Missing = append(slices.Clip(b.opt.Missing), "7999", "6999", "INF", "+INF", "-INF")
	t, l := &tableReader{builder: b}, newLayout(names, b.opt)
	for key, place := range l.places {
		if unit := cell(units, place); unit != "" && !slices.Contains(rowColumns, key) && !hasDigit(cell(units, 0)) {
			l.notes[place] = strings.ToLower(unit)
		}
	}
	if err := cmp.Or(t.setLayout(l), t.checkProcessing(processing)); err != nil {
		return fmt.Errorf("line %d: %w", at+2, err)
	}
	b.skipLines(at + 2)
	b.reader = t
	err := b.eachRecord(separator, func(cells []string) error {
		switch isHeader := !hasDigit(cell(cells, t.clock.lead)); {
		case cells[0] == "TOA5", isHeader && (slices.Equal(cells, names) || slices.Equal(cells, units) || slices.Equal(cells, processing)):
			return nil
		case !isHeader && len(cells) < len(withoutPadding(t.names)):
			return wrongWidth(cells, t.names)
		}
		return t.take(cells)
	})
	err = cmp.Or(err, t.flush())
	t.warnOfLongSteps()
	return err
}

// checkProcessing refuses a gas that is an extreme, a sum or a spread.
func (t *tableReader) checkProcessing(processing []string) error {
	for _, c := range t.columns {
		how := cell(processing, c.value)
		if slices.Contains([]string{"Max", "Min", "Tot", "Std"}, how) && !t.isNamed(c.species.String()) {
			return fmt.Errorf("the logger stored %q as %s, which is neither a mean nor a sample: name the right column, as in columns: {%s: NAME}", t.names[c.value], how, c.species)
		}
	}
	return nil
}

// warnOfLongSteps points out a table whose rows are never an hour apart, such as a daily one.
func (t *tableReader) warnOfLongSteps() {
	const enough = 3
	for i := 1; i < len(t.list); i++ {
		if t.list[i].Start.Sub(t.list[i-1].Start).Abs() <= time.Hour {
			return
		}
	}
	if len(t.list) >= enough && t.opt.Kind == 0 && t.rowKind == obs.Reading {
		t.warn("kind", "the rows are more than an hour apart, and each is taken as the reading of one hour: set kind to series for longer means, or else to reading")
	}
}
