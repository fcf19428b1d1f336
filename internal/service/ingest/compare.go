package ingest

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// The files that are there decide: whatever they give replaces what the log has.

// compare gives what the files have and the log lacks, of one kind. What the log
// has and the files lack is noted as missing from its source.
func (all *sources) compare(logged, found []obs.Observation) (changes []obs.Observation) {
	for old, o := range pairs(logged, found) {
		if all.mayGrow(o) {
			continue
		}
		whole := true
		for _, before := range old.Values {
			if _, still := o.Get(before.Species); !still {
				whole = false
				all.noteMissing(old, before)
			}
		}
		// The log keeps a sample's period with each value, so a new period needs them all.
		o.Values = all.changedValues(old, o, whole && (!old.End.Equal(o.End) || old.Night != o.Night))
		if len(o.Values) > 0 {
			changes = append(changes, o)
		}
	}
	return changes
}

// mayGrow reports whether a mean, of air or of a tank, reaches into an hour that is still being written.
func (all *sources) mayGrow(o obs.Observation) bool {
	return (o.Kind == obs.Reading || o.Kind == obs.Tank) &&
		slices.ContainsFunc(all.openHours, func(hour time.Time) bool { return o.End.After(hour) && o.Start.Before(hour.Add(time.Hour)) })
}

// pairs goes through two sorted lists. An observation that one of them lacks has no values there.
func pairs(logged, found []obs.Observation) iter.Seq2[obs.Observation, obs.Observation] {
	return func(yield func(old, o obs.Observation) bool) {
		for len(logged) > 0 || len(found) > 0 {
			order := cmp.Compare(len(found), len(logged)) // right if either is empty
			if len(logged) > 0 && len(found) > 0 {
				order = obs.Compare(logged[0], found[0])
			}
			var old, o obs.Observation
			if order <= 0 {
				old, o, logged = logged[0], logged[0], logged[1:]
				o.Values = nil
			}
			if order >= 0 {
				o, found = found[0], found[1:]
			}
			if !yield(old, o) {
				return
			}
		}
	}
}

func (all *sources) changedValues(old, o obs.Observation, evenEqual bool) (changed []obs.Value) {
	if len(old.Values) == 0 {
		return o.Values
	}
	for _, v := range o.Values {
		before, had := old.Get(v.Species)
		if had && ((before.Equal(v) && !evenEqual) || all.outlasts(before, v, o)) {
			continue
		}
		changed = append(changed, v)
		if had && before.From().Level == v.From().Level {
			all.of(before)[0].noteReplaced(before, v)
		}
	}
	return changed
}

func (s *source) noteReplaced(old, v obs.Value) {
	if s.state == Gone && v.N == old.N {
		s.replaced++
		s.contradicted = s.contradicted || (v.Usable() && old.Usable() && v.Value != old.Value)
	}
}

// outlasts reports whether the log's value stands although the files give another.
func (all *sources) outlasts(old, v obs.Value, o obs.Observation) bool {
	was, is := all.of(old), all.of(v)
	for _, src := range was {
		if src.is((*file).isChanging) && !slices.Contains(is, src) {
			src.deferred = true
			return true // its row may be back in a moment
		}
	}
	return o.Kind == obs.Reading && v.N < old.N && v.From().Level == old.From().Level &&
		all.lostRows(was, is, o.Start) && hasRoom(old, v, unspoken(is, span{o.Start, o.End}))
}

// lostRows reports whether a mean has fewer rows only because some have gone with
// their log. No present file speaks for those minutes, so the fuller mean stays.
func (all *sources) lostRows(was, is []*source, hour time.Time) bool {
	shared, lost := false, false
	for _, src := range was {
		shared = shared || slices.ContainsFunc(is, func(now *source) bool { return now.plainPath() == src.plainPath() })
		lost = lost || src.state == Gone || src.is(func(f *file) bool { return f.lost || (f.from.After(hour) && all.rolls(f)) })
	}
	return shared && lost && !slices.ContainsFunc(was, (*source).isDropped)
}

// unspoken gives the share of an hour that lies outside the rows of some files.
func unspoken(list []*source, hour span) float64 {
	share := 1.0
	for _, src := range list {
		for _, f := range src.files {
			if f.meets(hour) {
				share -= 1 - max(f.from.Sub(hour.from).Hours(), 0) - max(hour.to.Sub(f.to).Hours(), 0)
			}
		}
	}
	return share
}

// hasRoom reports whether the further rows of an old mean can have lain in a
// share of the hour. If not, they were another analyser's, of the same minutes.
func hasRoom(old, v obs.Value, share float64) bool {
	rows, further := float64(v.N), float64(old.N-v.N)
	if share*rows > 2 && share > 1.0/60 {
		return true // more than lies between two rows, or between two files
	}
	// A few rows can shift a mean only by a little.
	return share > 0 && (rows < 3 || (further <= 2*share*rows+1 && math.Abs(old.Value-v.Value)*float64(old.N) <= 10*further*v.SD))
}

// plainPath gives the name that a file had when it was there.
func (s *source) plainPath() string { return formerMark.ReplaceAllString(s.path, "$1") }

// rolls reports whether a file's first row may follow on rows that it has shed.
func (all *sources) rolls(f *file) bool {
	return f.rolling || all.logged.latest(f.name(), isRotation).Action != ""
}

// noteMissing lays a value that no file gives to the file that answers for it.
func (all *sources) noteMissing(o obs.Observation, v obs.Value) {
	was := all.of(v)
	i := slices.IndexFunc(was, (*source).isDropped)
	if i < 0 {
		i = slices.IndexFunc(was, func(src *source) bool { return src.state == Gone })
	}
	src := was[max(i, 0)]
	switch n := len(src.missing); {
	case src.state == Gone:
	case n > 0 && obs.Compare(src.missing[n-1], o) == 0:
		src.missing[n-1].Values = append(src.missing[n-1].Values, v)
	default:
		o.Values = []obs.Value{v}
		src.missing = append(src.missing, o)
	}
}
