package experiments

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	driftYears = 6
	driftFall  = 0.4
)

type driftRun struct {
	reported, falseAlarm bool
	fall, trueFall       float64 // of the ratio in the last year, against the steady twin's
}

// runDrift compares two stations that differ only in petroleum's falling CO
// ratio, so that weather and flask noise cancel in the quotient of their ratios.
func runDrift(site synthetic.Site, seed uint64) driftRun {
	falling := synthetic.Must(synthetic.Options{Site: site, Seed: seed, Years: driftYears, Drift: -driftFall, Lean: true})
	steady := steadyTwin(falling)
	before := partition.Calibrate(score.Settings(steady), steady.Records)
	after := partition.Calibrate(score.Settings(falling), falling.Records)

	var left, lost float64
	for _, h := range falling.Truth[len(falling.Truth)-365*24:] {
		left, lost = left+h.Air.CO-h.Background.CO, lost+h.LostCO
	}
	_, end := falling.Period()
	ratio := func(c *partition.Calibration) float64 {
		return score.Parameter(c, "co", "ratio", end.Add(-182*24*time.Hour)).Value
	}
	return driftRun{
		reported: warnsOfDrift(after), falseAlarm: warnsOfDrift(before),
		fall: 1 - ratio(after)/ratio(before), trueFall: lost / (left + lost),
	}
}

// steadyTwin gives the flasks their lost CO back, which is far cheaper than
// simulating again. It has no readings, since a ratio needs none.
func steadyTwin(s *synthetic.Station) *synthetic.Station {
	flasks := slices.Clone(s.Records[s.Options.ID].Samples)
	for i, f := range flasks {
		flasks[i].Values = slices.Clone(f.Values)
		co := slices.IndexFunc(f.Values, func(v obs.Value) bool { return v.Species == obs.CO })
		flasks[i].Values[co].Value += s.At(f.Start).LostCO
	}
	twin := score.Resampled(s, flasks)
	twin.Records[s.Options.ID] = obs.Record{Samples: flasks}
	return twin
}

func warnsOfDrift(c *partition.Calibration) bool {
	return slices.ContainsFunc(c.Warnings, func(w partition.Warning) bool { return w.Code == "drift" })
}

func driftChecks(site synthetic.Site, runs []driftRun) []Check {
	var reported, falseAlarms int
	var fall, trueFall float64
	n := len(runs)
	for _, run := range runs {
		if run.reported {
			reported++
		}
		if run.falseAlarm {
			falseAlarms++
		}
		fall, trueFall = fall+100*run.fall/float64(n), trueFall+100*run.trueFall/float64(n)
	}
	topic := "Petroleum's CO ratio falls by 40 % over six years: " + site.Name
	var why string
	if site.Name == synthetic.Rural().Name && reported > falseAlarms {
		why = "With 2.5 ppm of fossil CO2, the noise of Δ14C leaves this change only about 2.5σ from none. A test that reported all would raise too many false alarms."
	}
	return []Check{
		{Topic: topic, What: "reported", Want: "all", Got: fmt.Sprintf("%d of %d", reported, n), Met: reported == n, Why: why},
		{Topic: topic, What: "fall of the ratio by the last year", Want: fmt.Sprintf("%.0f ± 5 %%", trueFall), Got: fmt.Sprintf("%.0f %%", fall), Met: math.Abs(fall-trueFall) <= 5},
	}
}

// falseAlarmCheck pools the kinds of station, since 20 records cannot tell a rate of 2 % from one of 5 %.
func falseAlarmCheck(bySite [][]driftRun) Check {
	var alarms, n int
	var parts []string
	for i, runs := range bySite {
		before := alarms
		n += len(runs)
		for _, run := range runs {
			if run.falseAlarm {
				alarms++
			}
		}
		parts = append(parts, fmt.Sprintf("%s %d", synthetic.Sites()[i].Name, alarms-before))
	}
	return Check{
		Topic: "The same stations without the fall", What: "false alarms", Want: "under 5 %",
		Got: fmt.Sprintf("%d of %d (%s)", alarms, n, strings.Join(parts, ", ")), Met: 20*alarms < n,
	}
}
