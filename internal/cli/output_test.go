package cli

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestAFileIsReplacedOnlyByAWholeOne(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.zip")
	expect := func(want string) {
		t.Helper()
		if got, err := os.ReadFile(path); string(got) != want {
			t.Errorf("the file holds %q (%v), want %q", got, err, want)
		}
	}
	write := func(text string, then func() error) error {
		return writeFile(path, func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			return errors.Join(err, then())
		})
	}
	// A second command fails while the first is still writing.
	err := write("whole", func() error {
		if write("cut short", func() error { return io.ErrUnexpectedEOF }) == nil {
			t.Error("a failure was passed over")
		}
		return nil
	})
	expect("whole")
	_ = write("cut short", func() error { expect("whole"); return io.ErrUnexpectedEOF })
	expect("whole")
	if left, _ := os.ReadDir(filepath.Dir(path)); err != nil || len(left) != 1 {
		t.Errorf("the folder holds %v (%v)", left, err)
	}
}
