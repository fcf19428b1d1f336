//go:build linux

package faults

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/service/partitioner"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

const bucket = "faults"

// What the programs log of each kind of fault, for testenv.Provokes.
const (
	natsFails   = `NATS|\bnats[:\t]|"error": "([^:"]+: )*context |could not save the progress`
	influxDrops = `InfluxDB.*(EOF|connection reset|broken pipe|closed)`
	repairs     = `repairing points that differ from the log`
)

// rig is one test's observatory: its servers, its programs and all that it has been told.
type rig struct {
	*script
	t      *testing.T
	dir    string // of the configuration and the files
	state  string
	influx *influxd.Server
	proxy  *proxy
	nodes  []node
	url    string // of NATS; empty if it is embedded

	services []*process
	files    obs.Fold
	acked    []acked
	conn     *nats.Conn
	view     *stream.View
	unfollow context.CancelFunc
	config   *config.Config
}

type acked struct {
	*nats.Msg
	position uint64
}

// setup holds what tests vary.
type setup struct {
	nodes   int           // NATS servers; 0 leaves it to `ffco2 run` to embed one
	store   string        // the folder that NATS stores under
	timeout time.Duration // of requests to InfluxDB; 0 for the default
	years   float64       // that the script can tell of
	yaml    string        // the stations
	short   bool          // the test runs under -short too
}

func newRig(t *testing.T, s setup) *rig {
	t.Helper()
	if testing.Short() && !s.short {
		t.Skip("-short runs only a few of the faults")
	}
	t.Parallel()
	// The script makes its files late and withdraws rows from them, and a lease of a second can run out on a busy machine.
	testenv.Provokes(t, "a path gives no files", "rows have left a file", "gave up a station")
	// The script writes enough to fill InfluxDB's cache, and a delete misses what is being moved from there to disk.
	testenv.Provokes(t, "InfluxDB still holds values")
	program(t, "ffco2")
	r := &rig{t: t, dir: t.TempDir(), influx: testenv.Influx(t), script: newScript(max(s.years, size(0.5, 2)))}
	r.proxy = startProxy(t, r.influx.URL)
	if s.store == "" {
		s.store = t.TempDir()
	}
	r.state = filepath.Join(s.store, "state")
	if s.nodes > 0 {
		testenv.Provokes(t, "NATS cannot be reached") // nothing waits for it to start
		r.nodes, r.url = startNATS(t, s.store, s.nodes)
		r.state = t.TempDir()
	}
	if s.yaml == "" {
		s.yaml = stationsYAML
	}
	text := fmt.Sprintf("listen: 127.0.0.1:0\nallowed_hosts: [localhost]\nnats: {lease: 1s}\ninflux: {timeout: %s}\n%s", cmp.Or(s.timeout, 30*time.Second), s.yaml)
	must(t, os.WriteFile(filepath.Join(r.dir, "ffco2.yaml"), []byte(text), 0o600))
	var err error
	r.config, err = config.Load(filepath.Join(r.dir, "ffco2.yaml"))
	must(t, err)
	r.config.Influx.URL, r.config.Influx.Bucket = r.proxy.url, bucket
	t.Cleanup(r.disconnect)
	return r
}

// command starts a program with the rig's configuration. Arguments of the form FFCO2_NAME=value set its environment.
func (r *rig) command(name string, args ...string) *process {
	r.t.Helper()
	env := []string{
		"FFCO2_STATE_DIR=" + r.state, "FFCO2_NATS_URL=" + r.url, "FFCO2_INFLUX_URL=" + r.proxy.url, "FFCO2_INFLUX_BUCKET=" + bucket,
		"FFCO2_INFLUX_ORG=" + testenv.InfluxOrg, "FFCO2_INFLUX_TOKEN=" + testenv.InfluxToken,
	}
	line := []string{program(r.t, name)}
	for _, arg := range args {
		if strings.HasPrefix(arg, "FFCO2_") {
			env = append(env, arg)
		} else {
			line = append(line, arg)
		}
	}
	return spawn(r.t, env, append(line, "-c", filepath.Join(r.dir, "ffco2.yaml"))...)
}

// service starts a program that runs until the test's end, and must then stop cleanly.
func (r *rig) service(name string, args ...string) *process {
	r.t.Helper()
	p := r.command(name, args...)
	r.services = append(r.services, p)
	return p
}

// connect gives the log, once NATS answers. An embedded server has a new port after each start.
func (r *rig) connect(ctx context.Context) (j *stream.Journal, err error) {
	if r.view != nil && r.conn.IsConnected() {
		return r.view.Journal, nil
	}
	r.disconnect()
	read := func(name string) string {
		text, _ := os.ReadFile(filepath.Join(r.state, name))
		return strings.TrimSpace(string(text))
	}
	url, token := r.url, ""
	if url == "" {
		if url, token = read("nats.url"), read("nats.token"); url == "" {
			return nil, fmt.Errorf("%s names no server", r.state)
		}
	}
	if r.conn, err = nats.Connect(url, nats.Token(token), nats.NoReconnect()); err != nil {
		return nil, err
	}
	if j, err = stream.Open(ctx, r.conn, 0); err != nil {
		return nil, err
	}
	following, unfollow := context.WithCancel(r.t.Context())
	r.unfollow = unfollow
	r.view, err = j.Follow(following, zap.NewNop())
	return j, err
}

func (r *rig) disconnect() {
	if r.unfollow != nil {
		r.unfollow()
	}
	r.conn.Close()
	r.conn, r.view = nil, nil
}

// try runs a step against the log, once.
func (r *rig) try(step func(context.Context, *stream.Journal) error) error {
	ctx, cancel := context.WithTimeout(r.t.Context(), 3*time.Second)
	defer cancel()
	j, err := r.connect(ctx)
	if err != nil {
		return err
	}
	return step(ctx, j)
}

// until repeats a step until it succeeds.
func (r *rig) until(step func(context.Context, *stream.Journal) error) {
	r.t.Helper()
	r.eventually(func() error { return r.try(step) })
}

// eventually waits until a check passes. No service may give up meanwhile.
func (r *rig) eventually(check func() error) {
	r.t.Helper()
	testenv.Eventually(r.t, func() error {
		for _, p := range r.services {
			p.mustNotHaveFailed()
		}
		return check()
	})
}

func (r *rig) publish(m *nats.Msg) {
	r.t.Helper()
	r.eventually(func() error { return r.tryPublish(m) })
}

func (r *rig) tryPublish(m *nats.Msg) error {
	return r.try(func(ctx context.Context, j *stream.Journal) error {
		ack, err := j.JetStream().Publish(ctx, m.Subject, m.Data)
		if err == nil {
			r.acked = append(r.acked, acked{m, ack.Sequence})
		}
		return err
	})
}

// publishAll sends messages to a healthy server, without waiting between them.
func publishAll(t *testing.T, j *stream.Journal, list []*nats.Msg) (all []acked) {
	t.Helper()
	futures := make([]jetstream.PubAckFuture, len(list))
	for i, m := range list {
		var err error
		futures[i], err = j.JetStream().PublishAsync(m.Subject, m.Data)
		must(t, err)
	}
	for i, future := range futures {
		all = append(all, acked{list[i], await(t, "an acknowledgement", future.Ok()).Sequence})
	}
	return all
}

func logStream(ctx context.Context, j *stream.Journal) (jetstream.Stream, error) {
	return j.JetStream().Stream(ctx, "FFCO2")
}

// awaitWriter waits until the progress of a station's partitioner passes a check.
func (r *rig) awaitWriter(station, what string, check func(lease.Progress) bool) (p lease.Progress) {
	r.t.Helper()
	group := partitioner.Group(r.config.Influx)
	r.until(func(ctx context.Context, j *stream.Journal) (err error) {
		if p, err = lease.Read(ctx, j, group, station); err == nil && !check(p) {
			err = fmt.Errorf("waited in vain until %s: %+v", what, p)
		}
		return err
	})
	return p
}

// startAtRest gives a pipeline that has written its history, and has no audit of A to come.
func (r *rig) startAtRest() *process {
	r.t.Helper()
	run := r.service("ffco2", "run")
	r.history()
	r.awaitIdle()
	r.awaitWriter("A", "it is at rest", atRest)
	return run
}

// atRest holds when no audit but the daily one is to come, so that none can mend a fault by chance.
func atRest(p lease.Progress) bool { return p.Holder != "" && time.Until(p.NextAudit) > time.Hour }
