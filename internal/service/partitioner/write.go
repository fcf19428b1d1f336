package partitioner

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

const maxRefusedPoints = 100

// station reads what the hours of a span follow from.
func (w *writer) station(ctx context.Context, span results.Span) (results.Station, error) {
	records, err := w.view.Records(ctx, w.calibration.Settings, span.From.Add(-partition.Margin))
	return results.Station{Calibration: w.calibration, Records: records}, err
}

// writeLive stores the newest hours, and passes them on to subscribers.
func (w *writer) writeLive(ctx context.Context) error {
	for len(w.live) > 0 {
		span := w.live[len(w.live)-1]
		station, err := w.station(ctx, span)
		if err != nil {
			return err
		}
		tables := station.HourlyTables(span)
		if w.db != nil {
			if err := w.lease.Check(ctx); err != nil {
				return err
			}
			if err := w.store(ctx, job{Span: span}, tables); err != nil {
				return err
			}
		}
		w.live = w.live[:len(w.live)-1]
		for row := range tables[0].Len {
			// These are not stored, so a subscriber that is away misses them in any case.
			_ = w.view.JetStream().Conn().Publish("ffco2.partition."+w.lease.Station, tables[0].JSON(row))
		}
	}
	return nil
}

// store makes a span of InfluxDB equal to the tables. It is safe for concurrent use.
func (w *writer) store(ctx context.Context, j job, tables []results.Table) error {
	if j.way == audit {
		differences, err := w.db.Compare(ctx, w.lease.Station, j.Span, tables...)
		if err != nil {
			return w.fault(ctx, err)
		} else if len(differences) == 0 {
			w.ledger.Confirm(j.Span, influx.TallyOf(j.Span, tables...))
			return nil
		}
		w.ledger.Forget()
		w.metrics.repaired.Add(float64(len(differences)))
		w.log.Warn("repairing points that differ from the log", zap.Int("count", len(differences)), zap.Stringer("first", differences[0]))
	}
	return w.write(ctx, tables, func(ctx context.Context) error {
		return w.db.Replace(ctx, &w.ledger, w.lease.Station, j.Span, tables...)
	})
}

// write runs a write to its end if it can, and keeps the points that are refused.
func (w *writer) write(ctx context.Context, tables []results.Table, write func(context.Context) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	graceful, cancel := withGrace(ctx)
	defer cancel()
	w.wrote.Store(true)
	err := write(graceful)
	if refusal, ok := errors.AsType[*influx.Refusal](err); ok {
		return w.keep(ctx, refusal)
	} else if err != nil {
		w.failed.Store(true)
		return w.fault(ctx, err)
	}
	for _, table := range tables {
		w.metrics.written.Add(float64(table.Len))
	}
	return nil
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
		w.metrics.faults.Inc()
	}
	return err
}

func (w *writer) keep(ctx context.Context, r *influx.Refusal) error {
	w.refused.Add(int64(len(r.Points)))
	w.metrics.refused.Add(float64(len(r.Points)))
	w.log.Error("InfluxDB refused points: `ffco2 rejects` lists them", zap.Int("count", len(r.Points)), zap.String("reason", r.Reason))
	return w.view.PublishRefusal(ctx, w.lease.Station, stream.Refusal{
		Bucket: w.db.Bucket, Reason: r.Reason, Count: len(r.Points), Points: r.Points[:min(len(r.Points), maxRefusedPoints)],
	})
}
