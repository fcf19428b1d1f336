package experiments

import (
	"context"
	"fmt"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/partition"
)

// firstHour splits one hour of perfect measurements, over the true background.
func firstHour(seeds Seeds, method string, set func(*partition.Settings)) partition.Hour {
	s := synthetic.Must(synthetic.Options{Seed: seeds.First, Years: 0.01, Flasks: -1, NoNoise: true, Lean: true, Upwind: true})
	settings := score.Settings(s, method)
	settings.Background.Options = background.Options{Station: synthetic.UpwindID, Method: "upwind"}
	set(&settings)
	_, hours := score.Run(s, settings)
	return hours[0]
}

func oneyUncertainty(_ context.Context, seeds Seeds) ([]Check, error) {
	const term, ratio = 1.8, 10 // ppm, and ppb/ppm
	h := firstHour(seeds, "co", func(s *partition.Settings) {
		s.Calibration.Ratio = fmt.Sprint(ratio)
		s.Background.CO2 = &background.Options{Representativeness: term}
		s.Background.CO = &background.Options{Representativeness: term * ratio}
		s.Uncertainty = map[string]partition.ErrorTerms{"co": {}} // propagation alone, as in the paper
	})
	return under("Oney et al. (2017), eq. 6: background and anthropogenic CO2 each uncertain by 1.8 ppm",
		near("uncertainty of bio, ppm", 2.5, 0.1, h.BioUnc, 2),
	), nil
}
