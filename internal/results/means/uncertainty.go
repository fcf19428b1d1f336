package means

import (
	"math"
	"time"
)

// memory is the time in which the correlation of two hours' errors falls to 1/e.
// The mix of sources that a station sees changes with the weather.
const memory = 18 * time.Hour

type plainSum struct{ total, n float64 }

func (s *plainSum) add(value float64) {
	if !math.IsNaN(value) {
		s.total, s.n = s.total+value, s.n+1
	}
}

// mean is NaN without values.
func (s *plainSum) mean() float64 { return s.total / s.n }

// uncertainSum adds the three parts of an hour's error, each in its own way:
//
//	(n·σ)² = (Σ shared)² + Σ noise² + ΣΣ uᵢ·uⱼ·exp(−|tᵢ − tⱼ|/memory)
//
// where u is the rest of the hour's uncertainty.
type uncertainSum struct {
	plainSum
	shared, noise, weather float64
	carried                float64 // Σ uⱼ·exp(−(last − tⱼ)/memory), which makes the double sum a single one
	last                   time.Time
}

func (s *uncertainSum) add(t time.Time, value, unc, shared, noise float64) {
	u := math.Sqrt(max(0, unc*unc-shared*shared-noise*noise))
	s.carried *= math.Exp(-t.Sub(s.last).Hours() / memory.Hours())
	s.weather += u*u + 2*u*s.carried
	s.shared, s.noise, s.carried, s.last = s.shared+shared, s.noise+noise*noise, s.carried+u, t
	s.plainSum.add(value)
}

func (s *uncertainSum) uncertainties() (whole, shared, noise float64) {
	return math.Sqrt(s.shared*s.shared+s.noise+s.weather) / s.n, s.shared / s.n, math.Sqrt(s.noise) / s.n
}
