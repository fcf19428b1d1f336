// Package testenv finds what tests need outside their own folder.
package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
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
