package format

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Each test here is a kind of input that has broken other readers, in every
// format in which it can occur.

const atNoon = "2024-01-15 12:00:00"

func TestAMissingGasLeavesTheOthers(t *testing.T) {
	const want = atNoon + ": co2 421.5"
	runCases(t, []readCase{
		{name: "empty", file: "time,co,co2\n2024-01-15 12:00,,421.5\n", want: want},
		{name: "fill", file: "time,co,co2\n2024-01-15 12:00,-999,421.5\n", want: want},
		{name: "positive fill", file: "time,co,co2\n2024-01-15 12:00,999.99,421.5\n", want: want},
		{name: "own fill", file: "time,co,co2\n2024-01-15 12:00,0,421.5\n", options: Options{Missing: []string{"0"}}, want: want},
		{name: "no number", file: "time,co,co2\n2024-01-15 12:00,<LOD,421.5\n", want: want, messages: say(`error: line 2: co is "<LOD"`)},
		{name: "GCWerks", file: gcwerks("240115 120030 air 9 421.5 0.1 20 nan nan nan"), want: want},
		{name: "Picarro", file: picarroLog("2024-01-15 12:00:10.000 1705320010.000 0 963 1 nan 415 421.5"), want: want},
	})
}

func TestARejectedValueIsNotUsed(t *testing.T) {
	const hour, flask = atNoon + ": co2 rejected", atNoon + " +0s #7: co2 rejected"
	runCases(t, []readCase{
		{name: "table", file: "time,co2,flag\n2024-01-15 12:00,421.5,K\n", want: hour, messages: say("1 value: flagged")},
		{name: "ICOS N", file: icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;N;2;411"), want: hour},
		{name: "ICOS H", file: icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;H;2;411"), want: hour},
		{name: "ICOS R is good", file: icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;R;2;411"), want: atNoon + ": co2 421.5"},
		{name: "ICOS unknown", file: icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;Z;2;411"), want: hour, messages: say(`flag "Z" is unknown`)},
		{name: "ICOS flask", file: icosFlask("SYN;100;F1;7;2024-01-15T12:00:00Z;2024-01-15T13:00:00Z;-20.5;1.5;-999.990;1;K"), want: atNoon + " +1h0m0s #7: d14c rejected"},
		{name: "NOAA", file: noaaFlask("co2", "ppm", "SYN 2024 1 15 12 0 0 421.5 0.1 10 7 *.."), want: flask},
		{name: "NOAA, no dot", file: noaaFlask("co2", "ppm", "SYN 2024 1 15 12 0 0 421.5 0.1 10 7 NXI"), want: flask},
		{name: "NOAA, not background", file: noaaFlask("co2", "ppm", "SYN 2024 1 15 12 0 0 421.5 0.1 10 7 .X."), want: atNoon + " +0s #7: co2 421.5±0.1 local"},
		{name: "old NOAA", file: oldNOAAFlask("SYN 2024 01 15 12 00 00 co2 421.5 0.1 !.L 2025 7"), want: flask},
		{name: "old NOAA in situ", file: oldNOAAHourly("SYN 2024 01 15 12 421.5 0.2 1 I.. 40.00 L1"), want: hour},
		{name: "ObsPack", file: obsPack("start", "2024 1 15 12 0 0 0.0004215 -1e34 100 H 1"), want: hour},
		{name: "WDCGG", file: wdcggHourly("SYN 2024 01 15 12 00 00 -999 -9 -9 -9 -9 -9 150 2 60 10 -999.999 x 3 7"), want: atNoon + ": co rejected"},
		{
			name: "GCWerks", want: atNoon + ": co2 421.5, co 155",
			file: gcwerks("240115 120030 air 9 421.5 0.1 20 150 2 20", "240115 120130 air 9 409.983x 0.1 20 160 2 20", "240115 120230 std 4 380 0.1 20 90 2 20"),
		},
		{
			name: "GCWerks GC", want: atNoon + ": co 155 local",
			file: chromatograph("2024.04 2024 01 15 12 10 2024 01 15 12 10 10m S-1 11.2 F--- 150 -AB-", "2024.04 2024 01 15 12 30 2024 01 15 12 30 10m S-1 11.2 ---- 90 F-B-",
				"2024.04 2024 01 15 12 50 2024 01 15 12 50 10m S-1 11.2 ---- 160 --P-"),
		},
		{
			name: "Picarro", file: picarroLog("2024-01-15 12:00:10.000 1705320010.000 0 8195 1 0.15 415 421.5"),
			want: hour + ", co rejected", messages: say("INST_STATUS is 8195", "1 row: instrument status"),
		},
	})
}

func TestAFillInTheUncertaintyLeavesTheValue(t *testing.T) {
	runCases(t, []readCase{
		{name: "ICOS", file: icosFlask("SYN;100;F1;7;2024-01-15T12:00:00Z;2024-01-15T13:00:00Z;-9.990;-9.990;-999.990;1;O"), want: atNoon + " +1h0m0s #7: d14c -9.99"},
		{name: "ICOS, second choice", file: oneOfEach["ICOS flask"], want: atNoon + " +1h0m0s #7: d14c -20.5±1.5"},
		{name: "integrated", file: icosIntegrated("SYN;100;2024;01;15;12;00;2024.04;14;continuous;-9.99;-9.99;2;O"), want: atNoon + " +336h0m0s #1: d14c -9.99"},
		{name: "NOAA", file: noaaFlask("co2c14", "per mil", "SYN 2024 1 15 12 0 0 -9.99 -999.99 10 7 ..."), want: atNoon + " +0s #7: d14c -9.99"},
		{name: "old NOAA", file: oldNOAAFlask("SYN 2024 01 15 12 00 00 co2c13 -9.990 -999.990 ... 2025 7"), want: atNoon + " +0s #7: d13c -9.99"},
		{name: "ObsPack", file: obsPack("start", "2024 1 15 12 0 0 0.0004215 -1e34 100 O 1"), want: atNoon + ": co2 421.5"},
		{name: "table", file: "time,d14c,d14c_unc,co2\n2024-01-15 12:00,-9.99,-9.99,-9.99\n", want: atNoon + " +0s #1: d14c -9.99"},
	})
}

func TestAFileIsKnownByItsContent(t *testing.T) {
	for format, file := range oneOfEach {
		want := readAll(Options{}, file)
		want.says(t)
		if want.reports[0].Format != format || len(want.all()) != 1 || !want.all()[0].Start.Equal(noon) {
			t.Errorf("%s is read as %s: %s", format, want.reports[0].Format, want)
		}
		for _, packed := range []string{
			gzipped(file), zipped("x.xlsx", file, "__MACOSX/._x.dat", "\x00\x05"), gzipped(tarred("d/x.pdf", file, "LICENCE", "Some prose.\n")),
			zipped("x", gzipped(file)), "\uFEFF" + strings.ReplaceAll(file, "\n", "\r\n"), strings.TrimSuffix(file, "\n") + " ",
		} {
			if got := readAll(Options{}, packed); got.String() != want.String() || strings.Contains(got.messages(), "error:") {
				t.Errorf("%s as %.10q gives %s\n%s", format, packed, got, got.messages())
			}
		}
	}
}

func TestScaleAndLevelAreKept(t *testing.T) {
	for format, want := range map[string]obs.Origin{
		"ICOS in situ": {Scale: "WMO X2019", Level: obs.Final, Flag: "O"},
		"NOAA flask":   {Scale: "SYN X2019", Level: obs.Unstated, Flag: "..."},
		"WDCGG":        {Scale: "WMO CO X2014A", Level: obs.Unstated, Flag: "2"},
		"GCWerks GC":   {Scale: "SYN-2", Level: obs.Unstated},
		"Picarro":      {Level: obs.Raw},
	} {
		want.Source = "file0"
		if got := readAll(Options{}, oneOfEach[format]).all()[0].Values[0].From(); got != want {
			t.Errorf("%s: %+v, want %+v", format, got, want)
		}
	}
}

func TestTheHigherLevelWinsEvenWhereItRejects(t *testing.T) {
	final := icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.5;0.2;60;K;2;411", "SYN;100;2024;01;15;13;00;2024.04;422;0.2;60;O;2;411")
	early := strings.Replace(icosHourly("SYN;100;2024;01;15;12;00;2024.04;430;0.2;60;U;2;411", "SYN;100;2024;01;15;13;00;2024.04;431;0.2;60;U;2;411",
		"SYN;100;2024;01;15;14;00;2024.04;432;0.2;60;U;2;411"), "L2 final", "NRT", 1)
	readAll(Options{}, final, early).expect(t, atNoon+": co2 rejected\n2024-01-15 13:00:00: co2 422\n2024-01-15 14:00:00: co2 432")
}

func TestHourlyDataComesOutUnchanged(t *testing.T) {
	strict := Options{MinCoverage: 0.9, SpikeFilter: 2}
	for name, file := range map[string]string{
		"table":          "time,co2,co2_sd,co2_n\n2024-01-15 12:00,421.53,0.2,60\n2024-01-15 13:00,421.53,0.2,60\n",
		"half-past":      "time,co2,co2_sd,co2_n\n2024-01-15 12:30,421.53,0.2,60\n2024-01-15 13:30,421.53,0.2,60\n",
		"GCWerks hourly": gcwerks("240115 122045 air 9 421.53 0.2 60 nan nan nan", "240115 134051 air 9 421.53 0.2 60 nan nan nan"),
		"ICOS":           icosHourly("SYN;100;2024;01;15;12;00;2024.04;421.53;0.2;60;O;2;411", "SYN;100;2024;01;15;13;00;2024.04;421.53;0.2;60;O;2;411"),
	} {
		t.Run(name, func(t *testing.T) {
			got := readAll(strict, file)
			got.expect(t, atNoon+": co2 421.53\n2024-01-15 13:00:00: co2 421.53")
			if v := got.Readings[0].Values[0]; v.Value != 421.53 || v.SD != 0.2 || v.N != 60 {
				t.Errorf("got %+v", v)
			}
		})
	}
}

func TestFlasksThatShareATime(t *testing.T) {
	for name, c := range map[string]struct{ file, want string }{
		"no ids": {"time,d14c\n2024-01-15 12:00,-20\n2024-01-15 12:00,-20\n", atNoon + " +0s #1: d14c -20\n" + atNoon + " +0s #2: d14c -20"},
		"NOAA, one analysed thrice": {
			noaaFlask("co", "nmol/mol", "SYN 2024 1 15 12 0 0 150 2 10 7 ...", "SYN 2024 1 15 12 0 0 152 2 10 7 ...", "SYN 2024 1 15 12 0 0 190 2 10 7 A..", "SYN 2024 1 15 12 0 0 153 2 10 8 ..."),
			atNoon + " +0s #7: co 151±1.4142136\n" + atNoon + " +0s #8: co 153±2",
		},
	} {
		t.Run(name, func(t *testing.T) {
			readAll(Options{}, c.file).expect(t, c.want)
			readAll(Options{}, c.file, c.file).expect(t, c.want)
		})
	}
}

func TestALogLoadedTwiceCountsOnce(t *testing.T) {
	rows := testenv.PicarroRows(noon, time.Minute, 90)
	once := readAll(Options{}, testenv.PicarroLog(rows))
	for name, files := range map[string][]string{
		"twice":       {testenv.PicarroLog(rows), gzipped(testenv.PicarroLog(rows))},
		"overlapping": {testenv.PicarroLog(rows[:50]), testenv.PicarroLog(rows[20:])},
		"joined":      {testenv.PicarroLog(rows) + testenv.PicarroLog(rows)},
	} {
		got := readAll(Options{}, files...)
		if got.String() != once.String() || got.Readings[0].Values[0].N != 60 {
			t.Errorf("%s: got\n%s with N %d, want\n%s", name, got, got.Readings[0].Values[0].N, once)
		}
	}
}

func TestAFlaskKeepsItsSeconds(t *testing.T) {
	readAll(Options{}, icosFlask("SYN;100;F1;7;2024-01-15T11:59:59Z;2024-01-15T13:00:00Z;-20.5;1.5;-999.990;1;O")).
		expect(t, "2024-01-15 11:59:59 +1h0m1s #7: d14c -20.5±1.5")
}

func TestTheHeaderTellsWhatATimeMarks(t *testing.T) {
	const want = atNoon + ": co2 421.5"
	row := func(clock string) string { return "2024 1 15 " + clock + " 0 0.0004215 -1e34 100 O 1" }
	unsaid := strings.Replace(obsPack("x", row("12 30")), "reported", "", 1)
	runCases(t, []readCase{
		{name: "middle", file: obsPack("middle", row("12 30")), want: want},
		{name: "midpoint", file: obsPack("midpoint", row("12 30")), want: want},
		{name: "beginning", file: obsPack("beginning", row("12 0")), want: want},
		{name: "end", file: obsPack("end", row("13 0")), want: want},
		{name: "unknown", file: obsPack("heart", row("12 30")), messages: say(`error: the header says "reported at the heart`, "set stamp")},
		{name: "unknown, settled", file: obsPack("heart", row("13 0")), options: Options{Stamp: "end"}, want: want},
		{name: "unsaid", file: unsaid, messages: say("error: the header does not say")},
		{name: "ICOS", file: strings.Replace(icosHourly("SYN;100;2024;01;15;13;00;2024.04;421.5;0.2;60;O;2;411"), "beginning", "end", 1), want: want},
		{name: "table", file: "# Times mark the end of the hour.\ntime,co2\n2024-01-15 13:00,421.5\n", want: want},
		{name: "minutes", file: "time,co2\n2024-01-15 12:30,421\n2024-01-15 13:00,422\n", options: Options{Stamp: "end"}, want: want},
	})
}

func TestAnAbsurdTimeIsAnErrorWithItsLine(t *testing.T) {
	for format, file := range oneOfEach {
		header := strings.Count(file, "\n") - 1
		good := strings.SplitAfter(file, "\n")[header]
		bad := strings.NewReplacer("1705320010", "5", "240115", "241315", "2024", "9024").Replace(good)
		got := readAll(Options{}, file+bad)
		if err := got.reports[0].Err; err == nil || !strings.HasPrefix(err.Error(), fmt.Sprintf("line %d: ", header+2)) || len(got.all()) != 1 {
			t.Errorf("%s: %d observations, and the error %v", format, len(got.all()), err)
		}
		src := source("file", file)
		src.Latest = noon.Add(-time.Hour)
		if r := Read(src, Options{}).Reports()[0]; !r.Ahead || r.Err == nil {
			t.Errorf("%s: a time after the latest gives %+v", format, r)
		}
	}
}

func TestAPositionThatIsNotNamedIsNoAir(t *testing.T) {
	var log, table []string
	for i, position := range []string{"1", "3", "1.02", "1"} {
		co2 := []float64{421.01, 380, 390, 421.99}[i]
		log = append(log, fmt.Sprintf("2024-01-15 12:00:00.000 %d 0 963 %s nan 415 %v", noon.Unix()+int64(i), position, co2))
		table = append(table, fmt.Sprintf("2024-01-15 12:00:0%d,%s,%v", i, position, co2))
	}
	air, counts := Options{Valve: Valve{Air: []int{1}}}, say("1 row: valve position not named as air", "1 row: valve between positions")
	runCases(t, []readCase{
		{name: "Picarro", file: picarroLog(log...), options: air, want: atNoon + ": co2 421.5", messages: counts},
		{name: "table", file: lines("time,MPVPosition,co2\n", table), options: air, want: atNoon + ": co2 421.5", messages: counts},
		{name: "none named", file: picarroLog(log...), messages: say("error: MPVPosition takes the positions [1 3]")},
		{name: "no such column", file: picarroLog(log...), options: Options{Valve: Valve{Column: "V2", Air: []int{1}}}, messages: say("error: it has no column V2")},
	})
}

func TestLocalTimeAcrossAChangeOfTheClocks(t *testing.T) {
	berlin := Options{Timezone: "Europe/Berlin"}
	autumn := []string{"2023-10-29 01:00,421", "2023-10-29 02:00,422", "2023-10-29 02:00,423", "2023-10-29 03:00,424"}
	const want = "2023-10-28 23:00:00: co2 421\n2023-10-29 00:00:00: co2 422\n2023-10-29 01:00:00: co2 423\n2023-10-29 02:00:00: co2 424"
	newestFirst := slices.Clone(autumn)
	slices.Reverse(newestFirst)
	runCases(t, []readCase{
		{name: "autumn", file: lines("time,co2\n", autumn), options: berlin, want: want},
		{name: "newest first", file: lines("time,co2\n", newestFirst), options: berlin, want: want},
		{name: "one of the two hours", file: lines("time,co2\n", autumn[:2]), options: berlin, want: "2023-10-28 23:00:00: co2 421", messages: say("line 3: 2023-10-29 02:00:00 is ambiguous")},
		{name: "spring", file: "time,co2\n2024-03-31 01:00,421\n2024-03-31 03:00,422\n", options: berlin, want: "2024-03-31 00:00:00: co2 421\n2024-03-31 01:00:00: co2 422"},
		{name: "skipped hour", file: "time,co2\n2024-03-31 02:00,421\n", options: berlin, messages: say("does not exist in Europe/Berlin")},
		{name: "no zone given", file: lines("time,co2\n", autumn[1:3]), want: "2023-10-29 02:00:00: co2 423", messages: say("if the times are local, set timezone")},
		{name: "said by the name", file: lines("time (local),co2\n", autumn), messages: say("set timezone")},
		{name: "said by the title", file: lines("All times in CET\ntime,co2\n", autumn), messages: say(`not UTC ("times in CET"): set timezone`)},
		{name: "title overruled", file: lines("Time zone: UTC+1\ntime,co2\n", autumn), options: berlin, want: want},
		{name: "title says UTC", file: "Times are UTC; local time is UTC+1\ntime,co2\n2024-01-15 12:00,421\n", want: atNoon + ": co2 421"},
		{name: "title's own date", file: "Date: 20 Jan 2024 09:00 CET\ntime,co2\n2024-01-15 12:00,421\n", want: atNoon + ": co2 421"},
		{name: "column of offsets", file: "time,UTC offset,co2\n2023-10-29 01:00,2,421\n2023-10-29 02:00,+02:00,422\n2023-10-29 02:00,1,423\n2023-10-29 03:00,UTC+1,424\n", want: want},
		{name: "column of abbreviations", file: "time,tz,co2\n2024-01-15 12:00,CST,421\n", messages: say(`"CST" is no clear time zone`)},
	})
}

func TestTwoInletsInOneFile(t *testing.T) {
	for name, c := range map[string]struct {
		file, listed string
		choice       Options
	}{
		"ICOS":    {icosHourly("SYN;10;2024;01;15;12;00;2024.04;430;0.2;60;O;2;411", "SYN;100.0;2024;01;15;12;00;2024.04;421.5;0.2;60;O;2;411"), "heights 10, 100", Options{Height: "100"}},
		"ObsPack": {obsPack("start", "2024 1 15 12 0 0 0.0004215 nan 100 O 1", "2024 1 15 12 0 0 0.00043 nan 10 O 1"), "heights 100, 10", Options{Height: "100m"}},
		"old NOAA": {
			oldNOAAHourly("SYN 2024 01 15 12 421.5 0.2 1 ... 100.00 L1", "SYN 2024 01 15 12 430 0.2 1 ... 10.00 L1"), "heights 100, 10", Options{Height: "100"},
		},
		"GCWerks": {
			gcwerks("240115 120030 air 9 421 0.1 20 nan nan nan", "240115 122030 air 8 430 0.1 20 nan nan nan", "240115 124030 air 9 422 0.1 20 nan nan nan"), "ports 9, 8", Options{Port: "9"},
		},
		"table": {"time,height (m),co2\n2024-01-15 12:00,100,421.5\n2024-01-15 13:00,10,430\n", "heights 100, 10", Options{Height: "100"}},
		"sites": {"time,Station,co2\n2024-01-15 12:00,SYN,421.5\n2024-01-15 13:00,BG,430\n", "sites syn, bg", Options{Site: "Syn"}},
	} {
		t.Run(name, func(t *testing.T) {
			readAll(Options{}, c.file).expect(t, "", "error: it holds the "+c.listed)
			readAll(c.choice, c.file).expect(t, atNoon+": co2 421.5", "1 row: other site, height or port")
		})
	}
}

func TestOtherLayoutsOfTheDataCentres(t *testing.T) {
	monthly := strings.ReplaceAll(wdcggHourly("SYN 2024 01 01 00 00 00 -999 -9 -9 -9 -9 -9 150 2 60 10 -999.999 x 2 7"), "hourly", "monthly")
	header, _, _ := strings.Cut(obsPack("start"), "year month")
	runCases(t, []readCase{
		{name: "newer WDCGG", file: newerWDCGG("1234 2024 01 15 12 00 00 -999 -9 -9 -9 -9 -9 150 151 2 0.5 1 60 10 -999.999 x 2 7"), want: atNoon + ": co 150±0.5"},
		{
			name: "WDCGG flag 2 beside flag 1", want: atNoon + ": co 150\n2024-01-15 13:00:00: co 160 local",
			file: wdcggHourly("SYN 2024 01 15 12 00 00 2024 01 15 12 59 59 150 2 60 10 -999.999 x 1 7", "SYN 2024 01 15 13 00 00 -999 -9 -9 -9 -9 -9 160 2 60 10 -999.999 x 2 7"),
		},
		{name: "monthly means", file: monthly, messages: say("skipped: it holds monthly means")},
		{name: "monthly curve", file: monthly, options: Options{Kind: obs.Series}, want: "2024-01-16 12:00:00 series: co 150"},
		{name: "ObsPack with semicolons", file: header + "#time;value;qc_flag;obs_flag\n1705320000;0.0004215;O;0\n", want: atNoon + ": co2 421.5 local"},
		{name: "ICOS without a header", file: "Site SamplingHeight Year Month Day Hour Minute DecimalDate co2 Stdev NbPoints Flag A B\nSYN 100 2024 01 15 12 01 2024.04 421.5 0.1 12 O\n", want: atNoon + ": co2 421.5"},
		{name: "ICOS δ13C", file: strings.Replace(icosFlask("SYN;100;F1;7;2024-01-15T12:00:00Z;2024-01-15T13:00:00Z;-9.1;0.02;0.03;1;O"), "14c", "delta13C", 1), want: atNoon + " +1h0m0s #7: d13c -9.1±0.03"},
		{name: "δ13C of methane", file: noaaFlask("ch4c13", "per mil", "SYN 2024 1 15 12 0 0 -47.1 0.1 10 7 ..."), messages: say("skipped: it holds ch4c13")},
		{name: "old WDCGG", file: "C01 TITLE: CO2\nC02 FILE NAME: x\n", messages: say("error: it is in WDCGG's format from before 2018")},
	})
	night := readAll(Options{}, icosIntegrated("SYN;100;2024;01;15;12;00;2024.04;14;night only;-20.5;1.5;2;O"))
	if !night.Samples[0].Night {
		t.Error("a sample of the night is not marked")
	}
}
