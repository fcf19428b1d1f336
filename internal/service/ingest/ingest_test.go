package ingest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/format"
)

func TestEditsAreCorrectionsAndRemovalsAreWithdrawals(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	r.write("a.csv", hours(410, 411, 412))
	r.poll()
	r.wantCO2("12:410 13:411 14:412")
	r.write("a.csv", hours(410, 415, 0, 413))
	r.poll()
	r.wantCO2("12:410 13:415 15:413")
	if w := r.warnings(); !strings.Contains(w, "a.csv: rows that left it were withdrawn") || !strings.HasSuffix(w, ": 1") {
		t.Errorf("the warnings are %q", w)
	}
	r.write("a.csv", hours(410, 411, 412))
	r.poll()
	r.wantCO2("12:410 13:411 14:412")
	end := r.position()
	r.write("a.csv", hours(410, 411, 412))
	r.settle()
	r.restart()
	r.settle()
	if r.position() != end {
		t.Error("a file with the same rows was published again")
	}
}

func TestALostFileKeepsTheHoursThatNoOtherHas(t *testing.T) {
	losses := map[string]func(r *rig){
		"gone":       func(r *rig) { r.remove("b.csv") },
		"empty":      func(r *rig) { r.write("b.csv", "") },
		"a header":   func(r *rig) { r.write("b.csv", hours()) },
		"unreadable": func(r *rig) { r.write("b.csv", "<html>503</html>\n") },
		"bad rows":   func(r *rig) { r.write("b.csv", "time,co2\n2023-13-45 00:00,420\n") },
	}
	for name, lose := range losses {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, input.Entry{Path: "*.csv"})
			r.write("a.csv", hours(410, 411))
			r.write("b.csv", hours(0, 421, 422))
			r.poll()
			lose(r)
			r.settle()
			r.restart()
			r.settle()
			r.wantCO2("12:410 13:411 14:422")
		})
	}
}

func TestAHigherLevelWinsOnlyWhileItsFileIsThere(t *testing.T) {
	r := newRig(t, input.Entry{Path: "l2.csv", Options: format.Options{Level: "final"}}, input.Entry{Path: "nrt.csv", Options: format.Options{Level: "nrt"}})
	r.write("l2.csv", hours(410))
	r.write("nrt.csv", hours(420, 421))
	r.poll()
	r.wantCO2("12:410 13:421")
	r.remove("l2.csv")
	r.poll()
	r.wantCO2("12:420 13:421")
}

func TestARenamedFileCanStillBeCorrected(t *testing.T) {
	r := newRig(t, input.Entry{Path: "."})
	r.write("z.csv", hours(410, 411))
	r.write("a.csv", hours(410, 411))
	r.poll()
	r.remove("z.csv")
	r.poll()
	r.write("a.csv", hours(415))
	r.poll()
	r.wantBatch("after the edit")
}

func TestAFileThatLeavesTheConfigurationIsWithdrawn(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	r.write("a.csv", hours(410))
	r.write("b.csv", hours(420, 421))
	r.poll()
	r.restart(input.Entry{Path: "a.csv"})
	r.poll()
	r.wantCO2("12:410")
}

func TestARollingFileKeepsWhatRollsOut(t *testing.T) {
	r := newRig(t, input.Entry{Path: "last.dat", Rolling: true})
	r.write("last.dat", minutes(0, 130))
	r.poll()
	r.write("last.dat", minutes(100, 200))
	r.settle()
	r.wantCounts("12:60 13:60 14:60 15:20")
	r.write("last.dat", minutes(200, 250)) // rotated under the same name
	r.settle()
	r.wantCounts("12:60 13:60 14:60 15:60 16:10")
}

func TestAnHourWaitsForALaterRowOrForQuiet(t *testing.T) {
	r := newRig(t, input.Entry{Path: "raw"})
	whole := minutes(0, 150)
	cut := func(minute int) string { return whole[:len(minutes(0, minute))+200] } // with half a line
	r.write("raw/a.dat", cut(30))
	r.poll()
	r.wantCounts("")
	r.write("raw/a.dat", cut(61))
	r.poll()
	r.wantCounts("12:60")
	if w := r.warnings(); w != "" {
		t.Errorf("a line that is being written gave the warning %q", w)
	}
	r.restart()
	r.write("raw/a.dat", cut(90))
	r.settle()
	r.wantCounts("12:60 13:30")
	r.write("raw/a.dat", whole)
	r.settle()
	r.wantCounts("12:60 13:60 14:30")
	r.wantBatch("at the end")
}

func TestThePresentHourWaitsUntilItIsOver(t *testing.T) {
	r := newRig(t, input.Entry{Path: "a.dat"})
	r.now = noon.Add(30 * time.Minute)
	r.write("a.dat", minutes(0, 30))
	r.settle()
	r.wantCounts("")
	r.now = noon.Add(time.Hour)
	r.poll()
	r.wantCounts("12:30")
}

func TestAnHourSpansAFileThatWasMovedAway(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.dat"})
	r.write("a.dat", minutes(0, 100))
	r.poll()
	r.remove("a.dat")
	r.write("b.dat", minutes(100, 110))
	r.poll()
	r.restartWithoutCache()
	r.write("b.dat", minutes(100, 125))
	r.settle()
	r.wantCounts("12:60 13:60 14:5")
	r.must(r.worker.Journal.SetLeftovers(t.Context(), "SYN", nil)) // as after a restore
	r.station = nil
	r.restartWithoutCache()
	r.settle()
	r.wantCounts("12:60 13:60 14:5") // not the 20 rows that remain of that hour
}

func TestOldFilesAreNotReadAgainUnlessOptionsChange(t *testing.T) {
	r := newRig(t, input.Entry{Path: "a.csv"})
	r.write("a.csv", hours(410))
	written := r.now
	r.now = r.now.Add(followFor)
	r.poll()
	// A change that keeps size and time shows whether the file is read.
	r.write("a.csv", hours(420))
	r.must(os.Chtimes(r.path("a.csv"), written, written))
	r.restart()
	r.settle()
	r.wantCO2("12:410")
	r.restart(input.Entry{Path: "a.csv", Options: format.Options{MinCoverage: 0.5}})
	r.poll()
	r.wantCO2("12:420")
}

func TestALargeArchiveNoticesNewAndOldFiles(t *testing.T) {
	r := newRig(t, input.Entry{Path: "raw/**/*.dat"})
	for i := range 20 {
		r.write(fmt.Sprintf("raw/%d/%02d.dat", i/10, i), minutes(3*i, 3*i+3))
	}
	r.station.scanner.stations = 10_000 // leaves this one a full scan every 100 s
	r.settle()
	r.write("raw/2/20.dat", minutes(60, 63))
	r.settle()
	r.write("raw/2/20.dat", minutes(60, 65))
	r.settle()
	r.wantCounts("12:60 13:5")
	r.write("raw/0/00.dat", minutes(0, 1))
	r.now = r.now.Add(2 * time.Minute)
	r.settle()
	r.wantCounts("12:58 13:5")
}

func TestRandomEditsLeaveTheLogEqualToBatch(t *testing.T) {
	valve := format.Valve{Air: []int{1}, Flush: format.Duration(5 * time.Minute)}
	r := newRig(t, input.Entry{Path: "*.dat", Options: format.Options{Valve: valve, MinCoverage: 0.2}}, input.Entry{Path: "*.csv"})
	random := rand.New(rand.NewPCG(1, 2))
	rows := testenv.PicarroRows(noon, time.Minute, 1500)
	for i := range rows {
		rows[i].Valve = float64(1 + i/17%3/2)
	}
	spans := map[int][2]int{}
	for round := range 60 {
		switch n := random.IntN(6); random.IntN(5) {
		case 0:
			values := make([]float64, 8)
			for i := range values {
				values[i] = float64(random.IntN(2) * (410 + random.IntN(2)))
			}
			values[3] = 412 // so that it has not rotated
			r.write(fmt.Sprintf("hours%d.csv", n%2), hours(values...))
		case 1:
			table := "start,end," + []string{"co2", "co"}[n%2] + "\n2023-05-03 12:00,2023-05-04 10:00,400\n"
			for range random.IntN(5) {
				table += fmt.Sprintf("2023-05-0%d 12:00,2023-05-04 1%d:00,%d\n", 1+random.IntN(2), random.IntN(2), 400+random.IntN(3))
			}
			r.write(fmt.Sprintf("flasks%d.csv", n%2), table)
		default:
			span, known := spans[n]
			if !known || random.IntN(3) == 0 {
				span[0] = 100*n + random.IntN(200)
				span[1] = 100*n + 320
			}
			span[1] = min(span[1]+1+random.IntN(150), len(rows))
			spans[n] = span
			r.write(fmt.Sprintf("log%d.dat", n), testenv.PicarroLog(rows[span[0]:span[1]]))
		}
		if random.IntN(5) == 0 {
			if random.IntN(3) == 0 {
				r.must(os.RemoveAll(r.worker.Config.StateDir))
			}
			r.restart()
		}
		r.settle()
		r.wantBatch(fmt.Sprint("round ", round))
	}
}

func TestOnceDoesAllOtherFilesBeforeItFails(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*"})
	r.write("a.csv", "time,co2\n2023-02-30 00:00,400\n")
	r.write("b.dat", minutes(0, 70))
	err := r.worker.Once(t.Context())
	if err == nil || !strings.Contains(err.Error(), "a.csv: line 2") || !strings.Contains(r.warnings(), "a.csv: line 2") {
		t.Errorf("the error is %v, and the warnings %q", err, r.warnings())
	}
	r.wantCounts("12:60 13:10")
	if r.worker.Once(t.Context()) == nil {
		t.Error("the cache hid the error")
	}
}

func TestRunFollowsUntilItIsStopped(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- r.worker.Run(ctx) }()
	for n := 1; n <= 2; n++ {
		r.write("a.csv", hours([]float64{410, 411}[:n]...))
		testenv.Eventually(t, func() error {
			if got := len(r.logged().Readings); got != n {
				return fmt.Errorf("%d readings, want %d", got, n)
			}
			return nil
		})
	}
	stop()
	r.must(<-done)
}
