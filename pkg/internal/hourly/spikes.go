package hourly

import (
	"math"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

const (
	spikeReach     = 5 * minute
	spikeMinPoints = 5
	madToSigma     = 1.4826
	// Where most values are equal the spread is 0, and the last digit would be a spike.
	spikeMinSpread = 1e-4
)

// withoutSpikes is a Hampel filter. It drops the points that lie more than
// threshold robust standard deviations from the median of their minute and the
// five on each side. A median follows a lasting step, so plumes of more than
// about five minutes stay.
func withoutSpikes(points []Point, threshold float64) []Point {
	kept := make([]Point, 0, len(points))
	var window []float64
	for i, from, to := 0, 0, 0; i < len(points); {
		start := points[i].Time - (points[i].Time-Floor(points[i].Time))%minute
		for points[from].Time < start-spikeReach {
			from++
		}
		for to < len(points) && points[to].Time < start+minute+spikeReach {
			to++
		}
		window = window[:0]
		for _, p := range points[from:to] {
			window = append(window, p.Value)
		}
		centre := numeric.Quantile(window, 0.5)
		for j, x := range window {
			window[j] = math.Abs(x - centre)
		}
		limit := threshold * max(madToSigma*numeric.Quantile(window, 0.5), spikeMinSpread*math.Abs(centre))
		for ; i < len(points) && points[i].Time < start+minute; i++ {
			if len(window) < spikeMinPoints || math.Abs(points[i].Value-centre) <= limit {
				kept = append(kept, points[i])
			}
		}
	}
	return kept
}
