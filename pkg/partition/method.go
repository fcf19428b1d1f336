package partition

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// method is one way from an hour's tracers to its fossil CO2.
type method struct {
	name     string
	tracers  []obs.Species // each hour needs these, with their backgrounds
	optional []obs.Species // it uses these where an hour has them
	// series lists what it reads from the station's own series. It may be nil.
	series func(*CalibrationSettings) []obs.Species
	// relative is the error that propagation misses, as a fraction of the result,
	// until flasks tell better. It is 0 for a method that flasks cannot judge.
	relative float64
	spread   float64 // how far flasks may move it, if not by the usual relativeSpread
	share    float64 // the prior of errorModel.Shared, if it is not the usual one

	fit func(*calibrator, *method) *outcome
	// split gives the weights of a method that is linear in ΔC, ΔX and Z, from a period's values.
	split func(s *Settings, values []float64, month time.Month) split
	// estimate is for the other methods, and for exceptions.
	estimate func(*calculator, *period, *air) estimate
	// explain writes out the arithmetic of an estimate that has a value.
	explain func(*calculator, *period, *air) []string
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
	return slices.Contains(s.Methods, coMethod.name) || slices.Contains(s.Methods, bestMethod.name)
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
	Periods []period   `json:"periods"`
	Errors  errorModel `json:"errors"`
	Diurnal []float64  `json:"diurnal,omitempty"` // a factor on the ratio for each hour of the UTC day
	Sampled *sampled   `json:"sampled,omitempty"` // where the parameters can be trusted; nil for everywhere
	Blends  []blend    `json:"blends,omitempty"`  // best's, in the order in which they are tried
}

// estimate is a method's answer for some air, with the propagated variances.
type estimate struct {
	ff                               float64
	petroleum, gas, traffic, biofuel float64
	ffVar, bioVar                    budget
	perCO                            float64 // by how much ff rises with 1 ppb of CO
	status                           Status  // empty if nothing speaks against the value
	reason, basis                    string
	errors                           *errorModel
}

// budget is a variance by its causes.
type budget struct {
	measured, background, parameters float64
	passing                          float64 // the part of parameters that changes sign with the mix of sources, and so averages down
	seasonal                         float64 // so much more of the error model's variance lasts for months; it adds nothing to the total
}

func (b budget) total() float64 { return b.measured + b.background + b.parameters }

func valued(ff float64) estimate {
	return estimate{ff: ff, petroleum: nan, gas: nan, traffic: nan, biofuel: nan}
}

func noValue(status Status, reason string) estimate {
	e := valued(nan)
	e.status, e.reason = status, reason
	return e
}

func (e *estimate) ok() bool { return finite(e.ff) }

// apart sets the variance of bio for a result that does not rest on ΔC.
func (e *estimate) apart(a *air) {
	e.bioVar = e.ffVar
	e.bioVar.measured += square(a.values[obs.CO2].Unc)
	e.bioVar.background += square(a.bg[obs.CO2].Unc)
}

// calculator applies one method. It remembers what consecutive hours have in
// common, and so is not for concurrent use.
type calculator struct {
	settings *Settings
	method   *method
	fit      *methodFit
	rule     rule
	joined   map[[2]string]string
}

func newCalculator(s *Settings, m *method, fit *methodFit) *calculator {
	if fit == nil || len(fit.Periods) == 0 {
		fit = &methodFit{Periods: []period{{Missing: "no calibration yet"}}}
	}
	return &calculator{settings: s, method: m, fit: fit}
}

func (c *calculator) periodOf(a *air) *period { return &c.fit.Periods[periodAt(c.fit.Periods, a.mid)] }

func (c *calculator) estimateWith(p *period, a *air) estimate {
	if status, reason := a.lacks(c.method.tracers); status != "" {
		return noValue(status, reason)
	}
	var e estimate
	if c.method.estimate != nil {
		e = c.method.estimate(c, p, a)
	} else {
		e = c.linear(p, a)
	}
	if !e.ok() {
		return noValue(cmp.Or(e.status, Uncalibrated), cmp.Or(e.reason, "the equations have no finite solution"))
	}
	if e.errors == nil {
		e.errors = &c.fit.Errors
	}
	c.doubtBackgrounds(&e, a, c.method.tracers)
	return e
}

// doubt makes an estimate provisional, unless the reason is empty.
func (c *calculator) doubt(e *estimate, reason string) {
	if reason != "" {
		e.status = Provisional
		c.remark(e, reason)
	}
}

func (c *calculator) doubtBackgrounds(e *estimate, a *air, tracers []obs.Species) {
	for _, s := range tracers {
		if s <= obs.D14C && a.bg[s].Provisional {
			c.doubt(e, a.bg[s].Reason)
		}
	}
}

// remark adds to an estimate's reason. Most hours repeat the last one's, so the text is kept.
func (c *calculator) remark(e *estimate, reason string) {
	if e.reason == "" {
		e.reason = reason
		return
	}
	key := [2]string{e.reason, reason}
	text, ok := c.joined[key]
	if !ok {
		if text = e.reason; !strings.Contains(text, reason) {
			text = joinReasons(text, reason)
		}
		if c.joined == nil {
			c.joined = map[[2]string]string{}
		}
		c.joined[key] = text
	}
	e.reason = text
}
