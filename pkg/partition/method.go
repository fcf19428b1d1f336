package partition

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// method turns an hour's tracers into its fossil CO2. It states all that the
// rest of the package needs to know of it. Any function but fit and explain may be nil.
type method struct {
	name     string
	tracers  []obs.Species // each hour needs these, with their backgrounds
	optional []obs.Species // it uses these where an hour has them
	// series lists what it reads from the station's own series.
	series func(*CalibrationSettings) []obs.Species
	// needs gives what else it must have for calibrated hours.
	needs func(*CalibrationSettings, *methodFit) needs
	// validate checks its own keys.
	validate func(*CalibrationSettings) error
	// usesRatio says that its periods are those of the ratio of CO to fossil CO2.
	usesRatio bool
	// fitsAllHours says that its fit reads every hour of the weeks that have ended.
	fitsAllHours bool
	// ignoresFlasks reports whether its values are independent of the flasks.
	ignoresFlasks func(*CalibrationSettings) bool

	// relative is the error that propagation leaves out, as a fraction of the result,
	// until flasks tell better. It is 0 for a method that flasks cannot judge.
	relative float64
	share    float64 // the prior of errorModel.Shared, if it is not the usual one

	fit func(*calibrator, *method) *fitResult
	// coefficients gives the weights of a method that is linear in ΔC, ΔX and Z, from a period's values.
	coefficients func(s *Settings, values []float64, month time.Month) coefficients
	// estimate is for the other methods, and for exceptions.
	estimate func(*calculator, *period, *tracerInputs) estimate
	// explain writes out the arithmetic of an estimate that has a value.
	explain func(*calculator, *period, *tracerInputs) []string
}

// needs are what a method must have beyond its tracers.
type needs struct {
	tracers        []obs.Species // in the readings, with their backgrounds
	modelled       []obs.Species // in the station's own series
	ignoresPeriods bool          // its hours do without the parameters of its periods
}

var methods = []*method{
	&coMethod, &co2Method, &d13cMethod, &trafficMethod, &biofuelMethod,
	&d14cMethod, &threeSourceMethod, &radonMethod, &residualMethod, &bestMethod,
}

// Methods lists the names that Settings.Methods can hold.
func Methods() []string {
	names := make([]string, len(methods))
	for i, m := range methods {
		names[i] = m.name
	}
	return names
}

// methods gives the configured methods, in their order.
func (s *Settings) methods() []*method {
	var list []*method
	for _, name := range s.Methods {
		if i := slices.IndexFunc(methods, func(m *method) bool { return m.name == name }); i >= 0 {
			list = append(list, methods[i])
		}
	}
	return list
}

// reads reports whether a configured method uses a tracer.
func (s *Settings) reads(tracer obs.Species) bool {
	return slices.ContainsFunc(s.methods(), func(m *method) bool {
		return slices.Contains(m.tracers, tracer) || slices.Contains(m.optional, tracer)
	})
}

func (s *Settings) usesRatio() bool {
	return slices.ContainsFunc(s.methods(), func(m *method) bool { return m.usesRatio })
}

func (s *Settings) fitsAllHours() bool {
	return slices.ContainsFunc(s.methods(), func(m *method) bool { return m.fitsAllHours })
}

// seriesSpecies lists what the configured methods read from the station's own series.
func (s *Settings) seriesSpecies() []obs.Species {
	var list []obs.Species
	for _, m := range s.methods() {
		if m.series != nil {
			list = append(list, m.series(&s.Calibration)...)
		}
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// methodFit is what a calibration keeps of one method.
type methodFit struct {
	Periods   []period       `json:"periods"`
	Errors    errorModel     `json:"errors"`
	Diurnal   []float64      `json:"diurnal,omitempty"` // a factor on the ratio for each hour of the UTC day
	Coverage  *coverage      `json:"sampled,omitempty"` // where the parameters can be trusted; nil for everywhere
	Unsampled unsampledHours `json:"unsampled,omitzero"`
	Blends    []blend        `json:"blends,omitempty"`    // best's in release 1, in the order in which they are tried
	Posterior *posterior     `json:"posterior,omitempty"` // best's
}

// estimate is a method's answer for an hour or a flask, with the propagated variances.
type estimate struct {
	ff                               float64
	petroleum, gas, traffic, biofuel float64
	ffVar, bioVar                    varianceComponents
	perCO                            float64 // by how much ff rises with 1 ppb of CO
	status                           Status  // empty if nothing speaks against the value
	reason, basis                    string
	errors                           *errorModel
	fitError                         *FitError
}

// varianceComponents split a variance by its causes.
type varianceComponents struct {
	measured, background, parameters float64
	transient                        float64 // the part of parameters that changes sign with the mix of sources, and so averages down
	unexplained                      float64 // what best adds to its error terms for the biosphere, smoke and missing tracers
	seasonal                         float64 // so much more of the error model's variance lasts for months; it adds nothing to the total
}

func (b varianceComponents) total() float64 { return b.measured + b.background + b.parameters }

func newEstimate(ff float64) estimate {
	return estimate{ff: ff, petroleum: nan, gas: nan, traffic: nan, biofuel: nan}
}

func noValue(status Status, reason string) estimate {
	e := newEstimate(nan)
	e.status, e.reason = status, reason
	return e
}

func (e *estimate) ok() bool { return numeric.Finite(e.ff) }

// setIndependentBioVariance is for a result that does not rest on ΔC: σ²_bio = σ²_C + σ²_Cbg + σ²_ff
// (Oney et al. 2017, eq. 6).
func (e *estimate) setIndependentBioVariance(in *tracerInputs) {
	e.bioVar = e.ffVar
	e.bioVar.measured += square(in.values[obs.CO2].Unc)
	e.bioVar.background += square(in.bg[obs.CO2].Unc)
}

// calculator applies one method. It remembers what consecutive hours have in
// common, and so is not for concurrent use.
type calculator struct {
	settings    *Settings
	method      *method
	fit         *methodFit
	linearModel linearModel
	row         []entry // room for best
	joined      map[[2]string]string
}

func newCalculator(s *Settings, m *method, fit *methodFit) *calculator {
	if fit == nil || len(fit.Periods) == 0 {
		fit = &methodFit{Periods: []period{{Missing: "no calibration yet"}}}
	}
	return &calculator{settings: s, method: m, fit: fit}
}

func (c *calculator) periodOf(in *tracerInputs) *period {
	return &c.fit.Periods[periodAt(c.fit.Periods, in.mid)]
}

func (c *calculator) estimateWith(p *period, in *tracerInputs) estimate {
	if status, reason := in.missing(c.method.tracers); status != "" {
		return noValue(status, reason)
	}
	var e estimate
	if c.method.estimate != nil {
		e = c.method.estimate(c, p, in)
	} else {
		e = c.linear(p, in)
	}
	if !e.ok() {
		return noValue(cmp.Or(e.status, Uncalibrated), cmp.Or(e.reason, "the equations have no finite solution"))
	}
	if e.errors == nil {
		e.errors = &c.fit.Errors
	}
	c.markUnsampled(&e, in)
	c.markProvisionalBackgrounds(&e, in, c.method.tracers)
	return e
}

// markProvisional makes an estimate provisional, unless the reason is empty.
func (c *calculator) markProvisional(e *estimate, reason string) {
	if reason != "" {
		e.status = Provisional
		c.addReason(e, reason)
	}
}

func (c *calculator) markProvisionalBackgrounds(e *estimate, in *tracerInputs, tracers []obs.Species) {
	for _, s := range tracers {
		if in.bg[s].Provisional {
			c.markProvisional(e, in.bg[s].Reason)
		}
	}
}

// addReason adds to an estimate's reason. Most hours repeat the last one's, so the text is kept.
func (c *calculator) addReason(e *estimate, reason string) {
	if e.reason == "" {
		e.reason = reason
		return
	}
	key := [2]string{e.reason, reason}
	text, ok := c.joined[key]
	if !ok {
		text = e.reason
		if !strings.Contains(text, reason) {
			text = joinReasons(text, reason)
		}
		if c.joined == nil {
			c.joined = map[[2]string]string{}
		}
		c.joined[key] = text
	}
	e.reason = text
}
