package ingest

import (
	"context"
	"errors"
	"maps"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream"
)

// station follows the files of one station. Between steps it holds only their summaries.
type station struct {
	*Worker
	id      string
	entries []input.Entry
	log     *zap.Logger
	cache   cache
	scanner scanner
	final   bool // no file is still being written

	started     bool
	files       []*file // in rising rank
	active      []*file // those that may need a look without changing
	newest      []*file // the newest log of each entry
	memory      memory
	due         change      // not yet published
	held        []time.Time // hours that may still grow
	withdrawals []string    // the latest warnings of them
	told        []string    // the warnings that the log has
	stale       bool        // it may have others by now
	cacheFailed atomic.Bool
}

// change is where the files may differ from the log. Samples and series are few,
// so any change has all of them compared.
type change struct {
	pending  bool
	from, to time.Time       // of readings
	sources  map[string]bool // files whose earlier readings are affected too
}

func (c *change) cover(from, to time.Time) {
	if c.pending = true; from.IsZero() {
		return
	}
	if c.from.IsZero() || from.Before(c.from) {
		c.from = from
	}
	if to.After(c.to) {
		c.to = to
	}
}

func newStation(w *Worker, c config.Station) *station {
	s := &station{
		Worker: w, id: c.Station, entries: c.Files, log: w.Log.With(zap.String("station", c.Station)),
		cache:   cache(filepath.Join(w.StateDir, "ingest", c.Station)),
		scanner: scanner{dir: w.Dir, entries: c.Files, stations: len(w.Stations)},
		stale:   true,
	}
	s.memory, _ = load[memory](s.cache, memoryName)
	s.due.cover(stream.StartOfTime, stream.EndOfTime)
	return s
}

// step looks at the files once, and publishes what has changed. After an error
// the next step goes on.
func (s *station) step(ctx context.Context, now time.Time) error {
	if s.scanner.scan(now) || !s.started {
		s.track(now)
	}
	due := slices.DeleteFunc(slices.Clone(s.active), func(f *file) bool { return !s.isDue(f, now) })
	if s.hold(now); len(due) == 0 && !s.due.pending && !s.stale {
		return nil
	}
	select {
	case s.busy <- struct{}{}:
		defer func() { <-s.busy }()
	case <-ctx.Done():
		return ctx.Err()
	}
	defer s.release(now)
	s.refreshAll(ctx, due, now)
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.memory.update(s.files, now) {
		s.noteCacheError(save(s.cache, memoryName, s.memory))
	}
	if s.due.pending {
		if err := s.publish(ctx, now); err != nil {
			return err
		}
	}
	return s.tell(ctx)
}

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
		f := old[key{listed.Path, listed.Entry}]
		delete(old, key{listed.Path, listed.Entry})
		if f == nil {
			f = &file{record: recordName(s.Dir, listed, s.entries[listed.Entry].Options)}
		}
		if s.files[i] = f; sameFile(f.File, listed) {
			continue
		}
		// A share's clock may be wrong, so its times count only for want of our own.
		if f.File, f.changed = listed, now; !s.started && listed.Modified.Before(now) {
			f.changed = listed.Modified
		}
		if f.waiting.IsZero() {
			f.waiting = now
		}
	}
	// If a whole entry is gone, so is probably its share, and the cache will be of use again.
	present := len(s.scanner.reports) == 0
	for _, f := range old {
		s.log.Info("a file is gone, and its values stay", zap.String("file", f.Path))
		if f.averaged {
			s.memory.retire(f, s.cached(f))
		}
		if s.touch(f, f.summary); present {
			s.cache.remove(f.record)
		}
	}
	if !s.started {
		for _, r := range s.scanner.reports {
			s.log.Warn("a path gives no files", zap.String("path", r.Path), zap.Error(r.Err))
		}
		if present {
			wanted := map[string]bool{}
			for _, f := range s.files {
				wanted[f.record] = true
			}
			s.cache.prune(wanted)
		}
	}
	s.started = true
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

// touch marks as due what a file's content, old or new, has a bearing on.
func (s *station) touch(f *file, what summary) {
	if s.due.sources == nil {
		s.due.sources = map[string]bool{}
	}
	s.due.pending, s.due.sources[f.Path] = true, true
	if what.readings {
		s.due.cover(what.from, what.to)
	}
}

func (s *station) refreshAll(ctx context.Context, due []*file, now time.Time) {
	before := make([]file, len(due))
	input.InParallel(len(due), func(i int) {
		f := due[i]
		if before[i] = *f; ctx.Err() != nil {
			return
		}
		if f.averaged && s.entries[f.Entry].Rolling {
			before[i].content = s.cached(f)
		}
		s.refresh(f, now)
	})
	if len(due) > 0 {
		s.findActive()
		s.hold(now)
	}
	for i, f := range due {
		old := &before[i]
		s.stale = true
		switch {
		case old.lost && f.lost:
		case f.digest != 0 && f.digest == old.digest && f.lastHour().Equal(old.lastHour()) && f.from.Equal(old.from) && !f.others &&
			slices.ContainsFunc(s.held, f.lastHour().Equal):
			// Only the hour that is held back has grown, which is what nearly every poll finds.
		default:
			s.touch(f, old.summary)
			s.touch(f, f.summary)
		}
		if old.averaged && s.entries[f.Entry].Rolling && (!f.averaged || f.from.After(old.to)) {
			s.memory.retire(old, old.content)
		}
	}
}

// hold finds the hours that must wait: each log's newest, until it is over and
// the file is quiet. A later row makes another hour the newest.
func (s *station) hold(now time.Time) {
	var held []time.Time
	for _, f := range s.newest {
		if !s.final && (!f.isQuiet(now) || now.Before(f.lastHour().Add(time.Hour))) {
			held = append(held, f.lastHour())
		}
	}
	for _, hour := range s.held {
		if !slices.ContainsFunc(held, hour.Equal) {
			s.due.cover(hour, hour)
		}
	}
	s.held = held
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
	}
	s.findActive()
}

func (s *station) saveLive() {
	for _, f := range s.active {
		if f.unsaved {
			s.save(f, time.Now())
		}
	}
}

func (s *station) fileErrors() error {
	errs := []error{input.Err(s.scanner.reports)}
	for _, f := range s.files {
		errs = append(errs, f.err)
	}
	return errors.Join(errs...)
}

// tell gives the log and the metrics the state of the files.
func (s *station) tell(ctx context.Context) error {
	var failures, notes []string
	var inlets input.Inlets
	for _, r := range s.scanner.reports {
		if notes = append(notes, r.Notes()...); r.Err != nil {
			failures = append(failures, r.Path+": "+r.Err.Error())
		}
	}
	for _, f := range s.files {
		if notes = append(notes, f.notes...); f.err != nil {
			failures = append(failures, f.err.Error())
		}
		inlets.Add(f.Path, f.height, f.position)
	}
	s.metrics.files.WithLabelValues(s.id).Set(float64(len(s.files)))
	s.metrics.unreadable.WithLabelValues(s.id).Set(float64(len(failures)))
	warnings := slices.Concat(failures, s.withdrawals, inlets.Warnings(), notes)
	if s.told == nil || !slices.Equal(warnings, s.told) {
		if err := s.Journal.SetFileWarnings(ctx, s.id, warnings); err != nil {
			return err
		}
		for _, warning := range inlets.Warnings() {
			if !slices.Contains(s.told, warning) {
				s.log.Warn(warning)
			}
		}
	}
	s.told, s.stale = append([]string{}, warnings...), false
	return nil
}
