package stream

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Announcement says that a calibration is complete. Its body, gzipped JSON,
// can outgrow a message, and so comes before it in parts.
type Announcement struct {
	Version  int      `json:"version"`
	Station  string   `json:"station"`
	ID       string   `json:"id"`
	Flasks   int      `json:"flasks"` // how many were used
	Warnings int      `json:"warnings"`
	Parts    []uint64 `json:"parts"` // positions in the log
	// Inputs is where the log stood when the inputs were read, and Science the version of
	// the science. A message without them gives its own position, and 1.
	Inputs  uint64 `json:"inputs,omitempty"`
	Science int    `json:"science,omitempty"`

	Position uint64    `json:"-"`
	Time     time.Time `json:"-"`
}

// Calibration is a calibration as the log holds it.
type Calibration struct {
	*partition.Calibration
	Announced Announcement
}

// PublishCalibration makes a calibration its station's latest. It fails if the
// latest is no longer the one at the position given, so that a slow worker
// cannot put an old calibration over a new one. It was made from the log up to inputs.
func (j *Journal) PublishCalibration(ctx context.Context, c *partition.Calibration, inputs, previous uint64) error {
	// The one before may stand under a former id, and so on another subject.
	own, err := j.lastOf(ctx, calibrations.subject(c.Settings.Station))
	if err != nil {
		return err
	}
	return j.announce(ctx, calibrations, c, inputs, jetstream.WithExpectLastSequencePerSubject(min(own, previous)))
}

// PublishTrial keeps a calibration that a replay is about to use, so that its
// results can be traced. It does not become the station's latest.
func (j *Journal) PublishTrial(ctx context.Context, c *partition.Calibration) error {
	if _, found, err := j.Find(ctx, c.Settings.Station, c.ID); found || err != nil {
		return err
	}
	return j.announce(ctx, trials, c, 0)
}

// Find looks for a calibration or a trial by its id.
func (j *Journal) Find(ctx context.Context, station, id string) (a Announcement, found bool, err error) {
	for _, t := range []topic{calibrations, trials} {
		list, err := j.announcements(ctx, t, station, 0)
		if err != nil {
			return a, false, err
		}
		if i := slices.IndexFunc(list, func(a Announcement) bool { return a.ID == id }); i >= 0 {
			return list[i], true, nil
		}
	}
	return a, false, nil
}

func (j *Journal) announce(ctx context.Context, t topic, c *partition.Calibration, inputs uint64, options ...jetstream.PublishOpt) error {
	var body bytes.Buffer
	zipper := gzip.NewWriter(&body)
	if err := json.NewEncoder(zipper).Encode(c); err != nil {
		return err
	}
	if err := zipper.Close(); err != nil {
		return err
	}
	a := Announcement{Version: message.Version, Station: c.Settings.Station, ID: c.ID, Warnings: len(c.Warnings), Inputs: inputs, Science: partition.ScienceVersion()}
	for _, f := range c.Flasks {
		if f.Used {
			a.Flasks++
		}
	}
	for part := range slices.Chunk(body.Bytes(), message.MaxBytes/2) {
		ack, err := j.js.Publish(ctx, parts.subject(a.Station), part)
		if err != nil {
			return fmt.Errorf("publishing calibration %s: %w", c.ID, err)
		}
		a.Parts = append(a.Parts, ack.Sequence)
	}
	data, err := json.Marshal(a)
	if err == nil {
		_, err = j.js.Publish(ctx, t.subject(a.Station), data, options...)
	}
	if err != nil {
		return fmt.Errorf("publishing calibration %s: %w", c.ID, err)
	}
	return nil
}

func decodeAnnouncement(m *stored) (Announcement, error) {
	a := Announcement{Position: m.Sequence, Time: m.Time, Inputs: m.Sequence, Science: 1}
	switch err := json.Unmarshal(m.Data, &a); {
	case err != nil || a.ID == "" || len(a.Parts) == 0:
		return a, fmt.Errorf("message %d is no calibration: only the calibrator may publish to %s", m.Sequence, m.Subject)
	case a.Version > message.Version:
		return a, fmt.Errorf("calibration %s: %w", a.ID, ErrNewerFormat)
	}
	return a, nil
}

// Announcements lists the calibrations of a station that came after a position.
func (j *Journal) Announcements(ctx context.Context, station string, after uint64) ([]Announcement, error) {
	return j.announcements(ctx, calibrations, station, after)
}

// Trials lists the calibrations of a station that only a replay has used.
func (j *Journal) Trials(ctx context.Context, station string) ([]Announcement, error) {
	return j.announcements(ctx, trials, station, 0)
}

func (j *Journal) announcements(ctx context.Context, t topic, station string, after uint64) (list []Announcement, err error) {
	head, err := j.last(ctx, t.filter(station))
	if err != nil {
		return nil, err
	}
	err = j.scan(ctx, t.filter(station), after, head, func(m *stored) {
		if a, err := decodeAnnouncement(m); err == nil || a.Version > message.Version {
			list = append(list, a)
		}
	})
	return list, err
}

// Load reads the calibration that was announced.
func (j *Journal) Load(ctx context.Context, a Announcement) (*partition.Calibration, error) {
	if a.Version > message.Version {
		return nil, fmt.Errorf("calibration %s: %w", a.ID, ErrNewerFormat)
	}
	var body []byte
	for _, position := range a.Parts {
		m, err := j.stream.GetMsg(ctx, position)
		if err != nil {
			return nil, fmt.Errorf("reading calibration %s: %w", a.ID, err)
		}
		body = append(body, m.Data...)
	}
	c, err := unpack(body)
	if err != nil {
		return nil, fmt.Errorf("reading calibration %s: %w", a.ID, err)
	}
	j.relabel(&c.Settings)
	return c, nil
}

func unpack(body []byte) (*partition.Calibration, error) {
	unzipper, err := gzip.NewReader(bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(unzipper)
	if err != nil {
		return nil, err
	}
	c := &partition.Calibration{}
	return c, c.UnmarshalJSON(text) // json.Unmarshal would first scan it twice
}

// Latest gives a station's newest calibration. Without one, its Calibration is
// nil. Either way the position is that of the subject's last message, as
// [Journal.PublishCalibration] needs it.
func (v *View) Latest(ctx context.Context, station string) (Calibration, error) {
	head, err := v.head(ctx, calibrations, station)
	if err != nil || head == 0 {
		return Calibration{}, err
	}
	e := v.entry(station)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.calibration == nil || e.calibration.Announced.Position < head {
		c, err := v.loadLatest(ctx, station, head)
		if err != nil {
			return Calibration{}, err
		}
		e.calibration = &c
	}
	return *e.calibration, nil
}

func (j *Journal) loadLatest(ctx context.Context, station string, head uint64) (c Calibration, err error) {
	m, err := j.stream.GetMsg(ctx, head)
	if err != nil {
		return c, fmt.Errorf("reading the calibration of %s: %w", station, err)
	}
	if c.Announced, err = decodeAnnouncement(m); err != nil {
		// A stray message must not hide the calibration before it.
		list, err := j.Announcements(ctx, station, 0)
		if err != nil || len(list) == 0 {
			return c, err
		}
		c.Announced = list[len(list)-1]
		c.Announced.Position = max(c.Announced.Position, head)
	}
	c.Calibration, err = j.Load(ctx, c.Announced)
	return c, err
}

// NewestFlask gives the start of the newest flask in use, or the zero time.
func (c Calibration) NewestFlask() (t time.Time) {
	for _, f := range c.Flasks {
		if f.Used && f.Start.After(t) {
			t = f.Start
		}
	}
	return t
}
