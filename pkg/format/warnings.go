package format

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The warnings for a file that can be read, but may mean something else.

var (
	speciesWord = regexp.MustCompile(`(?i)(?:^|[^a-z0-9])(co2|co|ch4|[^ ]?1[34]c)(?:$|[^a-z0-9])`)
	betterWord  = regexp.MustCompile(`(?i)(^|[^a-z])(cal|calib|calibrated|corr?|corrected|final)($|[^a-z])`)
	flagWord    = regexp.MustCompile(`(?i)flag|(^|[^a-z])(qc|qa|valid|invalid|reject(ed)?|outlier|excluded?|status)($|[^a-z])`)
	timeOfDay   = regexp.MustCompile(`^\d\d?:\d\d(:\d\d)?$`)
)

// warnOfIgnored points out a column that seems to hold a species which would
// otherwise be missing, or to tell which rows must not be used.
func (t *tableReader) warnOfIgnored() {
	lacks14C := !t.has("d14c") && !t.isNamed("d14c")
	if t.smallDelta >= 0 && lacks14C {
		t.warn("ignored d14c", "%s", smallDeltaAdvice(t.names[t.smallDelta]))
	}
	for _, name := range t.Ignored {
		s, ok := speciesOf(strings.ToLower(cell(speciesWord.FindStringSubmatch(name), 1)))
		if !ok && lacks14C && radiocarbonWords.MatchString(plain(name)) {
			t.warn("ignored d14c", "the column %q is not read: if it is radiocarbon, set columns: {d14c: %[1]q}, and units: {d14c: pMC} or F14C unless it is Δ14C in ‰", name)
		}
		if ok && !t.isNamed(s.String()) && (!t.has(s.String()) || betterWord.MatchString(name)) {
			t.warn("ignored "+s.String(), "the column %q is not read: if it is %s in %s, set columns: {%[2]s: %[1]q}", name, s, s.Info().Unit)
		}
	}
	if i := slices.IndexFunc(t.Ignored, flagWord.MatchString); i >= 0 && !t.isNamed("flag") && !t.hasFlags() {
		t.warn("ignored flag", "the column %q is not read: if it judges the rows, set columns: {flag: %[1]q} and give its values under flags", t.Ignored[i])
	}
}

// isHandling reports whether a time is that of a flask's analysis, its report or the like.
func isHandling(name string) bool {
	says := plain(name)
	return handlingWords.MatchString(says) && !samplingWords.MatchString(says)
}

// warnOfMethane rests on the δ13C of CO2 in air being above −20 ‰, and that of CH4 near −47.
func (t *tableReader) warnOfMethane() {
	d13c, ok := (&obs.Observation{Values: t.values}).Usable(obs.D13C)
	if ok && d13c.Value < -35 && t.has("ch4") && !t.isNamed("d13c") {
		t.warn("methane", `line %d: d13c is taken as that of CO2, but %.4g ‰ looks like methane's: set columns: {d13c: ""}, or confirm it with columns: {d13c: %q}`,
			t.line, d13c.Value, t.names[t.place("d13c")])
	}
}

// warnOfUncertainty points out a column that seems to hold an uncertainty which a gas lacks.
func (t *tableReader) warnOfUncertainty(c valueColumn) {
	key := c.species.String() + "_unc"
	if t.isNamed(key) || c.unc >= 0 || c.sd >= 0 || t.rowKind != obs.Sample {
		return
	}
	for i, name := range t.names {
		s, named := speciesOf(strings.ToLower(cell(speciesWord.FindStringSubmatch(name), 1)))
		if !named && modernMeasure(fold(name)) != "" {
			s, named = obs.D14C, true
		}
		seems := uncertaintyWords.MatchString(plain(name)) || strings.Contains(name, "±")
		if seems && !t.isUsed(i) && (named && s == c.species || !named && i == c.value+1) {
			t.warn("ignored "+key, `the column %q is not read: if it is the uncertainty of %s, set columns: {%s: %[1]q}; if not, set columns: {%[3]s: ""}`, name, c.species, key)
		}
	}
}

func (l layout) hasFlags() bool {
	return l.has("flag") || slices.ContainsFunc(gasNames, func(name string) bool { return l.has(name + "_flag") })
}

// warnOfTime warns if the first row's time seems to lack a part that stands in another column.
func (t *tableReader) warnOfTime(cells []string, start stamp.Stamp, kind obs.Kind) {
	c := &t.clock
	t.doubtCount(cells)
	if name := t.names[c.lead]; kind == obs.Sample && isHandling(name) && !t.isNamed(t.keyOf(c.lead)) {
		t.warn("handling", "the column %q is taken as the time of sampling: name the right one, or confirm it with columns: {%s: %[1]q}", name, t.keyOf(c.lead))
	}
	if year := cell(cells, c.lead); len(year) == 4 && strings.Trim(year, "0123456789") == "" && c.parts[1] < 0 && c.dayOfYear < 0 && kind != obs.Series {
		t.warn("time", "line %d: the time is only the year %s: if other columns complete it, name them under columns", t.line, year)
	}
	for _, name := range t.Ignored {
		if start.DateOnly && timeOfDay.MatchString(cell(cells, t.names.find(name))) {
			t.warn("time", "the rows have no time of day, so 00:00 is used: if the column %q holds it, set columns: {time: %[1]q}", name)
		} else if start.DateOnly && hourWords.MatchString(plain(name)) && kind == obs.Reading {
			t.warn("time", "the rows have no time of day, so 00:00 is used: if the column %q holds the hour, set columns: {hour: %[1]q}", name)
		}
	}
}

// warnOfRows looks at all that a file gave.
func (b *builder) warnOfRows() {
	const enough = 3
	if b.OnHour > 0 && b.BeforeHour > 0 && b.OnHour+b.BeforeHour == b.Averager.Rows {
		b.warn("drift", "some hourly rows are stamped one second before the hour, and count for the hour that ends then: if a spreadsheet's times have drifted, round them")
	}
	if len(b.list) >= enough && b.opt.Kind == 0 {
		b.warnOfKind()
	}
	if (len(b.list) >= enough || b.bare14C) && b.Format == plainTable && b.opt.Units["d14c"] == "" && !b.radiocarbon.modern && looksLikeFractionModern(b.list) {
		b.warn("modern", "every value of d14c is near 1 or near 100, and is taken as Δ14C in ‰: set units: {d14c: F14C}, units: {d14c: pMC} or units: {d14c: permil}")
	}
}

func (b *builder) warnOfKind() {
	all := func(is func(obs.Observation) bool) bool {
		return !slices.ContainsFunc(b.list, func(o obs.Observation) bool { return !is(o) })
	}
	if all(func(o obs.Observation) bool { return o.Kind == obs.Reading && o.Start.Hour() == 0 }) {
		b.warn("kind", "every row is taken as the reading of the hour from 00:00: for daily or monthly values, set kind to series or sample")
	}
	if !slices.Contains(b.Species, obs.D14C) && len(b.list) >= 24 && float64(len(b.list)) > b.To.Sub(b.From).Hours()/2 &&
		all(func(o obs.Observation) bool {
			return o.Kind == obs.Sample && o.End.After(o.Start) && o.End.Sub(o.Start) <= time.Hour
		}) {
		b.warn("kind", "the rows have a start and an end, so they are taken as samples: for hourly means, set kind: reading")
	}
}

// looksLikeFractionModern rests on the Δ14C of clean air being below 70 ‰ since 2005.
func looksLikeFractionModern(list []obs.Observation) (found bool) {
	for _, o := range list {
		v, ok := o.Usable(obs.D14C)
		modern := (v.Value > 0.8 && v.Value < 1.2) || (v.Value > 80 && v.Value < 120 && o.Start.Year() >= 2005)
		if ok && !modern {
			return false
		}
		found = found || ok
	}
	return found
}
