package experiments

import (
	"context"
	"fmt"
	"math"
)

// Experiment repeats one that a paper published, on synthetic data.
type Experiment struct {
	Name string
	Run  func(context.Context, Seeds) ([]Check, error)
}

// Papers lists the experiments.
func Papers() []Experiment {
	return []Experiment{
		{"maier-estimators", maierEstimators},
		{"maier-weak-signal", maierWeakSignal},
		{"maier-flask-count", maierFlaskCount},
		{"kim-three-source", kimThreeSource},
		{"vardag-sensitivity", vardagSensitivity},
		{"vardag-sampling", vardagSampling},
		{"oney-uncertainty", oneyUncertainty},
	}
}

// Published runs every experiment.
func Published(ctx context.Context, seeds Seeds) ([]Check, error) {
	var all []Check
	for _, e := range Papers() {
		checks, err := e.Run(ctx, seeds)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.Name, err)
		}
		all = append(all, checks...)
	}
	return all, nil
}

// near checks a figure against the paper's, within a tolerance that the table shows.
func near(what string, paper, tolerance, ours float64, decimals int) Check {
	return Check{
		What: what, Want: fmt.Sprintf("%.*f", decimals, paper), Got: fmt.Sprintf("%.*f", decimals, ours),
		Rule: fmt.Sprintf("within %g", tolerance), Met: math.Abs(ours-paper) <= tolerance,
	}
}

func (c Check) because(why string) Check {
	c.Why = why
	return c
}

func under(topic string, checks ...Check) []Check {
	for i := range checks {
		checks[i].Topic = topic
	}
	return checks
}

// meanOf averages one figure of many runs.
func meanOf[T any](runs []T, figure func(T) float64) float64 {
	var sum float64
	for _, run := range runs {
		sum += figure(run)
	}
	return sum / float64(len(runs))
}

// spreadOf gives the standard deviation of one figure of many runs.
func spreadOf[T any](runs []T, figure func(T) float64) float64 {
	mean := meanOf(runs, figure)
	return math.Sqrt(meanOf(runs, func(run T) float64 { return math.Pow(figure(run)-mean, 2) }))
}
