package experiments_test

import (
	"flag"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/synthetic/experiments"
)

var (
	firstSeed = flag.Uint64("seed", experiments.FirstSeed, "the first seed of the accuracy test")
	seedCount = flag.Int("seeds", 20, "stations of each kind in the accuracy test")
)

func TestAccuracyMeetsItsTargetsOrSaysWhyNot(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates 120 stations")
	}
	checks, err := experiments.Accuracy(t.Context(), experiments.Seeds{First: *firstSeed, Count: *seedCount})
	if err != nil {
		t.Fatal(err)
	}
	logChecks(t, checks)
	for _, c := range checks {
		if !c.Met && c.Why == "" {
			t.Errorf("%s: %s: got %s, want %s", c.Topic, c.What, c.Got, c.Want)
		}
	}
}

func logChecks(t *testing.T, checks []experiments.Check) {
	t.Helper()
	var table strings.Builder
	if err := experiments.WriteChecks(&table, "want", checks); err != nil {
		t.Fatal(err)
	}
	t.Log("\n" + table.String())
}
