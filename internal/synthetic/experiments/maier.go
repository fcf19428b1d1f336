package experiments

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic/plan"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Heidelberg's flasks of 2019 and 2020, in Maier et al. (2024).
const (
	maierFlasks  = 343
	maierMean    = 10.1  // ppm: their RMSD of 3.95 is 0.39 of it
	maierRatio   = 8.44  // ppb/ppm
	maierFFError = 1.16  // ppm
	maierCOError = 14.49 // ppb

	repeatsPerSeed = 10 // the paper has 10,000 in all
)

// maierPool stands for their true values, which are not public: the quantiles
// of an exponential distribution, up to a limit.
func maierPool(limit float64) []float64 {
	var pool []float64
	for i := range maierFlasks {
		if ff := -maierMean * math.Log(1-(float64(i)+0.5)/maierFlasks); ff < limit {
			pool = append(pool, ff)
		}
	}
	return pool
}

// variation is the 1σ by which a varying ratio moves a flask off the line: in ppm, and as a fraction of its signal.
type variation struct{ constant, relative float64 }

// noisyFlasks brings the laboratory's own fossil CO2 and CO excess, one flask every
// two days.
func noisyFlasks(pool []float64, v variation, seed uint64) []obs.Observation {
	r := rand.New(rand.NewPCG(seed, maierFlasks))
	flasks := make([]obs.Observation, len(pool))
	for i, at := range r.Perm(len(pool)) {
		t := time.Date(2019, 1, 1+2*i, 12, 0, 0, 0, time.UTC)
		offLine := (v.constant + v.relative*pool[at]) * r.NormFloat64()
		flasks[i] = obs.Observation{Kind: obs.Sample, Start: t, End: t, ID: strconv.Itoa(i), Values: []obs.Value{
			{Species: obs.FFCO2, Value: pool[at] + maierFFError*r.NormFloat64(), Unc: maierFFError},
			{Species: obs.COExcess, Value: maierRatio*(pool[at]+offLine) + maierCOError*r.NormFloat64(), Unc: maierCOError},
		}}
	}
	return flasks
}

func calibrateFlasks(flasks []obs.Observation, estimator string) *partition.Calibration {
	return partition.Calibrate(partition.Settings{
		Station: "HEI", Background: &background.Settings{Options: background.Options{Station: "MHD"}},
		Calibration: partition.CalibrationSettings{Estimator: estimator, Window: "all"},
	}, partition.Records{"HEI": {Samples: flasks}})
}

func parameterOf(c *partition.Calibration, name string) float64 {
	return score.Parameter(c, "co", name, c.Flasks[0].Start).Value
}

type maierRun struct{ ratio, rmsd, pearson, explained float64 }

func (r maierRun) slope() float64 { return r.ratio }

func maierRuns(ctx context.Context, seeds Seeds, limit float64, estimator string) ([]maierRun, error) {
	pool := maierPool(limit)
	return score.Repeat(ctx, seeds.Count*repeatsPerSeed, func(i int) maierRun {
		flasks := noisyFlasks(pool, variation{}, seeds.First*repeatsPerSeed+uint64(i))
		c := calibrateFlasks(flasks, estimator)
		ratio := parameterOf(c, "ratio")
		unexplained := meanOf(flasks, func(f obs.Observation) float64 {
			residual := f.Values[1].Value - ratio*f.Values[0].Value
			return residual * residual
		})
		spread := spreadOf(flasks, func(f obs.Observation) float64 { return f.Values[1].Value })
		return maierRun{ratio, parameterOf(c, "rmsd"), parameterOf(c, "r2"), 1 - unexplained/(spread*spread)}
	})
}

func maierEstimators(ctx context.Context, seeds Seeds) ([]Check, error) {
	runs := map[string][]maierRun{}
	for _, estimator := range []string{"wtls", "median", "weighted-mean"} {
		var err error
		if runs[estimator], err = maierRuns(ctx, seeds, math.Inf(1), estimator); err != nil {
			return nil, err
		}
	}
	tooLow := func(what, estimator string, paper float64) Check {
		mean := meanOf(runs[estimator], maierRun.slope)
		standardError := spreadOf(runs[estimator], maierRun.slope) / math.Sqrt(float64(len(runs[estimator])))
		c := near(what, paper, 0.1, mean, 2)
		c.Rule, c.Met = c.Rule+", and too low", c.Met && mean < maierRatio-2*standardError
		return c
	}
	wtls := runs["wtls"]
	return under("Maier et al. (2024), appendix A1: 343 noisy flasks with a true ratio of 8.44 ppb/ppm",
		near("wtls", 8.44, 0.02, meanOf(wtls, maierRun.slope), 2),
		near("its standard deviation", 0.06, 0.02, spreadOf(wtls, maierRun.slope), 2),
		tooLow("median of the ratios", "median", 8.39),
		tooLow("error-weighted mean of the ratios", "weighted-mean", 8.24),
		near("R² of the line", 0.968, 0.02, meanOf(wtls, func(r maierRun) float64 { return r.explained }), 3),
		near("RMSD of co against the flasks, ppm", 2.07, 0.05, meanOf(wtls, func(r maierRun) float64 { return r.rmsd }), 2),
	), nil
}

func maierWeakSignal(ctx context.Context, seeds Seeds) ([]Check, error) {
	runs, err := maierRuns(ctx, seeds, 5, "wtls")
	if err != nil {
		return nil, err
	}
	return under("Maier et al. (2024), appendix A1: only the flasks below 5 ppm",
		near("standard deviation of wtls", 0.55, 0.1, spreadOf(runs, maierRun.slope), 2),
		near("R² of the line", 0.08, 0.12, meanOf(runs, func(r maierRun) float64 { return r.explained }), 2),
		near("the calibration's r2", 0.08, 0.12, meanOf(runs, func(r maierRun) float64 { return r.pearson }), 2).
			because("r2 is the squared correlation. The paper's 0.08 ± 0.12 reaches below zero, which suggests the variance that the line explains, as in the row above."),
	), nil
}

// maierFlaskCount needs a pool as scattered as Heidelberg's, whose RMSD is 3.95
// ppm where noise explains 2.07. The paper does not say how the rest grows with
// the signal, so both extremes are tried.
func maierFlaskCount(ctx context.Context, seeds Seeds) ([]Check, error) {
	rest := math.Sqrt(3.95*3.95 - 2.07*2.07)
	type pool struct{ needed, r2 float64 }
	draw := func(v variation, seed uint64) pool {
		c := calibrateFlasks(noisyFlasks(maierPool(math.Inf(1)), v, seed), "wtls")
		p := pool{math.Inf(1), parameterOf(c, "r2")}
		if curve, err := plan.CurveOf(c.Flasks, seed); err == nil {
			if n, ok := curve.Needed(); ok {
				p.needed = float64(n)
			}
		}
		return p
	}
	runs, err := score.Repeat(ctx, (seeds.Count+4)/5, func(i int) [2]pool {
		seed := seeds.First + uint64(i)
		// The mean square of an exponential distribution is twice its mean squared.
		return [2]pool{draw(variation{constant: rest}, seed), draw(variation{relative: rest / (math.Sqrt2 * maierMean)}, seed)}
	})
	if err != nil {
		return nil, err
	}
	few, many := meanOf(runs, func(p [2]pool) float64 { return p[0].needed }), meanOf(runs, func(p [2]pool) float64 { return p[1].needed })
	const why = "The count depends on how much the ratio varies among the largest flasks. Heidelberg's pool is not at hand, so ours take the two extremes."
	return under("Maier et al. (2024), section 4.2: flasks for a ratio within 10 %, from a pool like Heidelberg's",
		near("R² of the pools", 0.88, 0.03, meanOf(runs, func(p [2]pool) float64 { return (p[0].r2 + p[1].r2) / 2 }), 2),
		near("if all flasks scatter alike", 15, 5, few, 0).because(why),
		near("if they scatter in proportion to the signal", 15, 5, many, 0).because(why),
		Check{What: "from one to the other", Want: "15", Got: fmt.Sprintf("%.0f to %.0f", few, many), Rule: "between them", Met: between(15, few, many)},
	), nil
}
