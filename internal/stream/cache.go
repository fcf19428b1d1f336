package stream

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	// readingBudget is how many readings stay in memory, at about 250 bytes each.
	readingBudget = 500_000
	// A station that is trimmed to meet the budget keeps what live hours need.
	trimmedLength = 14 * 24 * time.Hour
)

type entry struct {
	loading sync.Mutex // held while the whole history is read, so that mu need not be
	loaded  bool

	mu          sync.Mutex
	history     *history
	calibration *Calibration

	spare int    // readings that trimming would free; guarded by View.mu
	used  uint64 // likewise
}

func (v *View) entry(station string) *entry {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.entries[station] == nil {
		v.entries[station] = &entry{}
	}
	return v.entries[station]
}

// Read gives a station's record, without the readings before since. With
// [EndOfTime] it gives no readings, and never needs the old ones.
func (v *View) Read(ctx context.Context, station string, since time.Time) (Snapshot, error) {
	e := v.entry(station)
	defer v.trim(e) // live hours add up too
	if s, ok, err := v.readCached(ctx, e, station, since, nil); ok || err != nil {
		return s, err
	}
	e.loading.Lock()
	defer e.loading.Unlock()
	if s, ok, err := v.readCached(ctx, e, station, since, nil); ok || err != nil {
		return s, err
	}
	select {
	case v.loads <- struct{}{}:
		defer func() { <-v.loads }()
	case <-ctx.Done():
		return Snapshot{}, ctx.Err()
	}
	whole := &history{}
	err := v.update(ctx, whole, station, func(m *stored, err error) {
		// Old ones would be logged at every start.
		if !e.loaded && m.Time.After(v.started.Add(-time.Hour)) {
			v.logUnusable(m, err)
		}
	})
	if err != nil {
		return Snapshot{}, err
	}
	e.loaded = true
	whole.fold.Record() // the merging is done here, outside the lock
	s, _, err := v.readCached(ctx, e, station, since, whole)
	return s, err
}

// Records reads a station and those that it depends on.
func (v *View) Records(ctx context.Context, s partition.Settings, since time.Time) (partition.Records, error) {
	records := partition.Records{}
	for _, station := range append(s.Stations(), s.Station) {
		snapshot, err := v.Read(ctx, station, since)
		if err != nil {
			return nil, err
		}
		records[station] = snapshot.Record
	}
	return records, nil
}

// readCached answers from memory if it can, after installing whole if that is not nil.
func (v *View) readCached(ctx context.Context, e *entry, station string, since time.Time, whole *history) (s Snapshot, ok bool, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if whole != nil {
		e.history = whole
	}
	h := e.history
	if h == nil || since.Before(h.floor) {
		return s, false, nil
	}
	if err := v.update(ctx, h, station, v.logUnusable); err != nil {
		return s, false, err
	}
	s = h.snapshot(since)
	v.mu.Lock()
	defer v.mu.Unlock()
	e.spare = max(len(h.fold.Record().Readings)-int(trimmedLength/time.Hour)-1, 0)
	if since.Before(s.Newest.Add(-trimmedLength)) {
		v.clock++
		e.used = v.clock
	}
	return s, true, nil
}

func (v *View) logUnusable(m *stored, err error) {
	v.log.Error("a message cannot be used: `ffco2 rejects` shows it", zap.String("subject", m.Subject), zap.Uint64("position", m.Sequence), zap.Error(err))
}

func (v *View) update(ctx context.Context, h *history, station string, unusable func(*stored, error)) error {
	head, err := v.head(ctx, observations, station)
	if err != nil {
		return err
	}
	return h.read(func(visit func(*stored)) error {
		return v.scan(ctx, observations.filter(station), h.position, head, visit)
	}, unusable)
}

// trim frees the old readings of the stations that have needed them least lately.
func (v *View) trim(keep *entry) {
	for e := v.overBudget(keep); e != nil; e = v.overBudget(keep) {
		e.trim()
	}
}

// Release frees the old readings of a station that will not be read again soon.
func (v *View) Release(station string) {
	e := v.entry(station)
	v.mu.Lock()
	loaded := e.spare > 0
	e.spare = 0
	v.mu.Unlock()
	if loaded {
		e.trim()
	}
}

func (e *entry) trim() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if readings := e.history.fold.Record().Readings; len(readings) > 0 {
		if floor := readings[len(readings)-1].Start.Add(-trimmedLength); floor.After(e.history.floor) {
			e.history.floor = floor
		}
		e.history.fold.Forget(e.history.floor)
	}
}

func (v *View) overBudget(keep *entry) (victim *entry) {
	v.mu.Lock()
	defer v.mu.Unlock()
	total := 0
	for _, e := range v.entries {
		total += e.spare
		if e != keep && e.spare > 0 && (victim == nil || e.used < victim.used) {
			victim = e
		}
	}
	if total <= v.budget || victim == nil {
		return nil
	}
	victim.spare = 0
	return victim
}
