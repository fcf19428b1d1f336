package e2e

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/internal/testenv"
)

const cited = stations + `    corrections: [{species: co, from: 2021-02-01, offset: 1.5}]
    location: {latitude: 49.4, longitude: -8.7, altitude: 143}
    citation:
      title: "Synthetic: \"CO₂\" # 1\x96\ntype: x"
      license: CC-BY-4.0
      authors: [{name: "no"}, {family_names: Family, given_names: Given, orcid: 0000-0000-0000-000X}]
`

func (s *site) folder(name string) map[string]string {
	s.Helper()
	entries, err := os.ReadDir(s.path(name))
	s.check(err)
	files := map[string]string{}
	for _, e := range entries {
		files[e.Name()] = s.read(filepath.Join(name, e.Name()))
	}
	return files
}

func sumsOf(files map[string]string) (text string) {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if name != "SHA256SUMS" {
			text += fmt.Sprintf("%x  %s\n", sha256.Sum256([]byte(files[name])), name)
		}
	}
	return text
}

func TestAReleaseHasTheSameBytesLater(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "are not yet in it", "the configuration has changed since")
	s := newLogSite(t, strings.Replace(cited, "three-source", "best", 1))
	s.run("run", "--once")
	position := s.position()
	s.contains(s.run("release", "--station", "SYN", "-o", s.path("a/first")), "position "+position)
	first := s.folder("a/first")
	for name, want := range map[string]string{
		"SHA256SUMS":          sumsOf(first),
		"partition.csv":       s.run("export"),
		"flasks.csv":          s.run("export", "--table", "flasks"),
		"calibrations.csv":    s.run("export", "--table", "calibrations"),
		"means.csv":           s.run("export", "--mean", "month"),
		"means_year.csv":      s.run("export", "--mean", "year"),
		"means_afternoon.csv": s.run("export", "--mean", "month", "--afternoon"),
	} {
		if first[name] != want {
			t.Errorf("%s is not what it should be", name)
		}
	}
	for name, text := range first {
		if strings.Contains(text, s.dir) {
			t.Errorf("%s names a path of this machine", name)
		}
	}
	s.write("released.yaml", first["settings.yaml"]+withoutInflux)
	s.contains(s.run("diff", "-c", s.path("released.yaml")), "The inputs and settings are the same", "No hour's ffco2 differs")

	s.run("flag", "--flask", s.parse(first["flasks.csv"])[3]["id"], "--reason", "cracked")
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "offset: 1.5", "offset: 9", 1))
	s.contains(s.fails(0, "are not yet in it", "release", "-o", s.path("early")), "the configuration has changed since")
	s.contains(s.read("early/report.html"), "are not yet in it")
	s.run("run", "--once")
	s.check(os.Mkdir(s.path("again"), 0o755))
	s.run("release", "--as-of", position, "-o", s.path("again"))
	if !maps.Equal(first, s.folder("again")) {
		t.Errorf("the release has changed:\n%s\n%s", first["SHA256SUMS"], s.read("again/SHA256SUMS"))
	}

	s.fails(1, "never overwritten", "release", "-o", s.path("again"))
	s.fails(1, "no calibration at position 1", "release", "--as-of", "1", "-o", s.path("a/none"))
	s.fails(1, "no hours", "release", "--from", "2030-01-01", "-o", s.path("a/none"))
	s.fails(1, "no `background`", "release", "--station", "BG", "-o", s.path("a/none"))
	if left, _ := os.ReadDir(s.path("a")); len(left) != 1 || !maps.Equal(first, s.folder("again")) {
		t.Errorf("a release that failed has left something: %v", left)
	}

	s.write("live.yaml", strings.NewReplacer("id: SYN", "id: CITY\n    former_ids: [SYN]", "Family", "Other").Replace(s.read("live.yaml")))
	s.run("run", "--once")
	if got := s.run("release", "--check", s.path("again")); strings.Count(got, "the same bytes") != len(first)-1 {
		t.Errorf("after a rename and with other authors:\n%s", got)
	}
}

func TestTheCheckOfAReleaseFindsWhatDiffers(t *testing.T) {
	t.Parallel()
	s := newLogSite(t, stations)
	s.run("run", "--once")
	s.run("release", "--from", "2021-01-10", "--to", "2021-02-01", "-o", s.path("r"))
	made, check := s.folder("r"), []string{"--check", s.path("r")}
	s.contains(s.run("release", check...), "agrees with the log")
	s.contains(made["CITATION.cff"], "The operators of the station SYN")
	// rewrite stands for a program that wrote other files, with their right checksums.
	rewrite := func(changes map[string]string) {
		files := maps.Clone(made)
		maps.Copy(files, changes)
		files["SHA256SUMS"] = sumsOf(files)
		for name, text := range files {
			s.write("r/"+name, text)
		}
	}
	s.write("r/flasks.csv", made["flasks.csv"]+"\n")
	s.check(os.Remove(s.path("r/means.csv")))
	s.contains(s.fails(1, "in 2 files", "release", check...), "does not match SHA256SUMS", "missing")
	rewrite(map[string]string{"report.html": "other"})
	s.fails(1, "in 1 file", "release", check...)

	older := regexp.MustCompile(`"program_version": ".*"`).ReplaceAllString(made["release.json"], `"program_version": "0.1"`)
	withoutLastColumn := regexp.MustCompile(`(?m),[^,\n]*$`).ReplaceAllString(made["partition.csv"], "")
	rewrite(map[string]string{"release.json": older, "report.html": "other", "partition.csv": withoutLastColumn})
	s.contains(s.run("release", check...), "agrees with the log", "the same values", "not compared")

	hour := s.parse(made["partition.csv"])[0]
	var value float64
	_, err := fmt.Sscan(hour["ffco2"], &value)
	s.check(err)
	other := strings.Replace(made["partition.csv"], ","+hour["ffco2"]+",", fmt.Sprintf(",%.4f,", value-0.25), 1)
	rewrite(map[string]string{"release.json": older, "partition.csv": other, "SYN.nc": made["SYN.nc"][:len(made["SYN.nc"])-8] + "\x01" + made["SYN.nc"][len(made["SYN.nc"])-7:]})
	got := strings.Join(strings.Fields(s.fails(1, "in 2 files", "release", check...)), " ")
	s.contains(got, "partition.csv differs: ffco2 in 1, by up to 0.2500", "0 0 +0.2500 0.2500 0.2500", "SYN.nc differs")

	rewrite(nil)
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "state_dir: state", "state_dir: second", 1))
	s.run("run", "--once")
	s.fails(1, "another log", "release", check...)
}

const openRelease = `
import sys, numpy as np, pandas as pd, xarray as xr
ds = xr.open_dataset(sys.argv[1] + "/SYN.nc")
table = pd.read_csv(sys.argv[1] + "/partition.csv", parse_dates=["time"], keep_default_na=False, na_values=[""])
assert ds.attrs["Conventions"] == "CF-1.8" and ds.attrs["creator_name"] == "no; Given Family"
assert (float(ds.latitude), float(ds.longitude), float(ds.altitude), ds.station.item()) == (49.4, -8.7, 143, "SYN")
assert ds.ffco2.units == "ppm" and ds.co.units == "ppb"
bounds = ds[ds.time.attrs["bounds"]].values
assert (bounds[:, 0] == ds.time.values).all() and (bounds[:, 1] - bounds[:, 0] == np.timedelta64(1, "h")).all()
for method, rows in table.groupby("method"):
    one = ds.sel(method_name=method)
    assert (one.time.values == rows.time.values).all()
    for name in rows.columns.difference(["time", "station", "method", "calibration", "reason"]):
        v = one[name]
        assert v.long_name != name, name + " needs a line in the table of variables"
        if "flag_meanings" not in v.attrs:
            assert v.units
            np.testing.assert_array_equal(v.values, rows[name].values, name)
        elif rows[name].dtype == bool:
            assert (v.values == rows[name].values).all()
        else:
            meanings = dict(zip(v.flag_values, v.flag_meanings.split()))
            assert [meanings.get(x, "") for x in v.values] == list(rows[name].fillna("")), name
print(sorted(set(table.status)), int(ds.ffco2.isnull().sum()) > 0)
`

func TestOtherProgramsReadARelease(t *testing.T) {
	t.Parallel()
	s := newLogSite(t, cited)
	s.run("run", "--once")
	s.run("flag", "--time", "2021-01-20T10:00:00Z", "--reason", "a leak")
	s.run("run", "--once")
	s.run("release", "-o", s.path("r"))
	var citation struct {
		Title, License, Type string
		Authors              []map[string]string
	}
	s.check(yaml.Unmarshal([]byte(s.read("r/CITATION.cff")), &citation))
	const want = `{Synthetic: "CO₂" # 1` + "\u0096\ntype: x" + ` CC-BY-4.0 dataset [map[name:no] map[family-names:Family given-names:Given orcid:https://orcid.org/0000-0000-0000-000X]]}`
	if got := fmt.Sprint(citation); got != want {
		t.Errorf("the citation is %s", got)
	}
	if testenv.PythonNetCDF(t, "-c", "import importlib.util as u; print(u.find_spec('xarray') and 1 or 0)")[0] != '1' {
		testenv.Missing(t, "xarray (Debian's python3-xarray)")
	}
	s.contains(string(testenv.PythonNetCDF(t, "-c", openRelease, s.path("r"))), "'rejected'] True")
}
