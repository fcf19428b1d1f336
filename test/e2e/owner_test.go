package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

const foreign = "belong to another log"

// archive takes the first half of the hours out of the station's folder, as the turn of a year does.
func (s *site) archive() (recent float64) {
	lines := strings.SplitAfter(s.read("hourly.csv"), "\n")
	s.check(os.Remove(filepath.Join(s.dir, "hourly.csv")))
	s.write("hourly-new.csv", lines[0]+strings.Join(lines[len(lines)/2:], ""))
	return float64(len(s.parse(s.read("hourly-new.csv"))))
}

var yearly = strings.Replace(stations, "hourly.csv", "hourly*.csv", 1)

func (s *site) withoutWarning(command string, args ...string) {
	s.Helper()
	if said := s.fails(0, "", command, args...); strings.Contains(said, "another log") {
		s.Errorf("%s raises a false alarm:\n%s", command, said)
	}
}

func TestRunFromAnotherWorkingFolder(t *testing.T) {
	testenv.Provokes(t, "another log", "repairing points", "new log")
	s := newSite(t)
	s.configure("live.yaml", yearly)
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "state_dir: state\n", "", 1))
	right, wrong := t.TempDir(), t.TempDir()
	t.Chdir(right)
	s.run("run", "--once")
	s.archive()
	s.run("run", "--once")
	want, all := map[string]string{"partition": s.run("export")}, s.hoursIn("ffco2")

	t.Chdir(wrong)
	s.contains(s.fails(0, foreign, "run", "--once"), "--bucket ffco2 --take-over")
	s.warns(foreign, "replay")
	s.contains(s.run("status"), foreign)
	s.contains(s.fails(1, foreign, "verify"), "extra")
	if said := s.run("verify", "--station", "BG"); strings.Contains(said, "equal") {
		t.Errorf("verify says: %s", said)
	}
	if got := s.hoursIn("ffco2"); got != all {
		t.Fatalf("%v hours have become %v", all, got)
	}
	if s.differs("ffco2", want) == nil {
		t.Fatal("the other log has written nothing, so there is nothing to repair")
	}

	t.Chdir(right)
	s.run("run", "--once")
	s.check(s.differs("ffco2", want))
	s.withoutWarning("verify")
	s.withoutWarning("status")
	if got := s.query(`SELECT last(calibration) FROM calibration_log WHERE station = 'SYN'`)[0]["last"]; got != s.status().Stations[1].Calibration {
		t.Errorf("the dashboards' latest calibration is still %v", got)
	}
}

func TestTakingABucketOver(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "another log", "repairing points", "new log")
	for _, running := range []bool{false, true} {
		s := newSite(t)
		first := s.configure("live.yaml", yearly)
		s.run("run", "--once")
		recent := s.archive()
		s.config = s.configure("new.yaml", yearly+"state_dir: new\n")
		s.warns(foreign, "run", "--once")
		if running {
			s.start("ffco2", "run")
		}
		s.fails(2, "take-over", "replay", "--take-over", "--from", "2022-01-01")
		s.run("replay", "--take-over")
		if got := s.hoursIn("ffco2"); got != recent {
			t.Errorf("the bucket has %v hours, want %v", got, recent)
		}
		s.withoutWarning("verify")
		s.withoutWarning("status")
		s.warns(foreign, "run", "--once", "-c", first)
	}
}

func TestARestoredBackupIsTheSameLog(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	backup := filepath.Join(s.dir, "log.zip")
	s.run("backup", backup)
	s.config = s.configure("new.yaml", stations+"state_dir: restored\n")
	s.run("restore", backup)
	_, hour := s.hour(100)
	s.run("flag", "--time", hour, "--reason", "takes a delete")
	s.withoutWarning("run", "--once")
	s.withoutWarning("verify")
}

// Release 1 left the same points, but no claim.
func TestABucketOfRelease1(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "another log", "repairing points", "new log")
	s := newSite(t)
	own := s.config
	s.run("run", "--once")
	want := map[string]string{"partition": s.run("export")}
	s.query("DROP MEASUREMENT ffco2_writer")
	s.withoutWarning("verify")
	s.withoutWarning("run", "--once")

	s.query("DROP MEASUREMENT ffco2_writer")
	const hours = "SELECT count(status) FROM partition"
	before := s.query(hours)[0]["count"]
	empty := s.configure("new.yaml", "stations: [{id: SYN}]\nstate_dir: new\n")
	s.config = empty
	log, stop := s.start("ffco2", "run") // the partitioner starts while the log is still empty
	testenv.Eventually(t, func() error {
		if station := s.status().Stations[0]; station.Calibration == "" || station.Backlog > 0 || !strings.Contains(log.String(), foreign) {
			return fmt.Errorf("the station is %+v", station)
		}
		return nil
	})
	stop()
	s.warns(foreign, "run", "--once")
	s.config = own
	if after := s.query(hours); len(after) == 0 || after[0]["count"] != before {
		t.Fatalf("a new log has left %v of %v rows", after, before)
	}
	s.run("run", "--once")
	s.check(s.differs("ffco2", want))
	s.withoutWarning("verify")
}

// Release 1 made a second bucket beside the mapped one, wrote there, and took its work for done.
func TestTheMappedBucketThatRelease1LeftBehind(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "maps the name ffco2 to the bucket ffco2/autogen", "repairing points")
	s := newSiteOn2(t)
	s.upgrade()
	s.run("run", "--once")
	testenv.CreateBucket(t, s.influx, "ffco2", 0, testenv.LongShards)
	_, hour := s.hour(500)
	s.query("DROP MEASUREMENT ffco2_writer")
	s.query("DELETE FROM partition WHERE time > '" + hour + "'")
	s.warns("the bucket ffco2 is not kept up to date", "run", "--once")
	s.check(s.differs("ffco2", s.batch()))
}

func TestARenamedStationLeavesNoPointsBehind(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.config = s.configure("live.yaml", strings.Replace(stations, "id: SYN", "id: NEW\n    former_ids: [SYN]", 1))
	s.fails(1, "station=SYN", "verify", "--limit", "0")
	s.withoutWarning("run", "--once")
	s.withoutWarning("verify")
	if left := s.query(`SELECT * FROM /.*/ WHERE station = 'SYN' LIMIT 1`); len(left) > 0 {
		t.Errorf("the former id still has %v", left)
	}
}

func TestStatusWithoutInfluxDBsURL(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.run("replay", "--bucket", "trial")
	s.config = s.configure("bare.yaml", stations+"influx: {}\n")
	if got := s.status().Stations[1].Backlog; got != 0 {
		t.Errorf("all is written, and the backlog is %d", got)
	}
	_, hour := s.hour(100)
	s.run("flag", "--time", hour, "--reason", "not written yet")
	if got := s.status().Stations[1].Backlog; got == 0 {
		t.Error("a flag waits, and there is no backlog")
	}
}
