package partitioner

import (
	"context"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// notice turns the messages since the last call into pending hours.
func (w *writer) notice(ctx context.Context) error {
	select {
	case <-w.wake: // what it stands for is read below
	default:
	}
	if err := w.catchUp(ctx); err != nil {
		return err
	}
	station, position := w.lease.Station, w.view.Position()
	first := w.calibration == nil
	if err := w.adoptCalibration(ctx, position); err != nil {
		return err
	}
	others := w.calibration.Settings.Stations()
	if last, err := w.view.LastMessage(ctx, station, others); err != nil || last <= w.seen {
		return err
	}
	requests, err := w.view.Requests(ctx, station, w.seen, position)
	if err != nil {
		return err
	}
	// At the start, a station that is pending as a whole need not be read to learn what changed.
	if !first || len(w.queue.backlog) == 0 {
		for _, changed := range append(others, station) {
			if err := w.noticeChanges(ctx, changed); err != nil {
				return err
			}
		}
	}
	w.noticeRequests(requests)
	w.seen = max(w.seen, position)
	return nil
}

func (w *writer) noticeRequests(requests []stream.Request) {
	for _, r := range requests {
		switch {
		case r.Destination != w.destination:
		case r.Audit:
			w.audits.request()
		default:
			w.enqueue(job{Span: results.Span{From: r.From, To: r.To}, measurements: everything})
		}
	}
}

func (w *writer) enqueue(j job) {
	if w.queue.add(j) && j.covers(wholeStation) {
		w.audits.running = true // writing everything mends all that an audit could find
	}
}

// catchUp waits until this worker has seen as much of the log as the last holder
// had. Else it could write old values over hours that will not be written again.
func (w *writer) catchUp(ctx context.Context) error {
	if w.view.Position() >= w.lease.Done {
		return nil
	}
	return w.view.CatchUp(ctx)
}

// adoptCalibration takes the log's latest. All hours name it, so a new one makes all pending.
func (w *writer) adoptCalibration(ctx context.Context, position uint64) error {
	latest, err := w.view.Latest(ctx, w.lease.Station)
	if err != nil {
		return err
	}
	c, basis := latest.Calibration, latest.Announced.ID
	if c == nil {
		station, _ := w.config.Station(w.lease.Station)
		c, basis = &partition.Calibration{Settings: station.Settings}, "none for "+partition.ID(station.Settings, nil)
	}
	if basis == w.basis {
		return nil
	}
	if basis != w.lease.Basis {
		if err := w.markMixed(ctx); err != nil {
			return err
		}
		revision := wholeStation
		if w.calibration != nil && partition.ID(w.calibration.Settings, nil) == partition.ID(c.Settings, nil) {
			revision.measurements &^= readings // a calibration changes what is stored of them only through its settings
		}
		w.enqueue(revision)
	}
	w.calibration, w.basis = c, basis
	w.watch(position)
	return nil
}

// watch has the messages that bear on the station wake the writer, also those
// that have come since a position. A needless wake would interrupt the backlog.
func (w *writer) watch(since uint64) {
	w.view.Watch(w.wake, append(w.calibration.Settings.Stations(), w.lease.Station)...)
	if w.view.Position() > since {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}

// markMixed records that the bucket is about to hold the results of no one calibration.
func (w *writer) markMixed(ctx context.Context) error {
	if w.lease.Basis == "" {
		return nil
	}
	return w.advance(ctx, func(p *lease.Progress) { p.Basis = "" })
}

func (w *writer) noticeChanges(ctx context.Context, station string) error {
	if last, err := w.view.LastObservation(ctx, station); err != nil || last <= w.seen {
		return err
	}
	snapshot, err := w.view.Read(ctx, station, stream.EndOfTime)
	if err != nil {
		return err
	}
	changes, ok := snapshot.Changes(w.seen)
	if !ok {
		w.enqueue(job{Span: allTime, measurements: hourly})
		return nil
	}
	since := stream.EndOfTime
	for _, o := range changes {
		if (o.Kind == obs.Reading || o.Kind == obs.Tank) && o.Start.Before(since) {
			since = o.Start
		}
	}
	records, err := w.view.Records(ctx, w.calibration.Settings, since.Add(-partition.Margin))
	if err != nil {
		return err
	}
	var spans []results.Span
	for _, o := range changes {
		from, to := w.calibration.Affected(records, station, o)
		spans = append(spans, results.Span{From: from, To: to})
		ownReading := station == w.lease.Station && o.Kind == obs.Reading
		if ownReading || from.Before(to) {
			w.news.notice(o)
		}
		if ownReading {
			spans = append(spans, results.Span{From: o.Start, To: o.End})
		}
	}
	w.queue.addHours(spans)
	return nil
}
