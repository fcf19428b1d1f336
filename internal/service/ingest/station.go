package ingest

import (
	"context"
	"errors"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
)

// listenEvery is how often the log is asked for an operator's commands.
const listenEvery = 2 * time.Second

// station follows the files of one station. Between steps it holds only their summaries.
type station struct {
	*Worker
	id       string
	entries  []input.Entry
	log      *zap.Logger
	cache    cache
	scanner  scanner
	final    bool // no file is still being written
	readOnly bool // the cache is another process's

	started          bool
	files            []*file // in rising rank
	active           []*file // those that may need a look without changing
	newest           []*file // the newest log of each entry
	leftovers        []leftover
	leftoversUnsaved bool
	due              change      // not yet published
	openHours        []time.Time // they may still grow
	heard            uint64      // the position up to which commands have been heeded
	listened         time.Time
	cacheFailed      atomic.Bool

	alerts        []string             // of what the log has noted about files
	withdrawals   []string             // the latest warnings of small losses
	disagreements map[[2]string]string // by the two files
	told          []string             // the warnings that the log has
	stale         bool                 // there may be others by now
	retell        bool                 // another process may have replaced them
}

// change is where the files may differ from the log. Samples and series are few,
// so any change has all of them compared.
type change struct {
	pending bool
	span                    // of readings
	paths   map[string]bool // the files that have changed
}

func (c *change) cover(from, to time.Time) {
	c.pending = true
	c.extend(from, to)
}

// touch marks as due what a file's content, old or new, has a bearing on.
func (c *change) touch(f *file) {
	if c.paths == nil {
		c.paths = map[string]bool{}
	}
	c.pending, c.paths[f.name()] = true, true
	if f.readings {
		c.extend(f.from, f.to)
	}
}

func newStation(w *Worker, c config.Station) *station {
	s := &station{
		Worker: w, id: c.Station, entries: c.Files, log: w.Log.With(zap.String("station", c.Station)),
		cache:         cache(filepath.Join(w.Config.StateDir, "ingest", c.Station)),
		scanner:       scanner{dir: w.Config.Dir, entries: c.Files, stations: len(w.Stations)},
		disagreements: map[[2]string]string{}, retell: true,
	}
	s.due.cover(stream.StartOfTime, stream.EndOfTime)
	return s
}

// step looks at the files once, and publishes what has changed. After an error
// the next step goes on.
func (s *station) step(ctx context.Context, now time.Time) error {
	if err := s.look(ctx, now); err != nil {
		return err
	}
	s.listen(ctx, now)
	s.findOpenHours(now)
	due := slices.DeleteFunc(slices.Clone(s.active), func(f *file) bool { return !s.isDue(f, now) })
	if len(due) == 0 && !s.due.pending && !s.stale {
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
	if s.due.pending {
		if err := s.publish(ctx, now); err != nil {
			return err
		}
	}
	return s.tell(ctx)
}

// look brings the list of files up to date.
func (s *station) look(ctx context.Context, now time.Time) error {
	if s.started {
		if s.scanner.scan(now) {
			s.track(now)
		}
		return nil
	}
	end, err := s.Journal.End(ctx)
	if err != nil {
		return err
	}
	if err := s.loadLeftovers(ctx); err != nil {
		return err
	}
	s.heard = end
	s.scanner.scan(now)
	s.track(now)
	s.started = true
	for _, r := range s.scanner.reports {
		s.log.Warn("a path gives no files", zap.String("path", r.Path), zap.Error(r.Err))
	}
	if s.mayPrune() {
		s.cache.prune(s.files)
	}
	return nil
}

// If a whole entry is gone, so is probably its share, and the cache will be of use again.
func (s *station) mayPrune() bool { return len(s.scanner.reports) == 0 && !s.readOnly }

// listen has everything compared again after an operator's command.
func (s *station) listen(ctx context.Context, now time.Time) {
	if now.Sub(s.listened).Abs() < listenEvery || s.due.pending {
		return
	}
	s.listened = now
	events, _ := s.Journal.FileEvents(ctx, s.id, s.heard, math.MaxUint64) // while the log is away, no command can come
	for _, e := range events {
		s.heard = e.At
		s.heed(e)
	}
}

func (s *station) heed(e message.FileEvent) {
	if !e.Action.ByOperator() {
		return
	}
	s.retell = true
	s.due.cover(stream.StartOfTime, stream.EndOfTime)
	for _, f := range s.files {
		if f.name() == e.Path {
			s.due.touch(f)
		}
	}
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
		if old := &before[i]; (!old.lost || !f.lost) && !s.onlyGrewInOpenHour(old, f) {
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
	}
	s.findActive()
}

// stop saves what is known of the logs that are being written.
func (s *station) stop(ctx context.Context) {
	for _, f := range s.active {
		if f.unsaved {
			s.save(f, time.Now())
		}
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = s.saveLeftovers(ctx) // they are needed only if a log goes before the next start
}

func (s *station) fileErrors() error {
	errs := []error{input.Err(s.scanner.reports)}
	for _, f := range s.files {
		errs = append(errs, f.err)
	}
	return errors.Join(errs...)
}
