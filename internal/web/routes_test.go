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
	// A range reads only its own part of the record, and must still show what the whole gives.
	s.run("report", "--station", "SYN", "--files", "--from", "2021-01-20", "--to", "2021-02-03T06:00", "-o", s.path("range.html"), "--figures", s.path("range"))
	for _, name := range []string{"series", "regression", "background", "methods"} {
		equalsFile("/stations/SYN/figures/"+name+".svg?from=2021-01-20&to=2021-02-03T06:00", "range/SYN-"+name+".svg")
	}
	s.checkRanges()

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
		"/": 200, "/page.css": 200, "/page.js": 200, "/point.js": 200, "/stations/SYN": 200, "/stations/SYN/?method=three-source": 200,
		"/stations/BG/": 200, "/stations/BG/figures/measurements.svg": 200, "/stations/VOID/": 200, "/stations/VOID/flasks.csv": 200,
		"/stations/SYN/figures/week.svg": 200, "/stations/NEW/figures/week.svg": 404, "/stations/NEW/?range=week": 200, "/stations/BG/?range=year": 200,
		"/stations/SYN/hours.json": 400, "/stations/SYN/hours.json?range=week&method=co2": 404, "/stations/SYN/figures/series.svg?from=then": 400,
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

func (s *site) checkRanges() {
	// The record ends on 24 February 2021.
	for query, want := range map[string]string{
		"range=week":                    "17 February 2021 to 24 February 2021",
		"range=month":                   "25 January 2021 to 24 February 2021",
		"range=year":                    "1 January 2021 to 24 February 2021",
		"from=2021-02-01&to=":           "1 February 2021 to 24 February 2021",
		"to=2021-01-03":                 "1 January 2021 to 2 January 2021",
		"from=2030-01-01":               "SYN has no hourly readings in this period.",
		"from=1900-01-01&to=1901-01-01": "SYN has no hourly readings in this period.",
	} {
		if got := s.get("/stations/SYN/?" + query); got.code != http.StatusOK || !strings.Contains(got.body, want) {
			s.Errorf("%s answers %d, and should say %q: %.1500s", query, got.code, want, got.body)
		}
	}
	for query, want := range map[string]string{
		"range=decade":                  "choose week, month or year",
		"range=week&to=2021-01-03":      "not both",
		"from=2021-02-30":               "write it as 2022-01-13",
		"to=%3Cb%3E":                    "&lt;b&gt;",
		"from=0001-01-01":               "from 1800 to 2249",
		"from=2021-01-03&to=2021-01-03": "must lie before",
	} {
		if got := s.get("/stations/SYN/?" + query); got.code != http.StatusBadRequest || !strings.Contains(got.body, want) {
			s.Errorf("%s answers %d, and should say %q: %.1500s", query, got.code, want, got.body)
		}
	}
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
