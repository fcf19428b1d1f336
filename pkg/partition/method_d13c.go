package partition

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The methods of Vardag et al. 2015, appendix A, that rest on δ13C. CO may first
// give one group of sources, g = m·ΔX/R_g, and δ13C then gives the other fuel:
//
//	rest = [Z − δ_bio·(ΔC − g) − δ_g·g]/(δ_rest − δ_bio)
var (
	d13cMethod    = isotopeMethod("d13c", noGroup, nil, obs.CO2, obs.D13C)                                // eq. A10
	trafficMethod = isotopeMethod("co-traffic", trafficGroup, validateTraffic, obs.CO2, obs.CO, obs.D13C) // eq. A5 to A7
	biofuelMethod = isotopeMethod("co-biofuel", biofuelGroup, validateBiofuel, obs.CO2, obs.CO, obs.D13C) // eq. A8 and A9
)

// group is the sources that CO traces.
type group struct {
	name                    string
	fossil                  bool
	share, ratio, signature Quantity
	borrowed                bool      // the share or the ratio is Heidelberg's, from Table A1
	rest                    *Quantity // δ13C of the other fuel, if given
	restName, restBasis     string
}

func noGroup(s *Settings) group {
	return group{ratio: Quantity{Value: 1}, rest: s.Signatures.Fuel, restName: "delta_ff", restBasis: Fuel}
}

func trafficGroup(s *Settings) group {
	c := &s.Calibration
	return group{
		name: "traffic", fossil: true, signature: *s.Signatures.Traffic,
		share: c.TrafficShare.or(Quantity{0.25, 0.05}), ratio: c.RTraffic.or(Quantity{Value: 7}),
		borrowed: c.TrafficShare == nil || c.RTraffic == nil,
		rest:     s.Signatures.NonTraffic, restName: "delta_non_traffic", restBasis: Fuel,
	}
}

func biofuelGroup(s *Settings) group {
	c := &s.Calibration
	return group{
		name: "biofuel", signature: *s.Signatures.Biofuel,
		share: c.BiofuelShare.or(Quantity{0.565, 0.065}), ratio: c.RBiofuel.or(Quantity{Value: 30}),
		borrowed: c.BiofuelShare == nil || c.RBiofuel == nil,
		rest:     s.Signatures.Fossil, restName: "delta_ff", restBasis: Fossil,
	}
}

const shareUnit = "(a fraction: 0.25 is 25 %)"

func validateTraffic(c *CalibrationSettings) error {
	return cmp.Or(within("r_traffic", c.RTraffic, minRatio, maxRatio, ratioUnit), within("traffic_share", c.TrafficShare, 0, 1, shareUnit))
}

func validateBiofuel(c *CalibrationSettings) error {
	return cmp.Or(within("r_biofuel", c.RBiofuel, minRatio, maxRatio, ratioUnit), within("biofuel_share", c.BiofuelShare, 0, 1, shareUnit))
}

// The places of an isotope method's values.
const (
	restSignature = iota
	bioShift      // an error of δ_bio, whose value is 0
	groupSignature
	groupShare
	groupRatio
)

func isotopeMethod(name string, groupOf func(*Settings) group, validate func(*CalibrationSettings) error, tracers ...obs.Species) method {
	return method{
		name:     name,
		tracers:  tracers,
		validate: validate,
		// Their scatter in Table 4 is about 4 ppm of 16, measurement included.
		relative: 0.25,
		fit:      func(k *calibrator, m *method) *fitResult { return groupOf(k.settings).fit(k, m) },
		coefficients: func(s *Settings, values []float64, month time.Month) coefficients {
			return groupOf(s).coefficients(values, s.Signatures.bioIn(month))
		},
		explain: func(c *calculator, p *period, in *tracerInputs) []string {
			return groupOf(c.settings).explain(c, p, in)
		},
	}
}

// terms gives the weights of g, and of the numerator of the rest.
func (group) terms(v []float64, bio float64) (g, numerator weights) {
	g = weights{onCO: v[groupShare] / v[groupRatio]}
	return g, weights{onCO2: -v[bioShift], onIsotope: 1}.plus(bio+v[bioShift]-v[groupSignature], g)
}

func (gr group) coefficients(v []float64, bio float64) coefficients {
	g, numerator := gr.terms(v, bio)
	s := coefficients{ff: weights{}.plus(1/(v[restSignature]-bio-v[bioShift]), numerator)}
	if gr.fossil {
		s.ff, s.traffic = s.ff.plus(1, g), &g
	} else if gr.name != "" {
		s.biofuel = &g
	}
	return s
}

func (gr group) solution(rest Quantity, s *Signatures) solution {
	out := solution{independent(rest, Quantity{0, s.Bio.Unc}, gr.signature, gr.share, gr.ratio), []Parameter{row(gr.restName, rest)}}
	if gr.name != "" {
		out.rows = append(out.rows, row("r_"+gr.name, gr.ratio), row(gr.name+"_share", gr.share))
	}
	if gr.borrowed {
		out.ProvisionalReason = "the ratio or the CO share of " + gr.name + " is Heidelberg's"
	}
	return out
}

// fit finds δ_rest from the slope of the numerator on the flasks' amount of the
// rest. With the median estimator that is eq. B1 to B3.
func (gr group) fit(k *calibrator, m *method) *fitResult {
	signatures := &k.settings.Signatures
	if gr.rest != nil {
		s := gr.solution(*gr.rest, signatures)
		s.Basis = gr.restBasis
		return k.given(m, s.period, s.rows...)
	}
	values := gr.solution(Quantity{}, signatures).Values
	var meanBio float64
	for month := time.January; month <= time.December; month++ {
		meanBio += signatures.bioIn(month) / 12
	}
	f := k.flaskSlopes(func(s *sample) (fit.Point, string) {
		in := &s.own
		_, why := in.missing(m.tracers)
		bio, regressors := signatures.bioIn(in.month), in.regressors(signatures)
		g, numerator := gr.terms(values, bio)
		if !gr.fossil {
			g = weights{}
		}
		x := s.ff.Value - g.of(&regressors)
		return fit.Point{
			X: x, XUnc: math.Sqrt(square(s.ff.Unc) + g.variance(in, signatures).total()),
			// It is δ_rest that is constant, so each month's δ_bio is moved to the year's.
			Y: numerator.of(&regressors) + (bio-meanBio)*x, YUnc: math.Sqrt(numerator.variance(in, signatures).total()),
		}, why
	}, func(s *sample, why string) { s.excludeFrom(m.name, why) })
	f.solve = func(chosen []int, errors bool) solution {
		contrast, ok := f.slopeOf(chosen, errors)
		if !ok {
			return unsolved("the %s give no signature of fuel", f.unit)
		}
		s := gr.solution(Quantity{meanBio + contrast.Value, contrast.Unc}, signatures)
		s.Basis, s.rows = Fossil, append(s.rows, exact("r2", contrast.r2))
		if contrast.Unc > maxRelativeUnc*math.Abs(contrast.Value) {
			s.ProvisionalReason = joinReasons(s.ProvisionalReason, "the contrast of δ13C with the biosphere is uncertain by more than 10 %")
		}
		return s
	}
	return k.newFitResult(m, methodFit{}, f.fit(k.span), &f.regression)
}

func (gr group) explain(c *calculator, p *period, in *tracerInputs) []string {
	v, bio, s := p.Values, c.settings.Signatures.bioIn(in.month), in.regressors(&c.settings.Signatures)
	z, enhancement := s[onIsotope]+bio*s[onCO2], s[onCO2]
	if gr.name == "" {
		return []string{fmt.Sprintf("ffco2 = (Z − δ_bio·ΔCO2)/(δ_fuel − δ_bio) = (%.4f − %.4f × %.4f)/(%.4f − %.4f) = %.4f",
			z, bio, enhancement, v[restSignature], bio, s[onIsotope]/(v[restSignature]-bio))}
	}
	traced, numerator := gr.terms(v, bio)
	g, rest := traced.of(&s), numerator.of(&s)/(v[restSignature]-bio)
	lines := []string{
		fmt.Sprintf("%s = g = share × ΔCO/R = %.4f × %.4f/%.4f = %.4f", gr.name, v[groupShare], s[onCO], v[groupRatio], g),
		"rest = [Z − δ_bio·(ΔCO2 − g) − δ_g·g]/(δ_rest − δ_bio)",
		fmt.Sprintf("     = [%.4f − %.4f × %.4f − %.4f × %.4f]/(%.4f − %.4f) = %.4f", z, bio, enhancement-g, v[groupSignature], g, v[restSignature], bio, rest),
	}
	if gr.fossil {
		return append(lines, fmt.Sprintf("ffco2 = g + rest = %.4f", g+rest))
	}
	return append(lines, fmt.Sprintf("ffco2 = rest = %.4f", rest))
}
