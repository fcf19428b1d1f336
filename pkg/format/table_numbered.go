package format

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
)

// place finds a column that the options give by its name, or by its number from 1.
func (c columns) place(name string) int {
	name = strings.TrimSpace(name)
	if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= len(c) && !slices.Contains(c, name) {
		return n - 1
	}
	return c.find(name)
}

// numbered gives the numbers of the columns, if the options give all of them so.
func numbered(o Options) (places []int) {
	for _, name := range o.Columns {
		if n, err := strconv.Atoi(name); err == nil && n >= 1 && n <= maxColumns {
			places = append(places, n-1)
		} else if name != "" {
			return nil
		}
	}
	return places
}

// hasOwnNames tells names from a title's words, in which any numbered column would be found too.
func (l layout) hasOwnNames(o Options) bool {
	own := newLayout(l.names, Options{})
	// A name may itself be a number, such as the height of an inlet.
	return own.isTable() || own.hasTime() && slices.ContainsFunc(l.names, func(name string) bool {
		return name != "" && slices.Contains(slices.Collect(maps.Values(o.Columns)), name)
	})
}

var dateCell = regexp.MustCompile(`^\d{1,4}[-./]\w{1,3}[-./]\d{2,4}`)

// isData tells a row of data from one of names, by the columns that are numbered or else by a date.
func isData(cells []string, places []int) bool {
	isNumber := func(s string) bool { _, ok := text.Number(s); return ok }
	if len(places) == 0 {
		return slices.ContainsFunc(cells, dateCell.MatchString) && slices.ContainsFunc(cells, isNumber)
	}
	values := 0
	for _, place := range places {
		if c := cell(cells, place); isNumber(c) || dateCell.MatchString(c) {
			values++
		}
	}
	return len(cells) > slices.Max(places) && values >= min(2, len(places))
}

// namesOfData gives the row above the first row of data if that can be its names, or else numbers.
func namesOfData(above, data []string) (names []string, isAbove bool) {
	if len(above) == len(data) && !slices.ContainsFunc(above, dateCell.MatchString) {
		return above, true
	}
	for i := range data {
		names = append(names, strconv.Itoa(i+1))
	}
	return names, false
}

// findData finds a table by its first row of data, where no names are known. The span
// is 0 if it has no row of names.
func findData(head []string, o Options) (l layout, at, span int, separator string) {
	places := numbered(o)
	for i, line := range head {
		for _, s := range separators {
			cells, _ := namesAt(head[i:i+1], s)
			if strings.HasPrefix(line, "#") || len(cells) > maxColumns || !isData(cells, places) {
				continue
			}
			above, _ := namesAt(head[max(i-1, 0):], s)
			names, isAbove := namesOfData(above, cells)
			if isAbove && i > 0 {
				return newLayout(names, o), i - 1, 1, s
			}
			names, _ = namesOfData(nil, cells)
			return newLayout(names, o), i, 0, s
		}
	}
	return l, 0, 0, ""
}
