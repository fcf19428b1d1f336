package influx

import (
	"cmp"
	"hash/maphash"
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
	marks        []uint64 // a hash of each field's name
	// What the lines so far have held.
	counts    []int // by field
	footprint footprint
	series    string // of the last line
}

func newLayout(t results.Table) *layout {
	l := &layout{Table: t, footprint: footprint{series: map[string]uint64{}}}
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
	for _, c := range l.fields {
		l.marks = append(l.marks, maphash.String(seed, c.Name))
	}
	return l
}

var seed = maphash.MakeSeed()

func (l *layout) written() written {
	w := written{l.footprint, map[string]int{}}
	for i, field := range l.fields {
		w.counts[field.Name] = l.counts[i]
	}
	return w
}

// Lines gives the rows of tables that lie in a span, in line protocol.
func Lines(span results.Span, tables ...results.Table) []byte {
	lines, _ := appendTables(nil, span, tables)
	return lines
}

// TallyOf gives what a write of those rows would.
func TallyOf(span results.Span, tables ...results.Table) Tally {
	_, tally := appendTables(nil, span, tables)
	return tally
}

func appendTables(b []byte, span results.Span, tables []results.Table) ([]byte, Tally) {
	const bytesPerCell = 12
	room, tally := 0, Tally{}
	for _, t := range tables {
		room += bytesPerCell * t.Len * len(t.Columns)
	}
	b = slices.Grow(b, room)
	for _, t := range tables {
		l := newLayout(t)
		b = l.appendLines(b, span)
		tally[t.Name] = l.written()
	}
	return b, tally
}

func (l *layout) appendLines(b []byte, span results.Span) []byte {
	for row := range l.Len {
		if span.Holds(l.stamp.Time(row)) {
			b = l.appendLine(b, row)
		}
	}
	return b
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
	if string(b[start:]) != l.series {
		l.series = string(b[start:])
	}
	separator, fields := byte(' '), uint64(0)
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
			if b = appendKey(b, separator, c.Name); c.Type == results.Number {
				b = results.AppendNumber(b, v)
			} else if b = c.Append(b, row); c.Type == results.Count {
				b = append(b, 'i')
			}
		}
		separator, fields = ',', fields+l.marks[i]
		l.counts[i]++
	}
	if separator == ' ' {
		return b[:start]
	}
	t := l.stamp.Time(row)
	l.footprint.add(l.series, t, fields)
	return append(strconv.AppendInt(append(b, ' '), t.Unix(), 10), '\n')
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
