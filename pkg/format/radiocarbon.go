package format

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/ffco2/ffco2/pkg/obs"
)

// The other measures of radiocarbon. Each is a unit of d14c, and the key of a
// column until the layout has chosen among them.
const (
	fractionModern = "f14c"
	percentModern  = "pmc"
	uncorrected    = "uncorrected" // δ14C
)

var (
	otherRadiocarbon = []string{fractionModern, percentModern, uncorrected}
	modernName       = regexp.MustCompile(`(?:^|[^\pL\d])(?:(pmc|(?:per ?cent|%)[ _]?modern(?:[ _]carbon)?)|f[ _]?14[ _]?c(?:o2)?|fm|f[ _]?mod|(?:f|frac\.?|fraction)[ _]?(?:of )?modern(?:[ _]carbon)?|modern[ _]fraction)(err|error|unc|$|[^\pL\d])`)
	carbon14         = regexp.MustCompile(`14c(?:o2)?|c-?14|radiocarbon|activity|content|corrected|corr`)
	smallDelta       = regexp.MustCompile(`(?:^|[^Δ∆])[δ∂][ _]?(?:14|[Cc]-?14)|(?i:small[ _]delta)`)
)

// modernMeasure tells whether a folded text speaks of F14C or of pMC.
func modernMeasure(s string) string {
	switch m := modernName.FindStringSubmatch(s); {
	case m == nil:
		return ""
	case m[1] != "":
		return percentModern
	}
	return fractionModern
}

// modernHeading reads a folded name such as "14c (pmc)" or "fm err" as that of Δ14C.
func modernHeading(name, measure string) heading {
	rest := carbon14.ReplaceAllString(modernName.ReplaceAllString(name, " $2"), " ")
	h := readWords("14c " + strings.NewReplacer("(", " ", ")", " ", "[", " ", "]", " ").Replace(rest))
	suffix, ok := strings.CutPrefix(h.key, obs.D14C.String())
	if !ok {
		return heading{note: measure}
	}
	if suffix != "" && measure == fractionModern && strings.Contains(rest, "%") {
		return heading{key: measure + suffix, note: "%"}
	}
	return heading{key: measure + suffix, note: measure}
}

func isSmallDelta(name string) bool { return smallDelta.MatchString(norm.NFKC.String(name)) }

// chooseRadiocarbon lets another measure stand for Δ14C where the table lacks that.
func (l *layout) chooseRadiocarbon(rivals map[string]int, o Options) {
	d14c := obs.D14C.String()
	named, chosen := o.Columns[d14c]
	l.smallDelta = l.place(uncorrected)
	for _, measure := range otherRadiocarbon {
		take := !chosen && !l.has(d14c) && l.isRadiocarbon(measure, o)
		if named != "" {
			take = strings.HasPrefix(readHeading(cell(l.names, l.place(d14c))).key, measure)
		}
		for _, suffix := range valueSuffixes {
			place := l.place(measure + suffix)
			// Some laboratories give Δ14C with only the uncertainty of F14C.
			lacks := suffix == "_unc" && measure != uncorrected && l.has(d14c) && !l.has("d14c_unc", "d14c_sd") && !strings.Contains(cell(l.names, place), "%")
			if _, chosen := o.Columns[d14c+suffix]; (take || lacks) && !chosen && place >= 0 {
				l.places[d14c+suffix] = place
				l.takeMeasure(measure, suffix, take, rivals)
			}
			delete(l.places, measure+suffix)
			delete(rivals, measure+suffix)
		}
	}
}

// takeMeasure carries over the rival of a column, or the unit of a borrowed uncertainty.
func (l layout) takeMeasure(measure, suffix string, withValue bool, rivals map[string]int) {
	if !withValue {
		l.notes[l.place(measure+suffix)] = measure
	} else if rival, ok := rivals[measure+suffix]; ok {
		rivals[obs.D14C.String()+suffix] = rival
	}
}

// isRadiocarbon is wary of PMc and FM, which may be coarse dust and a flow meter.
func (l layout) isRadiocarbon(measure string, o Options) bool {
	name := cell(l.names, l.place(measure))
	if measure == uncorrected {
		return name != "" && unitKey(o.Units[obs.D14C.String()]) == uncorrected
	}
	spelt := slices.ContainsFunc([]string{"14", "odern", "ODERN", "pMC", "Fm"}, func(s string) bool { return strings.Contains(norm.NFKC.String(name), s) })
	return name != "" && (spelt || l.has("id", measure+"_unc") || !l.has(gasNames...))
}

func smallDeltaAdvice(name string) string {
	return fmt.Sprintf("the column %q is not read, since δ14C, unlike Δ14C, is not corrected for fractionation and is some 30 ‰ higher in air: "+
		"to correct it with each row's δ13C, set units: {d14c: uncorrected}; if it does hold Δ14C, set columns: {d14c: %[1]q}", name)
}

// radiocarbonFactor gives what turns F14C or pMC into per mil of the standard.
func radiocarbonFactor(unit string) (factor float64, ok bool) {
	factor, ok = map[string]float64{fractionModern: 1000, percentModern: 10}[modernMeasure(fold(unit))]
	return factor, ok
}

// radiocarbonUnits tell what a file's values of d14c still need to be Δ14C.
type radiocarbonUnits struct {
	modern, modernUnc bool // in per mil of the standard
	percentUnc        bool // in per cent of the value
	uncorrected       bool
}

func (b *builder) setRadiocarbonUnit(unit string) {
	_, modern := radiocarbonFactor(unit)
	b.radiocarbon = radiocarbonUnits{modern: modern, modernUnc: modern, uncorrected: unitKey(unit) == uncorrected}
	if modern {
		b.note("d14c is converted from %s to Δ14C with each sampling date", map[string]string{fractionModern: "F14C", percentModern: "pMC"}[modernMeasure(fold(unit))])
	} else if b.radiocarbon.uncorrected {
		b.note("d14c is converted from δ14C to Δ14C with each row's δ13C")
	}
}

// toDelta makes Δ14C of a row's radiocarbon, sampled in the year y (Stuiver and Polach 1977):
//
//	Δ = 1000 (F exp((1950 − y)/8267) − 1)
//	Δ = δ14C − 2 (δ13C + 25)(1 + δ14C/1000)
func (b *builder) toDelta(values []obs.Value, sampled time.Time) error {
	units, row := b.radiocarbon, obs.Observation{Values: values}
	i := slices.IndexFunc(values, func(v obs.Value) bool { return v.Species == obs.D14C })
	if i < 0 {
		return nil
	}
	v := &values[i]
	decay := math.Exp(time.Date(1950, 1, 1, 0, 0, 0, 0, time.UTC).Sub(sampled).Hours() / (24 * 365.25) / 8267)
	if units.percentUnc && v.Unc > 0 {
		v.Unc *= math.Abs(v.Value) / 100
	}
	if units.modernUnc {
		v.Unc = convert(v.Unc, decay)
	}
	switch d13c, ok := row.Usable(obs.D13C); {
	case units.modern:
		if v.Usable() && (v.Value < 20 || v.Value > 20_000) {
			b.warn("modern", "line %d: no air has so much or so little radiocarbon: F14C is near 1 and pMC near 100, so set units: {d14c: F14C} or units: {d14c: pMC}", b.line)
		}
		v.Value, v.SD = convert(v.Value-1000/decay, decay), convert(v.SD, decay)
	case units.uncorrected && ok:
		factor := 1 - 2*(d13c.Value+25)/1000
		v.Value, v.Unc = convert(v.Value+1000-1000/factor, factor), convert(v.Unc, factor)
	case units.uncorrected && v.Usable():
		return errors.New("its δ14C cannot be made Δ14C without d13c")
	}
	return nil
}
