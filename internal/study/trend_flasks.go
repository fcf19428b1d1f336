package study

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	leastFlasks = 5
	// backgroundUnc is the error, in ppm, that a year's flasks share through their Δ14C background: 2 ‰ over some 50 samples of clean air.
	backgroundUnc = 0.1
	// unseenDrift is by what fraction a year a method may drift where no flask checks it. Heidelberg's CO
	// ratio fell by 2.2 % a year from Gamnitzer et al. 2006 to Maier et al. 2024.
	unseenDrift = 0.03
)

// flaskResidual is by how much a method reads high in one year's flasks.
type flaskResidual struct {
	n               float64
	estimate, above [12]float64 // sums by month: of the cross-validated estimates, and of those less the flasks
	// fraction is of the estimates, and less that of all years. Unc is its 1σ, and 0 for a year with too few flasks.
	fraction, unc float64
}

func (r *flaskResidual) checked() bool { return r.unc > 0 }

func (r *flaskResidual) sums() (estimate, above float64) {
	for month := range r.estimate {
		estimate, above = estimate+r.estimate[month], above+r.above[month]
	}
	return estimate, above
}

// checkAgainstFlasks gives each year the residual of its own flasks. Whatever a calibration's
// window or prior has done, the error of a year's mean is that residual, plus the error of those flasks.
// The latter comes from the scatter of the months' sums, pooled over the years. What all years share drops out.
func checkAgainstFlasks(years []*Year, flasks []partition.Flask, method string) {
	var checked []*flaskResidual
	var allEstimate, allAbove, squares, freedom float64
	for _, y := range years {
		r := &y.residual
		perMonth := r.gather(flasks, method, y.Time, y.End)
		estimate, above := r.sums()
		if r.n < leastFlasks || estimate <= 0 {
			continue
		}
		r.fraction = above / estimate
		checked, allEstimate, allAbove, freedom = append(checked, r), allEstimate+estimate, allAbove+above, freedom+r.n
		for month, n := range perMonth {
			squares += square(r.above[month] - r.fraction*r.estimate[month])
			freedom -= n * n / r.n
		}
	}
	if freedom < 1 { // no year's flasks span two months
		return
	}
	for _, r := range checked {
		estimate, _ := r.sums()
		r.fraction -= allAbove / allEstimate
		r.unc = math.Sqrt(squares/freedom*r.n) / estimate
	}
}

func (r *flaskResidual) gather(flasks []partition.Flask, method string, from, to time.Time) (perMonth [12]float64) {
	for i := range flasks {
		f := &flasks[i]
		mid := middle(f)
		if estimate, ok := f.LeftOut[method]; ok && !math.IsNaN(estimate-f.FFCO2) && !mid.Before(from) && mid.Before(to) {
			month := mid.Month() - 1
			r.estimate[month] += estimate
			r.above[month] += estimate - f.FFCO2
			r.n++
			perMonth[month]++
		}
	}
	return perMonth
}

func middle(f *partition.Flask) time.Time { return f.Start.Add(f.End.Sub(f.Start) / 2) }

// calibrationError gives the variance that the calibration gives Σ weight·Level, for weights that sum to 0,
// and the drift: the part of that sum which the flasks do not confirm. With ρ ± σ for a year's residual,
//
//	drift = Σ weight·Level·ρ    noise = Σ (weight·Level·σ)²
//	variance = noise + max(0, drift² − 2·noise) + Σ (weight·backgroundUnc)²
//
// A year that no flasks check has the whole error of its mean, and may have drifted since the nearest year that they do.
func calibrationError(years []*Year, weights []float64) (variance, drift float64) {
	var noise, unseen float64
	for i, y := range years {
		w := weights[i]
		variance += square(w * backgroundUnc)
		if y.residual.checked() {
			drift, noise = drift+w*y.Level*y.residual.fraction, noise+square(w*y.Level*y.residual.unc)
			continue
		}
		variance += square(w * y.FFCO2Unc)
		if y.Method != radiocarbonMethod {
			unseen += w * y.Level * unseenDrift * float64(y.Number-nearestChecked(years, y.Number))
		}
	}
	return variance + noise + max(0, square(drift)-2*noise) + square(unseen), drift
}

// radiocarbonMethod needs no flasks to check it.
const radiocarbonMethod = "d14c"

// nearestChecked gives the nearest year that flasks check, or the middle one if there is none.
func nearestChecked(years []*Year, to int) int {
	nearest, distance := years[len(years)/2].Number, math.MaxInt
	for _, y := range years {
		if d := max(y.Number-to, to-y.Number); y.residual.checked() && d < distance {
			nearest, distance = y.Number, d
		}
	}
	return nearest
}
