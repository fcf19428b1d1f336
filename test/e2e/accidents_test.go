package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/cli"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

func (s *site) position() string { return strconv.FormatUint(s.status().Position, 10) }

func TestUndoCancelsOneFlagOnly(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	_, first := s.hour(5)
	_, leak := s.hour(10)
	_, last := s.hour(25)
	s.run("flag", "--time", leak, "--reason", "a leak")
	right, leakAt := s.run("export"), s.position()

	mistyped := []string{"--from", first, "--to", last, "--reason", "mistyped"}
	preview := s.run("flag", append(mistyped, "--dry-run")...)
	if s.position() != leakAt {
		t.Error("a dry run has stored something")
	}
	s.run("flag", mistyped...)
	wrong, wrongAt := s.run("export"), s.position()
	past := s.run("export", "--as-of", wrongAt)
	lost := strings.Count(wrong, ",co,rejected,") - strings.Count(right, ",co,rejected,")
	s.contains(strings.Join(strings.Fields(preview), " "), "Hours: 19 would lose values", fmt.Sprintf("SYN co %d 0 ", lost))
	s.contains(s.run("flag", "--from", first, "--to", last, "--restore", "--dry-run"), "position "+leakAt+": ", "a leak", "--undo", "20 get values back")

	s.contains(s.run("flag", "--undo", wrongAt), "Undid the withdrawal of position "+wrongAt)
	undoAt := s.position()
	if s.run("export") != right || s.run("export", "--as-of", wrongAt) != past {
		t.Error("an undo must bring back the results before the flag, and leave the past alone")
	}
	s.contains(s.run("history"), "the flag at position "+wrongAt)
	s.fails(1, "undone already", "flag", "--undo", wrongAt)
	s.fails(1, "is no flag", "flag", "--undo", "1")
	s.fails(2, "undo", "flag", "--undo", wrongAt, "--time", leak)
	s.fails(2, "--reason", "flag", "--time", leak)
	s.run("flag", "--undo", undoAt)
	if s.run("export") != wrong {
		t.Error("undoing an undo must bring the flag back")
	}
	s.run("run", "--once")
	s.run("flag", "--undo", wrongAt)
	s.run("run", "--once")
	s.check(s.differs("ffco2", map[string]string{"partition": right}))

	s.contains(s.run("flag", "--station", "BG", "--flask", s.synthetic.Records["BG"].Samples[0].ID, "--time",
		s.synthetic.Records["BG"].Samples[0].Start.Format(time.RFC3339), "--dry-run"), "Flasks: 1 would lose values", "SYN ")
}

func TestAStationIsRenamedWithItsHistory(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "the log has stations that the configuration lacks", "a path gives no files")
	s := newSite(t)
	s.run("run", "--once")
	rename := func(table string) string { return strings.ReplaceAll(table, ",SYN,", ",CITY,") }
	published, then := rename(s.run("export")), s.position()
	_, hour := s.hour(10)
	s.run("flag", "--time", hour, "--reason", "a leak")
	flagAt := s.position()
	s.run("run", "--once")
	before := s.parse(rename(s.run("export")))

	// The operator first changes only the id, and is told what to do.
	renamed := strings.Replace(stations, "id: SYN", "id: CITY", 1)
	s.configure("live.yaml", renamed)
	_, log, _ := s.try("run", "--once")
	s.contains(log, "former_ids", "SYN")
	s.contains(s.run("status"), "former_ids", "SYN")

	// The background's file is archived, so its values can come only from the log.
	s.check(os.Remove(filepath.Join(s.dir, "background.csv")))
	s.configure("live.yaml", strings.NewReplacer("id: CITY", "id: CITY\n    former_ids: [SYN]",
		"id: BG, files: [background.csv]", "id: CLEAN, former_ids: [BG], files: [background*.csv]", "station: BG", "station: CLEAN").Replace(renamed))
	s.run("run", "--once")
	table := s.run("export")
	after := s.parse(table)
	if len(after) != len(before) {
		t.Fatalf("there were %d rows, and are %d", len(before), len(after))
	}
	for i := range after {
		for _, column := range []string{"station", "time", "status", "ffco2", "ffco2_unc"} {
			if after[i][column] != before[i][column] {
				t.Fatalf("the row %v has become %v", before[i], after[i])
			}
		}
	}
	if s.run("export", "--as-of", then) != published || len(s.status().Unknown) > 0 {
		t.Error("the past is not that of the old id")
	}
	s.contains(s.run("history", "--station", "CITY"), "a leak", s.parse(published)[0]["calibration"])
	s.contains(s.run("sources", "--station", "CLEAN"), "background.csv")
	s.fails(2, "it is now called CITY", "export", "--station", "SYN")
	s.check(s.differs("ffco2", map[string]string{"partition": table}))
	for _, row := range s.query("SELECT * FROM /./ WHERE station = 'SYN' OR station = 'BG' LIMIT 1") {
		t.Errorf("InfluxDB still holds %v", row)
	}

	// A publisher that still uses the old id is heard, and so is an undo of an old flag.
	s.start("ffco2", "run")
	s.run("flag", "--undo", flagAt)
	s.publish(s.connect(), "ffco2.obs.SYN.reading", `{"time": "`+hour+`", "co2": 456}`)
	if got := s.awaitLog()[hour+" co"]; got["co2"] != "456.0000" || got["status"] == "rejected" {
		t.Errorf("the hour is %v", got)
	}
}

func TestThereIsNoPastBeforeTheLog(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("run", "--once")
	s.fails(1, "before the log began", "export", "--as-of", "2021-02-01")
	s.fails(1, "begins at position 1", "export", "--as-of", "0")
}

func TestAnEmptyLogReplacesNoBackup(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.configure("live.yaml", stations+"nats: {url: '"+natstest.Start(t)+"'}\n")
	s.write("log.zip", "an earlier backup")
	s.contains(s.fails(1, "the log is empty", "backup", filepath.Join(s.dir, "log.zip")), "made a new log in NATS")
	s.contains(s.read("log.zip"), "an earlier backup")
}

func TestInitTiesTheLogToTheConfiguration(t *testing.T) {
	s := newSite(t)
	s.config = filepath.Join(s.dir, "drafted.yaml")
	var out buffer
	if code := cli.Run(t.Context(), "ffco2", []string{"init", s.dir, "-o", s.config}, &out, &out); code != 0 {
		t.Fatal(out.String())
	}
	s.contains(s.read("drafted.yaml"), "\nallowed_hosts: [localhost]")
	t.Setenv("FFCO2_LOG_LEVEL", "error")
	for run := range 2 {
		t.Chdir(t.TempDir())
		_, log, code := s.try("run", "--once")
		if said := strings.Contains(log, "made a new log in "+filepath.Join(s.dir, "ffco2-state")); code != 0 || said != (run == 0) {
			t.Errorf("run %d exits %d, and logs:\n%s", run, code, log)
		}
	}
}
