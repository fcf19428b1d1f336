package cli

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestBatchMeansAreThoseOfItsHours(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR --years 0.25", 0)
	runLine(t, dir, "batch -c DIR/ffco2.yaml -o DIR/out --mean month --afternoon --utc-offset 1", 0)
	// each visits the rows of the method co that have a value.
	each := func(name string, visit func(time string, number func(column string) float64)) {
		text, err := os.ReadFile(filepath.Join(dir, "out", name))
		if err != nil {
			t.Fatal(err)
		}
		rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range rows[1:] {
			cell := func(column string) string { return row[slices.Index(rows[0], column)] }
			if cell("method") == "co" && cell("ffco2") != "" {
				visit(cell("time"), func(column string) float64 { x, _ := strconv.ParseFloat(cell(column), 64); return x })
			}
		}
	}
	var sum, n, found float64
	each("partition.csv", func(time string, number func(string) float64) {
		if time[5:7] == "02" && time[11:13] >= "11" && time[11:13] < "15" {
			sum, n = sum+number("ffco2"), n+1
		}
	})
	each("means.csv", func(time string, number func(string) float64) {
		if !strings.HasSuffix(time, "-01-31T23:00:00Z") {
			return
		}
		found++
		if number("n") != n || math.Abs(number("ffco2")-sum/n) > 1e-4 || math.Abs(number("coverage")-n/(28*4)) > 1e-4 || number("ffco2_unc") <= number("ffco2_unc_shared") {
			t.Errorf("February has %g ± %g from %g hours, want %g from %g", number("ffco2"), number("ffco2_unc"), number("n"), sum/n, n)
		}
	})
	if found != 1 {
		t.Errorf("February has %g rows", found)
	}
}

func TestFlagsOfMeansAreChecked(t *testing.T) {
	for _, flags := range []string{"--mean hour", "--hours 12", "--afternoon --hours 1-2", "--utc-offset 1", "--afternoon --utc-offset 60"} {
		runLine(t, t.TempDir(), "batch -c DIR/ffco2.yaml -o DIR "+flags, 2)
		runLine(t, t.TempDir(), "export -c DIR/ffco2.yaml "+flags, 2)
	}
}
