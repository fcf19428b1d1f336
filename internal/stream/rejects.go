package stream

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ffco2/ffco2/internal/stream/message"
)

// Refusal holds points that InfluxDB would not take.
type Refusal struct {
	Bucket string   `json:"bucket"`
	Reason string   `json:"reason"`
	Count  int      `json:"count"`
	Points []string `json:"points"` // the first of them, in line protocol
}

// PublishRefusal keeps a refusal for [Journal.Rejects].
func (j *Journal) PublishRefusal(ctx context.Context, station string, r Refusal) error {
	_, err := publishJSON(ctx, j, refusals.subject(station), r)
	return err
}

// LastRefusal tells when InfluxDB last refused points of a station. It is the zero time if it never has.
func (j *Journal) LastRefusal(ctx context.Context, station string) (time.Time, error) {
	m, err := j.stream.GetLastMsgForSubject(ctx, refusals.subject(station))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return time.Time{}, nil
	} else if err != nil {
		return time.Time{}, err
	}
	return m.Time, nil
}

// Stations lists the stations that have observations in the log.
func (j *Journal) Stations(ctx context.Context) (ids []string, err error) {
	stream, err := j.js.Stream(ctx, streamName)
	if err != nil {
		return nil, err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(observations.subject(">")))
	if err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		ids = append(ids, j.idsOf(strings.Split(subject, ".")[2])[0])
	}
	slices.Sort(ids)
	return slices.Compact(ids), nil
}

// Reject is a message that cannot be used in full, or points that InfluxDB refused.
type Reject struct {
	Position uint64    `json:"position"`
	Time     time.Time `json:"time"`
	Subject  string    `json:"subject"`
	Reason   string    `json:"reason"`
	Content  string    `json:"content"`
}

// Rejects lists the rejects of the stations wanted, or of all. A bad message
// stays where it is in the log, so it is found by reading the log again.
func (j *Journal) Rejects(ctx context.Context, wanted, configured []string) (list []Reject, err error) {
	stationOf := func(m *stored) string { return j.idsOf(strings.Split(m.Subject, ".")[2])[0] }
	keep := func(m *stored, reason, content string) {
		if len(wanted) == 0 || slices.Contains(wanted, stationOf(m)) {
			list = append(list, Reject{m.Sequence, m.Time.UTC(), m.Subject, reason, content})
		}
	}
	strangers := map[string]bool{}
	err = j.scanAll(ctx, observations.subject(">"), math.MaxUint64, func(m *stored) {
		if values, _, err := decode(m); err != nil {
			keep(m, err.Error(), string(m.Data))
		} else if why := message.Implausible(values); why != "" && m.Header.Get(publisherHeader) != ingestPublisher {
			keep(m, why, string(m.Data))
		} else if s := stationOf(m); !slices.Contains(configured, s) && !strangers[s] {
			strangers[s] = true
			keep(m, "the configuration has no such station: this message and its later ones wait until it has", string(m.Data))
		}
	})
	if err != nil {
		return nil, err
	}
	listed := map[string]bool{}
	err = j.scanAll(ctx, refusals.filter("*"), math.MaxUint64, func(m *stored) {
		var r Refusal
		// Each audit tries refused points again.
		if !listed[string(m.Data)] && json.Unmarshal(m.Data, &r) == nil {
			listed[string(m.Data)] = true
			keep(m, fmt.Sprintf("bucket %s refused %d points: %s", r.Bucket, r.Count, r.Reason), strings.Join(r.Points, "\n"))
		}
	})
	slices.SortFunc(list, func(a, b Reject) int { return cmp.Compare(a.Position, b.Position) })
	return list, err
}
