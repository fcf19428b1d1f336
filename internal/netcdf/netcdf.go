// Package netcdf reads netCDF files without cgo. It decodes the classic format
// (CDF-1, CDF-2 and CDF-5) itself, and has netCDF's own tools decode netCDF-4.
// Values are read in blocks, so a file of any size takes little memory.
package netcdf

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// Limits on what describes a file.
const (
	maxHeader = 8 << 20 // bytes
	maxItems  = 100_000 // dimensions, variables and attributes together
	maxRank   = 32
)

var errHeaderSize = fmt.Errorf("its netCDF header is past the limit of %d MB or %d entries", maxHeader>>20, maxItems)

// Type is the type of a variable, numbered as in the classic format. It is 0
// for the types that a netCDF-4 file defines itself, which cannot be read.
type Type int

// The types.
const (
	Byte Type = iota + 1
	Char
	Short
	Int
	Float
	Double
	UByte
	UShort
	UInt
	Int64
	UInt64
	String
)

var (
	typeNames = []string{"", "byte", "char", "short", "int", "float", "double", "ubyte", "ushort", "uint", "int64", "uint64", "string"}
	typeSizes = []int64{0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8, stringWidth}
)

// IsText reports whether a variable of the type is read with [Var.Text].
func (t Type) IsText() bool { return t == Char || t == String }

// File is the root group of a netCDF file. It is not safe for concurrent use.
type File struct {
	Attrs  Attrs
	Vars   []*Var
	Groups []string // the names of the groups within it, which are not read

	dir     string // of temporary files
	opened  []*os.File
	allowed int64 // values that the tools may be asked for at once
}

// Dim is a dimension.
type Dim struct {
	Name string
	Len  int
}

// Attr is an attribute, which holds either text or numbers.
type Attr struct {
	Name    string
	Text    string
	Numbers []float64
}

// Attrs are the attributes of a file or of a variable.
type Attrs []Attr

func (a Attrs) find(name string) Attr {
	if i := slices.IndexFunc(a, func(x Attr) bool { return x.Name == name }); i >= 0 {
		return a[i]
	}
	return Attr{}
}

// Text gives the first of the named attributes that has a value. Of numbers,
// it gives the first.
func (a Attrs) Text(names ...string) string {
	for _, name := range names {
		x := a.find(name)
		if len(x.Numbers) > 0 {
			return strconv.FormatFloat(x.Numbers[0], 'f', -1, 64)
		}
		if text := strings.Trim(x.Text, " \x00\t\r\n"); text != "" {
			return strings.ToValidUTF8(text, "?")
		}
	}
	return ""
}

// Var gives the variable of that name, or nil.
func (f *File) Var(name string) *Var {
	if i := slices.IndexFunc(f.Vars, func(v *Var) bool { return v.Name == name }); i >= 0 {
		return f.Vars[i]
	}
	return nil
}

// SignatureSize is how many bytes [Is] needs.
const SignatureSize = 8

// Is reports whether a file that begins with these bytes is netCDF, or other HDF5.
func Is(start []byte) bool {
	return isClassic(start) || bytes.HasPrefix(start, []byte("\x89HDF\r\n\x1a\n"))
}

func isClassic(start []byte) bool {
	return len(start) >= 4 && string(start[:3]) == "CDF" && bytes.IndexByte([]byte{1, 2, 5}, start[3]) >= 0
}

// Open reads the header of a file, which must stay readable until Close.
func Open(r io.ReaderAt, size int64) (*File, error) {
	start := make([]byte, SignatureSize)
	if n, _ := r.ReadAt(start, 0); !isClassic(start[:n]) { // an error comes again below
		return OpenStream(io.NewSectionReader(r, 0, size))
	}
	f := &File{}
	return f, f.readClassic(r, size)
}

// OpenStream is Open for a file that can be read only once, such as a member
// of an archive. It keeps a temporary copy until Close.
func OpenStream(r io.Reader) (*File, error) {
	f := &File{}
	if err := f.readCopy(r); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *File) readCopy(r io.Reader) (err error) {
	if f.dir, err = os.MkdirTemp("", "ffco2-netcdf-"); err != nil {
		return fmt.Errorf("reading it needs a temporary folder: %w", err)
	}
	copied, err := f.openTemporary(copyName)
	if err != nil {
		return err
	}
	size, err := io.Copy(copied, r)
	if err != nil {
		return err
	}
	start := make([]byte, SignatureSize)
	switch n, _ := copied.ReadAt(start, 0); {
	case isClassic(start[:n]):
		return f.readClassic(copied, size)
	case Is(start[:n]):
		return f.readWithTools(size)
	}
	return errors.New("it is no netCDF file")
}

func (f *File) openTemporary(name string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(f.dir, name), os.O_RDWR|os.O_CREATE, 0o600)
	if err == nil {
		f.opened = append(f.opened, file)
	}
	return file, err
}

// Close removes the temporary files.
func (f *File) Close() (err error) {
	for _, file := range f.opened {
		err = errors.Join(err, file.Close())
	}
	return errors.Join(err, os.RemoveAll(f.dir))
}
