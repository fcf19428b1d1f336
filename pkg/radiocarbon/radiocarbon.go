// Package radiocarbon turns the Δ14C of an air sample into its fossil CO2.
//
// Fossil carbon holds no 14C, so it lowers the Δ14C of the air that it enters.
// The published equations balance CO2 and 14C alike, and differ in what they
// assume of the biosphere and of nuclear facilities.
package radiocarbon

import (
	"maps"
	"math"
	"slices"
)

// Equation names a published mass balance.
type Equation string

// In the formulas C is CO2 and Δ is Δ14C; resp is respiration and bf biofuel.
const (
	// Levin is C(Δbg − Δ)/(Δbg + 1000): Gamnitzer et al. 2006, eq. 3.
	Levin Equation = "levin"
	// Turnbull is Levin + Cresp(Δresp − Δbg)/(Δbg + 1000): Kim et al. 2023, eq. 1.
	// Air.RespirationTerm is added too, so give either that or Air.CO2Resp.
	Turnbull Equation = "turnbull"
	// Maier is [Cbg(Δbg − Δ) + C·Δnuc + Cresp(Δresp − Δ)]/(Δ + 1000): Maier et al. 2024, eq. 2.
	Maier Equation = "maier"
	// Vardag is [Cbg(Δbg − Δresp) − C(Δ − Δresp) − Cbf(Δresp − Δbf)]/(Δresp + 1000):
	// Vardag et al. 2015, eq. A11.
	Vardag Equation = "vardag"
)

// Air holds the inputs of an equation, with CO2 in ppm and Δ14C in ‰. An
// equation ignores the fields that its formula does not name.
type Air struct {
	CO2, CO2Bg      float64
	D14C, D14CBg    float64
	D14CNuc         float64 // added by nuclear facilities
	CO2Resp         float64 // added by respiration
	D14CResp        float64 // of biospheric CO2; NaN means that of the background
	CO2Biofuel      float64 // added by burning biofuel
	D14CBiofuel     float64 // NaN means that of biospheric CO2
	RespirationTerm float64 // Turnbull's whole correction, where its parts are not known
}

var formulas = map[Equation]func(Air) float64{
	Levin: levin,
	Turnbull: func(a Air) float64 {
		return levin(a) + a.RespirationTerm + a.CO2Resp*(a.D14CResp-a.D14CBg)/(a.D14CBg+1000)
	},
	Maier: func(a Air) float64 {
		return (a.CO2Bg*(a.D14CBg-a.D14C) + a.CO2*a.D14CNuc + a.CO2Resp*(a.D14CResp-a.D14C)) / (a.D14C + 1000)
	},
	Vardag: func(a Air) float64 {
		bio := a.D14CResp
		return (a.CO2Bg*(a.D14CBg-bio) - a.CO2*(a.D14C-bio) - a.CO2Biofuel*(bio-a.D14CBiofuel)) / (bio + 1000)
	},
}

func levin(a Air) float64 { return a.CO2 * (a.D14CBg - a.D14C) / (a.D14CBg + 1000) }

// Equations lists the equations by name.
func Equations() []Equation { return slices.Sorted(maps.Keys(formulas)) }

// FFCO2 gives the fossil CO2 above background, in ppm. Noise can make it
// negative. It is NaN if the equation is unknown or an input that it needs is NaN.
func (e Equation) FFCO2(a Air) float64 {
	formula, ok := formulas[e]
	if !ok {
		return math.NaN()
	}
	if math.IsNaN(a.D14CResp) {
		a.D14CResp = a.D14CBg
	}
	if math.IsNaN(a.D14CBiofuel) {
		a.D14CBiofuel = a.D14CResp
	}
	return formula(a)
}

// Budget gives, for each input, the change of FFCO2 when that input rises by
// its uncertainty in unc, to first order. The signs let a caller keep the
// covariance with other results of the same inputs.
func (e Equation) Budget(a, unc Air) Air {
	const step = 1e-3 // the formulas are linear in each input, or nearly so
	var budget Air
	inputs, shares := a.fields(), budget.fields()
	for i, sigma := range unc.fields() {
		at := *inputs[i]
		if !(*sigma > 0) || math.IsNaN(at) {
			continue
		}
		*inputs[i] = at + step
		above := e.FFCO2(a)
		*inputs[i] = at - step
		*shares[i] = (above - e.FFCO2(a)) / (2 * step) * *sigma
		*inputs[i] = at
	}
	return budget
}

// Uncertainty gives the 1σ of FFCO2 for independent errors of the inputs x:
// √Σ(∂FFCO2/∂x·σx)².
func (e Equation) Uncertainty(a, unc Air) float64 {
	budget := e.Budget(a, unc)
	variance := 0.0
	for _, share := range budget.fields() {
		variance += *share * *share
	}
	return math.Sqrt(variance)
}

func (a *Air) fields() [10]*float64 {
	return [...]*float64{&a.CO2, &a.CO2Bg, &a.D14C, &a.D14CBg, &a.D14CNuc,
		&a.CO2Resp, &a.D14CResp, &a.CO2Biofuel, &a.D14CBiofuel, &a.RespirationTerm}
}
