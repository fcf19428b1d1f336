package lease

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"
	"sync"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestAssign(t *testing.T) {
	got := assign(map[string][]string{"w1": {"A", "B", "C", "D"}, "w2": {"D", "C", "B", "A"}, "only E": {"E"}, "a command": nil})
	if want := map[string]string{"A": "w1", "B": "w2", "C": "w1", "D": "w2", "E": "only E"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestShareFollowsTheWorkers(t *testing.T) {
	url := start(t)
	var mu sync.Mutex
	holders := map[string]string{}
	run := func(name string) (stop func()) {
		g := worker(t, url, long, "A", "B", "C", "D")
		ctx, cancel := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() {
			defer g.Leave()
			g.Share(ctx, func(ctx context.Context, l *Lease) error {
				mu.Lock()
				if other := holders[l.Station]; other != "" || l.TakenOver {
					t.Errorf("%s got %s without a hand-over from %q", name, l.Station, other)
				}
				holders[l.Station] = name
				mu.Unlock()
				<-ctx.Done()
				mu.Lock()
				defer mu.Unlock()
				delete(holders, l.Station)
				return nil
			})
		})
		t.Cleanup(running.Wait)
		return func() { cancel(); running.Wait() }
	}
	await := func(want map[string]int) {
		t.Helper()
		testenv.Eventually(t, func() error {
			mu.Lock()
			defer mu.Unlock()
			got := map[string]int{}
			for _, name := range holders {
				got[name]++
			}
			if !maps.Equal(got, want) {
				return fmt.Errorf("the shares are %v, want %v", got, want)
			}
			return nil
		})
	}
	stop := run("first")
	await(map[string]int{"first": 4})
	run("second")
	await(map[string]int{"first": 2, "second": 2})
	stop()
	await(map[string]int{"second": 4})
}

func TestEachWaitsForAHolderAndDoesTheRest(t *testing.T) {
	url := start(t)
	held, command := take(t, worker(t, url, long)), worker(t, url, long)
	var worked []string
	err := command.Each(t.Context(), []string{"A", "B"}, 1,
		func(_ context.Context, l *Lease) error {
			worked = append(worked, l.Station)
			return nil
		},
		func(ctx context.Context, _ string, p Progress) (bool, error) {
			held.Done++
			return p.Done >= 3, held.Save(ctx)
		})
	if err != nil || len(worked) != 1 || worked[0] != "B" || held.Done != 4 {
		t.Errorf("worked on %v, with the holder at %d: %v", worked, held.Done, err)
	}
	if p, err := Read(t.Context(), command.journal, "test", "B"); err != nil || p.Holder != "" {
		t.Errorf("the lease was not given back: %+v, %v", p, err)
	}
}

func TestEachTriesAgainOnlyAfterALostLease(t *testing.T) {
	broken := errors.New("broken")
	results := []error{ErrLost, broken}
	err := worker(t, start(t), long).Each(t.Context(), []string{"A"}, 1, func(context.Context, *Lease) (err error) {
		err, results = results[0], results[1:]
		return err
	}, nil)
	if !errors.Is(err, broken) || !strings.HasPrefix(err.Error(), "A: ") {
		t.Errorf("got %v", err)
	}
}
