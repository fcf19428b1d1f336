//go:build linux

package faults

import (
	"io"
	"math"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	hoursInYear = 8766
	// The embedded NATS holds a few blocks of 8 MB, for some seconds after their use.
	slack = 24e6
)

// usage is what a process holds. Each figure is the least of several looks, which leaves out work in progress.
type usage struct{ heap, resident, goroutines, files float64 }

func newUsage() usage { return usage{math.Inf(1), math.Inf(1), math.Inf(1), math.Inf(1)} }

func (u *usage) look(t *testing.T, p *process) {
	t.Helper()
	response, err := http.Get(regexp.MustCompile(`http://[\d.:]+`).FindString(p.awaitLog(serving)) + "/metrics")
	must(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	metric := func(name string) float64 {
		_, rest, _ := strings.Cut(string(body), "\n"+name+" ")
		text, _, _ := strings.Cut(rest, "\n")
		value, err := strconv.ParseFloat(text, 64)
		must(t, err)
		return value
	}
	// The collector aims at this multiple of what it last found in use.
	u.heap = min(u.heap, metric("go_memstats_next_gc_bytes")/(1+metric("go_gc_gogc_percent")/100))
	u.resident = min(u.resident, metric("process_resident_memory_bytes"))
	u.goroutines = min(u.goroutines, metric("go_goroutines"))
	u.files = min(u.files, metric("process_open_fds"))
}

// liveYear sends each hour of a year as a message of its own, and the flasks once.
func (r *rig) liveYear(run *process, year int) usage {
	r.t.Helper()
	r.awaitIdle()
	s, u := r.stations["A"], newUsage()
	for week := 1; week <= 52; week++ {
		var hours []*nats.Msg
		for s.hours < (year-1)*hoursInYear+week*hoursInYear/52-1 {
			hours = append(hours, messages("A", s.nextHours(1))...)
		}
		r.acked = append(r.acked, publishAll(r.t, r.view.Journal, hours)...)
		hour := s.nextHours(1)[0]
		if week == 13 {
			r.send("A", s.nextFlasks(len(obs.Between(s.Samples[s.flasks:], time.Time{}, hour.Start)))...)
		}
		r.send("A", revised(hour, setCO2(501)))
		if week%4 == 0 || week > 40 {
			r.awaitCO2("A", hour.Start, 501)
		}
		if week > 40 {
			u.look(r.t, run)
		}
	}
	r.t.Logf("year %2d: %6d hours, heap %5.1f MB, resident %5.1f MB, %3.0f goroutines, %2.0f open files",
		year, s.hours, u.heap/1e6, u.resident/1e6, u.goroutines, u.files)
	return u
}

// The pipeline keeps a station's readings at hand, so its heap grows with them.
// Nothing else may: after ten years it must need no more than a new process does.
func TestMemoryOverTenYears(t *testing.T) {
	soakOnly(t)
	const years = 10
	store, _ := memoryDisk(t, "1g") // it only saves the time of a sync for each hour
	r := newRig(t, setup{store: store, years: years + 2, yaml: "stations: [{id: BG}, {id: A, background: {station: BG, method: curve}}]"})
	run := r.service("ffco2", "run")
	r.send(synthetic.BackgroundID, r.cleanAir...)
	first := r.liveYear(run, 1)
	var last usage
	for year := 2; year <= years; year++ {
		last = r.liveYear(run, year)
	}
	if last.goroutines > first.goroutines+10 || last.files > first.files+10 {
		t.Error("goroutines or open files pile up")
	}
	t.Log("in a new process:")
	run.stop(syscall.SIGTERM)
	run.start()
	if fresh := r.liveYear(run, years+1); last.heap > fresh.heap+slack {
		t.Errorf("the heap had grown to %.1f MB, and a new process needs %.1f MB", last.heap/1e6, fresh.heap/1e6)
	}
	r.judge()
}
