package influx

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
)

// layout sorts a table's columns by their place in a line.
type layout struct {
	results.Table
	stamp        results.Column
	tags, fields []lineColumn
}

// lineColumn is a column with what can be kept from one line to the next.
type lineColumn struct {
	results.Column
	key     string // ,name=
	count   int    // of its values in the lines so far
	text    string // its last text,
	spelled []byte // and that with its key, as a line has it
}

func newLayout(t results.Table) *layout {
	l := &layout{Table: t}
	for _, c := range t.Columns {
		switch column := (lineColumn{Column: c, key: "," + c.Name + "="}); c.Type {
		case results.Stamp:
			l.stamp = c
		case results.Tag:
			l.tags = append(l.tags, column)
		default:
			l.fields = append(l.fields, column)
		}
	}
	// The server sorts tags that come unsorted, line by line.
	slices.SortFunc(l.tags, func(a, b lineColumn) int { return cmp.Compare(a.Name, b.Name) })
	return l
}

// Lines gives the rows of tables that lie in a span, in line protocol.
func Lines(span results.Span, tables ...results.Table) []byte {
	lines, _ := appendTables(nil, span, tables)
	return lines
}

func appendTables(b []byte, span results.Span, tables []results.Table) ([]byte, map[string]fieldCounts) {
	const bytesPerCell = 12
	room, counts := 0, map[string]fieldCounts{}
	for _, t := range tables {
		room += bytesPerCell * t.Len * len(t.Columns)
	}
	b = slices.Grow(b, room)
	for _, t := range tables {
		l := newLayout(t)
		for row := range l.Len {
			if span.Holds(l.stamp.Time(row)) {
				b = l.appendLine(b, row)
			}
		}
		counts[t.Name] = fieldCounts{}
		for _, field := range l.fields {
			counts[t.Name][field.Name] = field.count
		}
	}
	return b, counts
}

// appendLine appends nothing for a row without a field.
func (l *layout) appendLine(b []byte, row int) []byte {
	start := len(b)
	b = append(b, l.Name...)
	for i := range l.tags {
		b = l.tags[i].appendText(b, row)
	}
	fields := len(b)
	for i := range l.fields {
		switch c := &l.fields[i]; c.Type {
		case results.Text:
			b = c.appendText(b, row)
		case results.Time:
			b = append(c.Append(append(append(b, c.key...), '"'), row), '"')
		default:
			v := c.Number(row)
			if results.Missing(v) {
				continue
			}
			b = append(b, c.key...)
			switch c.Type {
			case results.Number:
				b = results.AppendNumber(b, v)
			case results.Count:
				b = append(c.Append(b, row), 'i')
			default:
				b = c.Append(b, row)
			}
		}
		l.fields[i].count++
	}
	if len(b) == fields {
		return b[:start]
	}
	b[fields] = ' '
	return append(strconv.AppendInt(append(b, ' '), l.stamp.Time(row).Unix(), 10), '\n')
}

// appendText escapes a text only where it changes. An empty tag is left out. An
// empty field is written: points merge, so it has to replace the text that was there.
func (c *lineColumn) appendText(b []byte, row int) []byte {
	if text := c.Text(row); text != c.text || c.spelled == nil {
		c.text, c.spelled = text, append(c.spelled[:0], c.key...)
		switch {
		case c.Type == results.Text:
			c.spelled = append(appendEscaped(append(c.spelled, '"'), results.OneLine(text), `"\`), '"')
		case text == "":
			c.spelled = c.spelled[:0]
		default:
			c.spelled = appendEscaped(c.spelled, tagValue(text), ", =")
		}
	}
	return append(b, c.spelled...)
}

// tagValue spells a backslash as in a URL: line protocol has no way to write
// one before a comma or a space, or at the end of a tag.
func tagValue(text string) string {
	return strings.ReplaceAll(results.OneLine(text), `\`, "%5C")
}

func appendEscaped(b []byte, text, special string) []byte {
	for {
		i := strings.IndexAny(text, special)
		if i < 0 {
			return append(b, text...)
		}
		b = append(append(b, text[:i]...), '\\', text[i])
		text = text[i+1:]
	}
}
