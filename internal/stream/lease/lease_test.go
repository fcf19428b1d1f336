package lease

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

// long is a lease that no test outlasts, however slow the machine.
const long = time.Hour

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T) (url string) {
	t.Parallel()
	return natstest.Start(t)
}

// worker joins with a connection of its own.
func worker(t *testing.T, url string, length time.Duration, stations ...string) *Group {
	t.Helper()
	j, err := stream.Open(t.Context(), natstest.Connect(t, url), 0)
	must(t, err)
	g, err := Join(t.Context(), j, "test", stations, length, zap.NewNop())
	must(t, err)
	t.Cleanup(g.Leave)
	return g
}

func take(t *testing.T, g *Group) (l *Lease) {
	t.Helper()
	testenv.Eventually(t, func() (err error) {
		l, err = g.acquire(t.Context(), "A")
		return err
	})
	return l
}

func TestProgressPassesToTheNextHolder(t *testing.T) {
	url := start(t)
	first, second := worker(t, url, long), worker(t, url, long)
	l := take(t, first)
	audit := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	l.Done, l.NextAudit = 7, audit
	must(t, l.Save(t.Context()))
	if seen, err := second.acquire(t.Context(), "A"); !errors.Is(err, errHeld) || seen.Done != 7 {
		t.Fatalf("a held station gave %+v, %v", seen.Progress, err)
	}
	l.release(t.Context())
	if next := take(t, second); next.TakenOver || next.Done != 7 || !next.NextAudit.Equal(audit) {
		t.Errorf("after a hand-over: %+v", next)
	}
}

func TestProgressThatWasNotSavedIsTakenBack(t *testing.T) {
	g := worker(t, start(t), long)
	l := take(t, g)
	toSeven := func(p *Progress) { p.Done = 7 }
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := l.Advance(ended, toSeven); err == nil || l.Done != 0 {
		t.Fatalf("a save that cannot be made gave %+v, %v", l.Progress, err)
	}
	must(t, l.Advance(t.Context(), toSeven))
	if stored, err := Read(t.Context(), g.journal, "test", "A"); err != nil || stored.Done != 7 || l.Done != 7 {
		t.Errorf("after the retry the lease has %d, and the store %+v, %v", l.Done, stored, err)
	}
}

func TestTakeover(t *testing.T) {
	for name, c := range map[string]struct {
		length time.Duration
		fault  func(*testing.T, *Lease)
	}{
		"the process has gone": {long, func(_ *testing.T, l *Lease) { l.group.Leave() }},
		"it is frozen": {time.Second, func(t *testing.T, l *Lease) {
			_, err := l.group.journal.JetStream().Conn().Subscribe(pingSubject(l.group.worker), func(*nats.Msg) {})
			must(t, err)
			l.group.Leave()
		}},
		"it lives, and could not give the lease back": {long, func(t *testing.T, l *Lease) {
			unstorable := *l
			unstorable.NextAudit = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC) // JSON has no such year
			unstorable.release(t.Context())
		}},
	} {
		t.Run(name, func(t *testing.T) {
			url := start(t)
			old := take(t, worker(t, url, c.length))
			old.Done, old.NextAudit = 7, time.Now().Add(time.Hour)
			must(t, old.Save(t.Context()))
			c.fault(t, old)

			second := worker(t, url, c.length)
			if l := take(t, second); !l.TakenOver || l.Done != 7 || !l.NextAudit.IsZero() {
				t.Errorf("a takeover should keep the progress and call for an audit: %+v", l)
			}
			old.Done = 99
			if err := old.Save(t.Context()); !errors.Is(err, ErrLost) {
				t.Errorf("the old holder's save gave %v", err)
			}
			if err := old.Check(t.Context()); !errors.Is(err, ErrLost) {
				t.Errorf("the old holder's check gave %v", err)
			}
			old.release(t.Context())
			if p, err := Read(t.Context(), second.journal, "test", "A"); err != nil || p.Done != 7 || p.Holder != second.worker {
				t.Errorf("the old holder has changed the lease: %+v, %v", p, err)
			}
		})
	}
}

func TestSaveAfterALostAnswer(t *testing.T) {
	g := worker(t, start(t), long)
	l := take(t, g)
	unanswered := *l
	must(t, unanswered.Save(t.Context()))
	l.Done = 7
	must(t, l.Save(t.Context()))
	if p, err := Read(t.Context(), g.journal, "test", "A"); err != nil || p.Done != 7 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestConflictsOfOneServerAndOfACluster(t *testing.T) {
	// As the client words them: a replicated stream has a code of its own.
	for _, code := range []jetstream.ErrorCode{jetstream.JSErrCodeStreamWrongLastSequence, jetstream.JSErrCodeStreamWrongLastSequenceConstant} {
		for _, kind := range []error{jetstream.ErrKeyExists, jetstream.ErrKeyRevisionMismatch} {
			if err := fmt.Errorf("%w: %w", &jetstream.APIError{ErrorCode: code}, kind); !isConflict(err) {
				t.Errorf("%v is a conflict", err)
			}
		}
	}
	if isConflict(nats.ErrTimeout) {
		t.Error("a timeout is no conflict")
	}
}

func TestUnusableProgressCountsAsNone(t *testing.T) {
	g := worker(t, start(t), long)
	for _, stored := range []string{`{"log":"another","done":7,"holder":"x"}`, `{"done":`} {
		_, err := g.journal.State().PutString(t.Context(), "test.A", stored)
		must(t, err)
		if l := take(t, g); l.Done != 0 || l.TakenOver {
			t.Errorf("%s gave %+v", stored, l)
		}
	}
}

func TestOneWinsARace(t *testing.T) {
	url := start(t)
	workers := []*Group{worker(t, url, long), worker(t, url, long), worker(t, url, long)}
	for station := range 20 {
		var winners atomic.Int64
		var all sync.WaitGroup
		for _, g := range workers {
			all.Go(func() {
				if _, err := g.acquire(t.Context(), fmt.Sprint(station)); err == nil {
					winners.Add(1)
				} else if !errors.Is(err, errHeld) {
					t.Error(err)
				}
			})
		}
		if all.Wait(); winners.Load() != 1 {
			t.Fatalf("%d workers got one lease", winners.Load())
		}
	}
}
