// Package ingest follows the stations' files, and publishes to the log how what
// they hold differs from what it has published before.
//
// docs/files.md states its rules. compare.go lets the files that are there decide,
// rotation.go and losses.go judge what has left a file, and published.go reads from
// the log all that they need of the past. commands.go is what operators can do.
// tail.go and recent.go keep a new hour as cheap after twenty years as after two.
//
// It polls, so a network share serves as well as a local disk. Its cache only
// saves work: without it, the same files give the same log.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/retry"
)

const (
	pollEvery = 400 * time.Millisecond
	// A file that has not changed for this long is taken to be whole.
	quietAfter = 10 * time.Second
	// Only so many stations are in memory at once.
	maxBusy = 3
)

// Worker ingests the files of some stations.
type Worker struct {
	Journal  *stream.Journal
	Config   *config.Config
	Stations []config.Station
	Log      *zap.Logger
	Metrics  prometheus.Registerer // may be nil

	setUp   sync.Once
	metrics metrics
	busy    chan struct{}
}

type metrics struct {
	published, withdrawn *prometheus.CounterVec
	files, unreadable    *prometheus.GaugeVec
}

// stations leaves out those without files, which another worker may be serving.
func (w *Worker) stations() (list []*station) {
	w.setUp.Do(func() {
		with, label := promauto.With(w.Metrics), []string{"station"}
		w.busy, w.metrics = make(chan struct{}, maxBusy), metrics{
			published:  with.NewCounterVec(prometheus.CounterOpts{Name: "ffco2_ingest_observations_total", Help: "Observations published from files."}, label),
			withdrawn:  with.NewCounterVec(prometheus.CounterOpts{Name: "ffco2_ingest_withdrawals_total", Help: "Observations that lost a value because it left its file."}, label),
			files:      with.NewGaugeVec(prometheus.GaugeOpts{Name: "ffco2_ingest_files", Help: "Files that are followed."}, label),
			unreadable: with.NewGaugeVec(prometheus.GaugeOpts{Name: "ffco2_ingest_unreadable_files", Help: "Files that cannot be read in full."}, label),
		}
	})
	for _, s := range w.Stations {
		if len(s.Files) > 0 {
			list = append(list, newStation(w, s))
		}
	}
	return list
}

// Run follows the files until ctx ends. While the log is away, changes wait in the files.
func (w *Worker) Run(ctx context.Context) error {
	var group sync.WaitGroup
	for _, s := range w.stations() {
		group.Go(func() {
			tick := time.NewTicker(pollEvery)
			defer tick.Stop()
			for ctx.Err() == nil {
				// Without a limit to its patience, only the end of ctx can stop the retries.
				_ = retry.Do(ctx, s.log, 0, func(ctx context.Context) error { return s.step(ctx, time.Now()) })
				select {
				case <-tick.C:
				case <-ctx.Done():
				}
			}
			s.stop(ctx)
		})
	}
	group.Wait()
	<-ctx.Done()
	return nil
}

// Once publishes all that the files hold now, their newest hour too. If a file
// cannot be read, it says so after it has done all the others.
func (w *Worker) Once(ctx context.Context) error {
	stations := w.stations()
	errs := make([]error, len(stations))
	var group sync.WaitGroup
	for i, s := range stations {
		s.final = true
		group.Go(func() {
			err := retry.Do(ctx, s.log, time.Minute, func(ctx context.Context) error { return s.step(ctx, time.Now()) })
			if err = errors.Join(err, s.fileErrors()); err != nil {
				errs[i] = fmt.Errorf("station %s: %w", s.id, err)
			}
		})
	}
	group.Wait()
	return errors.Join(errs...)
}
