package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

// Utah's values come from each tank's reading interpolated in time, a straight line, and no water correction.
func TestLoganIsPutOnItsScale(t *testing.T) {
	file := fmt.Sprintf("stations:\n- id: LGN\n  files:\n  - path: %q\n    columns: {co2: rawCO2}\n", testenv.Data(t, "field", "logan", "logan.csv"))
	dir := folderOf(t, "raw.yaml", file+"    valve: {column: ID, air: [-10]}\n", "tanks.yaml", file+
		"    valve: {column: ID, air: [-10], tanks: {385.29: L, 442.46: M, 568.44: H}}\n"+
		"  tanks: [{id: L, co2: 385.29}, {id: M, co2: 442.46}, {id: H, co2: 568.44}]\n")
	runLine(t, dir, "check -c DIR/raw.yaml", 0, "on no scale")
	runLine(t, dir, "read -c DIR/tanks.yaml --raw", 0, ",462.80", ",449.136")
	out := runLine(t, dir, "read -c DIR/tanks.yaml", 0, `set water: {column: "rawH2O"}`)
	for hour, want := range map[string]float64{"11": 449.17, "12": 436.23} {
		_, row, _ := strings.Cut(out, "T"+hour+":00:00Z,,")
		got, _ := strconv.ParseFloat(row[:8], 64)
		if math.Abs(got-want) > 0.005 {
			t.Errorf("the hour to %s:00 has %v ppm, want %v", hour, got, want)
		}
	}
}

func TestOnaquisMiddleTankAsATarget(t *testing.T) {
	dir := folderOf(t, "c.yaml", fmt.Sprintf(`stations:
- id: ONAQ
  files:
  - path: %q
    columns: {time: timeBgn, co2: rtioMoleDryCo2, d13c: dlta13CCo2}
    valve: {column: line, air: [000_010_09m], tanks: {co2Low_09m: L, co2Med_09m: M, co2High_09m: H}}
  tanks:
  - {id: L, co2: 421.338, d13c: -9.381}
  - {id: M, co2: 451.305, d13c: -10.566, role: target}
  - {id: H, co2: 472.116, d13c: -13.044}
`, testenv.Data(t, "field", "onaqui", "onaqui.csv")))
	runLine(t, dir, "batch -c DIR/c.yaml -o DIR", 0, "long gap", "misses its δ13C")
	table, err := os.ReadFile(filepath.Join(dir, "tanks.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, _ := csv.NewReader(strings.NewReader(string(table))).ReadAll()
	// misses gives the root mean square of a column less the assigned value, and its spread.
	misses := func(species, column string) (rms, sd float64) {
		var n, sum, squares float64
		for _, row := range rows[1:] {
			x, _ := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
			assigned, _ := strconv.ParseFloat(row[slices.Index(rows[0], "assigned")], 64)
			if row[1] == "M" && row[2] == species {
				n, sum, squares = n+1, sum+x-assigned, squares+(x-assigned)*(x-assigned)
			}
		}
		rms, sd = math.Sqrt(squares/n), math.Sqrt(squares/n-sum*sum/n/n)
		t.Logf("%s %s: %v runs, mean %.3f, RMS %.3f, SD %.3f", species, column, n, sum/n, rms, sd)
		return rms, sd
	}
	rawCO2, _ := misses("co2", "raw")
	co2, _ := misses("co2", "value")
	_, rawDelta := misses("d13c", "raw")
	_, delta := misses("d13c", "value")
	if !(co2 < rawCO2/2 && delta < rawDelta) {
		t.Error("the scale has not brought CO2 nearer, or has not steadied δ13C")
	}
}

func TestInitSpotsTheTanks(t *testing.T) {
	rows, _ := testenv.DriftingPicarro(time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC), 2)
	var files []string
	for part := range slices.Chunk(rows, 240) {
		files = append(files, "raw/CFKADS2001-"+part[0].Time.Format("20060102-150405Z")+"-DataLog_User.dat", testenv.PicarroLog(part))
	}
	dir := folderOf(t, files...)
	draft := runLine(t, dir, "init DIR -o DIR/ffco2.yaml", 0)
	text, _ := os.ReadFile(filepath.Join(dir, "ffco2.yaml"))
	const valve = "valve: {column: MPVPosition, air: [1], flush: 180s, tanks: {5: TANK5, 6: TANK6, 7: TANK7, 8: TANK8}}}"
	if !strings.Contains(string(text), valve) {
		t.Fatalf("the tanks are not spotted:\n%s%s", draft, text)
	}
	dir2 := folderOf(t, append(files, "c.yaml", "stations:\n  - id: HEI\n"+testenv.TankStation)...)
	runLine(t, dir2, "check -c DIR/c.yaml", 0, "6 tank runs")
}
