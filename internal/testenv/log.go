package testenv

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// A retry hides a fault from a test that looks only at the outcome. So the
// system tests also fail on each warning and error that ffco2 logs unprovoked.

var (
	warning = regexp.MustCompile(`(?m)^(\S+\t(warn|error)\t|\{"level":"(warn|error)").*`)
	// A calibration's findings about the data carry a code. They are results, which
	// pkg/partition tests, and which of them a service logs depends on what has arrived so far.
	finding = regexp.MustCompile(`"code": ?"\w+"}$`)

	mu       sync.Mutex
	provoked = map[string][]*regexp.Regexp{} // by the name of a test
)

// Provokes names, by regular expressions, the warnings and errors that a test or its subtests may cause.
func Provokes(tb testing.TB, patterns ...string) {
	mu.Lock()
	defer mu.Unlock()
	for _, pattern := range patterns {
		provoked[topLevel(tb)] = append(provoked[topLevel(tb)], regexp.MustCompile(pattern))
	}
}

// CheckLog reads a program's log when the test ends, and fails it on the warnings that Provokes has not named.
// Call it before registering the clean-up that stops the program.
func CheckLog(tb testing.TB, program string, log func() string) {
	tb.Helper()
	tb.Cleanup(func() {
		tb.Helper()
		mu.Lock()
		defer mu.Unlock()
		for _, line := range warning.FindAllString(log(), -1) {
			if !finding.MatchString(line) && !slices.ContainsFunc(provoked[topLevel(tb)], func(p *regexp.Regexp) bool { return p.MatchString(line) }) {
				tb.Errorf("%s logged what testenv.Provokes has not named:\n%s", program, line)
			}
		}
	})
}

func topLevel(tb testing.TB) string {
	name, _, _ := strings.Cut(tb.Name(), "/")
	return name
}
