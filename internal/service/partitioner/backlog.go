package partitioner

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
)

// job is old hours to write again.
type job struct {
	results.Span
	parts parts
	way   way
}

// parts is a set of measurements.
type parts uint8

const (
	partitions parts = 1 << iota
	readings
	flasksAndParameters

	hourly     = partitions | readings
	everything = hourly | flasksAndParameters
)

// way is how a job's pieces are written.
type way uint8

const (
	// bulk looks for left-over values only once, after the last piece: InfluxDB
	// copies a series' whole cache for each query, however short its span.
	bulk      way = iota
	piecemeal     // replace each piece by itself
	audit         // the same, but only where InfluxDB differs
)

func (j job) covers(other job) bool {
	return j.way != audit && !j.From.After(other.From) && !j.To.Before(other.To) && other.parts&^j.parts == 0
}

// enqueue adds a job, in place of those that it makes needless.
func (w *writer) enqueue(j job) {
	if j.parts == everything {
		w.ledger.Forget() // this must also mend what others have written
	}
	if j.From, j.To = later(j.From, allTime.From), earlier(j.To, allTime.To); j.Empty() || slices.ContainsFunc(w.backlog, func(old job) bool { return old.covers(j) }) {
		return
	}
	w.backlog = append(slices.DeleteFunc(w.backlog, j.covers), j)
	if j.covers(job{Span: allTime, parts: everything}) {
		w.auditing = true // writing everything mends all that an audit could find
	}
}

// writeBacklog works on the last job until a message comes. It writes in the
// order of time, which spares InfluxDB sorting its cache.
func (w *writer) writeBacklog(ctx context.Context) error {
	if w.db == nil {
		w.backlog = nil
		return nil
	}
	if !w.slot {
		select {
		case w.slots <- struct{}{}:
			w.slot = true
		case <-w.wake:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	next := w.backlog[len(w.backlog)-1]
	station, err := w.station(ctx, next.Span)
	if err != nil {
		return err
	}
	left, err := w.writeJob(ctx, station, next)
	w.backlog = append(w.backlog[:len(w.backlog)-1], left...)
	return err
}

// piece is a part of a job that is computed and written at once.
type piece struct {
	job
	written bool
	tally   influx.Tally // of a bulk write that was taken whole
	unsure  bool         // that write may have left values over
}

// writeJob gives what is left of a job.
func (w *writer) writeJob(ctx context.Context, station results.Station, j job) (left []job, err error) {
	known := true
	if j.way == bulk {
		if known, err = w.db.Knows(ctx, w.lease.Station); err != nil {
			return []job{j}, w.fault(ctx, err)
		}
	}
	pieces := j.split(station, known)
	group, going := errgroup.WithContext(ctx)
	group.SetLimit(writesAtOnce)
	// Some hours are written even if a message waits, so that a job always ends.
	for i := 0; i < len(pieces) && going.Err() == nil && (len(w.wake) == 0 || i < 2); i++ {
		if err = w.lease.Check(ctx); err != nil {
			break
		}
		group.Go(func() error { return w.writePiece(ctx, station, &pieces[i]) })
	}
	err = cmp.Or(group.Wait(), err, ctx.Err())
	var put []*piece
	for i, p := range pieces {
		if p.written && p.way == bulk {
			put = append(put, &pieces[i])
		}
	}
	exact := false
	if err == nil {
		exact, err = w.holdsExactly(ctx, put, known)
	}
	for _, p := range put {
		if !exact {
			p.written, p.way = false, piecemeal
		} else if p.unsure {
			w.ledger.Confirm(p.Span, p.tally)
		}
	}
	return unwritten(pieces), err
}

// split puts flasks and parameters first. They span the hours' pieces, and so cannot share their count.
func (j job) split(station results.Station, counted bool) (pieces []piece) {
	if j.parts&flasksAndParameters != 0 {
		if pieces = []piece{{job: job{j.Span, flasksAndParameters, j.way}}}; counted {
			pieces[0].way = max(j.way, piecemeal)
		}
	}
	if j.parts&hourly != 0 {
		for _, span := range station.Split(j.Span) {
			pieces = append(pieces, piece{job: job{span, j.parts & hourly, j.way}})
		}
	}
	return pieces
}

// unwritten joins the pieces that are still due.
func unwritten(pieces []piece) (left []job) {
	for _, p := range pieces {
		switch n := len(left) - 1; {
		case p.written:
		case n >= 0 && left[n].To.Equal(p.From) && left[n].parts == p.parts && left[n].way == p.way:
			left[n].To = p.To
		default:
			left = append(left, p.job)
		}
	}
	return left
}

func (w *writer) writePiece(ctx context.Context, station results.Station, p *piece) (err error) {
	defer func() { err = errors.Join(err, asError(recover())) }()
	var tables []results.Table
	if p.parts&partitions != 0 {
		tables = append(tables, station.HourTable(p.Span))
	}
	if p.parts&readings != 0 {
		tables = append(tables, station.ReadingTable(p.Span))
	}
	if p.parts&flasksAndParameters != 0 {
		tables = append(tables, station.CalibrationTables()...)
	}
	if p.way != bulk {
		err = w.store(ctx, p.job, tables)
	} else {
		err = w.write(ctx, tables, func(ctx context.Context) error {
			tally, refused, err := w.db.Put(ctx, p.Span, tables...)
			if p.unsure = len(w.ledger.Enter(p.Span, tally)) > 0; refused == "" {
				p.tally = tally
			}
			return err
		})
	}
	if p.written = err == nil; p.written && p.way == bulk && p.parts&hourly != 0 {
		w.progress(len(obs.Between(station.Records[station.ID()].Readings, p.From, p.To)))
	}
	return err
}

// holdsExactly reports whether InfluxDB took all points of adjoining pieces, and
// holds nothing else in their span. A station that it did not know before can
// have nothing left over.
func (w *writer) holdsExactly(ctx context.Context, pieces []*piece, known bool) (bool, error) {
	if slices.ContainsFunc(pieces, func(p *piece) bool { return p.tally == nil }) {
		return false, nil
	}
	first := slices.IndexFunc(pieces, func(p *piece) bool { return p.unsure })
	if !known || first < 0 {
		return true, nil
	}
	pieces = pieces[first:]
	// InfluxDB counts a series on one core, so each half gets a query of its own.
	var surplus atomic.Bool
	var group errgroup.Group
	for half := range slices.Chunk(pieces, (len(pieces)+1)/2) {
		var tallies []influx.Tally
		for _, p := range half {
			tallies = append(tallies, p.tally)
		}
		group.Go(func() error {
			found, err := w.db.Surplus(ctx, w.lease.Station, results.Span{From: half[0].From, To: half[len(half)-1].To}, tallies...)
			surplus.CompareAndSwap(false, len(found) > 0)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return false, w.fault(ctx, err)
	}
	return !surplus.Load(), nil
}
