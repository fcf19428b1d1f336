package partition

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Margin is how far before and after its range [Calibration.Hours] may read
// readings, of the station or of another.
const Margin = 3 * day

// Hours gives a row for each configured method and each reading that starts in [from, to)
// and holds more than weather, by time and then in the order of Settings.Methods. Any
// split into ranges gives the same rows. It is safe for concurrent use.
func (c *Calibration) Hours(r Records, from, to time.Time) []Hour {
	if c.Settings.Background == nil {
		return nil
	}
	r = c.Settings.onScale(r, around(from, to))
	p := c.newPass(r, from, to)
	readings := p.readings(r, from, to)
	rows := make([]Hour, len(readings)*len(p.calculators))
	var in tracerInputs
	for i := range readings {
		p.read(&in, &readings[i])
		for j, calc := range p.calculators {
			e := calc.estimateWith(calc.periodOf(&in), &in)
			calc.finish(&rows[i*len(p.calculators)+j], &e, &in)
		}
	}
	return rows
}

// pass holds what one call needs to go through hours.
type pass struct {
	settings      *Settings
	views         [len(labels)]*background.View // nil for a species that no row needs
	series        series
	seriesSpecies []obs.Species
	calculators   []*calculator
	hours         enhancedHours // the range, and what its hours read around them
	testsSmoke    bool
}

func (c *Calibration) newPass(r Records, from, to time.Time) *pass {
	s := new(c.Settings.withDefaults())
	p := &pass{settings: s, series: s.seriesOf(r[s.Station], nil), seriesSpecies: s.seriesSpecies()}
	for _, b := range c.hourlyBackgrounds(s) {
		p.views[b.Species] = b.View(s.inputs(r))
	}
	for _, m := range s.methods() {
		p.calculators = append(p.calculators, newCalculator(s, m, c.fits[m.name]))
	}
	if c.readsAround() {
		p.hours = s.enhance(obs.Between(r[s.Station].Readings, from.Add(-smokeReach), to.Add(Margin)), &p.views)
		p.hours.markSmoke(c.smoke)
		p.testsSmoke = c.smoke.Ratio > 0
	}
	return p
}

// readsAround reports whether an hour's rows depend on the hours around it.
func (c *Calibration) readsAround() bool { return c.smoke.Ratio > 0 || c.hasPosterior() }

func (c *Calibration) hasPosterior() bool {
	fit := c.fits[bestMethod.name]
	return fit != nil && fit.Posterior.fitted()
}

// hourlyBackgrounds gives the backgrounds that rows show or rest on.
func (c *Calibration) hourlyBackgrounds(s *Settings) []background.Background {
	return slices.DeleteFunc(slices.Clone(c.backgrounds), func(b background.Background) bool {
		return !slices.Contains(co2AndCO, b.Species) && !s.reads(b.Species)
	})
}

// readings gives the corrected readings, but for those that hold only weather, as from a mast's file.
func (p *pass) readings(r Records, from, to time.Time) []obs.Observation {
	onlyWeather := func(o obs.Observation) bool {
		return len(o.Values) > 0 && !slices.ContainsFunc(o.Values, func(v obs.Value) bool { return !v.Species.Info().Weather })
	}
	readings := p.settings.Readings(r, from, to)
	if slices.ContainsFunc(readings, onlyWeather) {
		return slices.DeleteFunc(slices.Clone(readings), onlyWeather)
	}
	return readings
}

var noBackground = background.Estimate{Value: nan, Unc: nan, Reason: "no calibration yet"}

func (p *pass) read(in *tracerInputs, reading *obs.Observation) {
	in.read(reading, &p.settings.Precision)
	for _, species := range withBackground {
		in.bg[species] = noBackground
		if view := p.views[species]; view != nil {
			in.bg[species] = view.Hour(reading.Start)
		}
	}
	in.enhanced, in.awaitsLaterHours = enhancedHour{regressors: regressors{nan, nan, nan}}, false
	if i, ok := p.hours.find(reading.Start); ok {
		in.enhanced, in.awaitsLaterHours = p.hours.smoothed(i), p.testsSmoke && p.hours.awaitsLater(i)
	}
	if len(p.seriesSpecies) > 0 {
		p.series.supply(in, p.seriesSpecies, []time.Time{in.mid})
	}
}

var justCO2 = []obs.Species{obs.CO2}

// finish makes a row of an estimate.
func (c *calculator) finish(h *Hour, e *estimate, in *tracerInputs) {
	*h = Hour{
		Time: in.source.Start, Method: c.method.name, Basis: e.basis,
		CO2: in.values[obs.CO2].Value, CO2Bg: in.bg[obs.CO2].Value, CO: in.values[obs.CO].Value, COBg: in.bg[obs.CO].Value,
		FFCO2: e.ff, FFCO2Unc: nan, FFCO2Shared: nan, Bio: in.enhancement(obs.CO2) - e.ff, BioUnc: nan, BioShared: nan,
		FFCO2Noise: nan, BioNoise: nan,
		Petroleum: e.petroleum, Gas: e.gas, Traffic: e.traffic, Biofuel: e.biofuel,
		Smoke: in.enhanced.smoke, FitError: e.fitError,
	}
	if e.ok() {
		h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise = e.errors.apply(e.ffVar, e.ff)
		if math.IsNaN(h.Bio) {
			_, why := in.missing(justCO2)
			c.addReason(e, "no bio: "+why)
		} else {
			h.BioUnc, h.BioShared, h.BioNoise = e.errors.apply(e.bioVar, e.ff)
			c.markProvisionalBackgrounds(e, in, justCO2)
		}
		if e.errors.Default {
			c.markProvisional(e, "too few flasks to fit the uncertainty")
		}
		c.addTankNotes(e, in)
	}
	h.Status, h.Reason = cmp.Or(e.status, Calibrated), e.reason
}

// Affected gives the hours whose rows can change through an observation of this
// or another station, while the calibration stays the same. The observation is
// already folded into the records, perhaps as a withdrawal. For none, from equals to.
func (c *Calibration) Affected(r Records, station string, changed obs.Observation) (from, to time.Time) {
	if changed.Kind == obs.Tank {
		return c.affectedByRun(r, station, changed)
	}
	if c.Settings.Background == nil {
		return from, to
	}
	s := new(c.Settings.withDefaults())
	include := func(start, end time.Time) {
		switch {
		case !start.Before(end):
		case from.Equal(to):
			from, to = start, end
		default:
			from, to = slices.MinFunc([]time.Time{from, start}, time.Time.Compare), slices.MaxFunc([]time.Time{to, end}, time.Time.Compare)
		}
	}
	for _, b := range c.hourlyBackgrounds(s) {
		include(b.Affected(s.inputs(r), station, changed))
	}
	ownReading := station == s.Station && changed.Kind == obs.Reading
	if ownReading {
		include(changed.Start, changed.End)
	}
	if c.readsAround() && from.Before(to) {
		include(from.Add(-smokeReach), to.Add(smokeReach))
	}
	if ownReading && c.hasPosterior() {
		include(awaiting(r[station].Readings, changed.Start), changed.End)
	}
	if station == s.Station && changed.Kind == obs.Series && len(s.seriesSpecies()) > 0 {
		gap := s.seriesOf(r[station], nil).gap
		include(changed.Start.Add(-gap).Truncate(time.Hour), changed.Start.Add(gap).Truncate(time.Hour).Add(time.Hour))
	}
	return from, to
}

// Background gives the background of a species in the hour that holds t. It is
// NaN if there is none, or if the calibration has no use for that species.
func (c *Calibration) Background(r Records, s obs.Species, t time.Time) (value, unc float64) {
	for _, b := range c.backgrounds {
		if b.Species == s {
			e := b.View(c.Settings.inputs(c.Settings.onScale(r, around(t, t.Add(time.Hour))))).Hour(t.Truncate(time.Hour))
			return e.Value, e.Unc
		}
	}
	return nan, nan
}
