package partition

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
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
	if fit.Unsampled.Hours != 0 {
		add(fmt.Sprintf("%d hours of each day stay provisional until flasks are taken at those times too", bits.OnesCount32(fit.Unsampled.Hours)))
	}
	if fit.Errors.Default {
		add(fmt.Sprintf("hours stay provisional until %d flasks with radiocarbon can fit their uncertainty, or uncertainty.%s gives it", enoughFlasks, m.name))
		if holds(record.Samples, obs.D14C) && !holds(record.Samples, obs.FFCO2) {
			add(s.Background.For(obs.D14C).Lacks(s.inputs(r)))
		}
	}
	return list
}

// gatherCorrections finds the inputs that the equation maier is chosen for, and that no key, flask or series gives.
func (k *calibrator) gatherCorrections(d *digest) {
	c, record := &k.settings.Calibration, k.inputs.Records[k.settings.Station]
	if c.Radiocarbon != radiocarbon.Maier {
		return
	}
	keys := map[obs.Species]*Quantity{obs.D14CNuc: c.D14CNuc, obs.CO2Resp: c.CO2Resp, obs.D14CResp: c.D14CResp}
	var missing []string
	for _, species := range c.correctionSpecies() {
		if keys[species] == nil && !holds(record.Samples, species) && !holds(record.Series, species) {
			missing = append(missing, species.String())
		}
	}
	if len(missing) > 0 {
		k.missingCorrections = "radiocarbon: maier has no " + strings.Join(missing, " and no ") + ", so it corrects less than it seems to, and flasks may read low. " +
			"Give each as a key under calibration, a column of the flask table, or a file with kind: series."
	}
	d.text(k.missingCorrections)
}

// holds reports whether any of the observations has a usable value of the species.
func holds(list []obs.Observation, species obs.Species) bool {
	return slices.ContainsFunc(list, func(o obs.Observation) bool { _, ok := o.Usable(species); return ok })
}
