package partitioner

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	auditInterval = 24 * time.Hour
	// A request that was given up can still land. By this many leases later it is taken to have.
	recheckLeases = 4
	// stopGrace lets a write that is under way finish, so that it cannot land after the next holder's.
	stopGrace = 3 * time.Second
)

// writer writes one station while it holds the lease. Its progress is saved
// only when nothing is due, so after a crash the same hours fall due again.
type writer struct {
	*Service
	log   *zap.Logger
	lease *lease.Lease
	wake  chan struct{}

	calibration *partition.Calibration
	basis       string // names the calibration in the lease
	seen        uint64 // the position up to which messages have been turned into due hours
	announced   uint64 // likewise for the calibration log
	live        []results.Span
	backlog     []job
	slot        bool
	ledger      influx.Ledger

	probed   time.Time   // when the bucket was last seen to hold the station
	unmarked bool        // the bucket refuses the point that shows this
	auditing bool        // the backlog covers the whole station
	doubted  bool        // a write may still land
	wrote    atomic.Bool // since the lease was last saved
	failed   atomic.Bool // a write failed in this step
	progress func(hours int)
}

func (s *Service) newWriter(l *lease.Lease) *writer {
	return &writer{
		Service: s, log: s.log.With(zap.String("station", l.Station)), lease: l, wake: make(chan struct{}, 1),
		seen: l.Done, announced: l.Done, doubted: l.TakenOver || l.Done > 0 && l.NextAudit.IsZero(), progress: func(int) {},
	}
}

func (w *writer) follow(ctx context.Context) error {
	for {
		if err := w.drain(ctx, 0, w.step); err != nil {
			return err
		}
		// This also loads the record before the first live hour needs it.
		if s, err := w.view.Read(ctx, w.lease.Station, stream.EndOfTime); err == nil {
			w.metrics.show(w.lease.Station, s)
		}
		select {
		case <-w.wake:
		case <-time.After(min(w.config.NATS.Lease, time.Until(w.lease.NextAudit))):
		case <-ctx.Done():
			return nil
		}
	}
}

// drain takes steps until one reports that nothing is left.
func (w *writer) drain(ctx context.Context, patience time.Duration, step func(context.Context) (bool, error)) error {
	behind := w.metrics.behind.WithLabelValues(w.lease.Station)
	for done := false; !done; {
		err := lease.Retry(ctx, w.log, patience, func(ctx context.Context) (err error) {
			defer w.afterStep(&err)
			if err = ctx.Err(); err == nil {
				done, err = step(ctx)
			}
			if !done {
				behind.Set(1)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	behind.Set(0)
	return nil
}

func (w *writer) afterStep(err *error) {
	*err = errors.Join(*err, asError(recover()))
	if w.failed.Swap(false) {
		w.doubt()
	}
	if *err != nil {
		w.probed = time.Time{} // a server that comes back may be empty
		w.ledger.Forget()
		w.freeSlot()
	}
}

// asError keeps a fault with one station from stopping the others at every start.
func asError(cause any) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("a fault in ffco2, please report it: %v\n%s", cause, debug.Stack())
}

// doubt calls for an audit, from its start, once what is due has been written.
func (w *writer) doubt() {
	w.lease.NextAudit, w.auditing, w.doubted = time.Time{}, false, true
	w.ledger.Forget()
}

// step writes the live hours, and then some of the backlog.
func (w *writer) step(ctx context.Context) (done bool, err error) {
	if err := w.notice(ctx); err != nil {
		return false, err
	}
	if err := w.probe(ctx); err != nil {
		return false, err
	}
	if err := w.writeLive(ctx); err != nil {
		return false, err
	}
	if err := w.writeCalibrationLog(ctx); err != nil {
		return false, err
	}
	if len(w.backlog) > 0 {
		return false, w.writeBacklog(ctx)
	}
	w.freeSlot()
	if err := w.checkpoint(ctx); err != nil {
		return false, err
	}
	if time.Now().Before(w.lease.NextAudit) {
		return true, nil
	}
	w.auditing, w.backlog = true, []job{{Span: allTime, parts: everything, way: audit}}
	return false, nil
}

func (w *writer) checkpoint(ctx context.Context) error {
	before := w.lease.Progress
	if w.auditing {
		w.lease.NextAudit = time.Now().Add(auditInterval)
		if w.doubted {
			w.lease.NextAudit = time.Now().Add(recheckLeases * w.config.NATS.Lease)
		}
	}
	w.lease.Done, w.lease.Basis = w.seen, w.basis
	if w.lease.Progress != before || w.wrote.Load() {
		if err := w.lease.Save(ctx); err != nil {
			w.lease.Progress = before
			return err
		}
	} else if err := w.lease.Check(ctx); err != nil {
		// Another may have held the station while this worker was frozen, and have left an audit to do.
		return err
	}
	w.doubted = w.doubted && !w.auditing
	w.auditing = false
	w.wrote.Store(false)
	return nil
}

// close asks for an audit if this worker may have written after it lost the lease.
func (w *writer) close(ctx context.Context) {
	w.freeSlot()
	w.view.Unwatch(w.wake)
	w.metrics.forget(w.lease.Station)
	if !w.wrote.Load() {
		return
	}
	ctx, cancel := withGrace(ctx)
	defer cancel()
	// A worker that wakes may first have to connect again.
	err := lease.Retry(ctx, w.log, patience, func(ctx context.Context) error {
		err := w.lease.Save(ctx)
		if errors.Is(err, lease.ErrLost) {
			_, err = w.view.PublishRequest(ctx, w.lease.Station, stream.Request{Destination: w.destination, Audit: true})
		}
		return err
	})
	if err != nil {
		w.log.Warn("could not save the progress: the next audit will repair anything that was written late", zap.Error(err))
	}
}

func (w *writer) freeSlot() {
	if w.slot {
		w.slot = false
		<-w.slots
	}
}
