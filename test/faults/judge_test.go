//go:build linux

package faults

import (
	"bytes"
	"context"
	"fmt"
	"reflect"
	"slices"
	"syscall"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

// judge ends a test, once its faults are over. With no help and no further
// input, InfluxDB must become equal to a clean run, and stay so when the services stop.
func (r *rig) judge() {
	r.t.Helper()
	want := r.settle()
	r.checkLog()
	for i, p := range r.services {
		p.stop([]syscall.Signal{syscall.SIGTERM, syscall.SIGINT}[i%2])
	}
	must(r.t, r.differs(want))
}

// settle waits until InfluxDB equals a clean run on the inputs so far, and gives that run's points.
func (r *rig) settle() points {
	r.t.Helper()
	want := r.cleanRun()
	r.awaitIdle()
	r.eventually(func() error { return r.differs(want) })
	return want
}

// awaitIdle waits until the status shows no backlog.
func (r *rig) awaitIdle() {
	r.t.Helper()
	r.until(func(ctx context.Context, _ *stream.Journal) error {
		err := r.view.CatchUp(ctx)
		if err != nil {
			r.disconnect() // a new view is quicker than one that has lost its server
			return err
		}
		all, err := query.Collect(ctx, r.view, r.config, r.config.Stations)
		for _, s := range all.Stations {
			if s.Backlog > 0 {
				return fmt.Errorf("%s has a backlog of %d, and the writer %q", s.ID, s.Backlog, s.Writer)
			}
		}
		return err
	})
}

// checkLog requires each acknowledged message at the position that its acknowledgement gave.
func (r *rig) checkLog() {
	r.t.Helper()
	for rest := r.acked; len(rest) > 0; {
		r.until(func(ctx context.Context, j *stream.Journal) error {
			stream, err := logStream(ctx, j)
			if err != nil {
				return err
			}
			if end := stream.CachedInfo().State.LastSeq; end < rest[0].position {
				return fmt.Errorf("the log ends at %d, before an input acknowledged at %d", end, rest[0].position)
			}
			consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
				DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: rest[0].position,
				AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1,
			})
			if err != nil {
				return err
			}
			batch, err := consumer.Fetch(int(min(rest[len(rest)-1].position-rest[0].position+1, 5000)))
			if err != nil {
				return err
			}
			for m := range batch.Messages() {
				meta, err := m.Metadata()
				must(r.t, err)
				if len(rest) == 0 || meta.Sequence.Stream < rest[0].position {
					continue
				}
				if meta.Sequence.Stream != rest[0].position || m.Subject() != rest[0].Subject || !bytes.Equal(m.Data(), rest[0].Data) {
					r.t.Fatalf("position %d does not hold the message that was acknowledged there", rest[0].position)
				}
				rest = rest[1:]
			}
			return batch.Error()
		})
	}
}

// cleanRun gives the acknowledged messages and the files to a new log and a new bucket.
func (r *rig) cleanRun() points {
	r.t.Helper()
	url := natstest.Start(r.t)
	j, err := stream.Open(r.t.Context(), natstest.Connect(r.t, url), 0)
	must(r.t, err)
	for chunk := range slices.Chunk(r.acked, 1000) {
		var list []*nats.Msg
		for _, m := range chunk {
			list = append(list, m.Msg)
		}
		publishAll(r.t, j, list)
	}
	clean := "clean-" + j.Identity()
	r.command("ffco2", "run", "--once", "FFCO2_STATE_DIR="+r.t.TempDir(),
		"FFCO2_NATS_URL="+url, "FFCO2_INFLUX_URL="+r.influx.URL, "FFCO2_INFLUX_BUCKET="+clean).ends(0)
	if len(testenv.Query(r.t, r.influx.URL, clean, `SELECT ffco2 FROM "partition" LIMIT 1`)) == 0 {
		r.t.Fatal("the clean run has no fossil CO2, so the comparison would say little")
	}
	return r.points(clean)
}

// points holds a bucket's fields by measurement, tags and time.
type points map[string]map[string]any

// points leaves out calibration_log, which is the history of a run and no result.
func (r *rig) points(bucket string) points {
	r.t.Helper()
	all := points{}
	for _, measurement := range []string{"partition", "reading", "flask", "calibration"} {
		for _, row := range testenv.Query(r.t, r.influx.URL, bucket, `SELECT * FROM "`+measurement+`"`) {
			all[fmt.Sprintln(measurement, row["station"], row["time"], row["method"], row["id"], row["parameter"])] = row
		}
	}
	return all
}

func (r *rig) differs(want points) error {
	r.t.Helper()
	got := r.points(bucket)
	for key, fields := range want {
		if !reflect.DeepEqual(got[key], fields) {
			return fmt.Errorf("InfluxDB differs from a clean run in %s got %v\nwant %v", key, got[key], fields)
		}
		delete(got, key)
	}
	for key := range got {
		return fmt.Errorf("InfluxDB has %d points that a clean run has not, such as %s", len(got), key)
	}
	return nil
}

// stored gives the fields of a station's reading in InfluxDB, or nil.
func (r *rig) stored(station string, hour time.Time) map[string]any {
	r.t.Helper()
	rows := testenv.Query(r.t, r.influx.URL, bucket, fmt.Sprintf(`SELECT * FROM "reading" WHERE station = '%s' AND time = %d`, station, hour.UnixNano()))
	if len(rows) == 0 {
		return nil
	}
	return rows[0]
}

func (r *rig) awaitCO2(station string, hour time.Time, ppm float64) {
	r.t.Helper()
	r.eventually(func() error {
		if got := r.stored(station, hour)["co2"]; got != ppm {
			return fmt.Errorf("CO2 of %s at %s is %v, want %v", station, hour, got, ppm)
		}
		return nil
	})
}
