package partition

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Where a ratio can come from, if it is not given.
const (
	ratioFlasks = "flasks"
	ratioWinter = "winter"
	ratioModel  = "model"

	modelHourly = "hourly"
)

// fitRatio finds the ratio of CO to fossil CO2, by period.
func fitRatio(k *calibrator, m *method) *fitResult {
	c := &k.settings.Calibration
	var kept methodFit
	var solutions []solution
	var flasks *regression
	switch c.Ratio {
	case ratioFlasks:
		f := k.flaskRatios()
		solutions, flasks = f.fit(k.span), &f.regression
		if c.Diurnal {
			kept.Diurnal = k.diurnalFactors()
		}
	case ratioWinter:
		solutions = k.winterRatios().fit(k.span)
	case ratioModel:
		solutions = k.modelRatios()
	default:
		ratio, _ := c.givenRatio()
		solutions = []solution{givenRatio(ratio, c.Basis, k.span)}
	}
	for i, s := range solutions {
		if s.Missing != "" && c.Prior != nil {
			solutions[i] = givenRatio(*c.Prior, c.Basis, s.Period)
			solutions[i].ProvisionalReason = "the ratio is the prior (" + s.Missing + ")"
		} else if s.Missing != "" {
			solutions[i].Missing = "no ratio: " + s.Missing
		}
	}
	o := k.newFitResult(m, kept, solutions, flasks)
	for hour, factor := range kept.Diurnal {
		o.rows = append(o.rows, Parameter{Name: fmt.Sprintf("diurnal_%02d", hour), From: k.span.From, To: k.span.To, Value: factor, Unc: nan})
	}
	return o
}

func givenRatio(ratio Quantity, basis string, when Period) solution {
	s := solution{independent(ratio), []Parameter{row("ratio", ratio)}}
	s.Period, s.Basis = when, cmp.Or(basis, Fuel)
	return s
}

// solveForRatio makes the slope of a fit a ratio.
func (f *slopeFit) solveForRatio(basis string) *slopeFit {
	f.solve = func(chosen []int, errors bool) solution {
		ratio, ok := f.slopeOf(chosen, errors)
		if !ok || ratio.Value <= 0 {
			return unsolved("the %s give no positive slope", f.unit)
		}
		s := givenRatio(ratio.Quantity, basis, Period{})
		s.rows = append(s.rows, exact("r2", ratio.r2), row("intercept", ratio.intercept))
		if ratio.formal > 0 {
			s.rows = append(s.rows, row("ratio_formal", Quantity{ratio.Value, ratio.formal}))
		}
		if ratio.Unc > maxRelativeUnc*ratio.Value {
			s.ProvisionalReason = "the ratio is uncertain by more than 10 %"
		}
		return s
	}
	return f
}

func ratioPoint(s *sample) (fit.Point, string) {
	_, why := s.own.missing([]obs.Species{obs.CO})
	return fit.Point{X: s.ff.Value, XUnc: s.ff.Unc, Y: s.own.enhancement(obs.CO), YUnc: s.own.enhancementUnc(obs.CO)}, why
}

// flaskRatios fits ΔX = R·ffco2 to the flasks (Maier et al. 2024, eq. 1 and appendix A1).
func (k *calibrator) flaskRatios() *slopeFit {
	return k.flaskSlopes(ratioPoint, func(s *sample, why string) {
		if k.settings.Calibration.Diurnal && informsDiurnalCycle(s) {
			return
		}
		s.inRatio = false
		s.excludeFrom(theRatio, why)
	}).solveForRatio(Fossil)
}

func informsDiurnalCycle(s *sample) bool {
	_, why := ratioPoint(s)
	return why == "" && !s.own.integrated
}

// diurnalFactors gives, for each hour of the day, the ratio of the flasks taken
// near that hour over the ratio of those taken while the integrated samples ran.
// Vardag et al. 2015, section 4, give the reason for such a correction.
func (k *calibrator) diurnalFactors() []float64 {
	const reach = 2 // hours either side
	flasks := k.screenedFlasks()
	ratioOf := func(keep func(time.Time) bool) float64 {
		var points []fit.Point
		for _, s := range flasks {
			if informsDiurnalCycle(s) && keep(s.own.mid) {
				p, _ := ratioPoint(s)
				points = append(points, p)
			}
		}
		if line, err := fit.WTLSOrigin(points); err == nil && len(points) >= minFlasks && line.Slope > 0 {
			return line.Slope
		}
		return nan
	}
	nightOnly := !slices.ContainsFunc(flasks, func(s *sample) bool { return s.own.integrated && !s.Night })
	reference := ratioOf(func(t time.Time) bool { return !nightOnly || k.settings.isNight(t) })
	if !numeric.Finite(reference) {
		return nil
	}
	factors := slices.Repeat([]float64{1}, 24)
	for hour := range factors {
		if ratio := ratioOf(func(t time.Time) bool { return circularDistance(t.UTC().Hour(), hour, 24) <= reach }); numeric.Finite(ratio) {
			factors[hour] = ratio / reference
		}
	}
	return factors
}

// winterRatios fits ΔX = R·ΔC while the biosphere rests (Oney et al. 2017, eq. 5, whose β is 1/R).
func (k *calibrator) winterRatios() *slopeFit {
	s := k.settings
	f := &slopeFit{estimator: estimators["wtls"], block: 7 * day}
	f.least, f.enough, f.unit = 24, 14*24, "winter hours of ended weeks"
	views := map[obs.Species]*background.View{}
	for _, b := range k.backgrounds {
		views[b.Species] = b.View(k.ended)
	}
	enhancement := func(o obs.Observation, species obs.Species) (value, unc float64) {
		v, _ := o.Usable(species)
		q, bg := s.Precision.of(correct(s.Corrections, o.Start, v)), views[species].Hour(o.Start)
		return q.Value - bg.Value, math.Hypot(q.Unc, bg.Unc)
	}
	for _, o := range k.ratioHours {
		var p fit.Point
		p.X, p.XUnc = enhancement(o, obs.CO2)
		p.Y, p.YUnc = enhancement(o, obs.CO)
		if numeric.Finite(p.X + p.Y) {
			f.times, f.points = append(f.times, o.Start), append(f.points, p)
		}
	}
	// Summers have no points by design, which makes no hour provisional.
	f.spans = slices.DeleteFunc(spans(s.Calibration.Window, f.times, f.enough), func(s span) bool { return s.first == s.last })
	for i := 1; i < len(f.spans); i++ {
		f.spans[i-1].To = f.spans[i].From
	}
	return f.solveForRatio(Fuel)
}

// modelRatios fits ΔX = R·ffco2 to a model's output (Oney et al. 2017, section 3.2.2).
func (k *calibrator) modelRatios() []solution {
	c := &k.settings.Calibration
	if c.ModelRatio == modelHourly {
		s := unsolved("the model has no CO and fossil CO2 above zero for this hour")
		s.Period = k.span
		return []solution{s}
	}
	f := &slopeFit{estimator: estimators["wtls"], block: 7 * day}
	f.least, f.enough, f.unit = minFlasks, minFlasks, "model points with ffco2 and co_excess in ended weeks"
	var sumX, sumY float64
	for _, o := range k.ratioHours {
		ff, _ := o.Usable(obs.FFCO2)
		co, _ := o.Usable(obs.COExcess)
		f.times, f.points = append(f.times, o.Start), append(f.points, fit.Point{X: ff.Value, Y: co.Value})
		sumX, sumY = sumX+math.Abs(ff.Value), sumY+math.Abs(co.Value)
	}
	// A model states no errors, so both axes get the same relative one.
	for i := range f.points {
		f.points[i].XUnc, f.points[i].YUnc = 1e-6, 1e-6*sumY/sumX
	}
	f.spans = spans(windowAll, f.times, f.enough)
	if c.ModelRatio == "weekly" {
		f.spans, f.block = spans(windowWeek, f.times, f.enough), day
	}
	solutions := f.solveForRatio(cmp.Or(c.Basis, Fossil)).fit(k.span)
	for i := range solutions {
		solutions[i].rows = slices.DeleteFunc(slices.Clone(solutions[i].rows), func(p Parameter) bool { return p.Name == "ratio_formal" })
	}
	if last := solutions[len(solutions)-1]; c.ModelRatio == "weekly" && last.Missing == "" {
		last.Period, last.ProvisionalReason = weekOf(last.To), "the model has no ended week here, so its last one's ratio serves"
		solutions = append(solutions, last)
	}
	return solutions
}
