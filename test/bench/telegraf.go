package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const telegrafConfig = `
[agent]
omit_hostname = true
skip_processors_after_aggregators = true
metric_batch_size = 10000
metric_buffer_limit = 200000
flush_interval = "100ms"

[[inputs.nats_consumer]]
servers = [%q]
subjects = []
jetstream_subjects = ["lines"]
queue_group = "run%d"
max_undelivered_messages = 100
pending_bytes_limit = 1000000000
data_format = "influx"
influx_timestamp_precision = "1s"

[[outputs.influxdb_v2]]
urls = [%q]
bucket = "ffco2"
content_encoding = "identity"
timeout = "60s"
concurrent_writes = 2
`

// telegraf times Telegraf forwarding the ready-made points from JetStream, 500 a message.
func (n *network) telegraf(repeats int) (took time.Duration, found bool) {
	program, err := exec.LookPath("telegraf")
	if err != nil {
		return 0, false
	}
	broker := must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: filepath.Join(n.dir, "telegraf"), NoSigs: true, MaxPending: 1 << 30,
	}))
	broker.Start()
	defer broker.WaitForShutdown()
	defer broker.Shutdown()
	n.until(0, func() bool { return broker.ReadyForConnections(time.Second) })
	conn := must(nats.Connect(broker.ClientURL()))
	defer conn.Close()
	js := must(jetstream.New(conn))
	must(js.CreateStream(n, jetstream.StreamConfig{Name: "LINES", Subjects: []string{"lines"}}))
	for batch := range n.points.batches() {
		for lines := range splitLines(batch, 500) {
			must(js.Publish(n, "lines", lines))
		}
	}
	run := 0
	return median(repeats, func() (took time.Duration) {
		run++
		n.withDatabase(func(db database) {
			check(os.WriteFile(filepath.Join(n.dir, "telegraf.conf"), fmt.Appendf(nil, telegrafConfig, broker.ClientURL(), run, db.url), 0o600))
			start := time.Now()
			p := n.start(program, "--config", "telegraf.conf")
			defer p.stop()
			n.until(50*time.Millisecond, func() bool {
				if len(p.ended) > 0 {
					panic(p.log.String())
				}
				return db.written() >= n.points.count
			})
			took = time.Since(start)
		})
		return took
	}), true
}
