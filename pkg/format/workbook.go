package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	maxWorkbook         = 64 << 20
	maxUnpackedWorkbook = 512 << 20
)

// readWorkbook reads a plain table from the one sheet that holds any, or from
// the sheet that the options name.
func readWorkbook(b *builder, r io.Reader) (err error) {
	b.HasRows = true
	defer func() {
		// excelize indexes by what the file states, and panics on some damaged ones.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the workbook is damaged: %v", cause)
		}
	}()
	limited := &io.LimitedReader{R: r, N: maxWorkbook}
	book, err := excelize.OpenReader(limited, excelize.Options{UnzipSizeLimit: maxUnpackedWorkbook})
	if limited.N == 0 {
		return errors.New("the workbook is larger than the limit of 64 MB: save it as CSV")
	}
	if err != nil {
		return fmt.Errorf("the workbook is damaged, or unpacks to more than the limit of 512 MB: %w", err)
	}
	defer func() { err = cmp.Or(err, book.Close()) }()
	s, err := chooseSheet(book, b.opt)
	if err != nil {
		return err
	}
	b.begin(plainTable, obs.Unstated)
	t := &tableReader{builder: b, title: s.title}
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		t.clock.style.From1904 = *props.Date1904
	}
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

func chooseSheet(book *excelize.File, o Options) (sheet, error) {
	var best sheet
	var usable []string
	names := book.GetSheetList()
	if o.Sheet != "" && columns(names).find(o.Sheet) < 0 {
		return best, fmt.Errorf("it has no sheet %q, only %q", o.Sheet, names)
	}
	for _, name := range names {
		if o.Sheet != "" && !strings.EqualFold(name, o.Sheet) {
			continue
		}
		s := sheet{name: name}
		var above []string
		err := eachSheetRow(book, name, func(line int, cells []string) bool {
			if len(cells) <= maxColumns {
				if l := newLayout(cells, o); l.score() > s.layout.score() {
					s.layout, s.line, s.title = l, line, above
				}
				above = append(above, strings.Join(cells, " "))
			}
			return line < maxTitleLines
		})
		if err != nil && !errors.As(err, new(excelize.ErrSheetNotExist)) { // a chart is listed as a sheet
			return best, err
		}
		if s.layout.score() > 100 && s.layout.hasGas() {
			usable = append(usable, name)
		}
		if s.layout.score() > best.layout.score() && (len(usable) == 0 || s.layout.hasGas()) || slices.Equal(usable, []string{name}) {
			best = s
		}
	}
	switch {
	case len(usable) > 1:
		return best, fmt.Errorf("the sheets %q all hold tables: choose with sheet: %q, and list the file once for each", usable, usable[0])
	case best.line == 0:
		return best, errNoTable
	}
	return best, nil
}

// eachSheetRow gives the cells as they are stored, not as they are shown: a
// number with all its digits, and a date as a count of days.
func eachSheetRow(book *excelize.File, name string, visit func(line int, cells []string) bool) error {
	rows, err := book.Rows(name)
	if err != nil {
		return err
	}
	for line := 1; err == nil && line <= excelize.TotalRows && rows.Next(); line++ {
		var cells []string
		cells, err = rows.Columns(excelize.Options{RawCellValue: true})
		for i, c := range cells {
			// 421.3 is often stored as 421.30000000000001.
			if x, err := strconv.ParseFloat(c, 64); err == nil && len(c) > 15 && strings.Contains(c, ".") {
				c = strconv.FormatFloat(x, 'f', -1, 64)
			}
			cells[i] = trimCell(c)
		}
		if err == nil && !visit(line, cells) {
			break
		}
	}
	return cmp.Or(err, rows.Error(), rows.Close())
}
