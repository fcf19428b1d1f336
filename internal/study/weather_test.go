package study

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
)

// weatherTable has 30 days. The light of a row is the hours from the new year to its start, and it rains 0.5 mm in each.
func weatherTable(names string, step time.Duration, stamp func(start time.Time) string) string {
	var table strings.Builder
	table.WriteString(names + "\n")
	for d := time.Duration(0); d < 30*24*time.Hour; d += step {
		fmt.Fprintf(&table, "%s,%g,0.5,-9.9\n", stamp(newYear.Add(d)), d.Hours())
	}
	return table.String()
}

func TestWeatherTablesGiveTheDriversOfAnAfternoon(t *testing.T) {
	const names, iso, day = "time,light,rain,temperature", time.RFC3339, 24 * time.Hour
	as := func(layout string, later time.Duration) func(time.Time) string {
		return func(t time.Time) string { return t.Add(later).Format(layout) }
	}
	hourly := weatherTable(names, time.Hour, as(iso, 0))
	changed := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(hourly) }
	const byHour = "579.5 252 -9.9" // the hours 568 to 591, and 504 rows of rain
	for name, c := range map[string]struct {
		table   string
		options format.Options
		columns [3]string
		want    string
	}{
		"hourly":       {table: hourly, want: byHour},
		"half-hourly":  {table: weatherTable(names, 30*time.Minute, as(iso, 0)), want: "579.75 504 -9.9"},
		"daily":        {table: weatherTable("date,PAR,precip,temp", day, as(time.DateOnly, 0)), want: "576 10.5 -9.9"},
		"start to end": {table: weatherTable("start,end,light,rain,temp", day, func(t time.Time) string { return t.Format(iso) + "," + t.Add(day).Format(iso) }), want: "576 10.5 -9.9"},
		"stamp at end": {table: weatherTable(names, time.Hour, as(iso, time.Hour)), options: format.Options{Stamp: "end"}, want: byHour},
		"only an end":  {table: weatherTable("end,light,rain,temp", time.Hour, as(iso, time.Hour)), want: byHour},
		"hour ending":  {table: weatherTable("time (hour ending),light,rain,temp", time.Hour, as(iso, time.Hour)), want: byHour},
		"in parts":     {table: weatherTable("year,month,day,hour,light,rain,temp", time.Hour, as("2006,1,2,15", 0)), want: byHour},
		"German": {table: "Wetter\n" + strings.NewReplacer(",", ";", ".5", ",5", ".9", ",9").Replace(
			weatherTable("Datum,Zeit,Rg,Regen,Temp (°C)", time.Hour, as("02.01.2006,15:04", time.Hour))),
			options: format.Options{Timezone: "Europe/Berlin"}, columns: [3]string{"Rg", "Regen"}, want: byHour},
		"units":      {table: changed(names, "time,PAR (µmol/m2/s),Precipitation [mm],air_temp_C"), want: byHour},
		"by number":  {table: changed(names, "time,a,b,c"), columns: [3]string{"2", "3", "4"}, want: byHour},
		"beside CO2": {table: changed(names, names+",co2", "-9.9", "-9.9,none"), want: byHour},
		"a gap":      {table: changed(",570,0.5", ",570,-9999"), want: byHour},
		"a long gap": {table: changed(",570,", ",,", ",571,", ",NA,", ",572,", ",,"), want: "NaN 252 -9.9"},
		"too short":  {table: hourly[:strings.Index(hourly, "2024-01-20")], want: "NaN NaN NaN"},

		"a word":        {table: changed(",7,0.5", ",7,trace"), want: `the column "rain": line 9: the value is "trace"`},
		"a bad time":    {table: changed("2024-01-01T07", "2024-13-01T07"), want: "line 9"},
		"a fill":        {table: changed(",7,0.5,-9.9", ",7,0.5,-99"), want: "2024-01-01T07:00:00Z has -99, which is no temperature"},
		"a named fill":  {table: changed(",7,0.5,-9.9", ",7,0.5,-99"), options: format.Options{Missing: []string{"-99"}}, want: byHour},
		"joules":        {table: changed(",7,0.5", ",2e6,0.5"), want: "larger unit"},
		"running total": {table: changed(names, "time,rain,light,temp"), want: "running total"},
		"two steps":     {table: hourly + "2024-01-30T23:10:00Z,1,1,1\n", want: "one length"},
		"no rain":       {table: changed("rain", "RR"), want: "--rain; the columns are: time, light, RR, temperature"},
		"two lights":    {table: changed("rain", "PAR"), want: "choose with --light"},
		"a late rival":  {table: changed(names, names+strings.Repeat(",battery voltage", 40)+",PAR", "-9.9", "-9.9"+strings.Repeat(",1", 41)), want: "too many columns"},
		"local time":    {table: weatherTable("time (local),light,rain,temp", time.Hour, as(time.DateTime, 0)), want: "not UTC"},
	} {
		weather, _, err := ReadWeather(format.Source{Name: "w.csv", Data: strings.NewReader(c.table), Size: int64(len(c.table))}, c.options, c.columns)
		got := fmt.Sprint(err)
		if end := newYear.Add(24*day + 16*time.Hour); err == nil {
			got = fmt.Sprint(weather[0].before(end), weather[1].before(end), weather[2].before(end))
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s: %s; want %s", name, got, c.want)
		}
	}
}
