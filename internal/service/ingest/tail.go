package ingest

import (
	"slices"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Of a long table that is being written, only the tail stays in memory. While the table
// just gains rows, only those are read and compared, and it has no cache.

func isTail(c *format.Content) bool {
	unchanged, _ := c.Since()
	return !unchanged.IsZero()
}

// takeTail follows a reading whose changes are going to be compared with the log.
func (s *station) takeTail(f *file) {
	switch {
	case f.content == nil:
		f.tail = nil
	case isTail(f.content):
		f.tail, f.content = f.content, nil
		s.cache.remove(f.record) // it may lack a last line that has no end
	default:
		f.tail = f.content.Tail()
	}
}

// gained gives the hours in which a table has just gained rows. It is not ok if more of it is due.
func (s *station) gained(old, f *file) (hours span, ok bool) {
	if f.tail == nil || f.content != nil || f.unresolved {
		return hours, false
	}
	hours.from, _ = f.tail.Since()
	hours.extend(hours.from, old.to)
	hours.extend(hours.from, f.to)
	return hours, !slices.ContainsFunc(s.files, func(g *file) bool { return g.meets(hours) && f.rivals(g) })
}

// rivals reports whether two files may disagree, which is counted over all their rows.
func (f *file) rivals(g *file) bool {
	return f != g && g.readings && slices.ContainsFunc(f.species, func(s obs.Species) bool { return slices.Contains(g.species, s) })
}

// tailServes reports whether a table's tail is all that a comparison needs of it.
func (f *file) tailServes(period span, needed []*file) bool {
	if f.tail == nil || f.content != nil {
		return false
	}
	_, whole := f.tail.Since()
	return !period.from.Before(whole) && !slices.ContainsFunc(needed, f.rivals)
}

// noteUnresolved marks the files whose older rows the log does not follow yet. Any change has them compared whole.
func (all *sources) noteUnresolved(list []*source, applied []loss) {
	withdrawn := map[*source]int{}
	for _, l := range applied {
		withdrawn[l.source] = l.count
	}
	for _, src := range list {
		for _, f := range src.files {
			open := src.deferred || src.state == Forgotten || (!f.rolling && countValues(src.missing) > withdrawn[src])
			f.unresolved = open || (f.unresolved && !all.due.paths[src.path])
		}
	}
}

// trimTail keeps a tail small, and only if it reaches into the station's last days.
func (s *station) trimTail(f *file) {
	if f.tail != nil && s.recent != nil && f.to.After(s.recent.floor) {
		f.tail = f.tail.Tail()
	} else {
		f.tail = nil
	}
}
