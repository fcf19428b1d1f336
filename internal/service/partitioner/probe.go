package partitioner

import (
	"context"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
)

// calibrationLog has a point for each calibration, at the time it was published.
// It is history and no result, so no audit covers it. Live hours never write to
// it, which makes its absence the sign of a bucket that has been emptied.
const calibrationLog = "calibration_log"

// probe looks at the bucket once in a lease's length. A guest looks before each
// write: it must say that it has written, and may have been made the owner.
func (w *writer) probe(ctx context.Context) error {
	if err := w.prepare(ctx); err != nil {
		return w.fault(ctx, err)
	}
	if w.db == nil || time.Since(w.probed) < w.config.NATS.Lease && (!w.guest || w.queue.empty()) {
		return nil
	}
	if err := w.checkEmptied(ctx); err != nil {
		return err
	}
	err := w.checkOwner(ctx)
	if err == nil && w.origin != "" {
		w.probed = time.Now()
	}
	return err
}

// checkEmptied makes the whole station pending if the bucket has lost it.
func (w *writer) checkEmptied(ctx context.Context) error {
	held, err := w.db.Holds(ctx, calibrationLog, w.lease.Station, allTime)
	if err != nil {
		return w.fault(ctx, err)
	}
	if held || w.logRefused || w.announced == 0 {
		return nil
	}
	// An earlier holder may have finished before there was any calibration to write.
	published, err := w.view.Announcements(ctx, w.lease.Station, 0)
	if err != nil || len(published) == 0 || published[0].Position > w.announced {
		return err
	}
	if err := w.markMixed(ctx); err != nil {
		return err
	}
	w.log.Warn("the bucket lacks this station: writing all of it from the log")
	w.announced = 0
	w.enqueue(wholeStation)
	return nil
}

// writeCalibrationLog waits until the claim has been checked with the log's origin.
func (w *writer) writeCalibrationLog(ctx context.Context, store storeFunc) error {
	latest, err := w.view.Latest(ctx, w.lease.Station)
	if err != nil || w.origin == "" || latest.Calibration == nil || latest.Announced.Position <= w.announced {
		return err
	}
	list, err := w.view.Announcements(ctx, w.lease.Station, w.announced)
	if err != nil {
		return err
	}
	refused := w.refusals
	err = w.write(ctx, store, w.onePiece(ctx, allTime, announcementTable(w.lease.Station, list)))
	w.logRefused = err != nil || w.refusals > refused
	if err == nil {
		w.announced = latest.Announced.Position
	}
	return err
}

func announcementTable(station string, list []stream.Announcement) results.Table {
	return results.Table{Name: calibrationLog, Len: len(list), Columns: []results.Column{
		{Name: "time", Type: results.Stamp, Time: func(i int) time.Time { return list[i].Time.Truncate(time.Second) }},
		{Name: "station", Type: results.Tag, Text: func(int) string { return station }},
		{Name: "calibration", Type: results.Text, Text: func(i int) string { return list[i].ID }},
		{Name: "flasks", Type: results.Count, Number: func(i int) float64 { return float64(list[i].Flasks) }},
		{Name: "warnings", Type: results.Count, Number: func(i int) float64 { return float64(list[i].Warnings) }},
	}}
}
