package obs

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// Record is all that is known of one station. Each list is sorted by start and
// id. Records share memory, so they must not be changed.
type Record struct {
	Readings, Samples, Series []Observation
	Tanks                     []Observation // nil if the station has never had a run of a tank
}

// Between gives the part of a sorted list that starts in [from, to).
func Between(list []Observation, from, to time.Time) []Observation {
	i := sort.Search(len(list), func(i int) bool { return !list[i].Start.Before(from) })
	list = list[i:]
	return list[:sort.Search(len(list), func(i int) bool { return !list[i].Start.Before(to) })]
}

// Fold merges a station's observations into its record. For each species of
// each observation the value added last stands, so repeats and the order of
// arrival matter only where a value is corrected. The zero Fold is empty.
type Fold struct {
	record  Record
	pending [][]Observation
	// Files can disagree on a sample's end. Keeping it for each species makes
	// the outcome independent of their order, and lets a correction shorten it.
	periods map[sampleKey]map[Species]period
}

type sampleKey struct {
	start int64
	id    string
}

type period struct {
	end   time.Time
	night bool
}

// Add takes valid observations. It keeps the list and their values without
// copying them, so neither may be changed afterwards.
func (f *Fold) Add(list ...Observation) { f.pending = append(f.pending, list) }

// Record gives the merged observations. Later additions leave it as it is.
func (f *Fold) Record() Record {
	var changes [Tank + 1][]Observation
	var counts [Tank + 1]int
	for _, list := range f.pending {
		for i := range list {
			counts[list[i].Kind]++
		}
	}
	for kind, n := range counts {
		changes[kind] = make([]Observation, 0, n)
	}
	for _, list := range f.pending {
		for i := range list {
			changes[list[i].Kind] = append(changes[list[i].Kind], list[i])
		}
	}
	f.pending = nil
	r := &f.record
	r.Readings, r.Samples, r.Series = f.merge(r.Readings, changes[Reading]), f.merge(r.Samples, changes[Sample]), f.merge(r.Series, changes[Series])
	r.Tanks = f.merge(r.Tanks, changes[Tank])
	return Record{slices.Clip(r.Readings), slices.Clip(r.Samples), slices.Clip(r.Series), slices.Clip(r.Tanks)}
}

// sortStable sorts indices, since the in-place stable sort moves large elements too often.
func sortStable(list []Observation) []Observation {
	order := make([]int, len(list))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(Compare(list[a], list[b]), a-b) })
	sorted := make([]Observation, len(list))
	for i, from := range order {
		sorted[i] = list[from]
	}
	return sorted
}

func (f *Fold) merge(old, changes []Observation) []Observation {
	if len(changes) == 0 {
		return old
	} else if !slices.IsSortedFunc(changes, Compare) {
		changes = sortStable(changes)
	}
	var out []Observation
	switch {
	case len(old) == 0:
		out = changes[:0] // each is read before its place is written
	case Compare(old[len(old)-1], changes[0]) < 0:
		// Earlier records cannot see what is appended, so a new hour costs no copy.
		out, old = slices.Grow(old, len(changes)), nil
	default:
		out = make([]Observation, 0, len(old)+len(changes))
	}
	for len(changes) > 0 {
		o := changes[0]
		o.Values = nil
		for len(old) > 0 && Compare(old[0], o) <= 0 {
			if Compare(old[0], o) == 0 {
				o.Values = old[0].Values
			} else {
				out = append(out, old[0])
			}
			old = old[1:]
		}
		for ; len(changes) > 0 && Compare(changes[0], o) == 0; changes = changes[1:] {
			o.Values = mergeValues(o.Values, changes[0].Values)
			o.End = changes[0].End
			if o.Kind == Sample {
				o.End, o.Night = f.samplePeriod(changes[0])
			}
		}
		if len(o.Values) > 0 {
			out = append(out, o)
		}
	}
	return append(out, old...)
}

func mergeValues(old, changes []Value) []Value {
	withdrawn := func(v Value) bool { return v.Quality == Withdrawn }
	if len(old) == 0 && !slices.ContainsFunc(changes, withdrawn) {
		return changes
	}
	out := slices.Concat(changes, old)
	slices.SortStableFunc(out, func(a, b Value) int { return cmp.Compare(a.Species, b.Species) })
	out = slices.CompactFunc(out, func(a, b Value) bool { return a.Species == b.Species })
	return slices.DeleteFunc(out, withdrawn)
}

// samplePeriod notes a change to a sample, and gives the longest period that
// any of its species states.
func (f *Fold) samplePeriod(change Observation) (end time.Time, night bool) {
	key := sampleKey{change.Start.Unix(), change.ID}
	if f.periods == nil {
		f.periods = map[sampleKey]map[Species]period{}
	}
	if f.periods[key] == nil {
		f.periods[key] = map[Species]period{}
	}
	for _, v := range change.Values {
		if v.Quality == Withdrawn {
			delete(f.periods[key], v.Species)
		} else {
			f.periods[key][v.Species] = period{change.End, change.Night}
		}
	}
	end = change.Start
	for _, p := range f.periods[key] {
		if p.end.After(end) {
			end = p.end
		}
		night = night || p.night
	}
	return end, night
}

// Forget frees the readings that start before a time. From then on the record
// is whole only from that time.
func (f *Fold) Forget(before time.Time) {
	all := f.Record().Readings
	f.record.Readings = slices.Clone(all[len(Between(all, time.Time{}, before)):])
	for i := range f.record.Readings {
		// Values may be slices of one large array, which must be let go too.
		f.record.Readings[i].Values = slices.Clone(f.record.Readings[i].Values)
	}
}
