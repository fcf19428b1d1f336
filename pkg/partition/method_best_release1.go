package partition

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Release 1's best was a blend with fixed weights, and fell back to co. The log keeps those
// calibrations, and they must give their old hours. This file applies them, and nothing makes new ones.

// blend corrects co's estimate, f, by a weighted sum of its regressors: ΔC − f,
// f, and Z − δ_bio·ΔC. Without CO, f is 0.
type blend struct {
	Tracers  []obs.Species `json:"tracers"`
	Weights  weights       `json:"weights"`
	Cov      [3]weights    `json:"cov"`
	Typical  regressors    `json:"typical"` // the mean regressors of the flasks
	Coverage coverage      `json:"sampled"`
	// Reach is the greatest signal of the biosphere that flasks cover.
	Reach  float64    `json:"reach"`
	Errors errorModel `json:"errors"`
	N      int        `json:"n"`
}

func (b *blend) hasCO() bool { return slices.Contains(b.Tracers, obs.CO) }

// regressors gives the blend's regressors, and false if the hour lacks one.
func (b *blend) regressors(in *tracerInputs, co *estimate, signatures *Signatures) (x regressors, ok bool) {
	s := in.regressors(signatures)
	x[onCO2] = s[onCO2]
	if b.hasCO() {
		x[onCO2], x[onCO] = s[onCO2]-co.ff, co.ff
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		x[onIsotope] = s[onIsotope]
	}
	return x, numeric.Finite(x[0] + x[1] + x[2])
}

func (b *blend) covers(in *tracerInputs, x *regressors) bool {
	return b.Coverage.holds(in) && b.biosphere(x) <= b.Reach
}

// biosphere gives the size of what the blend leaves to the biosphere, allowing for its errors in plumes.
func (b *blend) biosphere(x *regressors) float64 {
	const plume = 20 // ppm
	correction := b.Weights.of(x)
	return math.Abs(x[onCO2]-correction) / math.Sqrt(1+square((x[onCO]+correction)/plume))
}

// seasonalBiosphere is the part of the biosphere's signal that a blend gets wrong for
// months on end. Its δ13C and CO change with the season, which fixed weights cannot
// follow, and its Δ14C biases all flasks alike. It was tuned on synthetic stations.
const seasonalBiosphere = 0.065

// apply gives the blend's estimate, a formula of our own:
//
//	ffco2 = f + w₁·(ΔC − f) + w₂·f + w₃·(Z − δ_bio·ΔC)
//
// The weights were fitted with co's ratio, so their errors replace its error.
func (b *blend) apply(c *calculator, in *tracerInputs, co *estimate, x *regressors) estimate {
	r := linearModel{coefficients: coefficients{ff: weights{onCO2: b.Weights[onCO2], onIsotope: b.Weights[onIsotope]}}}
	if b.hasCO() {
		r.ff[onCO] = (1 + b.Weights[onCO] - b.Weights[onCO2]) * co.perCO
	}
	e := r.apply(in, &c.settings.Signatures)
	e.addWeightVariance(&b.Cov, x, &b.Typical)
	e.ffVar.seasonal = square(seasonalBiosphere * (in.enhancement(obs.CO2) - e.ff))
	e.bioVar.seasonal = e.ffVar.seasonal
	e.basis, e.errors = Fossil, &b.Errors
	return e
}

// chooseBlend gives the first blend that can serve the hour, or else the reason to fall back.
func chooseBlend(c *calculator, in *tracerInputs, co *estimate) (chosen *blend, x regressors, why string) {
	why = "same as co: no blend beats it on left-out flasks"
	for i := range c.fit.Blends {
		b := &c.fit.Blends[i]
		if co.ok() && !b.hasCO() {
			break
		}
		var ok bool
		switch x, ok = b.regressors(in, co, &c.settings.Signatures); {
		case !ok && i == 0:
			why = "same as co: the hour lacks a tracer of the blend"
		case !ok:
		case !b.covers(in, &x):
			why = "same as co: no flasks were taken in such air"
		default:
			return b, x, ""
		}
	}
	return nil, x, why
}

func estimateBlend(c *calculator, p *period, in *tracerInputs) estimate {
	co := coEstimate(c, p, in)
	b, x, why := chooseBlend(c, in, &co)
	if b == nil {
		if co.ok() {
			c.markProvisionalBackgrounds(&co, in, coMethod.tracers)
			c.addReason(&co, why)
		}
		return co
	}
	e := b.apply(c, in, &co, &x)
	if !b.hasCO() {
		c.addReason(&e, "blended without CO")
	} else if co.status == Provisional {
		c.markProvisional(&e, co.reason)
	}
	c.markProvisionalBackgrounds(&e, in, b.Tracers)
	return e
}

func explainBlend(c *calculator, p *period, in *tracerInputs) []string {
	co := coEstimate(c, p, in)
	b, x, _ := chooseBlend(c, in, &co)
	if b == nil {
		return explainCO(c, p, in)
	}
	var lines []string
	formula, numbers := "w_co2·ΔCO2", fmt.Sprintf("%.4f × %.4f", b.Weights[onCO2], in.enhancement(obs.CO2))
	if b.hasCO() {
		for _, line := range explainCO(c, p, in) {
			lines = append(lines, strings.Replace(line, "ffco2 =", "f =", 1))
		}
		formula, numbers = formula+" + w_co·f", numbers+fmt.Sprintf(" + %.4f × %.4f", 1+b.Weights[onCO]-b.Weights[onCO2], co.ff)
	}
	if slices.Contains(b.Tracers, obs.D13C) {
		formula, numbers = formula+" + w_d13c·(Z − δ_bio·ΔCO2)", numbers+fmt.Sprintf(" + %.4f × %.4f", b.Weights[onIsotope], x[onIsotope])
	}
	return append(lines, "ffco2 = "+formula, fmt.Sprintf("      = %s = %.4f", numbers, b.apply(c, in, &co, &x).ff))
}
