package ingest

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A leftover is kept until the station's logs have gone on this long after it.
const leftoverLife = 24 * time.Hour

// So many leftovers fit in one message.
const maxLeftovers = 200

// leftover is the sums of the last hour of an analyser's newest log. If the log
// is moved away or rotates, they let the next log complete that hour.
type leftover struct {
	From, To time.Time // of the log's rows
	Species  []obs.Species
	Content  *format.Content
}

// memory is the form in which leftovers are stored.
type memory struct{ Leftovers []leftover }

func (l leftover) path() string { return l.Content.Reports()[0].Source }

// isIn reports whether the rows are in a file, perhaps under another name.
func (l leftover) isIn(f *file) bool {
	return f.averaged && !f.from.After(l.To) && !f.to.Before(l.From) &&
		(l.Species == nil || slices.ContainsFunc(l.Species, func(s obs.Species) bool { return slices.Contains(f.species, s) }))
}

func (s *station) loadLeftovers(ctx context.Context) error {
	data, err := s.Journal.Leftovers(ctx, s.id)
	stored, ok := decode[memory](data)
	if !ok {
		stored, _ = load[memory](s.cache, memoryName) // where the first release kept them
	}
	s.leftovers, s.leftoversUnsaved = stored.Leftovers, !ok && len(stored.Leftovers) > 0
	return err
}

func (s *station) saveLeftovers(ctx context.Context) error {
	if !s.leftoversUnsaved {
		return nil
	}
	data, err := encode(memory{s.leftovers})
	if err == nil {
		err = s.Journal.SetLeftovers(ctx, s.id, data)
	}
	s.leftoversUnsaved = err != nil
	return err
}

// renewLeftovers takes the last hour of the newest logs, and lets go of those that can complete no hour.
func (s *station) renewLeftovers() {
	var fresh []leftover
	var newest span
	for _, f := range s.files {
		isOpen := func(n *file) bool { return n.Entry == f.Entry && n.lastHour().Equal(f.lastHour()) }
		if !f.averaged || !slices.ContainsFunc(s.newest, isOpen) {
			continue
		}
		newest.extend(f.from, f.to)
		if hour := cmp.Or(s.cached(f), &format.Content{}).LastHour(); hour != nil {
			fresh = append(fresh, leftover{f.from, f.to, f.species, hour})
		}
	}
	s.leftovers = append(slices.DeleteFunc(s.leftovers, func(l leftover) bool {
		completes := func(f *file) bool { return f.averaged && f.from.Truncate(time.Hour).Equal(l.To.Truncate(time.Hour)) }
		return slices.ContainsFunc(s.files, l.isIn) || (newest.to.Sub(l.To) > leftoverLife && !slices.ContainsFunc(s.files, completes))
	}), fresh...)
	s.leftovers = s.leftovers[max(len(s.leftovers)-maxLeftovers, 0):]
	s.leftoversUnsaved = true
}

// usableLeftovers gives those whose rows have gone with their file, unless that is unwanted.
func (all *sources) usableLeftovers() (contents []*format.Content) {
	for _, l := range all.leftovers {
		src := all.named(all.nameAt(l.path(), l.To.Truncate(time.Hour)))
		dropped := src.isDropped() || (src.values == 0 && isDrop(all.logged.standing(src.path)))
		if !dropped && !slices.ContainsFunc(all.files, l.isIn) {
			contents = append(contents, l.Content)
		}
	}
	return contents
}

// nameAt gives the name of the file that had a path in some hour. Only a
// leftover can speak of an hour that the present file of that path lacks.
func (all *sources) nameAt(path string, hour time.Time) string {
	src, rotation := all.byPath[path], all.logged.latest(path, isRotation)
	if src == nil || src.is(func(f *file) bool { return f.meets(span{hour, hour.Add(time.Hour)}) }) {
		return path
	}
	if hasRows := src.is(func(f *file) bool { return !f.from.IsZero() && !f.rolling }); hasRows || (rotation.Action != "" && src.values == 0) {
		return formerName(path, path, rotation.Position)
	}
	return path
}

// nameLeftovers keeps the hour of a leftover from counting as that of the file which has taken its name.
func (all *sources) nameLeftovers(r obs.Record) {
	for _, l := range all.leftovers {
		hour := l.To.Truncate(time.Hour)
		end := hour.Add(time.Hour)
		// A run of a tank lasts an hour at most.
		for _, o := range slices.Concat(obs.Between(r.Readings, hour, end), obs.Between(r.Tanks, hour.Add(-time.Hour), end)) {
			for i, v := range o.Values {
				o.Values[i].Origin = all.logged.renameSources(v.From(), func(name string) string {
					if name == l.path() {
						return all.nameAt(name, hour)
					}
					return name
				})
			}
		}
	}
}
