// Package results lays out the results as tables. CSV files and InfluxDB are
// both written from these, so they cannot disagree.
package results

import (
	"cmp"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Table is rows of one station, under the name of their InfluxDB measurement.
type Table struct {
	Name    string
	Len     int
	Columns []Column
}

// Column gives a cell by its row, through the one function that its type names.
type Column struct {
	Name   string
	Type   Type
	Number func(row int) float64 // NaN for none
	Text   func(row int) string
	Time   func(row int) time.Time
}

// Type is what a column holds, and what it becomes in InfluxDB.
type Type int

// The types of a column.
const (
	Number Type = iota // four decimals
	Count              // a Number that is whole
	Truth              // a Number that is 0 or 1
	Text
	Tag   // Text that tells rows of one time apart
	Time  // stored as text
	Stamp // the Time of the point
)

func number(name string, get func(int) float64) Column {
	return Column{Name: name, Type: Number, Number: get}
}

func count(name string, get func(int) int) Column {
	return Column{Name: name, Type: Count, Number: func(i int) float64 { return float64(get(i)) }}
}

func truth(name string, get func(int) bool) Column {
	return Column{Name: name, Type: Truth, Number: func(i int) float64 {
		if get(i) {
			return 1
		}
		return 0
	}}
}

func text(name string, t Type, get func(int) string) Column {
	return Column{Name: name, Type: t, Text: get}
}

func constant(name string, t Type, value string) Column {
	return text(name, t, func(int) string { return value })
}

func moment(name string, t Type, get func(int) time.Time) Column {
	return Column{Name: name, Type: t, Time: get}
}

// Hours is partition.csv.
func Hours(c *partition.Calibration, h []partition.Hour) Table {
	return Table{"partition", len(h), []Column{
		moment("time", Stamp, func(i int) time.Time { return h[i].Time }),
		constant("station", Tag, c.Settings.Station),
		text("method", Tag, func(i int) string { return h[i].Method }),
		text("status", Text, func(i int) string { return string(h[i].Status) }),
		constant("calibration", Text, c.ID),
		number("co2", func(i int) float64 { return h[i].CO2 }),
		number("co2_bg", func(i int) float64 { return h[i].CO2Bg }),
		number("co", func(i int) float64 { return h[i].CO }),
		number("co_bg", func(i int) float64 { return h[i].COBg }),
		number("ffco2", func(i int) float64 { return h[i].FFCO2 }),
		number("ffco2_unc", func(i int) float64 { return h[i].FFCO2Unc }),
		number("bio", func(i int) float64 { return h[i].Bio }),
		number("bio_unc", func(i int) float64 { return h[i].BioUnc }),
		text("reason", Text, func(i int) string { return h[i].Reason }),
		number("petroleum", func(i int) float64 { return h[i].Petroleum }),
		number("gas", func(i int) float64 { return h[i].Gas }),
		number("traffic", func(i int) float64 { return h[i].Traffic }),
		number("biofuel", func(i int) float64 { return h[i].Biofuel }),
		text("basis", Text, func(i int) string { return h[i].Basis }),
		number("ffco2_unc_shared", func(i int) float64 { return h[i].FFCO2Shared }),
		number("bio_unc_shared", func(i int) float64 { return h[i].BioShared }),
		truth("smoke", func(i int) bool { return h[i].Smoke }),
	}}
}

// Flasks is flasks.csv.
func Flasks(c *partition.Calibration) Table {
	f := c.Flasks
	return Table{"flask", len(f), []Column{
		constant("station", Tag, c.Settings.Station),
		text("id", Tag, func(i int) string { return f[i].ID }),
		moment("start", Stamp, func(i int) time.Time { return f[i].Start }),
		moment("end", Time, func(i int) time.Time { return f[i].End }),
		number("co2", func(i int) float64 { return f[i].CO2 }),
		number("co", func(i int) float64 { return f[i].CO }),
		number("d13c", func(i int) float64 { return f[i].D13C }),
		number("d14c", func(i int) float64 { return f[i].D14C }),
		number("d14c_bg", func(i int) float64 { return f[i].D14CBg }),
		number("ffco2", func(i int) float64 { return f[i].FFCO2 }),
		number("ffco2_unc", func(i int) float64 { return f[i].FFCO2Unc }),
		truth("used", func(i int) bool { return f[i].Used }),
		text("reason", Text, func(i int) string { return f[i].Reason }),
		number("co_excess", func(i int) float64 { return f[i].COExcess }),
		number("co_excess_unc", func(i int) float64 { return f[i].COExcessUnc }),
		constant("calibration", Text, c.ID),
	}}
}

// Parameters is calibrations.csv.
func Parameters(c *partition.Calibration) Table {
	p := c.Parameters
	return Table{"calibration", len(p), []Column{
		constant("station", Tag, c.Settings.Station),
		constant("calibration", Text, c.ID),
		text("method", Tag, func(i int) string { return p[i].Method }),
		moment("from", Stamp, func(i int) time.Time { return p[i].From }),
		moment("to", Time, func(i int) time.Time { return p[i].To }),
		text("parameter", Tag, func(i int) string { return p[i].Name }),
		number("value", func(i int) float64 { return p[i].Value }),
		number("unc", func(i int) float64 { return p[i].Unc }),
		count("n", func(i int) int { return p[i].N }),
	}}
}

// Readings holds the usable values of hourly readings.
func Readings(station string, r []obs.Observation) Table {
	t := Table{"reading", len(r), []Column{
		moment("time", Stamp, func(i int) time.Time { return r[i].Start }),
		constant("station", Tag, station),
	}}
	var present, detailed uint64
	for i := range r {
		for j := range r[i].Values {
			v := &r[i].Values[j]
			present |= 1 << v.Species
			if v.Unc != 0 || v.SD != 0 || v.N != 0 {
				detailed |= 1 << v.Species
			}
		}
	}
	for _, s := range obs.AllSpecies() {
		if present&(1<<s) != 0 {
			t.Columns = append(t.Columns, speciesColumns(r, s, detailed&(1<<s) != 0)...)
		}
	}
	return t
}

var noValue = obs.Value{Value: math.NaN()}

// speciesColumns gives a species' value and its details, which are looked for only if some value has any.
func speciesColumns(r []obs.Observation, s obs.Species, detailed bool) []Column {
	find := func(i int) *obs.Value {
		for j := range r[i].Values {
			if v := &r[i].Values[j]; v.Species == s && v.Usable() {
				return v
			}
		}
		return &noValue
	}
	detail := func(suffix string, t Type, get func(*obs.Value) float64) Column {
		return Column{Name: s.String() + suffix, Type: t, Number: func(i int) float64 {
			if !detailed {
				return math.NaN()
			}
			return cmp.Or(get(find(i)), math.NaN()) // 0 is one that was not stated
		}}
	}
	return []Column{
		number(s.String(), func(i int) float64 { return find(i).Value }),
		detail("_unc", Number, func(v *obs.Value) float64 { return v.Unc }),
		detail("_sd", Number, func(v *obs.Value) float64 { return v.SD }),
		detail("_n", Count, func(v *obs.Value) float64 { return float64(v.N) }),
	}
}
