package main

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/service/partitioner"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/stream/lease"
)

// running is a network with `ffco2 run` up, and a publisher's connection to it.
type running struct {
	*network
	config  *config.Config
	db      database
	session *query.Session
	group   string
	hours   map[string]int // published so far
}

// whileRunning gives the peak memory of the pipeline.
func (n *network) whileRunning(db database, use func(running)) (peakMB float64) {
	c := n.configure(db.url)
	p := n.ffco2("run")
	defer func() { peakMB = p.stop() }()
	n.until(time.Millisecond, func() bool {
		_, err := os.Stat(filepath.Join(c.StateDir, "nats.url"))
		return err == nil
	})
	session := must(query.Open(n, c, broker.Visitor, zap.NewNop()))
	defer session.Close(n)
	use(running{n, c, db, session, partitioner.Group(c.Influx), map[string]int{}})
	return 0
}

// publishHour times a station's next reading, from its publication until InfluxDB returns its result.
func (r running) publishHour(station string) time.Duration {
	hour := r.end.Add(time.Duration(r.hours[station]) * time.Hour).Format(time.RFC3339)
	r.hours[station]++
	return timed(func() {
		must(r.session.JetStream().Publish(r, "ffco2.obs."+station+".reading", fmt.Appendf(nil, `{"time":%q,"co2":440.1,"co":210.5}`, hour)))
		r.until(200*time.Microsecond, func() bool {
			return r.db.holds(fmt.Sprintf("SELECT ffco2 FROM partition WHERE station = '%s' AND time = '%s'", station, hour))
		})
	})
}

// awaitIdle waits until a station's calibration and results have caught up with the log.
func (r running) awaitIdle(station, oldBasis string) (basis string) {
	r.until(2*time.Millisecond, func() bool {
		p := must(lease.Read(r, r.session.Journal, r.group, station))
		basis = p.Basis
		return basis != "" && basis != oldBasis && p.Done >= must(r.session.LastMessage(r, station, nil))
	})
	return basis
}

func (b bench) live() {
	n := b.newNetwork(1, 10, "co")
	b.withDatabase(func(db database) { n.whileRunning(db, running.compareHour) })
}

func (r running) compareHour() {
	r.awaitIdle(r.ids[0], "")
	js := r.session.JetStream()
	must(js.CreateStream(r, jetstream.StreamConfig{Name: "BASELINE", Subjects: []string{"baseline"}}))
	var bare, ours []time.Duration
	for i := range 1000 {
		at := r.end.Add(time.Duration(i) * time.Hour).Unix()
		bare = append(bare, timed(func() {
			must(js.Publish(r, "baseline", []byte(`{"co2":440.1,"co":210.5}`)))
			check(r.db.write(fmt.Appendf(nil, "baseline,station=S co2=440.1,co=210.5,ffco2=10 %d", at)))
			r.db.query(fmt.Sprintf("SELECT ffco2 FROM baseline WHERE station = 'S' AND time = %ds", at))
		}))
		time.Sleep(5 * time.Millisecond)
		ours = append(ours, r.publishHour(r.ids[0]))
		time.Sleep(45 * time.Millisecond) // so that the calibrator, too, deals with each
	}
	floor, p99 := quantile(bare, 0.99), quantile(ours, 0.99)
	atMost("A live reading, 99th percentile", p99.Seconds()/floor.Seconds(), 3, "x",
		fmt.Sprintf("%s, median %s; publish, write and query %s, median %s", short(p99), short(quantile(ours, 0.5)), short(floor), short(quantile(bare, 0.5))))
}

// liveWhileReprocessing fills an empty bucket, has the running pipeline replay
// everything while hours come in, and then starts it again.
func (n *network) liveWhileReprocessing() {
	n.withDatabase(func(db database) {
		var hours map[string]int
		peakMB := n.whileRunning(db, func(r running) {
			for _, station := range r.ids {
				r.awaitIdle(station, "")
			}
			replay := r.ffco2("replay")
			defer func() { _ = replay.Process.Kill() }() // if a measurement fails
			var times []time.Duration
			for i := 0; len(replay.ended) == 0; i++ {
				times = append(times, r.publishHour(r.ids[i*37%len(r.ids)]))
				time.Sleep(200 * time.Millisecond)
			}
			replay.wait()
			atMost("A live reading during that, 99th percentile", quantile(times, 0.99).Seconds(), 1, "s",
				fmt.Sprintf("%d readings, median %s", len(times), short(quantile(times, 0.5))))
			hours = r.hours
		})
		atMost("  peak memory of the running pipeline", peakMB, 1500, "MB", "")
		start := time.Now()
		n.whileRunning(db, func(r running) {
			ready := time.Since(start)
			r.hours = hours
			r.publishHour(r.ids[len(r.ids)-1])
			note("Start on this log", fmt.Sprintf("takes messages after %s, and has stored a live hour after %s", short(ready), short(time.Since(start))))
		})
	})
}
