package experiments_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/partition"
)

// The expected values of both stations come from NOAA's ccg_filter.py and scipy.odr.

func calibrateReal(t *testing.T, name, id string) (*partition.Calibration, partition.Records) {
	t.Helper()
	loaded, records := load(t, testenv.Data(t, "real", name+".yaml"))
	station, _ := loaded.Station(id)
	return partition.Calibrate(station.Settings, records), records
}

// compareReal takes our values by time, in the order of the columns of the expected table.
func compareReal(t *testing.T, name string, ours map[string][]float64, tolerance ...float64) {
	t.Helper()
	text, err := os.ReadFile(testenv.Data(t, "real", name, "expected.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for i, column := range rows[0][1:] {
		var worst float64
		for _, row := range rows[1:] {
			want, err := strconv.ParseFloat(row[i+1], 64)
			if err != nil || ours[row[0]] == nil {
				t.Fatalf("%s cannot be compared: %v", row[0], err)
			}
			worst = max(worst, math.Abs(ours[row[0]][i]-want))
		}
		t.Logf("%s differs by at most %.4f in %d rows", column, worst, len(rows)-1)
		if !(worst <= tolerance[i]) {
			t.Errorf("%s may differ by %g", column, tolerance[i])
		}
	}
}

func TestRealFlasksOfCabauw(t *testing.T) {
	c, _ := calibrateReal(t, "cabauw", "CBW")
	ours := map[string][]float64{}
	for _, f := range c.Flasks {
		ours[f.Start.Format(time.RFC3339)] = []float64{f.CO2, f.D14C, f.D14CBg, f.FFCO2}
	}
	compareReal(t, "cabauw", ours, 1e-3, 1e-3, 1e-3, 1e-3)
}

func TestRealHoursOfHeathfield(t *testing.T) {
	c, records := calibrateReal(t, "heathfield", "HFD")
	ours := map[string][]float64{}
	for _, h := range c.Hours(records, time.Time{}, time.Now()) {
		ours[h.Time.Format(time.RFC3339)] = []float64{h.CO2, h.CO, h.CO2Bg, h.COBg, h.FFCO2, h.Bio}
	}
	// A hundredth of each background's σ: the reference counts a flask's repeat analyses singly, where we average them.
	compareReal(t, "heathfield", ours, 1e-3, 1e-3, 0.01, 0.08, 0.01, 0.01)

	ratio := score.Parameter(c, "co", "ratio_formal", time.Date(2016, 1, 1, 0, 0, 0, 0, time.UTC))
	t.Logf("ratio %.4f ± %.4f from %d hours", ratio.Value, ratio.Unc, ratio.N)
	if !(math.Abs(ratio.Value-7.0635) < 1e-3 && math.Abs(ratio.Unc-0.0199) < 1e-4) || ratio.N != 3782 {
		t.Error("want 7.0635 ± 0.0199 from 3782 hours")
	}
}

// Zurich's flasks and CO come from different inlets, so this is a test under stress.
func TestRealFlasksOfZurich(t *testing.T) {
	loaded, records := load(t, testenv.Data(t, "field", "zurich.yaml"))
	station, _ := loaded.Station("ZUR")
	c := partition.Calibrate(station.Settings, records)
	var n, sum, greatest float64
	for _, f := range c.Flasks {
		if !math.IsNaN(f.FFCO2 + f.COExcess) {
			n, sum, greatest = n+1, sum+f.FFCO2, max(greatest, f.FFCO2)
		}
	}
	if n != 92 || math.Abs(sum/n-13.3) > 0.05 || math.Abs(greatest-86.0) > 0.05 {
		t.Errorf("%v flasks with CO have a mean of %.2f ppm and at most %.2f: want 92, 13.3 and 86.0", n, sum/n, greatest)
	}
	parameter := func(method, name string) float64 {
		p := score.Parameter(c, method, name, time.Date(2023, 1, 1, 0, 0, 0, 0, time.UTC))
		t.Logf("%s: %s %.2f ± %.2f from %d flasks", method, name, p.Value, p.Unc, p.N)
		return p.Value
	}
	// Computed apart in R: the unit, the baseline, each flask's overlap with the hours, the fit, and months left out in turn.
	inRange(t, "the ratio of co", parameter("co", "ratio"), 0.995*3.823, 1.005*3.823)
	inRange(t, "the cross-validated RMSD of co", parameter("co", "rmsd"), 0.995*16.36, 1.005*16.36)
	parameter("co", "bias")
	parameter("best", "bias")
	if co, best := parameter("co", "rmsd"), parameter("best", "rmsd"); !(best <= 1.05*co) {
		t.Error("best must cross-validate within 5 % of co, or better")
	}
}
