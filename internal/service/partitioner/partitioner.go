// Package partitioner is the service that keeps InfluxDB equal to what the log
// and its latest calibrations give.
//
// A message only marks hours as pending. What is written always comes from the
// merged record, so repeats and the order of messages make no difference.
package partitioner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/internal/stream/retry"
)

const (
	// Old hours are revised for a few stations at a time, which bounds memory
	// and leaves InfluxDB room for live hours.
	stationsAtOnce = 2
	// patience is how long a command waits for a server that is away.
	patience = time.Minute
)

// Service is one partitioner.
type Service struct {
	view        *stream.View
	config      *config.Config
	db          *influx.DB // nil if none is configured
	destination string
	log         *zap.Logger
	metrics     metrics
	slots       chan struct{}

	preparing sync.Mutex
	prepared  atomic.Bool  // the bucket was there when InfluxDB was last used
	faultAt   atomic.Int64 // the Unix time of the last request that failed
	warned    []string
	refused   atomic.Int64
}

// Group is the name under which the writers of one bucket share stations and keep their progress.
func Group(c config.Influx) string { return lease.Partitioners(influx.Destination(c)) }

// New prepares a partitioner. It must be closed.
func New(view *stream.View, c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Service, error) {
	db, err := influx.Open(c.Influx)
	if errors.Is(err, influx.ErrNoURL) {
		log.Warn("no InfluxDB URL is set, so results are not stored: `ffco2 export` still gives them")
	} else if err != nil {
		return nil, err
	}
	return &Service{
		view: view, config: c, db: db, destination: influx.Destination(c.Influx), log: log,
		metrics: newMetrics(registry), slots: make(chan struct{}, stationsAtOnce),
	}, nil
}

// Close frees the connections to InfluxDB.
func (s *Service) Close() {
	if s.db != nil {
		s.db.Close()
	}
}

// Run keeps its share of the stations written until ctx ends.
func (s *Service) Run(ctx context.Context, stations []string) error {
	group, err := s.join(ctx, stations)
	if err != nil {
		return err
	}
	defer group.Leave()
	group.Share(ctx, func(ctx context.Context, l *lease.Lease) error {
		w := s.newWriter(l)
		defer w.close(ctx)
		return w.follow(ctx)
	})
	return nil
}

// Once writes the stations up to the end of the log.
func (s *Service) Once(ctx context.Context, stations []string) error {
	if err := s.view.CatchUp(ctx); err != nil {
		return err
	}
	end := s.view.Position()
	work := func(ctx context.Context, w *writer) error {
		if w.lease.Refused {
			w.audits.next = time.Time{} // they are tried again, or this run would pass for a success
		}
		return w.drain(ctx, patience, w.step)
	}
	watch := s.watchInflux()
	return s.each(ctx, stations, work, func(ctx context.Context, station string, p lease.Progress) (bool, error) {
		settings, _ := s.config.Station(station)
		last, err := s.view.LastMessage(ctx, station, settings.Stations())
		if err != nil || p.Done >= min(last, end) && !p.NextAudit.IsZero() {
			return true, err
		}
		return false, watch(ctx)
	})
}

// each works once on each station, or waits for the worker that holds it. It fails if InfluxDB refuses points.
func (s *Service) each(ctx context.Context, stations []string, work func(context.Context, *writer) error, enough func(context.Context, string, lease.Progress) (bool, error)) error {
	group, err := s.join(ctx, nil)
	if err != nil {
		return err
	}
	defer group.Leave()
	err = group.Each(ctx, stations, stationsAtOnce, func(ctx context.Context, l *lease.Lease) error {
		w := s.newWriter(l)
		defer w.close(ctx)
		return work(ctx, w)
	}, enough)
	if n := s.refused.Load(); err == nil && n > 0 {
		return fmt.Errorf("InfluxDB refused %d points: `ffco2 rejects` says why", n)
	}
	return err
}

func (s *Service) join(ctx context.Context, stations []string) (*lease.Group, error) {
	return lease.Join(ctx, s.view.Journal, Group(s.config.Influx), stations, s.config.NATS.Lease, s.log)
}

// watchInflux gives a check for a command that waits on another worker, which
// would itself wait for InfluxDB without end.
func (s *Service) watchInflux() func(context.Context) error {
	var checked atomic.Int64
	return func(ctx context.Context) error {
		if now := time.Now().Unix(); s.db == nil || checked.Swap(now) == now {
			return nil
		}
		s.prepared.Store(false)
		return persist(ctx, s.log, patience, s.prepare)
	}
}

// persist repeats a step. A service waits for a person to mend the set-up, but a command does not.
func persist(ctx context.Context, log *zap.Logger, patience time.Duration, step func(context.Context) error) error {
	return retry.Do(ctx, log, patience, func(ctx context.Context) error {
		err := step(ctx)
		if patience > 0 && errors.As(err, new(influx.SetupError)) {
			return retry.Permanent(err)
		}
		return err
	})
}

// Ready reports why results cannot be stored just now.
func (s *Service) Ready() error {
	if s.db != nil && !s.prepared.Load() {
		return errors.New("InfluxDB cannot be used")
	}
	return nil
}

// Failing reports whether InfluxDB has just failed. Unlike Ready, it is false at the start,
// and holds steady while a server shows its bucket and fails each write.
func (s *Service) Failing() bool {
	return time.Since(time.Unix(s.faultAt.Load(), 0)) < s.config.Influx.Timeout+5*time.Second
}

// prepare makes sure of the bucket, at the start and after each fault.
func (s *Service) prepare(ctx context.Context) error {
	if s.db == nil || s.prepared.Load() {
		return nil
	}
	s.preparing.Lock()
	defer s.preparing.Unlock()
	if s.prepared.Load() {
		return nil
	}
	warnings, err := s.db.Prepare(ctx)
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		if !slices.Contains(s.warned, warning) {
			s.log.Warn(warning)
		}
	}
	s.warned = warnings
	s.prepared.Store(true)
	return nil
}
