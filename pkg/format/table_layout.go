package format

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

// layout is the meaning of a plain table's row of names.
type layout struct {
	names      columns
	places     map[string]int // by column key
	notes      []string       // by place
	twice      error
	smallDelta int // the place of δ14C
}

func (l layout) place(key string) int {
	if i, ok := l.places[key]; ok {
		return i
	}
	return -1
}

// first gives the place of the first of the keys that has one, or -1.
func (l layout) first(keys ...string) int {
	return l.place(keys[max(slices.IndexFunc(keys, func(key string) bool { return l.has(key) }), 0)])
}

func (l layout) has(keys ...string) bool {
	return slices.ContainsFunc(keys, func(key string) bool { return l.place(key) >= 0 })
}

func (l layout) hasTime() bool {
	return l.has("time", "date", "start", "start_date", "end", "end_date", "year")
}

func (l layout) hasSpecies() bool { return l.has(gasNames...) || l.has(weatherNames...) }

func (l layout) isTable() bool { return l.hasTime() && l.hasSpecies() }

// score tells how much a line looks like the row of names.
func (l layout) score() int {
	n := 0
	for key := range l.places {
		if !isWeather(key) {
			n++
		}
	}
	if l.isTable() {
		return 100 + n
	}
	return n
}

func newLayout(names columns, o Options) layout {
	l := layout{names: names, places: map[string]int{}, notes: make([]string, len(names))}
	for key, name := range o.Columns {
		if i := names.place(name); i >= 0 && name != "" {
			l.places[key] = i
		}
	}
	rivals := l.placeColumns(o)
	l.chooseRadiocarbon(rivals, o)
	l.placeInlets(o)
	l.leaveOutWeather(rivals, o)
	for _, key := range slices.Sorted(maps.Keys(rivals)) {
		l.twice = fmt.Errorf("both column %d, %q, and column %d, %q, could be %s: rename one, or choose with columns: {%[5]s: …}",
			l.places[key]+1, names[l.places[key]], rivals[key]+1, names[rivals[key]], key)
	}
	// pandas writes its index, which is often the time, without a name.
	if !l.hasTime() && len(names) > 1 && names[0] == "" && l.hasSpecies() {
		l.places["time"] = 0
	}
	return l
}

// placeColumns places the keys that the options leave open. A rival is a second
// column with as good a claim to a key.
func (l layout) placeColumns(o Options) (rivals map[string]int) {
	named, ranks, rivals := slices.Collect(maps.Values(l.places)), map[string]int{}, map[string]int{}
	for i, h := range l.headings() {
		l.notes[i] = h.note
		if h.key == "month" && i > 0 && l.place("hour") == i-1 && l.has("month", "date", "time", "day_of_year") {
			h.key = "minute" // mm
		}
		if _, chosen := o.Columns[h.key]; h.key == "" || h.key[0] == '_' || chosen || slices.Contains(named, i) {
			continue
		}
		if rank, again := ranks[h.key]; !again || h.rank > rank {
			l.places[h.key], ranks[h.key] = i, h.rank
			delete(rivals, h.key)
		} else if h.rank == rank {
			rivals[h.key] = i
		}
	}
	return rivals
}

var valueNames = slices.Concat(otherRadiocarbon, gasNames)

// headings reads the names. A bare "±", or one of several flags, belongs to the gas before it.
func (l layout) headings() []heading {
	headings, flags, gas := make([]heading, len(l.names)), 0, ""
	for i, name := range l.names {
		headings[i] = readHeading(name)
		if headings[i].key == "flag" {
			flags++
		}
	}
	for i := range headings {
		h := &headings[i]
		if h.key == "flag" && flags > 1 && gas != "" {
			h.key = "_flag"
		}
		for _, name := range valueNames {
			if h.key == name || l.place(name) == i {
				gas = name
			}
		}
		if strings.HasPrefix(h.key, "_") {
			h.key, h.rank = gas+h.key, min(h.rank, 0)-1
		} else if !strings.HasPrefix(h.key, gas) && l.place(gas) != i {
			gas = ""
		}
	}
	return headings
}

// listNames keeps a message short, and says how many names it leaves out.
func listNames(names []string) string {
	var shown []string
	for length := 0; len(shown) < len(names) && length < 400; {
		name := shorten(names[len(shown)])
		shown, length = append(shown, name), length+len(name)+2
	}
	if more := len(names) - len(shown); more > 0 {
		shown = append(shown, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(shown, ", ")
}

// validate tells what keeps the layout from being used.
func (l layout) validate(o Options) error {
	list := listNames(l.names)
	for _, key := range slices.Sorted(maps.Keys(o.Columns)) {
		if o.Columns[key] != "" && !l.has(key) {
			return fmt.Errorf("there is no column %q, which columns.%s names; the columns are: %s", o.Columns[key], key, list)
		}
	}
	switch {
	case !l.hasTime():
		return fmt.Errorf("no column is known to be the time: give its name or number, as in columns: {time: NAME}; the columns are: %s", list)
	case !l.hasSpecies() && l.smallDelta >= 0:
		return errors.New(smallDeltaAdvice(l.names[l.smallDelta]))
	case !l.hasSpecies() && otherMeasure.MatchString(strings.ToLower(list)):
		return fmt.Errorf("no column is known to be a species, and radiocarbon is read only as Δ14C, F14C or pMC; the columns are: %s", list)
	case !l.hasSpecies():
		return fmt.Errorf("no column is known to be a species: name one, as in columns: {co2: NAME}; the columns are: %s", list)
	}
	return l.twice
}

// kind tells what the rows are, where neither they nor the options say.
func (l layout) kind() obs.Kind {
	period := l.has("end", "end_date") && l.has("start", "start_date", "time", "date", "year")
	id := strings.ToLower(cell(l.names, l.place("id")))
	fromLaboratory := l.has("ffco2_unc") && l.has("co_excess_unc")
	if period || fromLaboratory || l.smallDelta >= 0 || l.has(obs.D14C.String()) || strings.Contains(id, "flask") || strings.Contains(id, "sample") {
		return obs.Sample
	}
	return obs.Reading
}

func (l layout) isUsed(place int) bool { return l.keyOf(place) != "" }

func (l layout) keyOf(place int) (first string) {
	for key, i := range l.places {
		if i == place && (first == "" || key < first) {
			first = key
		}
	}
	return first
}

// ignored lists the columns that have no meaning.
func (l layout) ignored() (names []string) {
	for i, name := range l.names {
		if name != "" && !l.isUsed(i) {
			names = append(names, shorten(name))
		}
	}
	return names
}
