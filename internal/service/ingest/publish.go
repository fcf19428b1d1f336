package ingest

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// reach is how far one log bears on the hours of another, through a flush time or a repeated value.
const reach = 2 * time.Hour

// publish compares the files with the log where they may differ, and publishes the difference.
func (s *station) publish(ctx context.Context, now time.Time) error {
	all, err := s.prepare(ctx)
	if err != nil {
		return err
	}
	changes, found := all.difference(ctx, now)
	list := all.sorted()
	losses := all.losses(list)
	all.weigh(losses)
	applied := slices.DeleteFunc(slices.Clone(losses), func(l loss) bool { return l.held })
	withdrawals, err := all.withdraw(ctx, applied, found)
	if err != nil {
		return err
	}
	changes = append(changes, withdrawals...)
	slices.SortStableFunc(changes, obs.Compare)

	events := all.lossEvents(losses)
	all.logged.note(events)
	all.logged.add(changes)
	all.count()
	later := append(all.aftermath(list, losses), all.spans(list)...)
	all.logged.note(later)
	// A loss is noted before it happens, so that even after a crash it can be taken back.
	if err := s.store(ctx, events, changes, later); err != nil {
		return err
	}
	if len(changes) > 0 {
		s.log.Info("published", zap.Int("observations", len(changes)))
	}
	s.metrics.published.WithLabelValues(s.id).Add(float64(len(changes)))
	s.noteWithdrawals(applied, now)
	s.alerts, s.held = all.wordAlerts(list, now)
	all.noteUnresolved(list, applied)
	all.keepRecent(ctx, list)
	s.due, s.stale = change{}, true
	return s.saveLeftovers(ctx)
}

func (s *station) store(ctx context.Context, before []message.FileEvent, changes []obs.Observation, after []message.FileEvent) error {
	if err := ctx.Err(); err != nil {
		return err // files were left unread
	}
	if err := s.Journal.PublishFileEvents(ctx, s.id, before); err != nil {
		return err
	}
	if err := s.Journal.Publish(ctx, s.id, changes); err != nil {
		return err
	}
	return s.Journal.PublishFileEvents(ctx, s.id, after)
}

// prepare reads the log, after it has told it of the files that have rotated or are listed again.
func (s *station) prepare(ctx context.Context) (*sources, error) {
	all := s.recentSources(ctx)
	if all == nil {
		logged, err := s.readLog(ctx)
		if err != nil {
			return nil, err
		}
		all = newSources(s, logged)
	}
	rotations := all.rotations()
	relisted, restored, err := all.relisted(ctx)
	if err != nil || len(rotations)+len(relisted) == 0 {
		return all, err
	}
	if err := s.store(ctx, rotations, restored, relisted); err != nil {
		return nil, err
	}
	for _, e := range rotations {
		s.log.Info("a file of other times has taken a file's name, whose values stay", zap.String("file", e.Path), zap.String("as", formerName(e.Path, e.Path, e.Position)))
	}
	logged, err := s.readLog(ctx)
	if err != nil {
		return nil, err
	}
	return newSources(s, logged), nil
}

// difference gives the values that the files have and the log lacks, and all that was found in the files.
func (all *sources) difference(ctx context.Context, now time.Time) (changes []obs.Observation, found obs.Record) {
	all.due.span = all.dueHours()
	period := withReach(all.due.span)
	needed := all.needed(period)
	found = all.resolve(ctx, needed, period, now)
	all.findDisagreements(needed)
	logged := all.logged.Record
	if !all.logged.isWhole() {
		found.Samples, found.Series = nil, nil
	}
	logged.Readings, found.Readings = obs.Between(logged.Readings, period.from, period.to), obs.Between(found.Readings, period.from, period.to)
	logged.Tanks, found.Tanks = obs.Between(logged.Tanks, period.from, period.to), obs.Between(found.Tanks, period.from, period.to)
	for i, list := range kinds(found) {
		changes = append(changes, all.compare(kinds(logged)[i], list)...)
	}
	return changes, found
}

// dueHours adds all hours of the files that may have a loss, since that is weighed whole.
func (all *sources) dueHours() span {
	due := all.due.span
	for path, src := range all.byPath {
		e := all.logged.standing(path)
		if src.counts[obs.Reading]+src.counts[obs.Tank] > 0 && (all.due.paths[path] || e.Action == message.FileHeld || src.isDropped()) {
			due.extend(src.from, src.to)
		}
	}
	return due
}

func withReach(s span) span {
	return span{s.from.Truncate(time.Hour).Add(-reach), s.to.Truncate(time.Hour).Add(reach + time.Hour)}
}

// needed gives the files with samples or series, if those are compared, and the files that
// bear on the readings of a period, so that a new hour does not load the cache of ten years.
func (all *sources) needed(period span) []*file {
	// A log is read rightly only beside all its neighbours.
	around := period
	for _, f := range all.files {
		if f.averaged && f.meets(period) {
			around.extend(f.from, f.to)
		}
	}
	around = span{around.from.Add(-reach), around.to.Add(reach)}
	return slices.DeleteFunc(slices.Clone(all.files), func(f *file) bool {
		bears := (f.others && all.logged.isWhole()) || f.meets(period) || (f.averaged && f.meets(around))
		return !bears || all.byPath[f.name()].state == Forgotten
	})
}

// resolve gives what input.Resolve does, but with only the readings of a period complete.
func (all *sources) resolve(ctx context.Context, needed []*file, period span, now time.Time) obs.Record {
	contents := all.usableLeftovers()
	first := len(contents)
	contents = append(contents, make([]*format.Content, len(needed))...)
	// This looks at the other files, so it must precede their reading.
	byTail := make([]bool, len(needed))
	for i, f := range needed {
		byTail[i] = f.tailServes(period, needed)
	}
	take := func(i int, readAgain bool) {
		f := needed[i]
		if byTail[i] {
			contents[first+i] = f.tail
			return
		}
		f.content = all.cached(f)
		if ctx.Err() == nil && (f.content == nil || readAgain) {
			if f.isChanging() {
				f.tail = nil // the log may now get what the tail does not know
			}
			unsettled := f.unsettled
			all.read(f, now, f.content)
			f.unsettled = unsettled
		}
		contents[first+i] = f.contentOrNone()
	}
	input.InParallel(len(needed), func(i int) { take(i, false) })
	record := input.Merge(contents, func(i int) {
		if i >= first && needed[i-first].meets(period) {
			take(i-first, true)
		}
	})
	if first > 0 {
		all.nameLeftovers(record)
	}
	return record
}
