package retry

import (
	"context"
	"errors"
	"testing"
	"time"

	"go.uber.org/zap"
)

func TestRetry(t *testing.T) {
	away := errors.New("away")
	for name, c := range map[string]struct {
		patience time.Duration
		results  []error
	}{
		"until it works":       {0, []error{away, away, nil}},
		"until it is hopeless": {0, []error{away, Permanent(away)}},
		"until patience ends":  {time.Nanosecond, []error{away}},
	} {
		calls := 0
		err := Do(t.Context(), zap.NewNop(), c.patience, func(context.Context) error {
			time.Sleep(time.Millisecond)
			calls++
			return c.results[calls-1]
		})
		if calls != len(c.results) || !errors.Is(err, c.results[calls-1]) {
			t.Errorf("%s: %v after %d calls", name, err, calls)
		}
	}
	ctx, stop := context.WithCancel(t.Context())
	if err := Do(ctx, zap.NewNop(), 0, func(context.Context) error { stop(); return away }); err == nil {
		t.Error("a stop was taken for success")
	}
}
