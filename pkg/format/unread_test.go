package format_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

func TestAnUnreadableRowHidesOnlyItself(t *testing.T) {
	read := func(text string) (*format.Content, []obs.Observation) {
		c := format.Read(format.Source{Name: "a.csv", Data: strings.NewReader(text), Size: int64(len(text))}, format.Options{})
		r := format.Merge([]*format.Content{c}, nil)
		return c, slices.Concat(r.Readings, r.Samples)
	}
	// A row is a day of May, and then its cells. The day 99 is no date.
	table := func(header, rows string) string {
		for row := range strings.FieldsSeq(rows) {
			header += "\n2023-05-" + strings.Replace(row, ",", " 12:00,", 1)
		}
		return header + "\n"
	}
	const flasks, hours = "start,id,co2,d14c", "time,co2"
	for _, c := range []struct{ name, header, before, after, removed string }{
		{"a cell", flasks, "01,F1,410,-5 02,F2,420,-6", "01,F1,,pending 02,F2,420,", "1:co2 2:d14c"},
		{"a date, known by the id", flasks, "01,F1,410,-5 02,F2,420,-6 03,F3,430,-7", "99,F2,421,-8 03,F3,430,-7", "1:co2 1:d14c"},
		{"a new flask", flasks, "01,F1,410,-5 02,F2,420,-6", "01,F1,410,-5 99,F3,430,-7", "2:co2 2:d14c"},
		{"a date, known by the value", hours, "01,410 02,420 03,430 04,440", "01,410 99,430 04,440", "2:co2"},
		{"a date, known by its place", hours, "01,410 02,420 03,430 04,440 05,450", "02,420 99,431 04,440", "1:co2 5:co2"},
		{"the last row", hours, "01,410 02,420 03,430 04,440", "02,420 03,430 99,441", "1:co2"},
		{"the first row, newest first", hours, "04,440 03,430 02,420 01,410", "99,441 03,430 02,420", "1:co2"},
		{"all rows", hours, "01,410 02,420", "99,411", ""},
	} {
		_, missing := read(table(c.header, c.before))
		content, now := read(table(c.header, c.after))
		for i, o := range missing {
			if j, found := slices.BinarySearchFunc(now, o, obs.Compare); found {
				missing[i].Values = slices.DeleteFunc(o.Values, func(v obs.Value) bool { _, ok := now[j].Get(v.Species); return ok })
			}
		}
		var removed []string
		for _, o := range content.Removed(missing) {
			for _, v := range o.Values {
				removed = append(removed, fmt.Sprintf("%d:%s", o.Start.Day(), v.Species))
			}
		}
		if got := strings.Join(removed, " "); got != c.removed {
			t.Errorf("%s: removed are %q, want %q", c.name, got, c.removed)
		}
	}
}
