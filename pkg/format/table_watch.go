package format

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// A column that is not read may still say that the rows are not all the station's
// air. So it is watched while the rows are read, and judged at the end.

const (
	maxLabels    = 30   // past which a column holds measurements or remarks
	maxTextCells = 5000 // of such a column, that are still searched for words
)

// watched is a column that is not read, or one of types that no option explains.
type watched struct {
	place       int
	name, words string // as written, and as plain gives it
	labels      []label
	many        bool
	last        int // the label of the row before
	textCells   int
	// The first cells that speak of a tank, a fault, a time zone and a mass concentration.
	tank, fault, zone, mass string
}

// label is one value of a watched column, with the rows that have it.
type label struct {
	text       string
	rows, runs int
	gas        sums
	times      timeOrder
}

type sums struct{ n, sum, squares float64 }

func (s *sums) add(x float64) { s.n, s.sum, s.squares = s.n+1, s.sum+x, s.squares+x*x }

// scatter gives the sum of the squared differences from the mean.
func (s sums) scatter() float64 { return s.squares - s.sum*s.sum/max(s.n, 1) }

// timeOrder follows the times of some rows.
type timeOrder struct {
	from, to time.Time
	repeats  bool // a time lies within those before it
}

func (o *timeOrder) add(t time.Time) {
	switch {
	case o.from.IsZero():
		o.from, o.to = t, t
	case t.After(o.to):
		o.to = t
	case t.Before(o.from):
		o.from = t
	default:
		o.repeats = true
	}
}

func (t *tableReader) startWatching() {
	t.watched, t.times = nil, timeOrder{}
	for i, name := range t.names {
		_, isValve := t.valves.places[i]
		isUnit := slices.ContainsFunc(t.columns, func(c valueColumn) bool { return c.unitAt == i })
		isLabel := i == t.gas && len(t.opt.Types) == 0 || i == t.id || i == t.kindAt
		if name != "" && !isValve && !isUnit && (isLabel || !t.isUsed(i)) {
			t.watched = append(t.watched, watched{place: i, name: shorten(name), words: plain(name)})
		}
	}
}

// watch is given each row that is taken as air, and that no flag rejects.
func (t *tableReader) watch(cells []string, start time.Time) {
	t.times.add(start)
	var gas obs.Value
	hasGas := len(t.values) > 0 && len(t.columns) > 0 && t.values[0].Species == t.columns[0].species && t.values[0].Usable()
	if hasGas {
		gas = t.values[0]
	}
	for i := range t.watched {
		w := &t.watched[i]
		if l := w.see(cell(cells, w.place)); l != nil {
			l.rows++
			l.times.add(start)
			if hasGas {
				l.gas.add(gas.Value)
			}
		}
	}
}

// see gives the label of a cell, or nil once the column has too many.
func (w *watched) see(text string) *label {
	if w.many {
		w.search(text)
		return nil
	}
	text = shorten(text)
	if len(w.labels) > 0 && w.labels[w.last].text == text {
		return &w.labels[w.last]
	}
	i := slices.IndexFunc(w.labels, func(l label) bool { return l.text == text })
	if i < 0 {
		text = strings.Clone(text)
		w.search(text)
		if len(w.labels) == maxLabels {
			w.many = true
			return nil
		}
		i, w.labels = len(w.labels), append(w.labels, label{text: text})
	}
	w.last = i
	w.labels[i].runs++
	return &w.labels[i]
}

// search looks for telling words in a cell. In a sentence most of them may mean anything.
func (w *watched) search(text string) {
	if text == "" || text[0] < 'A' || len(text) > 100 || w.textCells == maxTextCells {
		return
	}
	w.textCells++
	says := plain(text)
	note := func(first *string, found bool) {
		if found && *first == "" {
			*first = strings.Clone(text)
		}
	}
	words := strings.Count(says, " ") + 1
	note(&w.tank, words <= 3 && isTank(text) || affirms(says, tankSentenceWords))
	note(&w.fault, words <= 4 && affirms(says, faultWords) || affirms(says, faultSentenceWords))
	note(&w.zone, zoneName.FindString(text) == text || words <= 3 && localTimeWords.MatchString(says))
	note(&w.mass, massUnit.MatchString(fold(text)) && (words <= 3 || unitWords.MatchString(w.words)))
}

// affirms knows "leak", but not "no leak".
func affirms(says string, words *regexp.Regexp) bool {
	return words.MatchString(says) && !negationWords.MatchString(says)
}

// isTank knows "WT", "zero air" and "high span", but not "air, standard inlet".
func isTank(text string) bool {
	says := plain(text)
	at := tankWords.FindStringIndex(says)
	return at != nil && (at[0] == 0 || !airWords.MatchString(says) && !sampleWords.MatchString(says))
}

func (w *watched) varies() bool { return len(w.labels) > 1 }

// overlaps reports whether the rows of one label lie among those of another.
func (w *watched) overlaps() bool {
	for i, l := range w.labels {
		if slices.ContainsFunc(w.labels[:i], func(m label) bool {
			return l.text != "" && m.text != "" && !l.times.from.After(m.times.to) && !m.times.from.After(l.times.to)
		}) {
			return true
		}
	}
	return false
}

// separates reports whether the labels divide a table with repeated times into records that have none.
func (w *watched) separates(all timeOrder) bool {
	// A number that only one row has may be a measurement.
	isNoRecord := func(l label) bool {
		return l.times.repeats || l.rows < 2 && (len(w.labels) > 3 || !isText(l.text) && !coordinateWords.MatchString(w.words))
	}
	return all.repeats && !w.many && w.overlaps() && !slices.ContainsFunc(w.labels, isNoRecord)
}

// steps reports whether the gas follows the labels as it would a valve: they explain
// most of its variance, and one of them never stays for long.
func (w *watched) steps(all timeOrder) bool {
	var total sums
	var within, rows, runs float64
	for _, l := range w.labels {
		total = sums{total.n + l.gas.n, total.sum + l.gas.sum, total.squares + l.gas.squares}
		within, rows, runs = within+l.gas.scatter(), rows+float64(l.rows), runs+float64(l.runs)
	}
	labels, step := float64(len(w.labels)), all.to.Sub(all.from).Hours()/rows
	brief := slices.ContainsFunc(w.labels, func(l label) bool { return float64(l.rows)/float64(l.runs)*step < 1 })
	// The fewer the rows, the more must be explained.
	unexplained := min(0.5, rows/labels/50)
	isClear := total.n >= 3*labels && total.scatter() > total.n || total.n >= 1.5*labels && total.scatter() > 100*total.n
	return !w.many && brief && runs > labels && isClear && within < unexplained*total.scatter()
}
