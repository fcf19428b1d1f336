package format

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

func optionsOf(written string) (o Options) {
	decoder := yaml.NewDecoder(strings.NewReader("{" + written + "}"))
	decoder.KnownFields(true)
	check(decoder.Decode(&o))
	return o
}

const (
	twoHours  = "time,co2\n2024-01-15 12:00,430\n2024-01-15 13:00,431\n"
	asWritten = atNoon + ": co2 430\n2024-01-15 13:00:00: co2 431"
	hourEarly = "2024-01-15 11:00:00: co2 430\n" + atNoon + ": co2 431"
	oneCO     = "time,CO\n2024-01-15 12:00,200\n"
	// 1 ppm of CO is 1.1641 mg/m³ at 20 °C and 1013 hPa.
	byMass  = atNoon + ": co 171.80331"
	airOnly = atNoon + ": co2 431"
	allRows = atNoon + ": co2 458"
	flask   = atNoon + " +0s #1: d14c -20"
)

// labelled gives four rows of one hour, of which the first and the third are air.
func labelled(name, air, other string) string {
	return fmt.Sprintf("time,co2,%s\n2024-01-15 12:00,430,%s\n2024-01-15 12:10,500,%s\n2024-01-15 12:20,432,%[2]s\n2024-01-15 12:30,470,%s\n", name, air, other)
}

// Each file must give a message with the words and the advice. Followed, that must give the right values and no message.
func TestAdviceSettlesWhatAFileLeavesOpen(t *testing.T) {
	type advice struct{ file, words, advice, want, given string }
	var cases []advice
	for _, title := range []string{
		"# Times are Central European Time", "Alle Angaben in Winterzeit", "Données en heure locale", "Hora local", "Time zone: +01:00", "All data UTC+1",
		"Station Nord (MEZ)", "tz = Europe/Rome", "Tijden in lokale tijd", "Standard Time all year", "时间为北京时间", "Clock: PST8PDT", "Time is not UTC", "Time in LDT",
		"The clock is 1 hour ahead of UTC", "Times are given in Nigerian time", "Times: WAT", "subtract 1 hour for UTC", "time offset: +1 h",
	} {
		cases = append(cases, advice{file: title + "\n" + twoHours, words: "set timezone", given: `timezone: "+01:00"`, want: hourEarly})
	}
	for _, file := range []string{
		twoHours + "# All times are CET\n", strings.Replace(twoHours, "co2\n", "co2\nCET,\n", 1), strings.Replace(twoHours, "co2\n", "co2\nheure locale,ppm\n", 1),
		strings.Replace(twoHours, "time", "Time (Eastern)", 1), strings.Replace(twoHours, "time", "Zeit (Ortszeit)", 1),
		strings.Replace(twoHours, "time", "Time (Lagos)", 1), strings.Replace(twoHours, "time", "Time [+01:00]", 1),
		"time,co2,Time basis\n2024-01-15 12:00,430,CET\n2024-01-15 13:00,431,CET\n", "time,co2,gmt_offset_h\n2024-01-15 12:00,430,1\n2024-01-15 13:00,431,1\n",
	} {
		cases = append(cases, advice{file: file, words: "set timezone", given: `timezone: "+01:00"`, want: hourEarly})
	}
	var tanks strings.Builder
	for i := range 60 {
		code, co2 := -10, 430+2*(i%2)
		if i%20 >= 16 {
			code, co2 = 385, 390
		}
		fmt.Fprintf(&tanks, "2024-01-15 12:%02d,%d,%d\n", i, co2, code)
	}
	cases = append(cases, []advice{
		{file: "date,time,co2\n15/01/2024,23:00,430\n15/01/2024,24:00,431\n", words: "24:00", advice: "stamp: end", want: "2024-01-15 22:00:00: co2 430\n2024-01-15 23:00:00: co2 431"},
		{file: "Converted from hour ending to hour beginning\n" + twoHours, words: "hour ending", advice: "stamp: start", want: asWritten},
		{file: twoHours + "# hour ending\n", words: "hour ending", advice: "stamp: end", want: hourEarly},
		{file: "Timestamp convention: end\n" + twoHours, words: "convention", advice: "stamp: end", want: hourEarly},
		{file: "Values are averages over the preceding hour\n" + twoHours, words: "preceding", advice: "stamp: end", want: hourEarly},
		{file: "Each value is the mean of the hour before the time shown\n" + twoHours, words: "hour before", advice: "stamp: end", want: hourEarly},
		{file: "01:00 tarkoittaa 00:00-01:00\n" + twoHours, words: "tarkoittaa", advice: "stamp: end", want: hourEarly},
		{file: "Days since 2023-01-01\ntime,co2\n45306.5,431\n", words: "not counted", advice: `columns: {time: "time"}`, want: airOnly},
		{file: "time,co2\n45306,431\n", words: "seconds of a day", given: "kind: reading", want: "2024-01-15 00:00:00: co2 431"},
		{file: "Date (analysis),d14c\n2024-01-15 12:00,-20\n", words: "sampling", advice: `columns: {date: "Date (analysis)"}`, want: flask},
		{file: "Not normalised for isotopic fractionation\ntime,d14C\n2024-01-15 12:00,-20\n", words: "δ14C", advice: "units: {d14c: permil}", want: flask},
		{file: "time,14C\n,δ (‰)\n2024-01-15 12:00,-20\n", words: "δ14C", advice: "units: {d14c: permil}", want: flask},
		{file: "time,co2,Radiocarbon\n2024-01-15 12:00,,-20\n", words: "radiocarbon", advice: `columns: {d14c: "Radiocarbon"}`, want: flask},
		{file: "time,ch4,d13C\n2024-01-15 12:00,2000,-47\n", words: "methane", advice: `columns: {d13c: ""}`, want: atNoon + ": ch4 2000"},
		{file: "time,CO (0.1 ppm)\n2024-01-15 12:00,200\n", words: "multiple", given: "units: {co: ppb}", want: atNoon + ": co 200"},
		{file: "time,CO2_wet,H2O\n2024-01-15 12:00,431,2\n", words: "cannot be dried", given: "columns: {co2: CO2_wet}", advice: `water: {column: "H2O", unit: mmol/mol}`, want: atNoon + ": co2 431.86373"},
		{file: labelled("mode", "M", "C"), words: "M, C", advice: `columns: {type: "mode"}, types: ["M"]`, want: airOnly},
		{file: labelled("tank_id", "", "D123"), words: "D123", advice: `columns: {type: "tank_id"}, types: [""]`, want: airOnly},
		{file: labelled("Note", "", "calibration gas is on the analyser"), words: "calibration gas", advice: `columns: {type: "Note"}, types: [""]`, want: airOnly},
		{file: labelled("maintenance", "0", "1"), words: "0, 1", advice: `columns: {flag: "maintenance"}, flags: {good: ["0"], rejected: ["1"]}`, want: airOnly},
		{file: labelled("Qualifier", "", "AN"), words: "AN", advice: `columns: {flag: "Qualifier"}, flags: {good: [""], rejected: ["AN"]}`, want: airOnly},
		{file: labelled("flag,status", "O,0", "O,4"), words: "no flag rejects", advice: `columns: {type: "status"}, types: ["0"]`, want: airOnly},
		{file: labelled("elevation_m", "10", "50"), words: "10, 50", advice: `columns: {port: "elevation_m"}, port: "10"`, want: airOnly},
		{file: "time,co2,x\n2024-01-15 12:00,430,1\n2024-01-15 12:10,500,3\n2024-01-15 12:20,432,1\n", words: "steps", advice: `columns: {type: "x"}, types: ["1"]`, want: airOnly},
		{file: "time,co2,stacja\n2024-01-15 12:00,431,A\n2024-01-15 12:00,470,B\n", words: "same time", advice: `columns: {type: "stacja"}, types: ["A"]`, want: airOnly},
		{file: "time,Place,d14c\n2024-01-15 12:00,A,-20\n2024-01-16 12:00,B,0\n2024-01-17 12:00,A,-9\n", words: "A, B", advice: `columns: {site: "Place"}, site: "A"`, want: flask + "\n2024-01-17 12:00:00 +0s #1: d14c -9"},
		{file: "Date,HE,co2\n2024-01-15,12,430\n2024-01-15,13,431\n", words: "00:00", advice: `columns: {hour: "HE"}`, want: hourEarly},
		{file: labelled("is_cal", "0", "1"), words: "is_cal", advice: `columns: {type: "is_cal"}, types: ["0"]`, want: airOnly},
		{file: labelled("inlet_ht", "10", "50"), words: "error", advice: `columns: {height: "inlet_ht"}, height: "10"`, want: airOnly},
		{file: "time,14C\n2024-01-15 12:00,0.9812\n", words: "near 1", advice: "units: {d14c: F14C}", want: atNoon + " +0s #1: d14c -27.548285"},
		{
			file: "time,d14c\n2024-01-15 00:00:00,-20\n2024-01-16 00:00:00,\n2024-01-17 00:00:00,\n", words: "every flask",
			advice: `time_of_day: "13:00"`, want: "2024-01-15 13:00:00 +0s #1: d14c -20",
		},
		{file: labelled("Mode", "air", "zero"), words: "zero", advice: `columns: {type: ""}`, want: allRows},
		{file: labelled("Inlet No", "1", "2"), words: "1, 2", advice: "port: all", want: allRows},
		{file: labelled("Level", "1", "2"), words: "1, 2", advice: "port: all", want: allRows},
		{file: labelled("Diag", "1", "2"), words: "1, 2", advice: `columns: {flag: ""}`, want: allRows},
		{file: "time,timestamp,co2\n2024-06-15 12:00,1705320000,431\n", words: "disagree", advice: `columns: {time: "timestamp"}`, want: airOnly},
		{file: "time,d14c,AMS error\n2024-01-15 12:00,-20,2\n", words: "uncertainty", advice: `columns: {d14c_unc: ""}`, want: flask},
		{file: "Daily means\n" + twoHours, words: "Daily means", advice: "kind: reading", want: asWritten},
		{file: "Wet mole fractions\n" + twoHours, words: "Wet", advice: `columns: {co2: "co2"}`, want: asWritten},

		{file: "All in µg/m³\ntime,CO,NO2\n2024-01-15 12:00,200,30\n", words: "µg/m³", advice: "units: {co: ug/m3}", want: byMass},
		{file: "CO converted from ug/m3\n" + oneCO, words: "ug/m3", advice: "units: {co: ppb}", want: atNoon + ": co 200"},
		{file: "time,CO,NO2,Einheit\n2024-01-15 12:00,200,30,µg/m3\n", words: "Einheit", advice: "units: {co: ug/m3}", want: byMass},
		{file: "time,CO (ppb),unit\n2024-01-15 12:00,200,ug/m3\n", words: "ug/m3", advice: "units: {co: ug/m3}", want: byMass},
		{file: "time,CO (ppb)\n,ug/m3\n2024-01-15 12:00,200\n", words: "ug/m3", advice: "units: {co: ug/m3}", want: byMass},
		{file: "time,co2\n,mg/m^3\n2024-01-15 12:00,431\n", words: "mg/m^3", given: "units: {co2: ppm}", want: airOnly},
		{file: "time,co2,unit\n2024-01-15 12:00,431,mmol/m3\n", words: "mmol/m3", given: "units: {co2: ppm}", want: airOnly},
		{file: "CO2 in mg/m3\n" + twoHours, words: "mg/m3", advice: "units: {co2: ppm}", want: asWritten},

		{file: labelled("type", "air", "B7"), words: "B7", advice: `types: ["air"]`, want: airOnly},
		{file: labelled("type", "A", "B"), words: "A, B", advice: `types: ["A"]`, want: airOnly},
		{file: labelled("Gas", "Außenluft", "Prüfgas"), words: "Prüfgas", advice: `columns: {type: "Gas"}, types: ["Außenluft"]`, want: airOnly},
		{file: labelled("Sample_Name", "roof", "Target 2"), words: "Target 2", advice: `columns: {type: "Sample_Name"}, types: ["roof"]`, given: "kind: reading", want: airOnly},
		{file: labelled("Remark", "", "calibration"), words: "calibration", advice: `columns: {type: "Remark"}, types: [""]`, want: airOnly},
		{file: labelled("Valve", "A", "B"), words: "Valve", advice: `columns: {type: "Valve"}, types: ["A"]`, want: airOnly},
		{file: labelled("Magnetventil", "0", "2"), words: "Magnetventil", advice: `valve: {column: "Magnetventil", air: [0]}`, want: airOnly},
		{file: labelled("solenoid_valves", "0", "2"), words: "solenoid", advice: `valve: {column: "solenoid_valves", air: [0]}`, want: airOnly},
		{file: "time,co2,ID\n" + tanks.String(), words: "steps with it", advice: `columns: {type: "ID"}, types: ["-10"]`, want: airOnly},

		{file: labelled("Inlet Number", "1", "2"), words: "error", advice: `columns: {port: "Inlet Number"}, port: "1"`, want: airOnly},
		{file: labelled("Inlet Number", "1", "2"), words: "1, 2", given: "port: 1", want: airOnly},
		{file: labelled("Messhöhe", "10 m", "50 m"), words: "error", advice: `columns: {height: "Messhöhe"}, height: "10 m"`, want: airOnly},
		{file: labelled("TowerID", "N", "S"), words: "error", advice: `columns: {site: "TowerID"}, site: "N"`, want: airOnly},
		{file: labelled("Level", "top", "low"), words: "top, low", advice: `columns: {port: "Level"}, port: "top"`, want: airOnly},
		{file: "time,co2,wo\n2024-01-15 12:00,430,a\n2024-01-15 13:00,431,a\n2024-01-15 12:00,440,b\n2024-01-15 13:00,441,b\n", words: "same time", advice: `columns: {type: "wo"}, types: ["a"]`, want: asWritten},
		{
			file: "time,parameter,value,unit\n2024-01-15 12:00,no2,30,µg/m³\n2024-01-15 12:00,co,200,µg/m³\n", given: "columns: {co: value}", words: "no2, co",
			advice: `columns: {type: "parameter"}, types: ["co"]`, want: byMass,
		},

		{file: labelled("DIAG", "0", "256"), words: "DIAG", advice: `columns: {flag: "DIAG"}, flags: {good: ["0"], rejected: ["256"]}`, want: airOnly},
		{file: labelled("Gültig", "ja", "nein"), words: "Gültig", advice: `columns: {flag: "Gültig"}, flags: {good: ["ja"], rejected: ["nein"]}`, want: airOnly},
		{file: labelled("Note", "", "leak"), words: "leak", advice: `columns: {flag: "Note"}, flags: {good: [""], rejected: ["leak"]}`, want: airOnly},

		{file: "Date,DATE_COLL,D14C\n2024-06-15,2024-01-15 12:00,-20\n", words: "error", advice: `columns: {date: "DATE_COLL"}`, want: flask},
		{file: "Datum,Probenahmedatum,D14C\n15.06.2024,15.01.2024 12:00,-20\n", words: "error", advice: `columns: {date: "Probenahmedatum"}`, want: flask},
		{file: "Date,Time,Näyte,D14C\n2024-06-15,09:00,2024-01-15 12:00,-20\n", words: "disagree", advice: `columns: {date: "Näyte", time: ""}`, want: flask},
		{file: "time,timestamp,co2\n2024-01-15 12:00,568123200,431\n", words: "error", advice: `columns: {time: "time"}`, want: airOnly},
		{file: "timestamp,gps_utc,co2\n2024-01-15 13:00,2024-01-15 12:00,431\n", words: "disagree", advice: `columns: {time: "gps_utc"}`, want: airOnly},
		{file: "time,pump stop,d14c\n2024-01-15 12:00,2024-01-15 13:00,-20\n", words: "no length", advice: `columns: {end: "pump stop"}`, want: atNoon + " +1h0m0s #1: d14c -20"},
		{file: "date,d14c\n2024-01-15,-20\n", words: "00:00", advice: `time_of_day: "13:00"`, want: "2024-01-15 13:00:00 +0s #1: d14c -20"},
		{file: "date,d14c\n2024-01-15,-20\n", words: "00:00", advice: "duration: 24h", want: "2024-01-15 00:00:00 +24h0m0s #1: d14c -20"},
		{file: "time,co2\n2024-01-15 04:00-08:00,431\n", words: "period", given: `timezone: "-08:00"`, want: airOnly},

		{file: "time,d14c,AMS precision\n2024-01-15 12:00,-20,2\n", words: "uncertainty", advice: `columns: {d14c_unc: "AMS precision"}`, want: flask + "±2"},
		{file: "time,δ14C\n2024-01-15 12:00,-20\n", words: "fractionation", advice: `columns: {d14c: "δ14C"}`, want: flask},
		{file: "time,δ¹⁴C (‰),δ13C\n2024-01-15 12:00,12,-9.4\n", words: "fractionation", advice: "units: {d14c: uncorrected}", want: atNoon + " +0s #1: d13c -9.4, d14c -19.5744"},
		{file: "Results as δ14C\ntime,d14C\n2024-01-15 12:00,-20\n", words: "δ14C", advice: "units: {d14c: permil}", want: flask},
		{file: "2024-01-15 12:00;7;431\n", words: "numbers", advice: "columns: {time: 1, co2: 3}", want: airOnly},
	}...)
	for _, c := range cases {
		t.Run(fmt.Sprintf("%.50s", c.file), func(t *testing.T) {
			before, after := Options{}, optionsOf(c.given)
			if c.advice != "" {
				both := strings.Replace(c.given+", "+c.advice, "}, columns: {", ", ", 1)
				before, after = after, optionsOf(strings.TrimPrefix(both, ", "))
			}
			if said := readAll(before, c.file).messages(); !strings.Contains(said, c.words) || !strings.Contains(said, c.advice) {
				t.Errorf("no %q and %q in\n%s", c.words, c.advice, said)
			}
			readAll(after, c.file).expect(t, c.want)
		})
	}
}

func TestWhatAFileSaysIsUnderstood(t *testing.T) {
	files := map[string][]string{
		"2024-01-15 00:00:00 +1h30m0s #1: d14c -20": {"start,end,d14c\n45306,45306.0625,-20\n"},
		hourEarly: {
			"All data GMT hour ending\n" + twoHours, "# Timestamps denote the end of the 1-hour averaging period\n" + twoHours, "Zeitstempel = Ende des Messintervalls\n" + twoHours,
			"Horodatage en fin d'heure\n" + twoHours, "Date,Hour Ending,co2\n2024-01-15,12,430\n2024-01-15,13,431\n", strings.Replace(twoHours, "time", "time (end)", 1),
			strings.Replace(twoHours, "co2\n", "co2\nUTC+1,ppm\n", 1), strings.Replace(twoHours, "co2\n", "co2\nhour ending,\n", 1),
		},
		byMass: {
			"time,CO [µg/m³]\n2024-01-15 12:00,200\n", "time,co_mg_m3\n2024-01-15 12:00,0.2\n", "time;CO (mg m-3)\n2024-01-15 12:00;0,2\n", "time,CO\n,ug/m3\n2024-01-15 12:00,200\n",
			"time,CO,unit\n2024-01-15 12:00,0.2,mg/m3\n", "time,unit,CO\n2024-01-15 12:00,Âµg/mÂ³,200\n", "Einheit: µg/m³\n" + oneCO, "time,CO (\xB5g/m\xB3)\n2024-01-15 12:00,200\n",
			"time,NO2,unit,Carbon monoxide,unit\n2024-01-15 12:00,30,ugm-3,0.2,mgm-3\n", "NO2 in ug/m3, CO in mg/m3\ntime,CO,NO2\n2024-01-15 12:00,0.2,30\n",
			"time,CO (micrograms per cubic metre)\n2024-01-15 12:00,200\n",
		},
		// The molar volume is 24.465 l at 25 °C and 22.414 l at 0 °C, and 1013.25 hPa.
		atNoon + ": co 174.69049": {`time,"CO (ug/m3, 25 °C, 1 atm)"` + "\n2024-01-15 12:00,200\n", "Reference conditions: 298.15 K, 101.325 kPa\ntime,CO (ug/m3)\n2024-01-15 12:00,200\n"},
		airOnly: {
			labelled("type", "air", "WT"), labelled("type", "ambient", "working standard"), labelled("type", "Luft", "Spülen"), "time,[CO2]_ppm,[CO2]d_ppm\n2024-01-15 12:00,425,431\n",
			"date,time (s),co2\n2024-01-15,43200,431\n", "time,co2\n2024-01-15_12-00-00.000000,431\n",
			"date,seconds,co2\n2024-01-15,43200,431\n", "time (s since 2024-01-15),co2\n43200,431\n", "time,co2\nhours since 2024-01-01 00:00,ppm\n348,431\n",
			"time (days since 1900-01-01),co2\n45306.5,431\n", "Date (analysis),Date (sampling),co2\n2024-06-15 09:00,2024-01-15 12:00,431\n",
		},
		flask + "±3.5": {"time,D14C,weightedstderr_D14C\n2024-01-15 12:00,-20,3.5\n", "Errors are 2σ\ntime,D14C,±\n2024-01-15 12:00,-20,7\n",
			"time,D14C,U (k=2)\n2024-01-15 12:00,-20,7\n", "time,D14C,D14C_1sd\n2024-01-15 12:00,-20,3.5\n",
			"time,F14C,±,δ14C,±,Δ14C,±\n2024-01-15 12:00,0.98,0.002,12,3,-20,3.5\n"},
		flask: {"Missing values: -99.9\ntime,d14c\n2024-01-15 12:00,-20\n2024-01-16 12:00,-99.9\n"},
		atNoon + ": co2 431, wind_dir 270, wind_speed 3": {"date,co2,ws,wd\n2024-01-15 12:00,431,3,270\n"},
	}
	for want, list := range files {
		for _, file := range list {
			t.Run(fmt.Sprintf("%.50s", file), func(t *testing.T) { readAll(Options{}, file).expect(t, want) })
		}
	}
}

func TestHarmlessWordsGiveNoMessage(t *testing.T) {
	for _, title := range []string{
		"Exported 2024-03-01 10:00 CET", "Generated 10:00 AM Pacific Standard Time", "Times are UTC; local time is UTC+1", "Time zone: UTC", "Report for the period ending 31 March 2024",
		"The tank is measured at the end of each hour", "CO2 in ppm, NO2 in µg/m³", "Pacific Northwest National Laboratory", "Hourly and daily means are on our site", "Times mark the start of the hour",
		"Start time: 2024-01-15, end time: 2024-01-16", "Time of end: 2024-01-16 10:00", "Times are the start time", "Time offset: 0", "Data in near real time",
	} {
		t.Run(title, func(t *testing.T) { readAll(Options{}, "# "+title+"\n"+twoHours).expect(t, asWritten) })
	}
	for name, cells := range map[string][2]string{
		"time_local": {"2024-01-15 13:00", "2024-01-15 14:00"}, "epoch": {"1705320000", "1705323600"}, "Processed": {"2024-06-01 09:00", "2024-06-01 09:00"}, "line": {"1", "2"},
		"Inlet temperature": {"5", "6"}, "Inlet No": {"1", "1"}, "DIAG": {"0", "0"}, "Comment": {"no leak", "filter changed"}, "type": {"air", "ambient"}, "mode": {"standard", "standard"},
		"unit": {"ppm", "ppm"}, "NO2 quality": {"1", "2"}, "Operator": {"Ann", "Bo"}, "PMc": {"12", "14"},
	} {
		file := fmt.Sprintf("timestamp,co2,%s\n2024-01-15 12:00,430,%s\n2024-01-15 13:00,431,%s\n", name, cells[0], cells[1])
		t.Run(name, func(t *testing.T) { readAll(Options{}, file).expect(t, asWritten) })
	}
	for _, name := range []string{"Time (yyyy-mm-dd HH:MM)", "Datum [JJJJ-MM-TT hh:mm]", "time (ISO 8601)", "Time (start of hour)", "time (24h)"} {
		t.Run(name, func(t *testing.T) {
			readAll(Options{}, strings.Replace(twoHours, "time", name, 1)).expect(t, asWritten)
		})
	}
	readAll(Options{}, "time,Date analysed,Flask evacuated,d14c\n2024-01-15 12:00,2024-06-01,2023-12-01,-20\n").expect(t, flask)
	readAll(Options{}, "time,co2\n2024-01-15 04:00-08:00,430\n2024-01-15 05:00-08:00,431\n2024-01-15 09:00-08:00,\n").expect(t, asWritten)
}

func TestRadiocarbonAsLaboratoriesReportIt(t *testing.T) {
	// 1000 (0.9812 exp((1950 − 2024.04)/8267) − 1) = −27.549
	for _, c := range [][2]string{
		{"F14C,F14C err", "0.9812,0.0018"}, {"F¹⁴C,±", "0.9812,0.0018"}, {"Fraction Modern,Fm Err", "0.9812,0.0018"}, {"Fm,1σ", "0.9812,0.0018"}, {"F14C,± (2σ)", "0.9812,0.0036"},
		{"pMC,pMC_unc", "98.12,0.18"}, {"14C (pMC),±", "98.12,0.18"}, {"Percent modern carbon,error (%)", "98.12,0.18"}, {"F14C,+- (%)", "0.9812,0.18345"}, {"pMC", "98.12 ± 0.18"},
		{"F14C,sigma,pMC,sigma,14C age (BP),±", "0.9812,0.0018,98.12,0.18,152,15"}, {"14C,±\n,pMC,pMC", "98.12,0.18"},
		{"14C activity (pMC),unc. (pMC)", "98.12,0.18"}, {"F Modern,Fm Err,Age,Age Err,D14C", "0.9812,0.0018,152,15,-27.549"},
	} {
		t.Run(c[0], func(t *testing.T) {
			got := readAll(Options{}, "Sampling date,"+c[0]+"\n2024-01-15 12:00,"+c[1]+"\n")
			got.says(t)
			if len(got.Samples) != 1 {
				t.Fatal(got)
			}
			if v, _ := got.Samples[0].Usable(obs.D14C); math.Abs(v.Value+27.549) > 0.002 || math.Abs(v.Unc-1.784) > 0.001 {
				t.Error(got)
			}
		})
	}
	readAll(Options{}, "time,F14C\n2024-01-15 12:00,98.12\n").says(t, "units: {d14c: pMC}")
}

func TestConditionsOfAMassConcentration(t *testing.T) {
	const file, advice = "time,CO (ug/m3)\n2024-01-15 12:00,200\n", "units: {co: ug/m3 at 25 C and 1013 hPa}"
	if told := strings.Join(readAll(Options{}, file).reports[0].Understood, "\n"); !strings.Contains(told, advice) {
		t.Error(told)
	}
	readAll(optionsOf(advice), file).expect(t, atNoon+": co 174.73361") // 171.80331 × 298.15/293.15
}

func TestFlaskWithOnlyADateIsMarked(t *testing.T) {
	got := readAll(Options{}, "date,d14c\n2024-01-15,-20\n2024-01-16 00:00,-20\n")
	if sampling.Timed(&got.Samples[0]) || !sampling.Timed(&got.Samples[1]) {
		t.Errorf("%+v", got.Samples)
	}
}

func TestSecondValve(t *testing.T) {
	const log = "EPOCH_TIME MPVPosition solenoid_valves CO2_dry\n1705320000 1 0 430\n1705320060 1 2 502\n1705320120 3 4 390\n1705320180 1 0 432\n"
	const advice = `others: {"solenoid_valves": [0]}`
	for _, file := range []string{log, strings.ReplaceAll(log, " ", ",")} {
		readAll(optionsOf("valve: {air: [1]}"), file).says(t, advice)
		readAll(optionsOf("valve: {air: [1], "+advice+"}"), file).expect(t, airOnly)
	}
}

func TestColumnsByNumber(t *testing.T) {
	options := optionsOf("columns: {date: 1, time: 2, co2: 4}")
	for _, file := range []string{
		"2024-01-15,12:00,7,431\n", "Roof log, second of 2, as sent, by us\n\n15.01.2024;12:00;7;431,0\n", "2024-01-15  12:00  7  431\n", "a,b,c,d (ppm)\n2024-01-15,12:00,7,431\n",
		"date,time,x,y\n2024-01-15,12:00,7,431\n", workbook(false, [][]any{{"2024-01-15", "12:00", 7, 431}}),
	} {
		t.Run(fmt.Sprintf("%.20q", file), func(t *testing.T) { readAll(options, file).expect(t, airOnly) })
	}
}

func TestOptionsKeepTheirMeaning(t *testing.T) {
	readAll(optionsOf(`columns: {co2: "2"}`), "time,1,2\n2024-01-15 12:00,440,431\n").expect(t, airOnly)
	readAll(optionsOf("height: all"), labelled("Inlet No", "1", "2")).expect(t, allRows)
	readAll(optionsOf(`columns: {time: ""}`), "date,time,co2\n2024-01-15 12:00,2024-06-01 09:00,431\n").expect(t, airOnly)
}

func TestErrorsNameWhatIsWrong(t *testing.T) {
	readAll(Options{}, "time,co2\n2024-01-15 01:00-02:00,430\n2024-01-15 02:00-03:00,431\n").expect(t, "", "may be a period")
	readAll(Options{}, "time,co2\n2024-01-15 0100-0200,430\n2024-01-15 0200-0300,431\n").expect(t, "", "may be a period")
	readAll(Options{}, "time,co2\n15.01.2024 01:00 - 02:00,430\n").expect(t, "", "may be a period")
	readAll(Options{}, "time (s),co2\n43200,430\n").expect(t, "", "counts seconds")
	readAll(Options{}, "Run,Run_start,Comment,C_up\n1,2024-01-15 12:00,\"late, no 14C data (sample lost)\",-20\n").expect(t, "", "the columns are: Run, Run_start, Comment, C_up")
}

func TestReportTellsHowATableWasRead(t *testing.T) {
	r := readAll(Options{}, "hour ending\nDatum,CO [mg/m3]\n2024-01-15 13:00,0.2\n").reports[0]
	told := strings.Join(r.Understood, "\n") + "\n" + r.FirstRow
	for _, want := range []string{`"Datum" as date`, "at 20 °C and 1013 hPa", "mark the end", "line 3, 2024-01-15 13:00:00 UTC, co 171.8033 ppb"} {
		if !strings.Contains(told, want) {
			t.Errorf("no %q in\n%s", want, told)
		}
	}
}
