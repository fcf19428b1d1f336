package partition

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/tank"
	"github.com/ffco2/ffco2/pkg/obs"
)

// TankRun is what became of one species in one run of a tank. NaN means no value.
type TankRun struct {
	ID         string
	Species    obs.Species
	Target     bool
	Start, End time.Time

	Raw, SD      float64 // as the analyser read it
	N            int
	Assigned     float64
	Value        float64 // on the scale: Gain × Raw + Offset
	Gain, Offset float64
	Goal         float64 // how far a target's value may lie from the assigned one
	Reason       string  // why the run is left out; empty if it is used
}

// TankRuns gives the station's runs that start in [from, to), by time. It leaves
// out the species of which no tank has an assigned value.
func (s Settings) TankRuns(r Records, from, to time.Time) (rows []TankRun) {
	for _, scale := range s.scaler(r, s.Station).all() {
		for _, run := range scale.Runs {
			if (Period{from, to}).holds(run.Start) {
				rows = append(rows, TankRun{
					run.ID, scale.Species, run.Target, run.Start, run.End, run.Raw, run.SD, run.N,
					run.Assigned.Value, run.Value, run.Line.Gain, run.Line.Offset, s.goal(scale.Species), run.Reason,
				})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b TankRun) int { return a.Start.Compare(b.Start) })
	return rows
}

// all gives the scales of the species that some tank has a value of, be it only a target.
func (c *scaler) all() (scales []*tank.Scale) {
	for _, species := range tankSpecies {
		if scale := c.scale(species); scale != nil {
			scales = append(scales, scale)
		} else if slices.ContainsFunc(c.Tanks, func(t Tank) bool { return t.value(species) != nil }) {
			scales = append(scales, c.newScale(species))
		}
	}
	return scales
}

// explainTanks shows how the raw values of an hour were put on the scale.
func (s *Settings) explainTanks(r Records, hour time.Time) (lines []string) {
	c := s.scaler(r, s.Station)
	for _, o := range obs.Between(r[s.Station].Readings, hour, hour.Add(time.Hour)) {
		for _, raw := range o.Values {
			if p, ok := c.place(&o, raw); ok {
				lines = append(lines, c.explain(raw, p)...)
			}
		}
	}
	return lines
}

func (c *scaler) explain(raw obs.Value, p tank.Place) []string {
	label, v := labels[raw.Species], c.apply(raw, p)
	if !p.OK() {
		return []string{fmt.Sprintf("%s %.4f is as it was read: it %s", label, raw.Value, noteUnscaled)}
	}
	lines := []string{fmt.Sprintf("%s = %.6f × raw %.4f %+.4f = %.4f %s, on %s", label, p.Gain, raw.Value, p.Offset, v.Value,
		raw.Species.Info().Unit, cmp.Or(v.Origin.Scale, "the scale of the tanks"))}
	for i, cal := range []*tank.Calibration{p.Before, p.After} {
		if cal == nil {
			continue
		}
		lines = append(lines, fmt.Sprintf("  the standards %s it give gain %.6f and offset %+.4f:", []string{"before", "after"}[i], cal.Gain, cal.Offset))
		for _, run := range cal.Runs {
			lines = append(lines, fmt.Sprintf("    %s read %.4f, and is assigned %.4f", run, run.Raw, run.Assigned.Value))
		}
	}
	lines = append(lines, fmt.Sprintf("  uncertainty = analyser %.4f ⊕ standards %.4f ⊕ targets %.4f (of %d runs) = %.4f",
		p.Gain*c.Precision.of(raw).Unc, p.Unc, p.Misses, p.Targets, v.Unc))
	if v.Origin.Flag != "" {
		lines = append(lines, "  it "+v.Origin.Flag)
	}
	return lines
}
