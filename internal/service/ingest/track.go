package ingest

import (
	"context"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/input"
)

// track matches the new list of files with the old.
func (s *station) track(now time.Time) {
	type key struct {
		path  string
		entry int
	}
	old := make(map[key]*file, len(s.files))
	for _, f := range s.files {
		old[key{f.Path, f.Entry}] = f
	}
	s.files, s.stale = make([]*file, len(s.scanner.list)), true
	for i, listed := range s.scanner.list {
		f, entry := old[key{listed.Path, listed.Entry}], s.entries[listed.Entry]
		delete(old, key{listed.Path, listed.Entry})
		if f == nil {
			f = &file{record: recordName(s.Config.Dir, listed, entry.Options), rolling: entry.Rolling}
		}
		s.files[i] = f
		if sameFile(f.File, listed) {
			continue
		}
		f.File, f.changed = listed, now
		// A share's clock may be wrong, so its times count only for want of our own.
		if !s.started && listed.Modified.Before(now) {
			f.changed = listed.Modified
		}
		if f.waiting.IsZero() {
			f.waiting = now
		}
	}
	for _, f := range old {
		s.log.Info("a file is gone, and its values stay where no other file speaks", zap.String("file", f.Path))
		s.due.touch(f)
		if s.mayPrune() {
			s.cache.remove(f.record)
		}
	}
	s.findActive()
}

// findActive keeps an idle poll from going through a whole archive.
func (s *station) findActive() {
	newest := map[int]*file{}
	s.active = nil
	for _, f := range s.files {
		if !f.waiting.IsZero() || !f.again.IsZero() || f.unended || f.unsettled || f.content != nil {
			s.active = append(s.active, f)
		}
		if f.averaged && (newest[f.Entry] == nil || f.to.After(newest[f.Entry].to)) {
			newest[f.Entry] = f
		}
	}
	s.newest = slices.Collect(maps.Values(newest))
}

func (s *station) refreshAll(ctx context.Context, due []*file, now time.Time) {
	if len(due) == 0 {
		return
	}
	before := make([]file, len(due))
	input.InParallel(len(due), func(i int) {
		before[i] = *due[i]
		if ctx.Err() == nil {
			s.refresh(due[i], now)
		}
	})
	s.stale = true
	s.findActive()
	s.findOpenHours(now)
	for i, f := range due {
		old := &before[i]
		if hours, ok := s.gained(old, f); ok {
			s.due.cover(hours.from, hours.to)
		} else if (!old.lost || !f.lost) && !s.onlyGrewInOpenHour(old, f) {
			s.due.touch(old)
			s.due.touch(f)
		}
	}
	if slices.ContainsFunc(due, func(f *file) bool { return f.averaged }) {
		s.renewLeftovers()
	}
}

// onlyGrewInOpenHour is what nearly every poll of a live log finds.
func (s *station) onlyGrewInOpenHour(old, f *file) bool {
	return f.digest != 0 && f.digest == old.digest && f.lastHour().Equal(old.lastHour()) && f.from.Equal(old.from) && !f.others &&
		slices.ContainsFunc(s.openHours, f.lastHour().Equal)
}

// findOpenHours finds the hours that must wait: each log's newest, until it is
// over and the file is quiet. A later row makes another hour the newest.
func (s *station) findOpenHours(now time.Time) {
	var open []time.Time
	for _, f := range s.newest {
		if !s.final && (!f.isQuiet(now) || now.Before(f.lastHour().Add(time.Hour))) {
			open = append(open, f.lastHour())
		}
	}
	for _, hour := range s.openHours {
		if !slices.ContainsFunc(open, hour.Equal) {
			s.due.cover(hour, hour)
		}
	}
	s.openHours = open
}

// release lets go of the contents, but for those of logs that are being written.
func (s *station) release(now time.Time) {
	for _, f := range s.files {
		if f.content != nil && (!f.averaged || s.final || !slices.Contains(s.newest, f)) {
			if f.unsaved {
				s.save(f, now)
			}
			f.content = nil
		}
		s.trimTail(f)
	}
	s.findActive()
}
