// Package testenv finds what tests need outside their own folder.
package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// Root gives the folder that holds the project's go.mod.
func Root(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	tb.Fatal("no go.mod above the working directory")
	return ""
}

// Data gives a path among the outside records and reference outputs, which
// their licences keep out of the project. Where they are absent the test is
// skipped, or fails if CI is true.
func Data(tb testing.TB, elem ...string) string {
	tb.Helper()
	dir := os.Getenv("FFCO2_TEST_DATA")
	if dir == "" {
		dir = filepath.Join(Root(tb), "..", "shared", "data")
	}
	if _, err := os.Stat(dir); err != nil {
		Missing(tb, "the outside test data (set FFCO2_TEST_DATA to its folder)")
	}
	return filepath.Join(append([]string{dir}, elem...)...)
}

// Missing skips a test for lack of something, or fails it if CI is true.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("this test needs %s", what)
	}
	tb.Skipf("this test needs %s", what)
}

// ClearEnvironment unsets the variables that lie above a configuration, so that
// a test cannot reach a developer's own servers or state folder.
func ClearEnvironment() {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "FFCO2_") && !strings.HasPrefix(name, "FFCO2_TEST_") {
			_ = os.Unsetenv(name) // it cannot fail for a name that is set
		}
	}
}

// Eventually waits until a check passes, and else fails with its last error.
// The limit only keeps a broken test from hanging.
func Eventually(tb testing.TB, check func() error) {
	tb.Helper()
	for start := time.Now(); ; time.Sleep(min(20*time.Millisecond+time.Since(start)/10, time.Second)) {
		if err := check(); err == nil {
			return
		} else if time.Since(start) > 2*time.Minute {
			tb.Fatal(err)
		}
	}
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
