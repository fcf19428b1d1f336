//go:build linux

package faults

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestInfluxFails(t *testing.T) {
	const timeout = 2 * time.Second
	r := newRig(t, setup{timeout: size(timeout, 5*timeout)})
	testenv.Provokes(t, influxDrops, repairs, "InfluxDB.*(status (429|500|401|400)|Timeout)")
	status := func(code int) func(*call) {
		return func(c *call) { c.reply(code, `{"error":"not now"}`) }
	}
	faults := []struct {
		name       string
		onlyWrites bool
		hook       func(*call)
	}{
		{"429", true, status(http.StatusTooManyRequests)},
		{"500", true, status(http.StatusInternalServerError)},
		{"401", false, status(http.StatusUnauthorized)},
		{"a gateway's 400", true, status(http.StatusBadRequest)},
		{"cut off in mid-write", true, func(c *call) {
			c.body = c.body[:bytes.LastIndexByte(c.body[:len(c.body)/2], '\n')+1]
			c.forward()
			c.drop()
		}},
		{"the answer lost", true, func(c *call) { c.forward(); c.drop() }},
		{"slow", false, func(*call) { time.Sleep(timeout / 10) }},
	}
	r.service("ffco2", "run")
	r.history()
	for _, fault := range faults {
		var hits atomic.Int64
		r.proxy.meddle(func(c *call) {
			if !fault.onlyWrites || c.writes("") {
				hits.Add(1)
				fault.hook(c)
			}
		})
		r.feed(size(5, 50))
		r.send("A", r.stations["A"].nextHours(4)...)
		testenv.Eventually(t, func() error {
			if n := hits.Load(); n < 3 {
				return fmt.Errorf("%s has met only %d requests", fault.name, n)
			}
			return nil
		})
		r.proxy.mend()
		r.awaitIdle()
		if *soak {
			r.settle()
		}
	}
	r.judge()
}

func TestInfluxDown(t *testing.T) {
	r := newRig(t, setup{})
	testenv.Provokes(t, influxDrops, repairs)
	r.influx.Stop()
	run := r.service("ffco2", "run")
	r.history()
	run.awaitLog("will try again")
	must(t, r.influx.Resume(t.Context()))
	r.awaitIdle()

	// This time it is killed with a write under way.
	writing := make(chan struct{})
	var once sync.Once
	r.proxy.meddle(func(c *call) {
		if c.writes("partition,") {
			once.Do(func() { close(writing) })
		}
	})
	r.send("A", r.stations["A"].nextFlasks(1)...)
	await(t, "a write", writing)
	r.influx.Stop()
	r.feed(size(10, 100))
	must(t, r.influx.Resume(t.Context()))
	r.judge()
}

func TestDeleteHasNoEffect(t *testing.T) {
	r := newRig(t, setup{})
	r.startAtRest()
	var deletes atomic.Int64
	r.proxy.meddle(func(c *call) {
		if c.asks(`DELETE FROM "reading"`, "A") && deletes.Add(1) == 1 {
			c.reply(http.StatusOK, `{"results":[{"statement_id":0}]}`)
		}
	})
	r.send("A", revised(r.stations["A"].Readings[0], withdraw))
	r.judge()
	if deletes.Load() < 2 {
		t.Error("the fault was not met")
	}
}

func TestInfluxComesBackEmpty(t *testing.T) {
	r := newRig(t, setup{})
	testenv.Provokes(t, "the bucket lacks this station", "repairing points", "will try again.*InfluxDB")
	r.service("ffco2", "run")
	r.history()
	want := r.settle()
	testenv.DropBucket(t, r.influx, bucket)
	testenv.CreateBucket(t, r.influx, bucket, 0, testenv.LongShards)
	testenv.Eventually(t, func() error { return r.differs(want) })
	r.judge()
}

func TestTimedOutWriteLandsLate(t *testing.T) {
	r := newRig(t, setup{timeout: size(2*time.Second, 10*time.Second)})
	testenv.Provokes(t, repairs, "InfluxDB.*Timeout")
	run := r.startAtRest()

	hour := r.stations["A"].nextHours(1)[0]
	held := r.proxy.holdWrite(t, "co2=501")
	r.send("A", revised(hour, setCO2(501)))
	late := await(t, "the write", held)
	// The worst moment is just after the audit that follows the timeout has read the hour.
	landed := make(chan struct{})
	var corrected atomic.Bool
	var once sync.Once
	r.proxy.meddle(func(c *call) {
		audited := corrected.Load() && c.asks(`SELECT * FROM "partition"`, "A") && bytes.Contains(c.body, []byte("time+%3C+88")) // up to the end of time
		c.forward()
		if c.writes("co2=502") {
			corrected.Store(true)
		} else if audited {
			once.Do(func() { late.forward(); close(landed) })
		}
	})
	r.send("A", revised(hour, setCO2(502)))
	await(t, "the audit", landed)
	run.awaitLog("repairing points that differ from the log")
	r.judge()
}

func TestOnceGivesUpOnInflux(t *testing.T) {
	soakOnly(t)
	r := newRig(t, setup{nodes: 1})
	testenv.Provokes(t, influxDrops)
	r.history()
	r.influx.Stop()
	start := time.Now()
	once := r.command("ffco2", "run", "--once")
	once.ends(1)
	if waited := time.Since(start); waited < time.Minute || !strings.Contains(once.logged(), "InfluxDB") {
		t.Errorf("it gave up after %s, and should wait a minute and then name InfluxDB:\n%s", waited, once.logged())
	}
	must(t, r.influx.Resume(t.Context()))
	r.command("ffco2", "run", "--once").ends(0)
	must(t, r.differs(r.cleanRun()))
	r.checkLog()
}

// It must not be taken for a sign that writes and queries reach different buckets.
func TestAnotherWorkersProofLandsOverOurs(t *testing.T) {
	r := newRig(t, setup{})
	r.startAtRest()
	var proofs atomic.Int64
	r.proxy.meddle(func(c *call) {
		if c.writes(`station=A check="`) && proofs.Add(1) == 1 {
			c.body = []byte(strings.Replace(string(c.body), `check="`, `check="another's `, 1))
		}
	})
	r.send("A", revised(r.stations["A"].Readings[0], withdraw))
	r.judge()
	if proofs.Load() < 2 {
		t.Error("the fault was not met")
	}
}
