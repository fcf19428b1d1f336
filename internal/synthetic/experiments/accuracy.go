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
	var bars, drift []Check
	var driftRuns [][]driftRun
	for _, site := range synthetic.Sites() {
		runs, err := score.Repeat(ctx, seeds.Count, func(i int) []Coverage { return runAccuracy(site, seeds.First+uint64(i)) })
		if err != nil {
			return nil, err
		}
		drifts, err := score.Repeat(ctx, seeds.Count, func(i int) driftRun { return runDrift(site, seeds.First+uint64(i)) })
		if err != nil {
			return nil, err
		}
		bars = append(bars, coverageChecks(site, runs)...)
		drift, driftRuns = append(drift, driftChecks(site, drifts)...), append(driftRuns, drifts)
	}
	best, err := trialChecks(ctx, seeds)
	return append(slices.Concat(bars, best, drift), falseAlarmCheck(driftRuns)), err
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

// runAccuracy scores each calibrated method on two years with 192 flasks.
func runAccuracy(site synthetic.Site, seed uint64) (byMethod []Coverage) {
	s := synthetic.Must(synthetic.Options{Site: site, Seed: seed, Lean: true})
	_, hours := score.Run(s, score.Settings(s, calibrated...))
	for _, method := range calibrated {
		byMethod = append(byMethod, CoverageOf(hours, method, func(t time.Time) (ff, bio float64) {
			truth := s.At(t)
			return truth.FFCO2, truth.Bio
		}))
	}
	return byMethod
}

func coverageChecks(site synthetic.Site, runs [][]Coverage) []Check {
	low, high := 60.0, 76.0
	if site.Name == synthetic.Rural().Name {
		low, high = 55, 80
	}
	var checks []Check
	for m, method := range calibrated {
		var all Coverage
		for _, run := range runs {
			all.Pool(run[m])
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
