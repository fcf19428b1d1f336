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
