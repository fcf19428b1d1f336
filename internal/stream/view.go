package stream

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
)

// View follows the log, and keeps stations' records at hand, so that a live
// hour costs one small read. The services of one process share it.
type View struct {
	*Journal
	log      *zap.Logger
	loads    chan struct{} // bounds the memory that loading whole records takes
	replaced chan struct{}
	started  time.Time
	budget   int

	mu       sync.Mutex
	position uint64
	moved    chan struct{}     // closed and replaced when position moves
	heads    map[string]uint64 // by filter: the position of its newest message
	watchers map[string]map[chan<- struct{}]bool
	paces    map[string]*pace
	entries  map[string]*entry
	clock    uint64 // orders the entries by their last use
}

// Follow gives a view that keeps up with the log until ctx ends.
func (j *Journal) Follow(ctx context.Context, log *zap.Logger) (*View, error) {
	end, err := j.End(ctx)
	if err != nil {
		return nil, err
	}
	v := &View{
		Journal: j, log: log, loads: make(chan struct{}, 2), replaced: make(chan struct{}), budget: readingBudget, started: time.Now(), position: end, moved: make(chan struct{}),
		heads: map[string]uint64{}, watchers: map[string]map[chan<- struct{}]bool{}, paces: map[string]*pace{}, entries: map[string]*entry{},
	}
	go v.follow(ctx)
	return v, nil
}

func (v *View) follow(ctx context.Context) {
	for missed := 0; ctx.Err() == nil; missed++ {
		// This comes before each new consumer: positions mean nothing in another log.
		stream, err := v.js.Stream(ctx, streamName)
		if !errors.Is(err, jetstream.ErrStreamNotFound) {
			missed = 0
		}
		// A cluster that is starting may not know its streams at first.
		if missed > 80 || err == nil && stream.CachedInfo().Config.Metadata[identityKey] != v.identity {
			close(v.replaced)
			return
		}
		if err == nil {
			err = v.consume(ctx, jetstream.ConsumerConfig{HeadersOnly: true}, v.Position(), time.Hour, v.notice)
		}
		if ctx.Err() == nil && !errors.Is(err, nats.ErrTimeout) {
			v.log.Debug("following the log again", zap.Error(err))
		}
		select {
		case <-ctx.Done():
		case <-time.After(250 * time.Millisecond):
		}
	}
}

// Replaced is closed if the log has gone, or another has taken its place. The view is of no use from then on.
func (v *View) Replaced() <-chan struct{} { return v.replaced }

func (v *View) notice(m *stored) bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.position = m.Sequence
	close(v.moved)
	v.moved = make(chan struct{})
	tokens := strings.Split(m.Subject, ".")
	t, station := topic(tokens[1]), tokens[2]
	if t == observations && len(tokens) != 4 {
		v.log.Warn("a message was passed over: the subject must be ffco2.obs.<station>.<kind>", zap.String("subject", m.Subject), zap.Uint64("position", m.Sequence))
	} else if t == observations || t == calibrations || t == requests {
		for _, id := range v.idsOf(station) {
			v.heads[t.filter(id)] = m.Sequence
			v.signal(id)
		}
	}
	return true
}

// Position is how far the view has got. What is read afterwards holds at least
// everything up to it.
func (v *View) Position() uint64 {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.position
}

// CatchUp waits until the view holds all that the log holds now.
func (v *View) CatchUp(ctx context.Context) error {
	end, err := v.End(ctx)
	for err == nil {
		v.mu.Lock()
		position, moved := v.position, v.moved
		v.mu.Unlock()
		if position >= end {
			break
		}
		select {
		case <-moved:
		case <-v.replaced:
			err = errors.New("the log in NATS has been deleted or replaced")
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// Watch signals on wake, without blocking, after each message of the stations, or each burst of them.
func (v *View) Watch(wake chan<- struct{}, stations ...string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, s := range stations {
		if v.watchers[s] == nil {
			v.watchers[s] = map[chan<- struct{}]bool{}
		}
		v.watchers[s][wake] = true
	}
}

// Unwatch ends all signals on wake.
func (v *View) Unwatch(wake chan<- struct{}) {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, watchers := range v.watchers {
		delete(watchers, wake)
	}
}

func (v *View) head(ctx context.Context, t topic, station string) (uint64, error) {
	filter := t.filter(station)
	v.mu.Lock()
	head, known := v.heads[filter]
	v.mu.Unlock()
	if known {
		return head, nil
	}
	head, err := v.last(ctx, filter)
	if err != nil {
		return 0, err
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	v.heads[filter] = max(head, v.heads[filter])
	return v.heads[filter], nil
}

// LastObservation gives the position of the stations' newest observation or flag.
func (v *View) LastObservation(ctx context.Context, stations ...string) (last uint64, err error) {
	for _, s := range stations {
		head, err := v.head(ctx, observations, s)
		if err != nil {
			return 0, err
		}
		last = max(last, head)
	}
	return last, nil
}

// LastMessage gives the position of the newest message that bears on the
// results of a station, which depends on the others named.
func (v *View) LastMessage(ctx context.Context, station string, others []string) (uint64, error) {
	last, err := v.LastObservation(ctx, append([]string{station}, others...)...)
	for _, t := range []topic{calibrations, requests} {
		if err == nil {
			var head uint64
			head, err = v.head(ctx, t, station)
			last = max(last, head)
		}
	}
	return last, err
}
