package format

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	maxTitleLines = 100 // searched for the row of names, comments aside
	maxCellLines  = 50  // of a quoted cell
)

// The separators that are tried. The empty one is white space.
var separators = []string{"\t", ";", ",", "|", ""}

var errNoTable = errors.New("it is in no known format, and no row names a time and a species: for a plain table, give their names or numbers, as in columns: {time: NAME, co2: NAME} or columns: {time: 1, co2: 3}")

func knowsAnything([]string) bool { return true }

// readDelimited reads a plain table from text.
func readDelimited(b *builder) error {
	if strings.TrimSpace(strings.Join(b.head, "")) == "" {
		return skipped("it is empty")
	}
	best, at, span, separator := findNames(b.head, b.opt)
	// Names that mean little or nothing are known by the rows below them.
	if !best.isTable() {
		if l, i, n, s := findData(b.head, b.opt); l.isTable() || n > 0 && l.score() >= best.score() {
			best, at, span, separator = l, i, n, s
		}
	}
	b.HasRows = looksLikeRows(b.head)
	if err := b.checkIsTable(best, span); err != nil {
		return err
	}
	t := &tableReader{builder: b, title: b.head[:at]}
	var rows [][]string
	for _, line := range b.head[at+span:] {
		rows = append(rows, splitQuoted(nil, line, separator))
		if strings.HasPrefix(line, "#") && len(t.comments) < maxTitleLines {
			t.comments = append(t.comments, line)
		}
	}
	t.findGroupMark(best, rows)
	if best.isTable() {
		b.begin(plainTable, obs.Unstated)
	}
	if err := cmp.Or(b.findStamp(b.head[:at]...), t.setLayout(best)); err != nil {
		return fmt.Errorf("line %d: %w", at+1, err)
	}
	b.skipLines(at + span)
	return cmp.Or(t.readRecords(separator), t.flush())
}

// checkIsTable lets names pass that lack a time or a species, since their error is the more useful.
func (b *builder) checkIsTable(best layout, span int) error {
	switch first := b.head[0]; {
	case best.isTable():
	case strings.ContainsRune(first, 0):
		return errors.New("it is no text, and in no known format")
	case len(b.head) == 1 && b.src.Writing:
		return skipped("it is empty")
	case strings.Count(first, ",")+strings.Count(first, ";")+strings.Count(first, "\t") >= maxColumns:
		return errColumns
	case len(best.places) == 0 && span == 0:
		b.lines.Next() // a first line past the limit is the better explanation
		return errNoTable
	}
	return nil
}

// readRecords reads the rest of the text. A quoted cell may span lines.
func (t *tableReader) readRecords(separator string) error {
	var cells []string
	t.reader = t
	return t.eachLine(false, func(line []byte) error {
		record := t.lines.String(line)
		for n := 1; inQuotes(record, separator); n++ {
			more, ok := t.lines.Next()
			t.following = t.following && ok && !t.lines.Unended // the cell may go on
			if !ok && n == 1 {
				return errors.New("a quote is not closed")
			}
			if !ok || n > maxCellLines || len(record) > text.MaxLine {
				return fatal{errors.New("a quote is not closed")}
			}
			record += "\n" + t.lines.String(more)
		}
		cells = splitQuoted(cells[:0], record, separator)
		t.cells = cells
		return t.takeLine(cells, separator)
	})
}

// takeLine checks what only a line of text can get wrong.
func (t *tableReader) takeLine(cells []string, separator string) error {
	if at := t.clock.lead; separator == "" {
		// The space between a date and its time divides no columns.
		for ; len(cells) > len(t.names) && at+1 < len(cells); at++ {
			if strings.Contains(cells[at+1], ":") && !strings.Contains(cells[at], ":") {
				cells[at] += " " + cells[at+1]
				cells = append(cells[:at+1], cells[at+2:]...)
			}
		}
	}
	// With separators, some programs leave out the empty cells that end a row.
	if len(cells) < len(t.names) && hasDigit(cell(cells, t.clock.lead)) && (separator == "" || t.lines.Unended) {
		return wrongWidth(cells, t.names)
	}
	if hasDigit(cell(cells, t.clock.lead)) {
		if err := t.checkLastCell(cells); err != nil {
			return err
		}
	}
	if id := cell(cells, t.id); t.lines.Guessed && len(id) != utf8.RuneCountInString(id) {
		t.warn("encoding", "line %d: the text is not Unicode, and the id %.40q was read as Windows-1252: if that is wrong, set encoding", t.line, id)
	}
	return t.take(cells)
}

// checkLastCell spots a number that was cut off at the end of a file. That shows
// only if a program wrote all the rows before it with the same number of decimals.
func (t *tableReader) checkLastCell(cells []string) error {
	const enough = 3
	last, decimals := cell(cells, len(t.names)-1), 0
	if mark := strings.LastIndexAny(last, ".,"); mark >= 0 {
		decimals = len(last) - mark - 1
	}
	switch {
	case !hasDigit(last) || strings.HasPrefix(last, "-999"):
	case t.lines.Unended && t.rowKind == obs.Reading && t.alikeRows >= enough && decimals < t.decimals:
		return fmt.Errorf("%q has fewer decimals than the rows before; if it is whole, end the line", last)
	case t.alikeRows == 0 || (t.alikeRows > 0 && decimals == t.decimals):
		t.alikeRows, t.decimals = t.alikeRows+1, decimals
	default:
		t.alikeRows = -1
	}
	return nil
}

var noteAfterSpace = regexp.MustCompile(` +([(\[])`)

// findNames gives the line, and the separator, that make the most sense as a row of names.
func findNames(head []string, o Options) (best layout, at, span int, separator string) {
	titles, places := 0, numbered(o)
	for i, line := range head {
		if !strings.HasPrefix(line, "#") {
			// Below the names, the first line that starts with a digit is data.
			titles++
			if titles > maxTitleLines || (best.isTable() && strings.IndexAny(line, "0123456789") == 0) {
				break
			}
		}
		for _, s := range separators {
			names, n := namesAt(head[i:], s)
			if !mayBeNames(names) {
				continue
			}
			if !strings.HasPrefix(line, "#") && isData(names, nil) {
				break
			}
			l := newLayout(names, o)
			if places != nil && !l.hasOwnNames(o) {
				continue
			}
			belowComment := s == separator && i < at+3 && strings.HasPrefix(head[at], "#")
			if l.beats(best, s, separator, belowComment) {
				best, at, span, separator = l, i, n, s
			}
		}
	}
	return best, at, span, separator
}

func mayBeNames(cells []string) bool { return len(cells) >= 2 && len(cells) <= maxColumns }

// namesAt splits the first record of some lines, and tells how many it spans.
func namesAt(lines []string, separator string) (names []string, span int) {
	if !strings.Contains(lines[0], separator) || len(lines[0]) > 100*maxColumns {
		return nil, 0
	}
	record := strings.TrimPrefix(lines[0], "#")
	for span = 1; inQuotes(record, separator) && span < min(len(lines), maxCellLines); span++ {
		record += " " + lines[span]
	}
	if separator == "" {
		record = noteAfterSpace.ReplaceAllString(record, "$1")
	}
	return splitQuoted(nil, record, separator), span
}

// beats compares two candidates for the row of names. A title's words can pass
// for names, so one that white space divides must do better than one with a separator.
func (l layout) beats(best layout, separator, bestSeparator string, winsTie bool) bool {
	switch {
	case separator != "" && bestSeparator == "" && l.isTable():
		return true
	case separator == "" && bestSeparator != "":
		return l.isTable() && !best.isTable()
	}
	return l.score() > best.score() || (winsTie && l.isTable() && l.score() == best.score())
}

// inQuotes reports whether a record ends within a quoted cell. A quote within a
// cell, as in 1/4" tubing, opens none.
func inQuotes(record, separator string) bool {
	if !strings.Contains(record, `"`) {
		return false
	}
	mark := cmp.Or(separator, " ")[0]
	open, fresh := false, true
	for i := 0; i < len(record); i++ {
		switch c := record[i]; {
		case c == '"' && open && i+1 < len(record) && record[i+1] == '"':
			i++
		case c == '"':
			open, fresh = !open && fresh, false
		case !open:
			fresh = c == mark || (fresh && c == ' ')
		}
	}
	return open
}

func splitQuoted(cells []string, record, separator string) []string {
	if !strings.Contains(record, `"`) {
		return split(cells, record, separator)
	}
	if separator == "" {
		record = strings.Join(strings.Fields(record), " ")
	}
	r := csv.NewReader(strings.NewReader(record))
	r.Comma, r.LazyQuotes, r.TrimLeadingSpace = rune(cmp.Or(separator, " ")[0]), true, separator != "\t"
	fields, _ := r.Read() // with lazy quotes, any record parses
	for _, field := range fields {
		// ="0123" is how spreadsheets are told to keep text as it is.
		if inner, ok := strings.CutPrefix(field, `="`); ok {
			field = strings.TrimSuffix(inner, `"`)
		}
		cells = append(cells, trimCell(field))
	}
	return cells
}
