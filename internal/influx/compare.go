package influx

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/results"
)

// The ways in which a point can differ from its row.
const (
	Missing = "missing"
	Changed = "changed"
	Extra   = "extra"
)

// Difference is a point that is not as a table has it.
type Difference struct {
	Kind   string
	Series string // the measurement and its tags
	Time   time.Time
	Fields []FieldDifference // of a changed point
	Line   string            // the right point, unless there is none
}

// FieldDifference holds a field's two values as text. An absent one is empty.
type FieldDifference struct{ Name, Stored, Want string }

// Another processor's rounding can move the last of four decimals by one.
const tolerance = 1.5e-4

// Compare lists how a station's span differs from the tables' rows.
func (db *DB) Compare(ctx context.Context, station string, span results.Span, tables ...results.Table) (list []Difference, err error) {
	statements := make([]string, len(tables))
	for i, t := range tables {
		statements[i] = "SELECT * " + scope(t.Name, span)
	}
	stored, err := db.query(ctx, station, statements...)
	if err != nil {
		return nil, err
	}
	for i, t := range tables {
		list = append(list, newLayout(t).compare(stored[i], span)...)
	}
	slices.SortStableFunc(list, func(a, b Difference) int { return a.Time.Compare(b.Time) })
	return list, nil
}

type pointKey struct {
	series string
	nanos  int64
}

func (l *layout) key(nanos int64, tag func(results.Column) string) pointKey {
	name := l.Name
	for _, c := range l.tags {
		name += "," + c.Name + "=" + tag(c.Column)
	}
	return pointKey{name, nanos}
}

func (l *layout) compare(stored series, span results.Span) (list []Difference) {
	index := map[string]int{}
	for i, name := range stored.Columns {
		index[name] = i
	}
	// One key can have several points, if another writer has added a tag.
	points := make(map[pointKey][][]cell, len(stored.Values))
	keys := make([]pointKey, len(stored.Values))
	for i, point := range stored.Values {
		nanos, _ := strconv.ParseInt(string(point[0]), 10, 64) // a bad time shows as an extra point
		keys[i] = l.key(nanos, func(c results.Column) string { return cellOf(point, index, c.Name) })
		points[keys[i]] = append(points[keys[i]], point)
	}
	foreign := slices.DeleteFunc(slices.Clone(stored.Columns), func(name string) bool {
		return name == "time" || slices.ContainsFunc(l.Columns, func(c results.Column) bool { return c.Name == name && c.Type != results.Stamp })
	})
	var line []byte
	for row := range l.Len {
		t := l.stamp.Time(row)
		line = l.appendLine(line[:0], row)
		if len(line) == 0 || !span.Holds(t) {
			continue
		}
		key := l.key(t.UnixNano(), func(c results.Column) string { return tagValue(c.Text(row)) })
		d := Difference{Kind: Missing, Series: key.series, Time: t}
		if found := points[key]; len(found) > 0 {
			points[key] = found[1:]
			d.Kind, d.Fields = Changed, l.compareFields(row, found[0], index, foreign)
			if d.Fields == nil {
				continue
			}
		}
		d.Line = strings.TrimSuffix(string(line), "\n")
		list = append(list, d)
	}
	for _, key := range keys {
		if len(points[key]) > 0 {
			points[key] = points[key][1:]
			list = append(list, Difference{Kind: Extra, Series: key.series, Time: time.Unix(0, key.nanos).UTC()})
		}
	}
	return list
}

func (l *layout) compareFields(row int, point []cell, index map[string]int, foreign []string) (list []FieldDifference) {
	var want []byte
	for i := range l.fields {
		c := &l.fields[i]
		got := cellOf(point, index, c.Name)
		want = c.Append(want[:0], row)
		if got == string(want) {
			continue
		}
		if c.Type == results.Number {
			if v, err := strconv.ParseFloat(got, 64); err == nil && math.Abs(v-c.Number(row)) <= tolerance {
				continue
			}
		}
		list = append(list, FieldDifference{c.Name, got, string(want)})
	}
	for _, name := range foreign {
		if got := cellOf(point, index, name); got != "" {
			list = append(list, FieldDifference{Name: name, Stored: got})
		}
	}
	return list
}

func cellOf(point []cell, index map[string]int, name string) string {
	if i, ok := index[name]; ok && i < len(point) {
		return string(point[i])
	}
	return ""
}

// OnlyStale reports whether InfluxDB has all that it should here, and only has more.
func (d Difference) OnlyStale() bool {
	return d.Kind != Missing && !slices.ContainsFunc(d.Fields, func(f FieldDifference) bool { return f.Want != "" })
}

// String describes the difference on one line.
func (d Difference) String() string {
	text := fmt.Sprintf("%-7s %s %s", d.Kind, d.Time.Format(time.RFC3339Nano), d.Series)
	for _, f := range d.Fields {
		text += fmt.Sprintf("; %s is %q and should be %q", f.Name, f.Stored, f.Want)
	}
	return results.OneLine(text)
}
