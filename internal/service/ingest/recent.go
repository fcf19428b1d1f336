package ingest

import (
	"context"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A new hour does not need the log of twenty years. Between steps a station keeps the
// readings and tanks' runs of its last days, and of all else only how much each file has in force.

const recentLength = 14 * 24 * time.Hour

// recentSources gives nil unless the recent part of the log is enough for all that is due.
func (s *station) recentSources(ctx context.Context) *sources {
	logged := s.recent
	s.recent = nil // until it is known what has been published
	if logged == nil || s.due.others || !s.catchUp(ctx, logged) {
		return nil
	}
	all := newSources(s, logged)
	for path, src := range all.byPath {
		e := logged.standing(path)
		undecided := e.Action == message.FileHeld || (src.isDropped() && src.values > 0) || isRelisted(e, src)
		if undecided || (s.due.paths[path] && src.counts[obs.Sample]+src.counts[obs.Series] > 0) {
			return nil
		}
	}
	if due := all.dueHours(); !due.from.IsZero() && withReach(due).from.Before(logged.floor) {
		return nil
	}
	return all
}

// keepRecent ends a publication.
func (all *sources) keepRecent(ctx context.Context, list []*source) {
	p := all.logged
	if all.final || slices.ContainsFunc(list, func(src *source) bool { return src.deferred }) || !all.catchUp(ctx, p) {
		return
	}
	if n := len(p.Readings); n > 0 {
		p.forget(p.Readings[n-1].Start.Add(-recentLength))
		all.recent = p
	}
}

// catchUp adds the messages that have come since, be they this process's or another's.
// It reports false if it cannot, and the log must be read anew.
func (s *station) catchUp(ctx context.Context, p *published) bool {
	end, err := s.Journal.End(ctx)
	if err != nil || end == p.position {
		return err == nil
	}
	events, err := s.Journal.FileEvents(ctx, s.id, p.position, end)
	if err != nil || slices.ContainsFunc(events, isRotation) {
		return false
	}
	for path, list := range p.events {
		p.events[path] = slices.DeleteFunc(list, func(e message.FileEvent) bool { return e.At == 0 }) // noted ahead of the log
	}
	p.note(events)
	var changes []obs.Observation
	err = s.Journal.IngestedAfter(ctx, s.id, p.position, end, func(position uint64, list []obs.Observation) {
		p.applyEvents(position, list)
		changes = append(changes, list...)
	})
	if err != nil || slices.ContainsFunc(changes, p.hasForgotten) {
		return false
	}
	p.position = end
	p.add(changes)
	return true
}

func (p *published) isWhole() bool { return p.floor.IsZero() }

func (p *published) hasForgotten(o obs.Observation) bool {
	return !p.isWhole() && (o.Start.Before(p.floor) || o.Kind == obs.Sample || o.Kind == obs.Series)
}

// forget turns samples, series and all that starts before a time into tallies.
func (p *published) forget(floor time.Time) {
	if floor.After(p.floor) {
		p.floor = floor
	}
	keep := func(list []obs.Observation) (kept []obs.Observation) {
		for _, o := range list {
			if p.hasForgotten(o) {
				p.tally(o)
			} else {
				o.Values = slices.Clone(o.Values) // or it would keep its neighbours' in memory
				kept = append(kept, o)
			}
		}
		return kept
	}
	p.Record = obs.Record{Readings: keep(p.Readings), Samples: keep(p.Samples), Series: keep(p.Series), Tanks: keep(p.Tanks)}
}

// tally counts an observation for each of its values, since the rules ask only whether a file has any of a kind.
func (p *published) tally(o obs.Observation) {
	for _, v := range o.Values {
		name := v.From().Source
		if p.forgotten[name] == nil {
			p.forgotten[name] = &tally{}
		}
		p.forgotten[name].values++
		p.forgotten[name].cover(o)
	}
}
