package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/pkg/internal/unpack"
	"github.com/ffco2/ffco2/pkg/obs"
)

// netCDFBlock is how many rows are read at a time.
const netCDFBlock = 4096

// series presents the variables along a netCDF file's time as the columns of a table.
type series struct {
	*builder
	file  *netcdf.File
	time  *netcdf.Var
	vars  []*netcdf.Var // by place; the time comes first
	names columns
}

func readNetCDF(b *builder, m unpack.Member) (err error) {
	b.begin("netCDF", obs.Unstated)
	b.HasRows = true
	f := &series{builder: b}
	if m.Packed {
		f.file, err = netcdf.OpenStream(m.Data)
	} else {
		f.file, err = netcdf.Open(b.src.Data, b.src.Size)
	}
	if err != nil {
		return err
	}
	defer func() {
		if closeErr := f.file.Close(); closeErr != nil && err == nil {
			b.warn("close", "its temporary copy could not be removed: %v", closeErr)
		}
	}()
	if err := f.findColumns(); err != nil {
		return err
	}
	if f.names.find("value") >= 0 && f.file.Attrs.Text("dataset_parameter", "dataset_name", "obspack_name") != "" {
		return f.readObsPack()
	}
	return f.readCF()
}

// isNetCDF peeks at a member, if it is no workbook.
func isNetCDF(data io.Reader) bool {
	peeker, ok := data.(interface{ Peek(int) ([]byte, error) })
	if !ok {
		return false
	}
	start, _ := peeker.Peek(netcdf.SignatureSize) // an error comes again with the first read
	return netcdf.Is(start)
}

func (f *series) findColumns() error {
	if groups := f.file.Groups; len(groups) > 0 {
		return fmt.Errorf("it has netCDF groups (%.100s), which are not read: copy the one that is meant to a file without groups, as with NCO's ncks -G : -g NAME",
			strings.Join(groups, ", "))
	}
	f.time = cmp.Or(f.file.Var(cmp.Or(f.opt.Columns["time"], "time")), f.file.Var("Time"))
	if f.time == nil || len(f.time.Dims) != 1 {
		return fmt.Errorf("it has no list of times called %q: name it, as in columns: {time: NAME}", cmp.Or(f.opt.Columns["time"], "time"))
	}
	// netCDF-4 can declare rows that take no room, and the tools would write them all.
	if rows := int64(f.time.Dims[0].Len); rows > maxObservations+10*f.src.Size {
		return fmt.Errorf("its %d times are %w for a file of this size", rows, unpack.ErrLimit)
	}
	f.vars, f.names = []*netcdf.Var{f.time}, columns{f.time.Name}
	for _, v := range f.file.Vars {
		switch along := slices.Contains(v.Dims, f.time.Dims[0]); {
		case v == f.time || !along:
		case f.isColumn(v):
			f.vars, f.names = append(f.vars, v), append(f.names, v.Name)
		case slices.Contains(gasNames, readHeading(v.Name).key) || v.Name == "value":
			return fmt.Errorf("the variable %.60q has more than one value for each time, as for several heights, stations or a grid: "+
				"copy one of them to a file of its own, as with NCO's ncks -d DIMENSION,0", v.Name)
		}
	}
	if len(f.vars) > maxColumns {
		return errColumns
	}
	return nil
}

// isColumn reports whether a variable has one number or one text for each time.
func (f *series) isColumn(v *netcdf.Var) bool {
	if v.Type.IsText() {
		return v.Dims[0] == f.time.Dims[0] && (len(v.Dims) == 1 || (len(v.Dims) == 2 && v.Type == netcdf.Char))
	}
	at := slices.Index(v.Dims, f.time.Dims[0])
	return !slices.ContainsFunc(slices.Concat(v.Dims[:at], v.Dims[at+1:]), func(d netcdf.Dim) bool { return d.Len != 1 })
}

// eachRow gives rows in which only the wanted places are filled. The variables
// among them that hold times are written by timeCell.
func (f *series) eachRow(wanted, times []int, timeCell func(time.Time) string, read func(cells []string) error) error {
	wanted = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(slices.Concat(wanted, times)))), func(place int) bool { return place < 0 })
	var vars []*netcdf.Var
	for _, place := range wanted {
		vars = append(vars, f.vars[place])
	}
	if err := f.file.Load(vars...); err != nil {
		return err
	}
	block, cells := make([][]string, len(f.vars)), make([]string, len(f.vars))
	for first, rows := 0, f.time.Dims[0].Len; first < rows; first += netCDFBlock {
		n := min(netCDFBlock, rows-first)
		for _, place := range wanted {
			var err error
			if slices.Contains(times, place) {
				block[place], err = f.timeCells(f.vars[place], first, n, timeCell)
			} else {
				block[place], err = f.valueCells(f.vars[place], first, n)
			}
			if err != nil {
				return err
			}
		}
		for i := range n {
			for _, place := range wanted {
				cells[place] = block[place][i]
			}
			f.line, f.cells = first+i+1, cells
			err := errors.New("it has no time")
			if cells[0] != "" {
				err = read(cells)
			}
			if err := f.check(err); err != nil {
				return err
			}
		}
	}
	return nil
}

// block selects n rows, and the first index of any other dimension.
func (f *series) block(v *netcdf.Var, first, n int) (start, count []int) {
	start, count = make([]int, len(v.Dims)), slices.Repeat([]int{1}, len(v.Dims))
	at := slices.Index(v.Dims, f.time.Dims[0])
	start[at], count[at] = first, n
	return start, count
}

func (f *series) valueCells(v *netcdf.Var, first, n int) (cells []string, err error) {
	if v.Type.IsText() {
		return v.Text(first, n)
	}
	read, bits := v.Read, 64
	if strings.Contains(strings.ToLower(v.Name), "flag") && v.Type != netcdf.Float && v.Type != netcdf.Double {
		read = v.Raw // ICOS declares a flag that is in use as the fill
	}
	// With the digits of single precision, 412.34 does not become 412.339996.
	if v.Type == netcdf.Float {
		bits = 32
	}
	numbers, err := read(f.block(v, first, n))
	for _, x := range numbers {
		cells = append(cells, numberCell(x, bits))
	}
	return cells, err
}

func (f *series) timeCells(v *netcdf.Var, first, n int, timeCell func(time.Time) string) ([]string, error) {
	described := *v
	if v.Attrs.Text("units") == "" { // bounds have the units of their time
		described.Attrs = f.time.Attrs
	}
	clock, err := described.Clock()
	if err != nil {
		return nil, err
	}
	start, count := f.block(v, first, n)
	numbers, err := v.Read(start, count)
	cells := make([]string, len(numbers))
	for i, x := range numbers {
		if math.IsNaN(x) {
			continue
		}
		t, err := clock.Time(x)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", first+i+1, err)
		}
		cells[i] = timeCell(t)
	}
	return cells, err
}

// readObsPack reads ObsPack's, NOAA's and ICOS's datasets as their text release
// is read, whose header lists the same attributes.
func (f *series) readObsPack() error {
	var h header
	list := func(prefix string, attrs netcdf.Attrs) {
		for _, a := range attrs {
			h.lines = append(h.lines, prefix+a.Name+" : "+netcdf.Attrs{a}.Text(a.Name))
		}
	}
	list("", f.file.Attrs)
	for _, name := range []string{"time", "time_components", "datetime", "value"} {
		if v := f.file.Var(name); v != nil {
			list(name+":", v.Attrs)
		}
	}
	// Of the file's several times, only those that are counted are used.
	names := slices.Clone(f.names)
	for i, name := range names {
		if slices.Contains([]string{"time", "datetime", "year"}, strings.ToLower(name)) {
			names[i] = ""
		}
	}
	names[0] = "time"
	n, err := newNOAA(f.builder, h, names)
	f.Format += " netCDF"
	if err != nil {
		return err
	}
	c := n.column
	epoch := func(t time.Time) string { return fmt.Sprint(t.Round(time.Second).Unix()) }
	return f.eachRow([]int{c.value, c.unc, c.sd, c.n, c.flag, n.id, n.height, n.flag, n.site}, []int{0, n.start, n.middle}, epoch, func(cells []string) error {
		f.Rows++
		return n.readRow(cells)
	})
}
