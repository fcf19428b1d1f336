package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.ClearEnvironment()
	m.Run()
}

// screen can be read while the demo writes to it.
type screen struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *screen) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// numbers gives the numbers that stand in a text where a pattern has #.
func numbers(t *testing.T, text, pattern string) (list []float64) {
	t.Helper()
	match := regexp.MustCompile(strings.ReplaceAll(pattern, "#", ` *([-+.\d]*\d)`)).FindStringSubmatch(text)
	if match == nil {
		t.Fatalf("the demo does not say %q:\n%s", pattern, text)
	}
	for _, field := range match[1:] {
		value, err := strconv.ParseFloat(field, 64)
		check(t, err)
		list = append(list, value)
	}
	return list
}

func TestDemoWithInfluxDBAndThenLive(t *testing.T) {
	program := filepath.Join(testenv.Root(t), "bin", "influxd")
	if _, err := os.Stat(program); err != nil {
		testenv.Missing(t, "bin/influxd, which `make influxd` builds,")
	}
	users := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the user's server got %s", r.URL) }))
	defer users.Close()
	dir, state := t.TempDir(), t.TempDir()
	setEnvironment := func() {
		t.Setenv("FFCO2_INFLUX_URL", users.URL)
		t.Setenv("FFCO2_NATS_URL", "nats://"+users.Listener.Addr().String())
		t.Setenv("FFCO2_INFLUX_TOKEN_FILE", filepath.Join(state, "absent"))
		t.Setenv("FFCO2_STATE_DIR", state)
	}
	setEnvironment()
	t.Setenv("FFCO2_LISTEN", users.Listener.Addr().String())
	var first screen
	check(t, Run(t.Context(), Options{Dir: dir, Influxd: program, Out: &first, Log: zap.NewNop()}))
	checkStory(t, first.String(), dir)

	setEnvironment()
	ctx, stop := context.WithCancel(t.Context())
	var second screen
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		if err := Run(ctx, Options{Dir: dir, Live: true, Out: &second, Log: zap.NewNop()}); err != nil {
			t.Error(err)
		}
	})
	// Only a page that has the hours of the third year, and a new flask, will do.
	flasks := numbers(t, first.String(), "results of # flasks")[0]
	testenv.Eventually(t, func() error {
		url := regexp.MustCompile(`http://\S+`).FindString(second.String())
		if url == "" {
			return errors.New("no page is named:\n" + second.String())
		}
		response, err := http.Get(url)
		check(t, err)
		page, err := io.ReadAll(response.Body)
		check(t, errors.Join(err, response.Body.Close()))
		if !regexp.MustCompile(`Newest reading</dt>.*>2023-`).Match(page) || numbers(t, string(page), "flasks used: #")[0] <= flasks {
			return fmt.Errorf("the page has nothing new:\n%s", page)
		}
		return nil
	})
	if err := Run(ctx, Options{Dir: dir}); err == nil || !strings.Contains(err.Error(), "another demo is running") {
		t.Errorf("a second demo in the folder gives %v", err)
	}
	stop()
	running.Wait()

	_, stored, _ := strings.Cut(first.String(), "Read back from InfluxDB:")
	stored, _, _ = strings.Cut(stored, "The station's files")
	if stored == "" || !strings.Contains(second.String(), strings.TrimSpace(stored)) {
		t.Errorf("InfluxDB and the log give different results:\n%s\n%s", &first, &second)
	}
	if entries, _ := os.ReadDir(state); len(entries) > 0 {
		t.Errorf("the user's state folder has %v", entries)
	}
}

func checkStory(t *testing.T, text, dir string) {
	t.Helper()
	hourly, err := os.ReadFile(filepath.Join(dir, "hourly.csv"))
	check(t, err)
	hours := float64(strings.Count(string(hourly), "\n") - 1)
	calibrated, provisional := numbers(t, text, " calibrated # #"), numbers(t, text, "provisional # #")
	uncalibrated, rejected := numbers(t, text, "uncalibrated # #"), numbers(t, text, "rejected # #")
	if uncalibrated[0]+rejected[0] != hours || calibrated[1]+provisional[1]+rejected[1] != hours || calibrated[1] < 0.8*hours {
		t.Errorf("the flasks should calibrate most of %v hours:\n%s", hours, text)
	}
	if r := numbers(t, text, "is # ± # ppb/ppm .1σ.. The true ratio is #"); math.Abs(r[0]-r[2]) > 2*r[1] {
		t.Errorf("the ratio is over 2σ from the truth: %v", r)
	}
	if mean, miss := numbers(t, text, "whose mean is #")[0], numbers(t, text, " best # ppm # ppm"); miss[0] > mean/2 || miss[0] <= math.Abs(miss[1]) {
		t.Errorf("the RMS error and the bias are %v, of a mean of %v", miss, mean)
	}
	report, err := os.ReadFile(strings.TrimSpace(text[strings.LastIndex(text[:len(text)-1], "\n"):]))
	if err != nil || !strings.Contains(string(report), "<svg") {
		t.Errorf("the last line names no report (%v):\n%s", err, text)
	}
}

func TestDemoSparesAUsersFolder(t *testing.T) {
	flasks := filepath.Join(t.TempDir(), "flasks.csv")
	check(t, os.WriteFile(flasks, []byte("real"), 0o600))
	for range 2 { // the first try must not make it the demo's
		if err := Run(t.Context(), Options{Dir: filepath.Dir(flasks)}); err == nil || !strings.Contains(err.Error(), "not the demo's") {
			t.Errorf("got %v", err)
		}
	}
	if data, _ := os.ReadFile(flasks); string(data) != "real" {
		t.Errorf("the user's file holds %q", data)
	}
}

func TestStoppedDemoSaysSo(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	if err := Run(ctx, Options{Dir: t.TempDir(), Out: io.Discard, Log: zap.NewNop()}); err == nil || !strings.Contains(err.Error(), "stopped before its end") {
		t.Errorf("got %v", err)
	}
}
