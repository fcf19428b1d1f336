package experiments_test

import (
	"math"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic/experiments"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/partition"
)

// runOutside splits a synthetic station from a generator that is not ours, given its δ13C of petroleum and gas.
func runOutside(t *testing.T, name string, petroleum, gas float64) (*partition.Calibration, map[string]experiments.Coverage) {
	t.Helper()
	loaded, records := load(t, testenv.Data(t, "synthetic", name, "co.yaml"))
	truth := readTruth(t, testenv.Data(t, "synthetic", name, "truth.csv"))
	station, _ := loaded.Station("SYN")
	station.Methods = []string{"co", "three-source", "best"}
	station.Signatures.Petroleum, station.Signatures.Gas = score.Given(petroleum), score.Given(gas)
	calibration := partition.Calibrate(station.Settings, records)
	hours := calibration.Hours(records, time.Time{}, time.Now())
	scores := map[string]experiments.Coverage{}
	for _, method := range station.Methods {
		c := experiments.CoverageOf(hours, method, truth)
		scores[method] = c
		t.Logf("%s, %s: bias %+.2f, RMSE %.2f ppm; within 1σ: cleaner %.0f, dirtier %.0f, monthly %.0f, bio %.0f %%",
			name, method, allHours(c).Bias(), allHours(c).RMSE(), c.Cleaner.Within(), c.Dirtier.Within(), c.Monthly.Within(), c.Bio.Within())
	}
	return calibration, scores
}

func allHours(c experiments.Coverage) score.Score {
	c.Cleaner.Pool(c.Dirtier)
	return c.Cleaner
}

func TestOutsideStationsMeetTheTargets(t *testing.T) {
	urbanCalibration, urban := runOutside(t, "urban", -28, -43)
	calibration, megacity := runOutside(t, "megacity", -25.5, -40.2)
	inRange := func(what string, got, low, high float64) {
		t.Helper()
		if !(got >= low && got <= high) {
			t.Errorf("%s is %.3f, want %g to %g", what, got, low, high)
		}
	}
	// The ratio and the error of co, as computed independently for these stations.
	midway := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC)
	inRange("urban ratio", score.Parameter(urbanCalibration, "co", "ratio", midway).Value, 0.99*8.893, 1.01*8.893)
	inRange("megacity ratio", score.Parameter(calibration, "co", "ratio", midway).Value, 0.99*9.181, 1.01*9.181)
	inRange("urban RMSE of co", allHours(urban["co"]).RMSE(), 0.97*2.87, 1.03*2.87)
	inRange("megacity RMSE of co", allHours(megacity["co"]).RMSE(), 0.97*4.46, 1.03*4.46)
	inRange("urban bias of co", -allHours(urban["co"]).Bias(), 0.97*0.49, 1.03*0.49)
	inRange("megacity bias of co", -allHours(megacity["co"]).Bias(), 0.97*0.71, 1.03*0.71)

	inRange("urban RMSE of three-source", allHours(urban["three-source"]).RMSE(), 0, 1.1*1.60)
	inRange("megacity RMSE of three-source", allHours(megacity["three-source"]).RMSE(), 0, min(1.1*2.45, allHours(megacity["co"]).RMSE()))
	inRange("urban RMSE of best", allHours(urban["best"]).RMSE(), 0, 1.35)
	inRange("megacity RMSE of best", allHours(megacity["best"]).RMSE(), 0, 1.28)

	// One station is one draw of flasks, and the targets are for pools.
	for method, pooled := range urban {
		pooled.Pool(megacity[method])
		inRange(method+": % of the cleaner hours within 1σ", pooled.Cleaner.Within(), 60, 76)
		inRange(method+": % of the dirtier hours within 1σ", pooled.Dirtier.Within(), 60, 76)
		inRange(method+": % of the monthly means within 1σ", pooled.Monthly.Within(), 55, 80)
	}

	// The true ratio, and its 1σ in Kim et al. (2023), Table 2.
	petroleum := score.Parameter(calibration, "three-source", "r_petroleum", midway)
	t.Logf("megacity: r_petroleum %.2f ± %.2f", petroleum.Value, petroleum.Unc)
	inRange("the error of r_petroleum", math.Abs(petroleum.Value-12.2), 0, 0.6)
}
