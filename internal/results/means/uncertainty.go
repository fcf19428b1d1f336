package means

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// The times in which the correlation of two hours' errors falls to 1/e. The mix of sources
// that a station sees changes with the weather, and the errors of a background last for weeks.
const (
	weatherMemory = 18 * time.Hour
	lastingMemory = 30 * 24 * time.Hour
)

type plainSum struct{ total, n float64 }

func (s *plainSum) add(value float64) {
	if !math.IsNaN(value) {
		s.total, s.n = s.total+value, s.n+1
	}
}

// mean is NaN without values.
func (s *plainSum) mean() float64 { return s.total / s.n }

// Sum is Σ weight·ffco2 over one method's hours, with its error. Weights of 1/n give a mean, those of
// 1/n and −1/m the difference of two years, and those of a regression a trend. The error is
// that of these very hours, and knows nothing of another year's weather. The zero value is an empty sum.
type Sum struct{ sum uncertainSum }

// Add takes the next hour in time. One without a value adds nothing.
func (s *Sum) Add(h *partition.Hour, weight float64) {
	if !math.IsNaN(h.FFCO2) {
		s.sum.add(h, weight, h.FFCO2, h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise)
	}
}

// Result gives the sum and its 1σ.
func (s *Sum) Result() (value, unc float64) {
	unc, _, _ = s.sum.uncertainties()
	return s.sum.total, unc
}

// Shared gives the part of that 1σ which outlasts the weather.
func (s *Sum) Shared() float64 {
	_, shared, _ := s.sum.uncertainties()
	return shared
}

// uncertainSum adds the three parts of an hour's error, each in its own way:
//
//	σ² = shared² + Σ noise² + ΣΣ uᵢ·uⱼ·exp(−|tᵢ − tⱼ|/18 h)
//
// where u is the rest of the hour's uncertainty. An hour of best knows what it shares with
// any other through the fit, and the rest of its shared part lasts for about a month. Of the
// other methods' shared parts no such thing is known. So those of one sign add up in full
// within a month, most of them beyond it too, and in a difference none cancels.
type uncertainSum struct {
	plainSum
	noise            float64
	weather, lasting fadingSum
	fit              partition.FitErrorSum
	added, taken     float64 // the shared parts of other methods, by the sign of their weight
	monthly          monthlySum
}

func (s *uncertainSum) add(h *partition.Hour, weight, value, unc, shared, noise float64) {
	s.plainSum.add(weight * value)
	s.noise += weight * weight * noise * noise
	rest := max(0, unc*unc-shared*shared-noise*noise)
	s.weather.add(h.Time, weight*math.Sqrt(rest), weatherMemory)
	if e := h.FitError; e != nil {
		s.fit.Add(e, weight)
		s.lasting.add(h.Time, weight*math.Sqrt(max(0, shared*shared-e.Unc*e.Unc)), lastingMemory)
		return
	}
	always := math.Sqrt(shared*shared - min(monthlyShare*rest, shared*shared/2))
	s.monthly.add(h.Time, weight*shared, weight*always)
	if weight > 0 {
		s.added += weight * always
	} else {
		s.taken += weight * always
	}
}

// uncertainties are those of the sum.
func (s *uncertainSum) uncertainties() (whole, shared, noise float64) {
	common := s.added*s.added + s.taken*s.taken + s.monthly.variance() + s.fit.Variance() + s.lasting.variance
	return math.Sqrt(common + s.noise + s.weather.variance), math.Sqrt(common), math.Sqrt(s.noise)
}

func (s *uncertainSum) uncertaintiesOfMean() (whole, shared, noise float64) {
	whole, shared, noise = s.uncertainties()
	return whole / s.n, shared / s.n, noise / s.n
}

// monthlyShare is the variance that hours share only within a month, over that which changes with the weather.
// The parameters' errors and the estimator's bias last longer. It was tuned on synthetic stations.
const monthlyShare = 0.08

// monthlySum gives what hours share only within a month: Σ (Σ shared)² − (Σ always)² over
// stretches of 31 days. A mean of a month or less so keeps all of its shared error.
type monthlySum struct {
	end                   time.Time
	shared, always, ended float64
}

func (s *monthlySum) add(t time.Time, shared, always float64) {
	if !t.Before(s.end) {
		*s = monthlySum{end: t.Add(31 * 24 * time.Hour), ended: s.variance()}
	}
	s.shared, s.always = s.shared+math.Abs(shared), s.always+math.Abs(always)
}

func (s *monthlySum) variance() float64 { return s.ended + s.shared*s.shared - s.always*s.always }

// fadingSum gives ΣΣ uᵢ·uⱼ·exp(−|tᵢ − tⱼ|/memory) in one pass.
type fadingSum struct {
	variance float64
	carried  float64 // Σ uⱼ·exp(−(last − tⱼ)/memory)
	last     time.Time
}

func (s *fadingSum) add(t time.Time, u float64, memory time.Duration) {
	s.carried *= math.Exp(-t.Sub(s.last).Hours() / memory.Hours())
	s.variance += u*u + 2*u*s.carried
	s.carried, s.last = s.carried+u, t
}
