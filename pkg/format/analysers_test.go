package format

import (
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

func withRows(header string, rows ...string) string { return lines(header, rows) }

func lgrLog(rows ...string) string {
	return withRows("VC:0 BD:Jan 16 2014 SN:LGR-00-0000\n   Time,  [CO]_ppm, [CO2]_ppm, [CO]d_ppm, [CO2]d_ppm, [CO2]d_ppm_sd, Fit_Flag, MIU_VALVE, MIU_DESC\n", rows...)
}

func lgrRow(at, co2, rest string) string {
	return "  " + at + ", 1.4e-01, 4.0e+02, 1.5e-01, " + co2 + ", 0.1, " + rest
}

func li7810(rows ...string) string {
	return withRows("Model:\tLI-7810\nTimezone:\tEST\nDATAH\tSECONDS\tNANOSECONDS\tDIAG\tREMARK\tDATE\tTIME\tH2O\tCO2\tCH4\tCHK\n"+
		"DATAU\tsecs\tnsecs\tdiag\t\tdate\ttime\tppm\tppm\tppb\tCHK\n", rows...)
}

func li7810Row(second, diag, co2 string) string {
	return "DATA\t170532000" + second + "\t500000000\t" + diag + "\t\"\"\t2024-01-15\t07:00:0" + second + "\t7000\t" + co2 + "\t2000\t1"
}

func toa5(names, units, processing string, rows ...string) string {
	return withRows(`"TOA5","Roof","CR3000","1","Std","CPU:a.CR3","1","Hour"`+"\n"+
		`"TIMESTAMP","RECORD",`+names+"\n"+`"TS","RN",`+units+"\n"+`"","",`+processing+"\n", rows...)
}

func TestLosGatos(t *testing.T) {
	const want, signature = atNoon + ": co2 431, co 150", "\n-----BEGIN PGP MESSAGE-----\nVersion: GnuPG v1\n\njA0EAwMC+4/x\n-----END PGP MESSAGE-----"
	first, second := lgrRow("01/15/2024 12:00:01.064", "430", "3, 1, "), lgrRow("01/15/2024 12:00:02.064", "432", "3, 1, ")
	tank, badFit := lgrRow("01/15/2024 12:00:03.064", "500", "3, 2, tank"), lgrRow("01/15/2024 12:00:03.064", "500", "1, 1, ")
	unclear := lgrLog(lgrRow("01/02/2024 12:00:01.064", "431", "3, -1, Disabled"))
	wet := "Time,[CO2]_ppm,MIU\n15/01/2024 12:00:01.064,431,V:1 roof\n"
	runCases(t, []readCase{
		{name: "dry values, and a signature", file: lgrLog(first, second, signature), want: want},
		{name: "files joined", file: lgrLog(first, signature) + lgrLog(second), want: want},
		{name: "bad fit", file: lgrLog(first, second, badFit), want: want, messages: say("Fit_Flag is 1")},
		{name: "bad fit allowed", file: lgrLog(first, badFit), options: Options{Status: []int{1, 3}}, want: atNoon + ": co2 465, co 150"},
		{name: "valve moves", file: lgrLog(first, second, tank), messages: say("error: MIU_VALVE takes the positions [1 2]")},
		{name: "valve named", file: lgrLog(first, second, tank), options: Options{Valve: Valve{Air: []int{1}}}, want: want},
		{name: "only a tank", file: lgrLog(tank), want: atNoon + ": co2 500, co 150", messages: say(`MIU_DESC is "tank"`)},
		{name: "unclear date", file: unclear, want: "2024-01-02 12:00:00: co2 431, co 150", messages: say("set date_order")},
		{name: "date order given", file: unclear, options: Options{DateOrder: "dmy"}, want: "2024-02-01 12:00:00: co2 431, co 150"},
		{name: "date in the name", file: zipped("gga_2024-02-01_f0000.txt", unclear), want: "2024-02-01 12:00:00: co2 431, co 150"},
		{name: "past midnight", file: lgrLog(lgrRow("03/02/2024 23:59:50.0", "430", "3, 1, "), lgrRow("04/02/2024 00:00:00.0", "432", "3, 1, ")),
			want: "2024-02-03 23:00:00: co2 430, co 150\n2024-02-04 00:00:00: co2 432, co 150"},
		{name: "local time", file: lgrLog(first, second), options: Options{Timezone: "+01:00"}, want: "2024-01-15 11:00:00: co2 431, co 150"},
		{name: "only wet", file: wet, want: atNoon + ": co2 431", messages: say("not corrected for water")},
		{name: "wet confirmed", file: wet, options: Options{Columns: map[string]string{"co2": "[CO2]_ppm"}, Valve: Valve{Air: []int{1}}}, want: atNoon + ": co2 431"},
		{name: "another gas", file: "Time,[N2O]d_ppm\n01/15/2024 12:00:01,0.33\n", messages: say("skipped: no column is known to be a gas")},
	})
}

func TestLICOR(t *testing.T) {
	flux := func(model, gases string, rows ...string) string {
		return withRows("Model:\t"+model+"\nDATAH\tSeconds\tNanoseconds\tDiagnostic Value\tDate\tTime\tCO2 (mg/m^3)\t"+gases+"\n", rows...)
	}
	log := li7810(li7810Row("0", "0", "430"), li7810Row("1", "0", "432"), li7810Row("2", "4", "461"))
	li850 := "\"2024-01-15 at 12:00\"\nSystem_Date_(Y-M-D)\tSystem_Time_(h:m:s)\tCO₂_(µmol_mol⁻¹)\tH₂O_(mmol_mol⁻¹)\t\n" +
		strings.Repeat("2024-01-15\t12:00:01\t4.3e2\t1.4e1\t\n", 2) + "2024-01-15\t12:00:02\t4.33e2\t1.4e1\t\n"
	runCases(t, []readCase{
		{name: "status", file: log, want: atNoon + ": co2 431, ch4 2000", messages: say("DIAG is 4")},
		{name: "status allowed", file: log, options: Options{Status: []int{0, 4}}, want: atNoon + ": co2 441, ch4 2000"},
		{name: "files joined", file: li7810(li7810Row("0", "0", "430")) + li7810(li7810Row("1", "0", "432")), want: atNoon + ": co2 431, ch4 2000"},
		{name: "LI-7200", file: flux("LI-7200", "CO2 (umol/mol)\tCO2 dry(umol/mol)", "DATA\t1705320000\t0\t8190\t2024-01-15\t13:00:00:000\t750\t425\t431",
			"DATA\t1705320000\t100000000\t8175\t2024-01-15\t13:00:00:100\t750\t425\t500"), want: atNoon + ": co2 431", messages: say("Diagnostic Value is 8175")},
		{name: "LI-7500", file: flux("LI-7500", "CO2 (umol/mol)", "DATA\t1705320000\t0\t249\t2024-01-15\t13:00:00:000\t750\t425"),
			want: atNoon + ": co2 425", messages: say("not corrected for water")},
		{name: "LI-850", file: li850, want: atNoon + ": co2 431", messages: say("not corrected for water")},
		{name: "LI-850, dried", file: li850, options: Options{Columns: map[string]string{"co2": "CO₂_(µmol_mol⁻¹)"}}, want: atNoon + ": co2 431"},
		{name: "LI-820", file: "\"2024-01-15 at 23:59\"\nTime(H:M:S) CO2(ppm) CellTemp(c)\n23:59:50 430 51\n00:00:00 432 51\n",
			want: "2024-01-15 23:00:00: co2 430\n2024-01-16 00:00:00: co2 432", messages: say("not corrected for water")},
	})
}

func TestTOA5(t *testing.T) {
	const stamp = `"2024-01-15 13:00:00",1,`
	hour := toa5(`"CO2_Avg","CO_Avg"`, `"umol/mol","ppm"`, `"Avg","Avg"`, stamp+"431,0.15", `"2024-01-15 14:00:00",2,"NAN",7999`)
	days := toa5(`"CO2_Avg"`, `"ppm"`, `"Avg"`, `"2024-01-16 00:00:00",1,431`, `"2024-01-17 00:00:00",2,432`, `"2024-01-18 00:00:00",3,433`)
	runCases(t, []readCase{
		{name: "units and fills", file: hour, want: atNoon + ": co2 431, co 150"},
		{name: "files joined", file: hour + hour, want: atNoon + ": co2 431, co 150"},
		{name: "no units", file: toa5(`"CO2"`, `""`, `"Smp"`, stamp+"431"), want: atNoon + ": co2 431"},
		{name: "density", file: toa5(`"CO2_Avg"`, `"mg/m^3"`, `"Avg"`, stamp+"780"), messages: say("mg/m^3")},
		{name: "greatest value", file: toa5(`"CO2"`, `"ppm"`, `"Max"`, stamp+"431"), messages: say(`stored "CO2" as Max`)},
		{name: "valve", file: toa5(`"CO2","valve"`, `"ppm",""`, `"Smp","Smp"`, `"2024-01-15 12:00:10",1,431,1`, `"2024-01-15 12:00:20",2,500,2`),
			options: Options{Valve: Valve{Column: "valve", Air: []int{1}}}, want: atNoon + ": co2 431"},
	})
	readAll(Options{}, days).says(t, "more than an hour apart")
	readAll(Options{Kind: obs.Series}, days).says(t)
}

func TestAnalysersLogsAreRawAndFlushed(t *testing.T) {
	for _, file := range []string{newFormats["Los Gatos"], newFormats["LI-COR"], newFormats["Campbell TOA5"]} {
		if level := readAll(Options{}, file).Readings[0].Values[0].From().Level; level != obs.Raw {
			t.Errorf("%v for %s", level, file)
		}
	}
}

func TestTheFlushTimeReachesIntoTheNextLog(t *testing.T) {
	readAll(Options{Valve: Valve{Air: []int{1}, Flush: Duration(time.Minute)}},
		lgrLog(lgrRow("01/15/2024 12:00:00.0", "500", "3, 2, ")),
		lgrLog(lgrRow("01/15/2024 12:00:01.0", "470", "3, 1, "), lgrRow("01/15/2024 12:02:00.0", "431", "3, 1, ")),
	).expect(t, atNoon+": co2 431, co 150", "no row is air")
}

func TestALogSavedAsAWorkbook(t *testing.T) {
	runCases(t, []readCase{
		{name: "TOA5", want: atNoon + ": co 150", file: workbook(false, [][]any{
			{"TOA5", "Roof"}, {"TIMESTAMP", "CO_Avg"}, {"TS", "ppm"}, {"", "Avg"}, {45306 + 13.0/24, 0.15},
		})},
		{name: "ICARTT", want: atNoon + ": co2 431", file: workbook(false, [][]any{
			{15, 1001}, {"Staff"}, {"Lab"}, {"Analyser"}, {"TEST"}, {1, 1}, {2024, 1, 15, 2024, 2, 1}, {0}, {"Time_Start", "seconds"},
			{1}, {0.1}, {-9999}, {"CO2", "ppm"}, {0}, {1}, {"Time_Start", "CO2"}, {43200, 4310},
		})},
	})
}
