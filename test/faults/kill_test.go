//go:build linux

package faults

import (
	"fmt"
	"syscall"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

// killAtRandom kills services while they have work. It settles now and then,
// as a later calibration writes all hours again and would hide a fault.
func (r *rig) killAtRandom(kills int, victims ...*process) {
	r.t.Helper()
	testenv.Provokes(r.t, repairs)
	for i := 1; i <= kills; i++ {
		victim := victims[r.rand.IntN(len(victims))]
		if r.rand.IntN(4) > 0 { // else it dies while it starts
			victim.awaitLog(serving)
		}
		r.feed(1 + r.rand.IntN(4))
		time.Sleep(time.Duration(r.rand.ExpFloat64() * float64(100*time.Millisecond)))
		victim.crash()
		victim.start()
		if i%25 == 0 && i < kills {
			r.settle()
		}
	}
}

func TestServicesKilled(t *testing.T) {
	r := newRig(t, setup{nodes: 1, short: true})
	r.service("ingest")
	r.service("calibrator")
	r.service("partitioner")
	r.history()
	r.killAtRandom(size(15, 200), r.services...)
	r.judge()
}

func TestPipelineKilledWithItsNATS(t *testing.T) {
	r := newRig(t, setup{})
	run := r.service("ffco2", "run")
	r.history()
	r.killAtRandom(size(8, 200), run)
	r.judge()
}

func TestKilledBetweenDeleteAndWrite(t *testing.T) {
	r := newRig(t, setup{short: true})
	testenv.Provokes(t, repairs)
	run := r.startAtRest()

	deleted := make(chan struct{}, 1)
	r.proxy.meddle(func(c *call) {
		if c.asks(`DELETE FROM "partition"`, "A") {
			c.forward()
			deleted <- struct{}{}
			<-t.Context().Done()
		}
	})
	// A rejected hour keeps its point and loses fields, which takes a delete.
	hour := r.stations["A"].Readings[r.stations["A"].hours-1]
	r.send("A", revised(hour, reject))
	await(t, "the delete", deleted)
	run.crash()
	r.proxy.mend()
	if rows := testenv.Query(t, r.influx.URL, bucket, fmt.Sprintf(`SELECT * FROM "partition" WHERE station = 'A' AND time = %d`, hour.Start.UnixNano())); len(rows) > 0 {
		t.Fatalf("the kill did not fall between the delete and the write: %v", rows)
	}
	run.start()
	r.judge()
}

func TestSignalsGiveExitZero(t *testing.T) {
	r := newRig(t, setup{nodes: 1})
	testenv.Provokes(t, natsFails, repairs)
	for _, name := range []string{"ingest", "calibrator", "partitioner"} {
		r.service(name)
	}
	r.history()
	restartAll := func(s syscall.Signal) {
		for _, p := range r.services {
			p.awaitLog(serving)
			p.signal(s)
		}
		for _, p := range r.services {
			p.ends(0)
			p.start()
		}
	}
	for range size(1, 10) {
		r.feed(10)
		restartAll(syscall.SIGINT)
		r.feed(10)
		restartAll(syscall.SIGTERM)
	}
	r.awaitIdle()

	// Servers that do not answer must not hold up a stop.
	held := r.proxy.holdWrite(t, "station=A")
	r.send("A", r.stations["A"].nextHours(1)...)
	await(t, "a write", held)
	r.nodes[0].signal(syscall.SIGSTOP)
	restartAll(syscall.SIGTERM)
	r.nodes[0].crash()
	restartAll(syscall.SIGINT)
	r.nodes[0].start()
	r.judge()
}
