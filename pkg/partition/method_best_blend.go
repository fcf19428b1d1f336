package partition

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/obs"
)

// minTrainingSamples is the fewest flasks that can both teach a blend and test it.
const minTrainingSamples = 25

// trainingSample is a flask as a blend learns from it.
type trainingSample struct {
	flask  int // its place among the calibrator's flasks
	time   time.Time
	fold   int
	x      regressors // the regressors of its hour
	ff     float64
	weight float64
	terms  normalEquations
}

func fitBest(k *calibrator, m *method) *fitResult {
	co := k.fitMethod(&coMethod)
	o := &fitResult{methodFit: co.methodFit, rows: slices.Clone(co.rows), crossValidated: slices.Clone(co.crossValidated)}
	o.rows = slices.DeleteFunc(o.rows, func(p Parameter) bool { return p.Name != "ratio" })
	if _, given := k.settings.Uncertainty[m.name]; given {
		o.Errors = k.fitErrors(m, nil)
	}
	calc := newCalculator(k.settings, m, &o.methodFit)
	blended := make([]bool, len(k.flasks))
	for _, tracers := range tracerSets {
		b := blend{Tracers: tracers}
		trainingSamples := k.trainingSamples(&b, calc, co.crossValidated)
		byFold, ok := b.fit(trainingSamples)
		if !ok || !b.passesCrossValidation(trainingSamples, &byFold) {
			continue
		}
		b.setCoverage(trainingSamples)
		crossValidated := slices.Repeat([]estimate{noValue(Uncalibrated, "")}, len(k.flasks))
		for _, l := range trainingSamples {
			i, without := l.flask, b
			without.Weights = byFold[l.fold]
			crossValidated[i] = without.apply(calc, &k.flasks[i].hourly, &co.crossValidated[i], &l.x)
			if !blended[i] && (b.hasCO() || !co.crossValidated[i].ok()) {
				o.crossValidated[i], blended[i] = crossValidated[i], true
			}
		}
		b.Errors = k.fitErrors(m, crossValidated)
		o.Blends, o.rows = append(o.Blends, b), append(o.rows, b.rows(k.span)...)
	}
	return o
}

// trainingSamples lists the flasks that have the blend's tracers.
func (k *calibrator) trainingSamples(b *blend, calc *calculator, co []estimate) []trainingSample {
	const ownVariance = 1 // ppm²; about a blend's, so that no very precise flask rules the fit
	var list []trainingSample
	for i, s := range k.flasks {
		x, ok := b.regressors(&s.hourly, &co[i], &k.settings.Signatures)
		if !ok || s.own.integrated {
			continue
		}
		l := trainingSample{flask: i, time: s.own.mid, fold: s.fold, x: x, ff: s.ff.Value, weight: 1 / (ownVariance + square(s.ff.Unc))}
		// The flask and the analyser measured the same air, and together they are less noisy than either.
		ownCO := coEstimate(calc, calc.periodOf(&s.own), &s.own)
		own, ok := b.regressors(&s.own, &ownCO, &k.settings.Signatures)
		if !ok {
			own = x
		}
		l.terms.add(weights(x), l.ff-x[onCO], l.weight/2)
		l.terms.add(weights(own), l.ff-own[onCO], l.weight/2)
		list = append(list, l)
	}
	return list
}

// fit fits the weights to all samples, and gives those fitted without each fold.
func (b *blend) fit(trainingSamples []trainingSample) (byFold [folds]weights, ok bool) {
	if len(trainingSamples) < minTrainingSamples {
		return byFold, false
	}
	// A weak pull towards co. The third regressor is about ten times the others.
	const spread = 0.5
	var prior normalEquations
	if b.hasCO() {
		prior.xx = [3]weights{{onCO2: 1 / square(spread)}, {onCO: 1 / square(spread)}, {onIsotope: 1 / square(spread/10)}}
	}
	whole, without := prior, slices.Repeat([]normalEquations{prior}, folds)
	terms, all, times := make([]normalEquations, len(trainingSamples)), make([]int, len(trainingSamples)), make([]time.Time, len(trainingSamples))
	for i, l := range trainingSamples {
		terms[i], all[i], times[i] = l.terms, i, l.time
		whole.merge(&l.terms)
		for fold := range without {
			if fold != l.fold {
				without[fold].merge(&l.terms)
			}
		}
	}
	for fold := range without {
		if byFold[fold], ok = without[fold].solve(); !ok {
			return byFold, false
		}
	}
	if b.Weights, ok = whole.solve(); ok {
		b.Cov, ok = bootstrapCovariance(terms, all, blocks(times, all, day), prior)
	}
	return byFold, ok
}

// passesCrossValidation reports whether the blend beats co on left-out flasks, by more than the
// standard error. One without CO has no rival, and must explain half the variance of the flasks.
func (b *blend) passesCrossValidation(trainingSamples []trainingSample, byFold *[folds]weights) bool {
	var mean float64
	for _, l := range trainingSamples {
		mean += l.ff / float64(len(trainingSamples))
	}
	gains := make([]float64, len(trainingSamples))
	for i, l := range trainingSamples {
		rival := square(l.ff - l.x[onCO])
		if !b.hasCO() {
			rival = square(l.ff-mean) / 2
		}
		gains[i] = l.weight * (rival - square(l.ff-l.x[onCO]-byFold[l.fold].of(&l.x)))
	}
	gain, spread := stat.MeanStdDev(gains, nil)
	return gain > stat.StdErr(spread, float64(len(gains)))
}

// setCoverage notes the air that the flasks speak for: their seasons and times of
// day, and a biosphere of at most twice the greatest that they saw.
func (b *blend) setCoverage(trainingSamples []trainingSample) {
	b.N = len(trainingSamples)
	times := make([]time.Time, b.N)
	for i, l := range trainingSamples {
		times[i] = l.time
		b.Typical = regressors(weights(b.Typical).plus(1/float64(b.N), weights(l.x)))
		b.Reach = max(b.Reach, 2*b.biosphere(&l.x))
	}
	b.Coverage = coverageOf(times)
}

func (b *blend) rows(when Period) []Parameter {
	prefix := b.name() + "_"
	weight := func(name string, value float64, of regressors) Parameter {
		return row(prefix+name, Quantity{value, math.Sqrt(covariance(&b.Cov, &of, &of))})
	}
	rows := []Parameter{weight("w_co2", b.Weights[onCO2], regressors{onCO2: 1})}
	if b.hasCO() {
		rows = append(rows, weight("w_co", 1+b.Weights[onCO]-b.Weights[onCO2], regressors{onCO2: -1, onCO: 1}))
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		rows = append(rows, weight("w_d13c", b.Weights[onIsotope], regressors{onIsotope: 1}))
	}
	rows = append(rows, b.Errors.rows(prefix)...)
	for i := range rows {
		rows[i].From, rows[i].To, rows[i].N = when.From, when.To, b.N
	}
	return rows
}
