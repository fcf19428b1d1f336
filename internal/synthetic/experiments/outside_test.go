package experiments_test

import (
	"math"
	"path/filepath"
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
	station.Methods = []string{"co", "three-source"}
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
	// The ratio and the error of co, as computed independently for these stations.
	midway := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC)
	inRange(t, "urban ratio", score.Parameter(urbanCalibration, "co", "ratio", midway).Value, 0.99*8.893, 1.01*8.893)
	inRange(t, "megacity ratio", score.Parameter(calibration, "co", "ratio", midway).Value, 0.99*9.181, 1.01*9.181)
	inRange(t, "urban RMSE of co", allHours(urban["co"]).RMSE(), 0.97*2.87, 1.03*2.87)
	inRange(t, "megacity RMSE of co", allHours(megacity["co"]).RMSE(), 0.97*4.46, 1.03*4.46)
	inRange(t, "urban bias of co", -allHours(urban["co"]).Bias(), 0.97*0.49, 1.03*0.49)
	inRange(t, "megacity bias of co", -allHours(megacity["co"]).Bias(), 0.97*0.71, 1.03*0.71)

	inRange(t, "urban RMSE of three-source", allHours(urban["three-source"]).RMSE(), 0, 1.1*1.60)
	inRange(t, "megacity RMSE of three-source", allHours(megacity["three-source"]).RMSE(), 0, min(1.1*2.45, allHours(megacity["co"]).RMSE()))

	// One station is one draw of flasks, and the targets are for pools.
	for method, pooled := range urban {
		pooled.Pool(megacity[method])
		inRange(t, method+": % of the cleaner hours within 1σ", pooled.Cleaner.Within(), 60, 76)
		inRange(t, method+": % of the dirtier hours within 1σ", pooled.Dirtier.Within(), 60, 76)
		inRange(t, method+": % of the monthly means within 1σ", pooled.Monthly.Within(), 55, 80)
	}

	// The true ratio, and its 1σ in Kim et al. (2023), Table 2.
	petroleum := score.Parameter(calibration, "three-source", "r_petroleum", midway)
	t.Logf("megacity: r_petroleum %.2f ± %.2f", petroleum.Value, petroleum.Unc)
	inRange(t, "the error of r_petroleum", math.Abs(petroleum.Value-12.2), 0, 0.6)
}

// scoreOutside scores co and best at one station of a configuration, and gives the mean of its truth.
func scoreOutside(t *testing.T, path, id, truthFile string) (s experiments.TrialScores, meanTruth float64) {
	t.Helper()
	loaded, records := load(t, path)
	station, _ := loaded.Station(id)
	station.Methods = []string{"co", "best"}
	c := partition.Calibrate(station.Settings, records)
	hours, truth := c.Hours(records, time.Time{}, time.Now()), readTruth(t, truthFile)
	fossil := func(at time.Time) float64 { ff, _ := truth(at); return ff }
	for _, h := range hours {
		meanTruth += fossil(h.Time) / float64(len(hours))
	}
	s = experiments.ScoreTrial(c, hours, fossil)
	t.Logf("%s of %s: co %+.2f / %.2f, best %+.2f / %.2f of %.1f ppm; within 1σ: hours %.0f, months %.0f, afternoons %.0f, nights %.0f %%; nuclear %d",
		id, filepath.Base(filepath.Dir(path)), s.CO.Bias(), s.CO.RMSE(), s.Hours.Bias(), s.Hours.RMSE(), meanTruth,
		s.Hours.Within(), s.Months.Within(), s.Afternoons.Within(), s.Nights.Within(), s.Nuclear)
	return s, meanTruth
}

func inRange(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.2f", what, got)
	if !(got >= low && got <= high) {
		t.Errorf("%s is %.3f, want %g to %g", what, got, low, high)
	}
}

func TestOutsideStationsWithTroubles(t *testing.T) {
	var all experiments.TrialScores
	for _, c := range []struct {
		name, config string
		rmse         float64
	}{
		{"smoke", "best.yaml", 1.9}, {"afternoon", "best.yaml", 2.0}, {"troubled", "best.yaml", 2.9},
		{"urban", "co.yaml", 1.05 * 1.27}, {"megacity", "co.yaml", 1.05 * 1.24},
	} {
		s, _ := scoreOutside(t, testenv.Data(t, "synthetic", c.name, c.config), "SYN", testenv.Data(t, "synthetic", c.name, "truth.csv"))
		inRange(t, c.name+": RMSE", s.Hours.RMSE(), 0, c.rmse)
		inRange(t, c.name+": bias", s.Hours.Bias(), -0.5, 0.5)
		all.Pool(s)
	}
	inRange(t, "% of hours within 1σ", all.Hours.Within(), 60, 78)
	inRange(t, "% of monthly means", all.Months.Within(), 55, 80)
	inRange(t, "% of those of afternoons", all.Afternoons.Within(), 55, 80)
	inRange(t, "% of those of nights", all.Nights.Within(), 55, 80)
	inRange(t, "false warnings of nuclear 14C", float64(all.Nuclear), 0, 0)
}

// The stations of Gómez-Ortiz et al.'s transport model have nuclear 14C. One configuration gives its series.
func TestOutsideTransportModel(t *testing.T) {
	for _, c := range []struct {
		config               string
		bias, rmse, warnings float64
	}{{"plain.yaml", 15, 2.05, 1}, {"nuclear.yaml", 10, 1.8, 0}} {
		var all experiments.TrialScores
		var truth float64
		stations := []string{"BIK", "CBW", "GAT", "HPB", "KIT", "TRN"}
		for _, id := range stations {
			s, mean := scoreOutside(t, testenv.Data(t, "model", "corso", c.config), id, testenv.Data(t, "model", "corso", id, "truth.csv"))
			all.Pool(s)
			truth += mean / float64(len(stations))
		}
		t.Logf("%s: co %+.0f %% / %.2f; best within 1σ: hours %.0f, months %.0f %%", c.config, 100*all.CO.Bias()/truth, all.CO.RMSE(), all.Hours.Within(), all.Months.Within())
		inRange(t, c.config+": bias in %", 100*all.Hours.Bias()/truth, -c.bias, c.bias)
		inRange(t, c.config+": RMSE", all.Hours.RMSE(), 0, c.rmse)
		inRange(t, c.config+": stations that warn of nuclear 14C", float64(all.Nuclear), c.warnings, 6)
	}
}
