package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// connections made the baseline quickest on two cores, though 2 to 6 differ little.
const connections = 3

func (b bench) station() {
	n := b.newNetwork(1, 20, "co")
	n.compareReplay("1 station x 20 years", *repeats, 300)
	n.withDatabase(func(db database) {
		n.configure(db.url)
		db.post(n.points, connections)
		var bare, ours []time.Duration
		for range *repeats {
			n.awaitCompactions(db)
			bare = append(bare, db.post(n.points, connections))
			n.awaitCompactions(db)
			ours = append(ours, timed(func() { n.ffco2("replay").wait() }))
		}
		n.compareRate("  over the points that are there", bare, ours)
	})
}

func (b bench) network() {
	var tenth time.Duration
	inTempDir(b, func(b bench) { tenth, _ = b.newNetwork(max(*stations/10, 1), 10, "co").replay() })
	n := b.newNetwork(*stations, 10, "co")
	note("Log on disk, loaded in bulk", fmt.Sprintf("%.2f MB a station-year", diskMB(filepath.Join(b.dir, "state"))/float64(10**stations)))
	whole := n.compareReplay(fmt.Sprintf("%d stations x 10 years", *stations), 1, 1500)
	atMost("Replay of ten times the stations", whole.Seconds()/tenth.Seconds(), 15, "x", short(whole)+" against "+short(tenth))
	n.liveWhileReprocessing()
}

func (n *network) replay() (took time.Duration, peakMB float64) {
	n.withDatabase(func(db database) {
		n.configure(db.url)
		var p *process
		took = timed(func() {
			p = n.ffco2("replay")
			peakMB = p.wait()
		})
		n.ownTime, n.databaseTime = p.ProcessState.UserTime()+p.ProcessState.SystemTime(), db.processorTime()
		if written := db.written(); written < n.points.count {
			panic(fmt.Sprintf("the replay wrote %d of %d points", written, n.points.count))
		}
	})
	return took, peakMB
}

// compareReplay times the whole command, from its start to its exit, with NATS embedded.
func (n *network) compareReplay(name string, repeats int, limitMB float64) time.Duration {
	var bare, ours []time.Duration
	var peakMB float64
	for range repeats {
		n.withDatabase(func(db database) { bare = append(bare, db.post(n.points, connections)) })
		took, peak := n.replay()
		ours, peakMB = append(ours, took), max(peakMB, peak)
	}
	replayed := n.compareRate("Replay, "+name, bare, ours)
	note("  processor time", fmt.Sprintf("ffco2 with its NATS %s, InfluxDB %s", short(n.ownTime), short(n.databaseTime)))
	if forwarded, ok := n.telegraf(repeats); ok {
		atLeast("  against Telegraf", forwarded.Seconds()/replayed.Seconds(), 1.7, "x", "Telegraf in "+short(forwarded))
	} else {
		note("  against Telegraf", "passed over: telegraf is not on PATH")
	}
	atMost("  peak memory", peakMB, limitMB, "MB", "")
	return replayed
}

func (n *network) compareRate(name string, bare, ours []time.Duration) time.Duration {
	posted, replayed := quantile(bare, 0.5), quantile(ours, 0.5)
	atLeast(name, 100*posted.Seconds()/replayed.Seconds(), 85, "%",
		fmt.Sprintf("%d points in %s; ready-made in %s", n.points.count, short(replayed), short(posted)))
	return replayed
}

func diskMB(dir string) (size float64) {
	check(fs.WalkDir(os.DirFS(dir), ".", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			size += float64(must(entry.Info()).Size()) / 1e6
		}
		return err
	}))
	return size
}
