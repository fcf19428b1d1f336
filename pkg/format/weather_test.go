package format

import (
	"math"
	"testing"
)

func TestWind(t *testing.T) {
	const names, hour = "time,co2,wind_dir,wind_speed\n", "2024-01-15 12:00:00: co2 421"
	row := func(minute, wind string) string { return "2024-01-15 12:" + minute + ",421," + wind + "\n" }
	runCases(t, []readCase{
		{name: "hourly", file: names + row("00", "148,3.9"), want: hour + ", wind_dir 148, wind_speed 3.9"},
		{name: "across north", file: names + row("00", "350,2") + row("30", "10,4"), want: hour + ", wind_dir 0, wind_speed 3"},
		{name: "west of north", file: names + row("00", "270,2") + row("30", "360,4"), want: hour + ", wind_dir 315, wind_speed 3"},
		{name: "opposed", file: names + row("00", "90,2") + row("30", "270,4"), want: hour + ", wind_dir rejected, wind_speed 3"},
		{name: "alone", file: "time,Wind direction (°)\n2024-01-15 12:00,90\n", want: "2024-01-15 12:00:00: wind_dir 90"},
		{name: "km/h", file: "time,co2,wind speed (km/h)\n" + row("00", "36"), want: hour + ", wind_speed 10"},
		{name: "row of units", file: names + ",,deg,knots\n" + row("00", "5,36"), want: hour + ", wind_dir 5, wind_speed 18.52"},
		{name: "other unit", file: "time,co2,wind_speed (Bft)\n" + row("00", "3"), want: hour, messages: say("must be in m/s")},
		{name: "text", file: names + row("00", "NW,calm"), want: hour, messages: say(`wind_dir is "NW"`, `wind_speed is "calm"`)},
		{name: "fills", file: names + row("00", "999,99.9"), want: hour, messages: say(`wind_speed is "99.9"`)},
		{name: "two masts", file: "time,co2,wind_dir,wind_dir\n" + row("00", "1,2"), want: hour},
		{name: "unknown flag", file: "time,co2,wind_dir,wind_dir_flag\n" + row("00", "1,iced"), want: hour, messages: say("wind_dir is left out")},
		{name: "flasks", file: "time,d14c,wind_dir\n2024-01-15 12:00,-5,90\n", want: "2024-01-15 12:00:00 +0s #1: d14c -5"},
	})
	// One hour in two files. R = cos 10°, so the circular standard deviation is 10.0256°.
	got := readAll(Options{}, names+row("10", "350,2"), names+row("40", "10,4"))
	got.expect(t, hour+", wind_dir 0, wind_speed 3")
	if sd := got.Readings[0].Values[1].SD; math.Abs(sd-10.0256) > 1e-4 {
		t.Errorf("the spread is %v", sd)
	}
}
