package ingest

import (
	"context"
	"errors"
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

// station follows the files of one station. Between steps it holds only their summaries, and its last days.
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
	recent           *published  // or nil
	due              change      // not yet published
	openHours        []time.Time // they may still grow
	heard            uint64      // the position up to which commands have been heeded
	listened         time.Time
	cacheFailed      atomic.Bool

	alerts        []string             // of what the log has noted about files
	held          []stream.FileFault   // those of the alerts that wait for a person
	withdrawals   []string             // the latest warnings of small losses
	disagreements map[[2]string]string // by the two files
	told          []string             // the warnings that the log has
	stale         bool                 // there may be others by now
	retell        bool                 // another process may have replaced them
}

// change is where the files may differ from the log. Samples and series are
// compared all at once, whenever the whole log is read.
type change struct {
	pending bool
	others  bool            // a file of samples or series has changed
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
	c.pending, c.paths[f.name()], c.others = true, true, c.others || f.others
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
