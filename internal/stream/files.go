package stream

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	fileKind = "file"
	// Even with paths and reasons of the greatest length, so many fit in a message.
	eventsPerMessage = 150
)

type fileEvents struct {
	Version int                 `json:"version"`
	Events  []message.FileEvent `json:"events"`
}

func fromIngest(m *stored) bool { return m.Header.Get(publisherHeader) == ingestPublisher }

// PublishFileEvents stores what was decided about a station's files.
func (j *Journal) PublishFileEvents(ctx context.Context, station string, events []message.FileEvent) (err error) {
	for part := range slices.Chunk(events, eventsPerMessage) {
		m := nats.NewMsg(observations.subject(station) + "." + fileKind)
		m.Header.Set(publisherHeader, ingestPublisher)
		if m.Data, err = json.Marshal(fileEvents{message.Version, part}); err != nil {
			return err
		}
		if _, err := j.js.PublishMsg(ctx, m); err != nil {
			return fmt.Errorf("publishing to %s: %w", m.Subject, err)
		}
	}
	return nil
}

// FileEvents lists a station's file events in (after, upTo], oldest first.
func (j *Journal) FileEvents(ctx context.Context, station string, after, upTo uint64) (list []message.FileEvent, err error) {
	filter := observations.subject(station) + "." + fileKind
	head, err := j.last(ctx, filter)
	if err != nil {
		return nil, err
	}
	err = j.scan(ctx, filter, after, min(head, upTo), func(m *stored) {
		var body fileEvents
		if fromIngest(m) && json.Unmarshal(m.Data, &body) == nil {
			for _, e := range body.Events {
				e.Stored, e.At = m.Time, m.Sequence
				list = append(list, e)
			}
		}
	})
	return list, err
}

// Ingested merges what ingest had published up to a position, without other
// publishers' messages and operators' flags. Unless it is nil, edit may first
// change the observations of each message in place.
func (j *Journal) Ingested(ctx context.Context, station string, upTo uint64, edit func(position uint64, list []obs.Observation)) (obs.Record, error) {
	h := history{edit: edit}
	err := h.read(func(visit func(*stored)) error {
		return j.scanAll(ctx, observations.filter(station), upTo, func(m *stored) {
			if fromIngest(m) {
				visit(m)
			}
		})
	}, passOver)
	return h.fold.Record(), err
}

// IngestedAfter visits the observations of each of ingest's messages in (after, upTo].
func (j *Journal) IngestedAfter(ctx context.Context, station string, after, upTo uint64, visit func(position uint64, list []obs.Observation)) error {
	filter := observations.filter(station)
	head, err := j.last(ctx, filter)
	if err != nil {
		return err
	}
	return j.scan(ctx, filter, after, min(head, upTo), func(m *stored) {
		if list, _, err := decode(m); err == nil && fromIngest(m) {
			visit(m.Sequence, list)
		}
	})
}
