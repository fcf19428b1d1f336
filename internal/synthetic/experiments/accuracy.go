package experiments

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Seeds are the stations to measure on: Count of each kind, from First on.
type Seeds struct {
	First uint64
	Count int
}

// calibrated lists the methods whose error bars are measured.
var calibrated = []string{"co", "three-source", "best"}

// Accuracy measures the error bars, the best method and the warning of drift.
func Accuracy(ctx context.Context, seeds Seeds) ([]Check, error) {
	var bars, best, drift []Check
	var driftRuns [][]driftRun
	for _, site := range synthetic.Sites() {
		runs, err := score.Repeat(ctx, seeds.Count, func(i int) accuracyRun { return runAccuracy(site, seeds.First+uint64(i)) })
		if err != nil {
			return nil, err
		}
		drifts, err := score.Repeat(ctx, seeds.Count, func(i int) driftRun { return runDrift(site, seeds.First+uint64(i)) })
		if err != nil {
			return nil, err
		}
		bars = append(bars, coverageChecks(site, runs)...)
		best = append(best, bestChecks(site, runs)...)
		drift, driftRuns = append(drift, driftChecks(site, drifts)...), append(driftRuns, drifts)
	}
	return append(slices.Concat(bars, best, drift), falseAlarmCheck(driftRuns)), nil
}

// Coverage scores one method's error bars. The halves are those below and above
// the median of the true fossil CO2.
type Coverage struct{ Cleaner, Dirtier, Monthly, Bio score.Score }

// Pool adds another station's scores.
func (c *Coverage) Pool(other Coverage) {
	c.Cleaner.Pool(other.Cleaner)
	c.Dirtier.Pool(other.Dirtier)
	c.Monthly.Pool(other.Monthly)
	c.Bio.Pool(other.Bio)
}

// CoverageOf scores a method's rows against the true fossil and biospheric CO2.
func CoverageOf(hours []partition.Hour, method string, truth func(time.Time) (ff, bio float64)) (c Coverage) {
	residuals := make([]partition.Hour, 0, len(hours)/len(calibrated)) // the rows, less the truth
	var signals []float64
	for i := range hours {
		if h := hours[i]; h.Method == method && !math.IsNaN(h.FFCO2) {
			ff, bio := truth(h.Time)
			h.FFCO2, h.Bio = h.FFCO2-ff, h.Bio-bio
			residuals, signals = append(residuals, h), append(signals, ff)
		}
	}
	if len(residuals) == 0 {
		return c
	}
	median := slices.Sorted(slices.Values(signals))[len(signals)/2]
	for i := range residuals {
		h, half := &residuals[i], &c.Cleaner
		if signals[i] >= median {
			half = &c.Dirtier
		}
		half.Add(h.FFCO2, h.FFCO2Unc)
		c.Bio.Add(h.Bio, h.BioUnc)
	}
	for _, month := range means.Of(residuals, means.Options{Period: means.Month}) {
		c.Monthly.Add(month.FFCO2, month.FFCO2Unc)
	}
	return c
}

// The ways of sampling on which best is compared with co, over two years.
var samplings = []struct {
	name     string
	strategy synthetic.Strategy
	perYear  int
}{
	{"192 flasks", synthetic.Spread, 96},
	{"20 flasks", synthetic.Spread, 10},
	{"60 on winter afternoons", synthetic.WinterAfternoon, 30},
}

type accuracyRun struct {
	coverage []Coverage // by calibrated method, with the first sampling
	co, best []float64  // RMSE by sampling
}

func runAccuracy(site synthetic.Site, seed uint64) accuracyRun {
	air := synthetic.Must(synthetic.Options{Site: site, Seed: seed, Lean: true, Flasks: -1})
	var run accuracyRun
	for i, sampling := range samplings {
		s := score.Resampled(air, air.Sample(sampling.strategy, sampling.perYear, seed))
		methods := []string{"co", "best"}
		if i == 0 {
			methods = calibrated
		}
		_, hours := score.Run(s, score.Settings(s, methods...))
		run.co = append(run.co, score.ScoreOf(s, hours, "co", nil).RMSE())
		run.best = append(run.best, score.ScoreOf(s, hours, "best", nil).RMSE())
		if i > 0 {
			continue
		}
		for _, method := range calibrated {
			run.coverage = append(run.coverage, CoverageOf(hours, method, func(t time.Time) (ff, bio float64) {
				truth := s.At(t)
				return truth.FFCO2, truth.Bio
			}))
		}
	}
	return run
}

func coverageChecks(site synthetic.Site, runs []accuracyRun) []Check {
	low, high := 60.0, 76.0
	if site.Name == synthetic.Rural().Name {
		low, high = 55, 80
	}
	var checks []Check
	for m, method := range calibrated {
		var all Coverage
		for _, run := range runs {
			all.Pool(run.coverage[m])
		}
		add := func(what string, score score.Score, low, high float64) {
			checks = append(checks, Check{
				Topic: "Share within 1σ of the truth: " + site.Name, What: method + ", " + what,
				Want: fmt.Sprintf("%.0f to %.0f %%", low, high), Got: fmt.Sprintf("%.1f %%", score.Within()),
				Met: between(score.Within(), low, high),
			})
		}
		add("cleaner half of hours", all.Cleaner, low, high)
		add("dirtier half of hours", all.Dirtier, low, high)
		add("monthly means", all.Monthly, 55, 80)
		add("bio, all hours", all.Bio, low, high)
	}
	return checks
}

func bestChecks(site synthetic.Site, runs []accuracyRun) []Check {
	var checks []Check
	for i, sampling := range samplings {
		var co, best, worst, n float64
		for _, run := range runs {
			if math.IsNaN(run.co[i]) && math.IsNaN(run.best[i]) {
				continue // the flasks gave no ratio, and both say so
			}
			co, best, worst, n = co+run.co[i], best+run.best[i], max(worst, run.best[i]/run.co[i]), n+1
		}
		topic := "RMSE of best against co: " + site.Name
		checks = append(checks,
			Check{Topic: topic, What: sampling.name + ", mean", Want: fmt.Sprintf("≤ %.2f ppm", co/n), Got: fmt.Sprintf("%.2f ppm", best/n), Met: best <= co && n > 0},
			Check{Topic: topic, What: sampling.name + ", worst seed", Want: "≤ 1.15 × co", Got: fmt.Sprintf("%.2f × co", worst), Met: worst <= 1.15},
		)
	}
	return checks
}
