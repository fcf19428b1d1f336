package study

import (
	"flag"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

// With -v and more records, these tests print the figures of docs/studies.md.
var (
	records   = flag.Int("records", 4, "how many records of each kind of station to simulate")
	firstSeed = flag.Int("seed", 100, "that of the first; those below 100 were used for tuning")
)

var trendMethods = []string{"best", "co"}

// trendScore is how one method fares in many records.
type trendScore struct {
	year, difference, slope score.Score
	significant             int
}

func (a *trendScore) add(s *synthetic.Station, trend *Trend) {
	truth := map[int]float64{}
	for _, y := range trend.Counted {
		for t := y.Time; t.Before(y.End); t = t.Add(time.Hour) {
			truth[y.Number] += s.At(t).FFCO2 / y.End.Sub(y.Time).Hours()
		}
		a.year.Add(y.Level-truth[y.Number], y.Unc())
	}
	for _, d := range trend.Differences {
		a.difference.Add(d.Value-truth[d.To]+truth[d.From], d.Measured)
	}
	a.slope.Add(trend.Slope.Value-math.Log1p(s.Options.Trend)*s.Options.Site.Fossil().Mean, trend.Slope.Unc)
	if trend.Slope.Significant {
		a.significant++
	}
}

// scoreTrends gives each method's score over all kinds of station. The records
// begin in different years, since clean air and its errors follow from the date.
func scoreTrends(t *testing.T, o synthetic.Options, window string) (all [2]trendScore) {
	for n, site := range synthetic.Sites() {
		var own [2]trendScore
		for i := range *records {
			seed := *firstSeed + 3*i + n
			o.Site, o.Seed, o.Lean, o.Start = site, uint64(seed), true, time.Date(2004+seed%14, 1, 1, 0, 0, 0, 0, time.UTC)
			s := synthetic.Must(o)
			settings := score.Settings(s, trendMethods...)
			settings.Calibration.Window = window
			c, hours := score.Run(s, settings)
			for m, method := range trendMethods {
				trend, err := NewTrend(c, slices.DeleteFunc(slices.Clone(hours), func(h partition.Hour) bool { return h.Method != method }), means.Options{}, 5)
				if err != nil {
					t.Fatal(err)
				}
				own[m].add(s, trend)
				all[m].add(s, trend)
			}
		}
		logScores(t, site.Name, own)
	}
	logScores(t, "all", all)
	return all
}

func logScores(t *testing.T, site string, scores [2]trendScore) {
	for m, a := range scores {
		t.Logf("%-8s %-4s within 1σ: years %3.0f %%, differences %3.0f %%, slopes %3.0f %%; significant: %d of %d",
			site, trendMethods[m], a.year.Within(), a.difference.Within(), a.slope.Within(), a.significant, a.slope.N)
	}
}

func TestSyntheticAnnualMeansHoldTheTruth(t *testing.T) {
	for m, a := range scoreTrends(t, synthetic.Options{Years: 3}, "") {
		if within := a.year.Within(); within < 55 || within > 85 {
			t.Errorf("%s: 1σ holds %.0f %% of the years", trendMethods[m], within)
		}
	}
}

func TestSyntheticFallingRatioIsNoTrend(t *testing.T) {
	for _, window := range []string{"730d", "all"} {
		t.Run(window, func(t *testing.T) {
			for m, a := range scoreTrends(t, synthetic.Options{Years: 4, Drift: -0.4}, window) {
				if 10*a.significant > a.slope.N {
					t.Errorf("%s: %d of %d trends are significant", trendMethods[m], a.significant, a.slope.N)
				}
			}
		})
	}
}

func TestSyntheticFallIsFound(t *testing.T) {
	for m, a := range scoreTrends(t, synthetic.Options{Years: 6, Trend: -0.07}, "") {
		if 4*a.significant < 3*a.slope.N || a.slope.Within() < 50 {
			t.Errorf("%s: %d of %d trends are significant, and 1σ holds %.0f %%", trendMethods[m], a.significant, a.slope.N, a.slope.Within())
		}
	}
}
