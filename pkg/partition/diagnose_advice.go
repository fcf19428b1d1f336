package partition

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// strongSigmas marks a flask that tells much of the ratio. With the usual
// precision it is about 5 ppm, below which Maier et al. 2024 find no usable slope.
const strongSigmas = 4

// advise says what the flasks behind the newest ratio lack.
func (k *calibrator) advise(e *ratioDiagnostics, parameters []Parameter) []string {
	if len(e.flasks) == 0 && (!k.settings.usesRatio() || k.settings.Calibration.Ratio != ratioFlasks) {
		return nil
	}
	if n := len(e.flasks); n < minFlasks {
		return []string{fmt.Sprintf("Flasks with both fossil CO2 and CO: %d. A first ratio takes %d more, and one within 10 %% about %d more. "+
			"Spread them over the seasons and the hours of the day, and prefer polluted air.", n, minFlasks-n, enoughFlasks-n)}
	}
	f := &slopeFit{estimator: estimators["wtls"], block: day}
	if k.settings.Calibration.Estimator == estimatorSums {
		f.estimator = estimators[estimatorSums]
	}
	for _, w := range e.flasks {
		f.times, f.points = append(f.times, w.own.mid), append(f.points, w.Point)
	}
	// A calendar window has hardly begun when the next flasks are planned, so it counts as two years.
	window := k.settings.Calibration.Window
	if _, moving := parseLength(window); !moving && window != windowAll {
		window = "730d"
	}
	all := spans(window, f.times, enoughFlasks)
	newest := all[len(all)-1]
	var chosen []int
	for i := newest.first; i < newest.last; i++ {
		chosen = append(chosen, i)
	}
	ratio, _ := f.slopeOf(chosen, true)
	flasks := e.flasks[newest.first:newest.last]
	advice := []string{adviseNumber(flasks, ratio.Quantity, e.variability, significantBias(parameters)), adviseSeasons(flasks), k.adviseHours(flasks), adviseSignals(flasks, ratio.Value)}
	return slices.DeleteFunc(advice, func(text string) bool { return text == "" })
}

func countOf(flasks []flaskPoint, is func(flaskPoint) bool) (n int) {
	for _, w := range flasks {
		if is(w) {
			n++
		}
	}
	return n
}

// strongSignal gives the fossil CO2, in ppm, from which a flask counts as strong.
func strongSignal(flasks []flaskPoint) float64 {
	return strongSigmas * medianOf(flasks, func(w flaskPoint) float64 { return w.XUnc })
}

// significantBias describes the first cross-validated bias that exceeds twice its standard error.
func significantBias(parameters []Parameter) string {
	for _, p := range parameters {
		// Less than 0.005 ppm is the rounding of exact data.
		if p.Name == "bias" && math.Abs(p.Value) > max(2*p.Unc, 0.005) {
			return fmt.Sprintf("But %s is off by %+.2f ± %.2f ppm on left-out flasks, which more flasks like these will not mend. "+
				"Check the backgrounds, and compare other methods and estimators.", p.Method, p.Value, p.Unc)
		}
	}
	return ""
}

// adviseNumber takes the ratio's variance to fall as one over the number of flasks.
func adviseNumber(flasks []flaskPoint, ratio Quantity, variability float64, bias string) string {
	n, relative := len(flasks), ratio.Unc/ratio.Value
	if !(ratio.Value > 0 && relative < 1) {
		return fmt.Sprintf("The newest %d flasks do not determine the ratio. Take about %d with more than %.0f ppm of fossil CO2.", n, enoughFlasks, strongSignal(flasks))
	}
	if relative <= maxRelativeUnc && n >= enoughFlasks {
		return adviseEnough(flasks, relative, bias)
	}
	state := fmt.Sprintf("The newest %d flasks give the ratio within %.1f %%.", n, 100*relative)
	if relative <= maxRelativeUnc {
		return fmt.Sprintf("%s So few can agree by chance: take %d more.", state, enoughFlasks-n)
	}
	lacking := 1/square(maxRelativeUnc) - 1/square(relative)
	alike := max(int(math.Ceil(lacking*square(relative)*float64(n))), enoughFlasks-n)
	state = fmt.Sprintf("%s About %d more like them would reach 10 %%", state, alike)

	signal := strongSignal(flasks)
	noise := medianOf(flasks, func(w flaskPoint) float64 { return math.Hypot(w.XUnc, w.YUnc/ratio.Value) })
	if strong := max(int(math.Ceil(lacking*(square(variability)+square(noise/signal)))), enoughFlasks-n); strong < alike {
		state += fmt.Sprintf(", or about %d with more than %.0f ppm of fossil CO2", strong, signal)
	}
	return state + "."
}

// adviseEnough is for flasks whose scatter leaves the ratio a small relative error. What
// remains is what no number of them can mend: a bias of the fit, or an error that they all share.
func adviseEnough(flasks []flaskPoint, relative float64, bias string) string {
	if bias != "" {
		return fmt.Sprintf("The fit to the newest %d flasks is precise to %.1f %%. %s", len(flasks), 100*relative, bias)
	}
	const shared = 0.3 // ppm, from the Δ14C background, respiration and distant reactors
	var mean float64
	for _, w := range flasks {
		mean += w.X / float64(len(flasks))
	}
	return fmt.Sprintf("The newest %d flasks give the ratio within %.1f %% (1σ): %.1f %% from their scatter, and the rest from %.1f ppm that all may be off by. "+
		"That is enough flasks, as long as new ones replace those that leave the window.",
		len(flasks), 100*math.Hypot(relative, shared/max(mean, shared)), 100*relative, shared)
}

// scarce reports whether a class holds less than half of its fair share.
func scarce(n, all, classes int) bool { return 2*classes*n < all }

func adviseSeasons(flasks []flaskPoint) string {
	var lacking []string
	// Months are named, since the seasons' names depend on the hemisphere.
	for season, months := range []string{"December to February", "March to May", "June to August", "September to November"} {
		n := countOf(flasks, func(w flaskPoint) bool { return int(w.own.month)%12/3 == season })
		if scarce(n, len(flasks), 4) {
			lacking = append(lacking, fmt.Sprintf("%s (%d of %d)", months, n, len(flasks)))
		}
	}
	if len(lacking) == 0 {
		return ""
	}
	return "Seasons that lack flasks: " + strings.Join(lacking, ", ") + ". The mix of sources, and so the ratio, changes over the year."
}

func (k *calibrator) adviseHours(flasks []flaskPoint) string {
	flasks = slices.DeleteFunc(slices.Clone(flasks), func(w flaskPoint) bool { return w.End.Sub(w.Start) >= 24*time.Hour && !w.Night })
	nights := countOf(flasks, func(w flaskPoint) bool { return w.Night || k.settings.isNight(w.own.mid) })
	switch {
	case scarce(nights, len(flasks), 2):
		return fmt.Sprintf("Nights lack flasks: %d of %d lie between 18:00 and 06:00. Take more if you use the hours of the night.", nights, len(flasks))
	case scarce(len(flasks)-nights, len(flasks), 2):
		return fmt.Sprintf("Days lack flasks: %d of %d lie between 06:00 and 18:00. Take more if you use the hours of the day.", len(flasks)-nights, len(flasks))
	}
	return ""
}

func adviseSignals(flasks []flaskPoint, ratio float64) string {
	signal := strongSignal(flasks)
	strong := countOf(flasks, func(w flaskPoint) bool { return w.X > signal })
	switch {
	case scarce(strong, len(flasks), 2):
		text := fmt.Sprintf("Strong signals lack flasks: %d of %d hold more than %.0f ppm of fossil CO2.", strong, len(flasks), signal)
		if ratio > 0 {
			text += fmt.Sprintf(" Sample when CO is more than %.0f ppb above its background.", signal*ratio)
		}
		return text
	case strong == len(flasks):
		return fmt.Sprintf("Clean air lacks flasks: all hold more than %.0f ppm of fossil CO2. A few with less would test the background.", signal)
	}
	return ""
}
