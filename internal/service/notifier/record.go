package notifier

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/stream"
)

const (
	recordKey = "webhook"
	// claimLength is how long others leave a message to the worker that has begun to send it.
	claimLength = 3 * sendTimeout
)

// record is what has been said. NATS holds it for all workers, who change it by compare-and-set.
type record struct {
	Sent    uint64    `json:"sent"` // messages so far
	Told    []told    `json:"told"` // the conditions whose end is still to be told
	Claimed time.Time `json:"claimed,omitzero"`

	revision uint64
}

type told struct {
	key
	Position uint64 `json:"position,omitempty"`
}

// load first gives NATS a record that it has failed to store, so that its message is not sent again.
func (n *Notifier) load(ctx context.Context) (record, error) {
	r, revision, err := stream.GetState[record](ctx, n.session.Journal, recordKey)
	if err != nil && revision == 0 { // one that is damaged is written anew
		return r, err
	}
	r.revision = revision
	if n.unsaved != nil && n.unsaved.revision == revision {
		r = *n.unsaved
		if r.revision, err = update(ctx, n.session.Journal, recordKey, r, revision); err != nil {
			return r, err
		}
	}
	n.unsaved = nil
	return r, nil
}

// tell sends events unless another worker is doing so, or has done so since r was read.
func (n *Notifier) tell(ctx context.Context, r record, events []Event) (err error) {
	if len(events) == 0 || time.Since(r.Claimed).Abs() < claimLength || !n.mayTry() {
		return nil
	}
	// A stop between the sending and its note would have the message sent twice.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*sendTimeout)
	defer cancel()
	r.Claimed = time.Now()
	if r.revision, err = update(ctx, n.session.Journal, recordKey, r, r.revision); err != nil {
		return err
	}
	if n.send(ctx, newMessage(r.idOf(n.session.Identity(), events), events)) {
		r = r.with(events)
	}
	r.Claimed = time.Time{}
	if _, err = update(ctx, n.session.Journal, recordKey, r, r.revision); err != nil {
		n.unsaved = &r
	}
	return err
}

// idOf is the same for whichever worker tries to send these events next.
func (r record) idOf(log string, events []Event) string {
	text := fmt.Appendln(nil, log, r.Sent)
	for _, e := range events {
		text = fmt.Appendln(text, e.key(), e.Over, e.position)
	}
	return fmt.Sprintf("%.16x", sha256.Sum256(text))
}

// with gives the record in which events have been told.
func (r record) with(events []Event) record {
	r.Sent++
	r.Told = slices.Clone(r.Told)
	for _, e := range events {
		r.Told = slices.DeleteFunc(r.Told, func(t told) bool { return t.key == e.key() })
		if !e.Over {
			r.Told = append(r.Told, told{e.key(), e.position})
		}
	}
	return r
}

// update stores a value unless its key has changed since a revision, and gives the new revision.
func update[T record | years](ctx context.Context, j *stream.Journal, key string, value T, revision uint64) (uint64, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return 0, err
	}
	return j.State().Update(ctx, key, data, revision)
}
