package partition

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Explain shows, as plain text, how the rows of one hour come about: the
// backgrounds, each method's parameters, and its arithmetic.
func (c *Calibration) Explain(r Records, hour time.Time) string {
	hour = hour.UTC().Truncate(time.Hour)
	if c.Settings.Background == nil {
		return "The station has no background, so it has no results.\n"
	}
	tanks := c.Settings.explainTanks(r, hour)
	r = c.Settings.onScale(r, around(hour, hour.Add(time.Hour)))
	p := c.newPass(r, hour, hour.Add(time.Hour))
	readings := p.readings(r, hour, hour.Add(time.Hour))
	if len(readings) == 0 {
		return "There is no reading for " + hour.Format(time.RFC3339) + ", so it has no results.\n"
	}
	var in tracerInputs
	p.read(&in, &readings[0])
	var text strings.Builder
	write := func(title string, lines []string) {
		fmt.Fprintf(&text, "%s\n", title)
		for _, line := range lines {
			fmt.Fprintf(&text, "  %s\n", line)
		}
	}
	if len(tanks) > 0 {
		write("On the scale of the tanks", tanks)
		text.WriteString("\n")
	}
	write("Above background", c.explainBackgrounds(p, &in))
	for _, calc := range p.calculators {
		period := calc.periodOf(&in)
		e := calc.estimateWith(period, &in)
		var h Hour
		calc.finish(&h, &e, &in)
		lines := c.explainPeriod(calc, period)
		if e.ok() {
			lines = slices.Concat(lines, calc.method.explain(calc, period, &in), explainResult(&h, &e))
		}
		title := "\nMethod " + h.Method + ": " + string(h.Status)
		if h.Reason != "" {
			title += " (" + h.Reason + ")"
		}
		write(title, lines)
	}
	return text.String()
}

func (c *Calibration) explainBackgrounds(p *pass, in *tracerInputs) []string {
	var lines []string
	for _, b := range c.hourlyBackgrounds(p.settings) {
		s := b.Species
		value, bg := in.values[s], in.bg[s]
		measured, behind := in.whyNo(s), bg.Reason
		if in.has(s) {
			measured = fmt.Sprintf("%s %.4f ± %.4f %s", labels[s], value.Value, value.Unc, s.Info().Unit)
		}
		if bg.OK() {
			behind = joinReasons(fmt.Sprintf("background %.4f ± %.4f (%s)", bg.Value, bg.Unc, b), bg.Reason)
		}
		lines = append(lines, measured+"; "+behind)
		if slices.Contains(co2AndCO, s) && numeric.Finite(in.enhancement(s)) {
			lines = append(lines, fmt.Sprintf("Δ%s = %.4f − %.4f = %.4f", labels[s], value.Value, bg.Value, in.enhancement(s)))
		}
	}
	if z := in.values[obs.D13C].Value*in.values[obs.CO2].Value - in.bg[obs.D13C].Value*in.bg[obs.CO2].Value; numeric.Finite(z) {
		lines = append(lines, fmt.Sprintf("Z = δ·CO2 − δ_bg·CO2_bg = %.4f", z))
	}
	return lines
}

// explainPeriod names the parameters in force.
func (c *Calibration) explainPeriod(calc *calculator, p *period) []string {
	switch fitted := calc.fit.Posterior.fitted(); {
	case fitted && p.N == 0:
		return []string{"There are no flasks, so the weights are their priors."}
	case !fitted && len(p.Values) == 0:
		return nil
	case p.N == 0:
		return []string{"The parameters are given in the configuration."}
	}
	lines := []string{fmt.Sprintf("The period from %s to %s was fitted to %d points from %s to %s:",
		p.From.Format(time.DateOnly), p.To.Format(time.DateOnly), p.N, p.Data.From.Format(time.DateOnly), p.Data.To.Format(time.DateOnly))}
	for _, row := range c.Parameters {
		if row.Method == calc.method.name && row.From.Equal(p.From) && row.To.Equal(p.To) && numeric.Finite(row.Unc) {
			lines = append(lines, fmt.Sprintf("  %s %.4f ± %.4f", row.Name, row.Value, row.Unc))
		}
	}
	return lines
}

func explainResult(h *Hour, e *estimate) []string {
	var unexplained string
	if v := e.ffVar.unexplained; v > 0 {
		unexplained = fmt.Sprintf(" ⊕ biosphere, smoke and missing tracers %.4f", math.Sqrt(v))
	}
	lines := []string{
		fmt.Sprintf("ffco2_unc = measurement %.4f ⊕ background %.4f ⊕ parameters %.4f ⊕ constant %.4f ⊕ %.1f %% of ffco2%s = %.4f",
			math.Sqrt(e.ffVar.measured), math.Sqrt(e.ffVar.background), math.Sqrt(e.ffVar.parameters), e.errors.Constant, 100*e.errors.Relative, unexplained, h.FFCO2Unc),
		fmt.Sprintf("ffco2 = %.4f ± %.4f ppm of %s CO2; %.4f of the uncertainty is shared between hours", h.FFCO2, h.FFCO2Unc, h.Basis, h.FFCO2Shared),
	}
	if numeric.Finite(h.Bio) {
		lines = append(lines, fmt.Sprintf("bio = ΔCO2 − ffco2 = %.4f ± %.4f ppm", h.Bio, h.BioUnc))
	}
	return lines
}
