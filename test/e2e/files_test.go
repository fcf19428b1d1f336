package e2e

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/service/ingest"
	"github.com/ffco2/ffco2/internal/testenv"
)

// follow waits until `status` advises a command, and runs it as it is written.
func (s *site) follow(verb string) {
	s.Helper()
	var advice []string
	testenv.Eventually(s, func() error {
		status := s.run("status")
		if advice = regexp.MustCompile("`ffco2 " + verb + " ([^`]+)`").FindStringSubmatch(status); advice == nil {
			return fmt.Errorf("status does not advise %s:\n%s", verb, status)
		}
		return nil
	})
	s.run(verb, strings.Fields(strings.ReplaceAll(advice[1], "'", ""))...)
}

func TestTheAdviceOnALargeLossWorks(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "hourly.csv")
	s := newSite(t)
	whole, want := s.read("hourly.csv"), s.batch()
	cut := strings.Join(strings.SplitAfter(whole, "\n")[:300], "")
	s.run("run", "--once")
	s.write("hourly.csv", cut)
	s.fails(0, "were withdrawn", "run", "--once")
	s.check(s.differs("ffco2", s.batch()))
	s.follow("keep")
	s.write("hourly.csv", cut)
	s.config = s.configure("live.yaml", stations+"hold_large_losses: true\n")
	s.start("ffco2", "run")
	s.await(want)

	s.write("hourly.csv", whole)
	testenv.Eventually(s, func() error {
		if got := s.sources(); !strings.Contains(got, "hourly.csv@ gone 0") {
			return fmt.Errorf("the file has not taken its hours back: %s", got)
		}
		return nil
	})
	s.write("hourly.csv", cut)
	s.follow("accept")
	s.await(s.batch())
}

// sources gives each file of SYN with its state and the number of its values in force.
func (s *site) sources() string {
	s.Helper()
	var list []ingest.Source
	s.check(json.Unmarshal([]byte(s.run("sources", "--station", "SYN", "--json")), &list))
	var files []string
	for _, f := range list {
		files = append(files, fmt.Sprint(strings.TrimRight(f.Path, "0123456789"), " ", f.State, " ", f.Values))
	}
	return strings.Join(files, ", ")
}

// The first release wrote testdata/format1_files.zip from synthetic files. It read the hours 0 to 99 from
// hourly_2022.csv, which was then archived, and 100 to 299 from hourly.csv. Another station's hourly_x.csv
// replaced 50 to 319, and flasks_old.csv the one flask. Both were deleted, and their values stayed in force.
func TestAStateFolderOfFormat1ObeysTheRulesOfFiles(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "hourly_x.csv: it is gone")
	s := newSite(t)
	archive, err := zip.OpenReader("testdata/format1_files.zip")
	s.check(err)
	s.dir = t.TempDir()
	s.check(os.CopyFS(s.dir, archive))
	s.check(archive.Close())
	s.config = s.configure("live.yaml", s.read("stations.yaml"))
	want := func(flasks, old, hourly, archived, foreign int) {
		t.Helper()
		want := fmt.Sprintf("flasks.csv present %d, flasks_old.csv gone %d, hourly.csv present %d, hourly_2022.csv gone %d, hourly_x.csv gone %d",
			flasks, old, hourly, archived, foreign)
		if got := s.sources(); got != want {
			t.Fatalf("the sources are\n%s, want\n%s", got, want)
		}
	}
	want(0, 1, 0, 50, 270)
	s.run("run", "--once")
	want(1, 0, 200, 50, 70)
	s.follow("forget")
	want(1, 0, 200, 100, 0)
	s.check(os.RemoveAll(filepath.Join(s.dir, "state", "ingest")))
	s.run("run", "--once")
	want(1, 0, 200, 100, 0)
	s.run("verify")
	s.contains(s.run("history"), "file forgotten", "70 values")
	s.fails(2, "a reason is needed", "forget", "--reason", " ", "hourly.csv")
	s.fails(1, "`ffco2 sources` lists", "forget", "--reason", "a slip", "huorly.csv")
}
