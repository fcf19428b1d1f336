package lease

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"
)

// Retry repeats a step until it succeeds, ctx ends or a lease is lost. With a
// patience above 0 it also gives up when that has passed. It logs a fault when
// it begins, and then once a minute.
func Retry(ctx context.Context, log *zap.Logger, patience time.Duration, step func(context.Context) error) error {
	var logged time.Time
	start := time.Now()
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, 2*time.Second) {
		err := step(ctx)
		switch {
		case err == nil && !logged.IsZero():
			log.Info("working again")
			return nil
		case err == nil || ctx.Err() != nil || errors.Is(err, ErrLost) || patience > 0 && time.Since(start) > patience:
			return err
		case time.Since(logged) > time.Minute:
			logged = time.Now()
			log.Warn("failed, and will try again", zap.Error(err))
		}
		if !sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}
