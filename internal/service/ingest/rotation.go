package ingest

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A file that is replaced by one of other times has rotated, and withdraws nothing.

// rotations finds the files that have rotated.
func (all *sources) rotations() (events []message.FileEvent) {
	for path := range all.due.paths {
		src := all.byPath[path]
		if src != nil && src.state == Present && src.values > 0 && !src.is(func(f *file) bool { return !all.hasOtherTimes(f, src) }) {
			events = append(events, all.event(message.FileRotated, src))
		}
	}
	return events
}

// hasOtherTimes reports whether a file has rows, and none of a time that it had before.
func (all *sources) hasOtherTimes(f *file, src *source) bool {
	old := all.formerSpan(src)
	switch {
	case f.from.IsZero() || f.rolling || !f.waiting.IsZero():
		return false
	case f.averaged:
		// The new log may complete the last hour of the old one.
		lastHour := old.to.Add(-time.Hour)
		return !f.from.Before(old.to) || f.to.Before(old.from) || (!f.from.Before(lastHour) && lastHour.After(old.from))
	case !f.others:
		return !f.from.Before(old.to) || !f.to.After(old.from)
	}
	content := all.cached(f)
	if content == nil {
		return false
	}
	return !slices.ContainsFunc(slices.Concat(kinds(format.Merge([]*format.Content{content}, nil))...), func(o obs.Observation) bool {
		inSpan := old.holds(span{o.Start, o.Mid()})
		if o.Kind != obs.Sample {
			return inSpan
		}
		// A laboratory's reports overlap in time, so flasks are looked at one by one.
		return slices.ContainsFunc(all.logged.Samples, func(logged obs.Observation) bool { return all.hadFlask(src, logged, o, inSpan) })
	})
}

// hadFlask reports whether a flask in the log shows that a file had a flask before, if perhaps at another time.
func (all *sources) hadFlask(src *source, logged, o obs.Observation, inSpan bool) bool {
	if logged.ID != o.ID && !logged.Start.Equal(o.Start) {
		return false
	}
	own, shared, same := false, false, true
	for _, old := range logged.Values {
		v, has := o.Get(old.Species)
		shared = shared || has
		if slices.Contains(all.of(old), src) {
			own, same = true, same && has && v.Value == old.Value
		}
	}
	if logged.Start.Equal(o.Start) {
		return own || (shared && inSpan) // another file may have won over it
	}
	const widestTimeZone = 14 * time.Hour
	return own && (same || logged.Start.Sub(o.Start).Abs() <= widestTimeZone)
}

// notedSpan gives the span that the log last noted for the file that now has a name.
func (all *sources) notedSpan(src *source) span {
	e := all.logged.latest(src.path, func(e message.FileEvent) bool { return e.Action == message.FileSpans || isRotation(e) || isDrop(e) })
	if e.Action != message.FileSpans {
		return span{}
	}
	return span{e.From, e.To}
}

// formerSpan gives the times that a file had when it was last published.
func (all *sources) formerSpan(src *source) span {
	old := all.notedSpan(src)
	old.extend(src.from, src.to)
	return old
}

// spans notes the times of the files whose first or last rows have lost to other
// files. Without that, an edit which leaves only such rows would pass for a rotation.
func (all *sources) spans(list []*source) (events []message.FileEvent) {
	for _, src := range list {
		var now span
		for _, f := range src.files {
			if !f.averaged {
				now.extend(f.from, f.to)
			} else if slices.ContainsFunc(all.openHours, f.lastHour().Equal) {
				now.extend(f.from.Truncate(time.Hour), f.lastHour())
			} else {
				now.extend(f.from.Truncate(time.Hour), f.lastHour().Add(time.Hour))
			}
		}
		if src.values == 0 || now.from.IsZero() {
			continue
		}
		noted := all.notedSpan(src)
		if !all.formerSpan(src).holds(now) || (!noted.from.IsZero() && !now.holds(noted)) {
			e := all.event(message.FileSpans, src)
			e.From, e.To = now.from, now.to
			events = append(events, e)
		}
	}
	return events
}
