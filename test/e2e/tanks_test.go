package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

var tankStart = time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC)

// UP's background is the station with the tanks.
const tankStations = `
stations:
  - id: UP
    files: [up.csv]
    background: {station: HEI, method: upwind}
    calibration: {ratio: 8}
  - id: HEI
    finished: true
    background: {method: rebs}
    calibration: {ratio: 8}
` + testenv.TankStation

func newTankSite(t *testing.T) *site {
	t.Helper()
	s := &site{T: t, dir: t.TempDir(), influx: testenv.Influx(t)}
	s.check(os.Mkdir(filepath.Join(s.dir, "raw"), 0o700))
	table := "time,co2,co\n"
	for i := range 17 * 24 {
		table += tankStart.Add(time.Duration(i)*time.Hour).Format(time.RFC3339) + ",500,400\n"
	}
	s.write("up.csv", table)
	s.config = s.configure("live.yaml", tankStations)
	return s
}

// writeLogs writes a file for each day, of the rows before a time.
func (s *site) writeLogs(rows []testenv.PicarroRow, firstDay int, until time.Time) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(r testenv.PicarroRow) bool { return !r.Time.Before(until) })
	for day := range slices.Chunk(rows[firstDay*2880:], 2880) {
		s.write("raw/CFKADS2001-"+day[0].Time.Format("20060102-150405Z")+"-DataLog_User.dat", testenv.PicarroLog(day))
	}
}

func (s *site) number(r row, column string) float64 {
	x, err := strconv.ParseFloat(r[column], 64)
	s.check(err)
	return x
}

// awaitTanks waits until InfluxDB holds what batch gives, and the log's runs are those of the files.
func (s *site) awaitTanks() map[string]string {
	s.Helper()
	tables := s.batch()
	s.await(tables)
	s.awaitVerified()
	if s.run("export", "--table", "tanks") != s.read("out/tanks.csv") {
		s.Error("the runs in the log are not those of the files")
	}
	return tables
}

func TestADriftingPicarroComesNearTheTruthLiveAndInBatch(t *testing.T) {
	t.Parallel()
	s := newTankSite(t)
	rows, truth := testenv.DriftingPicarro(tankStart, 17)
	// The log ends within the last calibration's first run.
	s.writeLogs(rows, 0, tankStart.Add(16*24*time.Hour-20*time.Minute))
	s.start("ffco2", "run")
	s.awaitTanks()
	const lateHour = "2024-03-16T06:00:00Z"
	reason := func() string {
		return s.query("SELECT reason FROM partition WHERE station = 'HEI' AND time = '" + lateHour + "'")[0]["reason"].(string)
	}
	s.writeLogs(rows, 15, tankStart.AddDate(0, 0, 17))
	tables := s.awaitTanks()
	if strings.Contains(reason(), "awaits") {
		t.Errorf("an hour between two calibrations is %q", reason())
	}

	var n, co2, co, raw float64
	for _, r := range s.parse(tables["partition"]) {
		hour, _ := time.Parse(time.RFC3339, r["time"])
		if r["station"] == "HEI" && r["co2"] != "" {
			n, co2, co = n+1, co2+math.Pow(s.number(r, "co2")-truth[hour].CO2, 2), co+math.Pow(s.number(r, "co")-truth[hour].CO, 2)
			if awaits := strings.Contains(r["reason"], "CO awaits the next run"); r["ffco2"] != "" && awaits != !hour.Before(tankStart.AddDate(0, 0, 16)) {
				t.Errorf("%s is %s (%s)", r["time"], r["status"], r["reason"])
			}
		}
	}
	for _, r := range s.parse(s.run("read", "--station", "HEI", "--raw")) {
		if hour, _ := time.Parse(time.RFC3339, r["start"]); r["kind"] == "reading" {
			raw += math.Pow(s.number(r, "co2")-truth[hour].CO2, 2)
		}
	}
	co2, co, raw = math.Sqrt(co2/n), math.Sqrt(co/n), math.Sqrt(raw/n)
	t.Logf("RMS of %v hours: %.3f ppm and %.2f ppb; raw %.2f ppm", n, co2, co, raw)
	if n != 17*24 || co2 > 0.05 || co > 1 || raw < 4 {
		t.Error("the hours miss the truth")
	}
	s.contains(s.run("explain", "--station", "HEI", "--time", lateHour), "level raw", "On the scale of the tanks", "CB103 at 2024-03-14 00:10 read", "CB101 at 2024-03-16 23:30 read")
	if all := s.status().Stations[1]; all.TargetFails || !all.NewestTankRun.Equal(tankStart.Add(16*24*time.Hour+12*time.Hour)) || len(all.Warnings) > 0 {
		t.Errorf("the status is %+v", all)
	}
}

func TestRunsOfTanksCanBeSentFlaggedReassignedAndForgotten(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "raw/CFKADS2001")
	s := newTankSite(t)
	rows, _ := testenv.DriftingPicarro(tankStart, 6)
	s.writeLogs(rows, 0, tankStart.AddDate(0, 0, 6))
	_, stop := s.start("ffco2", "run")
	s.awaitTanks()
	stored := func(hour string) float64 {
		s.awaitVerified()
		return s.query("SELECT co2 FROM reading WHERE station = 'HEI' AND time = '" + hour + "'")[0]["co2"].(float64)
	}
	const early, late = "2024-03-03T06:00:00Z", "2024-03-06T22:00:00Z"
	first, last, id := stored(early), stored(late), s.status().Stations[1].Calibration

	// One standard, read 1 ppm higher than the line has it, moves the offset.
	before := s.parse(s.run("export", "--table", "tanks", "--from", "2024-03-04T23:00:00Z"))[0]
	s.publish(s.connect(), "ffco2.obs.HEI.tank", fmt.Sprintf(`{"id": "CB101", "time": "2024-03-06T20:00:00Z", "co2": %v}`, s.number(before, "raw")+1))
	if moved := stored(late) - last; math.Abs(moved+0.99) > 0.02 || stored(early) != first || s.status().Stations[1].Calibration != id {
		t.Errorf("a run that was sent moved the last hour by %v, or reached too far", moved)
	}
	s.contains(s.run("flag", "--station", "HEI", "--tank", "CB101", "--time", "2024-03-06T20:00:00Z", "--reason", "a leak"), "(1 so far)")
	if stored(late) != last {
		t.Error("a flagged run is still used")
	}
	s.contains(s.run("export", "--table", "tanks"), "withdrawn: a leak")
	stop()

	s.config = s.configure("live.yaml", strings.NewReplacer("381.40", "381.90", "428.10", "428.60", "489.70", "490.20").Replace(tankStations))
	s.run("run", "--once")
	if moved := stored(early) - first; math.Abs(moved-0.5) > 2e-4 || !s.status().Stations[1].TargetFails {
		t.Errorf("new values, 0.5 ppm higher, moved an hour by %v, or the target does not tell", moved)
	}
	s.contains(s.run("status"), "a target fails", "The target CB104 at 2024-03-06 12:00 misses its CO2 by +0.")

	// Archived files keep their runs, and forgotten ones lose them.
	runs := s.run("export", "--table", "tanks")
	s.check(os.Rename(filepath.Join(s.dir, "raw"), filepath.Join(s.dir, "archive")))
	s.check(os.Mkdir(filepath.Join(s.dir, "raw"), 0o700))
	testenv.Provokes(t, `raw/\*\*`)
	s.run("run", "--once")
	if s.run("export", "--table", "tanks") != runs {
		t.Error("archiving has changed the runs")
	}
	s.run("forget", "--station", "HEI", "--reason", "a test", "raw")
	s.run("run", "--once")
	if left := s.query("SELECT raw FROM tank WHERE time < '2024-03-06T20:00:00Z'"); len(left) > 0 {
		t.Errorf("%d runs are left", len(left))
	}
}
