package ingest

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A large loss waits for a person. It is one of most of a file or a pattern, and of more values than this.
const smallLoss = 100

// loss is the values that have left a file.
type loss struct {
	*source
	cause       message.LossCause
	removed     []obs.Observation
	count       int // of values
	large, held bool
}

func countValues(list []obs.Observation) (n int) {
	for _, o := range list {
		n += len(o.Values)
	}
	return n
}

// cannotTell reports whether a file's missing rows prove nothing, for now or for good.
func cannotTell(f *file) bool { return f.lost || f.rolling || f.unended || f.isChanging() }

// losses finds what has left the files.
func (all *sources) losses(list []*source) (losses []loss) {
	for _, src := range list {
		l := loss{source: src, cause: message.RowsLeft, removed: src.missing}
		switch {
		case len(src.missing) == 0:
			continue
		case src.state == Forgotten:
			l.cause = message.Unwanted
		case src.state == Unlisted:
			l.cause = message.Unlisted
		case src.is(cannotTell):
			continue
		default:
			l.removed = all.readable(src)
			// A logger writes its header first, and only its first row shows that it has rotated.
			if src.counts[obs.Reading]+src.counts[obs.Tank] > 0 && !src.is(func(f *file) bool { return f.rows > 0 }) {
				l.cause = message.NoRows
			}
		}
		l.count = countValues(l.removed)
		if l.count > 0 {
			losses = append(losses, l)
		}
	}
	return losses
}

// readable gives a file's missing values without those that an unreadable row holds back.
func (all *sources) readable(src *source) []obs.Observation {
	removed := src.missing
	for _, f := range src.files {
		content := cmp.Or(all.cached(f), f.tail)
		if content == nil {
			return nil
		}
		removed = content.Removed(removed)
	}
	return removed
}

// pattern gives the entry that lists a file. Those that none lists count as one pattern.
func (s *source) pattern() int {
	if len(s.files) == 0 {
		return -1
	}
	return s.files[0].Entry
}

// weigh finds the losses that are large, and those that are held.
func (all *sources) weigh(losses []loss) {
	had, lost, waiting := map[int]int{}, map[int]int{}, 0
	wasHeld := func(l loss) bool { return all.logged.standing(l.path).Action == message.FileHeld }
	for _, src := range all.byPath {
		if src.state == Present {
			had[src.pattern()] += src.values
		}
	}
	for _, l := range losses {
		lost[l.pattern()] += l.count
		if wasHeld(l) {
			waiting += l.count
		}
	}
	isLarge := func(lost, had int) bool { return lost > smallLoss && 2*lost > had }
	for i, l := range losses {
		ofPattern := isLarge(lost[l.pattern()], had[l.pattern()]) && (2*l.count > l.values || l.state == Unlisted)
		// A loss that is held stays large, however much its file grows meanwhile.
		large := isLarge(l.count, l.values) || ofPattern || (wasHeld(l) && waiting > smallLoss)
		losses[i].large = large
		losses[i].held = l.cause == message.NoRows || (large && all.Config.HoldLargeLosses && l.cause != message.Unwanted)
	}
}

func (all *sources) lossEvent(action message.FileAction, l loss) message.FileEvent {
	e := all.event(action, l.source)
	e.Cause, e.Values = l.cause, l.count
	if len(l.removed) > 0 {
		e.From, e.To = l.removed[0].Start, l.removed[len(l.removed)-1].Start
	}
	return e
}

// withdraw gives the changes that make losses take effect. Where a dropped file
// had replaced the value of one that is gone, that value returns.
func (all *sources) withdraw(ctx context.Context, losses []loss, found obs.Record) (changes []obs.Observation, err error) {
	earlier, err := all.withoutDropped(ctx, losses)
	if err != nil {
		return nil, err
	}
	for _, l := range losses {
		for _, o := range l.removed {
			before, _ := find(earlier, o)
			var returning, withdrawn []obs.Value
			for _, v := range o.Values {
				if old, had := before.Get(v.Species); had && l.isDropped() && all.isGone(old) {
					returning = append(returning, old)
				} else {
					withdrawn = append(withdrawn, obs.Value{Species: v.Species, Value: math.NaN(), Quality: obs.Withdrawn})
				}
			}
			before.Values, o.Values = returning, withdrawn
			changes = append(changes, before, o)
			// The period of what remains of a sample may have changed with it.
			if rest, ok := find(found, o); ok && o.Kind == obs.Sample {
				changes = append(changes, rest)
			}
		}
	}
	return slices.DeleteFunc(changes, func(o obs.Observation) bool { return len(o.Values) == 0 }), nil
}

func (all *sources) isGone(v obs.Value) bool {
	return !slices.ContainsFunc(all.of(v), func(src *source) bool { return src.state != Gone })
}

// withoutDropped gives the log as if the files that are dropped had never been. It is empty if there are none.
func (all *sources) withoutDropped(ctx context.Context, losses []loss) (obs.Record, error) {
	var drops []message.FileEvent
	for _, l := range losses {
		if l.isDropped() {
			drops = append(drops, all.lossEvent(message.FileWithdrawn, l))
		}
	}
	if len(drops) == 0 {
		return obs.Record{}, nil
	}
	earlier, err := all.readLogAt(ctx, all.logged.position, drops...)
	if err != nil {
		return obs.Record{}, err
	}
	return earlier.Record, nil
}

// lossEvents gives what the log must know of the losses. A small one needs no event.
func (all *sources) lossEvents(losses []loss) (events []message.FileEvent) {
	for _, l := range losses {
		last := all.logged.standing(l.path)
		switch {
		case l.held && last.Action == message.FileHeld && last.Values == l.count && last.Cause == l.cause:
		case l.held:
			events = append(events, all.lossEvent(message.FileHeld, l))
		case l.state == Unlisted, l.large && l.state == Present:
			events = append(events, all.lossEvent(message.FileWithdrawn, l))
		}
	}
	return events
}

// aftermath notes, once the changes are counted in, which files need a look and which no longer do.
func (all *sources) aftermath(list []*source, losses []loss) (events []message.FileEvent) {
	held := map[*source]bool{}
	for _, l := range losses {
		held[l.source] = l.held
	}
	for _, src := range list {
		// Such was a stranger or an old copy, rather than a file that has been archived.
		if src.values > 0 && (src.contradicted || src.replaced > src.values) {
			e := all.event(message.FileOverruled, src)
			e.Values = src.replaced
			events = append(events, e)
		} else if !held[src] && isOver(all.logged.standing(src.path), src) {
			events = append(events, all.event(message.FileSettled, src))
		}
	}
	return events
}

func isOver(e message.FileEvent, src *source) bool {
	switch e.Action {
	case message.FileHeld:
		return !src.is(cannotTell) || len(src.missing) == 0
	case message.FileOverruled:
		return src.state == Present || src.values == 0
	case message.FileWithdrawn, message.FileAccepted:
		return src.state == Present && src.values >= e.Of && src.holds(span{e.From, e.To})
	case message.FileForgotten:
		return src.state == Present
	}
	return false
}
