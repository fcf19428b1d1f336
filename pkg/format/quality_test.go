package format

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/testenv"
)

// expectMean compares the first hour's CO2 with that of the rows which should count.
func expectMean(t *testing.T, got outcome, rows ...[]testenv.PicarroRow) {
	t.Helper()
	var values []float64
	for _, part := range rows {
		for _, r := range part {
			values = append(values, r.CO2)
		}
	}
	mean, sd := stat.MeanStdDev(values, nil)
	// The log has eleven digits.
	if v := got.Readings[0].Values[0]; !(math.Abs(v.Value-mean) < 1e-7 && math.Abs(v.SD-sd) < 1e-7) || int(v.N) != len(values) {
		t.Errorf("mean %v, spread %v, N %d; want %v, %v, %d\n%s", v.Value, v.SD, v.N, mean, sd, len(values), got.messages())
	}
}

func minutes(n int) []testenv.PicarroRow { return testenv.PicarroRows(noon, time.Minute, n) }

func TestAMeanSpansFiles(t *testing.T) {
	rows := minutes(70)
	got := readAll(Options{}, testenv.PicarroLog(rows[25:]), testenv.PicarroLog(rows[:10]), testenv.PicarroLog(rows[10:25]))
	expectMean(t, got, rows[:60])
	if sources := Sources(got.Readings[0].Values[0].Origin.Source); len(sources) != 3 || got.Readings[1].Values[0].N != 10 {
		t.Errorf("the first hour is from %q, and the second is %+v", sources, got.Readings[1].Values[0])
	}
}

func TestTheFlushTimeSpansFiles(t *testing.T) {
	rows := minutes(60)
	for i := 10; i < 20; i++ {
		rows[i].Valve = 2
	}
	o := Options{Valve: Valve{Air: []int{1}, Flush: Duration(5 * time.Minute)}}
	for _, cut := range []int{5, 15, 20, 22, 30} {
		expectMean(t, readAll(o, testenv.PicarroLog(rows[:cut]), testenv.PicarroLog(rows[cut:])), rows[:10], rows[25:])
	}
	readAll(o, testenv.PicarroLog(rows)).says(t, "10 rows: valve position not named as air", "5 rows: flush time")
}

func TestFaultyRowsAreCountedByReason(t *testing.T) {
	rows := minutes(60)
	rows[0].Status, rows[1].CO2, rows[3].CO2, rows[59].CO2 = 707, -467, rows[2].CO2, 480
	log := testenv.PicarroLog(rows)
	messages := say("INST_STATUS is 707", "no air has co2 of -467 ppm", "no air has ch4", "1 row: instrument status", "2 values: impossible value")
	got := readAll(Options{SpikeFilter: 4}, log)
	expectMean(t, got, rows[2:3], rows[4:59])
	got.says(t, append(messages, "2 values: stale repeat", "2 values: spike")...)
	expectMean(t, readAll(Options{Status: []int{963, 707}, KeepRepeats: true}, log), rows[:1], rows[2:])
}

func TestARepeatIsKnownAcrossFiles(t *testing.T) {
	rows := minutes(20)
	rows[10].CO2 = rows[9].CO2
	expectMean(t, readAll(Options{}, testenv.PicarroLog(rows[:10]), testenv.PicarroLog(rows[10:])), rows[:10], rows[11:])
}

func TestAFrozenAnalyserGivesNoHours(t *testing.T) {
	rows := minutes(120)
	for i := 50; i < len(rows); i++ {
		rows[i].CO2 = rows[49].CO2
	}
	if v := readAll(Options{}, testenv.PicarroLog(rows)).Readings[1].Values[0]; v.Usable() || v.Origin.Flag != "stale repeat" {
		t.Errorf("the second hour is %+v", v)
	}
}

func TestTheSpikeFilterKeepsAPlume(t *testing.T) {
	rows := minutes(60)
	for i := 20; i < 40; i++ {
		rows[i].CO2 += 30
	}
	expectMean(t, readAll(Options{SpikeFilter: 5}, testenv.PicarroLog(rows)), rows)
}

func TestMinimumCoverage(t *testing.T) {
	rows := minutes(89)
	got := readAll(Options{MinCoverage: 0.5}, testenv.PicarroLog(rows[:20]), testenv.PicarroLog(rows[20:]))
	got.says(t, "1 hour: coverage below min_coverage")
	if !got.Readings[0].Values[0].Usable() || got.Readings[1].Values[0].Usable() {
		t.Errorf("60 and 29 minutes give\n%s", got)
	}
	if !readAll(Options{MinCoverage: 0.5}, testenv.PicarroLog(minutes(30))).Readings[0].Values[0].Usable() {
		t.Error("30 minutes are too few")
	}
}

func TestOtherAnalysers(t *testing.T) {
	const alarm = "2024-01-15 12:00:10.000 1705320010.000 1 963 1 nan 415 421.5"
	runCases(t, []readCase{
		{name: "portable", file: "EPOCH_TIME INST_STATUS CO2_dry Battery_Voltage\n1705320010 899 421.5 19\n", want: atNoon + ": co2 421.5"},
		{name: "G2101-i", file: "EPOCH_TIME 12CO2_dry 13CO2 13CO2_dry Delta_30s Delta_Raw\n1705320010 417 4.4 4.5 -8 -9\n", want: atNoon + ": co2 421.5, d13c -9"},
		{name: "only wet", file: "EPOCH_TIME CO2 CO\n1705320010 415 0.15\n", want: atNoon + ": co 150", messages: say("set columns: {co2: CO2}")},
		{name: "alarm", file: picarroLog(alarm), want: atNoon + ": co2 421.5", messages: say("set drop_alarms")},
		{name: "alarm dropped", file: picarroLog(alarm), options: Options{DropAlarms: true}, want: atNoon + ": co2 rejected, co rejected"},
	})
}

func TestAHalfWrittenLineIsNeverMisread(t *testing.T) {
	files := map[string]string{
		"Picarro":       testenv.PicarroLog(minutes(3)),
		"Picarro, bare": picarroLog("2024-01-15 12:00:10 1705320010 0 963 1 0.15 415 4.2150E+02", "2024-01-15 12:00:20 1705320020 0 963 1 0.16 415 4.2275E+02"),
		"GCWerks":       gcwerks("240115 120030 air 9 421.5 0.1 20 150 2 20", "240115 120130 air 9 422.75 0.1 20 161 2 20"),
		"ICOS":          icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;O;2;411", "SYN;100;2024;01;15;13;00;2024.04;422.75;0.2;60;O;2;411"),
		"table":         "time,co2\n2024-01-15 12:00,421.50\n2024-01-15 13:00,421.50\n2024-01-15 14:00,421.50\n2024-01-15 15:00,422.75\n",
	}
	for name, file := range files {
		last := strings.LastIndex(file[:len(file)-1], "\n") + 1
		without, with := readAll(Options{}, file[:last]).String(), readAll(Options{}, file).String()
		for end := last + 1; end < len(file); end++ {
			if got := readAll(Options{}, file[:end]); (got.String() != without && got.String() != with) || got.reports[0].Err != nil {
				t.Errorf("%s, ending in %q:\n%s\n%s", name, file[last:end], got, got.messages())
			}
		}
	}
}

func TestAFollowedLogGivesWhatOneReadingGives(t *testing.T) {
	rows := minutes(150)
	rows[70].Valve = 2
	log, o := testenv.PicarroLog(rows), Options{Valve: Valve{Air: []int{1}, Flush: Duration(5 * time.Minute)}}
	var content *Content
	for end := 0; end < len(log); {
		end = min(end+3001, len(log))
		src := source("file0", log[:end])
		src.Follow, src.Writing, src.Earlier = true, true, content
		stored := must(Read(src, o).MarshalBinary())
		content = new(Content)
		check(content.UnmarshalBinary(stored))
	}
	got, want := outcome{Merge([]*Content{content}, nil), content.Reports()}, readAll(o, log)
	got.expect(t, want.String())
	if fmt.Sprint(got.reports) != fmt.Sprint(want.reports) {
		t.Errorf("reports %+v, want %+v", got.reports, want.reports)
	}
}
