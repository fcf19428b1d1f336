// Package footprint reads the surface sensitivities of NAME, FLEXPART and STILT
// from netCDF files, a block at a time.
package footprint

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
)

// Options say what a file does not, and overrule what it does.
type Options struct {
	Variable string
	Stamp    string // what a footprint's time marks: start, middle or end
	Duration time.Duration
}

// File holds footprints of one receptor on one grid.
type File struct {
	Grid     Grid
	Periods  []Period // in which each footprint's air arrived
	Unit     string
	Site     string   // the receptor's code, if stated
	Receptor *Place   // if stated
	Doubts   []string // what had to be assumed

	path     string
	nc       *netcdf.File
	opened   *os.File
	variable *netcdf.Var
	axes     []axis
}

// Place is a point in degrees north and east.
type Place struct{ Lat, Lon float64 }

// axis tells what each index along a dimension adds to the number of a value's
// cell, and to that of its footprint. A dimension that adds to neither is summed over.
type axis struct {
	len     int
	cells   []int
	arrival bool
}

var variableNames = []string{"fp", "srr", "foot", "footprint", "spec001_mr"}

// Open reads all but the footprints themselves.
func Open(path string, o Options) (f *File, err error) {
	f = &File{path: path}
	if f.opened, err = os.Open(path); err != nil {
		return nil, err
	}
	info, err := f.opened.Stat()
	if err == nil {
		f.nc, err = netcdf.Open(f.opened, info.Size())
	}
	if err == nil {
		err = f.describe(o)
	}
	if err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Close frees the file.
func (f *File) Close() (err error) {
	if f.nc != nil {
		err = f.nc.Close()
	}
	return errors.Join(err, f.opened.Close())
}

func (f *File) describe(o Options) error {
	if err := f.findVariable(o.Variable); err != nil {
		return err
	}
	f.Unit, f.Site = f.variable.Attrs.Text("units"), f.nc.Attrs.Text("site")
	for _, d := range f.variable.Dims {
		f.axes = append(f.axes, axis{len: d.Len})
	}
	// Each loading of netCDF-4 starts a program, so what is small is loaded together.
	small := slices.DeleteFunc(slices.Clone(f.nc.Vars), func(v *netcdf.Var) bool {
		return len(v.Dims) != 1 || v.Type == 0 || v.Type.IsText() || f.dim(v.Name) < 0 && !strings.HasPrefix(strings.ToLower(v.Name), "rel")
	})
	if err := f.nc.Load(small...); err != nil {
		return err
	}
	if err := f.findGrid(); err != nil {
		return err
	}
	summed, err := f.findPeriods(o)
	if err != nil {
		return err
	}
	for i, d := range f.variable.Dims {
		if a := f.axes[i]; a.len > 1 && a.cells == nil && !a.arrival && !slices.Contains(summed, d.Name) {
			return fmt.Errorf("%s also varies along %.60q, which is not understood: choose one index of it or sum over it first", f.variable.Name, d.Name)
		}
	}
	return f.findReceptor()
}

func (f *File) findVariable(name string) error {
	var found, gridded []string
	for _, v := range f.nc.Vars {
		if len(v.Dims) >= 2 {
			gridded = append(gridded, v.Name)
		}
		if v.Name == name || name == "" && slices.Contains(variableNames, v.Name) {
			f.variable, found = v, append(found, v.Name)
		}
	}
	switch {
	case len(found) > 1:
		return fmt.Errorf("each of %q could be the footprint: choose with --variable", found)
	case len(found) == 0:
		return fmt.Errorf("it has no variable named %s: give the footprint's name with --variable, from among %.300s",
			cmp.Or(name, strings.Join(variableNames, " or ")), fmt.Sprintf("%q", gridded))
	}
	return nil
}

// dim gives the place of a dimension among the footprint's, or -1.
func (f *File) dim(name string) int {
	return slices.IndexFunc(f.variable.Dims, func(d netcdf.Dim) bool { return d.Name == name })
}

// coordinate gives the variable that labels a dimension of the footprint, and that dimension's place.
func (f *File) coordinate(is func(*netcdf.Var) bool) (*netcdf.Var, int) {
	for _, v := range f.nc.Vars {
		if len(v.Dims) == 1 && f.dim(v.Dims[0].Name) >= 0 && is(v) && (v.Name == v.Dims[0].Name || f.nc.Var(v.Dims[0].Name) == nil) {
			return v, f.dim(v.Dims[0].Name)
		}
	}
	return nil, -1
}

func readAll(v *netcdf.Var) ([]float64, error) {
	count := make([]int, len(v.Dims))
	for i, d := range v.Dims {
		count[i] = d.Len
	}
	return v.Read(make([]int, len(count)), count)
}

var placeInName = regexp.MustCompile(`\d{10}_(-?[\d.]+)_(-?[\d.]+)_[^/\\]*foot\.nc$`)

func (f *File) findReceptor() error {
	if m := placeInName.FindStringSubmatch(f.path); m != nil {
		var p Place
		if _, err := fmt.Sscan(m[1]+" "+m[2], &p.Lon, &p.Lat); err == nil {
			f.Receptor = &p
		}
	}
	for _, names := range [][2]string{{"release_lat", "release_lon"}, {"RELLAT1", "RELLNG1"}} {
		lat, lon := f.nc.Var(names[0]), f.nc.Var(names[1])
		if lat == nil || lon == nil {
			continue
		}
		lats, latErr := readAll(lat)
		lons, lonErr := readAll(lon)
		if err := cmp.Or(latErr, lonErr); err != nil {
			return err
		}
		for i := range min(len(lats), len(lons)) {
			if p := (Place{lats[i], lons[i]}); math.IsNaN(p.Lat + p.Lon) {
				continue
			} else if f.Receptor = cmp.Or(f.Receptor, &p); !p.Near(*f.Receptor) {
				return fmt.Errorf("it holds footprints of several places, %s and %s", *f.Receptor, p)
			}
		}
	}
	return nil
}

// Near reports whether two places could be one station, as two models round it.
func (p Place) Near(q Place) bool {
	return math.Abs(p.Lat-q.Lat) < 0.05 && math.Abs(Wrap(p.Lon-q.Lon)) < 0.05
}

func (p Place) String() string { return fmt.Sprintf("%.2f° N, %.2f° E", p.Lat, Wrap(p.Lon)) }

// blockSize is how many values are read at once, unless a single row has more.
const blockSize = 1 << 18

// Each visits the values that are not 0, in the order in which they are stored,
// so that no order of dimensions needs a second pass. A missing value is NaN.
// The footprints that are not wanted are passed over.
func (f *File) Each(ctx context.Context, wanted func(footprint int) bool, visit func(footprint, cell int, x float64)) error {
	s := scan{File: f, wanted: wanted, visit: visit, start: make([]int, len(f.axes)), count: slices.Repeat([]int{1}, len(f.axes))}
	s.outer = len(f.axes)
	for size := 1; s.outer > 0; s.outer-- {
		a := f.axes[s.outer-1]
		size *= max(a.len, 1)
		if size > blockSize && s.outer < len(f.axes) {
			break
		}
		s.count[s.outer-1] = a.len
	}
	return s.walk(ctx, 0, 0, 0)
}

// scan reads a block for each index of the outer dimensions.
type scan struct {
	*File
	wanted       func(int) bool
	visit        func(footprint, cell int, x float64)
	outer        int
	start, count []int
	block        []float64 // what is left of it
}

func (s *scan) walk(ctx context.Context, dim, footprint, cell int) (err error) {
	if dim == s.outer {
		s.block, err = s.variable.Read(s.start, s.count)
		err = cmp.Or(err, ctx.Err())
	}
	a := &s.axes[dim]
	for i := 0; i < a.len && err == nil; i++ {
		at := cell
		if a.cells != nil {
			at += a.cells[i]
		} else if a.arrival {
			footprint = i
		}
		if dim == len(s.axes)-1 {
			err = s.take(footprint, at)
		} else if dim >= s.outer {
			err = s.walk(ctx, dim+1, footprint, at)
		} else if !a.arrival || s.wanted(i) {
			s.start[dim] = i
			err = s.walk(ctx, dim+1, footprint, at)
		}
	}
	return err
}

func (s *scan) take(footprint, cell int) error {
	x := s.block[0]
	s.block = s.block[1:]
	switch {
	case x == 0 || !s.wanted(footprint):
	case x < 0 || x > 1e19:
		return fmt.Errorf("the footprint of %s is %g at %s, which is no sensitivity: if that stands for no value, name it in the attribute _FillValue",
			s.Periods[footprint], x, s.Grid.Place(cell))
	default:
		s.visit(footprint, cell, x)
	}
	return nil
}
