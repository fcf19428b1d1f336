package plan_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/plan"
	"github.com/ffco2/ffco2/pkg/partition"
)

// equalFlasks all hold 10 ppm, and their ratios scatter by 40 % around 8.
func equalFlasks(n int) []partition.Flask {
	r := rand.New(rand.NewPCG(1, 2))
	flasks := make([]partition.Flask, n)
	for i, at := range r.Perm(n) {
		t := time.Date(2021, 1, 1+i, 0, 0, 0, 0, time.UTC)
		flasks[i] = partition.Flask{Start: t, End: t, Used: true, FFCO2: 10, FFCO2Unc: 1e-3, COExcess: 48 + 64*float64(at%2), COExcessUnc: 10}
	}
	return flasks
}

// For such flasks the ratio is a plain mean, whose error is in every textbook.
func TestCurveFollowsTheErrorOfAMean(t *testing.T) {
	const pool = 40
	c, err := plan.CurveOf(equalFlasks(pool), 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range c.Steps {
		n := float64(step.N)
		fresh := 40 / math.Sqrt(n)
		subset := fresh * math.Sqrt((pool-n)/(pool-1))
		if math.Abs(step.Fresh/fresh-1) > 0.08 || math.Abs(step.Subset-subset) > 0.08*fresh || math.IsNaN(step.Subset) != (step.N > pool) {
			t.Errorf("%d flasks: %.2f and %.2f %%, want %.2f and %.2f", step.N, step.Fresh, step.Subset, fresh, subset)
		}
	}
	if n, ok := c.Needed(); !ok || n < 15 || n > 18 {
		t.Errorf("%d flasks are needed (%v), want about (40/10)² = 16", n, ok)
	}
}

func TestCurveCountsOnlyIndependentUsableFlasks(t *testing.T) {
	flasks := equalFlasks(8)
	flasks[0].Used, flasks[1].COExcess = false, math.NaN()
	flasks = slices.Insert(flasks, 4, flasks[4])
	if c, err := plan.CurveOf(flasks, 1); err != nil || c.Flasks != 6 {
		t.Errorf("%d flasks, %v, want 6", c.Flasks, err)
	}
	if _, err := plan.CurveOf(flasks[:7], 1); err == nil || !strings.Contains(err.Error(), "4 of its 7 samples") {
		t.Errorf("got %v, want a count of the usable flasks", err)
	}
}

func TestAFixedRatioLeavesOnlyTheAnalysersNoise(t *testing.T) {
	site := synthetic.Megacity().Constant()
	site.FixedMix = true
	study := plan.Study{Site: site, Flasks: 48, Years: 1, Strategies: []plan.Strategy{plan.Grab}, Methods: []string{"co"}, Runs: 3}
	outcomes, err := study.Compare(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	noise := 2 / site.Ratio() // ppm
	for _, e := range []plan.Errors{outcomes[0].Summer, outcomes[0].Winter} {
		if math.Abs(e.Bias) > 0.5 || e.Scatter < noise || e.Scatter > 2*noise {
			t.Errorf("bias %.2f and scatter %.2f ppm, want near 0 and %.2f", e.Bias, e.Scatter, noise)
		}
	}
}

func TestTooSmallABudgetIsReportedAsThat(t *testing.T) {
	study := plan.Study{Site: synthetic.Urban(), Flasks: 2, Years: 1, Strategies: []plan.Strategy{plan.Grab}, Methods: []string{"co"}, Runs: 1}
	outcomes, err := study.Compare(t.Context())
	var out strings.Builder
	if err := errors.Join(err, study.Write(&out, outcomes)); err != nil {
		t.Fatal(err)
	}
	if text := out.String(); strings.Contains(text, "NaN") || !strings.Contains(text, "needs more flasks") {
		t.Error(text)
	}
}

func TestCompareStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (plan.Study{Runs: 10000}).Compare(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCloseStrategiesAreRecommendedTogether(t *testing.T) {
	var out strings.Builder
	err := plan.Study{Site: synthetic.Urban(), Methods: []string{"co"}}.Write(&out, []plan.Outcome{
		{Method: "co", Strategy: "close", RMSE: 4.1, Hours: 100},
		{Method: "co", Strategy: "least", RMSE: 4, Hours: 100},
		{Method: "co", Strategy: "worse", RMSE: 4.3, Hours: 100},
		{Method: "co", Strategy: "patchy", RMSE: 1, Hours: 50},
	})
	if want := "4.0 ppm: least; close\n"; err != nil || !strings.HasSuffix(out.String(), want) {
		t.Errorf("got %v and\n%s\nwant it to end with %q", err, &out, want)
	}
}
