// Package retry repeats work while a server is away.
package retry

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"
)

type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// Permanent marks an error that trying again cannot cure.
func Permanent(err error) error { return permanent{err} }

// Do repeats a step until it succeeds, fails permanently or ctx ends. With a
// patience above 0 it also gives up when that has passed. It logs a fault when
// it begins, and then once a minute.
func Do(ctx context.Context, log *zap.Logger, patience time.Duration, step func(context.Context) error) error {
	var logged time.Time
	start := time.Now()
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := step(ctx)
		switch {
		case err == nil && !logged.IsZero():
			log.Info("working again")
			return nil
		case err == nil || ctx.Err() != nil || errors.As(err, new(permanent)) || patience > 0 && time.Since(start) > patience:
			return err
		case time.Since(logged) > time.Minute:
			logged = time.Now()
			log.Warn("failed, and will try again", zap.Error(err))
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
	}
}
