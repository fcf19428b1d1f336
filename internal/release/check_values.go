package release

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/internal/revision"
)

// comparers say, by the ending of a file, in which columns or variables a released file
// differs from one made again. Those that only the second has do not count.
var comparers = map[string]func(released, again string) ([]string, error){".csv": compareTables, ".nc": compareNetCDF}

// tally counts the cells of a column that differ.
type tally struct {
	cells   int
	largest float64
}

func (t *tally) add(before, after float64) {
	t.cells++
	if d := math.Abs(after - before); d > t.largest { // not for a NaN
		t.largest = d
	}
}

func (t tally) describe(name string) []string {
	switch {
	case t.cells == 0:
		return nil
	case t.largest == 0:
		return []string{fmt.Sprintf("%s in %d", name, t.cells)}
	}
	return []string{fmt.Sprintf("%s in %d, by up to %.4f", name, t.cells, t.largest)}
}

func number(cell string) float64 {
	if x, err := strconv.ParseFloat(cell, 64); err == nil {
		return x
	}
	return math.NaN()
}

// table reads a CSV file row by row.
type table struct {
	*csv.Reader
	header []string
}

func openTable(path string) (t table, err error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return t, err
	}
	t.Reader = csv.NewReader(bytes.NewReader(data))
	t.header, err = t.Read()
	return t, err
}

// places gives the index of each column named.
func (t table) places(names []string) ([]int, error) {
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = slices.Index(t.header, name)
		if places[i] < 0 {
			return nil, fmt.Errorf("only one of the two has the column %q", name)
		}
	}
	return places, nil
}

func compareTables(released, again string) (differences []string, err error) {
	before, errBefore := openTable(released)
	after, errAfter := openTable(again)
	places, errPlaces := after.places(before.header)
	if err := cmp.Or(errBefore, errAfter, errPlaces); err != nil {
		return nil, err
	}
	tallies := make([]tally, len(places))
	for {
		was, errBefore := before.Read()
		is, errAfter := after.Read()
		if endBefore, endAfter := errors.Is(errBefore, io.EOF), errors.Is(errAfter, io.EOF); endBefore != endAfter {
			return []string{"the number of rows"}, nil
		} else if endBefore {
			break
		} else if err := cmp.Or(errBefore, errAfter); err != nil {
			return nil, err
		}
		for i, place := range places {
			if was[i] != is[place] {
				tallies[i].add(number(was[i]), number(is[place]))
			}
		}
	}
	for i, t := range tallies {
		differences = append(differences, t.describe(before.header[i])...)
	}
	return differences, nil
}

// compareHours gives nil if a file cannot be read, which its finding says already.
func compareHours(released, again string) (c revision.Comparison) {
	before, errBefore := readHours(released)
	after, errAfter := readHours(again)
	if errBefore == nil && errAfter == nil {
		c.Add(before, after)
	}
	return c
}

func readHours(path string) (values []revision.Value, err error) {
	t, errOpen := openTable(path)
	at, errPlaces := t.places([]string{"time", "method", "ffco2"})
	for err = cmp.Or(errOpen, errPlaces); err == nil; {
		var row []string
		if row, err = t.Read(); errors.Is(err, io.EOF) {
			return values, nil
		} else if err == nil {
			v := revision.Value{Method: row[at[1]], FFCO2: number(row[at[2]])}
			v.Time, err = time.Parse(time.RFC3339, row[at[0]])
			values = append(values, v)
		}
	}
	return nil, err
}

func compareNetCDF(released, again string) (differences []string, err error) {
	before, errBefore := openNetCDF(released)
	after, errAfter := openNetCDF(again)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, before.Close(), after.Close()) }()
	for _, was := range before.Vars {
		is := after.Var(was.Name)
		if is == nil || !slices.Equal(was.Dims, is.Dims) {
			return []string{"the shape of " + was.Name}, nil
		}
		t, err := compareVariable(was, is)
		if err != nil {
			return nil, err
		}
		differences = append(differences, t.describe(was.Name)...)
	}
	return differences, nil
}

func openNetCDF(path string) (*netcdf.File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return netcdf.Open(bytes.NewReader(data), int64(len(data)))
}

func compareVariable(was, is *netcdf.Var) (t tally, err error) {
	if was.Type.IsText() {
		return t, nil
	}
	start, count := make([]int, len(was.Dims)), make([]int, len(was.Dims))
	for i, d := range was.Dims {
		count[i] = d.Len
	}
	before, errBefore := was.Read(start, count)
	after, errAfter := is.Read(start, count)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return t, err
	}
	for i := range before {
		if cmp.Compare(before[i], after[i]) != 0 {
			t.add(before[i], after[i])
		}
	}
	return t, nil
}
