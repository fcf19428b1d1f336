package web_test

import (
	"bytes"
	"image/png"
	"os"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/cli"
)

func TestReportCommand(t *testing.T) {
	s := newSite(t)
	s.deliverFlasks()
	report := func(args ...string) string { return s.run("report", append([]string{"--station", "SYN"}, args...)...) }
	fromFiles := report("-o", "-")
	s.check(os.WriteFile(s.path("ffco2.yaml"), []byte(stations[:strings.Index(stations, "  - {id: NEW")]), 0o600))
	s.run("run", "--once")
	s.check(os.Remove(s.path("hourly.csv")))
	if report("-o", "-") != fromFiles {
		t.Error("the log and the files give different reports")
	}

	names := strings.Split(strings.TrimSpace(report("-o", s.path("r.html"), "--to", "2021-01-20", "--figures", s.path("f"), "--format", "png", "--narrow")), "\n")
	if len(names) != 7 || names[0] != s.path("r.html") {
		t.Fatalf("the report and six figures should be named: %q", names)
	}
	for _, name := range names[1:] {
		data, err := os.ReadFile(name)
		s.check(err)
		if _, err := png.DecodeConfig(bytes.NewReader(data)); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}

	for args, want := range map[string]string{
		"--method co2":               "the methods of SYN are: co, three-source",
		"--station BG --method co":   "the methods of BG are: none",
		"--figures f --format pdf":   "use svg or png",
		"--narrow":                   "add --figures",
		"--station SYN --station BG": "one station",
	} {
		var out bytes.Buffer
		code := cli.Run(t.Context(), "ffco2", append([]string{"report", "-c", s.path("ffco2.yaml"), "-o", "-"}, strings.Fields(args)...), &out, &out)
		if code != 2 || !strings.Contains(out.String(), want) {
			t.Errorf("%s exits %d, and should say %q: %.300s", args, code, want, &out)
		}
	}
}
