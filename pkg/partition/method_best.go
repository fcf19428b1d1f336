package partition

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

// bestMethod blends ΔC, ΔX and Z with weights learnt from flasks, where that has
// been shown to beat co, and is co elsewhere. Its periods are those of co.
var bestMethod = method{
	name:     "best",
	optional: []obs.Species{obs.CO2, obs.CO, obs.D13C},
	series:   hourlyRatioSeries,
	relative: 0.15,       // as for three-source, which has the same tracers
	spread:   0.9,        // a blend can be as poor as co, or ten times better
	share:    leastShare, // what lasts for months comes with the biosphere: see seasonalBiosphere
	fit:      fitBest,
	split:    coMethod.split,
	estimate: estimateBest,
	explain:  explainBest,
}

// tracerSets are the blends, in the order in which an hour tries them.
var tracerSets = [][]obs.Species{
	{obs.CO2, obs.CO, obs.D13C},
	{obs.CO2, obs.CO},
	{obs.CO2, obs.D13C},
	{obs.CO2},
}

// blend corrects co's estimate, f, by a weighted sum of its regressors: ΔC − f,
// f, and Z − δ_bio·ΔC. Without CO, f is 0.
type blend struct {
	Tracers []obs.Species `json:"tracers"`
	Weights weights       `json:"weights"`
	Cov     [3]weights    `json:"cov"`
	Typical signals       `json:"typical"` // the mean regressors of the flasks
	Sampled sampled       `json:"sampled"`
	// Reach is the greatest signal of the biosphere that flasks speak for.
	Reach  float64    `json:"reach"`
	Errors errorModel `json:"errors"`
	N      int        `json:"n"`
}

func (b *blend) hasCO() bool { return slices.Contains(b.Tracers, obs.CO) }

func (b *blend) name() string {
	names := make([]string, len(b.Tracers))
	for i, s := range b.Tracers {
		names[i] = s.String()
	}
	return strings.Join(names, "_")
}

// regressors gives the blend's regressors, and false if the air lacks one.
func (b *blend) regressors(a *air, co *estimate, signatures *Signatures) (x signals, ok bool) {
	s := a.signals(signatures)
	x[onCO2] = s[onCO2]
	if b.hasCO() {
		x[onCO2], x[onCO] = s[onCO2]-co.ff, co.ff
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		x[onIsotope] = s[onIsotope]
	}
	return x, finite(x[0] + x[1] + x[2])
}

func (b *blend) speaksFor(a *air, x *signals) bool {
	return b.Sampled.holds(a) && b.biosphere(x) <= b.Reach
}

// biosphere gives the size of what the blend leaves to the biosphere, allowing for its errors in plumes.
func (b *blend) biosphere(x *signals) float64 {
	const plume = 20 // ppm
	correction := b.Weights.of(x)
	return math.Abs(x[onCO2]-correction) / math.Sqrt(1+square((x[onCO]+correction)/plume))
}

// seasonalBiosphere is the part of the biosphere's signal that a blend gets wrong for
// months on end. Its δ13C and CO change with the season, which fixed weights cannot
// follow, and its Δ14C biases all flasks alike. It was tuned on synthetic stations.
const seasonalBiosphere = 0.065

// apply gives the blend's estimate. The weights were fitted with co's ratio, so their errors replace its error.
func (b *blend) apply(c *calculator, a *air, co *estimate, x *signals) estimate {
	r := rule{split: split{ff: weights{onCO2: b.Weights[onCO2], onIsotope: b.Weights[onIsotope]}}}
	if b.hasCO() {
		r.ff[onCO] = (1 + b.Weights[onCO] - b.Weights[onCO2]) * co.perCO
	}
	e := r.apply(a, &c.settings.Signatures)
	e.doubtWeights(&b.Cov, x, &b.Typical)
	e.ffVar.seasonal = square(seasonalBiosphere * (a.excess(obs.CO2) - e.ff))
	e.bioVar.seasonal = e.ffVar.seasonal
	e.basis, e.errors = Fossil, &b.Errors
	return e
}

// coEstimate gives what the method co gives.
func coEstimate(c *calculator, p *period, a *air) estimate {
	if status, reason := a.lacks(coMethod.tracers); status != "" {
		return noValue(status, reason)
	}
	return estimateCO(c, p, a)
}

// chooseBlend gives the first blend that can serve the air, or else the reason to fall back.
func chooseBlend(c *calculator, a *air, co *estimate) (chosen *blend, x signals, why string) {
	why = "same as co: no blend beats it on left-out flasks"
	for i := range c.fit.Blends {
		b := &c.fit.Blends[i]
		if co.ok() && !b.hasCO() {
			break
		}
		var ok bool
		switch x, ok = b.regressors(a, co, &c.settings.Signatures); {
		case !ok && i == 0:
			why = "same as co: the hour lacks a tracer of the blend"
		case !ok:
		case !b.speaksFor(a, &x):
			why = "same as co: no flasks were taken in such air"
		default:
			return b, x, ""
		}
	}
	return nil, x, why
}

func estimateBest(c *calculator, p *period, a *air) estimate {
	co := coEstimate(c, p, a)
	b, x, why := chooseBlend(c, a, &co)
	if b == nil {
		if co.ok() {
			c.doubtBackgrounds(&co, a, coMethod.tracers)
			c.remark(&co, why)
		}
		return co
	}
	e := b.apply(c, a, &co, &x)
	if !b.hasCO() {
		c.remark(&e, "blended without CO")
	} else if co.status == Provisional {
		c.doubt(&e, co.reason)
	}
	c.doubtBackgrounds(&e, a, b.Tracers)
	return e
}

func explainBest(c *calculator, p *period, a *air) []string {
	co := coEstimate(c, p, a)
	b, x, _ := chooseBlend(c, a, &co)
	if b == nil {
		return explainCO(c, p, a)
	}
	var lines []string
	formula, numbers := "w_co2·ΔCO2", fmt.Sprintf("%.4f × %.4f", b.Weights[onCO2], a.excess(obs.CO2))
	if b.hasCO() {
		for _, line := range explainCO(c, p, a) {
			lines = append(lines, strings.Replace(line, "ffco2 =", "f =", 1))
		}
		formula, numbers = formula+" + w_co·f", numbers+fmt.Sprintf(" + %.4f × %.4f", 1+b.Weights[onCO]-b.Weights[onCO2], co.ff)
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		formula, numbers = formula+" + w_d13c·(Z − δ_bio·ΔCO2)", numbers+fmt.Sprintf(" + %.4f × %.4f", b.Weights[onIsotope], x[onIsotope])
	}
	return append(lines, "ffco2 = "+formula, fmt.Sprintf("      = %s = %.4f", numbers, b.apply(c, a, &co, &x).ff))
}
