package ingest

import (
	"cmp"
	"math"
	"os"
	"path"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// differ finds what must be published so that the log agrees with the files.
// It leaves in the log what came from a file that can no longer speak for itself.
type differ struct {
	*station
	byPath    map[string][]*file // a file may be listed more than once
	sources   map[string]source
	changes   []obs.Observation
	withdrawn map[string]int // observations, by source
}

// source is the state of the file, or the files, that a value came from.
type source struct {
	path      string
	averaged  bool
	lost      bool      // gone, empty or unreadable
	partial   bool      // rows may be missing from it only for now
	rolling   bool      // it drops its old rows
	wholeFrom time.Time // if so, where those it has begin
}

func newDiffer(s *station) *differ {
	d := &differ{station: s, byPath: map[string][]*file{}, sources: map[string]source{}, withdrawn: map[string]int{}}
	for _, f := range s.files {
		d.byPath[f.Path] = append(d.byPath[f.Path], f)
	}
	return d
}

// holder gives the file of a name, which may be that of a member of an archive.
func holder(name string, isFile func(path string) bool) (string, bool) {
	for ; name != path.Dir(name); name = path.Dir(name) {
		if isFile(name) {
			return name, true
		}
	}
	return "", false
}

func (d *differ) sourceOf(v obs.Value) source {
	whole := v.From().Source
	s, known := d.sources[whole]
	if known {
		return s
	}
	listed := func(path string) bool { return d.byPath[path] != nil }
	names := format.Sources(whole)
	if listed(whole) {
		names = []string{whole} // its own name looks like a list
	}
	for _, name := range names {
		var ok bool
		if s.path, ok = holder(name, listed); !ok {
			s.path, _ = holder(name, func(path string) bool { _, ok := d.memory.Tables[path]; return ok })
			s.lost = s.lost || !d.isUnlisted(name)
			continue
		}
		for _, f := range d.byPath[s.path] {
			s.averaged, s.lost = s.averaged || f.averaged, s.lost || f.lost || !f.waiting.IsZero()
			s.partial = s.partial || f.err != nil || f.unended || f.unsettled
			if d.entries[f.Entry].Rolling {
				if s.rolling = true; f.from.After(s.wholeFrom) {
					s.wholeFrom = f.from
				}
			}
		}
	}
	d.sources[whole] = s
	return s
}

// isUnlisted reports whether a file is there, but was taken out of the configuration.
func (d *differ) isUnlisted(name string) bool {
	name, exists := holder(name, func(path string) bool {
		info, err := os.Stat(input.Locate(d.Dir, path))
		return err == nil && info.Mode().IsRegular()
	})
	return exists && !slices.ContainsFunc(d.entries, func(e input.Entry) bool { return e.Covers(name) })
}

// compare takes what the log and the files have of one kind.
func (d *differ) compare(logged, found []obs.Observation) {
	for len(logged) > 0 || len(found) > 0 {
		var old, o obs.Observation
		order := cmp.Compare(len(found), len(logged)) // right if either is empty
		if len(logged) > 0 && len(found) > 0 {
			order = obs.Compare(logged[0], found[0])
		}
		if order <= 0 {
			old, logged = logged[0], logged[1:]
			o = old
			o.Values = nil
		}
		if order >= 0 {
			o, found = found[0], found[1:]
		}
		if o.Kind != obs.Reading || !slices.ContainsFunc(d.held, o.Start.Equal) {
			d.compareValues(old, o)
		}
	}
}

func (d *differ) compareValues(old, o obs.Observation) {
	if len(old.Values) == 0 {
		d.changes = append(d.changes, o)
		return
	}
	var changed, same []obs.Value
	kept, lostFrom := false, ""
	for _, v := range o.Values {
		switch before, had := old.Get(v.Species); {
		case had && before.Equal(v):
			same = append(same, v)
		case !had || d.mayReplace(before, v, o.Start):
			changed = append(changed, v)
		default:
			kept = true
		}
	}
	for _, before := range old.Values {
		if _, still := o.Get(before.Species); still {
			continue
		}
		if s := d.sourceOf(before); s.lost || s.partial || s.rolling {
			kept = true
			continue
		}
		changed, lostFrom = append(changed, obs.Value{Species: before.Species, Value: math.NaN(), Quality: obs.Withdrawn}), before.From().Source
	}
	// The log keeps a sample's period with each value, so a new period needs them all.
	if !kept && (!old.End.Equal(o.End) || old.Night != o.Night) {
		changed = append(changed, same...)
	}
	if lostFrom != "" {
		d.withdrawn[lostFrom]++
	}
	if len(changed) > 0 {
		slices.SortFunc(changed, func(v, w obs.Value) int { return cmp.Compare(v.Species, w.Species) })
		o.Values = changed
		d.changes = append(d.changes, o)
	}
}

// mayReplace reports whether a value in the files is a correction of the one in
// the log, and not just what remains when a file is missing.
func (d *differ) mayReplace(old, v obs.Value, start time.Time) bool {
	was, is := d.sourceOf(old), d.sourceOf(v)
	cut := was.rolling && was.wholeFrom.After(start)
	switch {
	case !was.lost && !cut && (!was.partial || was.path == is.path):
		return true
	case old.From().Level != v.From().Level:
		return v.From().Level > old.From().Level
	case is.averaged || is.lost: // the second is a leftover
		return v.N >= old.N
	}
	if renamed := old; was.path != is.path {
		if renamed.Origin = v.Origin; renamed.Equal(v) {
			return true
		}
	}
	// A lost file keeps its rank over the files that were there beside it. One
	// that has come since is its successor.
	p, known := d.memory.Tables[was.path]
	q := d.memory.Tables[is.path]
	outranks := cmp.Or(cmp.Compare(q.Entry, p.Entry), cmp.Compare(is.path, was.path)) >= 0
	return !known || outranks || (cut && !was.lost) || (!p.Lost.IsZero() && !q.Since.Before(p.Lost))
}
