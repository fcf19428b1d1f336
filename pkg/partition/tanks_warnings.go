package partition

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/tank"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The codes of those of [Settings.ScaleWarnings] that programs ask for.
const (
	WarningNoScale = "no_scale" // readings are raw, and nothing puts them on a scale
	WarningTarget  = "target"   // a target has missed its goal
)

// ScaleWarnings lists what a person should look into about the scale of the
// station's readings, from a time on. They change with every hour and run, and
// so are no part of a [Calibration].
func (s Settings) ScaleWarnings(r Records, since time.Time) (warnings []Warning) {
	c := s.scaler(r, s.Station)
	add := func(code, advice string, findings []string) {
		if len(findings) > 0 {
			warnings = append(warnings, Warning{code, strings.Join(findings, "; ") + ". " + advice})
		}
	}
	hours := c.countHours(obs.Between(r[s.Station].Readings, since, allTime.To))
	// An analyser gives more gases than most stations keep tanks for.
	maps.DeleteFunc(hours[noteRaw], func(species obs.Species, _ noted) bool {
		return species != obs.CO2 && !new(s.withDefaults()).reads(species)
	})
	add(WarningNoScale, "An analyser can be off by more than the whole fossil signal: give the station `tanks` or `corrections`, or name the file's scale under `scales`.",
		hours.list(noteRaw))
	add(WarningNoScale, "Check that valve.tanks names the ports, and that each tank's id and dates match its runs.", hours.list(noteUnscaled))
	add(WarningNoScale, "Tanks apply only to raw values: if these are, set `level: raw` on their files or messages.", hours.list(noteNotRaw))
	add("tank_gap", "Drift in that time cannot be known: check that the standards are still run, and read.", hours.list(noteGap))
	add("analyser_change", "Each hour takes only the standards that its own analyser has measured.", hours.list(noteChanged))
	add("tank_range", "The line is extrapolated there: add a standard nearer to such air.", hours.list(noteFar))
	add("tank_correction", "A correction takes the place of the tanks: give it a `to`, at the time from which they are to serve.", hours.list(noteCorrected))
	var misses, jumps, strays, unused []string
	for _, scale := range c.all() {
		misses = append(misses, findMisses(scale, s.goal(scale.Species), since)...)
		jumps, strays = append(jumps, findJump(scale, since)...), append(strays, findStray(scale, since)...)
		unused = append(unused, findUnused(scale, since)...)
	}
	add(WarningTarget, "Look for a leak, a drifting tank or a wrong assigned value, or set the station's own goals under analyser.goals.", misses)
	add("analyser_jump", "If the analyser was exchanged or adjusted, list the time under analyser.changes, so that no line is carried across it.", jumps)
	add("tank_line", "Check the assigned values, and which tank is on which port.", strays)
	add("tank_unused", "`ffco2 export --table tanks` and tanks.csv list every run.", unused)
	return warnings
}

// What only the warnings say of a value.
const (
	noteRaw       = "is raw, and on no scale"
	noteNotRaw    = "states neither a level nor a scale, and is left as it is"
	noteCorrected = "has both standards and a correction without an end"
)

// noted is the hours of which one thing is said.
type noted struct {
	n           int
	first, last time.Time
}

// notedHours holds them by what is said, and by species.
type notedHours map[string]map[obs.Species]noted

func (c *scaler) countHours(readings []obs.Observation) notedHours {
	all := notedHours{}
	for i := range readings {
		o := &readings[i]
		for _, v := range o.Values {
			for _, note := range c.notesOf(o, v) {
				if all[note] == nil {
					all[note] = map[obs.Species]noted{}
				}
				hours := all[note][v.Species]
				if hours.n == 0 {
					hours.first = o.Start
				}
				all[note][v.Species] = noted{hours.n + 1, hours.first, o.Start}
			}
		}
	}
	return all
}

func (c *scaler) notesOf(o *obs.Observation, v obs.Value) []string {
	from := v.From()
	if from.Level != obs.Raw && len(c.Tanks) == 0 || !v.Usable() || !slices.Contains(tankSpecies, v.Species) {
		return nil
	}
	if p, ok := c.place(o, v); ok {
		return strings.Split(c.apply(v, p).Origin.Flag, noteJoiner)
	}
	switch {
	case c.isCorrected(v.Species, o.Start):
		return c.notesOfCorrected(o.Start, v)
	case from.Scale != "":
	case from.Level == obs.Raw:
		return []string{noteRaw}
	case from.Level == obs.Unstated && c.isAmongStandards(v.Species, o.Start):
		return []string{noteNotRaw}
	}
	return nil
}

func (c *scaler) notesOfCorrected(t time.Time, v obs.Value) []string {
	endless := func(k Correction) bool {
		return k.Species == v.Species.String() && k.To.IsZero() && k.period().holds(t)
	}
	if v.From().Level == obs.Raw && slices.ContainsFunc(c.corrections, endless) && c.isAmongStandards(v.Species, t) {
		return []string{noteCorrected}
	}
	return nil
}

// isAmongStandards is false for the hours before the first run of a species' standards.
func (c *scaler) isAmongStandards(species obs.Species, t time.Time) bool {
	scale := c.scale(species)
	return scale != nil && (len(scale.Calibrations) == 0 || t.Add(time.Hour).After(scale.Calibrations[0].Start))
}

func (all notedHours) list(note string) (findings []string) {
	for _, species := range slices.Sorted(maps.Keys(all[note])) {
		h := all[note][species]
		findings = append(findings, fmt.Sprintf("%s %s (%d h, from %s to %s)",
			labels[species], note, h.n, h.first.Format(time.DateOnly), h.last.Format(time.DateOnly)))
	}
	return findings
}

// findMisses names each target's last run that missed its goal.
func findMisses(scale *tank.Scale, goal float64, since time.Time) (findings []string) {
	runs, missed, last := map[string]int{}, map[string]int{}, map[string]tank.Run{}
	for _, run := range scale.Runs {
		if !run.Target || math.IsNaN(run.Value) || run.Start.Before(since) {
			continue
		}
		runs[run.ID]++
		if math.Abs(run.Miss()) > goal {
			missed[run.ID], last[run.ID] = missed[run.ID]+1, run
		}
	}
	for _, id := range slices.Sorted(maps.Keys(missed)) {
		findings = append(findings, fmt.Sprintf("The target %s misses its %s by %+.3f %s, where the goal is %g, as %d of its %d runs do",
			last[id], labels[scale.Species], last[id].Miss(), scale.Species.Info().Unit, goal, missed[id], runs[id]))
	}
	return findings
}

// findJump names the last step between calibrations that is 20 times the WMO's goal, and so no drift.
func findJump(scale *tank.Scale, since time.Time) []string {
	all := scale.Calibrations
	for i := len(all) - 1; i > 0 && !all[i].Start.Before(since); i-- {
		run := all[i].Runs[0]
		step := all[i-1].Apply(run.Raw) - run.Value
		if math.Abs(step) > 20*tank.LimitsOf[scale.Species].Goal && run.Analyser.Is(all[i-1].Runs[0].Analyser) {
			return []string{fmt.Sprintf("The analyser's %s jumps by %+.2f %s between the standards of %s and %s", labels[scale.Species], step,
				scale.Species.Info().Unit, all[i-1].Start.Format(time.DateTime), all[i].Start.Format(time.DateTime))}
		}
	}
	return nil
}

// findStray names the last standard that lies 10 times the WMO's goal off its own line.
func findStray(scale *tank.Scale, since time.Time) []string {
	for _, run := range slices.Backward(scale.Runs) {
		if !run.Target && !run.Start.Before(since) && math.Abs(run.Miss()) > 10*tank.LimitsOf[scale.Species].Goal {
			return []string{fmt.Sprintf("The standard %s lies %+.2f %s off the line for %s", run, run.Miss(), scale.Species.Info().Unit, labels[scale.Species])}
		}
	}
	return nil
}

// findUnused counts the runs that are left out, unless by an operator's or the settings' choice.
func findUnused(scale *tank.Scale, since time.Time) []string {
	var unused []tank.Run
	for _, run := range scale.Runs {
		if run.Reason != "" && run.Reason != tank.NoValue && !strings.HasPrefix(run.Reason, "withdrawn") && !run.Start.Before(since) {
			unused = append(unused, run)
		}
	}
	if len(unused) == 0 {
		return nil
	}
	last := unused[len(unused)-1]
	return []string{fmt.Sprintf("Runs of tanks that are left out for %s: %d, the last being %s (%s)", labels[scale.Species], len(unused), last, last.Reason)}
}
