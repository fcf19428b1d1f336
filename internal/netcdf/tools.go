package netcdf

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The tools would take a file's own name for an option or a URL if it looked
// like one. So they are given only a copy of this name, in a folder of its own.
const copyName = "input.nc"

const (
	// A small file can declare values without end, and the tools would write them all.
	// Footprints are mostly zeros, and deflate packs those to a thousandth.
	freeValues    = 1 << 24
	valuesPerByte = 1000
	maxChunk      = 1 << 23 // values, which the tools hold in memory together
)

// ErrNoTools tells what to install.
var ErrNoTools = errors.New("it is netCDF-4, which is read with netCDF's own tools, and ncdump is not on the PATH: " +
	"install them (netcdf-bin on Debian and Ubuntu, netcdf in Homebrew, libnetcdf in conda-forge) and start ffco2 again, " +
	"or convert the file elsewhere with nccopy -k cdf5")

// MayPass reports whether an error may be the machine's, and not the file's.
func MayPass(err error) bool {
	return errors.Is(err, ErrNoTools) || errors.Is(err, context.DeadlineExceeded) || errors.As(err, new(*fs.PathError))
}

// plainName is what may be passed to the tools as the name of a variable.
var plainName = regexp.MustCompile(`^[\pL\d_][\pL\d_ .+-]*$`)

// run has a tool work on the copy, and gives its output to read. A damaged
// HDF5 file can make the tools loop, so they have a time limit.
func (f *File) run(values int64, read func(io.Reader) error, tool string, args ...string) error {
	limit := time.Minute + time.Duration(values)*10*time.Microsecond
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	cmd := exec.CommandContext(ctx, tool, args...)
	cmd.Dir, cmd.Env, cmd.WaitDelay = f.dir, []string{"LC_ALL=C", "NCRCENV_IGNORE=1", "HDF5_USE_FILE_LOCKING=FALSE"}, time.Second
	for _, name := range []string{"PATH", "LD_LIBRARY_PATH", "HDF5_PLUGIN_PATH"} {
		if value, ok := os.LookupEnv(name); ok {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
	}
	var complaint firstLine
	cmd.Stderr = &complaint
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if errors.Is(err, exec.ErrNotFound) {
		return ErrNoTools
	}
	if err != nil {
		return err
	}
	readErr := read(out)
	if _, err := io.CopyN(io.Discard, out, windowSize); err == nil {
		cancel() // the rest is not wanted
		_ = cmd.Wait()
		return readErr
	}
	if err := cmd.Wait(); ctx.Err() != nil {
		return fmt.Errorf("%s did not finish within %s, so the file may be damaged: %w", tool, limit.Round(time.Second), ctx.Err())
	} else if err != nil {
		return fmt.Errorf("%s cannot read it, so it is damaged, not yet whole, or HDF5 that is no netCDF (%w: %s)", tool, err, complaint.text)
	}
	return readErr
}

// firstLine keeps the start of a tool's complaint.
type firstLine struct{ text string }

func (l *firstLine) Write(p []byte) (int, error) {
	if line, _, _ := bytes.Cut(p, []byte("\n")); l.text == "" {
		l.text = strings.ReplaceAll(fmt.Sprintf("%.200s", line), copyName+": ", "")
	}
	return len(p), nil
}

func (f *File) readWithTools(size int64) error {
	f.allowed = freeValues + valuesPerByte*size
	return f.run(0, f.readCDL, "ncdump", "-h", "-s", "-p", "9,17", copyName)
}

// Load readies variables for reading. Reading does that too, but for netCDF-4
// it is quicker to load all that are wanted at once.
func (f *File) Load(vars ...*Var) error {
	var names []string
	var wanted []*Var
	var values int64
	for _, v := range vars {
		if v.data != nil || v.count(0) == 0 || slices.Contains(wanted, v) {
			continue
		}
		wanted, names, values = append(wanted, v), append(names, v.Name), min(values+v.count(0)*max(typeSizes[v.Type]/8, 1), maxBytes)
		if err := f.checkLoad(v, values); err != nil {
			return err
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	// nccopy is far quicker, but fails on whatever the classic format lacks: strings, for one.
	if f.copyValues(wanted, names, values) == nil {
		return nil
	}
	store, err := f.openTemporary(fmt.Sprint("values", len(f.opened)))
	if err != nil {
		return err
	}
	read := func(r io.Reader) error { return storeCDLData(r, wanted, store) }
	return f.run(values, read, "ncdump", "-p", "9,17", "-v", strings.Join(names, ","), copyName)
}

func (f *File) checkLoad(v *Var, values int64) error {
	chunk := 1.0
	for _, n := range v.Attrs.find("_ChunkSizes").Numbers {
		chunk *= n
	}
	switch {
	case v.Type == 0:
		return fmt.Errorf("the variable %.60q is of a type that the file defines itself, which is not read", v.Name)
	case !plainName.MatchString(v.Name):
		return fmt.Errorf("the name of the variable %.60q has odd characters: rename it", v.Name)
	case values > f.allowed:
		return fmt.Errorf("the variable %.60q has %d values, which is past the limit for a file of this size", v.Name, v.count(0))
	case chunk > maxChunk || (len(v.Dims) > 0 && v.Dims[len(v.Dims)-1].Len > maxChunk):
		return fmt.Errorf("the variable %.60q has rows or chunks past the limit of %d values", v.Name, maxChunk)
	}
	return nil
}

// copyValues has nccopy write variables in the classic format.
func (f *File) copyValues(vars []*Var, names []string, values int64) error {
	if len(f.Groups) > 0 || slices.ContainsFunc(vars, func(v *Var) bool { return v.Type == String }) {
		return errors.ErrUnsupported
	}
	name := fmt.Sprint("classic", len(f.opened), ".nc")
	if err := f.run(values, func(io.Reader) error { return nil }, "nccopy", "-k", "cdf5", "-V", strings.Join(names, ","), copyName, name); err != nil {
		return err
	}
	file, err := f.openTemporary(name)
	if err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekEnd)
	var classic File
	if err := errors.Join(err, classic.readClassic(file, size)); err != nil {
		return err
	}
	for _, v := range vars {
		if copied := classic.Var(v.Name); copied == nil || !slices.Equal(copied.Dims, v.Dims) || copied.Type != v.Type {
			return errors.ErrUnsupported
		}
	}
	for _, v := range vars {
		v.storage = classic.Var(v.Name).storage
	}
	return nil
}
