package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/ffco2/ffco2/pkg/format"
)

// File is a file that an entry matches.
type File struct {
	Path     string // as the entry spells it, with forward slashes
	Entry    int
	Matched  bool // by a pattern or a folder, and not by its own name
	Size     int64
	Modified time.Time
}

// Locate gives the place on disk of a path from the configuration in dir.
func Locate(dir, name string) string {
	name = filepath.FromSlash(name)
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(dir, name)
}

// List gives a station's files in rising rank: by entry, then by path. It
// reports the entries that match nothing and the folders that it cannot read.
func List(dir string, entries []Entry) (list []File, reports []Report) {
	named := map[string]bool{}
	for i, e := range entries {
		found, failures := match(dir, e.pattern())
		for _, f := range found {
			f.Entry, named[f.Path] = i, named[f.Path] || !f.Matched
			list = append(list, f)
		}
		reports = append(reports, failures...)
		if len(found)+len(failures) == 0 {
			reports = append(reports, Report{Path: e.Path, Absent: true, Report: format.Report{Warnings: []string{noSuchFile(e.Path)}}})
		}
	}
	// A file with an entry of its own has that for its options, which a pattern would lack.
	return slices.DeleteFunc(list, func(f File) bool { return f.Matched && named[f.Path] }), reports
}

func match(dir, pattern string) (found []File, failures []Report) {
	base, rest := doublestar.SplitPattern(pattern)
	switch info, err := os.Stat(Locate(dir, pattern)); {
	case err == nil && info.IsDir():
		base, rest = pattern, "**"
	case err == nil:
		return []File{{Path: pattern, Size: info.Size(), Modified: info.ModTime()}}, nil
	case errors.Is(err, fs.ErrPermission):
		return nil, []Report{failure(pattern, err)}
	}
	folder := watchedFS{os.DirFS(Locate(dir, base)), func(name string, err error) {
		failures = append(failures, failure(path.Join(base, name), err))
	}}
	err := doublestar.GlobWalk(folder, rest, func(name string, _ fs.DirEntry) error {
		if info, err := fs.Stat(folder, name); err == nil && info.Mode().IsRegular() && mayBeData(name) {
			found = append(found, File{Path: path.Join(base, name), Matched: true, Size: info.Size(), Modified: info.ModTime()})
		}
		return nil
	})
	if err != nil {
		failures = append(failures, failure(pattern, err))
	}
	slices.SortFunc(found, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return slices.CompactFunc(found, func(a, b File) bool { return a.Path == b.Path }), failures
}

// watchedFS tells of the folders that cannot be read, which a glob passes over in silence.
type watchedFS struct {
	fs.FS
	failed func(name string, err error)
}

func (w watchedFS) Stat(name string) (fs.FileInfo, error) { return fs.Stat(w.FS, name) }

func (w watchedFS) ReadDir(name string) ([]fs.DirEntry, error) {
	if isHidden(name) {
		return nil, nil
	}
	list, err := fs.ReadDir(w.FS, name)
	if info, statErr := w.Stat(name); err != nil && statErr == nil && info.IsDir() {
		w.failed(name, err)
	}
	return list, err
}

func isHidden(name string) bool {
	base := path.Base(name)
	return (base[0] == '.' && name != ".") || base == "__MACOSX" || base == "ffco2-state" || base == "lost+found"
}

// The endings of documents, and of files that a program has not finished.
var neverData = strings.Fields(".yaml .yml .md .pdf .html .doc .docx .png .jpg .jpeg .svg .py .r .ipynb .sh .ini .db " +
	".tmp .part .partial .filepart .crdownload .swp .bak")

// mayBeData tells which files a pattern takes. Any other can be listed by name.
func mayBeData(name string) bool {
	base := strings.ToLower(path.Base(name))
	return !isHidden(name) && !strings.HasPrefix(base, "~$") && !strings.HasSuffix(base, "~") &&
		!strings.HasPrefix(base, "readme") && !strings.HasPrefix(base, "licen") && !slices.Contains(neverData, path.Ext(base))
}

// noSuchFile names a character that cannot be seen in a path.
func noSuchFile(path string) string {
	for _, r := range path {
		if r > unicode.MaxASCII && unicode.In(r, unicode.Zs, unicode.Cf) {
			return fmt.Sprintf("there is no such file, and the path holds a no-break space or the like (%U): type it again", r)
		}
	}
	return "there is no such file"
}
