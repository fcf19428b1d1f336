package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// runLine runs a command line in which DIR stands for a folder, and gives all that it printed.
func runLine(t *testing.T, dir, line string, wantCode int, want ...string) string {
	t.Helper()
	args := strings.Fields(line)
	for i := range args {
		args[i] = strings.Replace(args[i], "DIR", dir, 1)
	}
	var out strings.Builder
	if code := Run(t.Context(), "ffco2", args, &out, &out); code != wantCode {
		t.Fatalf("%s: exit %d, want %d\n%s", line, code, wantCode, &out)
	}
	for _, text := range want {
		if !strings.Contains(out.String(), text) {
			t.Errorf("%s: no %q in\n%s", line, text, &out)
		}
	}
	return out.String()
}

func TestSimulateKeepsFilesThatAreThere(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "flasks.csv")
	if err := os.WriteFile(path, []byte("real"), 0o644); err != nil {
		t.Fatal(err)
	}
	runLine(t, dir, "simulate -o DIR --years 0.1", 1, "flasks.csv exists", "--force")
	if text, _ := os.ReadFile(path); string(text) != "real" {
		t.Errorf("the file now holds %.40q", text)
	}
	runLine(t, dir, "simulate -o DIR --years 0.1 --flasks 0 --force", 0, "and 0 samples")
	if _, err := os.Stat(path); err == nil {
		t.Error("the flasks of the earlier run are still there")
	}
}

func TestPlanTakesTheKindFromAStationsFlasks(t *testing.T) {
	dir := t.TempDir()
	runLine(t, dir, "simulate -o DIR --kind megacity --years 0.5 --flasks 60 --constant", 0)
	runLine(t, dir, "plan -c DIR/ffco2.yaml --runs 1 --methods co", 0, "SYN: 30 usable flasks", "flasks like these", "synthetic megacity", "grab, by season")
	runLine(t, dir, "plan -c DIR/ffco2.yaml --runs 1 --methods co --station BG", 0, "BG has no curve", "synthetic urban")
}

func TestExperimentsScoreEveryMethod(t *testing.T) {
	if testing.Short() {
		t.Skip("runs ten methods on three stations")
	}
	if out := runLine(t, "", "experiments methods --runs 1", 0, "synthetic", "model-radon", "three-source", "co, winter"); strings.Contains(out, "NaN") {
		t.Error(out)
	}
}

func TestStudyCommandsRefuseBadFlags(t *testing.T) {
	for line, want := range map[string]string{
		"simulate":                           `"output" not set`,
		"simulate -o DIR --kind town":        "urban, rural, megacity",
		"simulate -o DIR --years 0":          "above 0",
		"simulate -o DIR --years 99":         "to 50",
		"simulate -o DIR --flasks -1":        "negative",
		"simulate -o DIR --strategy daily":   "winter-afternoon",
		"simulate -o DIR --methods co,c0":    `"c0"`,
		"simulate -o DIR --start 2090-01-01": "120 days ago",
		"plan --flasks 0":                    "from 1 to 365",
		"plan --runs 0":                      "--runs",
		"plan --methods d14c":                "three-source",
		"plan --station HEI":                 "needs -c",
		"experiments all":                    `"all"`,
	} {
		runLine(t, t.TempDir(), line, 2, want)
	}
}

func TestSimulateUntilNowEndsAtThePresentHour(t *testing.T) {
	dir := t.TempDir()
	before := time.Now()
	runLine(t, dir, "simulate -o DIR --years 1 --until-now --no-noise", 0, fmt.Sprintf("%d-01-01 to", before.UTC().Year()-1))
	for name, age := range map[string]time.Duration{"hourly.csv": 2 * time.Hour, "truth.csv": 2 * time.Hour, "background.csv": 15 * 24 * time.Hour} {
		text, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Fields(string(text))
		stamp, _, _ := strings.Cut(lines[len(lines)-1], ",")
		if last, err := time.Parse(time.RFC3339, stamp); err != nil || last.After(time.Now()) || before.Sub(last) > age {
			t.Errorf("%s ends at %s", name, stamp)
		}
	}
}
