package unpack

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Limits of a workbook. Real sheets pack to about a tenth of their size.
const (
	maxPart      = 512 << 20
	maxPartRatio = 100
	minPart      = 32 << 20 // allowed at any ratio
	maxStrings   = 64 << 20
	maxRowText   = 1 << 20 // also of any one piece of XML
	maxSheets    = 1000
	maxRows      = 1 << 20 // as in Excel
)

// Workbook streams the cells of an .xlsx file (ECMA-376). A library would also
// load its styles and whole parts, with no bound on the memory that takes.
type Workbook struct {
	Sheets   []string
	From1904 bool // dates count from 1904

	archive *zip.Reader
	walker  *walker
	parts   map[string]string // by sheet
	shared  []string
}

// Open reads the list of sheets, and the texts that they share.
func (b *Workbook) Open() error {
	var ids []string
	err := b.scan("xl/workbook.xml", func(e element) error {
		switch {
		case e.opens("workbookPr"):
			b.From1904, _ = strconv.ParseBool(e.attr("date1904")) // false if absent
		case e.opens("sheet") && len(ids) == maxSheets:
			return fmt.Errorf("the number of sheets is %w of %d", ErrLimit, maxSheets)
		case e.opens("sheet"):
			b.Sheets, ids = append(b.Sheets, fmt.Sprintf("%.100s", e.attr("name"))), append(ids, fmt.Sprintf("%.100s", e.attr("id")))
		}
		return nil
	})
	if err != nil {
		return err
	}
	b.parts = map[string]string{}
	err = b.scan("xl/_rels/workbook.xml.rels", func(e element) error {
		if i := slices.Index(ids, e.attr("Id")); i >= 0 && e.opens("Relationship") {
			target := fmt.Sprintf("%.300s", strings.ReplaceAll(e.attr("Target"), `\`, "/"))
			if !path.IsAbs(target) {
				target = "/xl/" + target
			}
			b.parts[b.Sheets[i]] = path.Clean(target)[1:]
		}
		return nil
	})
	if err != nil || b.part("xl/sharedStrings.xml") == nil {
		return err
	}
	return b.readShared()
}

func (b *Workbook) readShared() error {
	size := 0
	return b.scan("xl/sharedStrings.xml", func(e element) error {
		if !e.closes("si") {
			return nil
		}
		const overhead = 48
		if size += overhead + len(e.text); size > maxStrings {
			return fmt.Errorf("the workbook's text is %w of 64 MB: save the table as CSV", ErrLimit)
		}
		b.shared = append(b.shared, unescape(e.text))
		return nil
	})
}

var errEnough = errors.New("no more rows are wanted")

// Rows visits a sheet's rows until visit returns false. Cells are as they are
// stored, not as they are shown: a number has all its digits, and a date is a
// count of days. All that lie beyond the given width fall into one more cell.
func (b *Workbook) Rows(sheet string, width int, visit func(line int, cells []string) bool) error {
	var cells []string
	var line, column, size int
	var cellType string
	if b.parts[sheet] == "" { // a module of macros is listed as a sheet
		return nil
	}
	err := b.scan(b.parts[sheet], func(e element) error {
		switch {
		case e.opens("row"):
			stated, _ := strconv.Atoi(e.attr("r")) // the next one, if absent
			line, column, size, cells = cmp.Or(stated, line+1), 0, 0, cells[:0]
		case e.opens("c"):
			column, cellType = cmp.Or(columnOf(e.attr("r")), column+1), e.attr("t")
		case e.closes("c") && e.text != "" && column > 0:
			value, err := b.value(cellType, e.text)
			place := min(column-1, width)
			cells = append(cells, make([]string, max(place+1-len(cells), 0))...)
			cells[place], size = value, size+len(value)
			return err
		case line > maxRows || size > maxRowText:
			return fmt.Errorf("sheet %q is %w of %d rows, of 1 MB each", sheet, ErrLimit, maxRows)
		case e.closes("row"):
			if !visit(line, cells) {
				return errEnough
			}
			// Shared texts and skipped cells are unpacked too.
			return b.walker.count(size + len(cells))
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

func (b *Workbook) value(cellType, text string) (string, error) {
	if cellType != "s" {
		return unescape(text), nil
	}
	i, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || i < 0 || i >= len(b.shared) {
		return "", errors.New("the workbook is damaged: a cell refers to a text that is not there")
	}
	return b.shared[i], nil
}

// columnOf gives 28 for AB7, and 0 for no reference.
func columnOf(reference string) (n int) {
	for _, c := range strings.ToUpper(reference[:min(len(reference), 4)]) {
		if c >= 'A' && c <= 'Z' {
			n = 26*n + int(c-'A') + 1
		}
	}
	return n
}

var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape restores the characters that XML cannot hold, such as _x000D_.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	return escaped.ReplaceAllStringFunc(text, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // four digits, by the pattern
		return string(rune(r))
	})
}
