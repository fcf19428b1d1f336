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
		for _, missing := range c.missingInputs(m, r) {
			list = append(list, m.name+": "+missing)
		}
	}
	return list
}

func (c *Calibration) missingInputs(m *method, r Records) []string {
	s, fit := &c.Settings, c.fits[m.name]
	record := r[s.Station]
	var list []string
	add := func(missing string) {
		if missing != "" && !slices.Contains(list, missing) {
			list = append(list, missing)
		}
	}
	var n needs
	if m.needs != nil {
		n = m.needs(&s.Calibration, fit)
	}
	for _, species := range slices.Concat(m.tracers, justCO2, n.tracers) {
		if !holds(record.Readings, species) {
			add("no usable hourly " + labels[species])
		}
		if species.Info().Background {
			add(s.Background.For(species).Lacks(s.inputs(r)))
		}
	}
	for _, species := range n.modelled {
		if !holds(record.Series, species) {
			add(fmt.Sprintf("no model output of %s: list a file with kind: series and that column", species))
		}
	}
	if !n.ignoresPeriods {
		latest := fit.Periods[len(fit.Periods)-1]
		add(cmp.Or(latest.Missing, latest.ProvisionalReason))
	}
	if fit.Errors.Default && len(fit.Blends) == 0 {
		add(fmt.Sprintf("hours stay provisional until %d flasks with radiocarbon can fit their uncertainty, or uncertainty.%s gives it", enoughFlasks, m.name))
		if holds(record.Samples, obs.D14C) && !holds(record.Samples, obs.FFCO2) {
			add(s.Background.For(obs.D14C).Lacks(s.inputs(r)))
		}
	}
	return list
}

// holds reports whether any of the observations has a usable value of the species.
func holds(list []obs.Observation, species obs.Species) bool {
	return slices.ContainsFunc(list, func(o obs.Observation) bool { _, ok := o.Usable(species); return ok })
}
