package partition

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// threeSourceMethod solves each hour for the biosphere, petroleum and gas:
//
//	Σ amount = ΔC    Σ R·amount = ΔX    Σ δ·amount = Z
//
// These are eq. 7 to 9 of Kim et al. 2023, in amounts: their fractions blow up
// as ΔC nears 0. The values are the three R, an error of δ_bio, and the δ of petroleum and gas.
var threeSourceMethod = method{
	name:     "three-source",
	tracers:  []obs.Species{obs.CO2, obs.CO, obs.D13C},
	relative: 0.15, // that of co, times 3.2/4.8 from their section 3.3
	share:    0.06, // it follows the seasons of the fuel mix, which the others miss for months
	fit:      fitThreeSources,
	split:    splitThreeSources,
	estimate: estimateThreeSources,
	explain:  explainThreeSources,
}

var sourceNames = [3]string{"bio", "petroleum", "gas"}

func splitThreeSources(s *Settings, v []float64, month time.Month) split {
	bio := s.Signatures.bioIn(month)
	// Each source's signals per ppm. By Cramer's rule a source's weights are the cross product of the others'.
	sources := [3]weights{{1, v[0], v[3]}, {1, v[1], v[4] - bio}, {1, v[2], v[5] - bio}}
	petroleum, gas := cross(sources[2], sources[0]), cross(sources[0], sources[1])
	determinant := gas.of((*signals)(&sources[2]))
	petroleum, gas = weights{}.plus(1/determinant, petroleum), weights{}.plus(1/determinant, gas)
	return split{ff: petroleum.plus(1, gas), petroleum: &petroleum, gas: &gas}
}

func cross(a, b weights) weights {
	return weights{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// amounts splits a flask by its Δ14C and δ13C (eq. 2 to 6), and screens it as section 3.2 does.
func (s *sample) amounts(signatures *Signatures) (amounts weights, why string) {
	a := &s.own
	bio, signals := signatures.bioIn(a.month), a.signals(signatures)
	ff, petroleum, gas := s.ff.Value, signatures.Petroleum.Value-bio, signatures.Gas.Value-bio
	fromPetroleum := (signals[onIsotope] - gas*ff) / (petroleum - gas)
	switch {
	case signals[onCO] < 0 || ff <= 0:
		why = "its CO excess or its fossil CO2 is negative"
	case signals[onIsotope]/signals[onCO2]+bio > 0:
		why = "the δ13C of its sources is positive"
	case !(fromPetroleum >= 0 && fromPetroleum <= ff):
		why = "petroleum's share of its fossil CO2 is not between 0 and 1"
	}
	return weights{signals[onCO2] - ff, fromPetroleum, ff - fromPetroleum}, why
}

// threeSourceSolution completes the ratios that are given with fitted ones.
func threeSourceSolution(s *Settings, fixed [3]*Quantity, fitted weights, cov [3]weights) solution {
	c := &s.Calibration
	// Ratios that were fitted with the same signatures cancel the signatures' errors.
	bio, petroleum, gas := Quantity{}, Quantity{Value: s.Signatures.Petroleum.Value}, Quantity{Value: s.Signatures.Gas.Value}
	if c.RBio != nil {
		bio.Unc = s.Signatures.Bio.Unc
	}
	if c.RPetroleum != nil || c.RGas != nil {
		petroleum, gas = *s.Signatures.Petroleum, *s.Signatures.Gas
	}
	var ratios [3]Quantity
	var rows []Parameter
	for i, given := range fixed {
		ratios[i] = given.or(Quantity{fitted[i], math.Sqrt(cov[i][i])})
		rows = append(rows, row("r_"+sourceNames[i], ratios[i]))
	}
	p := independent(ratios[0], ratios[1], ratios[2], bio, petroleum, gas)
	for i := range cov {
		for j := range i {
			p.Cov[i*len(p.Values)+j], p.Cov[j*len(p.Values)+i] = cov[i][j], cov[i][j]
		}
	}
	p.Basis = Fossil
	if c.RPetroleum == nil && ratios[1].Unc > wantedError*ratios[1].Value {
		p.Doubt = "petroleum's ratio is uncertain by more than 10 %"
	}
	if fixed[0] == &quietBiosphere {
		p.Doubt = joinReasons("the flasks do not determine the biosphere's ratio, so it is taken as 0", p.Doubt)
	}
	return solution{p, rows}
}

func (c *CalibrationSettings) sourceRatios() [3]*Quantity {
	return [3]*Quantity{c.RBio, c.RPetroleum, c.RGas}
}

// fitThreeSources regresses the flasks' ΔX on their amounts, unweighted and without an intercept.
func fitThreeSources(k *calibrator, m *method) *outcome {
	given := k.settings.Calibration.sourceRatios()
	if given[0] != nil && given[1] != nil && given[2] != nil {
		s := threeSourceSolution(k.settings, given, weights{}, [3]weights{})
		return k.given(m, s.period, s.rows...)
	}
	var flasks []*sample
	var grabs []time.Time
	var amounts []weights
	for _, s := range k.flasks {
		_, lack := s.own.lacks(m.tracers)
		x, why := s.amounts(&k.settings.Signatures)
		if lack == "" && !s.own.integrated {
			grabs = append(grabs, s.own.mid)
		}
		if why = cmp.Or(lack, why); why != "" {
			s.passOver(m.name, why)
			continue
		}
		flasks, amounts = append(flasks, s), append(amounts, x)
	}
	held := given
	held[0] = &quietBiosphere
	freeTerms, heldTerms := sourceTerms(flasks, amounts, given), sourceTerms(flasks, amounts, held)
	r := k.flaskRegression(flasks)
	r.solve = func(chosen []int, errors bool) solution {
		fixed, terms := given, freeTerms
		if given[0] == nil && !findsBiosphere(sumOf(terms, chosen), len(chosen), given[1]) {
			fixed, terms = held, heldTerms
		}
		ratios, ok := sumOf(terms, chosen).solve()
		var cov [3]weights
		if ok && errors {
			cov, ok = bootstrapCovariance(terms, chosen, blocks(r.times, chosen, day), normalEquations{})
		}
		if !ok {
			return unsolved("the regression is singular: the flasks do not tell the three sources apart")
		}
		s := threeSourceSolution(k.settings, fixed, ratios, cov)
		if s.Values[1] <= 0 {
			return unsolved("the flasks give petroleum no positive ratio")
		}
		for _, i := range chosen {
			s.Typical = signals(weights(s.Typical).plus(1/float64(len(chosen)), weights(flasks[i].own.signals(&k.settings.Signatures))))
		}
		s.rows = append(s.rows, exact("r2", correlationSquared(len(chosen), func(i int) (x, y float64) {
			return amounts[chosen[i]].of((*signals)(s.Values[:3])), flasks[chosen[i]].own.excess(obs.CO)
		})))
		return s
	}
	var kept methodFit
	if given[0] == nil {
		kept.Sampled = new(sampledAt(grabs))
	}
	return k.conclude(m, kept, r.fit(k.span), &r)
}

// sourceTerms gives each flask's part of the regression for the ratios that are not fixed.
func sourceTerms(flasks []*sample, amounts []weights, fixed [3]*Quantity) []normalEquations {
	terms := make([]normalEquations, len(flasks))
	for n, s := range flasks {
		x, y := amounts[n], s.own.excess(obs.CO)
		for i, ratio := range fixed {
			if ratio != nil {
				x[i], y = 0, y-ratio.Value*x[i]
			}
		}
		terms[n].add(x, y, 1)
	}
	return terms
}

// quietBiosphere is the ratio that serves where flasks cannot tell it: plants and soil give next to no CO.
var quietBiosphere = Quantity{0, 1}

// findsBiosphere reports whether n flasks put the biosphere's ratio, with its
// error, below half of petroleum's. If they hold little of the biosphere, the
// noise of Δ14C passes for it and gives it the fuels' ratio. CO then no longer
// tells it from petroleum, and the hours' errors grow without bound.
func findsBiosphere(sum normalEquations, n int, petroleum *Quantity) bool {
	ratios, ok := sum.solve()
	return ok && math.Abs(ratios[0])+sum.formalError(0, n) < petroleum.or(Quantity{Value: ratios[1]}).Value/2
}

// estimateThreeSources doubts air unlike the flasks'. Those that hold little of the
// biosphere give it a ratio that is far off, by more than resampling shows.
func estimateThreeSources(c *calculator, p *period, a *air) estimate {
	e := c.linear(p, a)
	if e.ok() && p.Doubt == "" && c.fit.Sampled != nil && !c.fit.Sampled.holds(a) {
		c.doubt(&e, "no flasks of this season and time of day fix the biosphere's ratio")
	}
	return e
}

func explainThreeSources(c *calculator, p *period, a *air) []string {
	v, bio, s := p.Values, c.settings.Signatures.bioIn(a.month), a.signals(&c.settings.Signatures)
	e := c.linear(p, a)
	return []string{
		fmt.Sprintf("bio + petroleum + gas = ΔCO2 = %.4f", s[onCO2]),
		fmt.Sprintf("%.4f × bio + %.4f × petroleum + %.4f × gas = ΔCO = %.4f", v[0], v[1], v[2], s[onCO]),
		fmt.Sprintf("%.4f × bio + %.4f × petroleum + %.4f × gas = Z = %.4f", bio, v[4], v[5], s[onIsotope]+bio*s[onCO2]),
		fmt.Sprintf("ffco2 = petroleum + gas = %.4f + %.4f = %.4f", e.petroleum, e.gas, e.ff),
	}
}
