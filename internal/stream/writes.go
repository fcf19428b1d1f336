package stream

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Services repeat a failed write well within this time, so an older fault is over.
const faultMemory = time.Minute

// watchedWrites explains and remembers a failure to store a message. A server
// whose disk has run full stays connected, and just does not answer.
type watchedWrites struct {
	jetstream.JetStream
	mu    sync.Mutex
	fault error
	at    time.Time
}

func (w *watchedWrites) Publish(ctx context.Context, subject string, data []byte, options ...jetstream.PublishOpt) (*jetstream.PubAck, error) {
	return w.PublishMsg(ctx, &nats.Msg{Subject: subject, Data: data}, options...)
}

func (w *watchedWrites) PublishMsg(ctx context.Context, m *nats.Msg, options ...jetstream.PublishOpt) (*jetstream.PubAck, error) {
	ack, err := w.JetStream.PublishMsg(ctx, m, options...)
	var refusal *jetstream.APIError
	if errors.Is(err, context.DeadlineExceeded) || errors.As(err, &refusal) && refusal.Code >= 500 {
		err = fmt.Errorf("NATS does not confirm that it stores messages: if its disk is full, free some room and start it again (%w)", err)
	} else if err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault, w.at = err, time.Now()
	return ack, err
}

// WriteFault tells why the latest message of this process was not stored, if that was lately.
func (j *Journal) WriteFault() error {
	j.js.mu.Lock()
	defer j.js.mu.Unlock()
	if time.Since(j.js.at) > faultMemory {
		return nil
	}
	return j.js.fault
}
