//go:build linux

package faults

import (
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

var (
	soak  = flag.Bool("soak", false, "run the long form")
	seed  = flag.Uint64("seed", 1, "the seed of the inputs, and of the choice of victims and moments")
	built = flag.String("programs", "", "a folder with the four programs, to use instead of building them")
)

// size chooses between the short form and the long one.
func size[T any](short, long T) T {
	if *soak {
		return long
	}
	return short
}

func soakOnly(t *testing.T) {
	t.Helper()
	if !*soak {
		t.Skip("this test is long: `make soak` runs it")
	}
}

func TestMain(m *testing.M) {
	if file := os.Getenv(natsVariable); file != "" {
		serveNATS(file)
		return
	}
	testenv.ClearEnvironment()
	// These tests mostly wait, for leases to run out and leaders to be elected.
	_ = flag.Set("test.parallel", "9") // the command line is parsed later, and wins
	m.Run()
	if programs.dir != "" {
		_ = os.RemoveAll(programs.dir)
	}
}

var programs struct {
	once sync.Once
	dir  string
	err  error
}

// program gives the path of one of the four programs, which are built once.
func program(t *testing.T, name string) string {
	t.Helper()
	if *built != "" {
		return filepath.Join(*built, name)
	}
	root := testenv.Root(t)
	programs.once.Do(func() {
		// A test's cached result depends on the folders that it has read.
		for _, dir := range []string{"cmd", "internal", "pkg"} {
			_ = filepath.WalkDir(filepath.Join(root, dir), func(string, fs.DirEntry, error) error { return nil })
		}
		if programs.dir, programs.err = os.MkdirTemp("", "ffco2-faults-"); programs.err != nil {
			return
		}
		build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", programs.dir, "./cmd/...")
		build.Dir, build.Env = root, append(os.Environ(), "CGO_ENABLED=0") // as released, also under -race
		if output, err := build.CombinedOutput(); err != nil {
			programs.err = fmt.Errorf("building the programs: %w\n%s", err, output)
		}
	})
	must(t, programs.err)
	return filepath.Join(programs.dir, name)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
