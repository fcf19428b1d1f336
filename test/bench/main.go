// Bench measures the pipeline, each figure beside its baseline in the same run.
// `make bench` builds what it needs and runs it. It takes Telegraf and pandas
// from PATH, and passes over a peer that is absent.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"syscall"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

var (
	only     = flag.String("only", "", "run the benchmarks whose name matches this pattern")
	stations = flag.Int("stations", 100, "stations in the large network")
	bin      = flag.String("bin", "bin", "the folder with ffco2 and influxd")
	busy     = flag.Int("busy", 2*runtime.NumCPU(), "programs that only use the processor, beside the burst")
	repeats  = flag.Int("repeats", 5, "runs of a short measurement, whose median is taken")
)

// bench is one run. A failure ends it through a panic, so that servers are
// stopped and files removed on the way out.
type bench struct {
	context.Context
	dir string
}

var benchmarks = []struct {
	name string
	run  func(bench)
}{
	{"rebs", bench.rebs},
	{"scaling", bench.scaling},
	{"picarro", bench.picarro},
	{"append", bench.appending},
	{"growth", bench.growth},
	{"station", bench.station},
	{"flask", bench.flask},
	{"live", bench.live},
	{"burst", bench.burst},
	{"network", bench.network},
}

func main() {
	flag.Parse()
	testenv.ClearEnvironment()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	*bin = must(filepath.Abs(*bin))
	fmt.Printf("%s/%s, %d processors, %s. All stations are synthetic.\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version())
	for _, b := range benchmarks {
		if must(regexp.MatchString(*only, b.name)) {
			fmt.Printf("\n## %s\n", b.name)
			inTempDir(ctx, b.run)
		}
	}
}

func inTempDir(ctx context.Context, run func(bench)) {
	dir := must(os.MkdirTemp("", "ffco2-bench-"))
	defer func() { check(os.RemoveAll(dir)) }()
	run(bench{ctx, dir})
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// sideBySide hands a panic on to its caller, whose deferred calls stop the servers.
func sideBySide(works ...func()) {
	failures := make(chan any, len(works))
	for _, work := range works {
		go func() {
			defer func() { failures <- recover() }()
			work()
		}()
	}
	for range works {
		if failure := <-failures; failure != nil {
			panic(failure)
		}
	}
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

func quantile(times []time.Duration, q float64) time.Duration {
	return slices.Sorted(slices.Values(times))[min(int(q*float64(len(times))), len(times)-1)]
}

func median(n int, measure func() time.Duration) time.Duration {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = measure()
	}
	return quantile(times, 0.5)
}

// atLeast and atMost print a figure, and whether it meets its target.
func atLeast(what string, value, target float64, unit, detail string) {
	verdict(what, value, "at least", target, unit, detail, value >= target)
}

func atMost(what string, value, target float64, unit, detail string) {
	verdict(what, value, "at most", target, unit, detail, value <= target)
}

func verdict(what string, value float64, bound string, target float64, unit, detail string, met bool) {
	word := "met"
	if !met {
		word = "MISSED"
	}
	fmt.Printf("%-46s %8.2f %-3s %-6s (%s %g)  %s\n", what, value, unit, word, bound, target, detail)
}

func note(what, detail string) { fmt.Printf("%-46s %s\n", what, detail) }

func short(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.2f s", d.Seconds())
	}
	return fmt.Sprintf("%.2f ms", 1000*d.Seconds())
}
