// Package unpack streams the files within gzip, zip and tar archives, which it
// knows by their content.
package unpack

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// Limits. Stations' files pack to between a fifth and a fiftieth of their size.
const (
	maxDepth    = 6 // a .tar.gz counts twice
	maxMembers  = 200_000
	maxRatio    = 250
	minUnpacked = 64 << 20 // allowed at any ratio
	maxUnpacked = 500 << 30
	maxInMemory = 64 << 20 // a zip can be read only from its end, so one within an archive is held whole
	maxIndex    = 24 << 20 // of a zip's list of its members
)

// ErrLimit marks an archive that is refused as a whole.
var ErrLimit = errors.New("past the limit")

// Member is a file that is no archive. A file on its own is its only member.
type Member struct {
	Name     string    // within the archive; empty for a file on its own, gzipped or not
	Data     io.Reader // nil for a workbook
	Packed   bool      // Data is not the outer file's own bytes
	Workbook *Workbook
}

// Walk calls visit for each member, in the archive's order, until it fails.
func Walk(data io.ReaderAt, size int64, visit func(Member) error) error {
	w := walker{visit: visit, allowed: min(max(size*maxRatio, minUnpacked), maxUnpacked)}
	return w.walk("", io.NewSectionReader(data, 0, size), 0)
}

type walker struct {
	visit             func(Member) error
	allowed, unpacked int64
	members           int
	held, listed      int64 // bytes of the zips that are open: whole ones, and lists of members
}

func (w *walker) walk(name string, r io.Reader, depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("archives are nested %w of %d layers", ErrLimit, maxDepth)
	}
	peeker := bufio.NewReaderSize(r, 512)
	start, err := peeker.Peek(512)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case bytes.HasPrefix(start, []byte("\x1F\x8B")):
		unzipped, err := gzip.NewReader(bufio.NewReaderSize(peeker, 64<<10))
		if err != nil {
			return damaged(err)
		}
		return w.walk(name, counter{unzipped, w}, depth+1)
	case bytes.HasPrefix(start, []byte("PK\x03\x04")), bytes.HasPrefix(start, []byte("PK\x05\x06")):
		file, ok := r.(*io.SectionReader)
		if !ok {
			if file, err = w.inMemory(peeker); err != nil {
				return err
			}
			defer func() { w.held -= file.Size() }()
		}
		return w.zip(name, file, depth)
	case len(start) == 512 && string(start[257:262]) == "ustar":
		return w.tar(name, tar.NewReader(peeker), depth)
	}
	return w.visit(Member{Name: name, Data: peeker, Packed: depth > 0})
}

func (w *walker) inMemory(r io.Reader) (*io.SectionReader, error) {
	all, err := io.ReadAll(io.LimitReader(r, maxInMemory-w.held+1))
	if w.held += int64(len(all)); w.held > maxInMemory {
		err = fmt.Errorf("a zip within an archive is %w of 64 MB: unpack the outer one", ErrLimit)
	}
	return io.NewSectionReader(bytes.NewReader(all), 0, int64(len(all))), err
}

// index stops the reading of a zip's list of members, all of which is kept in memory.
type index struct {
	io.ReaderAt
	left int64
}

func (x *index) ReadAt(p []byte, offset int64) (int, error) {
	if x.left -= int64(len(p)); x.left < 0 {
		return 0, fmt.Errorf("the archive's list of files is %w of %d MB", ErrLimit, maxIndex>>20)
	}
	return x.ReaderAt.ReadAt(p, offset)
}

func (w *walker) zip(name string, file *io.SectionReader, depth int) error {
	list := &index{file, maxIndex - w.listed}
	archive, err := zip.NewReader(list, file.Size())
	defer func(before int64) { w.listed = before }(w.listed)
	w.listed, list.left = maxIndex-list.left, math.MaxInt64
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is ever written to disk
		return damaged(err)
	}
	has := func(member string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == member })
	}
	if has("xl/workbook.xml") {
		return w.visit(Member{Name: name, Packed: true, Workbook: &Workbook{archive: archive, walker: w}})
	}
	if has("content.xml") && has("mimetype") {
		return errors.New("it is an OpenDocument file: save it as .xlsx or CSV")
	}
	for _, f := range archive.File {
		if f.Flags&1 != 0 {
			return errors.New("the archive has a password: unpack it")
		}
		r, err := f.Open()
		if err != nil {
			return damaged(err)
		}
		if err := errors.Join(w.member(name, f.Name, f.Mode().IsRegular(), r, depth), r.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) tar(name string, archive *tar.Reader, depth int) error {
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return damaged(err)
		}
		if err := w.member(name, header.Name, header.Typeflag == tar.TypeReg, archive, depth); err != nil {
			return err
		}
	}
}

func (w *walker) member(archive, name string, regular bool, r io.Reader, depth int) error {
	if w.members++; w.members > maxMembers {
		return fmt.Errorf("the number of files in the archive is %w of %d", ErrLimit, maxMembers)
	}
	name = path.Clean("/" + strings.ToValidUTF8(strings.ReplaceAll(name, `\`, "/"), "?"))[1:]
	if !regular || strings.HasPrefix(path.Base(name), ".") || strings.Contains(name, "__MACOSX/") {
		return nil
	}
	return w.walk(path.Join(archive, name), counter{r, w}, depth+1)
}

// counter holds all that is unpacked from one file to the limit.
type counter struct {
	r io.Reader
	w *walker
}

func (c counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	if err := c.w.count(n); err != nil {
		return 0, err
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func (w *walker) count(unpacked int) error {
	if w.unpacked += int64(unpacked); w.unpacked > w.allowed {
		return fmt.Errorf("the unpacked size is %w of %d MB (%d times the packed size, and 500 GB at most)", ErrLimit, w.allowed>>20, maxRatio)
	}
	return nil
}

var errDamaged = errors.New("the archive is damaged or not yet whole")

func damaged(err error) error {
	if errors.Is(err, ErrLimit) || errors.Is(err, errDamaged) {
		return err
	}
	// The cause is not wrapped: an EOF within it must not pass for the end of a text.
	return fmt.Errorf("%w: %s", errDamaged, err.Error())
}
