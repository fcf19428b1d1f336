package partition

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// diagnose lists what a person should look into. It changes no result: a flask
// that it names stays in use until an operator withdraws it.
func (k *calibrator) diagnose(e *ratioDiagnostics, rows []Flask) (warnings []Warning) {
	for _, w := range []Warning{
		{"drift", e.drift(k.settings.Calibration.Window)},
		{"intercept", e.intercept()},
		{"outlier", e.outliers()},
		{"mismatch", k.mismatches()},
		{"offset", k.offsets()},
		{"unused", k.unused(rows)},
		{"old", k.age()},
		{"scale", k.scaleConflict},
	} {
		if w.Message != "" {
			warnings = append(warnings, w)
		}
	}
	return warnings
}

func (k *calibrator) age() string {
	// Where no parameter rests on the flasks, their age does no harm.
	list := k.settings.methods()
	harmless := len(list) == 1 && list[0].ignoresFlasks != nil && list[0].ignoresFlasks(&k.settings.Calibration)
	if k.idleDays == 0 || harmless {
		return ""
	}
	return fmt.Sprintf("The readings go on for over %d days after the last flask with a radiocarbon result, and those hours rest on an old calibration. "+
		"Send new flasks, or look for a laboratory file that is not being read.", k.idleDays)
}

// finding is what is wrong with one sample.
type finding struct {
	sample *sample
	size   float64 // larger is worse
	what   string
}

// listFindings names the worst samples. Calibrations are kept for good, so the list has a limit.
func listFindings(findings []finding) string {
	const most = 10
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(b.size, a.size) })
	var names []string
	for _, f := range findings[:min(most, len(findings))] {
		names = append(names, fmt.Sprintf("%s of %s (%s)", f.sample.ID, f.sample.Start.UTC().Format("2006-01-02 15:04"), f.what))
	}
	if len(findings) > most {
		names = append(names, fmt.Sprintf("and %d more", len(findings)-most))
	}
	return strings.Join(names, "; ")
}

// unused counts the samples whose costly analysis serves no fit, unless that is
// by design. It names the newest for each reason.
func (k *calibrator) unused(rows []Flask) string {
	var findings []finding
	total := 0
	for i := range slices.Backward(k.samples) {
		s := &k.samples[i]
		lacksCO := k.settings.usesRatio() && k.settings.Calibration.Ratio == ratioFlasks && !numeric.Finite(rows[i].COExcess)
		if !s.hasRadiocarbon() || s.own.isEventBackground() || rows[i].Used || s.excluded == "" && !lacksCO {
			continue
		}
		n := slices.IndexFunc(findings, func(f finding) bool { return sameKind(f.what, rows[i].Reason) })
		if n < 0 {
			n, findings = len(findings), append(findings, finding{s, 0, rows[i].Reason})
		}
		findings[n].size++
		total++
	}
	if total == 0 {
		return ""
	}
	for i, f := range findings {
		if f.size > 1 {
			findings[i].what = fmt.Sprintf("and %.0f before it: %s", f.size-1, f.what)
		}
	}
	return fmt.Sprintf("The calibration cannot use %d of the flasks with a radiocarbon result: %s.", total, listFindings(findings))
}

// decimals are the measured values in a reason.
var decimals = regexp.MustCompile(`\d+\.\d+`)

func sameKind(a, b string) bool {
	return a == b || decimals.ReplaceAllString(a, "") == decimals.ReplaceAllString(b, "")
}

// comparisons say how well a flask and the analyser should agree on a gas.
var comparisons = []struct {
	species obs.Species
	// single is the least difference that counts in one flask, and steady in all.
	single, steady float64
}{{obs.CO2, 1, 0.5}, {obs.CO, 10, 5}}

// difference is a flask's own value less the analyser's, with what the air's variability can explain.
type difference struct {
	sample         *sample
	value, allowed float64
}

func (k *calibrator) differences(species obs.Species, least float64) (list []difference) {
	for i := range k.samples {
		s := &k.samples[i]
		own, analyser := s.own.values[species], s.analyser[species]
		if _, measured := s.Usable(species); !measured || !numeric.Finite(analyser.Value) {
			continue
		}
		// Plumes vary within the hour, and a flask filled in minutes sees only a part of it.
		share := 0.1
		if s.End.Sub(s.Start) < 30*time.Minute {
			share = 0.3
		}
		allowed := max(least, 4*math.Hypot(own.Unc, analyser.Unc))
		if enhancement := math.Abs(analyser.Value - s.own.bg[species].Value); numeric.Finite(enhancement) {
			allowed += share * enhancement
		}
		list = append(list, difference{s, own.Value - analyser.Value, allowed})
	}
	return list
}

func (k *calibrator) mismatches() string {
	var findings []finding
	for _, c := range comparisons {
		list := k.differences(c.species, c.single)
		// Where most flasks differ by much, the air is that variable, or offsets reports it.
		limit := 1.0
		if len(list) >= 2*minFlasks {
			limit = max(1, 6*medianOf(list, func(d difference) float64 { return math.Abs(d.value) / d.allowed }))
		}
		for _, d := range list {
			if size := math.Abs(d.value) / d.allowed; size > limit {
				findings = append(findings, finding{d.sample, size, fmt.Sprintf("%s %+.1f %s", labels[c.species], d.value, c.species.Info().Unit)})
			}
		}
	}
	if len(findings) == 0 {
		return ""
	}
	return "Flasks that disagree with the analyser's readings of their time: " + listFindings(findings) + ". Check for a leak, a wrong time or swapped labels."
}

func (k *calibrator) offsets() string {
	const newest = 30
	var found []string
	for _, c := range comparisons {
		list := k.differences(c.species, c.single)
		list = list[max(0, len(list)-newest):]
		if len(list) < minFlasks {
			continue
		}
		offset := medianOf(list, func(d difference) float64 { return d.value })
		spread := madToSigma * medianOf(list, func(d difference) float64 { return math.Abs(d.value - offset) })
		if math.Abs(offset) > max(c.steady, 4*spread/math.Sqrt(float64(len(list)))) {
			found = append(found, fmt.Sprintf("%+.1f %s in %s (median of %d)", offset, c.species.Info().Unit, labels[c.species], len(list)))
		}
	}
	if len(found) == 0 {
		return ""
	}
	return "The newest flasks differ from the analyser by " + strings.Join(found, " and ") + ". Check the calibration of both, and the analyser's water correction."
}

// madToSigma turns the median size of normal errors into their standard deviation.
const madToSigma = 1.4826

func medianOf[T any](list []T, of func(T) float64) float64 {
	values := make([]float64, len(list))
	for i, item := range list {
		values[i] = of(item)
	}
	return numeric.Quantile(values, 0.5)
}
