package format

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/pkg/obs"
)

// amesFile takes the lines of the variables, beginning with the time's.
func amesFile(separator string, variables []string, scales, fills string, comments []string, rows ...string) string {
	numbers := func(s string) string { return strings.ReplaceAll(s, " ", separator) }
	head := []string{numbers("99 1001"), "Staff", "Lab", "Analyser", "TEST", numbers("1 1"), numbers("2024 01 15 2024 06 01"), "0",
		variables[0], fmt.Sprint(len(variables) - 1), numbers(scales), numbers(fills)}
	head = append(append(head, variables[1:]...), "0", fmt.Sprint(len(comments)+1))
	return withRows(withRows("", append(append(head, comments...), "names")...), rows...)
}

func ebasFile(variables, comments []string, rows ...string) string {
	variables = append([]string{"days from file reference point", "end_time of measurement, days from the file reference point"}, variables...)
	n := len(variables) - 1
	return amesFile(" ", variables, strings.Repeat("1 ", n), strings.Repeat("9999.9 ", n), append(comments, "Data definition: EBAS_1.1"), rows...)
}

func icarttFile(variables []string, scales string, comments []string, rows ...string) string {
	return amesFile(", ", variables, scales, strings.TrimSpace(strings.Repeat("-9999 ", len(variables)-1)), comments, rows...)
}

func scrippsFile(title string, rows ...string) string {
	return withRows(`"----"`+"\n"+`"  Daily average `+title+` derived from flask air samples "`+"\n"+`" Scripps CO2 Program; 13CO2 exchange "`+"\n"+
		`"   Sample,Sample,    Excel,   Sample, NC,FGC,      Cx  "`+"\n"+`"     Date,  Time,     Date,     Date,  "`+"\n", rows...)
}

var ebasCO = say("carbon_monoxide, nmol/mol", "numflag, no unit")

// newFormats has a file of each format that is read through knownTable, by the format's name.
var newFormats = map[string]string{
	"Los Gatos":     lgrLog(lgrRow("01/15/2024 12:00:01.064", "431", "3, 1, ")),
	"LI-COR":        li7810(li7810Row("0", "0", "431")),
	"Campbell TOA5": toa5(`"CO2_Avg"`, `"ppm"`, `"Avg"`, `"2024-01-15 13:00:00",1,431`),
	"EBAS":          ebasFile(ebasCO, say("Timezone: UTC", "Measurement height: 10.0 m"), "0.500000 0.541667 150.1 0.559100"),
	"ICARTT":        icarttFile(say("Time_Start, seconds", "Time_Stop, seconds", "CO2, ppm"), "1 0.1", say("LLOD_FLAG: -8888"), "43200, 43260, 4310"),
	"Scripps flask": scrippsFile("CO2", "2024-01-15, 12:00, 45306.50, 2024.040, 2, 0, 431"),
}

func TestEachFormatIsKnownHoweverItIsSaved(t *testing.T) {
	for format, file := range newFormats {
		want := readAll(Options{}, file).String()
		for _, saved := range []string{file, "\uFEFF" + strings.ReplaceAll(file, "\n", "\r\n"), gzipped(file)} {
			got := readAll(Options{}, saved)
			got.expect(t, want)
			if got.reports[0].Format != format || want == "" {
				t.Errorf("%s is taken for %s, and gives %q", format, got.reports[0].Format, want)
			}
		}
	}
}

func TestEBAS(t *testing.T) {
	const hour = "0.500000 0.541667 "
	flagged := func(flag string) string { return ebasFile(ebasCO, nil, hour+"150 "+flag) }
	tower := ebasFile(say("carbon_dioxide, umol/mol, Tower inlet height=10.0 m", "numflag", "carbon_dioxide, umol/mol, Tower inlet height=50.0 m", "numflag"), nil, hour+"440 0.456 431 0.000")
	twice := ebasFile(say("methane, nmol/mol, Instrument name=a", "methane, nmol/mol, Instrument name=b", "numflag"), nil, hour+"2000 2001 0")
	local, daily := ebasFile(ebasCO, say("Timezone: CET"), hour+"150 0"), ebasFile(ebasCO, say("Sample duration: 1d"), "0 1 150 0")
	runCases(t, []readCase{
		{name: "valid flags", file: flagged("0.392147000"), want: atNoon + ": co 150"},
		{name: "an invalid flag among them", file: flagged("0.392456"), want: atNoon + ": co rejected"},
		{name: "overruled", file: flagged("0.4561"), want: atNoon + ": co 150"},
		{name: "local", file: flagged("0.559"), want: atNoon + ": co 150 local"},
		{name: "unknown flag", file: flagged("0.123000"), messages: say(`flags: {good: ["0.123"]}`)},
		{name: "unknown flag named", file: flagged("0.123000"), options: Options{Flags: Flags{Good: say("0.123")}}, want: atNoon + ": co 150"},
		{name: "missing", file: ebasFile(ebasCO, nil, hour+"9999.9 0.999")},
		{name: "saved with a cell for each word", file: strings.ReplaceAll(flagged("0.559"), " ", ";"), want: atNoon + ": co 150 local"},
		{name: "saved with a cell for each row", file: strings.ReplaceAll(flagged("0.559"), "\n", ",,\n"), want: atNoon + ": co 150 local"},
		{name: "four decimals", file: ebasFile(ebasCO, nil, "0.5833 0.6250 150 0"), want: "2024-01-15 14:00:00: co 150"},
		{name: "statistics", file: ebasFile(say("carbon_monoxide, nmol/mol, Statistics=maximum", "carbon_monoxide, ug/m3", "carbon_monoxide, nmol/mol",
			"carbon_monoxide, nmol/mol, Statistics=uncertainty", "numflag"), say("Statistics: arithmetic mean"), hour+"160 175 150 2 0"), want: atNoon + ": co 150±2"},
		{name: "tower", file: tower, messages: say("it holds the heights 10, 50")},
		{name: "height chosen", file: tower, options: Options{Height: "50"}, want: atNoon + ": co2 431"},
		{name: "two instruments", file: twice, messages: say(`columns: {ch4: "methane 3"}`)},
		{name: "instrument chosen", file: twice, options: Options{Columns: map[string]string{"ch4": "methane 4"}}, want: atNoon + ": ch4 2001"},
		{name: "other zone", file: local, messages: say(`Timezone is "CET"`)},
		{name: "zone given", file: local, options: Options{Timezone: "+01:00"}, want: "2024-01-15 11:00:00: co 150"},
		{name: "daily", file: daily, messages: say("skipped: it holds daily means")},
		{name: "daily curve", file: daily, options: Options{Kind: obs.Series}, want: atNoon + " series: co 150"},
		{name: "flasks", file: ebasFile(ebasCO, say("Instrument type: glass_flask"), hour+"150 0"), want: atNoon + " +1h0m0s #1: co 150"},
		{name: "other gas", file: ebasFile(say("ozone, nmol/mol", "numflag"), nil, hour+"30 0"), messages: say("skipped: no column is known to be a gas")},
	})
	// A mole of gas fills 22.414 l at 0 °C, and one of CO weighs 28.010 g.
	byMass := readAll(Options{}, ebasFile(say("carbon_monoxide, ug/m3", "numflag"), say("Volume std. temperature: 273.15 K", "Volume std. pressure: 1013.25 hPa"), hour+"280.1 0"))
	if got := byMass.Readings[0].Values[0].Value; got < 224.13 || got > 224.15 {
		t.Errorf("280.1 µg/m³ at 0 °C is %v ppb", got)
	}
}

func TestICARTT(t *testing.T) {
	two := icarttFile(say("Start_UTC, s", "CO_DACOM, ppbv", "CO_LGR, ppmv"), "1 1", nil, "43200, 150, 0.151")
	flight := icarttFile(say("Start_UTC, s", "CO2_ppm, ppm"), "1", say("PLATFORM: NASA DC-8 aircraft"), "43200, 431")
	runCases(t, []readCase{
		{name: "scale factor", file: newFormats["ICARTT"], want: atNoon + ": co2 431"},
		{name: "limits and fills", file: icarttFile(say("Start_UTC, seconds", "CO2_dry, ppmv", "CO_QCL, ppbv"), "1 10", say("LLOD_FLAG: -888", "ULOD_FLAG: N/A"),
			"43200, 430, 15", "43201, 432, -888", "43202, -9999, -7777"), want: atNoon + ": co2 431, co 150"},
		{name: "past midnight", file: icarttFile(say("Time_Mid, seconds", "CO2, ppm"), "1", nil, "88200, 431"), want: "2024-01-16 00:00:00: co2 431"},
		{name: "date in words", file: icarttFile(say("UTC, seconds since midnight on 2024/01/15", "CO2, ppm"), "1", nil, "43200, 431"), want: atNoon + ": co2 431"},
		{name: "another origin", file: icarttFile(say("UTC, seconds since 1970-01-01", "CO2, ppm"), "1", nil, "43200, 431"), messages: say("only seconds from")},
		{name: "stop time", file: icarttFile(say("Time_Stop, seconds", "CO2, ppm"), "1", nil, "46800, 431"), want: atNoon + ": co2 431"},
		{name: "two instruments", file: two, messages: say(`columns: {co: "CO_DACOM"}`)},
		{name: "instrument chosen", file: two, options: Options{Columns: map[string]string{"co": "CO_LGR"}}, want: atNoon + ": co 151"},
		{name: "aircraft", file: flight, want: atNoon + ": co2 431", messages: say("set site: all")},
		{name: "aircraft meant", file: flight, options: Options{Site: "all"}, want: atNoon + ": co2 431"},
		{name: "local time", file: icarttFile(say("Time, seconds, local time", "CO2, ppm"), "1", nil, "43200, 431"), messages: say("set timezone")},
		{name: "days", file: amesFile(" ", say("Julian day", "CO (ppb)"), "1", "9999", nil, "15.5 150"), messages: say("only seconds")},
		{name: "plain NASA Ames", file: amesFile(" ", say("Time (seconds from 0 UT)", "CO (ppb)"), "1", "9999", nil, "43200 150"), want: atNoon + ": co 150"},
		{name: "profiles", file: "40, 2110\nStaff\n", messages: say("layout 2110")},
		{name: "cut off", file: newFormats["ICARTT"][:90], messages: say("cut off")},
	})
}

func TestScripps(t *testing.T) {
	const row = "2024-01-15, 12:00, 45306.50, 2024.040, 2, "
	runCases(t, []readCase{
		{name: "accepted", file: scrippsFile("CO2", row+"-1, 422.27"), want: atNoon + " +0s #1: co2 422.27"},
		{name: "rejected", file: scrippsFile("CO2", row+"4, 422.27"), want: atNoon + " +0s #1: co2 rejected"},
		{name: "δ13C", file: scrippsFile("C13 (per mil)", row+"0, -8.6"), want: atNoon + " +0s #1: d13c -8.6"},
		{name: "δ18O", file: scrippsFile("O18 (per mil)", row+"0, 0.4"), messages: say("skipped: it holds δ18O")},
		{name: "local time", file: scrippsFile("CO2", row+"0, 422.27"), options: Options{Timezone: "-10:00"}, want: "2024-01-15 22:00:00 +0s #1: co2 422.27"},
	})
}

// FuzzKnownFormats spends its time on the formats above, where FuzzRead has many others to try.
func FuzzKnownFormats(f *testing.F) {
	for _, file := range newFormats {
		f.Add(file, false)
		f.Add(file, true)
	}
	f.Add("\"2024-01-15 at 23:59\"\nTime(H:M:S) CO2(ppm)\n23:59:59 430\n", false)
	f.Add(`"Time(H:M:S) CO`, false)
	f.Add(lgrLog(lgrRow("01/02/2024 12:00:01.064", "431", "1, V:1, tank")), false)
	f.Fuzz(checkAnyFile)
}
