package format

import (
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

func TestRealLogsAndExports(t *testing.T) {
	hourOf := func(layout, s string) string { return key(must(time.Parse(layout, s)).Truncate(time.Hour), "") }
	flasks := map[string]int{}
	for path, c := range map[string]struct {
		skip     int // lines of header
		gas      realFile
		messages []string
	}{
		"ebas/cvo-co-2015.nas": {71, realFile{obs.CO, 1, func(f []string) (string, string) {
			return when(f[6] == "0.000", key(time.Date(2015, 1, 1, int(math.Round(number(f[0])*24)), 0, 0, 0, time.UTC), ""), f[2])
		}}, nil},
		"icos/tta.co2.1minute.222m.min.dat": {1, realFile{obs.CO2, 1, func(f []string) (string, string) {
			return when(f[10] == "U" || f[10] == "O", key(fromParts(f[1:5]), ""), f[7])
		}}, nil},
		"lgr/LGR-data.csv": {2, realFile{obs.CO2, 1, func(f []string) (string, string) {
			return hourOf("01/02/2006 15:04:05", f[0]+" "+f[1]), f[10]
		}}, say("set date_order")},
		"licor/LI850.txt": {2, realFile{obs.CO2, 1, func(f []string) (string, string) {
			return hourOf(time.DateTime, f[0]+" "+f[1]), f[2]
		}}, say("not corrected for water")},
		"licor/li7810.data": {7, realFile{obs.CH4, 1, func(f []string) (string, string) {
			return when(f[4] == "0", key(time.Unix(int64(number(f[1])), 0).Truncate(time.Hour), ""), f[10])
		}}, say("DIAG is 32", "no air has co2")},
		"scripps/daily_flask_co2_mlo.csv": {69, realFile{obs.CO2, 1, func(f []string) (string, string) {
			at := key(must(time.Parse("2006-01-02 15:04", f[0]+" "+f[1])), "")
			flasks[at]++
			return when(number(f[5]) <= 0, at+string(rune('0'+flasks[at])), f[6])
		}}, nil},
	} {
		t.Run(path, func(t *testing.T) {
			file := string(must(os.ReadFile(testenv.Data(t, "more-formats", path))))
			got := readAll(Options{}, file)
			got.says(t, c.messages...)
			c.gas.compare(t, strings.ReplaceAll(strings.SplitN(file, "\n", c.skip+1)[c.skip], ",", " "), got)
		})
	}
}

func TestTablesInTheLikenessOfICOS(t *testing.T) {
	const older = "Site Year Month Day Hour Minute Date co2 Stdev NbPoints Flag QualityId AutoDescriptiveFlag ManualDescriptiveFlag\n"
	const added = "#Site;SamplingHeight;Year;Month;Day;Hour;Minute;DecimalDate;co2;Flag;valid\nAAA;10;2024;01;15;12;00;2024.04;430;O;no\n"
	twoSites := withRows(older, "AAA 2024 01 15 12 00 2024.04 430 0.1 13 U 1  ", "BBB 2024 01 15 12 00 2024.04 440 0.1 13 U 1  ")
	runCases(t, []readCase{
		{name: "older export", file: withRows(older, "AAA 2024 01 15 12 05 2024.04 430 0.1 13 U 1  ", "AAA 2024 01 15 12 06 2024.04 500 0.1 13 N 1 A "), want: atNoon + ": co2 430"},
		{name: "two sites", file: twoSites, messages: say("it holds the sites aaa, bbb")},
		{name: "site chosen", file: twoSites, options: Options{Site: "BBB"}, want: atNoon + ": co2 440"},
		{name: "added flag", file: added, want: atNoon + ": co2 430", messages: say(`the column "valid" is not read`)},
		{name: "added flag dismissed", file: added, options: Options{Columns: map[string]string{"flag": ""}}, want: atNoon + ": co2 430"},
		{name: "added flag heeded", file: added, options: Options{Columns: map[string]string{"flag": "valid"}, Flags: Flags{Rejected: say("no")}}, want: atNoon + ": co2 rejected"},
		{name: "only its first names", file: "#Site;SamplingHeight;DateTime;co2;co\nAAA;150;2024-01-15 12:00:00;430;150\n", want: atNoon + ": co2 430, co 150"},
	})
}
