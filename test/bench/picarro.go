package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

//go:embed resample.py
var resample string

func (b bench) picarro() {
	var paths []string
	for day := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC); diskMB(b.dir) < 1000; day = day.AddDate(0, 0, 1) {
		paths = append(paths, filepath.Join(b.dir, day.Format("SYNTHETIC-20060102-150405Z-DataLog_User.dat")))
		check(os.WriteFile(paths[len(paths)-1], []byte(testenv.PicarroLog(testenv.PicarroRows(day, 1500*time.Millisecond, 57_600))), 0o644))
	}
	var peakMB float64
	ours := median(*repeats, func() time.Duration {
		return timed(func() {
			peakMB = max(peakMB, b.start(filepath.Join(*bin, "ffco2"), append([]string{"read"}, paths...)...).wait())
		})
	})
	size := diskMB(b.dir)
	rate := fmt.Sprintf("%.0f MB in %s, %.0f MB/s", size, short(ours), size/ours.Seconds())
	if python := pythonWithPandas(); python == "" {
		note("Raw Picarro logs to hourly means", rate+"; pandas is passed over: no python3 on PATH has it")
	} else {
		theirs := median(min(*repeats, 3), func() time.Duration { return timed(func() { b.start(python, "-c", resample, b.dir).wait() }) })
		atLeast("Raw Picarro logs to hourly means", theirs.Seconds()/ours.Seconds(), 5, "x", rate+"; pandas in "+short(theirs))
	}
	atMost("  peak memory", peakMB, 100, "MB", "")
}

func pythonWithPandas() string {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		if python := filepath.Join(dir, "python3"); exec.Command(python, "-c", "import pandas").Run() == nil {
			return python
		}
	}
	return ""
}
