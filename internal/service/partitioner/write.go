package partitioner

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// stopGrace lets a write that is under way finish, so that it cannot land after the next holder's.
const stopGrace = 3 * time.Second

// station reads what the hours of a span follow from.
func (w *writer) station(ctx context.Context, span results.Span) (results.Station, error) {
	records, err := w.view.Records(ctx, w.calibration.Settings, span.From.Add(-partition.Margin))
	return results.Station{Calibration: w.calibration, Records: records}, err
}

func (j job) tables(station results.Station) (tables []results.Table) {
	if j.measurements&partitions != 0 {
		tables = append(tables, station.HourTable(j.Span))
	}
	if j.measurements&readings != 0 {
		tables = append(tables, station.MeasuredTables(j.Span)...)
	}
	if j.measurements&flasksAndParameters != 0 {
		tables = append(tables, station.CalibrationTables()...)
	}
	return tables
}

// writeLive stores the newest hours, and passes them on to subscribers.
func (w *writer) writeLive(ctx context.Context) error {
	for i, span := range slices.Backward(w.queue.live) {
		station, err := w.station(ctx, span)
		if err != nil {
			return err
		}
		tables := station.HourlyTables(span)
		if w.db != nil {
			if err := w.write(ctx, w.db.Replace, w.onePiece(ctx, span, tables...)); err != nil {
				return err
			}
		}
		w.queue.live = w.queue.live[:i]
		for _, message := range w.news.pick(span, tables[0]) {
			// These are not stored, so a subscriber that is away misses them in any case.
			_ = w.view.JetStream().Conn().Publish("ffco2.partition."+w.lease.Station, message)
		}
	}
	w.news.pending = false
	return nil
}

// writeBacklog works on the next job until a message comes.
func (w *writer) writeBacklog(ctx context.Context) error {
	if w.db == nil {
		w.queue.backlog = nil
		return nil
	}
	if !w.takeSlot(ctx) {
		return ctx.Err()
	}
	next := w.queue.next()
	station, err := w.station(ctx, next.Span)
	if err != nil {
		return err
	}
	pieces, done := next.split(station), 1
	if next.mode != bulk {
		err = w.writePiece(ctx, pieces[0], pieces[0].tables(station))
	} else if done, err = w.writeBulk(ctx, station, pieces); err != nil {
		next.mode = piecewise
	}
	if err == nil {
		w.queue.finish(pieces[:done])
	}
	return err
}

// writeBulk gives how many of the pieces it wrote before a message came.
func (w *writer) writeBulk(ctx context.Context, station results.Station, pieces []job) (done int, err error) {
	store := w.db.Replace
	if known, err := w.db.Knows(ctx, w.lease.Station); err != nil {
		return 0, w.fault(ctx, err)
	} else if !known {
		store = w.db.Add // nothing can be stale, so the count is spared
	}
	err = w.write(ctx, store, func(yield func(influx.Piece) bool) {
		// Some hours are written even if a message waits, so that a job always ends.
		for ; done < len(pieces) && (len(w.wake) == 0 || done < 2); done++ {
			p := pieces[done]
			if !yield(w.piece(ctx, p.Span, func() []results.Table { return p.tables(station) })) {
				return
			}
			if p.measurements&hourly != 0 {
				w.progress(len(obs.Between(station.Records[station.ID()].Readings, p.From, p.To)))
			}
		}
	})
	return done, err
}

func (w *writer) writePiece(ctx context.Context, p job, tables []results.Table) error {
	if p.mode == audit {
		differences, err := w.db.Compare(ctx, w.lease.Station, p.Span, tables...)
		if err != nil {
			return w.fault(ctx, err)
		}
		if w.guest {
			differences = slices.DeleteFunc(differences, influx.Difference.OnlyStale)
		}
		if len(differences) == 0 {
			return nil
		}
		w.metrics.repaired.Add(float64(len(differences)))
		w.log.Warn("repairing points that differ from the log", zap.Int("count", len(differences)), zap.Stringer("first", differences[0]))
	}
	return w.write(ctx, w.db.Replace, w.onePiece(ctx, p.Span, tables...))
}

// storeFunc is [influx.DB.Add] or [influx.DB.Replace].
type storeFunc func(ctx context.Context, station string, pieces iter.Seq[influx.Piece]) (points int, err error)

// write runs a write to its end if it can, and keeps the points that are refused. A guest only adds.
func (w *writer) write(ctx context.Context, store storeFunc, pieces iter.Seq[influx.Piece]) error {
	if w.guest {
		store = w.db.Add
	}
	graceful, cancel := withGrace(ctx)
	defer cancel()
	points, err := store(graceful, w.lease.Station, pieces)
	w.metrics.written.Add(float64(points))
	if refusal, ok := errors.AsType[*influx.Refusal](err); ok {
		return w.keep(ctx, refusal)
	} else if err != nil {
		w.audits.request() // the write may still land
		return w.fault(ctx, err)
	}
	return nil
}

// piece has the lease checked, and a stop heeded, each time that rows are about to be written.
func (w *writer) piece(ctx context.Context, span results.Span, compute func() []results.Table) influx.Piece {
	return influx.Piece{Span: span, Tables: func() ([]results.Table, error) {
		if err := cmp.Or(ctx.Err(), w.lease.Check(ctx)); err != nil {
			return nil, err
		}
		w.wrote = true
		return compute(), nil
	}}
}

func (w *writer) onePiece(ctx context.Context, span results.Span, tables ...results.Table) iter.Seq[influx.Piece] {
	return slices.Values([]influx.Piece{w.piece(ctx, span, func() []results.Table { return tables })})
}

// withGrace gives a context that ends a little after ctx.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })
	return graceful, func() {
		stop()
		cancel()
	}
}

func (w *writer) fault(ctx context.Context, err error) error {
	if ctx.Err() == nil {
		w.prepared.Store(false)
		w.faultAt.Store(time.Now().Unix())
		w.metrics.faults.Inc()
	}
	return err
}

func (w *writer) keep(ctx context.Context, r *influx.Refusal) error {
	w.refusals++
	w.refused.Add(int64(r.Count))
	w.metrics.refused.Add(float64(r.Count))
	w.log.Error("InfluxDB refused points: `ffco2 rejects` lists them", zap.Int("count", r.Count), zap.String("reason", r.Reason))
	return w.view.PublishRefusal(ctx, w.lease.Station, stream.Refusal{
		Bucket: w.db.Bucket, Reason: r.Reason, Count: r.Count, Points: r.Points,
	})
}
