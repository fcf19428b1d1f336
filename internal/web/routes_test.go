package web_test

import (
	"errors"
	"fmt"
	"html"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

func TestPageTellsOfServersThatAreAway(t *testing.T) {
	away := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) }))
	defer away.Close()
	t.Setenv("FFCO2_INFLUX_URL", away.URL)
	s := newSite(t)
	t.Run("while NATS is up", func(t *testing.T) {
		t.Setenv("FFCO2_NATS_URL", natstest.Start(t))
		s.start()
		if got := s.get("/"); got.code != http.StatusOK || !strings.Contains(got.body, "InfluxDB cannot be used") {
			t.Errorf("the page answers %d:\n%s", got.code, got.body)
		}
	})
	testenv.Eventually(t, func() error {
		if got := s.get("/readyz"); !strings.Contains(got.body, "NATS") {
			return errors.New("the loss of NATS goes unnoticed")
		}
		return nil
	})
	if got := s.get("/stations/SYN/"); got.code != http.StatusServiceUnavailable || !strings.Contains(got.body, "NATS cannot be reached") {
		t.Errorf("without NATS the page answers %d:\n%s", got.code, got.body)
	}
}

func TestRoutes(t *testing.T) {
	s := newSite(t)
	s.deliverFlasks()
	s.start()
	s.run("batch", "--station", "SYN", "-o", s.path("batch"))
	s.run("report", "--station", "SYN", "--files", "-o", s.path("report.html"), "--figures", s.path("figures"))
	equalsFile := func(route, name string) {
		t.Helper()
		want, err := os.ReadFile(s.path(name))
		s.check(err)
		testenv.Eventually(t, func() error {
			if got := s.get(route); got.body != string(want) {
				return fmt.Errorf("%s differs from %s: %d %.300s", route, name, got.code, got.body)
			}
			return nil
		})
	}
	for _, name := range []string{"partition.csv", "flasks.csv", "calibrations.csv"} {
		equalsFile("/stations/SYN/"+name, "batch/"+name)
	}
	for _, name := range []string{"recent", "series", "regression", "left-out", "background", "daily-cycles", "methods"} {
		equalsFile("/stations/SYN/figures/"+name+".svg", "figures/SYN-"+name+".svg")
	}

	// 290 points at 300 dpi.
	if size, err := png.DecodeConfig(strings.NewReader(s.get("/stations/SYN/figures/regression.png?width=narrow").body)); err != nil || size.Width != 1208 {
		t.Errorf("a narrow PNG has the size %v (%v)", size, err)
	}
	if got := s.get("/stations/SYN/partition.csv").header.Get("Content-Disposition"); got != `attachment; filename="SYN-partition.csv"` {
		t.Errorf("the hours are sent as %q", got)
	}
	if got := s.get("/stations/NEW/partition.csv").body; strings.Count(got, "\n") != 1 {
		t.Errorf("a station without readings has more than a header: %s", got)
	}

	for route, code := range map[string]int{
		"/": 200, "/page.css": 200, "/page.js": 200, "/stations/SYN": 200, "/stations/SYN/?method=three-source": 200,
		"/stations/BG/": 200, "/stations/BG/figures/measurements.svg": 200, "/stations/VOID/": 200, "/stations/VOID/flasks.csv": 200,
		"/other": 404, "/stations/XYZ/": 404, "/stations/SYN/?method=co2": 404, "/stations/BG/?method=co": 404,
		"/stations/SYN/ffco2.yaml": 404, "/stations/SYN/figures/series.pdf": 404, "/stations/SYN/figures/other.svg": 404,
		"/stations/SYN/figures/series.svg?width=9000": 404, "/stations/NEW/figures/series.svg": 404,
	} {
		got := s.get(route)
		if got.code != code {
			t.Errorf("%s answers %d, want %d: %.200s", route, got.code, code, got.body)
		}
		if !strings.HasPrefix(got.header.Get("Content-Security-Policy"), "default-src 'none'") || got.header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("%s has the headers %v", route, got.header)
		}
	}
	for _, method := range []string{http.MethodPost, http.MethodPut, http.MethodDelete} {
		if got := s.ask(method, "/stations/SYN/"); got.code != http.StatusMethodNotAllowed {
			t.Errorf("%s answers %d", method, got.code)
		}
	}
	s.checkCaching()
}

// checkCaching checks that a page at rest costs a browser neither the page nor its figures again.
func (s *site) checkCaching() {
	t := s.T
	testenv.Eventually(t, func() error {
		if s.get("/stations/SYN/", "If-None-Match: "+s.get("/stations/SYN/").header.Get("ETag")).code != http.StatusNotModified {
			return errors.New("the page keeps changing")
		}
		return nil
	})
	figure := html.UnescapeString(regexp.MustCompile(`<img src="([^"]+)"`).FindStringSubmatch(s.get("/stations/SYN/").body)[1])
	if got := s.get("/stations/SYN/" + figure).header.Get("Cache-Control"); !strings.Contains(got, "max-age") {
		t.Errorf("%s has Cache-Control %q", figure, got)
	}
	if got := s.get("/stations/SYN/figures/series.svg?v=older").header.Get("Cache-Control"); got != "no-cache" {
		t.Errorf("a figure of another version has Cache-Control %q", got)
	}
}
