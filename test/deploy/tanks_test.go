package deploy_test

import (
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var twoTanks = []partition.Tank{
	{ID: "S", CO2: &partition.Quantity{Value: 400}},
	{ID: "T", Role: "target", CO2: &partition.Quantity{Value: 420}},
}

// tankRuns has the standard read 3 ppm too high, and the target 3.05 ppm. A later run is left out.
func tankRuns(now time.Time) []obs.Observation {
	run := func(id string, hours int, v obs.Value) obs.Observation {
		start := now.Truncate(day).Add(-5*day + time.Duration(hours)*time.Hour)
		return obs.Observation{Kind: obs.Tank, ID: id, Start: start, End: start.Add(10 * time.Minute), Values: []obs.Value{v}}
	}
	return []obs.Observation{run("S", 0, obs.Value{Value: 403}), run("T", 1, obs.Value{Value: 423.05}), run("S", 5, obs.Value{Value: 410, Quality: obs.Rejected})}
}

func (n network) testTanks(t *testing.T) {
	n.variables = map[string][]string{"station": {"OLD-1"}, "species": {"co2"}}
	v, want, runs := n.open(t, "tanks"), expected{}, n.records["OLD-1"].Tanks
	want.add("Drift", "S", runs[0].Start, 3)
	want.add("Targets' misses", "T", runs[1].Start, 0.05)
	for _, run := range runs {
		want.add("Targets' misses", "−goal", run.Start, -0.1)
	}
	want.compare(t, v)
	equal(t, "reasons", column(v.panels["Runs"], "reason"), []string{"rejected", "", ""})
}
