// Package score runs the product's methods on simulated stations, and scores
// them against the truth. It stands apart from synthetic so that the tests of
// partition can import that.
package score

import (
	"context"
	"maps"
	"math"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Settings are the defaults, with a curve through the clean-air flasks and the
// long-run δ13C of the site's biosphere, petroleum and gas.
func Settings(s *synthetic.Station, methods ...string) partition.Settings {
	site := s.Options.Site
	return partition.Settings{
		Station:    s.Options.ID,
		Background: &background.Settings{Options: background.Options{Station: synthetic.BackgroundID}},
		Methods:    methods,
		Signatures: partition.Signatures{Bio: Given(site.BioD13C), Petroleum: Given(site.Petroleum().D13C), Gas: Given(site.Gas.D13C)},
	}
}

// GiveGroups adds the true values that co-traffic and co-biofuel cannot get from flasks.
func GiveGroups(s *partition.Settings, site synthetic.Site) {
	s.Signatures.Traffic, s.Signatures.Biofuel = Given(site.Traffic.D13C), Given(site.Biofuel.D13C)
	s.Calibration.RTraffic, s.Calibration.TrafficShare = Given(site.Traffic.Ratio), Given(site.COShare(site.Traffic))
	s.Calibration.RBiofuel, s.Calibration.BiofuelShare = Given(site.Biofuel.Ratio), Given(site.COShare(site.Biofuel))
}

// Given is a number for the settings.
func Given(value float64) *partition.Quantity { return &partition.Quantity{Value: value} }

// Resampled gives the station with other Δ14C samples of the same air.
func Resampled(s *synthetic.Station, samples []obs.Observation) *synthetic.Station {
	other := *s
	other.Records = maps.Clone(s.Records)
	own := s.Records[s.Options.ID]
	own.Samples = samples
	other.Records[s.Options.ID] = own
	return &other
}

// Run calibrates a station and gives all its hours.
func Run(s *synthetic.Station, settings partition.Settings) (*partition.Calibration, []partition.Hour) {
	c := partition.Calibrate(settings, s.Records)
	from, to := s.Period()
	return c, c.Hours(s.Records, from, to)
}

// Want gives the true value of what a row calls its FFCO2.
func Want(s *synthetic.Station, h *partition.Hour) float64 {
	truth := s.At(h.Time)
	if h.Basis == partition.Fuel {
		return truth.FFCO2 + truth.Biofuel
	}
	return truth.FFCO2
}

// Score gathers the errors of estimates. Its figures are NaN while it is empty.
type Score struct {
	N            int
	sum, squares float64
	within       int
}

// Add counts an estimate's error and its stated 1σ. An error of NaN is no estimate.
func (s *Score) Add(residual, unc float64) {
	if math.IsNaN(residual) {
		return
	}
	s.N++
	s.sum += residual
	s.squares += residual * residual
	if math.Abs(residual) <= unc {
		s.within++
	}
}

// Pool adds another score's estimates.
func (s *Score) Pool(other Score) {
	*s = Score{s.N + other.N, s.sum + other.sum, s.squares + other.squares, s.within + other.within}
}

// Bias is the mean of estimate less truth.
func (s Score) Bias() float64 { return s.sum / float64(s.N) }

// RMSE is the root of the mean squared error.
func (s Score) RMSE() float64 { return math.Sqrt(s.squares / float64(s.N)) }

// Scatter is the standard deviation of the errors.
func (s Score) Scatter() float64 { return math.Sqrt(max(0, s.squares/float64(s.N)-s.Bias()*s.Bias())) }

// Within is the percentage of estimates that lie within 1σ of the truth.
func (s Score) Within() float64 { return 100 * float64(s.within) / float64(s.N) }

// ScoreOf scores one method's FFCO2 in the hours that keep accepts, or in all if it is nil.
func ScoreOf(s *synthetic.Station, hours []partition.Hour, method string, keep func(time.Time) bool) Score {
	var score Score
	for i := range hours {
		if h := &hours[i]; h.Method == method && (keep == nil || keep(h.Time)) {
			score.Add(h.FFCO2-Want(s, h), h.FFCO2Unc)
		}
	}
	return score
}

// Parameter gives a method's parameter at a time, or one whose value is NaN.
func Parameter(c *partition.Calibration, method, name string, t time.Time) partition.Parameter {
	for _, p := range c.Parameters {
		if p.Method == method && p.Name == name && !t.Before(p.From) && t.Before(p.To) {
			return p
		}
	}
	return partition.Parameter{Value: math.NaN(), Unc: math.NaN()}
}

// Repeat gives run(0) to run(n-1), computed on all processors.
func Repeat[T any](ctx context.Context, n int, run func(i int) T) ([]T, error) {
	results := make([]T, n)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			results[i] = run(i)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, ctx.Err()
}
