package stream

import (
	"context"
	"encoding/json"
	"time"
)

// Request asks whoever writes a station to a destination to go over some hours again.
type Request struct {
	Destination string    `json:"destination"`
	From        time.Time `json:"from"`
	To          time.Time `json:"to"`
	Audit       bool      `json:"audit,omitempty"` // compare all hours instead, and write those that differ
}

// PublishRequest stores a request, and gives its position. It has been met once
// the writer's progress reaches that.
func (j *Journal) PublishRequest(ctx context.Context, station string, r Request) (uint64, error) {
	return publishJSON(ctx, j, requests.subject(station), r)
}

// Requests lists a station's requests in (after, upTo].
func (v *View) Requests(ctx context.Context, station string, after, upTo uint64) (list []Request, err error) {
	head, err := v.head(ctx, requests, station)
	if err != nil {
		return nil, err
	}
	err = v.scan(ctx, requests.filter(station), after, min(head, upTo), func(m *stored) {
		var r Request
		if json.Unmarshal(m.Data, &r) == nil {
			list = append(list, r)
		}
	})
	return list, err
}
