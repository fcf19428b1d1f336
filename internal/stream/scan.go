package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

type stored = jetstream.RawStreamMsg

// Setting up a consumer costs as much as asking for this many messages singly.
const fewMessages = 4

// last gives the position of a filter's newest message, or 0.
func (j *Journal) last(ctx context.Context, filter string) (last uint64, err error) {
	for _, one := range j.widen(filter) {
		position, err := j.lastOf(ctx, one)
		if err != nil {
			return 0, err
		}
		last = max(last, position)
	}
	return last, nil
}

// lastOf is last without the station's other ids.
func (j *Journal) lastOf(ctx context.Context, filter string) (uint64, error) {
	m, err := j.stream.GetLastMsgForSubject(ctx, filter)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return 0, nil
	} else if err != nil {
		return 0, fmt.Errorf("reading %s: %w", filter, err)
	}
	return m.Sequence, nil
}

// scanAll visits a filter's messages up to a position.
func (j *Journal) scanAll(ctx context.Context, filter string, upTo uint64, visit func(*stored)) error {
	head, err := j.last(ctx, filter)
	if err != nil {
		return err
	}
	return j.scan(ctx, filter, 0, min(head, upTo), visit)
}

// scan visits a filter's messages in (after, upTo]. One must exist at or beyond
// upTo: reaching it is the proof that none was missed.
func (j *Journal) scan(ctx context.Context, filter string, after, upTo uint64, visit func(*stored)) error {
	config := jetstream.ConsumerConfig{FilterSubject: filter}
	if filters := j.widen(filter); len(filters) > 1 {
		config = jetstream.ConsumerConfig{FilterSubjects: filters}
	}
	for range fewMessages {
		if after >= upTo || config.FilterSubject == "" { // a single request takes one filter only
			break
		}
		m, err := j.stream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(filter))
		if err != nil {
			return fmt.Errorf("reading %s: %w", filter, err)
		}
		after = m.Sequence
		if after <= upTo {
			visit(m)
		}
	}
	if after >= upTo {
		return nil
	}
	err := j.consume(ctx, config, after, requestTimeout, func(m *stored) bool {
		if m.Sequence <= upTo {
			visit(m)
		}
		return m.Sequence < upTo
	})
	if err != nil {
		return fmt.Errorf("reading %s: %w", filter, err)
	}
	return nil
}

var errGap = errors.New("a message went missing on its way from NATS")

// consume passes on the messages after a position, in order, until visit
// returns false or none comes for some time. It fails where a message may have
// been lost, and leaves the retry to its caller: the client's ordered consumer
// would wait without end for a server that is gone.
func (j *Journal) consume(ctx context.Context, config jetstream.ConsumerConfig, after uint64, patience time.Duration, visit func(*stored) bool) error {
	consumer, remove, err := j.consumer(ctx, config, after)
	if err != nil {
		return err
	}
	defer remove()
	// With a limit on bytes alone, the client makes a channel for a million messages, which the collector must scan.
	messages, err := consumer.Messages(jetstream.PullMaxMessagesWithBytesLimit(4096, 8<<20), jetstream.PullHeartbeat(2*time.Second))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	for count := uint64(1); ; count++ {
		m, err := messages.Next(jetstream.NextMaxWait(patience))
		if err != nil {
			return errors.Join(ctx.Err(), err)
		}
		meta, err := m.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != count {
			return errGap
		}
		if !visit(&stored{Subject: m.Subject(), Sequence: meta.Sequence.Stream, Header: m.Headers(), Data: m.Data(), Time: meta.Timestamp}) {
			return nil
		}
	}
}

// consumer makes a throw-away consumer that starts after a position.
func (j *Journal) consumer(ctx context.Context, config jetstream.ConsumerConfig, after uint64) (c jetstream.Consumer, remove func(), err error) {
	config.DeliverPolicy, config.OptStartSeq = jetstream.DeliverByStartSequencePolicy, after+1
	config.AckPolicy, config.MemoryStorage, config.Replicas = jetstream.AckNonePolicy, true, 1
	config.InactiveThreshold = time.Minute
	if c, err = j.stream.CreateConsumer(ctx, config); err != nil {
		return nil, nil, err
	}
	name := c.CachedInfo().Name
	return c, func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
		defer cancel()
		_ = j.stream.DeleteConsumer(ctx, name) // else the server drops it after a minute
	}, nil
}

// PositionAt gives the position that the log had reached at a time.
func (j *Journal) PositionAt(ctx context.Context, t time.Time) (uint64, error) {
	low := uint64(0)
	high, err := j.End(ctx)
	for err == nil && low < high {
		var m *stored
		middle := high - (high-low)/2
		if m, err = j.stream.GetMsg(ctx, middle); err == nil && m.Time.After(t) {
			high = middle - 1
		} else {
			low = middle
		}
	}
	return low, err
}

// Pending counts the observation and calibration messages after a position
// that bear on a station, which depends on the others named.
func (j *Journal) Pending(ctx context.Context, after uint64, station string, others []string) (uint64, error) {
	filters := []string{observations.filter(station), calibrations.filter(station), requests.filter(station)}
	for _, other := range others {
		filters = append(filters, observations.filter(other))
	}
	consumer, remove, err := j.consumer(ctx, jetstream.ConsumerConfig{FilterSubjects: j.widen(filters...)}, after)
	if err != nil {
		return 0, fmt.Errorf("counting the backlog: %w", err)
	}
	defer remove()
	return consumer.CachedInfo().NumPending, nil
}
