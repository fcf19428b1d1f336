//go:build linux

package faults

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// raceReplays runs replays, with live readings and a new flask during each.
func (r *rig) raceReplays(count int) {
	r.t.Helper()
	for range count {
		replay := r.command("ffco2", "replay")
		flaskAt := r.rand.IntN(10)
		for i := 0; i <= flaskAt || replay.running() && i < 30; i++ {
			if i == flaskAt {
				r.send("A", r.stations["A"].nextFlasks(1)...)
			}
			r.send("A", r.stations["A"].nextHours(1)...)
			r.feed(1)
			time.Sleep(time.Duration(r.rand.IntN(40)) * time.Millisecond)
		}
		replay.ends(0)
	}
}

func TestReplayRacesLiveInputs(t *testing.T) {
	r := newRig(t, setup{})
	r.service("ffco2", "run")
	r.history()
	r.raceReplays(size(2, 20))
	r.judge()
}

// With no partitioner to ask, a replay holds the leases itself, and writes with a calibration that is soon out of date.
func TestPartitionerStartsDuringReplay(t *testing.T) {
	r := newRig(t, setup{nodes: 1})
	r.history()
	r.command("ffco2", "run", "--once").ends(0)
	held := r.proxy.holdWrite(t, "partition,method=co,station=A")
	replay := r.command("ffco2", "replay", "--station", "A")
	write := await(t, "the replay's write", held)
	r.service("ffco2", "run")
	r.send("A", r.stations["A"].nextFlasks(1)...)
	r.send("A", revised(r.stations["A"].Readings[0], withdraw))
	hour := r.stations["B"].nextHours(1)[0]
	r.send("B", revised(hour, setCO2(501)))
	r.awaitCO2("B", hour.Start, 501)
	write.forward()
	write.release()
	replay.ends(0)
	r.judge()
}

func TestCommandsShareAStateFolder(t *testing.T) {
	r := newRig(t, setup{})
	run := r.service("ffco2", "run")
	r.history()
	r.settle()
	second := r.command("ffco2", "run")
	second.ends(1)
	if !strings.Contains(second.logged(), "another `ffco2 run`") {
		t.Errorf("a second pipeline should name the first: %s", second.logged())
	}
	want := r.command("ffco2", "export").ends(0)
	run.stop(syscall.SIGTERM)

	// Whichever comes first embeds NATS, and must not leave the others without it.
	lines := [][]string{{"export"}, {"status"}, {"verify"}, {"replay"}, {"export"}, {"status"}, {"run", "--once"}}
	for range size(2, 40) {
		var all []*process
		for _, i := range r.rand.Perm(len(lines)) {
			all = append(all, r.command("ffco2", lines[i]...))
			time.Sleep(time.Duration(r.rand.IntN(60)) * time.Millisecond)
		}
		for _, p := range all {
			if got := p.ends(0); slices.Contains(p.args, "export") && got != want {
				t.Fatal("an export differs from the one beside the pipeline")
			}
		}
	}
	run.start()
	r.judge()
}
