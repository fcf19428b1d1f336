package ingest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

func hourRow(hour int, value string) string {
	return noon.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339) + "," + value + "\n"
}

func TestANewHourReadsNeitherTheTableNorTheLog(t *testing.T) {
	r := newRig(t, input.Entry{Path: "*.csv"})
	table := stretch(0, 600, 410)
	r.write("hours.csv", table)
	r.write("flasks.csv", flasks("04,F1,-5"))
	r.once()
	r.restart()
	r.settle()
	recent := r.station.recent
	for _, piece := range []string{hourRow(600, "411"), hourRow(601, "412")[:15], hourRow(601, "412")[15:], hourRow(602, "41")[:23], "3\n"} {
		table += piece
		r.write("hours.csv", table)
		r.settle()
		r.wantBatch("after " + piece)
		if _, readWhole := load[reading](r.station.cache, r.station.files[1].record); readWhole || recent == nil || r.station.recent != recent {
			t.Fatalf("after %q, the log or the table was read whole", piece)
		}
	}
	for _, corrected := range []string{strings.Replace(table, ",410\n", ",409\n", 1), strings.Replace(table, ",410\n", ",408\n", 1) + hourRow(603, "414")} {
		r.write("hours.csv", corrected)
		r.poll()
		r.wantBatch("after a correction of the same length")
	}
	r.wantHours(604)
}

// twins are two stations on one folder. The second forgets its tails and its
// recent log before each poll, and so reads and compares everything.
type twins struct {
	quick, plain *rig
	random       *rand.Rand
	tables       map[string][]string // their lines
	hour, minute int                 // the next of the tables, and of the logs
	lineEnd      string
	story        []string
	spared       int // publications without a reading of the log
}

func newTwins(t *testing.T, seed uint64) *twins {
	valve := format.Valve{Air: []int{1}, Tanks: map[string]string{"2": "CB101"}, Flush: format.Duration(2 * time.Minute)}
	entries := []input.Entry{{Path: "*.csv"}, {Path: "*.dat", Options: format.Options{Valve: valve}}}
	w := &twins{quick: newRig(t, entries...), plain: newRig(t, entries...), random: rand.New(rand.NewPCG(seed, 18)), hour: 500, minute: 500 * 60}
	w.plain.worker.Config.Dir, w.lineEnd = w.quick.worker.Config.Dir, []string{"\n", "\r\n"}[seed/2%2]
	w.quick.worker.Config.HoldLargeLosses, w.plain.worker.Config.HoldLargeLosses = seed%2 == 0, seed%2 == 0
	w.plain.restart()
	w.quick.now = w.quick.now.AddDate(1, 0, 0)
	w.tables = map[string][]string{"co.csv": {"time,co\n"}, "rn.csv": {"time,rn\n"}}
	for hour := range w.hour {
		w.tables["co.csv"], w.tables["rn.csv"] = append(w.tables["co.csv"], hourRow(hour, "150")), append(w.tables["rn.csv"], hourRow(hour, "3"))
	}
	w.save("co.csv", 0)
	w.save("rn.csv", 0)
	return w
}

// save leaves out the last few bytes.
func (w *twins) save(name string, short int) {
	text := strings.ReplaceAll(strings.Join(w.tables[name], ""), "\n", w.lineEnd)
	w.quick.write(name, text[:max(len(text)-short, 0)])
}

func (w *twins) both(do func(*rig)) {
	w.plain.now = w.quick.now
	do(w.quick)
	do(w.plain)
}

func (w *twins) poll(after time.Duration) {
	w.plain.station.recent = nil
	for _, f := range w.plain.station.files {
		f.tail = nil
	}
	recent, end := w.quick.station.recent, w.quick.position()
	w.both(func(r *rig) {
		r.now = r.now.Add(after)
		r.must(r.station.step(r.Context(), r.now))
	})
	if recent != nil && recent == w.quick.station.recent && w.quick.position() > end {
		w.spared++
	}
	w.story = append(w.story, fmt.Sprint("a poll after ", after))
}

// check waits until both have read every change: without a cache, a file may be read a poll earlier.
// So their positions can differ, and are left out of the names of files.
func (w *twins) check() {
	w.poll(pollEvery)
	w.poll([]time.Duration{pollEvery, quietAfter}[w.random.IntN(2)])
	plain := func(text string) string { return position.ReplaceAllString(text, "@") }
	same := func(a, b obs.Value) bool {
		from, other := a.From().Source, b.From().Source
		a.Origin, b.Origin = nil, nil
		return a.Equal(b) && (from == other || plain(from) == plain(other))
	}
	for got, want := range pairs(slices.Concat(kinds(w.quick.logged())...), slices.Concat(kinds(w.plain.logged())...)) {
		if !slices.EqualFunc(got.Values, want.Values, same) {
			w.quick.Fatalf("%s\nthe log has %+v, and its twin %+v", strings.Join(w.story, "\n"), got, want)
		}
	}
	if got, want := plain(w.quick.warnings()), plain(w.plain.warnings()); got != want {
		w.quick.Fatalf("%s\nthe warnings are\n%s\nand its twin's\n%s", strings.Join(w.story, "\n"), got, want)
	}
}

var position = regexp.MustCompile(`@\d+`)

func (w *twins) grow() {
	name, short := []string{"co.csv", "co.csv", "rn.csv"}[w.random.IntN(3)], max(w.random.IntN(60)-40, 0)
	w.tables[name] = append(w.tables[name], hourRow(w.hour, strconv.Itoa(100+w.random.IntN(100))))
	w.hour++
	w.story = append(w.story, fmt.Sprintf("%s gains a row but for %d bytes", name, short))
	w.save(name, short)
}

// log goes on with the analyser's files, each of five hours.
func (w *twins) log() {
	from := w.minute / 300 * 300
	w.minute = min(w.minute+1+w.random.IntN(90), from+300)
	rows := testenv.PicarroRows(noon.Add(time.Duration(from)*time.Minute), time.Minute, w.minute-from)
	for i := range rows {
		rows[i].Valve = float64(1 + (from+i)/13%7/6)
	}
	w.story = append(w.story, fmt.Sprint("the logs reach minute ", w.minute))
	w.quick.write(fmt.Sprintf("log%d.dat", from), strings.ReplaceAll(testenv.PicarroLog(rows), "CO ", "XX "))
}

func (w *twins) mishap() {
	lines := w.tables["co.csv"]
	n, at := w.random.IntN(12), 1+w.random.IntN(len(lines)-1)
	w.story = append(w.story, fmt.Sprintf("mishap %d at line %d", n, at))
	switch n {
	case 0, 1:
		lines[at] = lines[at][:21] + []string{"151\n", "pending\n"}[n]
	case 2:
		lines = slices.Delete(lines, at, at+1)
	case 3:
		lines = append(lines, hourRow(at, "152"))
	case 4:
		w.quick.write("co.csv", strings.Join(lines[:100], ""))
		return
	case 5:
		w.quick.write("copy.csv", "time,co\n"+hourRow(at, "153")+hourRow(w.hour-w.random.IntN(2)*400, "154"))
		return
	case 6:
		_ = os.Remove(w.quick.path([]string{"copy.csv", "co.csv", fmt.Sprintf("log%d.dat", w.minute/300*300-300)}[at%3])) // it may be gone
		return
	case 7:
		w.quick.write("flasks.csv", flasks(fmt.Sprintf("04,F1,-5 1%d,F2,-6", at%10)))
		return
	case 8:
		w.both(func(r *rig) { r.restart() })
		return
	case 9, 10:
		w.both(func(r *rig) { w.command(r, n == 9) })
		return
	case 11:
		lines = append([]string{lines[0]}, strings.SplitAfter(stretch(w.hour, w.hour+210, 150), "\n")[1:211]...)
		w.hour += 210
	}
	w.tables["co.csv"] = lines
	w.save("co.csv", 0)
}

// command may find nothing to do, and then fails for both alike.
func (w *twins) command(r *rig, forget bool) {
	if forget {
		_, _ = r.worker.Forget(r.Context(), r.settings(), "co.csv", "a test")
	} else {
		_, _ = r.worker.Keep(r.Context(), r.settings(), "co.csv")
	}
}

func TestTailsAndTheRecentLogChangeNothing(t *testing.T) {
	for seed := range *walks {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			w := newTwins(t, uint64(seed))
			for range 25 {
				for range 1 + w.random.IntN(2) {
					[]func(){w.grow, w.grow, w.grow, w.log, w.mishap}[w.random.IntN(5)]()
					if w.random.IntN(3) == 0 {
						w.poll(pollEvery)
					}
				}
				w.check()
			}
			if w.spared == 0 {
				t.Error("no publication was spared reading the log")
			}
		})
	}
}
