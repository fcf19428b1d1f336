package cli

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// handCase is a station of a few typed rows, and what batch must make of it.
// The expected numbers are the papers' equations, worked out with a calculator.
type handCase struct {
	settings string // the station's keys, one a line, but for its files and background
	// The station's tables. The default for hourly is exampleHour.
	hourly, flasks, series string
	flaskOptions           string
	code                   int
	log                    string
	// By table, then by column of its first row. A reason need only hold the text.
	want map[string]cells
}

type cells map[string]string

const (
	exampleBackground = "time,co2,co,d13c,d14c\n2021-01-01,412,100,-8.5,-3\n2024-01-01,412,100,-8.5,-3\n"
	exampleHour       = "time,co2,co,d13c,rn\n2022-01-10T00:00,440,300,-9.85,4\n"
	exampleFlask      = "time,co2,co,d14c\n2022-01-10T00:00,440,300,-45\n"
	correctedFlask    = "time,co2,co,d14c,d14c_nuc,co2_resp,d14c_resp\n2022-01-10T00:00,440,300,-45,1,5,20\n"
	fortnight         = "start,end,d14c\n2022-01-10,2022-01-24,-45\n"
)

// rows makes a table of n rows, a step apart from the example's hour on.
func rows(header string, n int, step time.Duration, row func(i int) string) string {
	table := "time," + header + "\n"
	for i := range n {
		table += time.Date(2022, 1, 10, 0, 0, 0, 0, time.UTC).Add(time.Duration(i)*step).Format(time.RFC3339) + "," + row(i) + "\n"
	}
	return table
}

// dirtyNights has the example's air from 18:00 to 06:00, and cleaner air by day.
func dirtyNights(days int) string {
	return rows("co2,co", 24*days, time.Hour, func(i int) string {
		if i%24 >= 6 && i%24 < 18 {
			return "420,140"
		}
		return "440,300"
	})
}

// laboratory gives flasks with the laboratory's own results, and these ratios.
func laboratory(ratios ...int) string {
	return rows("ffco2,ffco2_unc,co_excess,co_excess_unc", len(ratios), 24*time.Hour, func(i int) string {
		return fmt.Sprintf("%d,1,%d,5", 10+i, ratios[i]*(10+i))
	})
}

func hour(c cells) map[string]cells  { return map[string]cells{"partition": c} }
func flask(c cells) map[string]cells { return map[string]cells{"flasks": c} }

func (c handCase) check(t *testing.T) {
	dir, list := t.TempDir(), "hourly.csv"
	if c.hourly == "" {
		c.hourly = exampleHour
	}
	if c.flasks != "" {
		list += ", {path: flasks.csv, " + c.flaskOptions + "}"
	}
	if c.series != "" {
		list += ", {path: series.csv, kind: series}"
	}
	config := "stations:\n  - id: BG\n    files: [{path: bg.csv, kind: series}]\n  - id: S\n    files: [" + list + "]\n" +
		"    background: {station: BG, method: series}\n    " + strings.ReplaceAll(c.settings, "\n", "\n    ")
	for name, text := range map[string]string{"c.yaml": config, "bg.csv": exampleBackground, "hourly.csv": c.hourly, "flasks.csv": c.flasks, "series.csv": c.series} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	runLine(t, dir, "batch -c DIR/c.yaml -o DIR/out", c.code, c.log)
	for name, want := range c.want {
		got := firstRow(t, filepath.Join(dir, "out", name+".csv"))
		for column, text := range want {
			if got[column] != text && (column != "reason" || !strings.Contains(got[column], text)) {
				t.Errorf("%s: %s is %q, want %q, in %v", name, column, got[column], text, got)
			}
		}
	}
}

func firstRow(t *testing.T, path string) cells {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	table, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(table) < 2 {
		t.Fatalf("%s has no row: %v", path, err)
	}
	row := cells{}
	for i, column := range table[0] {
		row[column] = table[1][i]
	}
	return row
}

func TestWorkedExamples(t *testing.T) {
	const model = "time,ffco2,co_excess,rn\n2022-01-10T00:00,8,40,2\n2022-01-10T01:00,12,60,2\n"
	for name, c := range map[string]handCase{
		"levin":    {flasks: exampleFlask, want: flask(cells{"ffco2": "18.5356"})},
		"turnbull": {settings: "calibration: {radiocarbon: turnbull}", flasks: exampleFlask, want: flask(cells{"ffco2": "18.7856"})},
		"maier":    {settings: "calibration: {radiocarbon: maier}", flasks: correctedFlask, want: flask(cells{"ffco2": "18.9204"})},
		"vardag":   {settings: "calibration: {radiocarbon: vardag}", flasks: correctedFlask, want: flask(cells{"ffco2": "18.7490"})},
		"maier, constants": {
			settings: "calibration: {radiocarbon: maier, d14c_nuc: 1, co2_resp: 5, d14c_resp: 20}",
			flasks:   exampleFlask, want: flask(cells{"ffco2": "18.9204"}),
		},
		"maier, series": {
			settings: "calibration: {radiocarbon: maier, series_gap: 31d}", flasks: exampleFlask,
			series: "time,d14c_nuc,co2_resp,d14c_resp\n2022-01-01,1,5,20\n2022-02-01,1,5,20\n", want: flask(cells{"ffco2": "18.9204"}),
		},
		"co":   {settings: "calibration: {ratio: 10}", want: hour(cells{"ffco2": "20.0000", "bio": "8.0000", "basis": "fuel"})},
		"co2":  {settings: "methods: [co2]", want: hour(cells{"ffco2": "28.0000", "bio": "0.0000"})},
		"d13c": {settings: "methods: [d13c]\nsignatures: {fuel: -34.6}", want: hour(cells{"ffco2": "10.9000"})},
		"co-traffic": {
			settings: "methods: [co-traffic]\nsignatures: {non_traffic: -35}", want: hour(cells{"ffco2": "13.7823", "traffic": "7.1429"}),
		},
		"co-biofuel": {
			settings: "methods: [co-biofuel]\nsignatures: {fossil: -35}", want: hour(cells{"ffco2": "9.9774", "biofuel": "3.7667"}),
		},
		"three-source": {
			settings: "methods: [three-source]\ncalibration: {r_bio: 1.8, r_petroleum: 12.2, r_gas: 2.3}",
			want:     hour(cells{"bio": "6.4323", "petroleum": "14.0218", "gas": "7.5459"}),
		},
		"model-radon":    {settings: "methods: [model-radon]", series: model, want: hour(cells{"ffco2": "20.0000"})},
		"model-residual": {settings: "methods: [model-residual]", series: model, want: hour(cells{"ffco2": "10.0000", "bio": "18.0000"})},
		"model's ratio":  {settings: "calibration: {ratio: model, model_ratio: hourly}", series: model, want: hour(cells{"ffco2": "40.0000"})},
		"median": {
			settings: "calibration: {estimator: median}", flasks: laboratory(4, 7, 8, 9, 20), want: hour(cells{"ffco2": "25.0000", "basis": "fossil"}),
		},
		"integrated": {
			settings: "calibration: {estimator: integrated}", hourly: dirtyNights(14), flasks: fortnight,
			want: map[string]cells{"flasks": {"co2": "430.0000", "co": "220.0000", "ffco2": "18.1143"}, "calibrations": {"value": "6.6246"}},
		},
		"night-only": {
			settings: "calibration: {estimator: integrated}", hourly: dirtyNights(14), flasks: fortnight, flaskOptions: "night: true",
			want: map[string]cells{"flasks": {"co2": "440.0000"}, "partition": {"ffco2": "18.5356"}},
		},
	} {
		t.Run(name, c.check)
	}
}

func TestAwkwardStationsSayWhatIsWrong(t *testing.T) {
	noValue := func(status, reason string) map[string]cells {
		return hour(cells{"status": status, "ffco2": "", "reason": reason})
	}
	replicates := "start,id,co2,co,d14c\n"
	for i := range 8 {
		replicates += fmt.Sprintf("2022-01-%dT12:00,F%d,440,300,-45\n", 10+i/2, i)
	}
	for name, c := range map[string]handCase{
		"one flask":          {flasks: exampleFlask, want: noValue("uncalibrated", "1 of the 5")},
		"four pairs":         {flasks: replicates, want: noValue("uncalibrated", "4 of the 5")},
		"a prior":            {settings: "calibration: {prior: 8}", flasks: exampleFlask, want: hour(cells{"status": "provisional", "ffco2": "25.0000"})},
		"five flasks":        {flasks: laboratory(8, 8, 8, 8, 8), want: hour(cells{"status": "provisional", "ffco2": "25.0000"})},
		"no δ13C":            {settings: "methods: [three-source]", hourly: dirtyNights(1), want: noValue("rejected", "no δ13C")},
		"no contrast":        {settings: "methods: [d13c]\nsignatures: {fuel: -26.6}", want: noValue("uncalibrated", "singular")},
		"no model":           {settings: "methods: [model-residual]", want: noValue("uncalibrated", "ffco2 in a series")},
		"no model's CO":      {settings: "calibration: {ratio: model}", want: noValue("uncalibrated", "co_excess")},
		"no ended week":      {settings: "calibration: {ratio: winter}", hourly: dirtyNights(5), want: noValue("uncalibrated", "ended weeks")},
		"a gap in a sample":  {hourly: dirtyNights(8), flasks: fortnight, want: flask(cells{"used": "false", "reason": "60 %"})},
		"a reactor's plume":  {settings: "calibration: {d14c_nuc: 2}", flasks: exampleFlask, want: flask(cells{"used": "false", "reason": "nuclear"})},
		"hours like flasks":  {settings: "methods: [d14c]", hourly: exampleFlask, log: "kind: reading"},
		"a model like hours": {flasks: "time,ffco2\n2022-01-10T00:00,8\n", log: "kind: series"},
		"a list of δ13C":     {settings: "signatures: {bio: [-27, -26]}", code: 1, log: "a single value"},
		"a coarse correction": {
			flasks: exampleFlask, series: "time,d14c_nuc\n2022-01-01,3\n2022-02-01,3\n", want: flask(cells{"reason": "series_gap"}),
		},
	} {
		t.Run(name, c.check)
	}
}
