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
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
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
	prepared  atomic.Bool // the bucket was there when InfluxDB was last used
	warned    bool
	refused   atomic.Int64
}

// Group is the name under which the writers of one bucket share stations and keep their progress.
func Group(c config.Influx) string { return "partitioner." + influx.Destination(c) }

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
	group, err := s.join(ctx, nil)
	if err != nil {
		return err
	}
	defer group.Leave()
	work := func(ctx context.Context, l *lease.Lease) error {
		w := s.newWriter(l)
		defer w.close(ctx)
		return w.drain(ctx, patience, w.step)
	}
	watch := s.watchInflux()
	return group.Each(ctx, stations, stationsAtOnce, work, func(ctx context.Context, station string, p lease.Progress) (bool, error) {
		settings, _ := s.config.Station(station)
		last, err := s.view.LastMessage(ctx, station, settings.Stations())
		if err != nil || p.Done >= min(last, end) && !p.NextAudit.IsZero() {
			return true, err
		}
		return false, watch(ctx)
	})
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
		return lease.Retry(ctx, s.log, patience, s.prepare)
	}
}

// Ready reports why results cannot be stored just now.
func (s *Service) Ready() error {
	if s.db != nil && !s.prepared.Load() {
		return errors.New("InfluxDB cannot be used")
	}
	return nil
}

// Refused gives an error if InfluxDB has refused any points.
func (s *Service) Refused() error {
	if n := s.refused.Load(); n > 0 {
		return fmt.Errorf("InfluxDB refused %d points, and has the others: `ffco2 rejects` says why", n)
	}
	return nil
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
	retention, err := s.db.Prepare(ctx)
	if err != nil {
		return err
	}
	if retention > 0 && !s.warned {
		s.warned = true
		s.log.Warn("the bucket drops old points, and will refuse older results: make its retention infinite",
			zap.String("bucket", s.db.Bucket), zap.Duration("retention", retention))
	}
	s.prepared.Store(true)
	return nil
}
