package experiments

import (
	"context"
	"fmt"
	"math"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

func kimThreeSource(ctx context.Context, seeds Seeds) ([]Check, error) {
	// Their three sources and no others, with ratios that vary around those of their Table 2.
	site := synthetic.Megacity()
	site.Traffic.Ratio, site.Oil.Ratio, site.Biofuel.Mean, site.NaturalCO = 12.2, 12.2, 0, 0
	type run func(method, name string) float64
	runs, err := score.Repeat(ctx, seeds.Count, func(i int) run {
		// They had three flasks a week at each site, at 14:00, for about a year.
		s := synthetic.Must(synthetic.Options{
			Site: site, Seed: seeds.First + uint64(i), Years: 1, Flasks: 156, Strategy: synthetic.Afternoon, Lean: true,
		})
		c, mid := partition.Calibrate(score.Settings(s, "co", "three-source"), s.Records), s.Truth[len(s.Truth)/2].Time
		return func(method, name string) float64 { return score.Parameter(c, method, name, mid).Value }
	})
	if err != nil {
		return nil, err
	}
	mean := func(method, name string) float64 {
		return meanOf(runs, func(parameter run) float64 { return parameter(method, name) })
	}
	three, co, bio := mean("three-source", "rmsd"), mean("co", "rmsd"), mean("three-source", "r_bio")
	return under("Kim et al. (2023), sections 3.2 and 3.3: afternoon flasks of a megacity",
		near("ratio of petroleum, ppb/ppm", 12.2, 0.6, mean("three-source", "r_petroleum"), 1),
		near("ratio of gas", 2.3, 1.2, mean("three-source", "r_gas"), 1).
			because("The regression takes the flasks' amounts as exact. Their noise moves CO2 between petroleum and gas, which lifts the ratio of gas above its true 2.3."),
		Check{
			// To come near their figure by chance would prove nothing, so the truth is the measure.
			What: "ratio of the biosphere", Want: "1.8", Got: fmt.Sprintf("%.1f", bio), Rule: "within 0.8 of our true 0", Met: math.Abs(bio) <= 0.8,
			Why: "A megacity's flasks hold little biospheric CO2, so they determine its ratio poorly, and it takes up the variation of the others.",
		},
		Check{
			What: "RMSD of three-source against that of co, ppm", Want: "3.2 against 4.8", Got: fmt.Sprintf("%.1f against %.1f", three, co),
			Rule: "three-source wins", Met: three < co,
		},
	), nil
}
