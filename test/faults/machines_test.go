//go:build linux

package faults

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestNATSRestarted(t *testing.T) {
	r := newRig(t, setup{nodes: 1})
	testenv.Provokes(t, natsFails, repairs)
	for _, name := range []string{"ingest", "calibrator", "partitioner"} {
		r.service(name)
	}
	r.history()
	for i := range size(2, 20) {
		r.feed(10)
		r.nodes[0].signal([]syscall.Signal{syscall.SIGKILL, syscall.SIGINT}[i%2])
		await(t, "NATS to end", r.nodes[0].exited)
		r.send(fileStation, r.stations[fileStation].nextHours(2)...)
		r.nodes[0].start()
		if i%3 == 0 {
			r.awaitIdle()
		}
	}
	r.feed(5)
	r.judge()
}

// startCluster gives three workers of each kind on three NATS servers, once all have joined.
func startCluster(t *testing.T) *rig {
	r := newRig(t, setup{nodes: 3})
	testenv.Provokes(t, natsFails, repairs)
	r.history()
	r.service("ingest")
	for range 3 {
		r.service("calibrator")
		r.service("partitioner")
	}
	r.awaitIdle()
	return r
}

// leader gives the server that leads the log, once the others have caught up.
func (r *rig) leader() (leader node) {
	r.t.Helper()
	for _, n := range r.nodes {
		r.eventually(n.ready)
	}
	r.until(func(ctx context.Context, j *stream.Journal) error {
		stream, err := logStream(ctx, j)
		if err != nil {
			return err
		}
		cluster := stream.CachedInfo().Cluster
		if cluster.Leader == "" || len(cluster.Replicas) != 2 || !cluster.Replicas[0].Current || !cluster.Replicas[1].Current {
			return errors.New("the log has no leader with two current copies")
		}
		for i, n := range r.nodes {
			if nodeName(i) == cluster.Leader {
				leader = n
			}
		}
		return nil
	})
	return leader
}

func TestClusterLeaderKilled(t *testing.T) {
	r := startCluster(t)
	for i := range size(1, 6) {
		leader := r.leader()
		r.feed(10)
		leader.crash()
		r.feed(20)
		if i < size(1, 6)-1 { // at last, two servers must do
			r.awaitIdle()
			leader.start()
		}
	}
	r.judge()
}

func holds(worker *process, p lease.Progress) bool {
	return strings.Contains(p.Holder, fmt.Sprintf("-%d-", worker.cmd.Process.Pid))
}

// worker gives the service that holds a lease.
func (r *rig) worker(p lease.Progress) *process {
	return r.services[slices.IndexFunc(r.services, func(s *process) bool { return holds(s, p) })]
}

func TestFrozenWriterWakesAndWritesLate(t *testing.T) {
	r := startCluster(t)
	testenv.Provokes(t, `/write.*Client.Timeout`) // the write that is held, if the freeze is long
	for range size(1, 4) {
		r.feed(20)
		r.awaitIdle()
		hour := r.stations["A"].nextHours(1)[0]
		held := r.proxy.holdWrite(t, "co2=501")
		r.send("A", revised(hour, setCO2(501)))
		late := await(t, "the write", held)
		frozen := r.worker(r.awaitWriter("A", "it is held", func(p lease.Progress) bool { return p.Holder != "" }))
		frozen.signal(syscall.SIGSTOP)

		r.feed(20)
		r.send("A", revised(hour, setCO2(502)))
		r.awaitWriter("A", "another has taken over", func(p lease.Progress) bool { return !holds(frozen, p) && atRest(p) })
		r.awaitIdle()
		// No later input mends this, and the new holder has done its audits.
		late.forward()
		late.release()
		frozen.signal(syscall.SIGCONT)
		r.settle()
	}
	r.judge()
}

func TestWorkersFrozenAndKilledAtRandom(t *testing.T) {
	soakOnly(t)
	r := newRig(t, setup{nodes: 3})
	testenv.Provokes(t, natsFails, repairs)
	r.history()
	r.service("ingest")
	for range 3 {
		r.service("calibrator")
		r.service("partitioner")
	}
	for range 30 {
		r.feed(10)
		// Neighbours in the list are a calibrator and a partitioner.
		first := 1 + r.rand.IntN(5)
		frozen := r.services[first : first+2]
		for _, p := range frozen {
			p.signal(syscall.SIGSTOP)
		}
		r.send("B", r.stations["B"].nextFlasks(1)...)
		r.feed(10)
		r.awaitIdle() // so the others have taken over
		r.feed(5)
		for _, p := range frozen {
			p.signal(syscall.SIGCONT)
		}
		// One that is killed just as it wakes and writes leaves its repair to the daily audit.
		if victim := r.services[r.rand.IntN(len(r.services))]; !slices.Contains(frozen, victim) {
			victim.crash()
			victim.start()
		}
	}
	r.judge()
}

func TestIngestCatchesUpAfterItsLinkWasDown(t *testing.T) {
	r := newRig(t, setup{nodes: 1})
	testenv.Provokes(t, natsFails)
	link, s := startLink(t, r.nodes[0].address), r.stations[fileStation]
	awaitLoss := func() {
		before := link.lost.Load()
		testenv.Eventually(t, func() error {
			if link.lost.Load() == before {
				return errors.New("ingest does not use its link")
			}
			return nil
		})
	}
	link.reset(true)
	ingest := r.service("ingest", "--station", fileStation, "FFCO2_NATS_URL="+link.url)
	r.service("calibrator")
	r.service("partitioner")
	r.history()
	awaitLoss()
	link.reset(false)
	r.settle()

	// A correction is stored but not acknowledged, and taken back while the link is down.
	hour := s.Readings[10]
	link.deafenAt("501.25")
	r.send(fileStation, revised(hour, setCO2(501.25)))
	r.awaitCO2(fileStation, hour.Start, 501.25)
	link.reset(true)
	r.send(fileStation, hour, revised(s.Readings[20], withdraw))
	r.send(fileStation, s.nextHours(48)...)
	awaitLoss()
	link.reset(false)
	r.settle()

	link.reset(true)
	r.send(fileStation, s.nextFlasks(1)...)
	ingest.crash()
	ingest.start()
	awaitLoss()
	link.reset(false)
	r.judge()
}
