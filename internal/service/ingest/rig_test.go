package ingest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var noon = time.Date(2023, 5, 4, 12, 0, 0, 0, time.UTC)

// rig is a folder, a real log, and a station that is stepped by a clock of the test's own.
type rig struct {
	*testing.T
	worker  *Worker
	station *station
	now     time.Time
}

func newRig(t *testing.T, entries ...input.Entry) *rig {
	log, err := stream.Open(t.Context(), natstest.Connect(t, natstest.Start(t)), 0)
	if err != nil {
		t.Fatal(err)
	}
	r := &rig{T: t, now: noon.AddDate(0, 1, 0), worker: &Worker{Journal: log, Config: &config.Config{Dir: t.TempDir(), Path: "ffco2.yaml", StateDir: t.TempDir()}, Log: zap.NewNop()}}
	r.restart(entries...)
	return r
}

// restart starts anew, with other entries if any are given.
func (r *rig) restart(entries ...input.Entry) {
	if len(entries) > 0 {
		r.worker.Stations = []config.Station{{Settings: partition.Settings{Station: "SYN"}, Files: entries}}
	}
	if r.station != nil {
		r.station.stop(r.Context())
	}
	r.station = r.worker.stations()[0]
}

func (r *rig) restartWithoutCache() {
	r.restart()
	r.must(os.RemoveAll(r.worker.Config.StateDir))
}

// once is a whole `run --once`, at the rig's time.
func (r *rig) once() {
	r.Helper()
	r.restart()
	r.station.final = true
	r.now = r.now.Add(time.Second)
	r.must(r.station.step(r.Context(), r.now))
	r.station.final = false
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) path(name string) string { return filepath.Join(r.worker.Config.Dir, name) }

func (r *rig) write(name, text string) {
	r.now = r.now.Add(time.Millisecond)
	r.must(os.MkdirAll(filepath.Dir(r.path(name)), 0o755))
	r.must(os.WriteFile(r.path(name), []byte(text), 0o644))
	r.must(os.Chtimes(r.path(name), r.now, r.now))
}

func (r *rig) remove(name string) { r.must(os.Remove(r.path(name))) }

// poll gives a change the two polls that it needs.
func (r *rig) poll() {
	r.Helper()
	for range 2 {
		r.now = r.now.Add(pollEvery)
		r.must(r.station.step(r.Context(), r.now))
	}
}

// settle also lets the files go quiet.
func (r *rig) settle() {
	r.Helper()
	r.poll()
	r.now = r.now.Add(quietAfter)
	r.poll()
}

func (r *rig) logged() obs.Record {
	record, err := r.worker.Journal.Ingested(r.Context(), "SYN", r.position(), nil)
	r.must(err)
	return record
}

func (r *rig) position() uint64 {
	end, err := r.worker.Journal.End(r.Context())
	r.must(err)
	return end
}

func (r *rig) warnings() string {
	list, err := r.worker.Journal.FileWarnings(r.Context(), "SYN")
	r.must(err)
	return strings.Join(list, "\n")
}

func (r *rig) want(want string, list []obs.Observation, describe func(obs.Observation) string) {
	r.Helper()
	var got []string
	for _, o := range list {
		got = append(got, describe(o))
	}
	if strings.Join(got, " ") != want {
		r.Fatalf("the log has %q, want %q", got, want)
	}
}

// wantCO2 compares the log's readings, each as its hour and CO2.
func (r *rig) wantCO2(want string) {
	r.Helper()
	r.want(want, r.logged().Readings, func(o obs.Observation) string {
		v, _ := o.Get(obs.CO2)
		return fmt.Sprintf("%d:%g", o.Start.Hour(), v.Value)
	})
}

// wantCounts compares the log's readings, each as its hour and the number of rows behind it.
func (r *rig) wantCounts(want string) {
	r.Helper()
	r.want(want, r.logged().Readings, func(o obs.Observation) string { return fmt.Sprintf("%d:%d", o.Start.Hour(), o.Values[0].N) })
}

// wantBatch checks that the log holds exactly what batch reads from the files.
func (r *rig) wantBatch(when string) {
	r.Helper()
	batch, _ := input.Resolve(r.worker.Config.Dir, r.worker.Stations[0].Files, r.now)
	log := r.logged()
	got, want := slices.Concat(log.Readings, log.Samples, log.Series), slices.Concat(batch.Readings, batch.Samples, batch.Series)
	for i := range min(len(got), len(want)) {
		if a, b := got[i], want[i]; obs.Compare(a, b) != 0 || !a.End.Equal(b.End) || a.Night != b.Night || !slices.EqualFunc(a.Values, b.Values, obs.Value.Equal) {
			r.Fatalf("%s: the log has\n%+v from %+v, and batch\n%+v from %+v", when, a, a.Values[0].From(), b, b.Values[0].From())
		}
	}
	if len(got) != len(want) {
		r.Fatalf("%s: the log has %d observations, and batch %d", when, len(got), len(want))
	}
}

// hours gives a table with a value for each hour from noon. A 0 leaves its row out.
func hours(values ...float64) string {
	table := "time,co2\n"
	for i, x := range values {
		if x != 0 {
			table += fmt.Sprintf("%s,%g\n", noon.Add(time.Duration(i)*time.Hour).Format(time.RFC3339), x)
		}
	}
	return table
}

// minutes gives a Picarro log with a row a minute, between two minutes after noon.
func minutes(from, to int) string {
	return testenv.PicarroLog(testenv.PicarroRows(noon.Add(time.Duration(from)*time.Minute), time.Minute, to-from))
}

func (r *rig) settings() config.Station { return r.worker.Stations[0] }

// did checks the outcome of an operator's command.
func (r *rig) did(_ Outcome, err error) {
	r.Helper()
	r.must(err)
}

// wantWarning checks that the warnings hold some texts, or that there is none.
func (r *rig) wantWarning(texts ...string) {
	r.Helper()
	got := r.warnings()
	if (len(texts) == 0 && got != "") || slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(got, text) }) {
		r.Fatalf("the warnings are %q, want %q", got, texts)
	}
}

func (r *rig) wantHours(n int) {
	r.Helper()
	if got := len(r.logged().Readings); got != n {
		r.Fatalf("the log has %d hours, want %d; warnings: %s", got, n, r.warnings())
	}
}

// wantD14C compares the log's flasks, each as its day and Δ14C.
func (r *rig) wantD14C(want string) {
	r.Helper()
	r.want(want, r.logged().Samples, func(o obs.Observation) string { return fmt.Sprintf("%d:%g", o.Start.Day(), o.Values[0].Value) })
}

// stretch gives a table with one value for the hours in [from, to) after noon.
func stretch(from, to int, co2 float64) string {
	return hours(append(make([]float64, from), slices.Repeat([]float64{co2}, to-from)...)...)
}

// flasks gives a table of rows such as "04,F1,-5": a day of May, an id and Δ14C.
func flasks(rows string) string {
	table := "start,id,d14c\n"
	for row := range strings.FieldsSeq(rows) {
		table += "2023-05-" + strings.Replace(row, ",", " 12:00,", 1) + "\n"
	}
	return table
}
