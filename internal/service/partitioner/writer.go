package partitioner

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
	"github.com/ffco2/ffco2/pkg/partition"
)

// writer writes one station while it holds the lease. Its progress is saved
// only when nothing is pending, so after a crash the same hours are pending again.
type writer struct {
	*Service
	log   *zap.Logger
	lease *lease.Lease
	wake  chan struct{}

	calibration *partition.Calibration
	basis       string // names the calibration in the lease
	seen        uint64 // the position up to which messages have been turned into pending hours
	announced   uint64 // likewise for the calibration log
	queue       queue
	news        news
	audits      auditSchedule
	slot        bool // it is one of the stations that may work on their backlog

	origin     string    // of the log
	guest      bool      // the station's points belong to another log
	probed     time.Time // when the bucket was last seen to hold the station
	logRefused bool      // the bucket refuses the point that shows this
	wrote      bool      // since the lease was last saved
	refusals   int       // writes since then of which InfluxDB refused points
	progress   func(hours int)
}

func (s *Service) newWriter(l *lease.Lease) *writer {
	return &writer{
		Service: s, log: s.log.With(zap.String("station", l.Station)), lease: l, wake: make(chan struct{}, 1),
		seen: l.Done, announced: l.Done, progress: func(int) {},
		audits: auditSchedule{next: l.NextAudit, recheck: l.TakenOver || l.Done > 0 && l.NextAudit.IsZero()},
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
		case <-time.After(min(w.config.NATS.Lease, time.Until(w.audits.next))):
		case <-ctx.Done():
			return nil
		}
	}
}

// drain takes steps until one reports that nothing is left.
func (w *writer) drain(ctx context.Context, patience time.Duration, step func(context.Context) (bool, error)) error {
	behind := w.metrics.behind.WithLabelValues(w.lease.Station)
	for done := false; !done; {
		err := persist(ctx, w.log, patience, func(ctx context.Context) (err error) {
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

// afterStep keeps a panic with one station from stopping the others at every start.
func (w *writer) afterStep(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("a fault in ffco2, please report it: %v\n%s", cause, debug.Stack())
	}
	if *err != nil {
		w.probed = time.Time{} // a server that comes back may be empty
		w.freeSlot()
	}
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
	if err := w.writeCalibrationLog(ctx, w.db.Add); err != nil {
		return false, err
	}
	if len(w.queue.backlog) > 0 {
		return false, w.writeBacklog(ctx)
	}
	w.freeSlot()
	if w.audits.running {
		if err := w.removeFormerIDs(ctx); err != nil {
			return false, err
		}
	}
	if err := w.checkpoint(ctx); err != nil {
		return false, err
	}
	if !w.audits.due(time.Now()) {
		return true, nil
	}
	w.audits.running = true
	w.queue.add(job{allTime, everything, audit})
	return false, nil
}

// checkpoint records that nothing is pending.
func (w *writer) checkpoint(ctx context.Context) error {
	next, audits := w.lease.Progress, w.audits.finished(time.Now(), w.config.NATS.Lease)
	next.Done, next.Basis, next.NextAudit = w.seen, w.basis, audits.next
	next.Refused = w.refusals > 0 || next.Refused && !w.audits.running
	// Another may have held the station while this worker was frozen, and have left an audit to do.
	var err error
	if next != w.lease.Progress || w.wrote {
		err = w.lease.Advance(ctx, func(p *lease.Progress) { *p = next })
	} else {
		err = w.lease.Check(ctx)
	}
	if err != nil {
		return err
	}
	w.audits, w.wrote, w.refusals = audits, false, 0
	return nil
}

// save stores the progress as it was, with any audit that has been requested since.
func (w *writer) save(ctx context.Context) error {
	w.lease.NextAudit = w.audits.next
	return w.lease.Save(ctx)
}

// advance is save with a change, which is taken back if it cannot be stored.
func (w *writer) advance(ctx context.Context, change func(*lease.Progress)) error {
	return w.lease.Advance(ctx, func(p *lease.Progress) {
		change(p)
		p.NextAudit = w.audits.next
	})
}

// close asks for an audit if this worker may have written after it lost the lease.
func (w *writer) close(ctx context.Context) {
	w.freeSlot()
	w.view.Unwatch(w.wake)
	w.metrics.forget(w.lease.Station)
	if !w.wrote {
		return
	}
	ctx, cancel := withGrace(ctx)
	defer cancel()
	// A worker that wakes may first have to connect again.
	err := persist(ctx, w.log, patience, func(ctx context.Context) error {
		err := w.save(ctx)
		if errors.Is(err, lease.ErrLost) {
			_, err = w.view.PublishRequest(ctx, w.lease.Station, stream.Request{Destination: w.destination, Audit: true})
		}
		return err
	})
	if err != nil {
		w.log.Warn("could not save the progress: the next audit will repair anything that was written late", zap.Error(err))
	}
}

// takeSlot waits for a turn at the backlog, unless a message comes first.
func (w *writer) takeSlot(ctx context.Context) bool {
	if !w.slot {
		select {
		case w.slots <- struct{}{}:
			w.slot = true
		case <-w.wake:
		case <-ctx.Done():
		}
	}
	return w.slot
}

func (w *writer) freeSlot() {
	if w.slot {
		w.slot = false
		<-w.slots
	}
}
