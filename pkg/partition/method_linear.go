package partition

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// signals are ΔC, ΔX and Z − δ_bio·ΔC. The last is blind to the biosphere, and
// unlike Z is not nearly a multiple of ΔC.
type signals [3]float64

// weights make an amount of CO2 from signals.
type weights [3]float64

// The places in signals and weights.
const (
	onCO2 = iota
	onCO
	onIsotope
)

func (a *air) signals(s *Signatures) signals {
	co2, bg := a.values[obs.CO2].Value, a.bg[obs.CO2].Value
	bio := s.bioIn(a.month)
	return signals{co2 - bg, a.excess(obs.CO), (a.values[obs.D13C].Value-bio)*co2 - (a.bg[obs.D13C].Value-bio)*bg}
}

// of applies the weights. A signal without weight may be missing.
func (w *weights) of(s *signals) (sum float64) {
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

// variance propagates the errors of the tracers and their backgrounds. An error
// of CO2 enters two signals, so it is counted once, with both effects.
func (w weights) variance(a *air, s *Signatures) (b budget) {
	add := func(species obs.Species, byValue, byBackground float64) {
		b.measured += square(byValue * a.values[species].Unc)
		b.background += square(byBackground * a.bg[species].Unc)
	}
	if w[onCO] != 0 {
		add(obs.CO, w[onCO], w[onCO])
	}
	if z := w[onIsotope]; z != 0 {
		bio := s.bioIn(a.month)
		add(obs.CO2, w[onCO2]+z*(a.values[obs.D13C].Value-bio), w[onCO2]+z*(a.bg[obs.D13C].Value-bio))
		add(obs.D13C, z*a.values[obs.CO2].Value, z*a.bg[obs.CO2].Value)
	} else if w[onCO2] != 0 {
		add(obs.CO2, w[onCO2], w[onCO2])
	}
	return b
}

// split holds a linear method's weights for fossil CO2, and for the parts that it tells apart.
type split struct {
	ff                               weights
	petroleum, gas, traffic, biofuel *weights
}

// rule is a split that is ready for the hours of one period and month.
type rule struct {
	split
	cov     [3]weights // of the weights of ff
	typical signals
	period  *period
	month   time.Month
	// noise is the error of ff, in ppm, that the analyser's precision alone causes.
	noise float64
}

// Equations are near singular where they turn an analyser's usual noise into so many ppm.
const (
	doubtfulNoise = 5
	hopelessNoise = 25
)

func newRule(s *Settings, m *method, p *period, month time.Month) rule {
	r := rule{split: m.split(s, p.Values, month), typical: p.Typical, period: p, month: month}
	usual := Precision{}.withDefaults()
	r.noise = math.Sqrt(square(r.ff[onCO2]*usual.CO2) + square(r.ff[onCO]*usual.CO) + square(r.ff[onIsotope]*usual.D13C*typicalCO2))

	const step = 1e-5
	n := len(p.Values)
	gradients := make([]weights, n)
	for i := range gradients {
		above, below := slices.Clone(p.Values), slices.Clone(p.Values)
		above[i], below[i] = above[i]+step, below[i]-step
		gradients[i] = weights{}.plus(0.5/step, m.split(s, above, month).ff.plus(-1, m.split(s, below, month).ff))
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

// ruleFor gives the rule of a period that has values.
func (c *calculator) ruleFor(p *period, month time.Month) *rule {
	if c.rule.period != p || c.rule.month != month {
		c.rule = newRule(c.settings, c.method, p, month)
	}
	return &c.rule
}

// linear is the estimate of a method that has a split.
func (c *calculator) linear(p *period, a *air) estimate {
	if p.Missing != "" {
		return noValue(Uncalibrated, p.Missing)
	}
	r := c.ruleFor(p, a.month)
	if !(r.noise < hopelessNoise) {
		return noValue(Uncalibrated, "the equations are singular: the tracers cannot tell the sources apart")
	}
	e := r.apply(a, &c.settings.Signatures)
	e.basis = p.Basis
	c.doubt(&e, p.Doubt)
	if r.noise > doubtfulNoise {
		c.doubt(&e, "the equations are near singular: the tracers hardly tell the sources apart")
	}
	return e
}

func (r *rule) apply(a *air, signatures *Signatures) estimate {
	s := a.signals(signatures)
	e := estimate{
		ff: r.ff.of(&s), petroleum: r.petroleum.of(&s), gas: r.gas.of(&s), traffic: r.traffic.of(&s), biofuel: r.biofuel.of(&s),
		perCO:  r.ff[onCO],
		ffVar:  r.ff.variance(a, signatures),
		bioVar: weights{onCO2: 1}.plus(-1, r.ff).variance(a, signatures),
	}
	e.doubtWeights(&r.cov, &s, &r.typical)
	return e
}

// doubtWeights adds the variance that uncertain weights give these signals. Hours
// share only the part that goes with the error in typical air, if that is known.
func (e *estimate) doubtWeights(cov *[3]weights, s, typical *signals) {
	all, passing := max(0, covariance(cov, s, s)), 0.0
	if *typical != (signals{}) {
		if common := covariance(cov, typical, typical); common > 0 {
			passing = max(0, all-square(covariance(cov, s, typical))/common)
		}
	}
	e.ffVar.parameters, e.ffVar.passing, e.bioVar.parameters, e.bioVar.passing = all, passing, all, passing
}

// covariance gives that of two weighted sums whose common weights have the covariance cov.
func covariance(cov *[3]weights, a, b *signals) float64 {
	rows := weights{cov[0].of(a), cov[1].of(a), cov[2].of(a)}
	return rows.of(b)
}
