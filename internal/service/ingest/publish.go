package ingest

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	// reach is how far one log bears on the hours of another, through a flush time or a repeated value.
	reach          = 2 * time.Hour
	maxWithdrawals = 5 // warnings that are kept
)

// publish compares the files with the log where they may differ, and publishes the difference.
func (s *station) publish(ctx context.Context, now time.Time) error {
	old, err := s.Journal.Ingested(ctx, s.id)
	if err != nil {
		return err
	}
	s.coverEarlier(old.Readings)
	from, to := s.due.from.Truncate(time.Hour).Add(-reach), s.due.to.Truncate(time.Hour).Add(reach+time.Hour)
	record := s.resolve(ctx, from, to, now)
	if err := ctx.Err(); err != nil {
		return err
	}
	d := newDiffer(s)
	d.compare(obs.Between(old.Readings, from, to), obs.Between(record.Readings, from, to))
	d.compare(old.Samples, record.Samples)
	d.compare(old.Series, record.Series)
	if err := s.Journal.Publish(ctx, s.id, d.changes); err != nil {
		return err
	}
	s.due = change{}
	if len(d.changes) > 0 {
		s.log.Info("published", zap.Int("observations", len(d.changes)))
	}
	s.metrics.published.WithLabelValues(s.id).Add(float64(len(d.changes)))
	for _, source := range slices.Sorted(maps.Keys(d.withdrawn)) {
		n := d.withdrawn[source]
		s.metrics.withdrawn.WithLabelValues(s.id).Add(float64(n))
		s.log.Warn("rows have left a file, and their values are withdrawn: if it keeps only its newest rows, mark it as rolling",
			zap.String("file", source), zap.Int("rows", n))
		s.withdrawals = append(s.withdrawals, fmt.Sprintf("%s: rows that left it were withdrawn on %s: %d", source, now.UTC().Format(time.DateOnly), n))
	}
	s.withdrawals = s.withdrawals[max(len(s.withdrawals)-maxWithdrawals, 0):]
	return nil
}

// coverEarlier makes due the hours that the changed files gave before.
func (s *station) coverEarlier(readings []obs.Observation) {
	affected := map[string]bool{}
	for _, o := range readings {
		for _, v := range o.Values {
			source := v.From().Source
			is, known := affected[source]
			if !known {
				is = slices.ContainsFunc(format.Sources(source), func(name string) bool {
					_, ok := holder(name, func(path string) bool { return s.due.sources[path] })
					return ok
				})
				affected[source] = is
			}
			if is {
				s.due.cover(o.Start, o.Start)
			}
		}
	}
}

// resolve gives what input.Resolve does, but with only the readings from a
// period complete, so that a new hour does not load the cache of ten years.
func (s *station) resolve(ctx context.Context, from, to, now time.Time) obs.Record {
	meets := func(f *file, from, to time.Time) bool { return f.readings && f.from.Before(to) && !f.to.Before(from) }
	// A log is read rightly only beside all its neighbours.
	around := change{from: from, to: to}
	for _, f := range s.files {
		if f.averaged && meets(f, from, to) {
			around.cover(f.from, f.to)
		}
	}
	needed := slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool {
		return !f.others && !meets(f, from, to) && (!f.averaged || !meets(f, around.from.Add(-reach), around.to.Add(reach)))
	})
	var contents []*format.Content
	for _, l := range s.memory.Leftovers {
		contents = append(contents, l.Content)
	}
	first := len(contents)
	contents = append(contents, make([]*format.Content, len(needed))...)
	take := func(i int, readAgain bool) {
		f := needed[i]
		if f.content = s.cached(f); ctx.Err() == nil && (f.content == nil || readAgain) {
			unsettled := f.unsettled
			s.read(f, now, readAgain)
			f.unsettled = unsettled
		}
		if contents[first+i] = f.content; f.content == nil {
			contents[first+i] = &format.Content{}
		}
	}
	input.InParallel(len(needed), func(i int) { take(i, false) })
	return input.Merge(contents, func(i int) {
		if i >= first && meets(needed[i-first], from, to) {
			take(i-first, true)
		}
	})
}
