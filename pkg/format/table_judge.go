package format

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// doubt is what a watched column may mean for the rows. If it is sure that the
// values would be wrong, the file is refused. Otherwise it gets a warning.
type doubt struct {
	topic, message string
	sure           bool
}

// judges are asked in turn about each watched column. The first with a topic has the word.
var judges = []func(*tableReader, *watched) doubt{
	(*tableReader).judgeType,
	(*tableReader).judgeSwitch,
	(*tableReader).judgeValve,
	(*tableReader).judgePlace,
	(*tableReader).judgeParameter,
	(*tableReader).judgeFlag,
	(*tableReader).judgePattern,
}

func (t *tableReader) judgeColumns() error {
	for i := range t.watched {
		w := &t.watched[i]
		if len(w.labels) == 0 {
			continue
		}
		t.judgeZone(w)
		t.judgeUnit(w)
		for _, judge := range judges {
			d := judge(t, w)
			if d.topic == "" {
				continue
			}
			if d.sure && t.rowKind == obs.Reading {
				return errors.New(d.message)
			}
			if d.message != "" {
				t.warn("ignored "+d.topic, "%s", d.message)
			}
			break
		}
	}
	t.watched = nil
	return nil
}

// dismissed reports whether the options say that the table has no column of a key.
func (t *tableReader) dismissed(key string) bool {
	return t.isNamed(key) && t.opt.Columns[key] == ""
}

// texts lists the labels that pass a test.
func (w *watched) texts(pass func(string) bool) (list []string) {
	for _, l := range w.labels {
		if pass(l.text) {
			list = append(list, l.text)
		}
	}
	return list
}

func isFilled(s string) bool { return !text.Missing(s) }
func isAirWord(s string) bool {
	return airWords.MatchString(plain(s)) && !isTank(s)
}

func isText(s string) bool {
	_, number := text.Number(s)
	return !number && isFilled(s)
}

func (w *watched) holds() string {
	list := w.texts(isFilled)
	if len(list) > 10 {
		list = append(list[:10], "…")
	}
	return fmt.Sprintf("the column %q holds %s", w.name, strings.Join(list, ", "))
}

// commonest gives the label of the most rows, among those that pass a test if any does.
func (w *watched) commonest(pass func(string) bool) string {
	rank := func(l label) int {
		if pass(l.text) {
			return l.rows
		}
		return 0
	}
	return slices.MaxFunc(w.labels, func(a, b label) int { return rank(a) - rank(b) }).text
}

// chooseType gives the options that take only the rows with one label.
func (t *tableReader) chooseType(w *watched, example string) string {
	choice := fmt.Sprintf("types: [%q]", example)
	if w.place != t.gas {
		choice = fmt.Sprintf("columns: {type: %q}, %s", w.name, choice)
	}
	return fmt.Sprintf(`list the right ones, as in %s, or set columns: {type: ""} to take all`, choice)
}

// judgeType finds rows that may be of a tank.
func (t *tableReader) judgeType(w *watched) doubt {
	hasAir := len(w.texts(isAirWord)) > 0
	d := doubt{topic: "type", sure: hasAir && !w.many && w.overlaps() && len(w.texts(isFilled)) == len(w.labels)}
	switch {
	case !w.varies() || t.dismissed("type") || len(t.opt.Types) > 0:
		return doubt{}
	case w.tank != "":
		d.message = fmt.Sprintf("the column %q holds %q, which may not be air", w.name, w.tank)
	case t.hasUnknownTypes(w, hasAir):
		d.message, d.sure = w.holds()+", and it is not known which of them are air", d.sure && t.Averaging && w.place == t.gas
	default:
		return doubt{}
	}
	d.message += ": " + t.chooseType(w, w.commonest(func(s string) bool { return isAirWord(s) || !hasAir && !isTank(s) }))
	return d
}

func (t *tableReader) hasUnknownTypes(w *watched, hasAir bool) bool {
	unknown := w.texts(func(s string) bool { return isFilled(s) && !isAirWord(s) && !sampleWords.MatchString(plain(s)) })
	if len(unknown) == 0 || w.place != t.gas && !madeOf(w.words, typeWords) {
		return false
	}
	return hasAir || t.rowKind == obs.Reading && (w.place == t.gas || t.Averaging && !w.many && w.overlaps())
}

var code = regexp.MustCompile(`(?i)^(\d{0,5}(\.0+)?|true|false|yes|no|on|off|[tfyn])$`)

// isCoded reports whether a column holds a few whole numbers, or yes and no.
func (w *watched) isCoded() bool {
	return w.varies() && len(w.labels) <= 10 && len(w.texts(code.MatchString)) == len(w.labels)
}

// judgeSwitch finds a column such as is_cal, or a tank_id that only some rows fill.
func (t *tableReader) judgeSwitch(w *watched) doubt {
	isSwitch := w.isCoded() || w.varies() && len(w.texts(isFilled)) < len(w.labels)
	if t.rowKind != obs.Reading || !isSwitch || !madeOf(w.words, switchWords) || !tankWords.MatchString(w.words) {
		return doubt{}
	}
	return t.mayBeInlets(w, "type", ", and every row is taken as air")
}

func (t *tableReader) judgeValve(w *watched) doubt {
	named := strings.Contains(w.words, "valve") && len(t.opt.Valve.Air) == 0
	// A valve that controls a flow has a position of any size.
	if !named && (!w.varies() || w.many || !valveWords.MatchString(w.words)) {
		return doubt{}
	}
	if len(w.texts(isText)) > 0 {
		return t.mayBeInlets(w, "valve", ", and every row is taken as air")
	}
	position, _ := text.Number(w.commonest(isFilled))
	if len(t.opt.Valve.Air) > 0 {
		return doubt{topic: "valve", message: otherValveWarning(w.name, w.texts(isFilled), int(position))}
	}
	return doubt{topic: "valve", message: fmt.Sprintf("the column %q is not read, so every row is taken as air: to choose, set valve: {column: %[1]q, air: [%d]} with the right positions", w.name, int(position))}
}

func (t *tableReader) mayBeInlets(w *watched, topic, why string) doubt {
	if t.dismissed("type") || len(t.opt.Types) > 0 {
		return doubt{topic: topic}
	}
	return doubt{topic: topic, message: w.holds() + why + ": " + t.chooseType(w, w.commonest(func(s string) bool { return isFilled(s) || !w.overlaps() }))}
}

// inletKeys are the options that choose rows, with the words of their columns.
var inletKeys = []struct {
	key     string
	words   *regexp.Regexp
	unclear bool // the words may mean something else
	option  func(Options) string
}{
	{"height", heightWords, false, func(o Options) string { return o.Height }},
	{"port", portWords, false, func(o Options) string { return o.Port }},
	{"site", siteWords, false, func(o Options) string { return o.Site }},
	{"port", placeWords, true, func(o Options) string { return o.Port }},
	{"site", locationWords, true, func(o Options) string { return o.Site }},
}

// placeInlets gives an option such as port its column, if that has an unusual name.
func (l layout) placeInlets(o Options) {
	for _, in := range inletKeys {
		if _, chosen := o.Columns[in.key]; chosen || in.option(o) == "" {
			continue
		}
		for i, name := range l.names {
			if !l.has(in.key) && !l.isUsed(i) && !in.unclear && madeOf(plain(name), in.words) {
				l.places[in.key] = i
			}
		}
	}
}

// namesSeveral is false for a column of measurements.
func (w *watched) namesSeveral() bool {
	return len(w.texts(isFilled)) > 1 && (!w.many || len(w.texts(isText)) > 0)
}

// alternates reports whether the labels take turns. Those of flasks must stand side by side, or be places.
func (t *tableReader) alternates(w *watched) bool {
	return w.overlaps() && (t.rowKind == obs.Reading || w.separates(t.times) || locationWords.MatchString(w.words))
}

// judgePlace finds rows from several inlets or sites.
func (t *tableReader) judgePlace(w *watched) doubt {
	if !w.namesSeveral() {
		return doubt{}
	}
	// Whoever has chosen rows already may have meant these.
	chosen := slices.Concat([]string{t.opt.Site, t.opt.Height, t.opt.Port}, t.opt.Types)
	unchosen := strings.Join(chosen, "") == "" && len(t.opt.Valve.Air) == 0
	for _, in := range inletKeys {
		if !madeOf(w.words, in.words) || in.unclear && !t.alternates(w) {
			continue
		}
		key, first := in.key, w.texts(isFilled)[0]
		if slices.Contains(chosen, allInlets) || t.dismissed(key) {
			return doubt{topic: key}
		}
		if _, err := strconv.ParseFloat(inletName(first), 64); err != nil && key == "height" {
			key = "port"
		}
		return doubt{key, fmt.Sprintf("%s, and a station is one inlet: choose with columns: {%s: %q}, %[2]s: %[4]q, or set %s: all", w.holds(), key, w.name, first, in.key),
			!in.unclear && w.overlaps() && unchosen}
	}
	return doubt{}
}

// judgeParameter finds a table with a row for each substance.
func (t *tableReader) judgeParameter(w *watched) doubt {
	substances := w.texts(func(s string) bool { return substanceWords.MatchString(plain(s)) })
	if len(t.columns) != 1 || t.dismissed("type") || len(w.texts(isText)) < 2 || !parameterWords.MatchString(w.words) || len(substances) == 0 {
		return doubt{}
	}
	gas := t.columns[0].species.String()
	own := w.commonest(func(s string) bool {
		return slices.Contains(strings.Fields(plain(s)), gas) || gas == "co" && namesCO.MatchString(plain(s)) && plain(s) != "co2"
	})
	return doubt{"type", fmt.Sprintf("%s, but every row would be read as %s: %s", w.holds(), gas, t.chooseType(w, own)), t.opt.Columns[gas] != "" && w.overlaps()}
}

// judgeFlag finds a judgement of the rows that is not heeded.
func (t *tableReader) judgeFlag(w *watched) doubt {
	switch named := t.isNamedLikeAFlag(w); {
	case t.isNamed("flag") || !w.varies():
		return doubt{}
	case named && t.hasFlags() && t.rowKind == obs.Reading && statusWords.MatchString(w.words) && w.isCoded():
		return t.mayBeInlets(w, "flag", " in rows that no flag rejects")
	case (!named || t.hasFlags()) && (w.fault == "" || t.has("flag")):
		return doubt{}
	}
	good := w.commonest(func(s string) bool { return s != w.fault || s == "" })
	bad := cmp.Or(w.fault, w.commonest(func(s string) bool { return s != good }))
	holds := w.holds()
	if w.fault != "" {
		holds = fmt.Sprintf("the column %q holds %q", w.name, w.fault)
	}
	return doubt{topic: "flag", message: fmt.Sprintf(`%s, and is not read: if it judges the rows, give each value its meaning, as in columns: {flag: %q}, flags: {good: [%q], rejected: [%q]}; if not, set columns: {flag: ""}`,
		holds, w.name, good, bad)}
}

func (t *tableReader) isNamedLikeAFlag(w *watched) bool {
	named := flagWords.MatchString(w.words) || (madeOf(w.words, errorWords) || madeOf(w.words, faultWords)) && w.isCoded()
	// The flag of another substance says nothing of ours.
	return named && len(w.labels) <= maxLabels/2 && !t.namesOtherSubstance(w.words)
}

func (t *tableReader) namesOtherSubstance(words string) bool {
	s, ok := speciesOf(cell(speciesWord.FindStringSubmatch(words), 1))
	return substanceWords.MatchString(words) && (!ok || !t.has(s.String()))
}

// judgePattern goes by what a column does, whatever its name.
func (t *tableReader) judgePattern(w *watched) doubt {
	switch {
	case t.rowKind != obs.Reading || !w.varies() || t.has("ffco2"): // results have a row for each method
	case w.separates(t.times):
		return t.mayBeInlets(w, "type", ", and tells apart rows of the same time, as of several inlets")
	case t.Averaging && w.steps(t.times) && !substanceWords.MatchString(w.words):
		return t.mayBeInlets(w, "type", fmt.Sprintf(", and %s steps with it, as with tanks or several inlets", t.columns[0].species))
	}
	return doubt{}
}

func (t *tableReader) judgeZone(w *watched) {
	c := &t.clock
	if first := w.labels[0].text; zoneKeyWords.MatchString(w.words) && isFilled(first) && strings.Trim(first, "+0:.") != "" && !zeroOffset.MatchString(first) {
		w.zone = cmp.Or(w.zone, first)
	}
	// A station's code may be spelt like a zone.
	if w.zone != "" && !c.zoneKnown && !t.dismissed("timezone") && !siteWords.MatchString(w.words) {
		c.zoneHint = cmp.Or(c.zoneHint, w.name+": "+w.zone)
	}
}

func (t *tableReader) judgeUnit(w *watched) {
	mass, ok := parseMass(w.mass)
	for _, gas := range t.columns {
		follows := w.place == gas.value+1 && mass.ppbOfCO() != gas.factor
		if ok && gas.unitAt < 0 && !t.namesOtherSubstance(w.words) && (follows || gas.unit == "" && (gas.species == obs.CO || len(t.columns) == 1)) {
			t.doubtUnit(gas.species, fmt.Sprintf("the column %q", w.name), w.mass, mass.name())
		}
	}
}
