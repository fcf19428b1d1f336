package partition

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Lacks says in plain words what each configured method still lacks for calibrated hours.
func (s Settings) Lacks(r Records) []string {
	if s.Background == nil {
		return nil
	}
	c := Calibrate(s, r)
	var list []string
	for _, m := range c.Settings.methods() {
		for _, lack := range c.lacks(m, r) {
			list = append(list, m.name+": "+lack)
		}
	}
	return list
}

func (c *Calibration) lacks(m *method, r Records) []string {
	s, fit := &c.Settings, c.fits[m.name]
	record := r[s.Station]
	var list []string
	add := func(lack string) {
		if lack != "" && !slices.Contains(list, lack) {
			list = append(list, lack)
		}
	}
	backgroundOf := func(species obs.Species) { add(s.Background.For(species).Lacks(s.inputs(r))) }

	tracers := slices.Concat(m.tracers, justCO2)
	ratio := m == &coMethod || m == &bestMethod && len(fit.Blends) == 0
	if ratio {
		tracers = append(tracers, obs.CO)
	}
	for _, species := range tracers {
		if !holds(record.Readings, species) {
			add("no usable hourly " + labels[species])
		}
		if species <= obs.D14C {
			backgroundOf(species)
		}
	}
	var modelled []obs.Species
	if ratio && s.Calibration.Ratio == ratioModel {
		modelled = []obs.Species{obs.FFCO2, obs.COExcess}
	} else if m == &radonMethod || m == &residualMethod {
		modelled = m.series(&s.Calibration)
	}
	for _, species := range modelled {
		if !holds(record.Series, species) {
			add(fmt.Sprintf("no model output of %s: list a file with kind: series and that column", species))
		}
	}
	if latest := fit.Periods[len(fit.Periods)-1]; (!ratio || !s.Calibration.hourlyRatio()) && (ratio || m != &bestMethod) {
		add(cmp.Or(latest.Missing, latest.Doubt))
	}
	if fit.Errors.Default && len(fit.Blends) == 0 {
		add(fmt.Sprintf("hours stay provisional until %d flasks with radiocarbon can fit their uncertainty, or uncertainty.%s gives it", enoughFlasks, m.name))
		if holds(record.Samples, obs.D14C) && !holds(record.Samples, obs.FFCO2) {
			backgroundOf(obs.D14C)
		}
	}
	return list
}

// holds reports whether any of the observations has a usable value of the species.
func holds(list []obs.Observation, species obs.Species) bool {
	return slices.ContainsFunc(list, func(o obs.Observation) bool { _, ok := o.Usable(species); return ok })
}
