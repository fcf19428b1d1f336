// Package plan helps to spend a budget of Δ14C analyses.
package plan

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Strategy is a way to take samples, with the calibration that suits it.
type Strategy struct {
	Name        string
	Sampling    synthetic.Strategy
	Calibration partition.CalibrationSettings
	Flasks      int // a year, if not as many as the study has
}

// The four strategies of Vardag et al. (2015), section 4, and two that networks use.
var (
	Integrated      = Strategy{Name: "integrated", Sampling: synthetic.Integrated, Calibration: partition.CalibrationSettings{Estimator: "integrated"}}
	Grab            = Strategy{Name: "grab", Sampling: synthetic.Spread}
	SeasonalGrab    = Strategy{Name: "grab, by season", Sampling: synthetic.Spread, Calibration: partition.CalibrationSettings{Window: "season"}}
	Event           = Strategy{Name: "event, by season", Sampling: synthetic.Event, Calibration: partition.CalibrationSettings{Window: "season"}}
	Afternoon       = Strategy{Name: "grab, afternoons", Sampling: synthetic.Afternoon}
	WinterAfternoon = Strategy{Name: "grab, winter afternoons", Sampling: synthetic.WinterAfternoon}
)

// Strategies lists them all.
func Strategies() []Strategy {
	return []Strategy{Integrated, Grab, SeasonalGrab, Afternoon, WinterAfternoon, Event}
}

// Study is a comparison of strategies on simulated stations.
type Study struct {
	Site       synthetic.Site
	Flasks     int // a year
	Years      int
	Strategies []Strategy
	Methods    []string
	Seed       uint64 // of the first run
	Runs       int    // each with its own weather and samples
}

// Outcome is what to expect of one method under one strategy.
type Outcome struct {
	Strategy, Method string
	Summer, Winter   Errors  // April to September, and October to March
	RMSE             float64 // of all hours in the median run, ppm
	Hours            float64 // the percentage of the hours with a reading that get a value
}

// Errors describe the hourly estimates less the truth, in ppm. They are medians
// and percentiles over the runs, since a few bad draws of flasks can be wild.
type Errors struct {
	Bias, BiasSpread float64 // of a run's mean error: the median, and half the range of the middle 68 % of runs
	Scatter          float64 // the standard deviation of a run's errors
	// Centre and Width describe the peak of a run's errors without its tails, as
	// the Gaussian fits of Vardag et al. do. Offset is the size of Centre.
	Centre, Offset, Width float64
}

// Compare runs the study. It gives an outcome for each strategy and method, in their order.
func (s Study) Compare(ctx context.Context) ([]Outcome, error) {
	if err := s.options(0).Validate(); err != nil {
		return nil, err
	}
	runs, err := score.Repeat(ctx, s.Runs, s.run)
	if err != nil {
		return nil, err
	}
	var outcomes []Outcome
	for _, strategy := range s.Strategies {
		for _, method := range s.Methods {
			cases := make([]result, len(runs))
			for i, run := range runs {
				cases[i] = run[len(outcomes)]
			}
			outcomes = append(outcomes, summarise(strategy.Name, method, cases))
		}
	}
	return outcomes, nil
}

// options start in April, so that the record holds whole summers and winters.
func (s Study) options(run int) synthetic.Options {
	return synthetic.Options{
		Site: s.Site, Seed: s.Seed + uint64(run), Flasks: s.Flasks, Years: float64(s.Years), Lean: true,
		Start: time.Date(2021, time.April, 1, 0, 0, 0, 0, time.UTC),
	}
}

// result is one run of one strategy and method.
type result struct {
	summer, winter seasonResult
	rmse           float64
	valued, hours  int
}

type seasonResult struct{ bias, scatter, centre, width float64 }

func (s Study) run(i int) []result {
	air := synthetic.Must(s.options(i))
	var results []result
	for _, strategy := range s.Strategies {
		station := score.Resampled(air, air.Sample(strategy.Sampling, cmp.Or(strategy.Flasks, s.Flasks), air.Options.Seed))
		settings := score.Settings(station, s.Methods...)
		settings.Calibration = strategy.Calibration
		settings.Signatures.BioByMonth = s.Site.BioD13CByMonth()
		_, hours := score.Run(station, settings)
		for _, method := range s.Methods {
			results = append(results, scoreOf(station, hours, method))
		}
	}
	return results
}

func scoreOf(station *synthetic.Station, hours []partition.Hour, method string) result {
	var r result
	var all score.Score
	var summer, winter []float64
	for i := range hours {
		h := &hours[i]
		if h.Method != method || h.Status == partition.Rejected {
			continue
		}
		r.hours++
		residual := h.FFCO2 - score.Want(station, h)
		all.Add(residual, h.FFCO2Unc)
		switch month := h.Time.Month(); {
		case math.IsNaN(residual):
		case month >= time.April && month <= time.September:
			summer = append(summer, residual)
		default:
			winter = append(winter, residual)
		}
	}
	r.summer, r.winter, r.rmse, r.valued = describe(summer), describe(winter), all.RMSE(), all.N
	return r
}

func describe(residuals []float64) seasonResult {
	const quartilesPerSigma = 1.349
	slices.Sort(residuals)
	bias, scatter := stat.MeanStdDev(residuals, nil)
	return seasonResult{bias, scatter, quantile(residuals, 0.5), (quantile(residuals, 0.75) - quantile(residuals, 0.25)) / quartilesPerSigma}
}

func summarise(strategy, method string, runs []result) Outcome {
	over := func(p float64, of func(result) float64) float64 {
		var values []float64
		for _, r := range runs {
			if v := of(r); !math.IsNaN(v) {
				values = append(values, v)
			}
		}
		slices.Sort(values)
		return quantile(values, p)
	}
	errorsOf := func(season func(result) seasonResult) Errors {
		bias := func(r result) float64 { return season(r).bias }
		return Errors{
			Bias: over(0.5, bias), BiasSpread: (over(0.84, bias) - over(0.16, bias)) / 2,
			Scatter: over(0.5, func(r result) float64 { return season(r).scatter }),
			Centre:  over(0.5, func(r result) float64 { return season(r).centre }),
			Offset:  over(0.5, func(r result) float64 { return math.Abs(season(r).centre) }),
			Width:   over(0.5, func(r result) float64 { return season(r).width }),
		}
	}
	var valued, hours int
	for _, r := range runs {
		valued, hours = valued+r.valued, hours+r.hours
	}
	return Outcome{
		Strategy: strategy, Method: method,
		Summer: errorsOf(func(r result) seasonResult { return r.summer }),
		Winter: errorsOf(func(r result) seasonResult { return r.winter }),
		RMSE:   over(0.5, func(r result) float64 { return r.rmse }),
		Hours:  100 * float64(valued) / float64(hours),
	}
}

// quantile is NaN for no values.
func quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	return stat.Quantile(p, stat.Empirical, sorted, nil)
}
