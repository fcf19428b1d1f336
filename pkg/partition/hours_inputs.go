package partition

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// typicalCO2, in ppm, turns the noise of an isotope ratio into an amount where no CO2 is at hand.
const typicalCO2 = 420

// air is all that a method knows of one hour or one sample. What is missing is NaN.
type air struct {
	source     *obs.Observation
	mid        time.Time
	month      time.Month
	integrated bool
	values     [obs.CO2Biofuel + 1]Quantity      // by species
	bg         [obs.D14C + 1]background.Estimate // by species
	model      modelled
}

// modelled is a transport model's output at the station.
type modelled struct{ ff, co, rn Quantity }

var labels = [...]string{obs.CO2: "CO2", obs.CO: "CO", obs.D13C: "δ13C", obs.D14C: "Δ14C", obs.CH4: "CH4", obs.Rn: "radon"}

// read takes the usable values of an observation, and forgets all else.
func (a *air) read(o *obs.Observation, p *Precision) {
	a.source, a.mid = o, o.Mid()
	a.month = a.mid.UTC().Month()
	a.integrated = o.End.Sub(o.Start) > 6*time.Hour
	for i := range a.values {
		a.values[i] = unknown
	}
	a.model = modelled{unknown, unknown, unknown}
	for i := range o.Values {
		if v := &o.Values[i]; v.Usable() && int(v.Species) < len(a.values) {
			a.values[v.Species] = p.of(*v)
		}
	}
}

func (a *air) has(s obs.Species) bool { return !math.IsNaN(a.values[s].Value) }

// excess gives a tracer above its background.
func (a *air) excess(s obs.Species) float64 { return a.values[s].Value - a.bg[s].Value }

// excessUnc gives the uncertainty of excess.
func (a *air) excessUnc(s obs.Species) float64 { return math.Hypot(a.values[s].Unc, a.bg[s].Unc) }

var absent = func() (texts [len(labels)]string) {
	for i, label := range labels {
		texts[i] = "no " + label
	}
	return texts
}()

// whyNo says why a tracer has no value.
func (a *air) whyNo(s obs.Species) string {
	v, ok := a.source.Get(s)
	switch {
	case !ok:
		return absent[s]
	case v.From().Flag == "":
		return labels[s] + " rejected"
	}
	return labels[s] + " rejected (" + v.From().Flag + ")"
}

// lacks gives the status and the reason if a tracer or its background is missing.
func (a *air) lacks(tracers []obs.Species) (Status, string) {
	for _, s := range tracers {
		if !a.has(s) {
			return Rejected, a.whyNo(s)
		}
	}
	for _, s := range tracers {
		if s <= obs.D14C && !a.bg[s].OK() {
			return Uncalibrated, a.bg[s].Reason
		}
	}
	return "", ""
}

// nuclearLimit, in ‰, is where the error of the nuclear correction outgrows
// that of the measurement (Maier et al. 2024, section 2.2.1).
const nuclearLimit = 2

// correction gives the air's own value of a correction, or else the configured one.
func (a *air) correction(s obs.Species, configured *Quantity, fallback Quantity) Quantity {
	if a.has(s) {
		return a.values[s]
	}
	return configured.or(fallback)
}

// radiocarbonInputs gives the inputs of the radiocarbon equations, and their uncertainties.
func (a *air) radiocarbonInputs(c *CalibrationSettings) (values, unc radiocarbon.Air) {
	nuclear := a.correction(obs.D14CNuc, c.D14CNuc, Quantity{})
	respired := a.correction(obs.CO2Resp, c.CO2Resp, unknown)
	biosphere := a.correction(obs.D14CResp, c.D14CResp, unknown)
	biofuel := a.correction(obs.CO2Biofuel, c.CO2Biofuel, Quantity{})
	wood := c.D14CBiofuel.or(unknown)
	var term Quantity
	if c.Radiocarbon == radiocarbon.Turnbull && (c.RespirationTerm != nil || math.IsNaN(respired.Value+biosphere.Value)) {
		respired, term = Quantity{}, c.RespirationTerm.or(Quantity{0.25, 0.25}) // Kim et al. 2023, section 2.2
	}
	if math.IsNaN(respired.Value) {
		respired = Quantity{}
	}
	values = radiocarbon.Air{
		CO2: a.values[obs.CO2].Value, CO2Bg: a.bg[obs.CO2].Value, D14C: a.values[obs.D14C].Value, D14CBg: a.bg[obs.D14C].Value,
		D14CNuc: nuclear.Value, CO2Resp: respired.Value, D14CResp: biosphere.Value,
		CO2Biofuel: biofuel.Value, D14CBiofuel: wood.Value, RespirationTerm: term.Value,
	}
	unc = radiocarbon.Air{
		CO2: a.values[obs.CO2].Unc, CO2Bg: a.bg[obs.CO2].Unc, D14C: a.values[obs.D14C].Unc, D14CBg: a.bg[obs.D14C].Unc,
		D14CNuc: nuclear.Unc, CO2Resp: respired.Unc, D14CResp: biosphere.Unc,
		CO2Biofuel: biofuel.Unc, D14CBiofuel: wood.Unc, RespirationTerm: term.Unc,
	}
	return values, unc
}
