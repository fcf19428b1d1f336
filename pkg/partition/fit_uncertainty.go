package partition

import (
	"cmp"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// errorModel adds to the propagated variance what propagation leaves out: above
// all, that the ratios and signatures of the sources vary from hour to hour.
type errorModel struct {
	ErrorTerms
	// Shared is the part of the variance of the background and of both terms that
	// the hours of a month share. They share the parameters' errors too.
	Shared  float64 `json:"shared"`
	N       int     `json:"n,omitempty"`       // the flasks that it was fitted to
	Default bool    `json:"default,omitempty"` // there were too few
}

// apply gives the whole 1σ of a result, its shared part and its noise. The
// last two terms are our addition to Oney et al. 2017, eq. 7:
//
//	σ² = measured + background + parameters + Constant² + (Relative·ffco2)²
func (m *errorModel) apply(propagated varianceComponents, ff float64) (unc, shared, noise float64) {
	slow := m.slowVariance(propagated, ff)
	common := propagated.parameters - propagated.transient + min(slow, m.Shared*slow+propagated.seasonal)
	return math.Sqrt(propagated.measured + propagated.parameters + slow), math.Sqrt(common), math.Sqrt(propagated.measured)
}

func (m *errorModel) slowVariance(propagated varianceComponents, ff float64) float64 {
	return propagated.background + propagated.unexplained + square(m.Constant) + square(m.Relative*ff)
}

func (m *errorModel) rows(prefix string) []Parameter {
	rows := []Parameter{exact(prefix+"unc_constant", m.Constant), exact(prefix+"unc_relative", m.Relative), exact(prefix+"unc_shared", m.Shared)}
	for i := range rows {
		rows[i].N = m.N
	}
	return rows
}

// residual is a cross-validated estimate less its flask's fossil CO2.
type residual struct {
	time       time.Time
	size, ff   float64
	propagated varianceComponents
	flaskVar   float64 // what the flask's own error adds
}

// Where the flasks' own noise hides the error that is being fitted, as at rural
// stations, the terms stay near these priors. They were tuned on synthetic stations.
const (
	usualConstant  = 0.5  // ppm
	constantSpread = 0.35 // 1σ of its logarithm
	relativeSpread = 0.5  // the same, around the method's default
	usualShare     = 0.18
	shareSpread    = 0.06
	leastShare     = 0.02
)

// backgroundErrorShare is the part of the variance of a flask's background that is taken
// to part it from the truth. The rest is the noise of single background samples,
// which a curve averages away; counting it would make the fitted terms too small.
const backgroundErrorShare = 0.3

// fitErrors finds a method's error terms from its estimates of the calibrator's flasks.
func (k *calibrator) fitErrors(m *method, crossValidated []estimate) errorModel {
	share := cmp.Or(m.share, usualShare)
	if terms, given := k.settings.Uncertainty[m.name]; given || m.relative == 0 {
		return errorModel{ErrorTerms: terms, Shared: share}
	}
	var residuals []residual
	for i, s := range k.flasks {
		// An integrated sample has averaged away the errors that an hour has.
		if e := &crossValidated[i]; e.ok() && !s.own.integrated {
			flaskVar := square(s.ffNoise) + backgroundErrorShare*(square(s.ff.Unc)-square(s.ffNoise))
			residuals = append(residuals, residual{s.own.mid, e.ff - s.ff.Value, e.ff, e.ffVar, flaskVar})
		}
	}
	if len(residuals) >= enoughFlasks {
		model := errorModel{ErrorTerms: fitTerms(residuals, m.relative), N: len(residuals)}
		model.Shared = model.fitShare(residuals, share)
		if numeric.Finite(model.Constant + model.Relative + model.Shared) {
			return model
		}
	}
	return errorModel{ErrorTerms: ErrorTerms{Relative: m.relative}, Shared: share, Default: true}
}

// fitTerms gives the most probable terms, by Fisher scoring on the logarithms of
// their squares. The residuals follow Student's t, so that one bad flask does not
// widen every error bar, scaled so that 1σ holds 68 % of them.
func fitTerms(residuals []residual, usualRelative float64) ErrorTerms {
	const freedom, oneSigma = 12, 1.043
	centre := [2]float64{2 * math.Log(usualConstant), 2 * math.Log(usualRelative)}
	stiffness := [2]float64{1 / square(2*constantSpread), 1 / square(2*relativeSpread)}
	logs := centre
	for range 60 {
		var score [2]float64
		var information [2][2]float64
		for i := range logs {
			score[i], information[i][i] = (centre[i]-logs[i])*stiffness[i], stiffness[i]
		}
		constant, relative := math.Exp(logs[0]), math.Exp(logs[1])
		for _, m := range residuals {
			variance := m.flaskVar + m.propagated.total() + constant + relative*square(m.ff)
			parts := [2]float64{constant / variance, relative * square(m.ff) / variance}
			z2 := square(m.size*oneSigma) / variance
			gradient := ((freedom+1)*z2/(freedom+z2) - 1) / 2
			for i, part := range parts {
				score[i] += gradient * part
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
			logs[i] += step / max(1.25, longest) // damped, since full steps can circle
		}
	}
	return ErrorTerms{math.Exp(logs[0] / 2), math.Exp(logs[1] / 2)}
}

// fitShare finds how alike the residuals of flasks are that lie within a month, but
// in different weather. They count in ppm, as the hours of a mean do. Over such
// pairs the share is Σrᵢ·rⱼ/Σσᵢ·σⱼ, with the slow σ, and is drawn towards the usual one.
func (m *errorModel) fitShare(residuals []residual, usual float64) float64 {
	const nearest, furthest, outlier = 2 * day, 30 * day, 4
	size, slow, total := make([]float64, len(residuals)), make([]float64, len(residuals)), make([]float64, len(residuals))
	for i, x := range residuals {
		variance := m.slowVariance(x.propagated, x.ff)
		slow[i], total[i] = math.Sqrt(variance), x.flaskVar+x.propagated.measured+x.propagated.parameters+variance
		size[i] = math.Copysign(min(math.Abs(x.size), outlier*math.Sqrt(total[i])), x.size)
	}
	var found, ifAllShared, variance float64
	for i, a := range residuals {
		for j := i + 1; j < len(residuals) && residuals[j].time.Sub(a.time) <= furthest; j++ {
			if residuals[j].time.Sub(a.time) >= nearest {
				found, ifAllShared, variance = found+size[i]*size[j], ifAllShared+slow[i]*slow[j], variance+total[i]*total[j]
			}
		}
	}
	if ifAllShared == 0 {
		return usual
	}
	trust := square(shareSpread) / (square(shareSpread) + variance/square(ifAllShared))
	return max(leastShare, min(1, usual+trust*(found/ifAllShared-usual)))
}
