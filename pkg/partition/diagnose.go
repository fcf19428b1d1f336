package partition

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// diagnose lists what a person should look into. It changes no result.
func (k *calibrator) diagnose(e *ratioDiagnostics, c *Calibration) (warnings []Warning) {
	for _, w := range []Warning{
		{"drift", e.drift(k.settings.Calibration.Window)},
		{"intercept", e.intercept(k.newestIntercept(c.Parameters))},
		{"nuclear", k.nuclear()},
		{"outlier", e.outliers()},
		{"mismatch", k.mismatches()},
		{"offset", k.offsets()},
		{"unused", k.unused(c.Flasks)},
		{"old", k.age()},
		{"scale", k.scaleConflict},
		{"radiocarbon", k.missingCorrections},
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
// by design, or has a warning of its own. It names the newest for each reason.
func (k *calibrator) unused(rows []Flask) string {
	var findings []finding
	total := 0
	for i := range slices.Backward(k.samples) {
		s := &k.samples[i]
		lacksCO := k.settings.usesRatio() && k.settings.Calibration.Ratio == ratioFlasks && !numeric.Finite(rows[i].COExcess)
		if !s.hasRadiocarbon() || s.own.isEventBackground() || s.mismatches() || s.inBest || rows[i].Used || s.excluded == "" && !lacksCO {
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

func (k *calibrator) mismatches() string {
	var findings []finding
	for i := range k.samples {
		if s := &k.samples[i]; s.mismatches() {
			findings = append(findings, s.mismatch)
		}
	}
	if len(findings) == 0 {
		return ""
	}
	fate := "They are left out of the fits."
	if k.settings.Calibration.keeps(keepMismatch) {
		fate = "They stay in the fits of the papers' methods, as calibration.keep_flasks says."
	}
	return "Flasks that disagree with the analyser's readings of their time: " + listFindings(findings) + ". " + fate + " Check for a leak, a wrong time or swapped labels."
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
