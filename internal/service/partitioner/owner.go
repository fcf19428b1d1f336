package partitioner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
)

// A station's points in a bucket belong to the log that first wrote them. Another
// log is a guest: it writes, but deletes nothing, and says in the claim that it
// has written. The owner then audits the station.

// ownership is how a log stands to a station's points in a bucket.
type ownership struct {
	influx.Claim
	ours bool
}

// Release 1 wrote no claim, so its owner is named as the log that published a calibration.
const byCalibration = "that published calibration "

func publisherOf(calibration string, at time.Time) string {
	return byCalibration + calibration + " at " + at.UTC().Format(time.RFC3339)
}

func byOrigin(origin string) string { return "that began at " + origin }

func readOwnership(ctx context.Context, j *stream.Journal, db *influx.DB, station, origin string) (ownership, error) {
	claim, err := db.Claim(ctx, station)
	if err != nil || claim.Owner != "" && !strings.HasPrefix(claim.Owner, byCalibration) {
		return ownership{claim, claim.Owner == byOrigin(origin)}, err
	}
	owners := []string{claim.Owner}
	if claim.Owner == "" {
		rows, err := db.Select(ctx, station, `SELECT "calibration" FROM "`+calibrationLog+`" WHERE "station" = $station`)
		if err != nil || len(rows) == 0 {
			return ownership{claim, true}, err // no pipeline has kept the station here
		}
		owners = nil
		for _, row := range rows {
			owners = append(owners, publisherOf(row[1], row.Time()))
		}
		claim.Owner = owners[len(owners)-1]
	}
	published, err := j.Announcements(ctx, station, 0)
	ours := slices.ContainsFunc(published, func(a stream.Announcement) bool { return slices.Contains(owners, publisherOf(a.ID, a.Time)) })
	return ownership{claim, ours}, err
}

// warning is empty for the owner.
func (o ownership) warning(c *config.Config, station string) string {
	if o.ours {
		return ""
	}
	return fmt.Sprintf("the points of %s in the bucket %s belong to another log, the one %s, so this log deletes none of them, not even values that it withdraws. "+
		"If this is the wrong state folder or NATS server, go back to the right one, and that log repairs the bucket. "+
		"To delete all that this log lacks, run %s",
		station, c.Influx.Bucket, o.Owner, c.Command("replay", "--bucket", c.Influx.Bucket, "--take-over"))
}

// OwnerWarnings gives a warning for each station whose points in the bucket belong to another log.
func OwnerWarnings(ctx context.Context, j *stream.Journal, db *influx.DB, c *config.Config, stations []string) (warnings []string, err error) {
	origin, err := j.Origin(ctx)
	if err != nil {
		return nil, err
	}
	for _, station := range stations {
		o, err := readOwnership(ctx, j, db, station, origin)
		if err != nil {
			return nil, err
		} else if !o.ours {
			warnings = append(warnings, o.warning(c, station))
		}
	}
	return warnings, nil
}

// TakeOver makes this log the owner of the stations' points, and the former owner a guest.
func (s *Service) TakeOver(ctx context.Context, stations []string) error {
	origin, err := s.view.Origin(ctx)
	if err != nil {
		return err
	} else if origin == "" {
		return errors.New("the log is empty, so it would delete every point: run the pipeline first")
	}
	return persist(ctx, s.log, patience, func(ctx context.Context) error {
		if err := s.prepare(ctx); err != nil {
			return err
		}
		for _, station := range stations {
			o, err := readOwnership(ctx, s.view.Journal, s.db, station, origin)
			if err == nil && !o.ours {
				o.Owner, o.Guest = byOrigin(origin), o.Owner
				err = s.db.SetClaim(ctx, station, o.Claim)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// checkOwner must come before any write.
func (w *writer) checkOwner(ctx context.Context) (err error) {
	if w.origin == "" {
		if w.origin, err = w.view.Origin(ctx); err != nil {
			return err
		}
	}
	o, err := readOwnership(ctx, w.view.Journal, w.db, w.lease.Station, w.origin)
	if err != nil {
		return w.fault(ctx, err)
	}
	if err := w.showOwner(ctx, o); err != nil {
		return err
	}
	us := byOrigin(w.origin)
	switch {
	case w.origin == "": // there is nothing to write yet
		return nil
	case o.ours && (o.Owner != us || o.Guest != ""):
		if err := w.repair(ctx, o.Guest); err != nil {
			return err
		}
		o.Owner, o.Guest = us, ""
	case !o.ours && o.Guest == "" && (!w.queue.empty() || strings.HasPrefix(o.Owner, byCalibration)):
		// Release 1's bucket gets a claim at once, or this log's calibrations there would make it the owner.
		o.Guest = us
	default:
		return nil
	}
	if err := w.db.SetClaim(ctx, w.lease.Station, o.Claim); err != nil {
		return w.fault(ctx, err)
	}
	return nil
}

// showOwner logs the warning once, and keeps it in the lease for `ffco2 status`.
func (w *writer) showOwner(ctx context.Context, o ownership) error {
	warning := o.warning(w.config, w.lease.Station)
	if !o.ours && !w.guest {
		w.log.Warn(warning)
	}
	w.guest = !o.ours
	if warning == w.lease.Warning {
		return nil
	}
	return w.advance(ctx, func(p *lease.Progress) { p.Warning = warning })
}

// repair has a station audited that a guest has written to, or that had no
// claim: release 1 may have written its results to another bucket than it read.
// The audit is saved before the claim changes, so that a crash cannot lose it.
func (w *writer) repair(ctx context.Context, guest string) error {
	w.announced, w.audits.next = 0, time.Time{}
	if guest != "" {
		w.log.Warn("another log has written this station to the bucket: making it equal to this log", zap.String("log", "the one "+guest))
		w.audits.request()
		if err := w.writeCalibrationLog(ctx, w.db.Replace); err != nil {
			return err
		}
	}
	return w.save(ctx)
}

// removeFormerIDs deletes what the bucket holds under the names that the station had before.
func (w *writer) removeFormerIDs(ctx context.Context) error {
	if w.db == nil {
		return nil
	}
	station, _ := w.config.Station(w.lease.Station)
	for _, id := range station.FormerIDs {
		o, err := readOwnership(ctx, w.view.Journal, w.db, id, w.origin)
		if err == nil && o.ours {
			err = w.db.Remove(ctx, id, allTime, "partition", "reading", "tank", "flask", "calibration", calibrationLog)
		} else if err == nil {
			w.log.Warn(o.warning(w.config, id))
		}
		if err != nil {
			return w.fault(ctx, err)
		}
	}
	return nil
}
