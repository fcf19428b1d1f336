package experiments_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/synthetic/experiments"
)

// knownDifferences lists the figures that are known not to come out, and that docs/validation.md reports.
var knownDifferences = []string{
	"the calibration's r2",
	"if they scatter in proportion to the signal",
	"ratio of gas",
	"ratio of the biosphere",
	"d13c, integrated, 24 a year",
	"co, grab, by season, 96 a year",
	"d13c, event, by season, 24 a year",
	"both to the same side",
}

func TestPublishedFiguresComeOutOrSayWhyNot(t *testing.T) {
	if testing.Short() {
		t.Skip("calibrates a thousand times")
	}
	for _, e := range experiments.Papers() {
		t.Run(e.Name, func(t *testing.T) {
			checks, err := e.Run(t.Context(), experiments.Seeds{First: experiments.FirstSeed, Count: 20})
			if err != nil || len(checks) == 0 {
				t.Fatalf("%d figures, %v", len(checks), err)
			}
			logChecks(t, checks)
			for _, c := range checks {
				if !c.Met && (c.Why == "" || !slices.Contains(knownDifferences, c.What)) {
					t.Errorf("%s: ours is %s, the paper's %s (%s)", c.What, c.Got, c.Want, c.Rule)
				}
			}
		})
	}
}

func TestAMissIsMarkedAndExplained(t *testing.T) {
	var out strings.Builder
	err := experiments.WriteChecks(&out, "paper", []experiments.Check{
		{Topic: "Topic", What: "slope", Want: "8", Got: "8", Met: true, Why: "Not needed."},
		{Topic: "Topic", What: "count", Want: "15", Got: "25", Rule: "within 5", Why: "Other data."},
	})
	got := strings.Join(strings.Fields(out.String()), " ")
	if want := "Topic paper ours slope 8 8 ok count 15 25 MISSED [1] (within 5) [1] Other data."; err != nil || got != want {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}
