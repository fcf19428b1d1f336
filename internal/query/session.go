// Package query opens the log, and gives a station's results and status, as they are now or were earlier.
package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/stream/retry"
	"github.com/ffco2/ffco2/pkg/partition"
)

// commandPatience is how long a command waits for NATS.
const commandPatience = 5 * time.Second

// Session is an open log.
type Session struct {
	*stream.View
	broker *broker.Broker
	stop   context.CancelFunc
}

// Open opens the log for a command, whether or not the pipeline is running.
func Open(ctx context.Context, c *config.Config, role broker.Role, log *zap.Logger) (*Session, error) {
	return Await(ctx, c, role, log, commandPatience)
}

// Await opens the log, and waits for NATS as long as patience says: with 0, without end.
func Await(ctx context.Context, c *config.Config, role broker.Role, log *zap.Logger, patience time.Duration) (s *Session, err error) {
	var b *broker.Broker
	err = retry.Do(ctx, log, patience, func(ctx context.Context) (err error) {
		if b == nil {
			opened, err := broker.Open(ctx, c, role, log)
			if errors.Is(err, broker.ErrUnreachable) {
				return err
			} else if err != nil {
				return retry.Permanent(err)
			}
			b = opened
		}
		s, err = follow(ctx, b, c, log)
		return err
	})
	if err != nil && b != nil {
		b.Close(ctx)
	}
	return s, err
}

func follow(ctx context.Context, b *broker.Broker, c *config.Config, log *zap.Logger) (*Session, error) {
	j, err := stream.Open(ctx, b.Conn, c.NATS.Replicas)
	if errors.Is(err, stream.ErrNewerFormat) || errors.Is(err, stream.ErrForeignStream) {
		return nil, retry.Permanent(err)
	} else if err != nil {
		return nil, errors.Join(b.CheckRoom(), err)
	}
	if j.Created() {
		sayNewLog(c, log)
	}
	j.SetFormerIDs(c.FormerIDs())
	// The view outlives ctx, so that services can finish what they have begun.
	following, stop := context.WithCancel(context.WithoutCancel(ctx))
	view, err := j.Follow(following, log)
	if err != nil {
		stop()
		return nil, err
	}
	return &Session{view, b, stop}, nil
}

// sayNewLog writes past the level of logging. A new log is no fault, but it must never go unnoticed.
func sayNewLog(c *config.Config, log *zap.Logger) {
	place, setting := "in NATS", "FFCO2_NATS_URL"
	if c.NATS.URL == "" {
		dir, _ := filepath.Abs(c.StateDir) // the folder has just been opened
		place, setting = "in "+dir, "state_dir or FFCO2_STATE_DIR"
	}
	text := fmt.Sprintf("made a new log %s: if these stations have one already, stop and check %s", place, setting)
	_ = log.Core().Write(zapcore.Entry{Level: zap.InfoLevel, Time: time.Now(), Message: text}, nil)
}

// Reopen gives another session on the same connection, for a changed configuration.
func (s *Session) Reopen(ctx context.Context, c *config.Config, log *zap.Logger) (*Session, error) {
	return follow(ctx, s.broker, c, log)
}

// Ready reports why the log cannot be read or written just now.
func (s *Session) Ready() error {
	if !s.broker.Conn.IsConnected() {
		return broker.ErrUnreachable
	}
	return cmp.Or(s.broker.CheckRoom(), s.WriteFault())
}

// Unfollow ends the session, and leaves its connection to the others.
func (s *Session) Unfollow() { s.stop() }

// Close ends the session and its connection.
func (s *Session) Close(ctx context.Context) {
	s.stop()
	s.broker.Close(ctx)
}

// Compute calibrates a station afresh from what the log held at a position.
func (s *Session) Compute(ctx context.Context, settings partition.Settings, at uint64) (results.Station, error) {
	records, err := s.recordsAt(ctx, settings, at)
	if err != nil {
		return results.Station{}, err
	}
	return results.Station{Calibration: partition.Calibrate(settings, records), Records: records}, nil
}

// Recall gives a station as it stood at a position, with the calibration and
// settings of then. The settings given serve only if it had no calibration yet.
func (s *Session) Recall(ctx context.Context, settings partition.Settings, at uint64) (results.Station, error) {
	a, found, err := s.InForce(ctx, settings.Station, at)
	if err != nil {
		return results.Station{}, err
	} else if found {
		return s.RecallAnnounced(ctx, a, at)
	}
	records, err := s.recordsAt(ctx, settings, at)
	return results.Station{Calibration: &partition.Calibration{Settings: settings}, Records: records}, err
}

// RecallID gives a station's inputs at a position, with the calibration of an id.
func (s *Session) RecallID(ctx context.Context, station, id string, at uint64) (results.Station, error) {
	a, found, err := s.Find(ctx, station, id)
	if err != nil {
		return results.Station{}, err
	} else if !found {
		return results.Station{}, fmt.Errorf("the log has no calibration %q of %s: `ffco2 history` lists them", id, station)
	}
	return s.RecallAnnounced(ctx, a, at)
}

// RecallAnnounced gives a station's inputs at a position, with a calibration of the log.
func (s *Session) RecallAnnounced(ctx context.Context, a stream.Announcement, at uint64) (results.Station, error) {
	c, err := s.Load(ctx, a)
	if err != nil {
		return results.Station{}, err
	}
	records, err := s.recordsAt(ctx, c.Settings, at)
	return results.Station{Calibration: c, Records: records}, err
}

func (s *Session) recordsAt(ctx context.Context, settings partition.Settings, at uint64) (records partition.Records, err error) {
	records = partition.Records{}
	for _, station := range append(settings.Stations(), settings.Station) {
		if records[station], err = s.Record(ctx, station, at); err != nil {
			return nil, err
		}
	}
	return records, nil
}
