// Package calibrator is the service that publishes a new calibration whenever
// a station's flasks, background or settings change.
package calibrator

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/internal/stream/retry"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// A file's messages come in a burst, which should give one calibration.
const (
	quietTime   = 25 * time.Millisecond
	longestWait = 10 * time.Second
)

// Service is one calibrator.
type Service struct {
	view    *stream.View
	config  *config.Config
	log     *zap.Logger
	metrics metrics
	slots   chan struct{} // bounds how many whole records are in use
	scale   *scaleWarnings
}

// New prepares a calibrator.
func New(view *stream.View, c *config.Config, log *zap.Logger, registry prometheus.Registerer) *Service {
	return &Service{view, c, log, newMetrics(registry), make(chan struct{}, min(runtime.GOMAXPROCS(0), 4)), &scaleWarnings{codes: map[string][]string{}}}
}

// Run keeps its share of the stations calibrated until ctx ends.
func (s *Service) Run(ctx context.Context, stations []string) error {
	group, err := lease.Join(ctx, s.view.Journal, lease.Calibrators, stations, s.config.NATS.Lease, s.log)
	if err != nil {
		return err
	}
	defer group.Leave()
	group.Share(ctx, s.follow)
	return nil
}

// Once brings the stations' calibrations up to the end of the log.
func (s *Service) Once(ctx context.Context, stations []string) error {
	if err := s.view.CatchUp(ctx); err != nil {
		return err
	}
	end := s.view.Position()
	group, err := lease.Join(ctx, s.view.Journal, lease.Calibrators, nil, s.config.NATS.Lease, s.log)
	if err != nil {
		return err
	}
	defer group.Leave()
	return group.Each(ctx, stations, cap(s.slots), s.update, func(ctx context.Context, station string, p lease.Progress) (bool, error) {
		last, err := s.view.LastObservation(ctx, s.inputs(station)...)
		return p.Basis != "" && p.Done >= min(last, end), err
	})
}

func (s *Service) settings(station string) partition.Settings {
	found, _ := s.config.Station(station)
	return found.Settings
}

func (s *Service) inputs(station string) []string {
	return append(s.settings(station).Stations(), station)
}

func (s *Service) follow(ctx context.Context, l *lease.Lease) error {
	wake := make(chan struct{}, 1)
	s.view.Watch(wake, s.inputs(l.Station)...)
	defer s.view.Unwatch(wake)
	defer s.metrics.forget(l.Station)
	log := s.log.With(zap.String("station", l.Station))
	for {
		if err := retry.Do(ctx, log, 0, func(ctx context.Context) error { return s.update(ctx, l) }); err != nil {
			return err
		}
		select {
		case <-wake:
			awaitQuiet(wake)
		case <-ctx.Done():
			return nil
		}
	}
}

func awaitQuiet(wake <-chan struct{}) {
	for start := time.Now(); time.Since(start) < longestWait; {
		select {
		case <-wake:
		case <-time.After(quietTime):
			return
		}
	}
}

// update publishes the station's calibration, unless the log's latest is that one.
func (s *Service) update(ctx context.Context, l *lease.Lease) error {
	settings, position := s.settings(l.Station), s.view.Position()
	last, err := s.view.LastObservation(ctx, s.inputs(l.Station)...)
	if err != nil {
		return err
	}
	latest, err := s.view.Latest(ctx, l.Station)
	if err != nil {
		return err
	}
	// Without records, an id stands for the settings and the version of the science.
	basis := func(id string) string { return partition.ID(settings, nil) + " " + id }
	if last > l.Done || l.Basis != basis(latest.Announced.ID) {
		id := latest.Announced.ID
		if l.Basis != basis(id) || !s.keepsID(ctx, settings, l.Done) {
			if id, err = s.calibrate(ctx, l, settings, latest); err != nil {
				return err
			}
		}
		if err := l.Advance(ctx, func(p *lease.Progress) { p.Done, p.Basis = position, basis(id) }); err != nil {
			return err
		}
	}
	s.metrics.show(latest)
	return nil
}

// keepsID reports whether the last week shows that the messages after a position leave
// the calibration as it is. That is so for most live hours, and spares hashing the record.
func (s *Service) keepsID(ctx context.Context, settings partition.Settings, after uint64) bool {
	records, changes := partition.Records{}, map[string][]obs.Observation{}
	for _, station := range s.inputs(settings.Station) {
		snapshot, err := s.view.Read(ctx, station, stream.EndOfTime)
		if err == nil && !snapshot.Newest.IsZero() {
			snapshot, err = s.view.Read(ctx, station, snapshot.Newest.Add(-week))
		}
		list, known := snapshot.Changes(after)
		if err != nil || !known {
			return false // calibrating tells of the error
		}
		records[station], changes[station] = snapshot.Record, list
	}
	if !s.scale.hasSeen(settings.Station) || !partition.KeepsID(settings, records, changes) {
		return false
	}
	s.logScale(settings.Station, records)
	return true
}

func (s *Service) calibrate(ctx context.Context, l *lease.Lease, settings partition.Settings, latest stream.Calibration) (id string, err error) {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	// The input stays in the log, so a crash here would stop every station at each start.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a fault in ffco2, please report it: %v\n%s", cause, debug.Stack())
		}
	}()
	inputs := s.view.Position()
	records, err := s.view.Records(ctx, settings, stream.StartOfTime)
	if err != nil {
		return "", err
	}
	s.logScale(settings.Station, records)
	id = partition.ID(settings, records)
	if id == latest.Announced.ID {
		return id, nil
	}
	c := partition.Calibrate(settings, records)
	if err := l.Check(ctx); err != nil {
		return "", err
	}
	if err := s.view.PublishCalibration(ctx, c, inputs, latest.Announced.Position); err != nil {
		return "", err
	}
	s.metrics.published.Inc()
	s.logNews(c, latest.Calibration)
	return id, s.view.CatchUp(ctx)
}

// logNews logs a calibration, and the warnings that the one before did not have.
func (s *Service) logNews(c, before *partition.Calibration) {
	if c.Settings.Background == nil {
		return
	}
	log := s.log.With(zap.String("station", c.Settings.Station))
	log.Info("new calibration", zap.String("id", c.ID), zap.Int("flasks", len(c.Flasks)))
	for _, w := range c.Warnings {
		if before == nil || !slices.Contains(before.Warnings, w) {
			log.Warn(w.Message, zap.String("code", w.Code))
		}
	}
}
