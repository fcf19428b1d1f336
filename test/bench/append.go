package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

// So many hours are appended, each with this long for all that follows from it.
const appendedHours, appendPause = 12, time.Second

// appending compares what one new row of a table costs a running pipeline after 2 and after 20 years.
func (b bench) appending() {
	if _, err := os.Stat("/proc/self/schedstat"); err != nil {
		note("An hour appended to a table", "is passed over: it needs Linux's /proc")
		return
	}
	b.withDatabase(func(db database) {
		for _, method := range []string{"co", "best"} {
			young, old := b.newGrowing(db, method, 2), b.newGrowing(db, method, 20)
			compareAppends(method, young, old)
		}
	})
}

// growing is a synthetic station whose table lacks its last rows.
type growing struct {
	bench
	db       database
	id       string
	rows     [][]byte
	hours    []obs.Observation // of those rows
	pipeline *process
	busy     []usage // for each row
	idle     []usage
}

func (b bench) newGrowing(db database, method string, years float64) *growing {
	g := &growing{bench: b, db: db, id: fmt.Sprintf("%s%g", method, years)}
	g.dir = filepath.Join(b.dir, g.id)
	s := synthetic.Must(synthetic.Options{ID: g.id, Years: years, Methods: []string{method}})
	check(s.Write(g.dir))
	table, readings := filepath.Join(g.dir, synthetic.HourlyFile), s.Records[g.id].Readings
	lines := bytes.SplitAfter(must(os.ReadFile(table)), []byte("\n"))
	cut := len(lines) - 1 - appendedHours
	g.rows, g.hours = lines[cut:len(lines)-1], readings[len(readings)-appendedHours:]
	check(os.WriteFile(table, bytes.Join(lines[:cut], nil), 0o600))
	g.add(synthetic.ConfigFile, fmt.Appendf(nil, "listen: 127.0.0.1:0\ninflux: {url: %q, bucket: %s}\n", db.url, g.id))
	return g
}

func (g *growing) add(name string, text []byte) {
	file := must(os.OpenFile(filepath.Join(g.dir, name), os.O_APPEND|os.O_WRONLY, 0))
	must(file.Write(text))
	check(file.Close())
}

func compareAppends(method string, young, old *growing) {
	both := []*growing{young, old}
	for _, g := range both {
		g.ffco2("run", "--once").wait()
		g.pipeline = g.ffco2("run")
		defer g.pipeline.stop()
	}
	for _, g := range both {
		g.awaitRest()
	}
	for i := range appendedHours {
		for _, g := range both {
			g.busy = append(g.busy, g.during(func() { g.appendRow(i) }))
		}
	}
	for range appendedHours / 3 {
		for _, g := range both {
			g.idle = append(g.idle, g.during(func() {}))
		}
	}
	a, z := young.perRow(), old.perRow()
	atMost("CPU for an appended hour, 20 : 2 years, "+method, z.cpu.Seconds()/a.cpu.Seconds(), 2, "x", short(z.cpu)+" against "+short(a.cpu))
	atMost("  bytes written", z.bytes/a.bytes, 2, "x", fmt.Sprintf("%.1f kB against %.1f kB", z.bytes/1000, a.bytes/1000))
}

// awaitRest waits until the work of the start is done.
func (g *growing) awaitRest() {
	g.until(0, func() bool { return g.during(func() { time.Sleep(2 * time.Second) }).cpu < 30*time.Millisecond })
}

func (g *growing) appendRow(i int) {
	g.add(synthetic.HourlyFile, g.rows[i])
	stored := fmt.Sprintf(`SELECT * FROM %q.."partition" WHERE time = %ds`, g.id, g.hours[i].Start.Unix())
	g.until(100*time.Millisecond, func() bool { return g.db.holds(stored) })
}

// usage is what a process has spent, on all its threads. The bytes are those to files and sockets.
type usage struct {
	cpu, lasted time.Duration
	bytes       float64
}

func (p *process) usage() (u usage) {
	for _, thread := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.Process.Pid))) {
		var onProcessor int64
		must(fmt.Sscan(string(must(os.ReadFile(thread))), &onProcessor))
		u.cpu += time.Duration(onProcessor)
	}
	_, written, _ := bytes.Cut(must(os.ReadFile(fmt.Sprintf("/proc/%d/io", p.Process.Pid))), []byte("wchar:"))
	must(fmt.Sscan(string(written), &u.bytes))
	return u
}

// during gives what the pipeline spends on some work, and in a pause after it.
func (g *growing) during(work func()) usage {
	before := g.pipeline.usage()
	lasted := timed(func() {
		work()
		time.Sleep(appendPause / 2)
	})
	after := g.pipeline.usage()
	return usage{after.cpu - before.cpu, lasted, after.bytes - before.bytes}
}

// perRow gives the mean cost of a row, less what the pipeline spends when nothing happens.
func (g *growing) perRow() usage {
	sum := func(list []usage) (total usage) {
		for _, u := range list {
			total = usage{total.cpu + u.cpu, total.lasted + u.lasted, total.bytes + u.bytes}
		}
		return total
	}
	busy, idle := sum(g.busy), sum(g.idle)
	share := busy.lasted.Seconds() / idle.lasted.Seconds()
	return usage{cpu: (busy.cpu - time.Duration(share*float64(idle.cpu))) / appendedHours, bytes: (busy.bytes - share*idle.bytes) / appendedHours}
}
