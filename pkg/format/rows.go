package format

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
)

const (
	maxColumns = 2000
	maxNotes   = 20
	maxErrors  = 3   // told in full; the others are counted
	giveUp     = 100 // bad rows without a good one
)

var errColumns = fmt.Errorf("it has more than the limit of %d columns", maxColumns)

func wrongWidth(cells, names []string) error {
	return fmt.Errorf("it has %d fields, where the header names %d", len(cells), len(names))
}

// fatal is a row's error that ends the reading of its file.
type fatal struct{ error }

// skipLines passes over the first n lines.
func (b *builder) skipLines(n int) {
	for range n {
		b.lines.Next()
	}
}

// eachLine calls read for each further line that is neither empty nor a
// comment. If the rows do not depend on later ones, the format is resumable.
func (b *builder) eachLine(resumable bool, read func(line []byte) error) error {
	b.following = b.canFollow(resumable)
	if b.following {
		b.resume()
	}
	for {
		number, offset := b.lines.Number, b.lines.Offset
		line, ok := b.lines.Next()
		if b.following && (!ok || b.lines.Unended) {
			b.mark(number, offset)
			b.following = false
		}
		b.Unended = ok && b.lines.Unended && b.src.Writing
		if !ok || b.Unended {
			return nil
		}
		if isEmptyOrComment(line) {
			continue
		}
		b.line, b.cells = b.lines.Number, nil
		if err := b.check(read(line)); err != nil {
			return err
		}
	}
}

func (b *builder) canFollow(resumable bool) bool {
	return (resumable || b.reader != nil) && b.src.Follow && !b.lines.Wide && !b.lines.Unended
}

func isEmptyOrComment(line []byte) bool {
	return len(line) == 0 || line[0] == '#' || (line[0] <= ' ' && len(bytes.TrimSpace(line)) == 0)
}

// eachRow is eachLine for fields that a separator divides, or white space if it
// is empty. A row must have at least the given number of fields.
func (b *builder) eachRow(resumable bool, separator string, names columns, needed int, read func(cells []string) error) error {
	if len(names) > maxColumns {
		return errColumns
	}
	var cells []string
	site := names.find("site", "site_code", "sample_site_code", "site_gaw_id")
	return b.eachLine(resumable, func(line []byte) error {
		cells = split(cells[:0], b.lines.String(line), separator)
		b.cells = cells
		switch {
		case len(cells) > 0 && cells[0] == names[0], strings.Join(cells, "") == "":
			return nil // the names again, where files were joined
		case len(cells) < needed || (separator == "" && len(cells) > len(names)):
			return wrongWidth(cells, names)
		}
		b.Rows++
		if b.Site == "" && site >= 0 {
			b.Site = strings.Clone(shorten(cell(cells, site)))
		}
		return read(cells)
	})
}

// splitNames divides a data centre's row of names, and gives its separator,
// which is empty for white space.
func splitNames(line string) (names columns, separator string) {
	for _, s := range []string{";", ",", "\t"} {
		if strings.Count(line, s) > 2 && (s != "\t" || !strings.Contains(line, " ")) {
			return split(nil, line, s), s
		}
	}
	return strings.Fields(line), ""
}

func split(cells []string, line, separator string) []string {
	if separator == "" {
		for cell := range strings.FieldsSeq(line) {
			cells = append(cells, cell)
		}
		return cells
	}
	for cell := range strings.SplitSeq(line, separator) {
		cells = append(cells, trimCell(cell))
	}
	return cells
}

func trimCell(cell string) string {
	if n := len(cell); n == 0 || (cell[0]-'!' < 0x5E && cell[n-1]-'!' < 0x5E) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

// check notes the error of the current row, if it has one, and gives an error
// only if the reading cannot go on.
func (b *builder) check(err error) error {
	if err == nil {
		return b.checkMemory()
	}
	if errors.As(err, new(fatal)) {
		return fmt.Errorf("line %d: %w", b.line, err)
	}
	b.noteUnread()
	if b.isUnended() && b.line == b.lines.Number && !errors.Is(err, errAhead) {
		b.warn("unended", "line %d looks half written, and is left out: %v", b.line, err)
		return nil
	}
	b.Dropped[hourly.Damaged]++
	b.fail(err)
	if b.Bad >= giveUp && b.From.IsZero() && b.Averager.Rows == 0 {
		return fmt.Errorf("gave up after %d bad rows", b.Bad)
	}
	return b.checkMemory()
}

// isUnended reports whether the last line that was read lacks its line end.
func (b *builder) isUnended() bool { return b.lines != nil && b.lines.Unended }

// fail notes an error on the current line.
func (b *builder) fail(err error) {
	if b.Bad++; b.Bad <= maxErrors {
		b.Errors = append(b.Errors, fmt.Sprintf("line %d: %v", b.line, err))
	}
}

// warn gives a warning, once for each topic.
func (b *builder) warn(topic, format string, args ...any) {
	if !b.Warned[topic] {
		b.Warned[topic], b.Warnings = true, append(b.Warnings, fmt.Sprintf(format, args...))
	}
}

// note tells, once, how something in the file was understood.
func (b *builder) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); len(b.Understood) < maxNotes && !slices.Contains(b.Understood, note) {
		b.Understood = append(b.Understood, note)
	}
}

// columns finds the places of names, whatever their letter case.
type columns []string

// find gives the place of the first of the names that is there, or -1. The exact
// spelling comes first, since δ14C and Δ14C differ.
func (c columns) find(names ...string) int {
	for _, name := range names {
		if i := slices.Index(c, name); i >= 0 {
			return i
		}
		for i, have := range c {
			if strings.EqualFold(have, name) {
				return i
			}
		}
	}
	return -1
}

// cell gives the cell at a place, which is empty if the row has none there.
func cell(cells []string, i int) string {
	if i < 0 || i >= len(cells) {
		return ""
	}
	return cells[i]
}
