package main

import (
	"bufio"
	_ "embed"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

//go:embed resample.py
var resample string

const picarroColumns = "DATE TIME FRAC_DAYS_SINCE_JAN1 FRAC_HRS_SINCE_JAN1 JULIAN_DAYS EPOCH_TIME ALARM_STATUS INST_STATUS " +
	"CavityPressure CavityTemp DasTemp EtalonTemp WarmBoxTemp species OutletValve solenoid_valves CO CO2 CO2_dry CH4 CH4_dry H2O"

func (b bench) picarro() {
	var paths []string
	random := rand.New(rand.NewPCG(1, 1))
	for day := time.Date(2022, 1, 1, 0, 0, 0, 0, time.UTC); diskMB(b.dir) < 1000; day = day.AddDate(0, 0, 1) {
		paths = append(paths, filepath.Join(b.dir, day.Format("SYNTHETIC-20060102-150405Z-DataLog_User.dat")))
		writePicarroDay(paths[len(paths)-1], day, random)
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

// writePicarroDay writes a log in the analyser's layout: fields padded to 26 characters, a row every second or two.
func writePicarroDay(path string, day time.Time, random *rand.Rand) {
	file := must(os.Create(path))
	w := bufio.NewWriterSize(file, 1<<20)
	writeRow := func(fields []string) {
		for _, field := range fields {
			must(fmt.Fprintf(w, "%-26s", field))
		}
		must(w.WriteString("\r\n"))
	}
	near := func(value, spread float64) string {
		return strconv.FormatFloat(value+spread*random.NormFloat64(), 'E', 10, 64)
	}
	writeRow(strings.Fields(picarroColumns))
	for t := day; t.Day() == day.Day(); t = t.Add(time.Duration(800+random.IntN(1200)) * time.Millisecond) {
		days := float64(t.YearDay()-1) + t.Sub(day).Hours()/24
		writeRow([]string{
			t.Format(time.DateOnly), t.Format("15:04:05.000"), fmt.Sprintf("%.8f", days), fmt.Sprintf("%.6f", 24*days), fmt.Sprintf("%.8f", days+1),
			fmt.Sprintf("%.3f", float64(t.UnixMilli())/1000), "0", "963", near(140, 0.01), near(45, 0.01), near(40, 0.1), near(45, 0.01), near(45, 0.01),
			near(float64(1+random.IntN(4)), 0), near(26000, 10), near(0, 0), near(0.15, 0.005), near(418, 0.1), near(425, 0.1), near(1.96, 0.001), near(2, 0.001), near(1.2, 0.01),
		})
	}
	check(w.Flush())
	check(file.Close())
}
