package ingest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/format"
)

// inBothWays runs a test against a service that keeps running, and against single runs that each start without a cache.
func inBothWays(t *testing.T, path string, test func(r *rig, look func())) {
	t.Run("service", func(t *testing.T) {
		r := newRig(t, input.Entry{Path: path})
		test(r, r.settle)
	})
	t.Run("once", func(t *testing.T) {
		r := newRig(t, input.Entry{Path: path})
		test(r, func() { r.restartWithoutCache(); r.once() })
	})
}

func TestAnotherStationsFilesComeAndGo(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("archived.csv", hours(409))
		r.write("flasks.csv", flasks("01,F1,-5"))
		r.write("hourly.csv", hours(0, 411, 412))
		look()
		r.remove("archived.csv")
		r.write("x_flasks.csv", flasks("02,X1,-30"))
		r.write("x_hourly.csv", hours(450, 451, 452, 453))
		look()
		r.wantWarning("hourly.csv: it disagrees with x_hourly.csv", "411 here and 451 there")
		r.remove("x_flasks.csv")
		r.remove("x_hourly.csv")
		look()
		r.wantCO2("12:450 13:411 14:412 15:453")
		r.wantWarning("x_hourly.csv: it is gone", "ffco2 forget")
		r.did(r.worker.Forget(r.Context(), r.settings(), "x_*", "another station's"))
		for range 2 {
			r.wantCO2("12:409 13:411 14:412")
			r.wantD14C("1:-5")
			r.wantWarning()
			look()
		}
		r.did(r.worker.Keep(r.Context(), r.settings(), "x_hourly.csv"))
		look()
		r.wantCO2("12:450 13:411 14:412 15:453")
	})
}

func TestAnotherAnalysersLogComesAndGoes(t *testing.T) {
	inBothWays(t, "*.dat", func(r *rig, look func()) {
		r.write("a.dat", minutes(0, 100))
		r.write("b.dat", minutes(100, 150))
		look()
		r.wantWarning()
		foreign := testenv.PicarroRows(noon, 20*time.Second, 3*150)
		for i := range foreign {
			foreign[i].CO2 += 30
		}
		r.write("x.dat", testenv.PicarroLog(foreign))
		look()
		r.wantWarning("a.dat: it disagrees with x.dat")
		r.remove("x.dat")
		look()
		r.wantBatch("after it has gone")
	})
}

func TestHourlyLogsOutlastAStrangerAndAnArchivedNeighbour(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.dat"})
	own, foreign := testenv.PicarroRows(noon, 10*time.Second, 1080), testenv.PicarroRows(noon.Add(25*time.Second), 10*time.Second, 1080)
	for i := range foreign {
		foreign[i].CO2 += 30
		foreign[i].CO += 0.05
	}
	// Each file runs 20 s into the next hour.
	for i, rows := range [][2]int{{0, 362}, {362, 722}, {722, 1080}} {
		r.write(fmt.Sprintf("a%d.dat", i), testenv.PicarroLog(own[rows[0]:rows[1]]))
	}
	r.settle()
	r.write("x.dat", testenv.PicarroLog(foreign[:1078]))
	r.settle()
	r.remove("x.dat")
	r.settle()
	r.wantBatch("after the stranger")
	r.remove("a0.dat")
	r.settle()
	r.wantCounts("12:360 13:360 14:360")
}

func TestAnOldCopyBesideACorrectedFile(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("flasks.csv", flasks("01,F1,-5 02,F2,-6 03,F3,-7"))
		r.write("flasks_old.csv", flasks("01,F1,-5 02,F2,-60"))
		look()
		const warning = "flasks.csv: it disagrees with flasks_old.csv, which is used. Values that differ: 1 (d14c of flask F2 at 2023-05-02T12:00:00Z is -6 here and -60 there)"
		r.wantWarning(warning)
		if _, reports := input.Resolve(r.worker.Config.Dir, r.settings().Files, r.now); !strings.Contains(fmt.Sprint(reports[0].Notes()), warning) {
			t.Errorf("batch says %q", reports[0].Notes())
		}
		r.write("flasks.csv", flasks("01,F1,-5 02,F2,-6")) // it is left with no flask in force, but has not rotated
		look()
		r.remove("flasks_old.csv")
		look()
		r.wantD14C("1:-5 2:-6")
		if strings.Contains(r.warnings(), "flasks_old") {
			t.Errorf("the warnings are %q", r.warnings())
		}
	})
}

func TestAnOldCopyHasAFlaskUnderItsOldDate(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	r.write("flasks.csv", flasks("01,F1,-5 03,F2,-6 04,F1,-7"))
	r.write("flasks_old.csv", flasks("01,F1,-5 02,F2,-6 04,F1,-7"))
	r.poll()
	r.wantWarning("differ: 1 (flask F2 is from 2023-05-03T12:00:00Z here and 2023-05-02T12:00:00Z there")
	r.remove("flasks_old.csv")
	r.poll()
	r.wantWarning("flasks_old.csv: it is gone", "Its other 1 stay")
}

func TestFilesOfDifferentLevelsDoNotDisagree(t *testing.T) {
	r := newRig(t, input.Entry{Path: "a.csv", Options: format.Options{Level: "final"}}, input.Entry{Path: "b.csv"})
	r.write("a.csv", hours(410))
	r.write("b.csv", hours(420))
	r.poll()
	r.wantWarning()
}

func TestALoggerReusesItsFilesName(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("logger.csv", stretch(0, 300, 410))
		look()
		r.write("logger.csv", hours())
		look()
		r.wantHours(300)
		r.write("logger.csv", stretch(300, 302, 420))
		look()
		r.wantHours(302)
		r.wantWarning()
		r.write("logger.csv", stretch(301, 303, 420)) // an edit of the new file
		look()
		r.wantHours(302)
		r.write("logger.csv", stretch(0, 303, 410)) // the two are joined, and can then be edited as one
		look()
		r.write("logger.csv", stretch(1, 303, 410))
		look()
		r.wantBatch("at the end")
	})
}

func TestAnAnalyserReusesItsLogsName(t *testing.T) {
	inBothWays(t, "*.dat", func(r *rig, look func()) {
		for _, rows := range [][2]int{{0, 100}, {100, 110}, {100, 200}, {200, 240}, {240, 250}, {240, 2000}} {
			r.write("a.dat", minutes(rows[0], rows[1]))
			look()
			total := 0
			for _, o := range r.logged().Readings {
				total += int(o.Values[0].N)
			}
			r.wantWarning()
			if total != rows[1] {
				r.Fatalf("with the minutes %v, the means have %d rows", rows, total)
			}
		}
	})
}

func TestALaboratoryReusesItsReportsName(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("report.csv", flasks("01,F1,-5 05,F5,-6"))
		look()
		r.write("report.csv", flasks("03,F3,-7"))
		look()
		r.write("report.csv", flasks("04,F3,-7")) // the same flask on another day
		look()
		r.wantD14C("1:-5 4:-7 5:-6")
	})
}

func TestAnUnreadableRowHoldsBackOnlyItself(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("flasks.csv", flasks("01,F1,-1 02,F2,-2 03,F3,-3 04,F4,-4 05,F5,-5"))
		look()
		r.write("flasks.csv", strings.Replace(flasks("01,F1,pending 02,F2,-2 04,F4, 06,F5,-5"), "2023-05-02", "2204-05-02", 1))
		look()
		r.wantD14C("1:-1 2:-2 6:-5")
		r.wantWarning("pending", "2204")
	})
}

func TestALogIsCorrectedInItsMiddleAndGrows(t *testing.T) {
	r := newRig(t, input.Entry{Path: "a.dat"})
	rows := testenv.PicarroRows(noon, 10*time.Second, 1500)
	r.write("a.dat", testenv.PicarroLog(rows[:1100]))
	r.poll()
	rows[500].Status = 899
	r.write("a.dat", testenv.PicarroLog(rows[:1400]))
	r.settle()
	r.wantCounts("12:360 13:359 14:360 15:320")
	rows[700].Status = 899
	r.write("a.dat", testenv.PicarroLog(rows))
	r.once()
	r.wantCounts("12:360 13:358 14:360 15:360 16:60")
}

func TestAPathIsMistyped(t *testing.T) {
	for _, hold := range []bool{true, false} {
		r := newRig(t, input.Entry{Path: "days/*.csv"})
		r.worker.Config.HoldLargeLosses = hold
		for day := range 10 {
			r.write(fmt.Sprintf("days/%d.csv", day), stretch(24*day, 24*day+24, 410))
		}
		r.poll()
		r.restart(input.Entry{Path: "weeks/*.csv"})
		r.poll()
		r.wantWarning("days/0.csv and 9 more like it: it is there, but no path in the configuration names it", "240 of its 240", "correct the path", "weeks/*.csv")
		r.wantHours(map[bool]int{true: 240}[hold])
		r.restart(input.Entry{Path: "days/*.csv"})
		r.poll()
		r.wantBatch("with the right path")
		r.wantWarning()
	}
}

func TestAPathIsCorrectedAfterItsFileHasShedRows(t *testing.T) {
	for _, rolling := range []bool{true, false} {
		right := input.Entry{Path: "a.csv", Rolling: rolling}
		r := newRig(t, right)
		r.write("a.csv", stretch(0, 200, 410))
		r.poll()
		r.restart(input.Entry{Path: "b.csv"})
		r.poll()
		r.wantHours(0)
		r.write("a.csv", stretch(200, 210, 410))
		r.restart(right)
		r.poll()
		if !rolling {
			r.wantWarning("it has lost rows since", "ffco2 keep")
			r.did(r.worker.Keep(r.Context(), r.settings(), "a.csv"))
		}
		r.settle()
		r.wantHours(210)
		r.wantWarning()
	}
}

func TestALiveHourCostsOneMessage(t *testing.T) {
	r := newRig(t, input.Entry{Path: "a.dat"})
	for hour := range 4 {
		r.write("a.dat", minutes(0, 60*hour+10))
		r.poll()
		if got := r.position(); got != uint64(hour) {
			t.Fatalf("after %d hours the log has %d messages", hour, got)
		}
	}
}

func TestACrashAfterALossIsNotedStillWithdrawsIt(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	r.write("b.csv", hours(410))
	r.poll()
	noted := message.FileEvent{Action: message.FileWithdrawn, Cause: message.Unlisted, Path: "b.csv", Position: r.position()}
	r.must(r.worker.Journal.PublishFileEvents(t.Context(), "SYN", []message.FileEvent{noted}))
	r.restart(input.Entry{Path: "a.csv"})
	r.poll()
	r.wantHours(0)
}

func TestALargeLossWaitsForAPerson(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.worker.Config.HoldLargeLosses = true
		r.write("a.csv", stretch(0, 200, 410))
		look()
		r.write("a.csv", stretch(150, 200, 410))
		look()
		r.write("a.csv", stretch(150, 600, 410))
		look()
		look()
		r.wantHours(600)
		r.wantWarning("would withdraw 150", "ffco2 accept -c ")
		r.did(r.worker.Accept(r.Context(), r.settings(), "a.csv"))
		for range 2 {
			r.wantHours(450)
			r.wantWarning()
			look()
		}
		r.write("a.csv", stretch(599, 601, 410))
		look()
		r.did(r.worker.Keep(r.Context(), r.settings(), "a.csv"))
		look()
		r.wantHours(451)
		r.wantWarning()
	})
}

func TestWithoutTheKeyALargeLossCanBeTakenBack(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("a.csv", stretch(0, 200, 410))
		look()
		r.write("a.csv", stretch(190, 200, 410))
		look()
		r.wantHours(10)
		r.wantWarning("190 of its 200 values were withdrawn", "put the rows back", "ffco2 keep -c ")
		r.did(r.worker.Keep(r.Context(), r.settings(), "a.csv"))
		for range 2 {
			r.wantHours(200)
			r.wantWarning()
			look()
		}
	})
}

func TestAFileThatIsForgottenWhileItIsThere(t *testing.T) {
	inBothWays(t, "*.csv", func(r *rig, look func()) {
		r.write("a.csv", hours(410))
		r.write("b.csv", hours(420, 421))
		look()
		r.did(r.worker.Forget(r.Context(), r.settings(), "b.csv", "a test"))
		for range 2 {
			r.wantCO2("12:410")
			r.wantWarning("b.csv: it was forgotten")
			look()
		}
		r.write("b.csv", hours(0, 422))
		look()
		r.wantBatch("once it has changed")
		r.wantWarning()
	})
}
