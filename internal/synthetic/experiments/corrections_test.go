package experiments_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/partition"
)

// nightMeans scores the monthly means of a method's hours from 22:00 to 06:00.
func nightMeans(hours []partition.Hour, method string, truth func(*partition.Hour) float64) (s score.Score) {
	var residuals []partition.Hour
	for _, h := range hours {
		if h.Method == method && (h.Time.Hour() >= 22 || h.Time.Hour() < 6) {
			h.FFCO2 -= truth(&h)
			residuals = append(residuals, h)
		}
	}
	for _, month := range means.Of(residuals, means.Options{Period: means.Month}) {
		s.Add(month.FFCO2, month.FFCO2Unc)
	}
	return s
}

func TestNightMeansWithAfternoonFlasks(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates many stations")
	}
	methods := []string{"co", "three-source", "d13c"}
	pooled := map[string]*score.Score{}
	for _, site := range synthetic.Sites() {
		for _, troubles := range [][]synthetic.Trouble{nil, {synthetic.RushHours, synthetic.VOC}, {synthetic.Wood}} {
			scores := make([]score.Score, len(methods))
			for seed := range uint64(max(1, *seedCount/10)) {
				s := synthetic.Must(synthetic.Options{Site: site, Seed: *firstSeed + seed, Lean: true, Strategy: synthetic.Afternoon, Troubles: troubles})
				_, hours := score.Run(s, score.Settings(s, methods...))
				for i, method := range methods {
					scores[i].Pool(nightMeans(hours, method, func(h *partition.Hour) float64 { return score.Want(s, h) }))
				}
			}
			line := fmt.Sprint(site.Name, troubles)
			for i, method := range methods {
				if pooled[method] == nil {
					pooled[method] = &score.Score{}
				}
				pooled[method].Pool(scores[i])
				line += fmt.Sprintf("; %s %+.1f ppm, %.0f %%", method, scores[i].Bias(), scores[i].Within())
			}
			t.Log(line)
		}
	}
	for _, method := range methods {
		got := pooled[method].Within()
		t.Logf("%s: %.0f %% within 1σ", method, got)
		if got < 55 || got > 80 {
			t.Error("want 55 to 80 %")
		}
	}
}

func TestOutsideNightMeansWithAfternoonFlasks(t *testing.T) {
	loaded, records := load(t, testenv.Data(t, "synthetic", "afternoon", "best.yaml"))
	truth := readTruth(t, testenv.Data(t, "synthetic", "afternoon", "truth.csv"))
	station, _ := loaded.Station("SYN")
	station.Methods = []string{"co"}
	hours := partition.Calibrate(station.Settings, records).Hours(records, time.Time{}, time.Now())
	s := nightMeans(hours, "co", func(h *partition.Hour) float64 { ff, _ := truth(h.Time); return ff })
	t.Logf("bias %+.1f ppm, %.0f %% within 1σ", s.Bias(), s.Within())
	if s.Within() < 50 { // one station is one draw
		t.Error("want at least half")
	}
}

// Onaqui has next to no fossil CO2, so the scatter of the results is their error.
func TestRealErrorBarOfD13CAtOnaqui(t *testing.T) {
	table, err := os.ReadFile(testenv.Data(t, "field", "onaqui", "onaqui.csv"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	for name, text := range map[string]string{
		"air.csv": regexp.MustCompile(`.*,co2(High|Med|Low).*\n`).ReplaceAllString(string(table), ""), // without the tanks
		"onaqui.yaml": `stations: [{id: ONAQ, background: {method: rebs}, methods: [d13c], signatures: {fuel: -35},
  files: [{path: air.csv, kind: reading, columns: {time: timeBgn, co2: rtioMoleDryCo2, d13c: dlta13CCo2}}]}]`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	loaded, records := load(t, filepath.Join(dir, "onaqui.yaml"))
	station, _ := loaded.Station("ONAQ")
	var values, stated []float64
	for _, h := range partition.Calibrate(station.Settings, records).Hours(records, time.Time{}, time.Now()) {
		if !math.IsNaN(h.FFCO2) {
			values, stated = append(values, h.FFCO2), append(stated, h.FFCO2Unc)
		}
	}
	scatter, unc := stat.StdDev(values, nil), stat.Mean(stated, nil)
	t.Logf("%d hours scatter by %.1f ppm, and state %.1f", len(values), scatter, unc)
	if !(unc > scatter/1.5 && unc < scatter*1.5) {
		t.Error("want the two within a factor of 1.5")
	}
}
