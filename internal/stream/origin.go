package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Origin tells one log from another by the time of its first message, to the
// nanosecond. Unlike [Journal.Identity], it stays the same in a restored backup
// and when stations are renamed. It is empty while the log is.
func (j *Journal) Origin(ctx context.Context) (string, error) {
	m, err := j.stream.GetMsg(ctx, 1, jetstream.WithGetMsgSubject(">"))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return "", nil
	} else if err != nil {
		return "", fmt.Errorf("reading the log's first message: %w", err)
	}
	return m.Time.UTC().Format(time.RFC3339Nano), nil
}
