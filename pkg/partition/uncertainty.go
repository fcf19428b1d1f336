package partition

import (
	"math"
	"time"
)

// errorModel adds to the propagated variance what propagation misses: above
// all, that the ratios and signatures of the sources vary from hour to hour.
type errorModel struct {
	ErrorTerms
	// Shared is the part of the variance of the background and of both terms that
	// the hours of a month share. They share all of that of the parameters.
	Shared  float64 `json:"shared"`
	N       int     `json:"n,omitempty"`       // the flasks that it was fitted to
	Default bool    `json:"default,omitempty"` // there were too few
}

// apply gives the whole 1σ of a result, its shared part and its noise.
func (m *errorModel) apply(propagated budget, ff float64) (unc, shared, noise float64) {
	slow := m.slowVariance(propagated, ff)
	return math.Sqrt(propagated.measured + propagated.parameters + slow), math.Sqrt(propagated.parameters + m.Shared*slow), math.Sqrt(propagated.measured)
}

func (m *errorModel) slowVariance(propagated budget, ff float64) float64 {
	return propagated.background + square(m.Constant) + square(m.Relative*ff)
}

func (m *errorModel) rows(prefix string) []Parameter {
	rows := []Parameter{exact(prefix+"unc_constant", m.Constant), exact(prefix+"unc_relative", m.Relative), exact(prefix+"unc_shared", m.Shared)}
	for i := range rows {
		rows[i].N = m.N
	}
	return rows
}

// miss is how far an estimate lies from a flask that it did not see.
type miss struct {
	time       time.Time
	size, ff   float64
	propagated budget
	flaskVar   float64 // what the flask's own error adds
}

var usualShare = 0.15
var tuneNoise, tunePriorC, tunePriorCS, tunePriorRS, tuneNu, tuneQ, tuneShareS = 0.5, 0.5, 1.0, 0.7, 10.0, 1.053, 0.1

// fitErrors finds a method's error terms from its estimates of the calibrator's flasks.
func (k *calibrator) fitErrors(m *method, leftOut []estimate) errorModel {
	if terms, given := k.settings.Uncertainty[m.name]; given || m.relative == 0 {
		return errorModel{ErrorTerms: terms, Shared: usualShare}
	}
	var misses []miss
	for i, s := range k.flasks {
		// An integrated sample has averaged away the errors that an hour has.
		if e := &leftOut[i]; e.ok() && !s.own.integrated {
			flaskVar := square(s.ffNoise) + tuneNoise*(square(s.ff.Unc)-square(s.ffNoise))
			misses = append(misses, miss{s.own.mid, e.ff - s.ff.Value, e.ff, e.ffVar, flaskVar})
		}
	}
	model := errorModel{ErrorTerms: ErrorTerms{Relative: m.relative}, Shared: usualShare, Default: true}
	if len(misses) < enoughFlasks {
		return model
	}
	if terms := fitTerms(misses, m.relative); finite(terms.Constant + terms.Relative) {
		model = errorModel{ErrorTerms: terms, N: len(misses)}
		model.Shared = model.fitShare(misses)
	}
	return model
}

// fitTerms gives the most probable terms, by Fisher scoring on their logarithms.
func fitTerms(misses []miss, usualRelative float64) ErrorTerms {
	nu := tuneNu
	centre := [2]float64{2 * math.Log(tunePriorC), 2 * math.Log(usualRelative)}
	stiffness := [2]float64{1 / square(2*tunePriorCS), 1 / square(2*tunePriorRS)}
	logs := centre
	for range 60 {
		var score [2]float64
		var information [2][2]float64
		for i := range logs {
			score[i], information[i][i] = (centre[i]-logs[i])*stiffness[i], stiffness[i]
		}
		constant, relative := math.Exp(logs[0]), math.Exp(logs[1])
		for _, m := range misses {
			variance := m.flaskVar + m.propagated.total() + constant + relative*square(m.ff)
			parts := [2]float64{constant / variance, relative * square(m.ff) / variance}
			z2 := square(m.size*tuneQ) / variance
			excess := ((nu+1)*z2/(nu+z2) - 1) / 2
			for i, part := range parts {
				score[i] += excess * part
				information[i][0] += part * parts[0] / 2
				information[i][1] += part * parts[1] / 2
			}
		}
		determinant := information[0][0]*information[1][1] - square(information[0][1])
		steps := [2]float64{
			(information[1][1]*score[0] - information[0][1]*score[1]) / determinant,
			(information[0][0]*score[1] - information[0][1]*score[0]) / determinant,
		}
		longest := max(math.Abs(steps[0]), math.Abs(steps[1]))
		if longest < 1e-4 {
			break
		}
		for i, step := range steps {
			logs[i] += step / max(1.25, longest)
		}
	}
	return ErrorTerms{math.Exp(logs[0] / 2), math.Exp(logs[1] / 2)}
}

// fitShare finds how alike the misses of flasks are that lie days to a month apart.
func (m *errorModel) fitShare(misses []miss) float64 {
	scaled, slow := make([]float64, len(misses)), make([]float64, len(misses))
	for i, x := range misses {
		variance := m.slowVariance(x.propagated, x.ff)
		total := x.flaskVar + x.propagated.measured + x.propagated.parameters + variance
		scaled[i], slow[i] = max(-3, min(3, x.size/math.Sqrt(total))), math.Sqrt(variance/total)
	}
	weight := 1 / square(tuneShareS)
	sum := usualShare * weight
	for i, a := range misses {
		for j := i + 1; j < len(misses) && misses[j].time.Sub(a.time) <= 30*day; j++ {
			if misses[j].time.Sub(a.time) >= 2*day {
				sum, weight = sum+scaled[i]*scaled[j]*slow[i]*slow[j], weight+square(slow[i]*slow[j])
			}
		}
	}
	return max(0.02, min(1, sum/weight))
}
