package partition

import (
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Calibration is all that turns a station's readings into results. It must not
// be changed, and its JSON reads back exactly. One that has only Settings gives
// uncalibrated hours.
type Calibration struct {
	ID         string
	Settings   Settings // with the defaults filled in
	Flasks     []Flask  // every sample, used or not
	Parameters []Parameter
	Warnings   []Warning
	Advice     []string // on when to take the next flasks

	backgrounds []background.Background
	fits        map[string]*methodFit
	smoke       smokeTest
}

// Calibrate fits a station's backgrounds and methods. The settings must be
// valid. What the records do not allow shows as a reason in the flasks and
// hours, so there is no error, and one method never holds up another.
func Calibrate(s Settings, r Records) *Calibration {
	k := gather(s, r)
	c := &Calibration{ID: k.id, Settings: *k.settings}
	if s.Background == nil {
		return c
	}
	k.fitBackgrounds()
	c.backgrounds, c.fits = k.backgrounds, map[string]*methodFit{}
	k.prepareFlasks()
	k.findSmoke()
	k.screenSmoke()
	c.smoke = k.smoke
	for _, m := range k.settings.methods() {
		o := k.fitMethod(m)
		c.fits[m.name] = &o.methodFit
		for _, p := range slices.Concat(o.rows, k.skill(m, o)) {
			p.Method = m.name
			if numeric.Finite(p.Value) && !p.From.IsZero() {
				c.Parameters = append(c.Parameters, p)
			}
		}
	}
	c.Flasks = k.flaskRows()
	e := k.ratioDiagnostics()
	c.Warnings, c.Advice = k.diagnose(e, c), k.advise(e, c.Parameters)
	return c
}

func (k *calibrator) fitBackgrounds() {
	var co2 background.Background // the first in the list
	for i, b := range k.backgrounds {
		b = b.Fit(k.inputs)
		switch b.Species {
		case obs.CO2:
			co2 = b
		case obs.D13C:
			b = b.Correlate(co2, k.inputs)
		}
		k.backgrounds[i] = b
	}
}

// fitMethod fits a method and its error bars, once.
func (k *calibrator) fitMethod(m *method) *fitResult {
	if k.fitted[m.name] == nil {
		o := m.fit(k, m)
		if o.Errors == (errorModel{}) {
			o.Errors = k.fitErrors(m, o.crossValidated)
			if o.onFlasks || o.Errors.N > 0 {
				o.Unsampled = k.findUnsampled(m)
			}
		}
		if k.fitted == nil {
			k.fitted = map[string]*fitResult{}
		}
		k.fitted[m.name] = o
	}
	return k.fitted[m.name]
}

// skill notes a method's cross-validated estimates with the flasks, and sums up their residuals r:
//
//	bias = Σr/n    rmsd = √(Σr²/n)    nrmsd = rmsd/|mean ffco2|
func (k *calibrator) skill(m *method, o *fitResult) []Parameter {
	if m.relative == 0 {
		return nil
	}
	var estimates, truths []float64
	var sum, squares, signal float64
	for i, s := range k.flasks {
		if e := &o.crossValidated[i]; e.ok() {
			s.crossValidated[m.name] = e.ff
			estimates, truths = append(estimates, e.ff), append(truths, s.ff.Value)
			sum, squares, signal = sum+e.ff-s.ff.Value, squares+square(e.ff-s.ff.Value), signal+s.ff.Value
		}
	}
	rows := o.Errors.rows("")
	if n := float64(len(truths)); n >= minFlasks {
		rmsd := math.Sqrt(squares / n)
		bias := Quantity{sum / n, math.Sqrt(max(0, square(rmsd)-square(sum/n)) / (n - 1))}
		r2 := correlationSquared(len(truths), func(i int) (x, y float64) { return estimates[i], truths[i] })
		for _, p := range []Parameter{row("bias", bias), exact("rmsd", rmsd), exact("nrmsd", rmsd/math.Abs(signal/n)), exact("r2_left_out", r2)} {
			p.N = len(truths)
			rows = append(rows, p)
		}
	}
	for i := range rows {
		rows[i].From, rows[i].To = k.span.From, k.span.To
	}
	return rows
}
