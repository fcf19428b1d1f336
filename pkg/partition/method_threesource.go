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
	validate: func(c *CalibrationSettings) error {
		return cmp.Or(within("r_bio", c.RBio, -maxRatio, maxRatio, ratioUnit),
			within("r_petroleum", c.RPetroleum, 0, maxRatio, ratioUnit), within("r_gas", c.RGas, 0, maxRatio, ratioUnit))
	},
	fit:          fitThreeSources,
	coefficients: threeSourceCoefficients,
	estimate:     estimateThreeSources,
	explain:      explainThreeSources,
}

var sourceNames = [3]string{"bio", "petroleum", "gas"}

func threeSourceCoefficients(s *Settings, v []float64, month time.Month) coefficients {
	bio := s.Signatures.bioIn(month)
	// Each source's regressors per ppm. By Cramer's rule a source's weights are the cross product of the others'.
	sources := [3]weights{{1, v[0], v[3]}, {1, v[1], v[4] - bio}, {1, v[2], v[5] - bio}}
	petroleum, gas := cross(sources[2], sources[0]), cross(sources[0], sources[1])
	determinant := gas.of((*regressors)(&sources[2]))
	petroleum, gas = weights{}.plus(1/determinant, petroleum), weights{}.plus(1/determinant, gas)
	return coefficients{ff: petroleum.plus(1, gas), petroleum: &petroleum, gas: &gas}
}

func cross(a, b weights) weights {
	return weights{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// amounts splits a flask by its Δ14C and δ13C (Kim et al. 2023, eq. 2 to 6), and
// screens it as their section 3.2 does:
//
//	petroleum = [Z − δ_bio·ΔC − (δ_gas − δ_bio)·ffco2]/(δ_petroleum − δ_gas)
//	gas = ffco2 − petroleum    bio = ΔC − ffco2
func (s *sample) amounts(signatures *Signatures) (amounts weights, why string) {
	in := &s.own
	bio, regressors := signatures.bioIn(in.month), in.regressors(signatures)
	ff, petroleum, gas := s.ff.Value, signatures.Petroleum.Value-bio, signatures.Gas.Value-bio
	fromPetroleum := (regressors[onIsotope] - gas*ff) / (petroleum - gas)
	switch {
	case regressors[onCO] < 0 || ff <= 0:
		why = "its CO excess or its fossil CO2 is negative"
	case regressors[onIsotope]/regressors[onCO2]+bio > 0:
		why = "the δ13C of its sources is positive"
	case !(fromPetroleum >= 0 && fromPetroleum <= ff):
		why = "petroleum's share of its fossil CO2 is not between 0 and 1"
	}
	return weights{regressors[onCO2] - ff, fromPetroleum, ff - fromPetroleum}, why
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
	if c.RPetroleum == nil && ratios[1].Unc > maxRelativeUnc*ratios[1].Value {
		p.ProvisionalReason = "petroleum's ratio is uncertain by more than 10 %"
	}
	if fixed[0] == &defaultBioRatio {
		p.ProvisionalReason = joinReasons("the flasks do not determine the biosphere's ratio, so it is taken as 0", p.ProvisionalReason)
	}
	return solution{p, rows}
}

func (c *CalibrationSettings) sourceRatios() [3]*Quantity {
	return [3]*Quantity{c.RBio, c.RPetroleum, c.RGas}
}

// fitThreeSources fits ΔX = Σ R·amount to the flasks, unweighted and without an
// intercept (Kim et al. 2023, eq. 7, in amounts).
func fitThreeSources(k *calibrator, m *method) *fitResult {
	given := k.settings.Calibration.sourceRatios()
	if given[0] != nil && given[1] != nil && given[2] != nil {
		s := threeSourceSolution(k.settings, given, weights{}, [3]weights{})
		return k.given(m, s.period, s.rows...)
	}
	flasks, amounts, grabs := k.splitFlasks(m)
	held := given
	held[0] = &defaultBioRatio
	freeTerms, heldTerms := sourceTerms(flasks, amounts, given), sourceTerms(flasks, amounts, held)
	r := k.flaskRegression(flasks)
	r.solve = func(chosen []int, errors bool) solution {
		fixed, terms := given, freeTerms
		if given[0] == nil && !constrainsBioRatio(sumOf(terms, chosen), len(chosen), given[1]) {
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
			s.Typical = regressors(weights(s.Typical).plus(1/float64(len(chosen)), weights(flasks[i].own.regressors(&k.settings.Signatures))))
		}
		s.rows = append(s.rows, exact("r2", correlationSquared(len(chosen), func(i int) (x, y float64) {
			return amounts[chosen[i]].of((*regressors)(s.Values[:3])), flasks[chosen[i]].own.enhancement(obs.CO)
		})))
		return s
	}
	var kept methodFit
	if given[0] == nil {
		kept.Coverage = new(coverageOf(grabs))
	}
	return k.newFitResult(m, kept, r.fit(k.span), &r)
}

// splitFlasks gives the flasks that pass the screen, with their amounts, and the times of all that were screened.
func (k *calibrator) splitFlasks(m *method) (flasks []*sample, amounts []weights, grabs []time.Time) {
	for _, s := range k.screenedFlasks() {
		_, missing := s.own.missing(m.tracers)
		x, screened := s.amounts(&k.settings.Signatures)
		if missing == "" && !s.own.integrated {
			grabs = append(grabs, s.own.mid)
		}
		if why := cmp.Or(missing, screened); why != "" {
			s.excludeFrom(m.name, why)
			continue
		}
		flasks, amounts = append(flasks, s), append(amounts, x)
	}
	return flasks, amounts, grabs
}

// sourceTerms gives each flask's part of the regression for the ratios that are not fixed.
func sourceTerms(flasks []*sample, amounts []weights, fixed [3]*Quantity) []normalEquations {
	terms := make([]normalEquations, len(flasks))
	for n, s := range flasks {
		x, y := amounts[n], s.own.enhancement(obs.CO)
		for i, ratio := range fixed {
			if ratio != nil {
				x[i], y = 0, y-ratio.Value*x[i]
			}
		}
		terms[n].add(x, y, 1)
	}
	return terms
}

// defaultBioRatio is the ratio that serves where flasks cannot tell it: plants and soil give next to no CO.
var defaultBioRatio = Quantity{0, 1}

// constrainsBioRatio reports whether n flasks give |R_bio| + σ < R_petroleum/2. If they
// hold little of the biosphere, the noise of Δ14C passes for it and gives it the fuels'
// ratio. CO then no longer tells it from petroleum, and the hours' errors grow without
// bound.
func constrainsBioRatio(sum normalEquations, n int, petroleum *Quantity) bool {
	ratios, ok := sum.solve()
	return ok && math.Abs(ratios[0])+sum.formalError(0, n) < petroleum.or(Quantity{Value: ratios[1]}).Value/2
}

// estimateThreeSources marks hours unlike the flasks' as provisional. Flasks that hold
// little of the biosphere give it a ratio that is far off, by more than resampling shows.
func estimateThreeSources(c *calculator, p *period, in *tracerInputs) estimate {
	e := c.linear(p, in)
	if e.ok() && p.ProvisionalReason == "" && c.fit.Coverage != nil && !c.fit.Coverage.holds(in) {
		c.markProvisional(&e, "no flasks of this season and time of day fix the biosphere's ratio")
	}
	return e
}

func explainThreeSources(c *calculator, p *period, in *tracerInputs) []string {
	v, bio, s := p.Values, c.settings.Signatures.bioIn(in.month), in.regressors(&c.settings.Signatures)
	e := c.linear(p, in)
	return []string{
		fmt.Sprintf("bio + petroleum + gas = ΔCO2 = %.4f", s[onCO2]),
		fmt.Sprintf("%.4f × bio + %.4f × petroleum + %.4f × gas = ΔCO = %.4f", v[0], v[1], v[2], s[onCO]),
		fmt.Sprintf("%.4f × bio + %.4f × petroleum + %.4f × gas = Z = %.4f", bio, v[4], v[5], s[onIsotope]+bio*s[onCO2]),
		fmt.Sprintf("ffco2 = petroleum + gas = %.4f + %.4f = %.4f", e.petroleum, e.gas, e.ff),
	}
}
