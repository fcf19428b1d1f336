package format

import (
	"bufio"
	"io"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/internal/unpack"
)

// savedFormats would be misread as plain tables, since their first lines tell what the times and values mean.
var savedFormats = []func(head []string) bool{knowsLosGatos, knowsLICOR, knowsLI800, knowsTOA5, knowsAmes}

// savedLog gives the sheet that holds a log which someone has saved as a workbook, or "".
func savedLog(book *unpack.Workbook, o Options) string {
	at := columns(book.Sheets).find(o.Sheet)
	if o.Sheet == "" && len(book.Sheets) == 1 {
		at = 0
	}
	if at < 0 || book.From1904 {
		return ""
	}
	var head []string
	err := eachSheetRow(book, book.Sheets[at], func(_ int, cells []string) bool {
		head = append(head, sheetLine(cells))
		return len(head) < 10
	})
	if err != nil || !slices.ContainsFunc(savedFormats, func(knows func([]string) bool) bool { return knows(head) }) {
		return "" // an error comes again with the plain table
	}
	return book.Sheets[at]
}

func sheetLine(cells []string) string {
	for i, c := range cells {
		if strings.ContainsAny(c, "\t\r\n\"") {
			cells[i] = `"` + strings.ReplaceAll(strings.Join(strings.Fields(c), " "), `"`, `""`) + `"`
		}
	}
	return strings.Join(cells, "\t")
}

// readSavedLog reads a sheet as the text that it was made from.
func readSavedLog(b *builder, book *unpack.Workbook, sheet string) error {
	r, w := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		out, written := bufio.NewWriter(w), 0
		err := eachSheetRow(book, sheet, func(line int, cells []string) bool {
			// Empty rows count among the lines of a header.
			_, err := out.WriteString(strings.Repeat("\n", min(max(line-written-1, 0), headLines)) + sheetLine(cells) + "\n")
			written = line
			return err == nil
		})
		_ = out.Flush() // it fails only once the reader has stopped
		w.CloseWithError(err)
	}()
	b.lines = text.NewLines(r, "")
	err := readText(b)
	_ = r.Close() // never fails
	<-done
	return err
}
