package format

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	cfHours = `dimensions: time = 2; two = 2; variables: double time(time); time:units = "hours since 2024-01-15 13:00 +01:00";`
	cfCO2   = cfHours + `float co2(time); co2:units = "1e-6";`
	cfData  = `data: time = 0, 1; co2 = 431.1, _;`

	obsPackHeights = `dimensions: obs = UNLIMITED; chars = 10;
variables: int time(obs); time:units = "seconds since 1970-01-01T00:00:00Z"; time:comment = "Values are reported at the middle of the averaging interval.";
float value(obs); value:units = "mol mol-1"; value:_FillValue = -1e34f; float intake_height(obs); char qcflag(obs, chars); byte obs_flag(obs); obs_flag:_FillValue = 1b;
:dataset_parameter = "co2"; :obspack_name = "synthetic"; :site_code = "SYN";
data: time = 1705321800, 1705321800, 1705325400, 1705329000; value = 0.00044, 0.0004311, 0.000432, 0.000433;
intake_height = 10, 30.5, 30.5, 30.5; qcflag = "...", "...", "...", "*.."; obs_flag = 1, 1, 0, 1;`
)

func TestNetCDF(t *testing.T) {
	const want = atNoon + ": co2 431.1"
	numbered := cfCO2 + `byte flag(time); data: time = 0, 1; co2 = 431.1, 500; flag = 0, 3;`
	cases := []readCase{
		{name: "ObsPack's heights", file: obsPackHeights, messages: say("it holds the heights 10, 30.5")},
		{name: "ObsPack", file: obsPackHeights, options: Options{Height: "30.5"}, want: want + "\n2024-01-15 13:00:00: co2 432 local\n2024-01-15 14:00:00: co2 rejected"},
		{name: "CF", file: cfCO2 + cfData, want: want},
		{name: "packed", file: cfHours + `short mf(time); mf:units = "1e-9"; mf:scale_factor = 0.5; mf:add_offset = 100.; float mf_repeatability(time); :species = "co";
			data: time = 0, 1; mf = 101, _; mf_repeatability = 2, 2;`, want: atNoon + ": co 150.5±2"},
		{name: "label", file: cfCO2 + `time:label = "right";` + cfData, want: "2024-01-15 11:00:00: co2 431.1"},
		{name: "bounds", file: cfCO2 + `time:bounds = "b"; double b(time, two);` + cfData + `b = -1, 0, 0, 1;`, want: "2024-01-15 11:00:00: co2 431.1"},
		{name: "daily", file: cfCO2 + `:sampling_period = "86400.0";` + cfData, messages: say("skipped: each value covers 24 h")},
		{name: "daily samples", file: cfCO2 + `:sampling_period = "86400.0";` + cfData, options: Options{Kind: obs.Sample}, want: atNoon + " +24h0m0s #1: co2 431.1"},
		{name: "unknown flag", file: numbered, messages: say("is unknown")},
		{name: "flags named", file: numbered, options: Options{Flags: Flags{Good: say("0"), Rejected: say("3")}}, want: want + "\n2024-01-15 13:00:00: co2 rejected"},
		{name: "flag meanings", file: strings.Replace(numbered, "data:", `flag:flag_values = 0b, 3b; flag:flag_meanings = "good bad"; data:`, 1), want: want + "\n2024-01-15 13:00:00: co2 rejected"},
		{name: "unused valve", file: cfCO2 + `int valve(time); data: time = 0, 1; co2 = 431.1, 500; valve = 1, 2;`,
			want: want + "\n2024-01-15 13:00:00: co2 500", messages: say(`valve: {column: "valve", air: [1]}`)},
		{name: "valve named", file: cfCO2 + `int valve(time); data: time = 0, 1; co2 = 431.1, 500; valve = 1, 2;`, options: Options{Valve: Valve{Column: "valve", Air: []int{1}}}, want: want},
		{name: "other inlet", file: cfCO2 + `:inlet = "54m";` + cfData, options: Options{Height: "100"}, messages: say("skipped: its height is 54, not 100")},
		{name: "local time", file: cfCO2 + `:time_zone = "CET";` + cfData, messages: say(`its time zone is "CET"`)},
		{name: "two inlets", file: cfHours + `float co2(time, two);`, messages: say("more than one value for each time")},
		{name: "no gas", file: cfHours + `float fp(time, two); data: time = 0, 1;`, messages: say("skipped: no column is known to be a gas")},
	}
	for _, kind := range []string{"nc3", "nc4"} {
		for _, c := range cases {
			c.name, c.file = kind+" "+c.name, testenv.NetCDF(t, kind, c.file)
			runCases(t, []readCase{c})
		}
	}
	withStrings := testenv.NetCDF(t, "nc4", cfCO2+`string flag(time); data: time = 0, 1; co2 = 431.1, 500; flag = "O", "K";`)
	runCases(t, []readCase{
		{name: "strings, in an archive", file: gzipped(tarred("-h", withStrings)), want: want + "\n2024-01-15 13:00:00: co2 rejected"},
		{name: "classic, in an archive", file: zipped("a.nc", testenv.NetCDF(t, "nc5", cfCO2+cfData)), want: want},
		{name: "groups", file: testenv.NetCDF(t, "nc4", "group: roof {"+cfCO2+cfData+"}"), messages: say("groups (roof)")},
	})
}

func TestNetCDF4IsNotGivenUpForLackOfTools(t *testing.T) {
	t.Setenv("PATH", "")
	content := Read(source("file", "\x89HDF\r\n\x1a\n\x00\x00"), Options{})
	outcome{reports: content.Reports()}.says(t, "netcdf-bin")
	if new(Content).UnmarshalBinary(must(content.MarshalBinary())) == nil {
		t.Error("the cache would keep the file from being read once the tools are there")
	}
}

// The means of Python's values, by the second of a flask or the hour of a reading.
const pythonMeans = `
import collections, datetime, json, sys, netCDF4, numpy
f = netCDF4.Dataset(sys.argv[1])
step, found = int(sys.argv[3]), collections.defaultdict(list)
for t, x in zip(netCDF4.num2date(f["time"][:], f["time"].units, only_use_cftime_datetimes=False), f[sys.argv[2]][:]):
    if x is not numpy.ma.masked:
        found[int((t - datetime.datetime(1970, 1, 1)).total_seconds()) // step * step].append(float(x))
json.dump({t: numpy.mean(x) for t, x in found.items()}, sys.stdout)`

func TestRealNetCDFGivesPythonsValues(t *testing.T) {
	for _, c := range []struct {
		pattern, variable, step string
		factor                  float64
	}{{"ch4_esp*", "value", "1", 1e9}, {"co2_ssl*", "value", "3600", 1e6}, {"tac*", "co2", "3600", 1}, {"test_toh*", "co2", "3600", 1}} {
		path := must(filepath.Glob(testenv.Data(t, "more-formats", "netcdf", c.pattern)))[0]
		var want map[int64]float64
		check(json.Unmarshal(testenv.PythonNetCDF(t, "-c", pythonMeans, path, c.variable, c.step), &want))
		got := readAll(Options{}, string(must(os.ReadFile(path))))
		got.says(t)
		if len(got.all()) != len(want) {
			t.Errorf("%s: %d values, want %d", path, len(got.all()), len(want))
		}
		for _, o := range got.all() {
			// Single precision has a relative spacing of 1.2e-7.
			if v := o.Values[0]; !v.Usable() || !(math.Abs(v.Value/(want[o.Start.Unix()]*c.factor)-1) < 1e-7) {
				t.Errorf("%s at %v: %v, want %v", path, o.Start, v.Value, want[o.Start.Unix()]*c.factor)
			}
		}
	}
}

func FuzzNetCDF(f *testing.F) {
	for _, cdl := range []string{obsPackHeights, cfCO2 + `time:bounds = "b"; double b(time, two); char flag(time, two); :inlet = "5m";` + cfData + `b = 0, 1, 1, 2;`} {
		f.Add(testenv.NetCDF(f, "nc3", cdl), true)
		f.Add(testenv.NetCDF(f, "nc5", cdl), false)
	}
	f.Fuzz(checkAnyFile)
}
