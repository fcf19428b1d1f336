package partitioner

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Replay computes a span of the stations from the log, and writes it. Where a
// partitioner is writing a station to this bucket, it is asked to do so. report
// is called, from several goroutines, as hours are written and as stations end.
func (s *Service) Replay(ctx context.Context, stations []string, span results.Span, report func(hours int, finished bool)) error {
	if s.db == nil {
		return influx.ErrNoURL
	}
	work := func(ctx context.Context, w *writer) error {
		defer s.view.Release(w.lease.Station)
		w.progress = func(hours int) { report(hours, false) }
		err := w.replay(ctx, span)
		report(0, err == nil)
		return err
	}
	asked := map[string]*atomic.Uint64{}
	for _, station := range stations {
		asked[station] = new(atomic.Uint64)
	}
	watch := s.watchInflux()
	return s.each(ctx, stations, work, func(ctx context.Context, station string, p lease.Progress) (bool, error) {
		if asked[station].Load() == 0 {
			position, err := s.ask(ctx, station, span)
			asked[station].Store(position)
			return false, err
		}
		if p.Done < asked[station].Load() {
			return false, watch(ctx)
		}
		if p.Warning != "" {
			s.log.Warn(p.Warning)
		}
		report(0, true)
		return true, nil
	})
}

var errChanged = errors.New("the running pipeline writes this bucket with other settings: " +
	"restart it with this configuration, or try the configuration in another bucket with --bucket")

func (s *Service) ask(ctx context.Context, station string, span results.Span) (position uint64, err error) {
	latest, err := s.view.Latest(ctx, station)
	if err != nil {
		return 0, err
	}
	ours, _ := s.config.Station(station)
	if latest.Calibration != nil && partition.ID(latest.Settings, nil) != partition.ID(ours.Settings, nil) {
		return 0, errChanged
	}
	return s.view.PublishRequest(ctx, station, stream.Request{Destination: s.destination, From: span.From, To: span.To})
}

// calibrate takes the log's latest calibration if it rests on these very inputs and settings, and else makes one.
func (w *writer) calibrate(ctx context.Context, settings partition.Settings, records partition.Records) *partition.Calibration {
	latest, err := w.view.Latest(ctx, settings.Station)
	if err == nil && latest.Calibration != nil && latest.ID == partition.ID(settings, records) {
		return latest.Calibration
	}
	return partition.Calibrate(settings, records)
}

// replay writes with the calibration that the log's inputs give, and leaves
// the station's progress as it is: a partitioner that comes later still does what it owes.
func (w *writer) replay(ctx context.Context, span results.Span) error {
	if err := w.catchUp(ctx); err != nil {
		return err
	}
	station, _ := w.config.Station(w.lease.Station)
	records, err := w.view.Records(ctx, station.Settings, stream.StartOfTime)
	if err != nil {
		return err
	}
	w.calibration = w.calibrate(ctx, station.Settings, records)
	if w.calibration.ID != w.lease.Basis {
		if err := errors.Join(w.view.PublishTrial(ctx, w.calibration), w.markMixed(ctx)); err != nil {
			return err
		}
	}
	replayed := job{Span: span, measurements: everything}
	w.enqueue(replayed)
	return w.drain(ctx, patience, func(ctx context.Context) (bool, error) {
		switch {
		case !w.queue.empty():
		case replayed.covers(wholeStation):
			return true, w.removeFormerIDs(ctx)
		default:
			return true, nil
		}
		if err := w.prepare(ctx); err != nil {
			return false, err
		}
		if err := w.checkOwner(ctx); err != nil {
			return false, err
		}
		return false, w.writeBacklog(ctx)
	})
}
