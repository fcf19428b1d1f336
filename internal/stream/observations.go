package stream

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	publisherHeader = "Ffco2-Publisher"
	ingestPublisher = "ingest"
	flagKind        = "flag"
)

// Publish stores observations as ingest's, and returns once they are on disk.
// After an error some may be stored; sending them again does no harm.
func (j *Journal) Publish(ctx context.Context, station string, list []obs.Observation) error {
	for _, o := range list {
		if err := o.Validate(); err != nil {
			return fmt.Errorf("%s of %s at %s: %w", o.Kind, station, o.Start, err)
		}
	}
	for len(list) > 0 {
		m := nats.NewMsg(observations.subject(station) + "." + list[0].Kind.String())
		m.Header.Set(publisherHeader, ingestPublisher)
		m.Data, list = message.Encode(list)
		if _, err := j.js.PublishMsg(ctx, m); err != nil {
			return fmt.Errorf("publishing to %s: %w", m.Subject, err)
		}
	}
	return nil
}

// PublishFlag stores an operator's flag, and gives its position.
func (j *Journal) PublishFlag(ctx context.Context, station string, f message.Flag) (uint64, error) {
	if err := f.Validate(); err != nil {
		return 0, err
	}
	return publishJSON(ctx, j, observations.subject(station)+"."+flagKind, f)
}

func publishJSON[T any](ctx context.Context, j *Journal, subject string, value T) (uint64, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return 0, err
	}
	ack, err := j.js.Publish(ctx, subject, data)
	if err != nil {
		return 0, fmt.Errorf("publishing to %s: %w", subject, err)
	}
	return ack.Sequence, nil
}

// Record gives a station's observations as they stood at a position, with
// operators' flags applied. It passes over messages that cannot be used.
// Proposed flags count as if they came next in the log.
func (j *Journal) Record(ctx context.Context, station string, at uint64, proposed ...message.Flag) (obs.Record, error) {
	var h history
	err := h.read(func(visit func(*stored)) error { return j.scanAll(ctx, observations.filter(station), at, visit) }, passOver)
	return message.ApplyFlags(h.fold.Record(), append(h.flags, proposed...)), err
}

// decode reads a message under ffco2.obs, which holds observations or a flag.
func decode(m *stored) (list []obs.Observation, flag *message.Flag, err error) {
	tokens := strings.Split(m.Subject, ".")
	if len(tokens) != 4 {
		return nil, nil, errors.New("the subject must be ffco2.obs.<station>.<kind>")
	}
	if tokens[3] == flagKind {
		f, err := message.DecodeFlag(m.Data)
		return nil, &f, err
	}
	if tokens[3] == fileKind && fromIngest(m) {
		return nil, nil, nil // it changes no value by itself
	}
	var kind obs.Kind
	if kind.UnmarshalText([]byte(tokens[3])) != nil {
		return nil, nil, errors.New("the subject must end in reading, sample, series, tank or flag")
	}
	list, err = message.Decode(tokens[2], kind, m.Data)
	if err == nil && !fromIngest(m) {
		err = message.Check(list, m.Time)
	}
	return list, nil, err
}

// StoredFlag is an operator's flag, with the time at which the log stored it.
type StoredFlag struct {
	message.Flag
	Time time.Time
}

// Flags lists a station's flags, oldest first.
func (j *Journal) Flags(ctx context.Context, station string) (list []StoredFlag, err error) {
	err = j.scanAll(ctx, observations.subject(station)+"."+flagKind, math.MaxUint64, func(m *stored) {
		if f, err := message.DecodeFlag(m.Data); err == nil {
			f.Position = m.Sequence
			list = append(list, StoredFlag{f, m.Time})
		}
	})
	return list, err
}
