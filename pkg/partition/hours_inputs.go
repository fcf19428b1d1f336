package partition

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// typicalCO2, in ppm, turns the noise of an isotope ratio into an amount where no CO2 is at hand.
const typicalCO2 = 420

// tracerInputs is all that a method knows of one hour or one sample. What is missing is NaN.
type tracerInputs struct {
	source     *obs.Observation
	mid        time.Time
	month      time.Month
	integrated bool
	values     [len(labels)]Quantity            // by species
	bg         [len(labels)]background.Estimate // by species; zero for one that has no background
	model      modelled
	enhanced   enhancedHour
	// awaitsLaterHours says that no reading is at hand from the end of the smoke test's reach on.
	awaitsLaterHours bool
}

// modelled is a transport model's output at the station.
type modelled struct{ ff, co, rn Quantity }

// labels name the species that a method can read. Their length sizes the arrays by species.
var labels = [...]string{
	obs.CO2: "CO2", obs.CO: "CO", obs.D13C: "δ13C", obs.D14C: "Δ14C", obs.CH4: "CH4", obs.Rn: "radon", obs.FFCO2: "ffCO2", obs.COExcess: "ΔCO",
	obs.D14CNuc: "nuclear Δ14C", obs.CO2Resp: "respired CO2", obs.D14CResp: "respired Δ14C", obs.CO2Biofuel: "biofuel CO2",
}

// withBackground lists the species that have a background.
var withBackground = slices.DeleteFunc(obs.AllSpecies(), func(s obs.Species) bool { return !s.Info().Background })

// co2AndCO are in every row with their backgrounds, whatever its method.
var co2AndCO = []obs.Species{obs.CO2, obs.CO}

// read takes the usable values of an observation, and forgets all else.
func (in *tracerInputs) read(o *obs.Observation, p *Precision) {
	in.source, in.mid = o, o.Mid()
	in.month = in.mid.UTC().Month()
	in.integrated = sampling.Integrated(o)
	for i := range in.values {
		in.values[i] = unknown
	}
	in.model = modelled{unknown, unknown, unknown}
	for i := range o.Values {
		if v := &o.Values[i]; v.Usable() && int(v.Species) < len(in.values) {
			in.values[v.Species] = p.of(*v)
		}
	}
}

func (in *tracerInputs) has(s obs.Species) bool { return !math.IsNaN(in.values[s].Value) }

// enhancement gives a tracer above its background.
func (in *tracerInputs) enhancement(s obs.Species) float64 {
	return in.values[s].Value - in.bg[s].Value
}

// enhancementUnc gives the uncertainty of the enhancement, √(σ² + σ²_bg).
func (in *tracerInputs) enhancementUnc(s obs.Species) float64 {
	return math.Hypot(in.values[s].Unc, in.bg[s].Unc)
}

var absent = func() (texts [len(labels)]string) {
	for i, label := range labels {
		texts[i] = "no " + label
	}
	return texts
}()

// whyNo says why a tracer has no value.
func (in *tracerInputs) whyNo(s obs.Species) string {
	v, ok := in.source.Get(s)
	switch {
	case !ok:
		return absent[s]
	case v.From().Flag == "":
		return labels[s] + " rejected"
	}
	return labels[s] + " rejected (" + v.From().Flag + ")"
}

// missing gives the status and the reason if a tracer or its background is missing.
func (in *tracerInputs) missing(tracers []obs.Species) (Status, string) {
	for _, s := range tracers {
		if !in.has(s) {
			return Rejected, in.whyNo(s)
		}
	}
	for _, s := range tracers {
		if !in.bg[s].OK() {
			return Uncalibrated, in.bg[s].Reason
		}
	}
	return "", ""
}

// isEventBackground reports whether the sample is the cleanest of its event, and so has no enhancement.
func (in *tracerInputs) isEventBackground() bool {
	return slices.ContainsFunc(in.bg[:], func(e background.Estimate) bool { return e.Self })
}

// nuclearLimit, in ‰, is where the error of the nuclear correction outgrows
// that of the measurement (Maier et al. 2024, section 2.2.1).
const nuclearLimit = 2

// correction gives the hour's or sample's own value of a correction, or else the configured one.
func (in *tracerInputs) correction(s obs.Species, configured *Quantity, fallback Quantity) Quantity {
	if in.has(s) {
		return in.values[s]
	}
	return configured.or(fallback)
}

// radiocarbonInputs gives the inputs of the radiocarbon equations, and their uncertainties.
func (in *tracerInputs) radiocarbonInputs(c *CalibrationSettings) (values, unc radiocarbon.Air) {
	nuclear := in.correction(obs.D14CNuc, c.D14CNuc, Quantity{})
	respired := in.correction(obs.CO2Resp, c.CO2Resp, unknown)
	biosphere := in.correction(obs.D14CResp, c.D14CResp, unknown)
	biofuel := in.correction(obs.CO2Biofuel, c.CO2Biofuel, Quantity{})
	wood := c.D14CBiofuel.or(unknown)
	var term Quantity
	if c.Radiocarbon == radiocarbon.Turnbull && (c.RespirationTerm != nil || math.IsNaN(respired.Value+biosphere.Value)) {
		respired, term = Quantity{}, c.RespirationTerm.or(Quantity{0.25, 0.25}) // Kim et al. 2023, section 2.2
	}
	if math.IsNaN(respired.Value) {
		respired = Quantity{}
	}
	values = radiocarbon.Air{
		CO2: in.values[obs.CO2].Value, CO2Bg: in.bg[obs.CO2].Value, D14C: in.values[obs.D14C].Value, D14CBg: in.bg[obs.D14C].Value,
		D14CNuc: nuclear.Value, CO2Resp: respired.Value, D14CResp: biosphere.Value,
		CO2Biofuel: biofuel.Value, D14CBiofuel: wood.Value, RespirationTerm: term.Value,
	}
	unc = radiocarbon.Air{
		CO2: in.values[obs.CO2].Unc, CO2Bg: in.bg[obs.CO2].Unc, D14C: in.values[obs.D14C].Unc, D14CBg: in.bg[obs.D14C].Unc,
		D14CNuc: nuclear.Unc, CO2Resp: respired.Unc, D14CResp: biosphere.Unc,
		CO2Biofuel: biofuel.Unc, D14CBiofuel: wood.Unc, RespirationTerm: term.Unc,
	}
	return values, unc
}
