package ingest

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/input"
)

var walks = flag.Int("walks", 4, "how many seeded walks of accidents to take")

// The model knows files as maps from a row's number to its text, and shares no code with ingest.
// Files whose names begin with h hold hours, and those with f flasks, whose numbers are negative.
type rows map[int]string

const pending, misdated = "pending", "misdated"

func isValue(text string) bool { return text != "" && text != pending && text != misdated }

// author is a file for as long as it has its name.
type author struct {
	name string
	last rows // as it was last seen
	held bool
}

type said struct {
	value string
	by    *author
}

type model struct {
	hold, mistyped bool // the path of the hours
	disk           map[string]rows
	authors        map[string]*author
	history        map[int][]said // the last one stands
}

func (m *model) isListed(name string) bool { return name[0] == 'f' || !m.mistyped }
func (m *model) isGone(a *author) bool     { return m.authors[a.name] != a || m.disk[a.name] == nil }

func (m *model) standing() map[int]said {
	all := map[int]said{}
	for key, list := range m.history {
		if len(list) > 0 {
			all[key] = list[len(list)-1]
		}
	}
	return all
}

func (m *model) inForce(a *author) (keys []int) {
	for key, s := range m.standing() {
		if s.by == a {
			keys = append(keys, key)
		}
	}
	return keys
}

// spoken gives what the present files say. The later name wins.
func (m *model) spoken() map[int]said {
	all := map[int]said{}
	for _, name := range slices.Sorted(maps.Keys(m.disk)) {
		for key, text := range m.disk[name] {
			if m.isListed(name) && isValue(text) {
				all[key] = said{text, m.authors[name]}
			}
		}
	}
	return all
}

// look applies the rules.
func (m *model) look(accept bool) {
	for name, now := range m.disk {
		if !m.isListed(name) {
			continue
		}
		a := m.authors[name]
		if a == nil || (len(m.inForce(a)) > 0 && !slices.ContainsFunc(slices.Collect(maps.Keys(now)), func(key int) bool { return a.last[key] != "" })) {
			a = &author{name: name}
		}
		a.last, m.authors[name] = maps.Clone(now), a
	}
	had, spoken := map[*author]int{}, m.spoken()
	lost := map[*author][]int{}
	for key, s := range m.standing() {
		had[s.by]++
		if _, speaks := spoken[key]; !speaks && !m.isGone(s.by) && (m.disk[s.by.name][key] == "" || !m.isListed(s.by.name)) {
			lost[s.by] = append(lost[s.by], key)
		}
	}
	for key, s := range spoken {
		if list := m.history[key]; len(list) == 0 || list[len(list)-1] != s {
			m.history[key] = append(list, s)
		}
	}
	m.lose(lost, had, accept)
}

func (m *model) lose(lost map[*author][]int, had map[*author]int, accept bool) {
	total, all, waiting, hold := 0, 0, 0, m.hold && !accept
	for a, n := range had {
		if a.name[0] == 'h' && !m.isGone(a) {
			total, all = total+len(lost[a]), all+n
		}
		if a.held {
			waiting += len(lost[a])
		}
	}
	for _, a := range m.authors {
		n, most := len(lost[a]), 2*len(lost[a]) > had[a]
		large := (most && (n > 100 || (a.name[0] == 'h' && total > 100 && 2*total > all))) || (a.held && waiting > 100)
		a.held = n > 0 && large && hold
	}
	m.apply(lost)
}

func (m *model) apply(lost map[*author][]int) {
	var dropped []*author
	for a, keys := range lost {
		switch {
		case a.held:
		case !m.isListed(a.name):
			dropped = append(dropped, a)
		default:
			for _, key := range keys {
				m.history[key] = nil
			}
		}
	}
	m.drop(dropped)
}

// drop unsays all that some files said. What a file that is gone had said before stands again.
func (m *model) drop(authors []*author) {
	for key, s := range m.standing() {
		list := slices.DeleteFunc(m.history[key], func(s said) bool { return slices.Contains(authors, s.by) })
		if n := len(list); n > 0 && slices.Contains(authors, s.by) && !m.isGone(list[n-1].by) {
			list = nil
		}
		m.history[key] = list
	}
}

// walk does the same things to a rig and to the model.
type walk struct {
	*rig
	model
	random *rand.Rand
	values int
	story  []string
}

func (w *walk) say(format string, args ...any) {
	w.story = append(w.story, fmt.Sprintf(format, args...))
}

func (w *walk) newValue() string {
	w.values++
	return strconv.FormatFloat(float64(400_000+w.values)/1000, 'f', -1, 64)
}

func timeOf(key int) time.Time { return noon.AddDate(-10, 0, 0).Add(time.Duration(key) * time.Hour) }

func (w *walk) save(name string) {
	var table strings.Builder
	table.WriteString(map[byte]string{'h': "time,co2,remark\n", 'f': "start,d14c,id\n"}[name[0]])
	for _, key := range slices.Sorted(maps.Keys(w.disk[name])) {
		when, text := timeOf(key), w.disk[name][key]
		if text == misdated {
			when, text = when.AddDate(200, 0, 0), "1"
		}
		fmt.Fprintf(&table, "%s,%s,F%d\n", when.Format(time.RFC3339), text, -key)
	}
	w.write(name, table.String())
}

// newFile covers the start of a period. Its first row is never edited away.
func (w *walk) newFile(name string, period int) {
	first, n, sign := 1+400*period, 60+w.random.IntN(300), 1
	if name[0] == 'f' {
		n, sign = n/30, -1
	}
	w.disk[name] = rows{}
	for i := range n {
		w.disk[name][sign*(first+i)] = w.newValue()
	}
	w.say("%s is new, with %d rows from %d", name, n, first)
}

func (w *walk) edit(name string) {
	file := w.disk[name]
	keys := slices.Sorted(maps.Keys(file))
	if name[0] == 'f' {
		slices.Reverse(keys)
	}
	if len(keys) == 1 || w.random.IntN(5) == 0 {
		key := keys[len(keys)-1] + keys[0]/max(keys[0], -keys[0])
		file[key] = w.newValue()
		w.say("%s gains %d", name, key)
		return
	}
	i := 1 + w.random.IntN(len(keys)-1)
	if name[0] == 'h' && w.random.IntN(3) == 0 {
		for _, key := range keys[1+i/4:] {
			delete(file, key)
		}
		w.say("%s is cut to %d rows", name, len(file))
		return
	}
	file[keys[i]] = []string{w.newValue(), "", pending, map[byte]string{'h': "", 'f': misdated}[name[0]]}[w.random.IntN(4)]
	w.say("%s has %q at %d", name, file[keys[i]], keys[i])
	maps.DeleteFunc(file, func(_ int, text string) bool { return text == "" })
}

// grow adds a row to the table with the newest hour, which is what ingest does least for.
func (w *walk) grow() {
	newest, key := "", 0
	for _, name := range slices.Sorted(maps.Keys(w.disk)) {
		if last := slices.Max(slices.Collect(maps.Keys(w.disk[name]))); last > key {
			newest, key = name, last
		}
	}
	if newest != "" {
		w.disk[newest][key+1] = w.newValue()
		w.say("%s gains %d", newest, key+1)
		w.save(newest)
	}
}

func (w *walk) accident() {
	names := []string{"h1.csv", "h2.csv", "h3.csv", "f1.csv", "f2.csv"}
	name := names[w.random.IntN(len(names))]
	other := name[:1] + "2.csv"
	switch n := w.random.IntN(12); {
	case w.disk[name] == nil && w.authors[name] != nil && n < 8:
		w.disk[name] = maps.Clone(w.authors[name].last)
		w.say("%s is back", name)
	case w.disk[name] == nil && w.authors[name] != nil:
		w.newFile(name, 4+len(w.story))
	case n == 0 && w.disk[other] != nil && other != name:
		w.disk[name] = maps.Clone(w.disk[other])
		w.say("%s is a copy of %s", name, other)
	case n <= 2 || w.disk[name] == nil:
		w.newFile(name, w.random.IntN(4))
	case n <= 4:
		delete(w.disk, name)
		w.remove(name)
		w.say("%s is gone", name)
		return
	default:
		w.edit(name)
	}
	w.save(name)
}

func (w *walk) entries() []input.Entry {
	return []input.Entry{{Path: map[bool]string{false: "h*.csv", true: "g*.csv"}[w.mistyped]}, {Path: "f*.csv"}}
}

// command forgets a file that is gone, or accepts what is held.
func (w *walk) command() {
	if slices.ContainsFunc(slices.Collect(maps.Values(w.authors)), func(a *author) bool { return a.held }) {
		w.say("accept")
		w.did(w.worker.Accept(w.Context(), w.settings(), "."))
		w.look(true)
		return
	}
	for _, name := range slices.Sorted(maps.Keys(w.authors)) {
		if w.disk[name] != nil || len(w.inForce(w.authors[name])) == 0 {
			continue
		}
		w.say("forget %s", name)
		w.did(w.worker.Forget(w.Context(), w.settings(), name, "a test"))
		var all []*author
		for _, list := range w.history {
			for _, s := range list {
				if s.by.name == name && !slices.Contains(all, s.by) {
					all = append(all, s.by)
				}
			}
		}
		w.drop(all)
		return
	}
}

func (w *walk) check() {
	w.Helper()
	got, want := map[int]string{}, map[int]string{}
	for _, o := range slices.Concat(kinds(w.logged())...) {
		got[int(o.Start.Sub(timeOf(0)).Hours())] = fmt.Sprint(o.Values[0].Value)
	}
	for key, s := range w.standing() {
		want[key] = s.value
	}
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want))) {
		if got[key] != want[key] {
			w.Fatalf("%s\nrow %d is %q in the log, and %q in the model\n%s", strings.Join(w.story, "\n"), key, got[key], want[key], w.warnings())
		}
	}
	held := slices.ContainsFunc(slices.Collect(maps.Values(w.authors)), func(a *author) bool { return a.held })
	if held != strings.Contains(w.warnings(), "ffco2 accept") || w.disagree() != strings.Contains(w.warnings(), "disagrees") {
		w.Fatalf("%s\nheld: %v, disagreement: %v, but the warnings are\n%s", strings.Join(w.story, "\n"), held, w.disagree(), w.warnings())
	}
}

func (m *model) disagree() bool {
	spoken := m.spoken()
	for name, file := range m.disk {
		for key, text := range file {
			if m.isListed(name) && isValue(text) && spoken[key].value != text {
				return true
			}
		}
	}
	return false
}

func TestARandomWalkOfAccidentsFollowsTheModel(t *testing.T) {
	for seed := range *walks {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			w := &walk{random: rand.New(rand.NewPCG(uint64(seed), 12))}
			w.model = model{hold: seed%2 == 0, disk: map[string]rows{}, authors: map[string]*author{}, history: map[int][]said{}}
			w.rig = newRig(t, w.entries()...)
			w.worker.Config.HoldLargeLosses = w.hold
			for range 60 {
				w.step()
			}
		})
	}
}

func (w *walk) step() {
	switch n := w.random.IntN(20); {
	case n < 3:
		w.command()
		w.check()
	case n == 3 || (w.mistyped && n < 12):
		w.mistyped = !w.mistyped
		w.say("the path is mistyped: %v", w.mistyped)
		w.restart(w.entries()...)
	case n > 14:
		w.grow()
	default:
		w.accident()
	}
	switch n := w.random.IntN(6); {
	case n == 0 || w.mistyped: // a service does not watch a file that it has no path for
		w.once()
	case n == 1:
		w.restartWithoutCache()
		fallthrough
	default:
		w.settle()
	}
	w.look(false)
	w.check()
}
