package experiments

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/plan"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

func vardagSensitivity(_ context.Context, seeds Seeds) ([]Check, error) {
	shift := func(method, species string, bias float64) float64 {
		with := func(offset float64) float64 {
			return firstHour(seeds, method, func(s *partition.Settings) {
				s.Calibration.Ratio = "6"
				s.Signatures.Fuel = score.Given(s.Signatures.Bio.Value - 8)
				s.Corrections = []partition.Correction{{Species: species, Offset: offset}}
			}).FFCO2
		}
		return math.Abs(with(bias) - with(0))
	}
	return under("Vardag et al. (2015), section 3.3: what a biased measurement does to fuel CO2, in ppm",
		near("0.1 ‰ of δ13C, with fuel 8 ‰ below the biosphere", 5, 0.6, shift("d13c", "d13c", 0.1), 1),
		near("15 ppb of CO, with a ratio of 6", 2.5, 0.05, shift("co", "co", 15), 1),
	), nil
}

// heidelberg follows their Tables 1 and A1: 16 ppm of fuel CO2 with 7 ppb/ppm
// and -32.5 ‰, and a biosphere that swings from -27 to -22 ‰.
func heidelberg() synthetic.Site {
	s := synthetic.Urban()
	s.Traffic, s.Oil = synthetic.Source{Mean: 3.5, Ratio: 7, D13C: -31}, synthetic.Source{Mean: 7.5, Ratio: 3, D13C: -29}
	s.Gas, s.Biofuel = synthetic.Source{Mean: 3.2, Ratio: 2, D13C: -48}, synthetic.Source{Mean: 1.8, Ratio: 30, D13C: -27.5}
	s.BioD13C, s.BioD13CSeason, s.Nuclear = -24.5, 2.5, 0
	return s
}

// table4 is their Table 4, as the mean of summer and winter: the size of the
// bias and the scatter in ppm, for CO and for δ13C.
var table4 = []struct {
	strategy plan.Strategy
	analyses int
	paper    [2][2]float64
}{
	{plan.Integrated, 24, [2][2]float64{{0.75, 4.45}, {2.1, 5.15}}},
	{plan.Grab, 24, [2][2]float64{{1.35, 5.0}, {1.2, 4.45}}},
	{plan.Grab, 96, [2][2]float64{{1.2, 4.85}, {0.8, 4.15}}},
	{plan.SeasonalGrab, 24, [2][2]float64{{1.35, 5.0}, {1.6, 4.75}}},
	{plan.SeasonalGrab, 96, [2][2]float64{{0.95, 4.55}, {0.85, 4.3}}},
	{plan.Event, 24, [2][2]float64{{2.05, 5.6}, {1.55, 4.7}}},
	{plan.Event, 96, [2][2]float64{{1.7, 5.25}, {1.2, 4.4}}},
}

const notTheirAir = "How large a bias is depends on how ratios and signatures vary with the weather, and our air is not that of their transport model. " +
	"Their background is also a noisy sample of each day, where ours is a smooth curve."

func vardagSampling(ctx context.Context, seeds Seeds) ([]Check, error) {
	study := plan.Study{Site: heidelberg(), Years: 1, Methods: []string{"co", "d13c"}, Seed: seeds.First, Runs: seeds.Count}
	for _, row := range table4 {
		strategy := row.strategy
		strategy.Calibration.Estimator = cmp.Or(strategy.Calibration.Estimator, "median")
		// Half of their analyses go to the background, but an event needs only one.
		strategy.Flasks = row.analyses / 2
		if strategy.Name == plan.Event.Name {
			strategy.Flasks = row.analyses - 2
		}
		study.Strategies = append(study.Strategies, strategy)
	}
	all, err := study.Compare(ctx)
	if err != nil {
		return nil, err
	}
	outcomes := slices.Collect(slices.Chunk(all, len(study.Methods)))
	var checks []Check
	for i, row := range table4 {
		for m, o := range outcomes[i] {
			bias, scatter := offset(o), width(o)
			checks = append(checks, Check{
				What: fmt.Sprintf("%s, %s, %d a year", o.Method, o.Strategy, row.analyses),
				Want: fmt.Sprintf("%.1f, %.1f", row.paper[m][0], row.paper[m][1]), Got: fmt.Sprintf("%.1f, %.1f", bias, scatter),
				Rule: "within a factor of 2", Met: between(bias/row.paper[m][0], 0.5, 2) && between(scatter/row.paper[m][1], 0.5, 2),
				Why: notTheirAir,
			})
		}
	}
	return append(
		under("Vardag et al. (2015), Table 4: size of the bias, and scatter, in ppm at a station like theirs", checks...),
		under("Vardag et al. (2015), section 4: what they conclude from it", vardagConclusions(outcomes)...)...,
	), nil
}

func offset(o plan.Outcome) float64 { return (o.Summer.Offset + o.Winter.Offset) / 2 }
func width(o plan.Outcome) float64  { return (o.Summer.Width + o.Winter.Width) / 2 }

// vardagConclusions takes outcomes by row of table4 and by method.
func vardagConclusions(outcomes [][]plan.Outcome) []Check {
	const co, d13c = 0, 1
	integrated, grab, seasonal, event := outcomes[0], outcomes[1], outcomes[3], outcomes[5]
	sameSide := integrated[co].Winter.Centre*integrated[d13c].Winter.Centre > 0
	oneSided := func(o plan.Outcome, paper string) Check {
		// If nearly all runs err to one side, their median is as large as their median size.
		s, w := o.Summer, o.Winter
		return Check{
			What: "integrated samples bias " + o.Method + ": summer, winter", Want: paper, Got: fmt.Sprintf("%+.1f, %+.1f", s.Centre, w.Centre),
			Rule: "one-sided", Met: s.Centre*w.Centre > 0 && math.Abs(s.Centre+w.Centre) >= 0.8*(s.Offset+w.Offset),
		}
	}
	larger := func(what, paper string, a, b float64) Check {
		return Check{What: what, Want: paper, Got: fmt.Sprintf("%.1f against %.1f", a, b), Rule: "the first is larger", Met: a > b}
	}
	return []Check{
		oneSided(integrated[co], "-0.8, -0.7"),
		oneSided(integrated[d13c], "-2.4, -1.8"),
		{
			What: "both to the same side", Want: "yes", Got: map[bool]string{true: "yes", false: "no"}[sameSide], Met: sameSide,
			Why: "A mean δ13C times a mean CO2 understates the depletion, so d13c reads high. The side for co depends on whether the ratio rises or falls with the signal.",
		},
		larger("that bias of d13c against that of co", "2.1 against 0.8", offset(integrated[d13c]), offset(integrated[co])),
		larger("bias of co: events against the next worst", "2.0 against 1.4", offset(event[co]), max(offset(integrated[co]), offset(grab[co]), offset(seasonal[co]))),
		larger("scatter of co: events against the next worst", "5.6 against 5.0", width(event[co]), max(width(integrated[co]), width(grab[co]), width(seasonal[co]))),
	}
}
