package lease

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"
)

// Work works on a station for as long as it holds the lease.
type Work func(context.Context, *Lease) error

// Share does this worker's share of the stations until ctx ends. It hands
// stations to workers that join, and takes those of workers that die.
func (g *Group) Share(ctx context.Context, work Work) {
	held := map[string]*tenure{}
	var all sync.WaitGroup
	defer all.Wait()
	for pause := time.Duration(0); sleep(ctx, pause); {
		pause = min(g.length/4, time.Second)
		offers, err := g.offers(ctx)
		if err != nil {
			g.log.Debug("the workers could not be listed", zap.Error(err))
			continue
		}
		share := assign(offers)
		for station, t := range held {
			if t.over.Err() != nil {
				delete(held, station)
			} else if share[station] != g.worker {
				t.stop()
			}
		}
		for _, station := range g.stations {
			if share[station] != g.worker || held[station] != nil {
				continue
			}
			l, err := g.acquire(ctx, station)
			if errors.Is(err, errHeld) {
				pause = 200 * time.Millisecond
			} else if err != nil {
				g.log.Debug("a lease could not be taken", zap.Error(err))
				break
			} else {
				held[station] = g.hold(ctx, &all, l, work)
			}
		}
	}
}

type tenure struct {
	stop context.CancelFunc
	over context.Context
}

func (g *Group) hold(ctx context.Context, all *sync.WaitGroup, l *Lease, work Work) *tenure {
	if l.TakenOver {
		g.log.Info("took over from a worker that is gone", zap.String("station", l.Station))
	}
	ctx, stop := context.WithCancel(ctx)
	over, end := context.WithCancel(context.Background())
	all.Go(func() {
		defer end()
		defer stop()
		if err := work(ctx, l); err != nil && ctx.Err() == nil {
			g.log.Warn("gave up a station", zap.String("station", l.Station), zap.Error(err))
		}
		l.release(ctx)
	})
	return &tenure{stop, over}
}

// assign gives each station to the worker with the fewest, among those that
// offer to take it. Workers that see the same offers agree.
func assign(offers map[string][]string) map[string]string {
	candidates := map[string][]string{}
	for _, worker := range slices.Sorted(maps.Keys(offers)) {
		for _, station := range offers[worker] {
			candidates[station] = append(candidates[station], worker)
		}
	}
	share, load := map[string]string{}, map[string]int{}
	for _, station := range slices.Sorted(maps.Keys(candidates)) {
		share[station] = slices.MinFunc(candidates[station], func(a, b string) int { return load[a] - load[b] })
		load[share[station]]++
	}
	return share
}

// Each works once on each station, several at a time. Where another worker
// holds one, it waits instead until that worker's progress is enough.
func (g *Group) Each(ctx context.Context, stations []string, atOnce int, work Work, enough func(context.Context, string, Progress) (bool, error)) error {
	all, ctx := errgroup.WithContext(ctx)
	all.SetLimit(atOnce)
	for _, station := range stations {
		all.Go(func() error {
			for done := false; !done; sleep(ctx, 20*time.Millisecond) {
				l, err := g.acquire(ctx, station)
				if err == nil {
					err = work(ctx, l)
					l.release(ctx)
					if err == nil {
						return nil
					}
				} else if errors.Is(err, errHeld) {
					done, err = enough(ctx, station, l.Progress)
				}
				if err != nil && !errors.Is(err, ErrLost) {
					return fmt.Errorf("%s: %w", station, err)
				}
			}
			return nil
		})
	}
	return all.Wait()
}
