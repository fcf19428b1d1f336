package release

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/partition"
)

// variable describes a column of partition.csv in the terms of the CF conventions.
type variable struct {
	longName, units, standardName string
	meanings                      []string // of a column of text, which is stored as their index; append only
}

// Other columns of text are left to partition.csv.
var variables = map[string]variable{
	"co2":              {"CO2", "ppm", "mole_fraction_of_carbon_dioxide_in_air", nil},
	"co2_bg":           {"background CO2", "ppm", "", nil},
	"co":               {"CO", "ppb", "mole_fraction_of_carbon_monoxide_in_air", nil},
	"co_bg":            {"background CO", "ppb", "", nil},
	"ffco2":            {"fossil CO2 above background", "ppm", "", nil},
	"ffco2_unc":        {"standard uncertainty of fossil CO2", "ppm", "", nil},
	"ffco2_unc_shared": {"part of the uncertainty of fossil CO2 that does not average away", "ppm", "", nil},
	"bio":              {"biospheric CO2 above background", "ppm", "", nil},
	"bio_unc":          {"standard uncertainty of biospheric CO2", "ppm", "", nil},
	"bio_unc_shared":   {"part of the uncertainty of biospheric CO2 that does not average away", "ppm", "", nil},
	"petroleum":        {"CO2 from petroleum", "ppm", "", nil},
	"gas":              {"CO2 from natural gas", "ppm", "", nil},
	"traffic":          {"CO2 from traffic", "ppm", "", nil},
	"biofuel":          {"CO2 from biofuel", "ppm", "", nil},
	"smoke":            {"whether the hour is in the smoke of fires", "", "", []string{"no_smoke", "smoke"}},
	"basis":            {"whether ffco2 counts fossil fuel alone, or biofuel too", "", "", []string{partition.Fossil, partition.Fuel}},
	"status": {"how far the value is settled", "", "status_flag", []string{
		string(partition.Calibrated), string(partition.Provisional), string(partition.Uncalibrated), string(partition.Rejected),
	}},
}

// The default fill values of netCDF.
const (
	doubleFill = 9.969209968386869e36
	byteFill   = -127
)

func text(name, value string) netcdf.Attr { return netcdf.Attr{Name: name, Text: value} }

// present leaves out the attributes that have no value.
func present(attrs ...netcdf.Attr) netcdf.Attrs {
	return slices.DeleteFunc(attrs, func(a netcdf.Attr) bool { return a.Text == "" && a.Numbers == nil })
}

func (r *Release) writeNetCDF(ctx context.Context, w io.Writer) error {
	g, err := r.grid(ctx)
	if err != nil {
		return err
	}
	// It is not called method, since xarray takes sel(method=…) for an option, and silently gives all.
	methods, hours := netcdf.Dim{Name: "method_name", Len: len(g.methods)}, netcdf.Dim{Name: "time", Len: len(g.starts)}
	arrays := slices.Concat(timeArrays(hours, g.starts), r.stationArrays(),
		[]netcdf.Array{netcdf.TextArray(methods.Name, []netcdf.Dim{methods}, netcdf.Attrs{text("long_name", "method"), text("_Encoding", "utf-8")}, g.methods...)})
	var coordinates []string
	for _, a := range arrays[2:] {
		coordinates = append(coordinates, a.Name)
	}
	for i, c := range g.columns {
		a := describeColumn(c, g.columns)
		a.Dims, a.Values = []netcdf.Dim{methods, hours}, slices.Concat(g.values[i]...)
		a.Attrs = append(a.Attrs, text("coordinates", strings.Join(coordinates, " ")))
		arrays = append(arrays, a)
	}
	return netcdf.Write(w, r.globalAttrs(g.starts), arrays)
}

// grid holds the cells of partition.csv by column, method and hour.
type grid struct {
	columns []results.Column
	methods []string
	starts  []time.Time
	values  [][][]float64
}

func (r *Release) grid(ctx context.Context) (g grid, err error) {
	s := r.State.Station
	stored := func(t results.Table) []results.Column {
		return slices.DeleteFunc(t.Columns, func(c results.Column) bool { return c.Number == nil && variables[c.Name].meanings == nil })
	}
	g.columns, g.methods = stored(results.Hours(s.Calibration, nil)), s.Calibration.Settings.Methods
	for range g.columns {
		g.values = append(g.values, make([][]float64, len(g.methods)))
	}
	for _, piece := range s.Split(r.Span()) {
		if err := ctx.Err(); err != nil {
			return g, err
		}
		hours := s.Hours(piece)
		columns := stored(results.Hours(s.Calibration, hours))
		for row := range hours {
			method := slices.Index(g.methods, hours[row].Method)
			if method == 0 {
				g.starts = append(g.starts, hours[row].Time)
			}
			for i := range columns {
				g.values[i][method] = append(g.values[i][method], cell(&columns[i], row))
			}
		}
	}
	if len(g.starts) == 0 {
		return g, fmt.Errorf("%s has no hours to release at position %d, in the period asked for", r.Station, r.Position)
	}
	return g, nil
}

// cell gives a number as partition.csv shows it.
func cell(c *results.Column, row int) float64 {
	if c.Number == nil {
		if i := slices.Index(variables[c.Name].meanings, c.Text(row)); i >= 0 {
			return float64(i)
		}
		return byteFill
	}
	if v := c.Number(row); !results.Missing(v) {
		return math.Round(v*1e4) / 1e4
	}
	return doubleFill
}

func describeColumn(c results.Column, all []results.Column) netcdf.Array {
	v := variables[c.Name]
	a := netcdf.Array{Name: c.Name, Type: netcdf.Double}
	a.Attrs = present(text("long_name", cmp.Or(v.longName, c.Name)), text("standard_name", v.standardName), text("units", v.units))
	if v.meanings != nil {
		values := make([]float64, len(v.meanings))
		for i := range values {
			values[i] = float64(i)
		}
		a.Type = netcdf.Byte
		a.Attrs = append(a.Attrs, netcdf.Attr{Name: "flag_values", Numbers: values}, text("flag_meanings", strings.Join(v.meanings, " ")))
		if c.Name == "basis" { // a fill value makes xarray read floats, so flags that are never missing have none
			a.Attrs = append(a.Attrs, netcdf.Attr{Name: "_FillValue", Numbers: []float64{byteFill}})
		}
		return a
	}
	a.Attrs = append(a.Attrs, netcdf.Attr{Name: "_FillValue", Numbers: []float64{doubleFill}})
	if !strings.Contains(c.Name, "_unc") {
		a.Attrs = append(a.Attrs, text("cell_methods", "time: mean"))
	}
	var ancillary []string
	for _, other := range all {
		if strings.HasPrefix(other.Name, c.Name+"_unc") {
			ancillary = append(ancillary, other.Name)
		}
	}
	if ancillary != nil {
		a.Attrs = append(a.Attrs, text("ancillary_variables", strings.Join(append(ancillary, "status", "basis", "smoke"), " ")))
	}
	return a
}

func timeArrays(hours netcdf.Dim, starts []time.Time) []netcdf.Array {
	var values, bounds []float64
	for _, t := range starts {
		hour := float64(t.Unix() / 3600)
		values, bounds = append(values, hour), append(bounds, hour, hour+1)
	}
	return []netcdf.Array{
		{Name: "time", Type: netcdf.Int, Dims: []netcdf.Dim{hours}, Values: values, Attrs: netcdf.Attrs{
			text("standard_name", "time"), text("long_name", "start of the hour, in UTC"), text("axis", "T"),
			text("units", "hours since 1970-01-01 00:00:00"), text("calendar", "standard"), text("bounds", "time_bnds"),
		}},
		{Name: "time_bnds", Type: netcdf.Int, Dims: []netcdf.Dim{hours, {Name: "nv", Len: 2}}, Values: bounds},
	}
}

func (r *Release) stationArrays() []netcdf.Array {
	arrays := []netcdf.Array{netcdf.TextArray("station", nil, netcdf.Attrs{text("long_name", "station"), text("_Encoding", "utf-8")}, r.Station)}
	scalar := func(name, units string, value *float64, more ...netcdf.Attr) {
		if value != nil {
			attrs := append(netcdf.Attrs{text("standard_name", name), text("long_name", name+" of the inlet"), text("units", units)}, more...)
			arrays = append(arrays, netcdf.Array{Name: name, Type: netcdf.Double, Attrs: attrs, Values: []float64{*value}})
		}
	}
	if l := r.Location; l != nil {
		scalar("latitude", "degrees_north", l.Latitude)
		scalar("longitude", "degrees_east", l.Longitude)
		scalar("altitude", "m", l.Altitude, text("positive", "up"))
	}
	return arrays
}

func (r *Release) globalAttrs(starts []time.Time) netcdf.Attrs {
	var names []string
	for _, a := range r.authors() {
		names = append(names, strings.TrimSpace(a.GivenNames+" "+a.FamilyNames+a.Name))
	}
	return present(
		text("Conventions", "CF-1.8"),
		text("title", r.title()),
		text("source", "surface observation, split into its fossil and biospheric parts by ffco2"),
		text("history", r.Reached.Format(time.RFC3339)+" "+r.provenance()),
		text("comment", strings.TrimSpace("The same hours as in "+hoursFile+", which also gives the reason for each status. "+r.Lag())),
		text("creator_name", strings.Join(names, "; ")),
		text("license", r.Citation.License),
		text("doi", r.Citation.DOI),
		text("time_coverage_start", starts[0].UTC().Format(time.RFC3339)),
		text("time_coverage_end", starts[len(starts)-1].UTC().Add(time.Hour).Format(time.RFC3339)),
		text("program_version", r.Program),
		text("log_position", strconv.FormatUint(r.Position, 10)),
		text("calibration", r.Calibration),
	)
}
