package partition

// FitError is the error that a row of best owes to its calibration's weights, and to the
// error that all flasks share. Rows have more or less of it in common, as their air is
// alike. [FitErrorSum] gives that of any mean or difference of rows.
type FitError struct {
	Unc float64 // 1σ, in ppm; a part of the row's shared uncertainty

	posterior *posterior
	hour      signalHour
}

// Equal reports whether two rows have the same error from the same air.
func (e *FitError) Equal(other *FitError) bool {
	return e == other || e != nil && other != nil && e.Unc == other.Unc && e.hour == other.hour
}

// FitErrorSum is the error of Σ weight·row. Rows of different calibrations count as
// independent. The zero value is an empty sum.
type FitErrorSum struct {
	parts []fitErrorPart
	row   []entry
}

type fitErrorPart struct {
	posterior *posterior
	rows      rowSum
	weight    float64
}

// Add adds a row's error, which must come from [Calibration.Hours].
func (s *FitErrorSum) Add(e *FitError, weight float64) {
	n := 0
	for n < len(s.parts) && s.parts[n].posterior != e.posterior {
		n++
	}
	if n == len(s.parts) {
		s.parts = append(s.parts, fitErrorPart{posterior: e.posterior, rows: make(rowSum, len(e.posterior.Mean))})
	}
	s.row = e.posterior.row(s.row[:0], &e.hour)
	s.parts[n].rows.add(s.row, weight)
	s.parts[n].weight += weight
}

// Variance gives xᵀΣx + (Σ weight·common error)², in ppm², with x the weighted sum of the
// rows' regressors and Σ the posterior covariance of the weights.
func (s *FitErrorSum) Variance() (variance float64) {
	for _, p := range s.parts {
		variance += p.posterior.variance(p.rows.row()) + square(p.weight*p.posterior.Floor)
	}
	return variance
}
