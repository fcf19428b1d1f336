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
func Disagreements(files []Rival) []Disagreement {
	c := comparison{values: map[valueKey]statement{}, flasks: map[flaskKey]datedFlask{}, places: map[[2]string]int{}}
	for _, i := range slices.Backward(overlapping(files)) {
		file, record := files[i].alone()
		for _, o := range slices.Concat(record.Readings, record.Samples, record.Series) {
			c.compareValues(file, o)
		}
		for _, o := range record.Samples {
			c.compareDates(file, o)
		}
	}
	return c.found
}

// comparison holds what the files of higher rank have said.
type comparison struct {
	values map[valueKey]statement
	flasks map[flaskKey]datedFlask
	places map[[2]string]int // in found
	found  []Disagreement
}

type valueKey struct {
	start int64
	id    string
	topic
}

// Flasks are used again and again, so only one with the same id and the same results is the same sample.
type flaskKey struct{ id, results string }

type datedFlask struct {
	file  *speaker
	start time.Time
}

func (c *comparison) compareValues(file *speaker, o obs.Observation) {
	for i, v := range o.Values {
		key, s := valueKey{o.Start.Unix(), o.ID, topic{o.Kind, v.Species, v.From().Level}}, statement{&o.Values[i], file}
		winner, taken := c.values[key]
		if !taken {
			c.values[key] = s
		} else if file.isComparable(winner.file, o) && s.contradicts(winner) {
			c.add(file, winner.file, func() string {
				what := v.Species.String()
				if o.Kind == obs.Sample {
					what += " of flask " + o.ID
				}
				return fmt.Sprintf("%s at %s is %s here and %s there", what, o.Start.Format(time.RFC3339), s, winner)
			})
		}
	}
}

func (c *comparison) compareDates(file *speaker, o obs.Observation) {
	if _, dated := o.Usable(obs.D14C); !dated || len(o.ID) == 1 { // samples without an id are numbered from 1
		return
	}
	key := flaskKey{id: o.ID}
	for _, v := range o.Values {
		key.results += fmt.Sprint(v.Species, v.Value, v.From().Level)
	}
	other, taken := c.flasks[key]
	if !taken {
		c.flasks[key] = datedFlask{file, o.Start}
	} else if other.file.path != file.path && !other.start.Equal(o.Start) {
		c.add(file, other.file, func() string {
			return fmt.Sprintf("flask %s is from %s here and %s there, and so counts twice", o.ID, o.Start.Format(time.RFC3339), other.start.Format(time.RFC3339))
		})
	}
}

func (c *comparison) add(loser, winner *speaker, example func() string) {
	pair := [2]string{loser.path, winner.path}
	if _, known := c.places[pair]; !known {
		c.places[pair] = len(c.found)
		c.found = append(c.found, Disagreement{Loser: loser.path, Winner: winner.path})
	}
	d := &c.found[c.places[pair]]
	d.count++
	if d.count <= maxExamples {
		d.examples = append(d.examples, example())
	}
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

// speaker is a file that is being compared.
type speaker struct {
	path     string
	from, to time.Time // of the rows, if it is an analyser's log
}

func (f Rival) alone() (*speaker, obs.Record) {
	file, content := &speaker{path: f.Path}, f.Content
	if logs := slices.DeleteFunc(content.Reports(), func(r format.Report) bool { return !r.Averaged }); len(logs) > 0 {
		file.from, file.to = logs[0].From, logs[len(logs)-1].To
		if f.Alone != nil {
			content = cmp.Or(f.Alone(), content)
		}
	}
	return file, format.Merge([]*format.Content{content}, nil)
}

// margins tells how much of an hour lies before and after a log's rows.
func (f *speaker) margins(o obs.Observation) (before, after time.Duration) {
	if f.from.IsZero() || o.Kind != obs.Reading {
		return 0, 0
	}
	return max(f.from.Sub(o.Start), 0), max(o.End.Sub(f.to), 0)
}

// isComparable is false for means over different parts of an hour, which differ by nature.
func (f *speaker) isComparable(g *speaker, o obs.Observation) bool {
	before, after := f.margins(o)
	otherBefore, otherAfter := g.margins(o)
	return f.path != g.path && (before-otherBefore).Abs() <= time.Minute && (after-otherAfter).Abs() <= time.Minute
}

// statement is one file's value.
type statement struct {
	*obs.Value
	file *speaker
}

func (s statement) contradicts(t statement) bool {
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
