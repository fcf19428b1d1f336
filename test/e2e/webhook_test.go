package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

const (
	webhookKeys = "webhook: {url_file: webhook.url, delay: 1s}\n"
	// Fossil CO2 is (CO - 100) / 8 here.
	pair = `
hold_large_losses: true
stations:
  - {id: UP, files: [up.csv], finished: true}
  - {id: HEI, files: ["hei*.csv"], silent_after: 36500d, background: {station: UP, method: upwind}, calibration: {ratio: 8 +- 0.8}}
`
)

func steadyTable(days, co2, co int) string {
	var table strings.Builder
	table.WriteString("time,co2,co\n")
	for i := range days * 24 {
		fmt.Fprintf(&table, "%s,%d,%d\n", time.Date(2022, 3, 1, i, 0, 0, 0, time.UTC).Format(time.RFC3339), co2, co)
	}
	return table.String()
}

func newPairSite(t *testing.T, more string) (*site, *testenv.Webhook) {
	t.Helper()
	s := &site{T: t, dir: t.TempDir(), influx: testenv.Influx(t)}
	s.write("up.csv", steadyTable(40, 410, 100))
	s.write("hei.csv", steadyTable(30, 430, 180))
	s.config = s.configure("live.yaml", pair+more+webhookKeys)
	return s, testenv.NewWebhook(t, s.dir)
}

func lastOf(chat *testenv.Webhook) string { return chat.Bodies()[len(chat.Bodies())-1] }

// runsAsWritten runs the command of each condition that status shows.
func (s *site) runsAsWritten() {
	s.Helper()
	all := s.status()
	for _, station := range all.Stations {
		all.Conditions = append(all.Conditions, station.Conditions...)
	}
	for _, c := range all.Conditions {
		words := strings.Fields(c.Command)
		if words[1] == "report" {
			words[len(words)-1] = filepath.Join(s.dir, "report.html")
		}
		if _, stderr, code := s.try(words[1], words[2:]...); code == 2 {
			s.Errorf("%s is wrong usage: %s", c.Command, stderr)
		}
	}
}

func TestEachRunOnceTellsOfFilesAndRevisionsOnce(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, `hei.*\.csv`)
	s, chat := newPairSite(t, "")
	s.run("webhook")
	s.contains(lastOf(chat), "trial message")
	told := func(code int, events ...string) {
		t.Helper()
		s.fails(code, "", "run", "--once")
		s.fails(code, "", "run", "--once")
		chat.Await(events...)
	}
	told(0)
	s.write("hei.csv", steadyTable(30, 430, 182))
	told(0)
	s.write("hei.csv", steadyTable(30, 430, 260))
	told(0, "HEI revision 2022")
	s.contains(lastOf(chat), "2022 by +10.00 ppm, to 20.00 ppm")
	_, command, _ := strings.Cut(lastOf(chat), `"command":"ffco2 diff `)
	command, _, _ = strings.Cut(command, `"`)
	s.contains(s.run("diff", strings.Fields(command)...), "+10.0")
	s.write("hei.csv", steadyTable(30, 430, 180))
	told(0, "HEI revision 2022 over")

	// New hours move the year's mean too, and revise nothing.
	whole := steadyTable(30, 430, 180) + strings.Join(strings.SplitAfter(steadyTable(40, 430, 900), "\n")[30*24+1:], "")
	s.write("hei.csv", whole)
	told(0)

	const bad = "hei_@all.csv"
	s.write(bad, "time,co2\nyesterday,400\n")
	s.write("hei.csv", steadyTable(1, 430, 180))
	told(1, "HEI unreadable-file "+bad, "HEI withdrawal-held hei.csv")
	s.runsAsWritten()
	s.check(os.Remove(filepath.Join(s.dir, bad)))
	s.write("hei.csv", whole)
	told(0, "HEI unreadable-file "+bad+" over", "HEI withdrawal-held hei.csv over")
}

func TestSplitServicesTellOfSilenceAndInfluxDBOnce(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "InfluxDB.*(refused|reset|EOF|deadline|Timeout)", "a message was not sent")
	url := natstest.Start(t)
	s, chat := newPairSite(t, "  - {id: LIVE, background: {method: rebs}, calibration: {ratio: 8}}\nnats: {url: '"+url+"', lease: 3s}\n")
	s.write("live.yaml", strings.Replace(s.read("live.yaml"), "admin.token", "admin.token, timeout: 5s", 1))
	conn := natstest.Connect(t, url)
	ingest, _ := s.start("ingest")
	s.start("calibrator")
	first, stopFirst := s.start("partitioner")
	send := func(hoursAgo time.Duration, values string) {
		start := time.Now().UTC().Truncate(time.Hour).Add(-hoursAgo * time.Hour)
		s.publish(conn, "ffco2.obs.LIVE.reading", fmt.Sprintf(`{"time":%q,%s}`, start.Format(time.RFC3339), values))
	}

	chat.Refuse(1 << 30)
	send(30, `"co2":430,"co":180`)
	send(1, `"wind_dir":200`)
	testenv.Eventually(s, func() error {
		if status := s.run("status"); !strings.Contains(status, "webhook answers 503") || !strings.Contains(status, "LIVE warning: silent") {
			return errors.New(status)
		}
		return nil
	})
	_, page := s.get(first, "/")
	shown := page + s.run("status", "--json")
	chat.Refuse(0)
	chat.Await("LIVE silent")

	stopFirst()
	second, _ := s.start("partitioner")
	s.influx.Stop()
	chat.Await("influx")
	s.check(s.influx.Resume(t.Context()))
	send(1, `"co2":430,"co":180`)
	chat.Await("influx over", "LIVE silent over")
	if strings.Contains(shown+ingest.String()+first.String()+second.String()+strings.Join(chat.Bodies(), ""), testenv.WebhookKey) {
		t.Error("the webhook's key is shown")
	}
}

func TestAFailingTargetIsToldUntilItPasses(t *testing.T) {
	t.Parallel()
	s := newTankSite(t)
	chat := testenv.NewWebhook(t, s.dir)
	rows, _ := testenv.DriftingPicarro(tankStart, 3)
	s.writeLogs(rows, 0, tankStart.AddDate(0, 0, 3))
	good := strings.Replace(tankStations, "finished: true", "analyser: {goals: {co2: 0.3}}", 1) + "\nsilent_after: 36500d\n" + webhookKeys
	s.configure("live.yaml", strings.Replace(good, "444.40", "445.40", 1))
	s.run("run", "--once")
	chat.Await("HEI target")
	s.runsAsWritten()
	s.configure("live.yaml", good)
	s.run("run", "--once")
	chat.Await("HEI target over")
}

func TestStatusKnowsASilentStation(t *testing.T) {
	t.Parallel()
	const air, results = `"co2":430,"co":180`, "background: {method: rebs}, "
	cases := []struct {
		keys     string
		readings map[int]string // by their age in hours
		want     string
	}{
		{results, map[int]string{5: air}, ""},
		{results, map[int]string{8: air}, "act silent: the newest usable reading"},
		{results, map[int]string{4 * 8766: air}, "4 years ago"},
		{results, map[int]string{1000: air, 1: `"wind_dir":200`}, "41 days ago"},
		{results, map[int]string{1000: air, 1: `"co":180`}, "newest usable CO2 is"},
		{results, map[int]string{20: air, 1: `"co2":430`}, "newest usable CO is"},
		{results + "methods: [co2], ", map[int]string{20: air, 1: `"co2":430`}, ""},
		{results + "silent_after: 2d, ", map[int]string{30: air}, ""},
		{results + "finished: true, ", map[int]string{1000: air}, ""},
		{results, map[int]string{1: `"wind_dir":200`}, "look no usable reading"},
	}
	url := natstest.Start(t)
	s, conn := &site{T: t, dir: t.TempDir()}, natstest.Connect(t, url)
	text := "nats: {url: '" + url + "'}\nstations:\n"
	for i, c := range cases {
		text += fmt.Sprintf("  - {%sid: S%d}\n", c.keys, i)
	}
	s.write("c.yaml", text)
	s.config = filepath.Join(s.dir, "c.yaml")
	s.run("status") // makes the log
	for i, c := range cases {
		for age, values := range c.readings {
			start := time.Now().UTC().Truncate(time.Hour).Add(-time.Duration(age) * time.Hour)
			s.publish(conn, fmt.Sprintf("ffco2.obs.S%d.reading", i), fmt.Sprintf(`{"time":%q,%s}`, start.Format(time.RFC3339), values))
		}
	}
	for i, station := range s.status().Stations {
		got := fmt.Sprint(station.State, " ", strings.Join(station.Warnings, "; "))
		if want := cases[i].want; !strings.Contains(got, want) || (want == "") != (station.State == query.Well) {
			t.Errorf("%+v: %s", cases[i], got)
		}
	}
}
