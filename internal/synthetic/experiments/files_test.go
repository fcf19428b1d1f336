package experiments_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func load(t *testing.T, path string) (*config.Config, partition.Records) {
	t.Helper()
	c, err := config.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	records := partition.Records{}
	for _, s := range c.Stations {
		var reports []input.Report
		records[s.Station], reports = input.Resolve(c.Dir, s.Files, time.Now())
		for _, r := range reports {
			if r.Err != nil || len(r.Warnings) > 0 {
				t.Fatalf("%s: %v %v", r.Path, r.Err, r.Warnings)
			}
		}
	}
	return c, records
}

func TestWrittenStationReadsBackTheSame(t *testing.T) {
	same := cmp.Comparer(func(a, b obs.Value) bool {
		return a.Species == b.Species && a.Value == b.Value && a.Unc == b.Unc && a.Quality == b.Quality
	})
	for _, o := range []synthetic.Options{
		{Years: 0.05, Seed: 3, HourlyD14C: true, Upwind: true, Methods: partition.Methods()},
		{Years: 0.05, ID: "007", Strategy: synthetic.NightIntegrated, NoNoise: true},
		{Years: 0.05, Flasks: -1, Lean: true},
	} {
		s, dir := synthetic.Must(o), t.TempDir()
		if err := s.Write(dir); err != nil {
			t.Fatal(err)
		}
		_, records := load(t, filepath.Join(dir, synthetic.ConfigFile))
		if diff := cmp.Diff(partition.Records(s.Records), records, same); diff != "" {
			t.Errorf("%.2000s", diff)
		}
		truth := readTruth(t, filepath.Join(dir, synthetic.TruthFile))
		for _, h := range s.Truth {
			if ff, bio := truth(h.Time); math.Abs(ff-h.FFCO2) > 1e-4 || math.Abs(bio-h.Bio) > 1e-4 {
				t.Fatalf("%s has %g and %g at %s, want %g and %g", synthetic.TruthFile, ff, bio, h.Time, h.FFCO2, h.Bio)
			}
		}
	}
}

func TestEachPapersConfigurationRuns(t *testing.T) {
	if testing.Short() {
		t.Skip("writes and reads five stations")
	}
	for name, c := range map[string]struct {
		options synthetic.Options // as in the file's header
		explain float64           // the least share of the truth's variance that co must explain
	}{
		"gamnitzer2006": {synthetic.Options{Strategy: synthetic.NightIntegrated, Flasks: 26}, 0.6},
		"vardag2015":    {synthetic.Options{HourlyD14C: true}, 0.4}, // its background is not the truth's
		"oney2017":      {synthetic.Options{Upwind: true}, 0.4},     // its ratio counts respiration
		"kim2023":       {synthetic.Options{Site: synthetic.Megacity(), Strategy: synthetic.Afternoon, Flasks: 156}, 0.6},
		"maier2024":     {synthetic.Options{Flasks: 172}, 0.6},
	} {
		t.Run(name, func(t *testing.T) {
			c.options.Years = 1
			s, dir := synthetic.Must(c.options), t.TempDir()
			text, err := os.ReadFile(filepath.Join(testenv.Root(t), "config", name+".yaml"))
			if err != nil {
				t.Fatal(err)
			}
			path := filepath.Join(dir, name+".yaml")
			if err := errors.Join(s.Write(dir), os.WriteFile(path, text, 0o644)); err != nil {
				t.Fatal(err)
			}
			loaded, records := load(t, path)
			s.Records = records
			for _, station := range loaded.Stations {
				_, hours := score.Run(s, station.Settings)
				for _, method := range station.Methods {
					score := score.ScoreOf(s, hours, method, nil)
					explained := 1 - math.Pow(score.Scatter()/trueSpread(s), 2)
					t.Logf("%s %s: %d hours, bias %.1f, RMSE %.1f, explains %.2f", station.Station, method, score.N, score.Bias(), score.RMSE(), explained)
					if score.N < len(s.Truth)*85/100 || method == "co" && explained < c.explain {
						t.Errorf("%s %s has %d hours, and explains %.2f of the variance", station.Station, method, score.N, explained)
					}
				}
			}
		})
	}
}

func trueSpread(s *synthetic.Station) float64 {
	var all score.Score
	for _, h := range s.Truth {
		all.Add(h.FFCO2, 0)
	}
	return all.Scatter()
}

// readTruth reads a table that begins with time, ffco2 and bio.
func readTruth(t *testing.T, path string) func(time.Time) (ff, bio float64) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	truth := map[int64][2]float64{}
	for _, row := range rows[1:] {
		at, timeErr := time.Parse(time.RFC3339, row[0])
		ff, ffErr := strconv.ParseFloat(row[1], 64)
		bio, bioErr := math.NaN(), error(nil)
		if len(row) > 2 {
			bio, bioErr = strconv.ParseFloat(row[2], 64)
		}
		if err := errors.Join(timeErr, ffErr, bioErr); err != nil {
			t.Fatal(err)
		}
		truth[at.Unix()] = [2]float64{ff, bio}
	}
	return func(at time.Time) (ff, bio float64) { return truth[at.Unix()][0], truth[at.Unix()][1] }
}
