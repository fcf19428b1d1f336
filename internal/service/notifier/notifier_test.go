package notifier

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf8"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func TestMain(m *testing.M) {
	testenv.ClearEnvironment()
	m.Run()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	name := "a`b <!channel> @all <@U1> [x](https://example.org) &lt;\n# head\u202e\x1b" + strings.Repeat("é", 5000)
	events := make([]Event, mostEvents)
	for i := range events {
		events[i] = Event{Station: "_A_", Condition: query.Condition{Code: query.UnreadableFile, Subject: name, State: query.Act, Reason: name, Command: name}}
	}
	events[1] = events[1].key().ending()
	m := newMessage("id", events)
	const code = "`[^`<>&@\u202e\x1b]+`"
	line := regexp.MustCompile(`^(ffco2: )?(ACT|OVER) at ` + code + `: ` + code + `( Run ` + code + `)?$`)
	lines := strings.Split(m.Text, "\n")
	for _, l := range lines[:len(lines)-1] {
		if !line.MatchString(l) || strings.Contains(l, "://") {
			t.Errorf("markup could act in %.200s", l)
		}
	}
	if n := utf8.RuneCountInString(m.Text); n > 16383 || !strings.HasPrefix(lines[len(lines)-1], "and 88 more") || m.Events[0].Subject != name {
		t.Errorf("the text has %d characters and ends with %q, or the event has lost its file", n, lines[len(lines)-1])
	}
}

func writeFile(t *testing.T, line string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, []byte(line+"\n"), 0o600))
	return file
}

func webhookAt(t *testing.T, url string) config.Webhook {
	t.Helper()
	return config.Webhook{URLFile: writeFile(t, url), IsSet: true}
}

func TestErrorsKeepTheURLSecret(t *testing.T) {
	handler := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.RawQuery {
		case "moved":
			http.Redirect(w, r, "/SECRET", http.StatusFound)
		case "echo":
			conn, _, _ := http.NewResponseController(w).Hijack()
			fmt.Fprint(conn, "HTTP/1.1 ", r.URL, "\r\n\r\n")
			_ = conn.Close()
		default:
			http.Error(w, r.URL.String(), http.StatusNotFound)
		}
	})
	plain, secure, closed := httptest.NewServer(handler), httptest.NewTLSServer(handler), httptest.NewServer(handler)
	defer plain.Close()
	defer secure.Close()
	closed.Close()
	for want, w := range map[string]config.Webhook{
		"404":              webhookAt(t, plain.URL+"/SECRET"),
		"302":              webhookAt(t, plain.URL+"/SECRET?moved"),
		"no proper answer": webhookAt(t, plain.URL+"/SECRET?echo"),
		"certificate":      webhookAt(t, secure.URL+"/SECRET"),
		"refused":          webhookAt(t, closed.URL+"/SECRET"),
		"will not do":      webhookAt(t, plain.URL+"/SECRET%zz"),
		"cannot be read":   {URLFile: plain.URL + "/SECRET", IsSet: true},
		"no webhook":       {},
	} {
		if got := fmt.Sprint(Send(t.Context(), w, Trial())); !strings.Contains(got, want) || strings.Contains(got, "SECRET") || strings.Contains(got, "127.0.0.1") {
			t.Errorf("want %q and nothing of the URL: %s", want, got)
		}
	}
}

func TestOnlyWhatLastsIsSentAndTogether(t *testing.T) {
	var n Notifier
	start := time.Now()
	for i, step := range []struct{ standing, want string }{{"A", ""}, {"", ""}, {"A", ""}, {"AB", ""}, {"AB", ""}, {"AB", "AB"}, {"ABC", "AB"}} {
		changes, got := map[key]Event{}, ""
		for _, id := range strings.Split(step.standing, "") {
			changes[key{Station: id}] = Event{Station: id}
		}
		for _, e := range n.lasting(changes, time.Minute, start.Add(time.Duration(i)*30*time.Second)) {
			got += e.Station
		}
		if got != step.want {
			t.Errorf("look %d sends %q, want %q", i, got, step.want)
		}
	}
}

func TestSmallRevisionsAddUpAndCanBeTakenBack(t *testing.T) {
	m, now := yearMean{FFCO2: 10, Unc: 1}, time.Now()
	for i, step := range []struct {
		days, mean, by float64
		toldAt         uint64
	}{
		{1, 10.6, 0.6, 0},
		{30, 11.2, 1.2, 2}, // too far in sum
		{1, 11.5, 1.5, 2},  // no news
		{1, 13, 3, 4},      // too far by itself
		{1, 10.1, 0.1, 0},  // taken back
		{1, 8, -2, 6},
		{8, 8.5, 0.5, 0}, // after a week, 8 is the mean to compare with
	} {
		now = now.Add(time.Duration(step.days) * 24 * time.Hour)
		m.Move, m.FFCO2 = m.moved(step.mean, uint64(i), uint64(i+1), now), step.mean
		if math.Abs(m.Move.By-step.by) > 1e-9 || m.Move.Position != step.toldAt {
			t.Errorf("step %d: %+v, want %+v", i, m.Move, step)
		}
	}
}

// network is a log with stations whose readings ended long ago, and a webhook.
type network struct {
	testing.TB
	config  *config.Config
	session *query.Session
	chat    *testenv.Webhook
}

func newNetwork(tb testing.TB, stations, hours int) network {
	tb.Helper()
	dir := tb.TempDir()
	w := network{TB: tb, chat: testenv.NewWebhook(tb, dir)}
	w.config = &config.Config{StateDir: dir, NATS: config.NATS{URL: natstest.Start(tb)}, Influx: config.Influx{URL: "unused"},
		Webhook: config.Webhook{URLFile: filepath.Join(dir, "webhook.url"), IsSet: true}}
	var err error
	w.session, err = query.Open(tb.Context(), w.config, broker.Visitor, zap.NewNop())
	must(tb, err)
	tb.Cleanup(func() { w.session.Close(tb.Context()) })
	readings := steady(0, hours, obs.Value{Species: obs.CO2, Value: 400})
	for i := range stations {
		id := fmt.Sprint("S", i)
		w.config.Stations = append(w.config.Stations, config.Station{Settings: partition.Settings{Station: id}})
		must(tb, w.session.Publish(tb.Context(), id, readings))
	}
	must(tb, w.session.CatchUp(tb.Context()))
	return w
}

// steady gives the hours between two that are counted from 2010.
func steady(from, to int, v obs.Value) (readings []obs.Observation) {
	for i := from; i < to; i++ {
		start := time.Date(2010, 1, 1, i, 0, 0, 0, time.UTC)
		readings = append(readings, obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: []obs.Value{v}})
	}
	return readings
}

func (w network) worker() *Notifier { return New(w.session, w.config, zap.NewNop(), false) }

// look is that of a worker that has heard of no other.
func (w network) look(n *Notifier, self query.Process) {
	n.look(w.Context(), []query.Process{self}, 0, time.Hour)
}

func TestWorkersThatMissEachOtherStillSendOnce(t *testing.T) {
	w := newNetwork(t, 1, 1)
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() { w.look(w.worker(), query.Process{}) })
	}
	all.Wait()
	w.look(w.worker(), query.Process{})
	w.chat.Await("S0 silent")
}

func TestARetryKeepsItsID(t *testing.T) {
	w := newNetwork(t, 1, 1)
	w.chat.Refuse(1)
	first := w.worker()
	w.look(first, query.Process{})
	var p query.Process
	if first.Describe(&p); !strings.Contains(p.WebhookFault, "503") {
		t.Errorf("the fault is %q", p.WebhookFault)
	}
	w.look(w.worker(), query.Process{})
	w.chat.Await("S0 silent")
	var tries [2]Message
	for i := range tries {
		must(t, json.Unmarshal([]byte(w.chat.Bodies()[i]), &tries[i]))
	}
	if tries[0].ID != tries[1].ID || len(tries[0].ID) != 32 {
		t.Errorf("the ids are %q and %q", tries[0].ID, tries[1].ID)
	}
}

func TestWhatCannotBeSeenIsNotOver(t *testing.T) {
	w := newNetwork(t, 1, 1)
	w.config.Stations[0].Finished = true
	n := w.worker()
	w.look(n, query.Process{Writes: true, InfluxFails: true})
	w.look(n, query.Process{})
	w.chat.Await("influx")
	w.look(n, query.Process{Writes: true})
	w.chat.Await("influx over")

	faults, want := make([]stream.FileFault, stream.MaxFileFaults+1), []string{}
	for i := range faults {
		faults[i].Path = fmt.Sprintf("%02d.csv", i)
		want = append(want, "S0 unreadable-file "+faults[i].Path)
	}
	for _, list := range [][]stream.FileFault{faults[1:], faults} {
		must(t, w.session.SetFileWarnings(t.Context(), "S0", nil, list))
		w.look(n, query.Process{})
	}
	w.chat.Await(want...)
}

func TestAFaultOfTheLogIsToldAloneAndOnceAcrossARestart(t *testing.T) {
	w := newNetwork(t, 1, 1)
	for range 2 {
		w.look(w.worker(), query.Process{LogFault: "the disk is full"})
	}
	w.chat.Await("log")
	for range 2 {
		w.look(w.worker(), query.Process{})
	}
	w.chat.Await("log over", "S0 silent")
}

// BenchmarkLook is what 100 stations at rest cost, twice a minute, with the NATS server's share.
func BenchmarkLook(b *testing.B) {
	for _, hours := range []int{240, 8760} {
		b.Run(fmt.Sprint(hours, "h"), func(b *testing.B) {
			w := newNetwork(b, 100, hours)
			n := w.worker()
			var silent []string
			for _, s := range w.config.Stations {
				silent = append(silent, s.Station+" silent")
			}
			w.look(n, query.Process{})
			w.chat.Await(silent...)
			for b.Loop() {
				w.look(n, query.Process{})
			}
		})
	}
}
