package e2e

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
)

const withoutInflux = "state_dir: state\nlisten: 127.0.0.1:0\nallowed_hosts: [localhost]\n"

// newLogSite is a site without an InfluxDB.
func newLogSite(t *testing.T, stations string) *site {
	t.Helper()
	testenv.Provokes(t, "InfluxDB")
	s := &site{T: t, dir: t.TempDir(), synthetic: synthetic.Must(synthetic.Options{Seed: 7, Years: 0.15, Flasks: 200, Lean: true})}
	s.check(s.synthetic.Write(s.dir))
	s.write("live.yaml", stations+withoutInflux)
	s.config = s.path("live.yaml")
	return s
}

// newFormat1Site holds a log that the first release wrote.
func newFormat1Site(t *testing.T) *site {
	t.Helper()
	testenv.Provokes(t, "InfluxDB")
	s := &site{T: t, dir: t.TempDir()}
	archive, err := zip.OpenReader("testdata/format1.zip")
	s.check(err)
	s.check(os.CopyFS(s.dir, archive))
	s.check(archive.Close())
	s.write("live.yaml", s.read("stations.yaml")+"\n"+withoutInflux)
	s.config = s.path("live.yaml")
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) diff(args ...string) (d revision.Diff) {
	s.Helper()
	s.check(json.Unmarshal([]byte(s.run("diff", append(args, "--json")...)), &d))
	return d
}

// lastCause gives the causes of the newest calibration of SYN.
func (s *site) lastCause() (cause string) {
	s.Helper()
	var events []struct {
		Event  string
		Causes []string
	}
	s.check(json.Unmarshal([]byte(s.run("history", "--station", "SYN", "--json")), &events))
	for _, e := range events {
		if e.Event == "calibration" {
			cause = strings.Join(e.Causes, "; ")
		}
	}
	return cause
}

// agrees holds a diff against two exported tables, in all and in each month.
func (s *site) agrees(d revision.Diff, before, after string) {
	s.Helper()
	pairs := map[[2]string][2]string{}
	for i, table := range []string{before, after} {
		for _, r := range s.parse(table) {
			pair := pairs[[2]string{r["method"], r["time"]}]
			pair[i] = r["ffco2"]
			pairs[[2]string{r["method"], r["time"]}] = pair
		}
	}
	check := func(method, month string, got revision.Shift) {
		var changed, gained, lost int
		var sum, largest float64
		for key, pair := range pairs {
			was, _ := strconv.ParseFloat(pair[0], 64)
			is, _ := strconv.ParseFloat(pair[1], 64)
			switch {
			case key[0] != method || !strings.HasPrefix(key[1], month) || pair[0] == pair[1]:
			case pair[0] == "":
				gained++
			case pair[1] == "":
				lost++
			default:
				changed, sum, largest = changed+1, sum+is-was, max(largest, math.Abs(is-was))
			}
		}
		if got.Changed != changed || got.Gained != gained || got.Lost != lost || math.Abs(got.Mean*float64(changed)-sum)+math.Abs(got.Largest-largest) > 1e-6 {
			s.Errorf("%s %s: %+v, but the tables give %d changed by %g in all and up to %g, %d gained, %d lost", method, month, got, changed, sum, largest, gained, lost)
		}
	}
	for _, m := range d.Methods {
		check(m.Name, "", m.Shift)
		for _, month := range m.Months {
			check(m.Name, month.Start.Format("2006-01"), month.Shift)
		}
	}
	if !d.Methods.Any() {
		s.Error("nothing has changed")
	}
}

func TestHistoryAndDiffNameEachCause(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "rows have left a file")
	s := newLogSite(t, stations)
	lines := func(name string) []string { return strings.SplitAfter(s.read(name), "\n") }
	flasks, hours, background := lines("flasks.csv"), lines("hourly.csv"), lines("background.csv")
	id := func(line int) string { return strings.Split(flasks[line], ",")[2] }
	last := len(flasks) - 2
	s.write("flasks.csv", strings.Join(flasks[:last], ""))
	s.write("hourly.csv", strings.Join(hours[:len(hours)-1-168], ""))
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "three-source", "best", 1))
	s.run("run", "--once")
	then, before := s.position(), s.run("export")
	s.contains(s.run("diff", "--as-of", then), "The inputs and settings are the same", "No hour's ffco2 differs")

	step := func(want string) {
		t.Helper()
		s.run("run", "--once")
		if got := s.lastCause(); !strings.HasPrefix(got, want) || strings.Contains(got, ";") {
			t.Errorf("the cause is %q, want %q", got, want)
		}
	}
	s.write("hourly.csv", strings.Join(hours, ""))
	step("a week ended")
	s.write("flasks.csv", strings.Join(flasks, ""))
	step("1 flask added (" + id(last) + ")")
	flasks[3] = strings.Replace(flasks[3], ",2\n", ",3\n", 1)
	s.write("flasks.csv", strings.Join(flasks, ""))
	step("1 flask changed (" + id(3) + ")")
	s.write("flasks.csv", strings.Replace(s.read("flasks.csv"), flasks[4], "", 1))
	step("1 flask withdrawn (" + id(4) + ")")
	s.write("background.csv", strings.Replace(s.read("background.csv"), background[5], "", 1))
	step("background BG: 1 flask withdrawn")
	s.write("hourly.csv", strings.Replace(s.read("hourly.csv"), hours[30], "", 1))
	step("1 hour withdrawn")
	s.run("flag", "--flask", id(5), "--reason", "cracked")
	flagged := s.position()
	step(fmt.Sprintf("flask %s withdrawn by the flag at position %s (cracked)", id(5), flagged))
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "    methods", "    calibration: {estimator: york}\n    methods", 1))
	step("setting calibration.estimator: wtls → york")

	s.agrees(s.diff("--as-of", then), before, s.run("export"))
	s.contains(s.run("diff", "--as-of", then, "--figure", s.path("new/diff.svg")), "1 flask added ("+id(last), "1 flask changed ("+id(3), "1 flask withdrawn ("+id(4),
		"cracked", "168 hours added", "1 hour withdrawn", "background BG", "wtls → york", "2021-02")
	s.contains(s.read("new/diff.svg"), "Largest change of an hour")
	// At the flag's own position the calibration had not taken it in.
	s.contains(s.run("diff", "--as-of", flagged), "cracked")
	s.contains(s.run("diff", "--as-of", "1"), "no calibration yet")
	s.fails(1, "ends at position", "diff", "--as-of", "99999")
}

func TestRunsOfTanksAreCausesAndAreReleased(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "InfluxDB")
	s := &site{T: t, dir: t.TempDir()}
	s.check(os.Mkdir(s.path("raw"), 0o700))
	s.write("up.csv", "time,co2,co\n2024-03-02T00:00:00Z,500,400\n")
	s.write("runs.yaml", tankStations+withoutInflux)
	s.config = s.path("runs.yaml")
	rows, _ := testenv.DriftingPicarro(tankStart, 5)
	s.writeLogs(rows, 0, tankStart.AddDate(0, 0, 3))
	s.run("run", "--once")
	then := s.position()
	s.writeLogs(rows, 3, tankStart.AddDate(0, 0, 5))
	s.run("run", "--once")
	s.run("flag", "--station", "HEI", "--tank", "CB101", "--from", "2024-03-04", "--to", "2024-03-05", "--reason", "a leak")
	s.run("run", "--once")
	// Each day has a target, and the fourth night three standards, of which midnight cuts one in two.
	s.contains(s.run("diff", "--station", "HEI", "--as-of", then), "6 tank readings added (2024-03-04 to 2024-03-05)", "runs of CB101 of 2024-03-04 withdrawn by the flag")

	s.run("release", "--station", "HEI", "-o", s.path("hei"))
	if s.read("hei/tanks.csv") != s.run("export", "--station", "HEI", "--table", "tanks") {
		t.Error("the release lacks the runs of the tanks")
	}
	s.run("release", "--station", "UP", "-o", s.path("up"))
	s.write("released.yaml", s.read("up/settings.yaml")+withoutInflux)
	s.contains(s.run("diff", "-c", s.path("released.yaml"), "--station", "UP"), "The inputs and settings are the same")
}

func TestDiffPreviewsAnotherConfiguration(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "has other `files`")
	s := newLogSite(t, stations)
	other := s.path("other.yaml")
	s.write("other.yaml", strings.Replace(s.read("live.yaml"), "[co, three-source]", "[co, co2]\n    calibration: {ratio: 5}", 1))
	before, after := s.batch()["partition"], s.batch("-c", other)["partition"]
	s.agrees(s.diff(other), before, after) // there is no log yet
	s.run("run", "--once")
	position := s.position()
	for _, args := range [][]string{{other}, {"--as-of", other}, {"-c", other}, {other, "--files"}} {
		d := s.diff(args...)
		s.agrees(d, before, after)
		if want := "setting calibration.ratio: flasks → 5; setting methods: [co, three-source] → [co, co2]"; strings.Join(d.Causes, "; ") != want || len(d.Methods) != 3 {
			t.Errorf("%v: %d methods, and the causes %q", args, len(d.Methods), d.Causes)
		}
	}
	s.write("other.yaml", strings.Replace(s.read("live.yaml"), ", flask*.csv", "", 1))
	s.fails(0, "add --files", "diff", other)
	s.contains(s.run("diff", other, "--files"), "flasks withdrawn")
	if s.position() != position {
		t.Error("a preview wrote to the log")
	}
}

func TestANewerScienceIsACause(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "are not yet in it") // that log has a flag after its calibration
	s := newFormat1Site(t)
	then := s.position()
	s.contains(s.run("history"), "the first calibration")
	s.contains(s.run("diff", "--as-of", then), "science: version 1 → ", "What the other science alone does")
	s.contains(s.run("release", "-o", s.path("old")), "made with version 1 of the science", "Calibrating the same inputs afresh gives")
	// A flag that the old calibration has not taken in is a cause, and no part of the science.
	alone := s.diff("--as-of", then).OfScience
	s.run("flag", "--flask", s.parse(s.run("export", "--table", "flasks"))[2]["id"], "--reason", "cracked")
	if d := s.diff("--as-of", s.position()); !strings.Contains(fmt.Sprint(d.Causes), "cracked") || !reflect.DeepEqual(d.OfScience, alone) {
		t.Errorf("the causes are %q, and the science alone gives %v in place of %v", d.Causes, d.OfScience, alone)
	}
	s.run("run", "--once")
	s.contains(s.run("history"), "science: version 1 → ")
	s.contains(s.run("release", "--check", s.path("old")), "agrees with the log", "made with version 1 of the science")
}
