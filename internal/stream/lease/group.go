// Package lease shares stations among the workers of a service, through
// JetStream's key-value store.
//
// A worker is alive while it renews its key in a bucket whose keys expire. A
// station's lease and its progress are one key, changed only by
// compare-and-set, so a worker that has lost the lease cannot record progress.
package lease

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/stream"
)

const workerBucket = "FFCO2_WORKERS"

// Group is one worker's membership among those that do the same work.
type Group struct {
	journal  *stream.Journal
	workers  jetstream.KeyValue
	name     string
	worker   string
	stations []string
	length   time.Duration
	log      *zap.Logger
	leave    func()
	working  sync.Map // the stations that it holds, or is taking
}

var notInKey = regexp.MustCompile(`[^A-Za-z0-9_-]`)

// Join adds a worker to the group of a name. It offers to take a share of the
// stations, which may be none. Its leases end when it has been silent for length.
func Join(ctx context.Context, j *stream.Journal, name string, stations []string, length time.Duration, log *zap.Logger) (*Group, error) {
	workers, err := j.Bucket(ctx, workerBucket, length)
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname() // only a help to the operator
	g := &Group{journal: j, workers: workers, name: name, stations: stations, length: length, log: log}
	g.worker = fmt.Sprintf("%s-%d-%s", notInKey.ReplaceAllString(host, "-"), os.Getpid(), rand.Text()[:6])
	ping, err := j.JetStream().Conn().Subscribe(pingSubject(g.worker), g.answerPing)
	if err != nil {
		return nil, err
	}
	if err := g.renew(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("joining the workers: %w", err), ping.Unsubscribe())
	}
	// The worker stays alive past ctx, until it has given its leases back.
	alive, stop := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan struct{})
	go func() {
		defer close(done)
		for sleep(alive, length/4) {
			if err := g.renew(alive); err != nil && alive.Err() == nil {
				log.Debug("the leases could not be renewed", zap.Error(err))
			}
		}
	}()
	g.leave = func() {
		stop()
		<-done
		_ = ping.Unsubscribe() // with no one to answer, the others take the worker for gone
	}
	return g, nil
}

// Leave ends the membership.
func (g *Group) Leave() { g.leave() }

func (g *Group) renew(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, max(g.length/2, 2*time.Second))
	defer cancel()
	offer, err := json.Marshal(g.stations)
	if err == nil {
		_, err = g.workers.Put(ctx, g.name+"."+g.worker, offer)
	}
	return err
}

func pingSubject(worker string) string { return "ffco2.ping." + worker }

// notWorking is a live worker's answer about a station that it has let go of.
const notWorking = "no"

func (g *Group) answerPing(m *nats.Msg) {
	var answer []byte
	if _, working := g.working.Load(string(m.Data)); !working {
		answer = []byte(notWorking)
	}
	_ = m.Respond(answer) // the asker asks again
}

// holds reports whether a worker that a lease names may be working on the
// station. A live one may not be: NATS can have been away when it gave the lease
// back, or have stored its claim and lost the answer.
func (g *Group) holds(ctx context.Context, worker, station string) (bool, error) {
	if _, alive, err := g.offer(ctx, worker); err != nil || !alive {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, min(g.length/4, time.Second))
	defer cancel()
	answer, silent := g.journal.JetStream().Conn().RequestWithContext(ctx, pingSubject(worker), []byte(station))
	return silent != nil || string(answer.Data) != notWorking, nil
}

// offer gives the stations of a worker, if it is alive. NATS knows at once when
// a process has gone, so only a frozen or cut-off one has to be waited out.
func (g *Group) offer(ctx context.Context, worker string) (stations []string, alive bool, err error) {
	entry, err := g.workers.Get(ctx, g.name+"."+worker)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	if _, err := g.journal.JetStream().Conn().Request(pingSubject(worker), nil, 100*time.Millisecond); errors.Is(err, nats.ErrNoResponders) {
		return nil, false, nil
	}
	err = json.Unmarshal(entry.Value(), &stations)
	return stations, true, err
}

// offers gives the stations of each live worker.
func (g *Group) offers(ctx context.Context) (map[string][]string, error) {
	list, err := keys(ctx, g.journal, workerBucket, g.name+".*")
	if err != nil {
		return nil, err
	}
	offers := map[string][]string{g.worker: g.stations}
	for _, key := range list {
		if worker := strings.TrimPrefix(key, g.name+"."); worker != g.worker {
			if offers[worker], _, err = g.offer(ctx, worker); err != nil {
				return nil, err
			}
		}
	}
	return offers, nil
}

// keys lists those that match a pattern. The client's own listing would make a
// consumer each time, which a cluster has to agree on.
func keys(ctx context.Context, j *stream.Journal, bucket, pattern string) (list []string, err error) {
	prefix := "$KV." + bucket + "."
	store, err := j.JetStream().Stream(ctx, "KV_"+bucket)
	if err != nil {
		return nil, err
	}
	info, err := store.Info(ctx, jetstream.WithSubjectFilter(prefix+pattern))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		list = append(list, strings.TrimPrefix(subject, prefix))
	}
	slices.Sort(list)
	return list, nil
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
