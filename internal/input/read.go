package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/ffco2/ffco2/pkg/format"
)

// Read reads a file up to the size at which it was listed. The source gives
// all but the file's name and data. An error is the system's, and may pass.
func (f File) Read(dir string, o format.Options, src format.Source) (content *format.Content, err error) {
	// One odd file must not stop a service for all stations.
	defer func() {
		if cause := recover(); cause != nil {
			content, err = nil, fmt.Errorf("reading it has met a fault in ffco2, which you could report with the file: %v", cause)
		}
	}()
	name := Locate(dir, f.Path)
	// Opening a pipe would block.
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is no regular file")
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer func() { _ = file.Close() }() // it was only read
	data := &watchedFile{File: file}
	src.Name, src.Data, src.Size = strings.ToValidUTF8(f.Path, "?"), data, f.Size
	content = format.Read(src, o)
	if data.err == nil {
		return content, nil
	}
	return nil, withoutPath(data.err)
}

// watchedFile tells a failing disk or share from a fault in the file's content.
type watchedFile struct {
	*os.File
	err error
}

func (w *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.File.ReadAt(p, offset)
	if err != nil && !errors.Is(err, io.EOF) && offset >= 0 {
		w.err = err
	}
	return n, err
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("it cannot be read: %w", pathErr.Err)
	}
	return err
}
