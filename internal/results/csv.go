package results

import (
	"cmp"
	"io"
	"strings"
)

// Write writes a whole table as CSV.
func (t Table) Write(w io.Writer) error { return cmp.Or(t.WriteHeader(w), t.WriteRows(w)) }

// WriteHeader writes the names of a table's columns as a line of CSV.
func (t Table) WriteHeader(w io.Writer) error {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		names[i] = c.Name
	}
	_, err := io.WriteString(w, strings.Join(names, ",")+"\n")
	return err
}

// WriteRows writes a table's rows as CSV, each on one line.
func (t Table) WriteRows(w io.Writer) error {
	b := make([]byte, 0, 12*t.Len*len(t.Columns))
	for row := range t.Len {
		for i := range t.Columns {
			if c := &t.Columns[i]; c.Type == Text || c.Type == Tag {
				b = appendQuoted(b, NoFormula(OneLine(c.Text(row))))
			} else {
				b = c.Append(b, row)
			}
			b = append(b, ',')
		}
		b[len(b)-1] = '\n'
	}
	_, err := w.Write(b)
	return err
}

// appendQuoted quotes for a semicolon too, at which some spreadsheets split cells.
func appendQuoted(b []byte, text string) []byte {
	if !strings.ContainsAny(text, `",;`) {
		return append(b, text...)
	}
	return append(append(append(b, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}
