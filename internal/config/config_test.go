package config

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

const twoStations = `
stations:
  - id: 007
    files: bg.csv
    corrections: [{species: co2, offset: −0.5, from: 2021-03-01}]
  - &hei
    id: NO
    files: [a.csv, {path: raw/**/*.dat, valve: {air: [010], flush: 60s}, height: 100}]
    background: {station: 007, method: curve, d14c: {method: series}}
    calibration: {ratio: 8.4}
  - <<: *hei
    id: HEI-2
influx: {url: "http://127.0.0.1:8086/", token_file: token}
state_dir: state
`

func TestLoad(t *testing.T) {
	t.Setenv("FFCO2_STATE_DIR", "")
	t.Setenv("FFCO2_INFLUX_URL", "")
	t.Setenv("FFCO2_INFLUX_BUCKET", "other")
	for name, text := range map[string]string{"plain": twoStations, "Windows": "\ufeff" + strings.ReplaceAll(twoStations, "\n", "\r\n")} {
		c, err := load(t, text)
		if err != nil {
			t.Fatal(name, err)
		}
		if got := strings.Join(IDs(c.Stations), " "); got != "007 NO HEI-2" {
			t.Errorf("ids: %s", got)
		}
		s := c.Stations[2]
		if s.Files[1].Valve.Air[0] != 10 || s.Files[1].Height != "100" || s.Calibration.Ratio != "8.4" || s.Background.Station != "007" {
			t.Errorf("the merged station is %+v", s)
		}
		if got := s.OtherCorrections["007"]; len(got) != 1 || got[0].Offset != -0.5 || !got[0].From.Equal(time.Date(2021, 3, 1, 0, 0, 0, 0, time.UTC)) {
			t.Errorf("the background's corrections are %+v", got)
		}
		if c.Influx.URL != "http://127.0.0.1:8086" || c.Influx.Bucket != "other" || c.StateDir != filepath.Join(c.Dir, "state") || c.Influx.TokenFile != filepath.Join(c.Dir, "token") {
			t.Errorf("the servers are %+v in %s", c.Influx, c.StateDir)
		}
	}
}

func TestErrorsGiveLineAndCure(t *testing.T) {
	const station = "stations:\n  - id: A\n"
	for text, want := range map[string]string{
		"":                                   "line 1: stations: there is none",
		station + "    metods: [co]":         `line 3: stations[0]: unknown key "metods": did you mean "methods"?`,
		station + "    zzzzzzzzz: 1":         "the keys here are analyser, background, calibration",
		station + "    id: B":                `line 3: stations[0]: the key "id" is given twice`,
		station + "  - id: A":                "line 3: stations[1].id: two stations are called A",
		station + "  - id: a.b":              "line 3: stations[1].id:",
		station + "\tfiles: []":              "line 3: a tab",
		station + "    files: [*.csv]":       "in quotes",
		station + "    files: [\"\xe4\"]":    "line 3: the file is not UTF-8",
		station + "---\nstations: []":        "a second YAML document",
		station + "influx: {token: hunter2}": "secrets stay out of this file",
		station + "nats: {lease: 15}":        "line 3: nats.lease: expected a length of time",
		station + "influx: {bucket: a/b}":    "without a slash",

		station + "influx: {url: 'http://me:hunter2@host'}":                                 "must hold no password",
		station + "    files:\n      - {path: a, timezon: UTC}":                             `line 4: stations[0].files[0]: unknown key "timezon": did you mean "timezone"?`,
		station + "    files:\n      - a\n      - {path: a, min_coverage: '0,5'}":           "line 5: stations[0].files[1].min_coverage: expected a number",
		station + "    background: {station: B, method: curve}":                             `line 3: stations[0].background: there is no station "B"`,
		station + "    background: {method: rebs}\n    methods:\n    - co\n    - x":         "line 6: stations[0].methods[1]:",
		station + "    corrections: [{species: co2, from: {year: 2021}}]":                   "expected a single value",
		station + "    former_ids: [B]\n  - id: B":                                          "line 3: stations[0].former_ids: B is already an id of the station B",
		station + "    former_ids: [a.b]":                                                   "line 3: stations[0].former_ids:",
		station + "    former_ids: B\n  - {id: C, background: {station: B, method: curve}}": "it is now called A",
		station + "allowed_hosts: ['http://host']":                                          "give a name or an address",
		station + "listen:\u00a0x\nnats: {}":                                                "line 3: it holds a no-break space",
		"```yaml\n" + station:                                                               "line 1: ``` is a Markdown code fence",
		"stations: &a\n  - &b {id: A, <<: *b}":                                              "alias",
	} {
		_, err := load(t, text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q\n gives %v\n want  %s", text, err, want)
		}
	}
}

func TestExamplesLoad(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Root(t), "config", "*.yaml"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no examples", err)
	}
	for _, path := range paths {
		if _, err := Load(path); err != nil {
			t.Error(err)
		}
	}
}

func TestDigestPassesOverCommentsAndLayout(t *testing.T) {
	digest := func(text string) string {
		c, err := load(t, text)
		if err != nil {
			t.Fatal(err)
		}
		return c.Digest
	}
	first := digest("stations: [{id: A, files: [a.csv]}]")
	if digest("# mine\nstations:\n  - id: A\n    files: ['a.csv']\n") != first || digest("stations: [{id: A, files: [b.csv]}]") == first {
		t.Error("the digest must change with the values, and only with them")
	}
}

func TestHugeConfigurationsAreRefusedCheaply(t *testing.T) {
	merges := "stations:\n  - &a0 {id: A}\n"
	for i := range 40 {
		merges += fmt.Sprintf("  - &a%d {<<: [*a%d, *a%[2]d]}\n", i+1, i)
	}
	for name, text := range map[string]string{
		"23 MB":         "stations: [" + strings.Repeat("a,", 11_500_000) + "a]",
		"many items":    "stations: [" + strings.Repeat("a,", maxBytes/2-10) + "a]",
		"aliased lists": "stations: [&s {id: A, files: [" + strings.Repeat("a,", 5000) + "a]}" + strings.Repeat(",*s", 5000) + "]",
		"aliased text":  "stations: [{id: A, files: [&s " + strings.Repeat("a", 500_000) + strings.Repeat(",*s", 5000) + "]}]",
		"many keys":     "stations: {" + strings.Repeat("a,", maxBytes/2-10) + "a}",
		"merges":        merges,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := load(t, text)
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; err == nil || !regexp.MustCompile("too large|given twice").MatchString(err.Error()) || allocated > 280 {
			t.Errorf("%s gives %.200v after allocating %d MB", name, err, allocated)
		}
	}
}

func TestAThousandStationsLoad(t *testing.T) {
	text := "stations:\n  - &s {id: S, background: {method: rebs}, methods: [co, best], files: [" + strings.Repeat("raw/**/*.dat,", 19) + "a]}\n"
	for i := range 1000 {
		text += fmt.Sprintf("  - {<<: *s, id: S%d}\n", i)
	}
	if _, err := load(t, text); err != nil {
		t.Error(err)
	}
}
