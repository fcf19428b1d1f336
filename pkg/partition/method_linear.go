package partition

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// regressors are ΔC, ΔX and Z − δ_bio·ΔC. The last is blind to the biosphere, and
// unlike Z is not nearly a multiple of ΔC.
type regressors [3]float64

// weights make an amount of CO2 from regressors.
type weights [3]float64

// The places in regressors and weights.
const (
	onCO2 = iota
	onCO
	onIsotope
)

func (in *tracerInputs) regressors(s *Signatures) regressors {
	co2, bg := in.values[obs.CO2].Value, in.bg[obs.CO2].Value
	bio := s.bioIn(in.month)
	return regressors{co2 - bg, in.enhancement(obs.CO), (in.values[obs.D13C].Value-bio)*co2 - (in.bg[obs.D13C].Value-bio)*bg}
}

// of applies the weights. A regressor without weight may be missing.
func (w *weights) of(s *regressors) (sum float64) {
	if w == nil {
		return nan
	}
	for i, weight := range w {
		if weight != 0 {
			sum += weight * s[i]
		}
	}
	return sum
}

func (w weights) plus(factor float64, v weights) weights {
	return weights{w[0] + factor*v[0], w[1] + factor*v[1], w[2] + factor*v[2]}
}

// variance propagates the errors of the tracers and their backgrounds, as
// σ² = Σ (∂ffco2/∂x·σ_x)² (for CO alone, Oney et al. 2017, eq. 7). An error
// of CO2 enters two regressors, so it is counted once, with both effects. The backgrounds
// of CO2 and δ13C err together, which adds 2·∂ffco2/∂C_bg·∂ffco2/∂δ_bg·cov(C_bg, δ_bg).
func (w weights) variance(in *tracerInputs, s *Signatures) (b varianceComponents) {
	add := func(species obs.Species, byValue, byBackground float64) {
		b.measured += square(byValue * in.values[species].Unc)
		b.background += square(byBackground * in.bg[species].Unc)
	}
	if w[onCO] != 0 {
		add(obs.CO, w[onCO], w[onCO])
	}
	if z := w[onIsotope]; z != 0 {
		bio := s.bioIn(in.month)
		co2, d13c := &in.bg[obs.CO2], &in.bg[obs.D13C]
		byCO2, byD13C := w[onCO2]+z*(d13c.Value-bio), z*co2.Value
		add(obs.CO2, w[onCO2]+z*(in.values[obs.D13C].Value-bio), byCO2)
		add(obs.D13C, z*in.values[obs.CO2].Value, byD13C)
		// A flask of an event may have another background of CO2 than the one that was correlated.
		most := co2.Unc * d13c.Unc
		b.background = max(0, b.background+2*byCO2*byD13C*max(-most, min(most, d13c.CO2Cov)))
	} else if w[onCO2] != 0 {
		add(obs.CO2, w[onCO2], w[onCO2])
	}
	return b
}

// coefficients hold a linear method's weights for fossil CO2, and for the parts that it tells apart.
type coefficients struct {
	ff                               weights
	petroleum, gas, traffic, biofuel *weights
}

// linearModel holds coefficients that are ready for the hours of one period and month.
type linearModel struct {
	coefficients
	cov     [3]weights // of the weights of ff
	typical regressors
	period  *period
	month   time.Month
	// noise is the error of ff, in ppm, that the analyser's precision alone causes.
	noise float64
}

// Equations are near singular where they turn an analyser's usual noise into so many ppm.
const (
	nearSingularNoise = 5
	singularNoise     = 25
)

// newLinearModel propagates the covariance V of the parameters to the weights as J·V·Jᵀ,
// with the Jacobian J from central differences.
func newLinearModel(s *Settings, m *method, p *period, month time.Month) linearModel {
	r := linearModel{coefficients: m.coefficients(s, p.Values, month), typical: p.Typical, period: p, month: month}
	usual := Precision{}.withDefaults()
	r.noise = math.Sqrt(square(r.ff[onCO2]*usual.CO2) + square(r.ff[onCO]*usual.CO) + square(r.ff[onIsotope]*usual.D13C*typicalCO2))

	const step = 1e-5
	n := len(p.Values)
	gradients := make([]weights, n)
	for i := range gradients {
		above, below := slices.Clone(p.Values), slices.Clone(p.Values)
		above[i], below[i] = above[i]+step, below[i]-step
		gradients[i] = weights{}.plus(0.5/step, m.coefficients(s, above, month).ff.plus(-1, m.coefficients(s, below, month).ff))
	}
	for i, gi := range gradients {
		for j, gj := range gradients {
			for row := range r.cov {
				r.cov[row] = r.cov[row].plus(p.Cov[i*n+j]*gi[row], gj)
			}
		}
	}
	return r
}

// linearModelFor gives the model of a period that has values.
func (c *calculator) linearModelFor(p *period, month time.Month) *linearModel {
	if c.linearModel.period != p || c.linearModel.month != month {
		c.linearModel = newLinearModel(c.settings, c.method, p, month)
	}
	return &c.linearModel
}

// linear is the estimate of a method that has coefficients.
func (c *calculator) linear(p *period, in *tracerInputs) estimate {
	if p.Missing != "" {
		return noValue(Uncalibrated, p.Missing)
	}
	r := c.linearModelFor(p, in.month)
	if !(r.noise < singularNoise) {
		return noValue(Uncalibrated, "the equations are singular: the tracers cannot tell the sources apart")
	}
	e := r.apply(in, &c.settings.Signatures)
	e.basis = p.Basis
	c.markProvisional(&e, p.ProvisionalReason)
	if r.noise > nearSingularNoise {
		c.markProvisional(&e, "the equations are near singular: the tracers hardly tell the sources apart")
	}
	return e
}

func (r *linearModel) apply(in *tracerInputs, signatures *Signatures) estimate {
	s := in.regressors(signatures)
	e := estimate{
		ff: r.ff.of(&s), petroleum: r.petroleum.of(&s), gas: r.gas.of(&s), traffic: r.traffic.of(&s), biofuel: r.biofuel.of(&s),
		perCO:  r.ff[onCO],
		ffVar:  r.ff.variance(in, signatures),
		bioVar: weights{onCO2: 1}.plus(-1, r.ff).variance(in, signatures),
	}
	e.addWeightVariance(&r.cov, &s, &r.typical)
	return e
}

// addWeightVariance adds the variance that uncertain weights give the regressors s,
// sᵀ·cov·s. Hours share only the part that goes with the error at the typical
// regressors t, if those are known: (sᵀ·cov·t)²/(tᵀ·cov·t).
func (e *estimate) addWeightVariance(cov *[3]weights, s, typical *regressors) {
	all, transient := max(0, covariance(cov, s, s)), 0.0
	if *typical != (regressors{}) {
		if common := covariance(cov, typical, typical); common > 0 {
			transient = max(0, all-square(covariance(cov, s, typical))/common)
		}
	}
	e.ffVar.parameters, e.ffVar.transient, e.bioVar.parameters, e.bioVar.transient = all, transient, all, transient
}

// covariance gives that of two weighted sums whose common weights have the covariance cov.
func covariance(cov *[3]weights, a, b *regressors) float64 {
	rows := weights{cov[0].of(a), cov[1].of(a), cov[2].of(a)}
	return rows.of(b)
}
