package stream

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Step is what a station's messages did from one position to another.
type Step struct {
	// Before and After hold only the observations that the messages named, and no flag is applied to them.
	Before, After obs.Record
	Flags         []message.Flag
}

// Steps visits the step up to each of some positions, which must not fall. The first
// starts from an empty log. However many there are, the log is read once.
func (j *Journal) Steps(ctx context.Context, station string, positions []uint64, visit func(i int, s Step)) error {
	if len(positions) == 0 {
		return nil
	}
	var h history
	var named []obs.Observation
	known, next, flags := latestValues{}, 0, 0
	reach := func(position uint64) {
		for ; next < len(positions) && positions[next] < position; next++ {
			step := known.add(named)
			for ; flags < len(h.flags) && h.flags[flags].Position <= positions[next]; flags++ {
				step.Flags = append(step.Flags, h.flags[flags])
			}
			visit(next, step)
			named = nil
		}
	}
	h.edit = func(position uint64, list []obs.Observation) {
		reach(position)
		named = append(named, list...)
	}
	last := positions[len(positions)-1]
	err := h.read(func(visit func(*stored)) error { return j.scanAll(ctx, observations.filter(station), last, visit) }, passOver)
	if err == nil {
		reach(last + 1)
	}
	return err
}

// latestValues is a record in a map, so that a correction costs no copy of the whole.
type latestValues map[identity]obs.Observation

type identity struct {
	kind  obs.Kind
	start int64
	id    string
}

func identify(o obs.Observation) identity { return identity{o.Kind, o.Start.Unix(), o.ID} }

func (known latestValues) add(named []obs.Observation) (s Step) {
	var fold obs.Fold
	var earlier []obs.Observation
	for _, o := range named {
		if was, ok := known[identify(o)]; ok {
			earlier = append(earlier, was)
			delete(known, identify(o))
		}
	}
	fold.Add(earlier...)
	s.Before = fold.Record()
	fold.Add(named...)
	s.After = fold.Record()
	for _, o := range slices.Concat(s.After.Readings, s.After.Samples, s.After.Series, s.After.Tanks) {
		known[identify(o)] = o
	}
	return s
}

// Settings reads only the settings of a calibration. They stand near its start, so
// this is far quicker than [Journal.Load].
func (j *Journal) Settings(ctx context.Context, a Announcement) (partition.Settings, error) {
	if a.Version <= message.Version {
		m, err := j.stream.GetMsg(ctx, a.Parts[0])
		if err != nil {
			return partition.Settings{}, fmt.Errorf("reading calibration %s: %w", a.ID, err)
		}
		if s, ok := leadingSettings(m.Data); ok {
			j.relabel(&s)
			return s, nil
		}
	}
	c, err := j.Load(ctx, a)
	if err != nil {
		return partition.Settings{}, err
	}
	return c.Settings, nil
}

func leadingSettings(part []byte) (s partition.Settings, ok bool) {
	text, err := gzip.NewReader(bytes.NewReader(part))
	if err != nil {
		return s, false
	}
	d := json.NewDecoder(text)
	var token json.Token
	for range 4 { // {"id": "…", "settings"
		token, _ = d.Token() // nil after an error
	}
	ok = token == "settings" && d.Decode(&s) == nil
	return s, ok
}

// TimeAt gives the time at which the log reached a position.
func (j *Journal) TimeAt(ctx context.Context, position uint64) (time.Time, error) {
	m, err := j.stream.GetMsg(ctx, position)
	if err != nil {
		return time.Time{}, fmt.Errorf("reading position %d of the log: %w", position, err)
	}
	return m.Time.UTC(), nil
}

// InForce gives the calibration that was a station's latest at a position.
func (j *Journal) InForce(ctx context.Context, station string, at uint64) (a Announcement, found bool, err error) {
	list, err := j.Announcements(ctx, station, 0)
	for _, a := range slices.Backward(list) {
		if a.Position <= at {
			return a, true, err
		}
	}
	return a, false, err
}
