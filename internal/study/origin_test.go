package study

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/study/footprint"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/partition"
)

var newYear = time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)

// enhanced gives n hours with the enhancements of CO and CO2 that a function says.
func enhanced(from time.Time, n int, air func(hour int) (co, co2 float64)) (hours []partition.Hour) {
	for i := range n {
		co, co2 := air(i)
		hours = append(hours, partition.Hour{Time: from.Add(time.Duration(i) * time.Hour), CO: 100 + co, COBg: 100, CO2: 420 + co2, CO2Bg: 420, FFCO2: co2 / 2})
	}
	return hours
}

// footprintFile writes a file from its text. A first line that ends in .nc is its name.
func footprintFile(t *testing.T, kind, cdl string) string {
	t.Helper()
	name, rest, _ := strings.Cut(cdl, "\n")
	if !strings.HasSuffix(name, ".nc") {
		name, rest = "made.nc", cdl
	}
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(testenv.NetCDF(t, kind, rest)), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func mapOf(t *testing.T, s *OriginSums, percent float64, paths ...string) (*Origin, error) {
	t.Helper()
	for _, path := range paths {
		if err := s.Add(t.Context(), path); err != nil {
			return nil, err
		}
	}
	return s.Map(percent)
}

// Two footprints, of the hours with 10 and 20 ppb. The north-west cell has 3 of the first and 1 of the
// second, and so 12.5 ppb. The south-east one has 2 of the second.
const (
	statedHour = `time:label = "left"; time:period = " 1.0 hours";`
	twoHours   = `dimensions: time = 2; lat = 2; lon = 3;
variables: double time(time); time:units = "hours since 2024-01-01"; ` + statedHour + ` float lat(lat); float lon(lon); float fp(time, lat, lon);
data: time = 1, 2; lat = 50, 51; lon = -1, 0, 1; fp = ` + twoFields + `; `
	twoFields = "0,0,0, 3,0,0, 0,0,2, 1,0,0"
	twoCells  = "51.00° N, -1.00° E: 12.5; 50.00° N, 1.00° E: 20; "
)

func varied(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(twoHours) }

func TestFootprintsInEveryLayoutGiveTheSameMap(t *testing.T) {
	stilt := func(hour, fields string) string {
		return "20240101" + hour + "00_0.5_50.5_10_foot.nc\n" + varied("fp", "foot", "time = 1, 2", "time = -5, -4", statedHour, "", twoFields, fields)
	}
	const header = "data:"
	for name, c := range map[string]struct {
		files          []string
		options        footprint.Options
		cells, warning string // twoCells and none by default
		err            string
	}{
		"plain":                        {files: []string{twoHours}},
		"time last":                    {files: []string{varied("(time, lat, lon)", "(lat, lon, time)", twoFields, "0,0, 0,0, 0,2, 3,1, 0,0, 0,0")}},
		"longitude first, and a level": {files: []string{varied("lon = 3;", "lon = 3; lev = 1;", "(time, lat, lon)", "(lon, lev, time, lat)", twoFields, "0,3,0,1, 0,0,0,0, 0,0,2,0")}},
		"north first":                  {files: []string{varied("50, 51", "51, 50", twoFields, "3,0,0, 0,0,0, 1,0,0, 0,0,2")}},
		"0 to 360":                     {files: []string{varied("-1, 0, 1", "0, 1, 359", twoFields, "0,0,0, 0,0,3, 0,2,0, 0,0,1")}},
		"date line":                    {files: []string{varied("-1, 0, 1", "179, -180, -179")}, cells: "51.00° N, 179.00° E: 12.5; 50.00° N, -179.00° E: 20; "},
		"local seconds":                {files: []string{varied("hours since 2024-01-01", "seconds since 2024-01-01 02:00 +01:00", "time = 1, 2", "time = 0, 3600")}},
		"stamped at end":               {files: []string{varied(`"left"`, `"right"`, "time = 1, 2", "time = 2, 3")}},
		"overruled":                    {files: []string{varied("time = 1, 2", "time = 1.5, 2.5")}, options: footprint.Options{Stamp: "middle"}},
		"bounds":                       {files: []string{varied("lon = 3;", "lon = 3; nv = 2;", statedHour, `time:bounds = "b"; double b(time, nv);`, "time = 1, 2", "b = 1,2, 2,3; time = 2, 3")}},
		"three hours":                  {files: []string{varied("1.0 hours", "3 hours", "time = 1, 2", "time = 0, 3")}, cells: "51.00° N, -1.00° E: 17.5; 50.00° N, 1.00° E: 40; "},
		"FLEXPART's own": {files: []string{`dimensions: nageclass = 1; pointspec = 2; numpoint = 2; time = 2; height = 2; latitude = 2; longitude = 2;
variables: int time(time); time:units = "seconds since 2024-01-01 03:00"; float latitude(latitude); float longitude(longitude);
int RELSTART(numpoint); int RELEND(numpoint); float spec001_mr(nageclass, pointspec, time, height, latitude, longitude); :ldirect = -1;
data: time = -3600, -7200; latitude = 50, 51; longitude = -1, 1; RELSTART = -7200, -3600; RELEND = -3600, 0;
spec001_mr = 0,0,1,0, 9,9,9,9, 0,0,2,0, 9,9,9,9, 0,1,1,0, 9,9,9,9, 0,1,0,0, 9,9,9,9;`}},
		"STILT 2": {files: []string{stilt("01", "0,0,0, 1,0,0, 0,0,0, 2,0,0"), stilt("02", "0,0,1, 1,0,0, 0,0,1, 0,0,0")}, options: footprint.Options{Stamp: "start", Duration: time.Hour}},

		"no stamp":     {files: []string{varied(`time:label = "left";`, "")}, warning: "--stamp"},
		"no duration":  {files: []string{varied(`time:period = " 1.0 hours";`, "")}, warning: "--duration"},
		"twice":        {files: []string{twoHours, varied(twoFields, "9,9,9,9,9,9, 9,9,9,9,9,9")}, warning: "and 1 more: its time came before"},
		"fill":         {files: []string{varied(header, "fp:_FillValue = -1.f; data:", twoFields, "-1,0,0, 3,0,0, 0,0,2, 1,0,0")}, warning: "no value"},
		"empty first":  {files: []string{varied(twoFields, "_,_,_,_,_,_, 0,0,0,0,0,0"), twoHours}, warning: "left out"},
		"another site": {files: []string{varied(header, `:site = "MHD"; data:`)}, warning: `"MHD"`},

		"undeclared fill": {files: []string{varied("0,0,2", "0,-999,2")}, err: "02:00 UTC is -999 at 50.00° N, 0.00° E"},
		"two grids":       {files: []string{twoHours, varied("50, 51", "50, 52")}, err: "regrid"},
		"two units":       {files: []string{twoHours, varied(header, `fp:units = "s"; data:`)}, err: "its unit"},
		"two places":      {files: []string{stilt("01", twoFields), strings.Replace(stilt("02", twoFields), "50.5", "51.5", 1)}, err: "one station's"},
		"0 and 360":       {files: []string{varied("-1, 0, 1", "0, 180, 360")}, err: "twice"},
		"rotated":         {files: []string{varied(header, `lat:standard_name = "grid_latitude"; data:`)}, err: "rotated"},
		"levels":          {files: []string{varied("lon = 3;", "lon = 3; lev = 2;", "(time, lat, lon)", "(lev, time, lat, lon)")}, err: `along "lev"`},
		"no time unit":    {files: []string{varied("hours since 2024-01-01", "hours")}, err: "since a date"},
		"STILT renamed":   {files: []string{varied(header, `:documentation = "github.com/uataq/stilt"; data:`)}, err: "file's name"},
		"another year":    {files: []string{varied("2024", "2023")}, err: "run from 2023-01-01 01:00"},
		"unknown name":    {files: []string{varied("fp", "sens")}, err: `--variable, from among ["sens"]`},
	} {
		t.Run(name, func(t *testing.T) {
			var paths []string
			for _, cdl := range c.files {
				paths = append(paths, footprintFile(t, "nc3", cdl))
			}
			s := &OriginSums{Station: "SYN", Options: c.options, Hours: enhanced(newYear, 6, func(i int) (float64, float64) { return 10 * float64(i), 5 })}
			o, err := mapOf(t, s, 100, paths...)
			if err != nil || c.err != "" {
				if c.err == "" || !strings.Contains(fmt.Sprint(err), c.err) {
					t.Fatalf("error %v, want %q", err, c.err)
				}
				return
			}
			var got string
			for _, cell := range o.Cells {
				got += fmt.Sprintf("%s: %g; ", o.Grid.Place(cell.Index), cell.CO)
			}
			if want := cmp.Or(c.cells, twoCells); got != want {
				t.Errorf("cells %s\nwant  %s", got, want)
			}
			if w := s.Warnings(); len(w) != min(len(c.warning), 1) || !strings.Contains(strings.Join(w, ""), c.warning) {
				t.Errorf("warnings %q, want %q", w, c.warning)
			}
		})
	}
}

func TestTheMapEndsWithTheCellThatReachesThePercentage(t *testing.T) {
	path := footprintFile(t, "nc3", varied(twoFields, "50,25,13,6,6,0, 0,0,0,0,0,0"))
	for percent, want := range map[float64]int{50: 1, 75: 2, 76: 3, 90: 5} { // the last two cells tie
		o, err := mapOf(t, &OriginSums{Hours: enhanced(newYear, 6, func(int) (float64, float64) { return 10, 0.2 })}, percent, path)
		if err != nil || len(o.Cells) != want || !math.IsNaN(o.Cells[0].Ratio) {
			t.Errorf("%g %%: %+v, %v; want %d cells with no ratio", percent, o, err, want)
		}
	}
}

// Plumes from all directions cross two regions, whose emissions have 5 and 15 ppb/ppm.
func TestSyntheticRegionsComeOutInTheirOrderAndPlace(t *testing.T) {
	const n, side = 240, 21
	regions := []struct{ lat, lon, ratio float64 }{{-3, -4, 5}, {3, 4, 15}} // in cells from the station
	random := rand.New(rand.NewPCG(1, 2))
	var times, axis, fields []string
	hours := enhanced(newYear, n, func(hour int) (co, co2 float64) {
		times = append(times, fmt.Sprint(hour))
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		for cell := range side * side {
			lat, lon := float64(cell/side-side/2), float64(cell%side-side/2)
			along, across := lat*sin+lon*cos, lat*cos-lon*sin
			tau := math.Exp(-math.Abs(along)/5-square(across/(0.6+0.2*math.Abs(along)))) * min(max(along+1, 0), 1)
			fields = append(fields, fmt.Sprintf("%.6f", tau))
			for _, r := range regions {
				flux := 5 * math.Exp(-(square(lat-r.lat)+square(lon-r.lon))/8)
				co, co2 = co+tau*flux*r.ratio, co2+tau*flux
			}
		}
		return co + 2*random.NormFloat64(), co2 + 0.5*random.NormFloat64()
	})
	for i := range side {
		axis = append(axis, fmt.Sprint(i-side/2))
	}
	path := footprintFile(t, "nc4", varied("time = 2; lat = 2; lon = 3", fmt.Sprintf("time = %d; lat = %d; lon = %[2]d", n, side),
		"time = 1, 2", "time = "+strings.Join(times, ","), "50, 51", strings.Join(axis, ","), "-1, 0, 1", strings.Join(axis, ","), twoFields, strings.Join(fields, ",")))
	o, err := mapOf(t, &OriginSums{Hours: hours}, 90, path)
	if err != nil {
		t.Fatal(err)
	}
	ratios := map[footprint.Place]float64{}
	for _, c := range o.Cells {
		p := o.Grid.Place(c.Index)
		ratios[p] = c.Ratio
		if toward := (3*p.Lat + 4*p.Lon) / 5; math.Abs(toward) > 2 && (c.Ratio > 10) != (toward > 0) {
			t.Errorf("%s has %.1f ppb/ppm", p, c.Ratio)
		}
	}
	for _, r := range regions {
		got := ratios[footprint.Place{Lat: r.lat, Lon: r.lon}]
		if t.Logf("%g ppb/ppm come out as %.2f", r.ratio, got); math.Abs(got/r.ratio-1) > 0.1 {
			t.Error("that is over 10 % off")
		}
	}
}

const mapInPython = `
import json, sys, netCDF4, numpy as np
d = netCDF4.Dataset(sys.argv[1])
v = d[sys.argv[2]]
tau = np.moveaxis(v[:].filled(0).astype(float), v.dimensions.index("time"), 0)
lat, lon = np.meshgrid(*[d[name][:] for name in v.dimensions if name != "time"], indexing="ij")
total, co = tau.sum(0), np.tensordot(10.0 + np.arange(len(tau)), tau, 1)
seen, used = total > 0, (tau.sum((1, 2)) > 0).sum()
share = np.sort(total[seen])[::-1]
print(json.dumps({
    "Start": netCDF4.num2date(d["time"][0], d["time"].units).isoformat() + "Z",
    "Within90": int((total >= share[np.searchsorted(share.cumsum(), 0.9 * share.sum())]).sum()),
    "Cells": np.c_[lat[seen], lon[seen], total[seen] / used, co[seen] / total[seen]].tolist()}))`

func TestRealFootprintsAgreeWithPython(t *testing.T) {
	for variable, pattern := range map[string]string{"fp": "TAC*.nc", "srr": "MHD*.nc", "foot": "foot*.nc"} {
		paths, _ := filepath.Glob(filepath.Join(testenv.Data(t, "model", "footprints"), pattern))
		var want struct {
			Start    time.Time
			Within90 int
			Cells    [][4]float64
		}
		if err := json.Unmarshal(testenv.PythonNetCDF(t, "-c", mapInPython, paths[0], variable), &want); err != nil {
			t.Fatal(err)
		}
		s := &OriginSums{Hours: enhanced(want.Start, 100, func(i int) (float64, float64) { return 10 + float64(i), 2 })}
		all, err := mapOf(t, s, 100, paths...)
		if err != nil || len(all.Cells) != len(want.Cells) {
			t.Fatalf("%s: %v, or not %d cells", variable, err, len(want.Cells))
		}
		cells := map[footprint.Place]OriginCell{}
		for _, c := range all.Cells {
			p := all.Grid.Place(c.Index)
			cells[footprint.Place{Lat: p.Lat, Lon: math.Round(p.Lon * 1e6)}] = c
		}
		for _, w := range want.Cells {
			if c := cells[footprint.Place{Lat: w[0], Lon: math.Round(w[1] * 1e6)}]; !(math.Abs(c.Sensitivity/w[2]-1)+math.Abs(c.CO/w[3]-1) < 1e-12) {
				t.Fatalf("%s: %+v, want %v", variable, c, w)
			}
		}
		if o, err := s.Map(90); err != nil || len(o.Cells) != want.Within90 {
			t.Errorf("%s: %v, or not %d cells within 90 %%", variable, err, want.Within90)
		}
	}
}
