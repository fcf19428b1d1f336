package partition

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/obs"
)

// lesson is a flask as a blend learns from it.
type lesson struct {
	flask  int // its place among the calibrator's flasks
	x      signals
	target float64 // its fossil CO2 less co's estimate
	weight float64
	fold   int
	time   time.Time
}

func fitBest(k *calibrator, m *method) *outcome {
	co := k.outcomeOf(&coMethod)
	o := &outcome{methodFit: co.methodFit, rows: slices.Clone(co.rows), leftOut: slices.Clone(co.leftOut)}
	o.rows = slices.DeleteFunc(o.rows, func(p Parameter) bool { return p.Name != "ratio" })
	if _, given := k.settings.Uncertainty[m.name]; given {
		o.Errors = k.fitErrors(m, nil)
	}
	calc := newCalculator(k.settings, m, &o.methodFit)
	blended := make([]bool, len(k.flasks))
	for _, tracers := range tracerSets {
		b, leftOut := k.learn(calc, tracers, co.leftOut)
		if leftOut == nil {
			continue
		}
		o.Blends, o.rows = append(o.Blends, b), append(o.rows, b.rows(k.span)...)
		for i := range leftOut {
			if leftOut[i].ok() && !blended[i] && (b.hasCO() || !co.leftOut[i].ok()) {
				o.leftOut[i], blended[i] = leftOut[i], true
			}
		}
	}
	return o
}

// learn fits a blend of some tracers, and gives its estimates of left-out
// flasks. They are nil unless the blend has proved itself.
func (k *calibrator) learn(calc *calculator, tracers []obs.Species, co []estimate) (blend, []estimate) {
	b := blend{Tracers: tracers}
	var lessons []lesson
	for i, s := range k.flasks {
		if x, ok := b.regressors(&s.hourly, &co[i], &k.settings.Signatures); ok && !s.own.integrated {
			signal := max(math.Abs(x[onCO]), math.Abs(x[onCO2]+x[onCO]))
			lessons = append(lessons, lesson{i, x, s.ff.Value - x[onCO], 1 / (1 + square(s.ff.Unc) + square(tuneRel*signal)), s.fold, s.own.mid})
		}
	}
	if len(lessons) < tuneLeast {
		return b, nil
	}
	var prior normalEquations
	if b.hasCO() {
		prior.xx[onCO2][onCO2], prior.xx[onCO][onCO] = 1/square(tuneRidge), 1/square(tuneRidge)
		if slices.Contains(tracers, obs.D13C) {
			prior.xx[onIsotope][onIsotope] = 1 / square(tuneRidge/10)
		}
	}
	terms, all, times := make([]normalEquations, len(lessons)), make([]int, len(lessons)), make([]time.Time, len(lessons))
	for i, l := range lessons {
		terms[i].add(weights(l.x), l.target, l.weight)
		all[i], times[i] = i, l.time
	}
	solveWithout := func(fold int) (weights, bool) {
		sum := sumOf(terms, slices.DeleteFunc(slices.Clone(all), func(i int) bool { return lessons[i].fold == fold }))
		sum.merge(&prior)
		return sum.solve()
	}
	var solved, resampled bool
	b.Weights, solved = solveWithout(-1)
	b.Cov, resampled = bootstrapCovariance(terms, all, blocks(times, all, day), prior)
	if !solved || !resampled {
		return b, nil
	}
	b.N = len(lessons)
	b.survey(lessons)

	leftOut := slices.Repeat([]estimate{noValue(Uncalibrated, "")}, len(k.flasks))
	for fold := range folds {
		without := b
		if without.Weights, solved = solveWithout(fold); !solved {
			return b, nil
		}
		for _, l := range lessons {
			if l.fold == fold {
				leftOut[l.flask] = without.apply(calc, &k.flasks[l.flask].hourly, &co[l.flask], &l.x)
			}
		}
	}
	if !b.proved(lessons, leftOut) {
		return b, nil
	}
	b.Errors = k.fitErrors(calc.method, leftOut)
	return b, leftOut
}

// proved reports whether the blend clearly beats co on left-out flasks. One
// without CO has no rival, and must explain half the variance of the flasks.
func (b *blend) proved(lessons []lesson, leftOut []estimate) bool {
	var mean, weights float64
	for _, l := range lessons {
		mean, weights = mean+l.weight*l.target, weights+l.weight
	}
	gains := make([]float64, len(lessons))
	for i, l := range lessons {
		rival := square(l.target)
		if !b.hasCO() {
			rival = square(l.target-mean/weights) / 2
		}
		gains[i] = l.weight * (rival - square(leftOut[l.flask].ff-l.x[onCO]-l.target))
	}
	gain, spread := stat.MeanStdDev(gains, nil)
	return gain > tuneT*spread/math.Sqrt(float64(len(gains)))
}

// survey notes the seasons, times of day and sizes of the biosphere's signal that the flasks have seen.
func (b *blend) survey(lessons []lesson) {
	var taken [12][24]int
	for _, l := range lessons {
		taken[l.time.UTC().Month()-1][l.time.UTC().Hour()]++
		b.Reach = max(b.Reach, tuneReach*b.biosphere(&l.x))
	}
	for month := range taken {
		for hour := range 24 {
			near := 0
			for m := month - 1; m <= month+1; m++ {
				for h := hour - tuneHours; h <= hour+tuneHours; h++ {
					near += taken[(m+12)%12][(h+24)%24]
				}
			}
			if near >= tuneNear {
				b.Sampled[month] |= 1 << hour
			}
		}
	}
}

func (b *blend) rows(when Period) []Parameter {
	prefix := b.name() + "_"
	weight := func(name string, value float64, of signals) Parameter {
		return row(prefix+name, Quantity{value, math.Sqrt(quadraticForm(&b.Cov, &of))})
	}
	rows := []Parameter{weight("w_co2", b.Weights[onCO2], signals{onCO2: 1})}
	if b.hasCO() {
		rows = append(rows, weight("w_co", 1+b.Weights[onCO]-b.Weights[onCO2], signals{onCO2: -1, onCO: 1}))
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		rows = append(rows, weight("w_d13c", b.Weights[onIsotope], signals{onIsotope: 1}))
	}
	rows = append(rows, b.Errors.rows(prefix)...)
	for i := range rows {
		rows[i].From, rows[i].To, rows[i].N = when.From, when.To, b.N
	}
	return rows
}
