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
	tags, fields []results.Column
	counts       []int // of each field, in the lines so far
}

func newLayout(t results.Table) *layout {
	l := &layout{Table: t}
	for _, c := range t.Columns {
		switch c.Type {
		case results.Stamp:
			l.stamp = c
		case results.Tag:
			l.tags = append(l.tags, c)
		default:
			l.fields = append(l.fields, c)
		}
	}
	// The server sorts tags that come unsorted, line by line.
	slices.SortFunc(l.tags, func(a, b results.Column) int { return cmp.Compare(a.Name, b.Name) })
	l.counts = make([]int, len(l.fields))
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
		for i, field := range l.fields {
			counts[t.Name][field.Name] = l.counts[i]
		}
	}
	return b, counts
}

// appendLine appends nothing for a row without a field. Empty text is written:
// points merge, so it has to replace the text that was there.
func (l *layout) appendLine(b []byte, row int) []byte {
	start := len(b)
	b = append(b, l.Name...)
	for i := range l.tags {
		if value := tagValue(l.tags[i].Text(row)); value != "" {
			b = appendEscaped(appendKey(b, ',', l.tags[i].Name), value, ", =")
		}
	}
	separator := byte(' ')
	for i := range l.fields {
		switch c := &l.fields[i]; c.Type {
		case results.Text:
			b = append(appendKey(b, separator, c.Name), '"')
			b = append(appendEscaped(b, results.OneLine(c.Text(row)), `"\`), '"')
		case results.Time:
			b = append(c.Append(append(appendKey(b, separator, c.Name), '"'), row), '"')
		default:
			v := c.Number(row)
			if results.Missing(v) {
				continue
			}
			b = appendKey(b, separator, c.Name)
			switch c.Type {
			case results.Number:
				b = results.AppendNumber(b, v)
			case results.Count:
				b = append(c.Append(b, row), 'i')
			default:
				b = c.Append(b, row)
			}
		}
		separator = ','
		l.counts[i]++
	}
	if separator == ' ' {
		return b[:start]
	}
	return append(strconv.AppendInt(append(b, ' '), l.stamp.Time(row).Unix(), 10), '\n')
}

// tagValue spells a backslash as in a URL: line protocol has no way to write
// one before a comma or a space, or at the end of a tag.
func tagValue(text string) string {
	return strings.ReplaceAll(results.OneLine(text), `\`, "%5C")
}

func appendKey(b []byte, separator byte, name string) []byte {
	return append(append(append(b, separator), name...), '=')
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
