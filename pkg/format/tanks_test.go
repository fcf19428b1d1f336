package format

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

func (got outcome) runs() string {
	var lines []string
	for _, o := range got.Tanks {
		v := o.Values[0]
		lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s %s %.2f ×%d %s", o.ID, o.Start.Format(time.TimeOnly), v.Value, v.N, v.Origin.Flag)))
	}
	return strings.Join(lines, "; ")
}

// valveRows writes a row every 10 s from noon: 30 of air, 30 of the tank, and 30 of air.
func valveRows(row func(t time.Time, isTank bool, co2 float64) string, tank func(i int) float64) (rows []string) {
	for i := range 90 {
		co2 := 430 + 0.001*float64(i%2*2-1)
		if i/30 == 1 {
			co2 = tank(i - 30)
		}
		rows = append(rows, row(noon.Add(time.Duration(i)*10*time.Second), i/30 == 1, co2)+"\n")
	}
	return rows
}

// settles reads air for its first minute.
func settles(i int) float64 {
	if i < 6 {
		return 420 - float64(i)
	}
	return 400 + 0.011*float64(i%2*2-1)
}

func TestEveryLogWithAValveGivesRuns(t *testing.T) {
	for _, c := range []struct {
		name, header, row, column, air, tank string
	}{
		{"Picarro", "EPOCH_TIME MPVPosition CO2_dry\n", "%[1]d %[3]s %[4]f", "", "1", "5"},
		{"a tank's CO2", "time,ID,co2\n", "%[2]s,%[3]s,%[4]f", "ID", "-10", "385.29"},
		{"text", "time,line,co2\n", "%[2]s,%[3]s,%[4]f", "line", "inlet 1", "co2Low"},
		{"types", "time,type,co2\n", "%[2]s,%[3]s,%[4]f", "type", "air", "std"},
		{"ports", "time,port,co2\n", "%[2]s,%[3]s,%[4]f", "port", "1", "5"},
		{"Los Gatos", "SN:1\nTime, [CO2]d_ppm, MIU_VALVE\n", "%[2]s, %[4]f, %[3]s", "", "1", "5"},
		{"LI-COR", "DATAH\tSECONDS\tCO2\tVALVE\nDATAU\tsecs\tppm\t\n", "DATA\t%[1]d\t%[4]f\t%[3]s", "VALVE", "1", "5"},
		{"TOA5", "\"TOA5\",\"site\"\n\"TIMESTAMP\",\"CO2\",\"valve\"\n\"TS\",\"ppm\",\"\"\n\"\",\"Smp\",\"Smp\"\n", "\"%[2]s\",%[4]f,%[3]s", "valve", "1", "5"},
	} {
		t.Run(c.name, func(t *testing.T) {
			rows := valveRows(func(t time.Time, isTank bool, co2 float64) string {
				return fmt.Sprintf(c.row, t.Unix(), t.Format(time.DateTime), map[bool]string{false: c.air, true: c.tank}[isTank], co2)
			}, settles)
			o := Options{Stamp: "start", Valve: Valve{Column: c.column, AirNames: []string{c.air}, Flush: Duration(time.Minute), Tanks: map[string]string{c.tank: "A"}}}
			for cut, want := range map[int]string{
				90: "A 12:05:00 400.00 ×24",
				30: "A 12:05:00 400.00 ×24",
				32: "A 12:05:20 400.00 ×24",
				50: "A 12:05:00 400.00 ×14; A 12:08:20 400.00 ×10",
			} {
				got := readAll(o, c.header+strings.Join(rows[:cut], ""), c.header+strings.Join(rows[cut:], ""))
				air := got.Readings[0].Values[0]
				if got.runs() != want || math.Abs(air.Value-430) > 1e-9 || air.N != 54 || air.Origin.Level != obs.Raw {
					t.Errorf("cut at row %d: %s, and air %+v\n%s", cut, got.runs(), air, got.messages())
				}
			}
		})
	}
}

func TestAnUnstableRunIsRejectedWithItsReason(t *testing.T) {
	for want, tank := range map[string]func(int) float64{
		"unstable: it drifts by +0.58 ppm":    func(i int) float64 { return 400 + 0.02*float64(i) },
		"unstable: its rows spread by 2.03 p": func(i int) float64 { return 400 + float64(i%2*4) },
		"unstable: it drifts by -":            settles,
		"A 12:05:00 0.25 ×30":                 func(i int) float64 { return 0.2 + 0.1*float64(i%2) }, // a zero gas is no fault
	} {
		rows := valveRows(func(t time.Time, isTank bool, co2 float64) string {
			return fmt.Sprintf("%d %d %f", t.Unix(), map[bool]int{false: 1, true: 5}[isTank], co2)
		}, tank)
		got := readAll(Options{Valve: Valve{Air: []int{1}, Tanks: map[string]string{"5": "A"}}}, "EPOCH_TIME MPVPosition CO2_dry\n"+strings.Join(rows, ""))
		if !strings.Contains(got.runs(), want) || got.Tanks[0].Values[0].Usable() == strings.Contains(want, "unstable") {
			t.Errorf("got %s, want %s", got.runs(), want)
		}
	}
}

func TestWetValuesAreDriedOnce(t *testing.T) {
	const at = "2024-01-15 12:00:00: "
	picarro := func(names, values string) string { return "EPOCH_TIME " + names + "\n1705320000 " + values + "\n" }
	own := Options{Water: Water{CO2: []float64{-0.01, -0.001}}}
	column := Options{Water: Water{Column: "h2o (mmol/mol)"}}
	runCases(t, []readCase{
		// 400 × (1 − 0.012 × 2 − 0.0002674 × 4) = 389.97216, and 0.772 × (2 + 0.02525 × 4) = 1.621972.
		{name: "reported", file: picarro("CO2 CO H2O h2o_reported", "389.97216 0.1 1.6 2"), want: at + "co2 400, co 100"},
		{name: "true", file: picarro("CO2 H2O", "389.97216 1.621972"), want: at + "co2 400"},
		{name: "dry gas", file: picarro("CO2 H2O", "400 0"), want: at + "co2 400"},
		{name: "dry column", file: picarro("CO2 CO2_dry H2O", "390 401 2"), want: at + "co2 401"},
		{name: "own", file: picarro("CO2 CO2_dry H2O", "390.4 401 2"), options: own, want: at + "co2 400"},
		{name: "own, with only dry", file: picarro("CO2_dry H2O", "401 2"), options: own, want: at + "co2 401"},
		{name: "ignored", file: picarro("CO2 H2O", "390 2"), options: Options{Columns: map[string]string{"co2": "CO2"}, Water: Water{Ignore: true}}, want: at + "co2 390"},
		{name: "table", file: "time,co2,ch4_dry,h2o (mmol/mol)\n2024-01-15 12:00,392,2000,20\n", options: column, want: at + "co2 400, ch4 2000"},
		{name: "table, not asked", file: "time,co2,h2o (mmol/mol)\n2024-01-15 12:00,392,20\n", want: at + "co2 392"},
		{name: "no water", file: "time,co2,h2o (mmol/mol)\n2024-01-15 12:00,392,\n", options: column, messages: say("cannot be dried")},
		{name: "no unit", file: "time,co2,h2o\n2024-01-15 12:00,392,2\n", options: Options{Water: Water{Column: "h2o"}}, messages: say("unit of \"h2o\" is not stated")},
		{name: "Los Gatos", file: "SN:1\nTime, [CO2]_ppm, [H2O]_ppm\n2024-01-15 12:00:00, 392, 20000\n", want: at + "co2 400"},
		{
			name: "LI-7810", file: "DATAH\tSECONDS\tH2O\tCO2\nDATAU\tsecs\tppm\tppm\nDATA\t1705320000\t20000\t400\n",
			options: Options{Water: Water{Column: "H2O"}}, want: at + "co2 400",
		},
	})
}

// The analyser's own dry columns are the reference for the published coefficients.
func TestDryingAgreesWithARealG2301(t *testing.T) {
	log := string(must(os.ReadFile(testenv.Data(t, "formats", "picarro", "CFADS2283-20150831-171845Z-DataLog_User.dat"))))
	// Only the scan of water, species 3, renews the dry columns.
	header, _, _ := strings.Cut(log, "\n")
	scan := slices.Index(strings.Fields(header), "species")
	log = header + "\n" + strings.Join(slices.DeleteFunc(strings.SplitAfter(log, "\n"), func(row string) bool {
		return !strings.HasPrefix(cell(strings.Fields(row), scan), "3")
	}), "")
	o := Options{Valve: Valve{Ignore: true}, KeepRepeats: true}
	want := readAll(o, log).Readings[0].Values
	o.Columns = map[string]string{"co2": "CO2", "ch4": "CH4"}
	for _, file := range []string{log, strings.Replace(log, "h2o_reported", "not_the_same", 1)} {
		for i, v := range readAll(o, file).Readings[0].Values {
			t.Logf("%s %.4f against %.4f", v.Species, v.Value, want[i].Value)
			if math.Abs(v.Value-want[i].Value) > 0.05 {
				t.Errorf("%s is dried to %v, and by the analyser to %v", v.Species, v.Value, want[i].Value)
			}
		}
	}
}
