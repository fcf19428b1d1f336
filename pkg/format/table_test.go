package format

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	cleanTable = "start,end,id,co2,co,d13c,d14c,d14c_unc\n" +
		"2024-01-05 12:00,2024-01-05 13:00,F1,421.5,150,-9.25,-20.5,1.5\n" +
		"2024-01-15 12:00,2024-01-15 13:00,F2,430.25,,-9.5,-35,2\n"
	cleanValues = "2024-01-05 12:00:00 +1h0m0s #F1: co2 421.5, co 150, d13c -9.25, d14c -20.5±1.5\n" +
		"2024-01-15 12:00:00 +1h0m0s #F2: co2 430.25, d13c -9.5, d14c -35±2"
)

func TestSpellingsOfATableGiveTheSame(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanTable) }
	names := func(row string) string { return with("start,end,id,co2,co,d13c,d14c,d14c_unc", row) }
	encoded := func(e encoding.Encoding, text string) string {
		return must(encoding.ReplaceUnsupported(e.NewEncoder()).String(text))
	}
	greek := names("Start,End,Sample ID,CO₂ (µmol/mol),CO (ppb),δ13C (‰),Δ14C (‰),± (‰)")
	windows := names("Start,End,ID,CO2 (µmol/mol),CO (ppb),d13C (‰),D14C (‰),± (‰)")
	for name, file := range map[string]string{
		"clean":                 cleanTable,
		"tabs":                  with(",", "\t"),
		"bars":                  with(",", " | "),
		"decimal commas":        with(",", ";", ".", ","),
		"quoted decimal commas": with("421.5", `"421,5"`, "-9.25", `"-9,25"`),
		"spaces":                with(",,", " NaN ", ",", "   "),
		"padded":                with(",", " , "),
		"byte-order mark":       "\uFEFF" + greek,
		"UTF-16 LE":             encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(greek, ",", "\t")),
		"UTF-16 BE, no mark":    encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), greek),
		"Windows-1252":          encoded(charmap.Windows1252, windows),
		"Windows-1250":          encoded(charmap.Windows1250, windows),
		"Windows-1253":          encoded(charmap.Windows1253, strings.Replace(greek, "₂", "2", 1)),
		"Greek lost":            strings.NewReplacer("δ", "?", "Δ", "?").Replace(greek),
		"terminal colours":      with("start,", "\x1B[1;32mstart,", "_unc\n", "_unc\x1B[0m\n"),
		"CRLF":                  with("\n", "\r\n"),
		"CR":                    with("\n", "\r"),
		"no last line end":      strings.TrimSpace(cleanTable),
		"title":                 "Flask results: CO2 and 14C, by date,,,\n\nLaboratory report 7\n" + cleanTable,
		"separator line":        "sep=;\n" + with(",", ";"),
		"commented names":       "# made by a script\n# " + cleanTable,
		"empty rows":            with("\n", "\n\n,,,,,,,\n"),
		"names again":           cleanTable + cleanTable,
		"row of units":          with("d14c_unc\n", "d14c_unc\nUTC,UTC,,ppm,ppb,‰,‰,‰\n"),
		"capitals":              strings.ToUpper(cleanTable),
		"superscripts":          names("start,end,id,CO2,CO,δ¹³C-CO2 [‰ VPDB],∆¹⁴CO₂,∆¹⁴CO₂ error"),
		"words":                 names("Sampling start (UTC),Sampling end (UTC),Flask,CO2_dry_ppm,Carbon monoxide,delta13C,Delta 14C permil,1σ"),
		"glued words":           names("START,END,ID,CO2,CO,CO2C13,CO2C14,CO2C14UNC"),
		"two sigma":             strings.NewReplacer(",1.5\n", ",3\n", ",2\n", ",4\n").Replace(names("start,end,id,co2,co,d13c,d14c,± (2σ)")),
		"CO in ppm":             with(",co,", ",CO [ppm],", ",150,", ",0.15,"),
		"typographic minus":     with(",-", ",−"),
		"margin in the cell":    with(",d14c_unc", "", ",1.5\n", " ± 1.5\n", ",2\n", "±2\n"),
		"-999":                  with(",,", ",-999,"),
		"−999.9":                with(",,", ",−999.9,"),
		"#N/A":                  with(",,", ",#N/A,"),
		"exponents":             with("421.5", "4.215E+02"),
		"day first":             with("2024-01-05", "05/01/2024", "2024-01-15", "15/01/2024"),
		"month first":           with("2024-01-05", "1/5/2024", "2024-01-15", "1/15/2024", "12:00", "12:00 PM", "13:00", "1:00 PM"),
		"offsets":               with(" 12:00", "T13:00:00+01:00", " 13:00", "T08:00-0500"),
		"offset in the name":    with("start,end", "start (UTC+1),end (UTC+1)", "12:00", "13:00", "13:00", "14:00"),
		"one date, two times":   with("start,end", "Date,Start time,End time", "5 12:00,2024-01-05 ", "5,12:00,", "5 12:00,2024-01-15 ", "5,12:00,"),
		"two dates, two times":  with("start,end", "start date,start time,end date,end time", "5 1", "5,1"),
		"other columns":         with("d14c_unc\n", "d14c_unc,ΔΔ14C,Remark\n", "1.5\n", "1.5,-18,\"two\nlines, 1/4\"\" tube\"\n"),
		"a standard":            with("d14c_unc\n", "d14c_unc,Sample type\n", "1.5\n", "1.5,air\n2024-01-06 12:00,2024-01-06 13:00,S,400,90,-8,340,2,Standard\n"),
		"workbook": workbook(false, [][]any{
			{"Flask results"}, {}, {"Start", "End", "ID", "CO2", "CO", "δ13C", "Δ14C (‰)", "±"},
			{noon.AddDate(0, 0, -10), noon.AddDate(0, 0, -10).Add(time.Hour), "F1", 421.5, 150, -9.25, -20.5, 1.5}, {},
			{"15.01.2024 12:00", noon.Add(time.Hour), "F2", "430,25", nil, -9.5, -35, 2, "a remark"},
		}),
	} {
		t.Run(name, func(t *testing.T) { readAll(Options{}, file).expect(t, cleanValues) })
	}
}

func workbook(from1904 bool, sheets ...[][]any) string {
	book := excelize.NewFile()
	check(book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	for i, rows := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		must(book.NewSheet(name))
		for j, row := range rows {
			check(book.SetSheetRow(name, fmt.Sprint("A", j+1), &row))
		}
	}
	return must(book.WriteToBuffer()).String()
}

func TestSpellingsOfATime(t *testing.T) {
	const want = "2024-01-15 14:00:00: co2 421.5"
	for names, times := range map[string][]string{
		"time": {
			"2024-01-15T14:00:00Z", "2024-01-15 14:00:00.000", "2024-01-15 15:00:00+01:00", "2024-01-15 19:30 +0530", "2024-01-15 14:00 UTC", "2024/01/15 14:00",
			"2024-1-15 14", "15.01.2024 14:00", "15.1.2024 14.00", "15/01/2024 14:00:00", "01/15/2024 2:00 PM", "15-Jan-2024 14:00", "15 January 2024 14:00",
			"Jan 15 2024 2:00 pm", "Mon 15 Jan 2024 14:00:00 GMT", "20240115T140000Z", "202401151400", "2024011514", "2024年1月15日 14:00",
			"2024.039845", "2024.0398", "45306.5833", "45306,5833333333", "1705327200", "1705327200000",
		},
		"Date;Time":                  {"2024-01-15;14:00", "15.01.2024;14:00:00", "45306;0.583333", "20240115;1400", "2024-01-15 00:00:00;14:00", "2024-01-15;1899-12-30 14:00:00"},
		"date;hour":                  {"2024-01-15;14"},
		"Year;Month;Day;Hour;Minute": {"2024;1;15;14;0", "24;01;15;14;00", "2024.0;1.0;15.0;14.0;0.0"},
		"YR;MO;DY;HR;MN":             {"2024;1;15;14;0"},
		"yyyy;mm;dd;hh;mm":           {"2024;01;15;14;00"},
		"YYYY;MM;DD;hh":              {"2024;01;15;14"},
		"Jahr;Monat;Tag;Stunde":      {"2024;1;15;14"},
		"year;doy;hour":              {"2024;15;14"},
		"decimal year":               {"2024.03984517"},
		"":                           {"2024-01-15 14:00:00"},
	} {
		for _, written := range times {
			t.Run(names+"="+written, func(t *testing.T) { readAll(Options{}, names+";co2\n"+written+";421.5\n").expect(t, want) })
		}
	}
}

func TestWhatIsUnclearNamesItsOption(t *testing.T) {
	const unclear = "time,co2\n01/02/2024 12:00,421\n"
	sheet := func(co2 float64) [][]any { return [][]any{{"time", "co2"}, {noon, co2}} }
	two := workbook(false, sheet(421), sheet(430))
	var days, hours []string
	for i := range 24 {
		days = append(days, fmt.Sprintf("2024-01-%02d,421", i+1))
		hours = append(hours, fmt.Sprintf("2024-01-15 %02d:00,2024-01-15 %02d:00,421", i, i+1))
	}
	readAll(Options{}, lines("date,co2\n", days)).says(t, "for daily or monthly values, set kind")
	readAll(Options{}, lines("start,end,co2\n", hours)).says(t, "for hourly means, set kind: reading")
	readAll(Options{}, "date,14C\n2024-01-01 12:00,0.99\n2024-01-02 12:00,0.98\n2024-01-03 12:00,1.01\n").says(t, "units: {d14c: F14C}")
	runCases(t, []readCase{
		{name: "day or month", file: unclear, messages: say(`error: line 2: "01/02/2024 12:00" does not tell day from month: set date_order`)},
		{name: "dmy", file: unclear, options: Options{DateOrder: "dmy"}, want: "2024-02-01 12:00:00: co2 421"},
		{name: "mdy", file: unclear, options: Options{DateOrder: "mdy"}, want: "2024-01-02 12:00:00: co2 421"},
		{name: "order in the name", file: "time (mm/dd/yyyy),co2\n01/02/2024 12:00,421\n", want: "2024-01-02 12:00:00: co2 421"},
		{name: "both orders", file: "time,co2\n15/01/2024 12:00,421\n01/16/2024 12:00,422\n", want: atNoon + ": co2 421", messages: say("error: line 3")},
		{name: "zone's letters", file: "time,co2\n2024-01-15 12:00 CST,421\n", messages: say("set timezone")},
		{name: "CO in ppm", file: "time,co\n2024-01-15 12:00,0.15\n", want: atNoon + ": co rejected", messages: say("no air has co of 0.15 ppb", "set units: {co: ppm}")},
		{name: "CO in ppm, settled", file: "time,co\n2024-01-15 12:00,0.15\n", options: Options{Units: map[string]string{"co": "ppm"}}, want: atNoon + ": co 150"},
		{name: "CO2 in mol/mol", file: "time,co2\n2024-01-15 12:00,4.2e-4\n", want: atNoon + ": co2 rejected", messages: say("units: {co2: mol/mol}")},
		{name: "CO by mass", file: "time,CO (mg/m3)\n2024-01-15 12:00,0.2\n", want: atNoon + ": co 171.80331"},
		{name: "radiocarbon age", file: "time,14C age (BP)\n2024-01-15 12:00,150\n", messages: say("only as Δ14C, F14C or pMC")},
		{name: "δ14C beside Δ14C", file: "time,δ14C,Δ14C\n2024-01-15 12:00,12,-20\n", want: atNoon + " +0s #1: d14c -20"},
		{name: "Δ14C chosen", file: "time,δ14C,Δ14C\n2024-01-15 12:00,12,-20\n", options: Options{Columns: map[string]string{"d14c": "Δ14C"}}, want: atNoon + " +0s #1: d14c -20"},
		{name: "odd name", file: "time,co2,CO_cal\n2024-01-15 12:00,421,150\n", want: atNoon + ": co2 421", messages: say(`set columns: {co: "CO_cal"}`)},
		{name: "odd flag column", file: "time,co2,valid\n2024-01-15 12:00,421,0\n", want: atNoon + ": co2 421", messages: say(`set columns: {flag: "valid"}`)},
		{name: "odd valve column", file: "time,co2,valve\n2024-01-15 12:00,421,2\n", want: atNoon + ": co2 421", messages: say(`set valve: {column: "valve"`)},
		{name: "bare decimal comma", file: "time,co2,co\n2024-01-15 12:00,421,5,150\n", messages: say("error: line 2: it has 4 fields")},
		{name: "no month", file: "year,m,day,co2\n2024,1,15,421\n", messages: say("columns: {month: NAME}")},
		{name: "only a year", file: "year,jd,co2\n2024,15.5,421\n", want: "2024-01-01 00:00:00: co2 421", messages: say("only the year 2024")},
		{name: "odd clock column", file: "date,watch,d14c\n2024-01-15,12:00,-20\n", want: "2024-01-15 00:00:00 +0s #1: d14c -20", messages: say(`columns: {time: "watch"}`, "no time of day")},
		{name: "period in a cell", file: "date,time,d14c\n2024-01-15,07:00-08:00,-20\n", messages: say("give start and end in two columns")},
		{name: "period after a date", file: "time,d14c\n2024-01-15 12:00–13:00,-20\n", messages: say("give start and end in two columns")},
		{name: "time on another day", file: "date,time,d14c\n2024-01-01,2024.04,-20\n", messages: say("is not on the row's date")},
		{name: "column of durations", file: "start,Duration (days),d14c\n2024-01-15 12:00,14,-20\n", want: atNoon + " +336h0m0s #1: d14c -20"},
		{name: "durations without a unit", file: "start,duration,d14c\n2024-01-15 12:00,14,-20\n", messages: say("name the unit")},
		{name: "Δ14C among other measures", file: "Collected,14C (pMC),±,Δ14C,±,δ13C (AMS)\n2024-01-15 12:00,99,0.2,-20,2,-25\n", want: atNoon + " +0s #1: d14c -20±2", messages: say(`"δ13C (AMS)" is not read`)},
		{name: "a corrected column", file: "time,co2,co2_corr\n2024-01-15 12:00,410,421\n", want: atNoon + ": co2 410", messages: say(`columns: {co2: "co2_corr"}`)},
		{name: "scale in the name", file: "time;CO2 (ppm, WMO X2019)\n2024-01-15 12:00;421\n", want: atNoon + ": co2 421"},
		{name: "Campbell logger", file: "\"TOA5\",\"x\"\nTIMESTAMP,CO2_Avg\nTS,ppm\n2024-01-15 13:00:00,421\n", want: atNoon + ": co2 421"},
		{name: "a millisecond early", file: "time,co2\n2024-01-15 11:59:59.999,421\n", want: atNoon + ": co2 421"},
		{name: "a second early", file: "time,co2\n2024-01-15 12:00:00,421\n2024-01-15 12:59:59,423\n", want: atNoon + ": co2 422", messages: say("one second before the hour")},
		{name: "no time", file: "when,co2,co\n2024-01-15 12:00,421,150\n", messages: say("columns: {time: NAME}")},
		{name: "two sheets", file: two, messages: say(`choose with sheet: "Sheet1"`)},
		{name: "sheet chosen", file: two, options: Options{Sheet: "sheet2"}, want: atNoon + ": co2 430"},
		{name: "dates from 1904", file: workbook(true, [][]any{{"time", "co2"}, {43844.5, 421}}), want: atNoon + ": co2 421"},
		{name: "member chosen", file: zipped("a/x.csv", oneOfEach["plain table"], "a/y.csv", "time,co2\n2024-01-15 12:00,430\n"), options: Options{Member: "x*"}, want: atNoon + ": co2 421.5, co 150"},
		{name: "code page", file: "time,id,d14c\n2024-01-15 12:00,\xA3\xF3d\x9F,-20\n", options: Options{Encoding: "windows-1250"}, want: atNoon + " +0s #Łódź: d14c -20"},
		{name: "duration", file: "time,d14c\n2024-01-15 13:00,-20\n", options: Options{Duration: Duration(time.Hour), Stamp: "end"}, want: atNoon + " +1h0m0s #1: d14c -20"},
		{name: "hourly Δ14C", file: "time,d14c\n2024-01-15 12:00,-20\n", options: Options{Kind: obs.Reading}, want: atNoon + ": d14c -20"},
	})
}

func TestFlagsOfATable(t *testing.T) {
	const row, want = "\n2024-01-15 12:00,421,O,150,N\n", atNoon + ": co2 421, co rejected"
	runCases(t, []readCase{
		{name: "suffix", file: "time,co2,co2_flag,co,co_flag" + row, want: want},
		{name: "words", file: "time,CO2,Flag CO2,CO,CO QC" + row, want: want},
		{name: "glued", file: "time,CO2,CO2FLAG,CO,FlagCO" + row, want: want},
		{name: "after each gas", file: "time,co2,flag,co,flag" + row, want: want},
		{name: "whole row", file: "time,co2,co,flag\n2024-01-15 12:00,421,150,.X.\n", want: atNoon + ": co2 421 local, co 150 local"},
		{name: "unknown", file: "time,co2,flag\n2024-01-15 12:00,421,0\n", messages: say(`error: line 2: the flag "0" is unknown`)},
		{
			name: "named", file: "time,co2,co2_flag,co,co_flag\n2024-01-15 12:00,421,0.0,150,bad\n", want: want,
			options: Options{Flags: Flags{Good: []string{"0"}, Rejected: []string{"bad"}}},
		},
	})
}
