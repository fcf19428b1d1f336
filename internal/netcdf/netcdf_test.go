package netcdf

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(t *testing.T, data string) *File {
	t.Helper()
	f := must(Open(strings.NewReader(data), int64(len(data))))
	t.Cleanup(func() { must(0, f.Close()) })
	return f
}

func whole(v *Var) (start, count []int) {
	for _, d := range v.Dims {
		start, count = append(start, 0), append(count, d.Len)
	}
	return start, count
}

type reference struct {
	Numbers, Texts []string
	Times          []int64
}

func compareWithPython(t *testing.T, paths []string) {
	var files map[string]struct {
		Attrs map[string]string
		Vars  map[string]reference
	}
	must(0, json.Unmarshal(testenv.PythonNetCDF(t, append([]string{"testdata/reference.py", "read"}, paths...)...), &files))
	if len(files) < 7 {
		t.Fatalf("only %d files", len(files))
	}
	for path, want := range files {
		t.Run(filepath.Base(path), func(t *testing.T) {
			f := open(t, string(must(os.ReadFile(path))))
			for name, text := range want.Attrs {
				if got := f.Attrs.Text(name); got != text {
					t.Errorf("the attribute %s is %q, want %q", name, got, text)
				}
			}
			if len(f.Vars) != len(want.Vars) {
				t.Errorf("%d variables, want %d", len(f.Vars), len(want.Vars))
			}
			must(0, f.Load(f.Vars...))
			for name, ref := range want.Vars {
				ref.compare(t, f.Var(name))
			}
		})
	}
}

func (want reference) compare(t *testing.T, v *Var) {
	if v.Type.IsText() {
		if got := must(v.Text(0, v.Dims[0].Len)); !slices.Equal(got, want.Texts) {
			t.Errorf("%s is %q, want %q", v.Name, got, want.Texts)
		}
		return
	}
	got := must(v.Read(whole(v)))
	if len(got) != len(want.Numbers) {
		t.Fatalf("%s has %d values, want %d", v.Name, len(got), len(want.Numbers))
	}
	for i, written := range want.Numbers {
		if x := must(strconv.ParseFloat(written, 64)); x != got[i] && !(math.IsNaN(x) && math.IsNaN(got[i])) {
			t.Fatalf("%s[%d] is %v, want %v", v.Name, i, got[i], x)
		}
	}
	for i, seconds := range want.Times {
		if at := must(must(v.Clock()).Time(got[i])); at.Round(time.Second).Unix() != seconds {
			t.Fatalf("%s[%d] is %v, want %v", v.Name, i, at, time.Unix(seconds, 0).UTC())
		}
	}
}

func TestEveryFormatAndTypeReadsAsInPython(t *testing.T) {
	dir := t.TempDir()
	testenv.PythonNetCDF(t, "testdata/reference.py", "write", dir)
	compareWithPython(t, must(filepath.Glob(filepath.Join(dir, "*.nc"))))
}

func TestRealFilesReadAsInPython(t *testing.T) {
	compareWithPython(t, append(must(filepath.Glob(testenv.Data(t, "more-formats", "netcdf", "*.nc"))),
		must(filepath.Glob(testenv.Data(t, "model", "footprints", "*.nc")))...))
}

const grid = `dimensions: time = UNLIMITED; y = 2; x = 3;
variables: short first(time, y, x); float last(y, x); int time(time); time:units = "days since 2024-01-01"; char flag(time, x);
data: first = 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12; last = 1, 2, 3, 4, 5, 6; time = 1, 2; flag = "a", "bcd";`

func TestABlockIsCutAlongAnyDimension(t *testing.T) {
	for _, kind := range []string{"nc3", "nc5", "nc4"} {
		f := open(t, testenv.NetCDF(t, kind, grid))
		first, last := must(f.Var("first").Read([]int{1, 0, 1}, []int{1, 2, 2})), must(f.Var("last").Read([]int{0, 2}, []int{2, 1}))
		if !slices.Equal(first, []float64{8, 9, 11, 12}) || !slices.Equal(last, []float64{3, 6}) {
			t.Errorf("%s: got %v and %v", kind, first, last)
		}
		if _, err := f.Var("first").Read([]int{2, 0, 0}, []int{1, 1, 1}); err == nil {
			t.Errorf("%s: a block past the end was read", kind)
		}
	}
}

func TestAFileThatIsCutOffIsRefused(t *testing.T) {
	data := testenv.NetCDF(t, "nc3", grid)
	for n := 4; n < len(data)-1; n++ { // the last byte is padding
		if _, err := Open(strings.NewReader(data[:n]), int64(n)); !errors.Is(err, errCutOff) {
			t.Fatalf("with %d of %d bytes: %v", n, len(data), err)
		}
	}
	data = testenv.NetCDF(t, "nc4", grid)
	if _, err := OpenStream(strings.NewReader(data[:len(data)/2])); err == nil || !strings.Contains(err.Error(), "not yet whole") {
		t.Error(err)
	}
}

func TestWhatTheToolsMustNotBeAskedForIsRefused(t *testing.T) {
	temporary := t.TempDir()
	data := testenv.NetCDF(t, "nc4", `types: byte enum kind {a = 0}; dimensions: x = 1; many = 2000000000;
		variables: kind own(x); int a\,b(x); int huge(many); huge:_ChunkSizes = 1024;`)
	t.Setenv("TMPDIR", temporary)
	f := must(OpenStream(strings.NewReader(data)))
	for name, want := range map[string]string{"own": "defines itself", "a,b": "odd characters", "huge": "past the limit"} {
		if _, err := f.Var(name).Read([]int{0}, []int{1}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", name, err)
		}
	}
	must(0, f.Close())
	t.Setenv("PATH", "")
	if _, err := OpenStream(strings.NewReader(data)); !errors.Is(err, ErrNoTools) {
		t.Error(err)
	}
	if left := must(os.ReadDir(temporary)); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
}

func TestTimes(t *testing.T) {
	for _, c := range []struct {
		units, calendar string
		kind            Type
		x               float64
		want            string
	}{
		{"seconds since 1992-10-8 15:15:42.5 -6:00", "", Double, 0.5, "1992-10-08 21:15:43"}, // CF's own example
		{"nanoseconds since 1970-01-01", "", Int64, 1705320000e9, "2024-01-15 12:00:00"},
		{"Minutes since 2024-01-15T00:00:00Z", "", Int, 61, "2024-01-15 01:01:00"},
		{"days since 2024-01-01 00:00:00 UTC", "", Float, float64(float32(300 + 1.0/24)), "2024-10-27 01:00:00"},
		{"days since 0001-01-01", "proleptic_gregorian", Double, 738899.5, "2024-01-15 12:00:00"},
		{"days since 0001-01-01", "", Double, 1, "Julian"},
		{"days since 2024-01-01", "noleap", Double, 1, "noleap"},
		{"months since 2024-01-01", "", Double, 1, "not days"},
		{"hours since 2024-01-01 00:00 CET", "", Double, 1, "not days"},
		{"days since 2024-02-30", "", Double, 1, "not days"},
		{"seconds since 1970-01-01", "", Float, 1705320064, "single precision"},
	} {
		v := Var{Name: "time", Type: c.kind, Attrs: Attrs{{Name: "units", Text: c.units}, {Name: "calendar", Text: c.calendar}}}
		clock, err := v.Clock()
		at, timeErr := clock.Time(c.x)
		got := at.Format("2006-01-02 15:04:05.999")
		if err = errors.Join(err, timeErr); (err == nil && got != c.want) || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%v %s: got %s, %v; want %s", c.x, c.units, got, err, c.want)
		}
	}
}

// readAll reads what it can. Once a header is accepted, the file holds every value.
func readAll(t *testing.T, f *File) {
	for _, v := range f.Vars {
		_, _ = v.Clock()
		if v.data == nil || v.count(0) > 1e5 {
			continue
		}
		_, err := v.Read(whole(v))
		if v.Type.IsText() && len(v.Dims) > 0 {
			_, err = v.Text(0, min(v.Dims[0].Len, 1000))
		}
		if errors.Is(err, errCutOff) {
			t.Error(err)
		}
	}
}

func FuzzClassic(f *testing.F) {
	for _, kind := range []string{"nc3", "nc6", "nc5"} {
		f.Add([]byte(testenv.NetCDF(f, kind, grid)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if file := new(File); file.readClassic(bytes.NewReader(data), int64(len(data))) == nil {
			readAll(t, file)
		}
	})
}

func FuzzCDL(f *testing.F) {
	f.Add("netcdf x {\ndimensions:\n\tt = UNLIMITED ; // (2 currently)\n\tc = 3 ;\nvariables:\n\tfloat a(t) ;\n\t\ta:_FillValue = NaNf ;\n" +
		"\tchar b(t, c) ;\n\tstring \\1s(t) ;\n\n// global attributes:\n\t\tstring :u = \"\\302\\\"\", \"b\" ;\ndata:\n\n a = 1.5, _ ;\n b =\n \"x\",\n \"\" ;\n \\1s = \"O\", _ ;\n" +
		"group: g {\n  } // group g\n}\n")
	store := must(os.Create(filepath.Join(f.TempDir(), "store")))
	f.Fuzz(func(t *testing.T, text string) {
		header, _, _ := strings.Cut(text, "\ndata:")
		file := new(File)
		if file.readCDL(strings.NewReader(header+"\n")) != nil || slices.ContainsFunc(file.Vars, func(v *Var) bool { return v.count(0) > 1e4 || v.count(0) == 0 || v.Type == 0 }) {
			return
		}
		must(store.Seek(0, 0))
		if storeCDLData(strings.NewReader(text), file.Vars, store) == nil {
			readAll(t, file)
		}
	})
}
