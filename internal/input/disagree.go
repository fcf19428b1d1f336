package input

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Rival is a file that may speak of the same hours or flasks as others.
type Rival struct {
	Path    string
	Content *format.Content
	Changed bool // only files that overlap a changed one are compared
	// Alone, if set, reads an analyser's log anew. Once it has been merged, its
	// content lacks the rows that another log has too.
	Alone func() *format.Content
}

// Disagreement is where two files of one data level give different values.
type Disagreement struct {
	Loser, Winner string
	count         int
	examples      []string
}

const maxExamples = 3

// String is a warning about the loser, and so does not begin with its path.
func (d Disagreement) String() string {
	return fmt.Sprintf("it disagrees with %s, which is used. Values that differ: %d (%s). Correct or remove one file, or give the better one a higher level",
		d.Winner, d.count, strings.Join(d.examples, "; "))
}

// Disagreements compares files, which are given in rising rank, each with the one that wins over it.
func Disagreements(files []Rival) (list []Disagreement) {
	type key struct {
		start int64
		id    string
		topic
	}
	winners, places := map[key]statement{}, map[[2]string]int{}
	for _, i := range slices.Backward(overlapping(files)) {
		files[i].eachStatement(func(o obs.Observation, s statement) {
			k := key{o.Start.Unix(), o.ID, topic{o.Kind, s.Species, s.From().Level}}
			winner, taken := winners[k]
			if !taken {
				winners[k] = s
			}
			if !taken || !winner.contradicts(s) {
				return
			}
			pair := [2]string{s.path, winner.path}
			if _, known := places[pair]; !known {
				places[pair], list = len(list), append(list, Disagreement{Loser: s.path, Winner: winner.path})
			}
			list[places[pair]].add(o, s, winner)
		})
	}
	return list
}

func (d *Disagreement) add(o obs.Observation, loser, winner statement) {
	d.count++
	if d.count > maxExamples {
		return
	}
	what := loser.Species.String()
	if o.Kind == obs.Sample {
		what += " of flask " + o.ID
	}
	d.examples = append(d.examples, fmt.Sprintf("%s at %s is %s here and %s there", what, o.Start.Format(time.RFC3339), loser, winner))
}

// topic is what two files must share to be compared.
type topic struct {
	kind    obs.Kind
	species obs.Species
	level   obs.Level
}

// extent is the period in which a file speaks of a topic.
type extent struct {
	file     int
	from, to time.Time
}

func extents(files []Rival) map[topic][]extent {
	all := map[topic][]extent{}
	for i, f := range files {
		for _, r := range f.Content.Reports() {
			for _, kind := range r.Kinds {
				e := extent{i, r.From, r.To}
				if kind == obs.Reading {
					e.to = e.to.Add(-time.Minute) // one file ends where the next begins
				}
				for _, species := range r.Species {
					all[topic{kind, species, r.Level}] = append(all[topic{kind, species, r.Level}], e)
				}
			}
		}
	}
	return all
}

// overlapping gives the places of the files that are worth comparing, which in most archives are none.
func overlapping(files []Rival) (places []int) {
	for _, list := range extents(files) {
		slices.SortFunc(list, func(a, b extent) int { return a.from.Compare(b.from) })
		for len(list) > 0 {
			n, end := 1, list[0].to
			for ; n < len(list) && !list[n].from.After(end); n++ {
				if list[n].to.After(end) {
					end = list[n].to
				}
			}
			if n > 1 && slices.ContainsFunc(list[:n], func(e extent) bool { return files[e.file].Changed }) {
				for _, e := range list[:n] {
					places = append(places, e.file)
				}
			}
			list = list[n:]
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

// statement is one file's value.
type statement struct {
	obs.Value
	path string
	// How much of the hour lies before and after the rows of an analyser's log.
	before, after time.Duration
}

func (f Rival) eachStatement(visit func(obs.Observation, statement)) {
	content, reports := f.Content, f.Content.Reports()
	logs := slices.DeleteFunc(reports, func(r format.Report) bool { return !r.Averaged })
	if len(logs) > 0 && f.Alone != nil {
		content = cmp.Or(f.Alone(), content)
	}
	record := format.Merge([]*format.Content{content}, nil)
	for _, o := range slices.Concat(record.Readings, record.Samples, record.Series) {
		s := statement{path: f.Path}
		if len(logs) > 0 && o.Kind == obs.Reading {
			s.before, s.after = max(logs[0].From.Sub(o.Start), 0), max(o.End.Sub(logs[len(logs)-1].To), 0)
		}
		for _, s.Value = range o.Values {
			visit(o, s)
		}
	}
}

func (s statement) contradicts(t statement) bool {
	// Means over different parts of an hour differ by nature.
	if s.path == t.path || (s.before-t.before).Abs() > time.Minute || (s.after-t.after).Abs() > time.Minute {
		return false
	}
	if !s.Usable() || !t.Usable() {
		return s.Usable() != t.Usable()
	}
	differ := func(x, y float64) bool { return math.Abs(x-y) > 1e-9*math.Abs(x) } // beyond the rounding of a unit's factor
	return differ(s.Value.Value, t.Value.Value) || (s.Unc > 0 && t.Unc > 0 && differ(s.Unc, t.Unc))
}

func (s statement) String() string {
	switch {
	case !s.Usable():
		return "rejected"
	case s.Unc > 0:
		return fmt.Sprintf("%.10g ± %.10g", s.Value.Value, s.Unc)
	}
	return fmt.Sprintf("%.10g", s.Value.Value)
}
