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

var errNoTable = errors.New("it is in no known format, and no row names a time and a species: for a plain table, name them, as in columns: {time: NAME, co2: NAME}")

func knowsAnything([]string) bool { return true }

// readDelimited reads a plain table from text.
func readDelimited(b *builder) error {
	if strings.TrimSpace(strings.Join(b.head, "")) == "" {
		return skipped("it is empty")
	}
	best, at, span, separator := findNames(b.head, b.opt)
	b.HasRows = looksLikeRows(b.head)
	switch {
	case best.score() > 100:
	case strings.ContainsRune(b.head[0], 0):
		return errors.New("it is no text, and in no known format")
	case len(b.head) == 1 && b.src.Writing:
		return skipped("it is empty")
	case strings.Count(b.head[0], ",")+strings.Count(b.head[0], ";")+strings.Count(b.head[0], "\t") >= maxColumns:
		return errColumns
	case len(best.places) == 0:
		b.lines.Next() // a first line past the limit is the better explanation
		return errNoTable
	}
	t := &tableReader{builder: b, title: b.head[:at]}
	if strings.HasPrefix(b.head[0], `"TOA5"`) { // a Campbell logger stamps a mean when it stores it
		b.stamp = cmp.Or(b.stamp, "end")
	}
	var rows [][]string
	for _, line := range b.head[at+span:] {
		rows = append(rows, splitQuoted(nil, line, separator))
	}
	t.findGroupMark(best, rows)
	if best.score() > 100 {
		b.begin(plainTable, obs.Unstated)
	}
	if err := cmp.Or(b.findStamp(b.head[:at]...), t.setLayout(best)); err != nil {
		return fmt.Errorf("line %d: %w", at+1, err)
	}
	b.skipLines(at + span)
	var cells []string
	err := b.eachLine(false, func(line []byte) error {
		record := b.lines.String(line)
		for n := 1; inQuotes(record, separator); n++ {
			more, ok := b.lines.Next()
			if !ok && n == 1 {
				return errors.New("a quote is not closed")
			}
			if !ok || n > maxCellLines || len(record) > text.MaxLine {
				return fatal{errors.New("a quote is not closed")}
			}
			record += "\n" + b.lines.String(more)
		}
		cells = splitQuoted(cells[:0], record, separator)
		b.cells = cells
		return t.takeLine(cells, separator)
	})
	return cmp.Or(err, t.flush())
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
		return fmt.Errorf("it has %d fields, where the header names %d", len(cells), len(t.names))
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
	titles := 0
	for i, line := range head {
		if !strings.HasPrefix(line, "#") {
			// Below the names, the first line that starts with a digit is data.
			if titles++; titles > maxTitleLines || (best.score() > 100 && strings.IndexAny(line, "0123456789") == 0) {
				break
			}
		}
		for _, s := range separators {
			if !strings.Contains(line, s) || len(line) > 100*maxColumns {
				continue
			}
			record, n := strings.TrimPrefix(line, "#"), 1
			for ; inQuotes(record, s) && i+n < len(head) && n < maxCellLines; n++ {
				record += " " + head[i+n]
			}
			if s == "" {
				record = noteAfterSpace.ReplaceAllString(record, "$1")
			}
			names := splitQuoted(nil, record, s)
			if len(names) < 2 || len(names) > maxColumns {
				continue
			}
			// A title's words can pass for names, so white space must do better than a separator.
			l := newLayout(names, o)
			if l.score() > best.score() && (s != "" || separator == "" || best.score() < 100 && l.score() > 100) ||
				(l.score() > 100 && s != "" && separator == "") || (l.score() == best.score() && l.score() > 100 && s == separator && i < at+3 && strings.HasPrefix(head[at], "#")) {
				best, at, span, separator = l, i, n, s
			}
		}
	}
	return best, at, span, separator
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
