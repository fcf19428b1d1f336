package main

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/influx/influxd"
)

var client = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 8}}

// database is an InfluxDB with an empty bucket, laid out as the partitioner would.
type database struct{ url string }

// withDatabase starts a server for one measurement, so that none pays for the compactions of another.
func (b bench) withDatabase(use func(database)) {
	dir := filepath.Join(b.dir, "influxdb")
	server := must(influxd.Start(b, filepath.Join(*bin, "influxd"), dir))
	defer func() {
		server.Stop()
		check(os.RemoveAll(dir))
	}()
	db := database{server.URL}
	db.query("CREATE DATABASE ffco2 WITH SHARD DURATION 3650d")
	use(db)
}

func (db database) query(statement string) string {
	body := readAll(client.PostForm(db.url+"/query", url.Values{"db": {"ffco2"}, "q": {statement}})) //nolint:bodyclose // readAll does
	if strings.Contains(body, `"error"`) {
		panic(body)
	}
	return body
}

func (db database) holds(statement string) bool {
	return strings.Contains(db.query(statement), `"series"`)
}

func (db database) write(lines []byte) error {
	for range 100 {
		response, err := client.Post(db.url+"/api/v2/write?bucket=ffco2&precision=s", "text/plain", bytes.NewReader(lines))
		if err != nil {
			return err
		}
		if err := response.Body.Close(); err != nil || response.StatusCode == http.StatusNoContent {
			return err
		}
		time.Sleep(100 * time.Millisecond) // its cache is full
	}
	return fmt.Errorf("InfluxDB does not take %.100s", lines)
}

// post is the baseline: it times writing ready-made points, 5,000 a request.
func (db database) post(p *points, connections int) time.Duration {
	return timed(func() {
		var group errgroup.Group
		group.SetLimit(connections)
		for lines := range p.batches() {
			group.Go(func() error { return db.write(lines) })
		}
		check(group.Wait())
	})
}

// written counts the points that the server has taken.
func (db database) written() (n int) {
	_, after, _ := strings.Cut(readAll(client.Get(db.url+"/debug/vars")), `"pointsWrittenOK":`) //nolint:bodyclose // readAll does
	must(fmt.Sscanf(after, "%d", &n))
	return n
}

func (db database) processorTime() time.Duration {
	_, after, _ := strings.Cut(readAll(client.Get(db.url+"/metrics")), "\nprocess_cpu_seconds_total ") //nolint:bodyclose // readAll does
	var seconds float64
	_, _ = fmt.Sscan(after, &seconds) // only Linux tells
	return time.Duration(seconds * float64(time.Second))
}

// awaitCompactions keeps a measurement from paying for the one before it. InfluxDB looks for such work once a second.
func (b bench) awaitCompactions(db database) {
	b.until(0, func() bool {
		before := db.processorTime()
		time.Sleep(1500 * time.Millisecond)
		return db.processorTime()-before < 50*time.Millisecond
	})
}

func readAll(response *http.Response, err error) string {
	check(err)
	defer func() { check(response.Body.Close()) }()
	return string(must(io.ReadAll(response.Body)))
}
