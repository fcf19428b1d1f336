package format

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/unpack"
	"github.com/ffco2/ffco2/pkg/obs"
)

// readWorkbook reads a plain table from the one sheet that holds any, or from
// the sheet that the options name.
func readWorkbook(b *builder, book *unpack.Workbook) error {
	b.HasRows = true
	if err := book.Open(); err != nil {
		return err
	}
	if name := savedLog(book, b.opt); name != "" {
		return readSavedLog(b, book, name)
	}
	s, err := chooseSheet(book, b.opt)
	if err != nil {
		return err
	}
	b.begin(plainTable, obs.Unstated)
	t := &tableReader{builder: b, title: s.title}
	t.clock.style.From1904 = book.From1904
	if err := cmp.Or(b.findStamp(s.title...), t.setLayout(s.layout)); err != nil {
		return fmt.Errorf("sheet %q, line %d: %w", s.name, s.line, err)
	}
	var failure error
	err = eachSheetRow(book, s.name, func(line int, cells []string) bool {
		b.line, b.cells = line, cells
		if line > s.line && !strings.HasPrefix(cell(cells, 0), "#") {
			// Unlike in text, a remark beside the table cannot have shifted a value.
			failure = b.check(t.take(cells[:min(len(cells), len(t.names))]))
		}
		return failure == nil
	})
	return cmp.Or(failure, err, t.flush())
}

type sheet struct {
	name   string
	layout layout
	line   int // of the names
	title  []string
}

func chooseSheet(book *unpack.Workbook, o Options) (sheet, error) {
	var best sheet
	var usable []string
	names := book.Sheets
	if o.Sheet != "" && columns(names).find(o.Sheet) < 0 {
		return best, fmt.Errorf("it has no sheet %q, only %q", o.Sheet, names)
	}
	for _, name := range names {
		if o.Sheet != "" && !strings.EqualFold(name, o.Sheet) {
			continue
		}
		s, err := findSheetNames(book, name, o)
		if err != nil {
			return best, err
		}
		if s.layout.isTable() && s.layout.has(gasNames...) {
			usable = append(usable, name)
		}
		if s.layout.score() > best.layout.score() && (len(usable) == 0 || s.layout.has(gasNames...)) || slices.Equal(usable, []string{name}) {
			best = s
		}
	}
	switch {
	case len(usable) > 1:
		return best, fmt.Errorf("the sheets %q all hold tables: choose with sheet: %q, and list the file once for each", usable, usable[0])
	case best.layout.names == nil:
		return best, errNoTable
	}
	return best, nil
}

// findSheetNames gives the row that makes the most sense as a row of names.
func findSheetNames(book *unpack.Workbook, name string, o Options) (sheet, error) {
	s := sheet{name: name}
	var above, last []string
	places := numbered(o)
	err := eachSheetRow(book, name, func(line int, cells []string) bool {
		if len(cells) <= maxColumns && line <= maxTitleLines {
			if places != nil && isData(cells, places) && !newLayout(cells, o).hasOwnNames(o) {
				if names, _ := namesOfData(last, cells); !s.layout.isTable() {
					s.layout, s.line, s.title = newLayout(names, o), line-1, above
				}
				return false
			}
			last = slices.Clone(cells)
			if l := newLayout(last, o); l.score() > s.layout.score() && (places == nil || l.hasOwnNames(o)) {
				s.layout, s.line, s.title = l, line, above
			}
			above = append(above, fmt.Sprintf("%.10000s", strings.Join(cells, " ")))
		}
		return max(line, len(above)) < maxTitleLines
	})
	return s, err
}

func eachSheetRow(book *unpack.Workbook, name string, visit func(line int, cells []string) bool) error {
	return book.Rows(name, maxColumns, func(line int, cells []string) bool {
		for i, c := range cells {
			// 421.3 is often stored as 421.30000000000001.
			if len(c) > 15 && strings.Contains(c, ".") {
				if x, err := strconv.ParseFloat(c, 64); err == nil {
					c = strconv.FormatFloat(x, 'f', -1, 64)
				}
			}
			cells[i] = trimCell(c)
		}
		return visit(line, cells)
	})
}
