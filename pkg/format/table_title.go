package format

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

// What the lines around a table say about its values. An option always overrules them.

const zoneAdvice = "set timezone, to a place such as Europe/Berlin, an offset such as +01:00, or UTC"

var (
	// No digit may stand between the words, or a line such as "Date: 5 May, 10:00 CEST" would count.
	zoneInTitle = regexp.MustCompile(`(?i:\b(?:local (?:standard )?time|ortszeit|lokalzeit)\b)|(?i:\b(?:time ?zone|zeitzone|times?|timestamps?|zeit(?:en|angaben)?|dates?)\b)\D{0,30}?\b` +
		`((?:UTC|GMT)(?: ?[+-] ?[\d:]+)?|local|LS?T|[CEW]ES?T|MES?Z|[ECMP][SD]T|BST|[JKI]ST|NZ[SD]T|AE[SD]T|(?:Europe|America|Asia|Africa|Australia|Pacific)/\w+)\b`)
	zoneName = regexp.MustCompile(`\b(?:(?i:UTC|GMT|TU) ?[+−-] ?0?[1-9][\d:]*|[CE]ES?T|MES?Z|(?:[ECMP]|AK|NZ|A[ECW])[SD]T|[BHJKL]ST|SAST|SGT|HKT|MSK|BRT|(?:Europe|America|Asia|Africa|Australia|Pacific|US)/[A-Z]\w+)\b`)
	// Any other abbreviation that ends in T, and Indonesia's.
	someZone  = regexp.MustCompile(`(?i:\b(?:times?|timestamps?|clock|waktu)\b(?: are| is| given| in|\W)+)([A-Z]{2,3}T|WIB|WITA)\b`)
	clockTime = regexp.MustCompile(`\b\d\d?:\d\d\b`)
	// The zone of a single time, such as that of the export, says nothing of the rows.
	timeWithZone = regexp.MustCompile(`\d:\d\d(?: ?[APap][Mm])? ?\(?(?:[A-Z][A-Za-z]* ?){1,4}(?:[+-][\d:]+)?`)
	zeroOffset   = regexp.MustCompile(`(?i)\b(?:utc|gmt|universal time|greenwich)\b(?: ?[+-] ?[0:]+)?(?:$|[^ +−\d-]| [^+−-])|(?:zone|tz|offset)\W+[0:]+\W*$`)
)

// titleZone gives the words with which some lines speak of times that are not UTC, unless
// they say that times are UTC. It is not sure if the words may be about something else.
func titleZone(title []string) (words string, sure bool) {
	var hint string
	for _, line := range title {
		for _, m := range zoneInTitle.FindAllStringSubmatch(line, -1) {
			if seconds, ok := stamp.Offset(m[1]); !ok || seconds != 0 {
				words = cmp.Or(words, m[0])
			} else if !strings.Contains(m[0], " not ") {
				return "", false
			}
		}
		rest := timeWithZone.ReplaceAllString(line, " ")
		switch says, hasUTC := plain(rest), zeroOffset.MatchString(rest); {
		case localTimeWords.MatchString(says) && !hasUTC:
			words = cmp.Or(words, quote(line))
		case mayNameZone(rest, says, hasUTC):
			hint = cmp.Or(hint, quote(line))
		}
	}
	return cmp.Or(words, hint), words != ""
}

func mayNameZone(line, says string, hasUTC bool) bool {
	return localTimeWords.MatchString(says) || zoneName.MatchString(line) || offsetWords.MatchString(says) ||
		(zoneKeyWords.MatchString(says) || someZone.MatchString(line)) && !hasUTC ||
		localHintWords.MatchString(otherTimeWords.ReplaceAllString(says, " ")) && (!hasUTC || strings.Contains(says, "not "))
}

func quote(line string) string { return shorten(strings.Trim(line, padding+`#"`)) }

// "Period ending 31 March" is about the file, not about each row.
var dateFollows = regexp.MustCompile(`^(on |date |time )?(\d|of (the )?(data|record|file)|jan|feb|mar(ch)? |apr|may|jun|jul|aug|sep|oct|nov|dec(ember)? )`)

// stampIn tells which part of its period a line says that a time marks, and whether that is sure.
func stampIn(line string) (marks string, sure bool) {
	says := plain(line)
	has := func(words *regexp.Regexp) bool {
		at := words.FindStringIndex(says)
		return at != nil && (strings.Contains(says[at[0]:at[1]], "hour") || !dateFollows.MatchString(says[at[1]:]))
	}
	sure = !beginningWords.MatchString(says)
	switch {
	case has(endingWords), has(endOfWords) && timeWords.MatchString(says):
		return "end", sure
	case has(middleOfWords) && timeWords.MatchString(says):
		return "middle", sure
	case endsItsExample(line):
		return "end", false
	case !has(stampHintWords) || strings.Contains(says, "start") || strings.Contains(says, "begin"):
		return "", false
	case partWords.MatchString(says):
		return "middle", false
	}
	return "end", false
}

// endsItsExample knows "01:00 is the mean from 00:00 to 01:00" in any language.
func endsItsExample(line string) bool {
	times := clockTime.FindAllString(line, 4)
	return len(times) == 3 && times[0] == times[2] && times[0] != times[1]
}

// readTitleStamp serves a table whose columns do not say what its times mark.
func (t *tableReader) readTitleStamp() {
	for _, line := range t.title {
		if marks, sure := stampIn(line); sure {
			t.stamp = cmp.Or(t.stamp, marks)
		}
	}
}

func (t *tableReader) doubtStamp(words, marks string) {
	if marks != "" && t.stamp == "" && t.rowKind == obs.Reading && !t.has("start", "start_date") {
		t.warn("stamp", "the file says %q, but each time is taken as the start of its period: set stamp: %s, or stamp: start", quote(words), marks)
	}
}

var (
	anyUnit     = regexp.MustCompile(massUnit.String() + `|\bpp[mb]v?\b|mol ?/ ?mol`)
	afterNumber = regexp.MustCompile(`(?:^|[^\pL\d.])[\d.,]*\d ?$`)
	namesCO     = vocabulary(`co carbon_monoxide kohlen(stoff)?monoxid monox[yi]d[eo]*`)
)

// massIn finds a mass concentration that a line may state for a gas. It is sure if the
// gas is named before it, or if the table has no other substance.
func (t *tableReader) massIn(line string, s obs.Species) (unit string, sure bool) {
	line = fold(line)
	isGas := func(text string) bool {
		words := strings.Fields(plain(text))
		return slices.Contains(words, s.String()) || s == obs.CO && namesCO.MatchString(plain(text)) && !slices.Contains(words, "co2")
	}
	alone := t.hasOneSubstance()
	from := 0
	for _, at := range anyUnit.FindAllStringIndex(line, 50) {
		before := line[from:at[0]]
		from = at[1]
		mass, ok := parseMass(line[at[0]:at[1]])
		switch {
		case !ok || afterNumber.MatchString(before): // a limit or a precision
		case isGas(before), alone && !substanceWords.MatchString(plain(line)):
			return mass.name(), !convertedWords.MatchString(plain(line))
		case !substanceWords.MatchString(plain(before)) && (s == obs.CO || isGas(line)):
			unit = mass.name()
		}
	}
	return unit, false
}

// titleUnit gives the unit that the title states for a column which has none of its own.
func (t *tableReader) titleUnit(c valueColumn) string {
	name := cell(t.names, c.value)
	var found, doubted, doubt string
	for _, line := range t.title {
		if c.species == obs.D14C && bare14C.MatchString(plain(name)) && !strings.ContainsAny(line, "Δ∆‰") {
			found = cmp.Or(found, modernMeasure(fold(line)))
		}
		if unit, sure := t.massIn(line, c.species); sure && c.species == obs.CO {
			found = cmp.Or(found, unit)
		} else if unit != "" && doubt == "" {
			doubted, doubt = unit, line
		}
	}
	if found == "" && doubt != "" {
		t.doubtUnit(c.species, "the title", doubt, doubted)
	}
	return found
}

var bare14C = regexp.MustCompile(`^(14 ?c(o2)?|c ?14)$`)

// titleConditions gives the line that states the temperature or pressure of mass concentrations.
func (t *tableReader) titleConditions() string {
	for _, line := range t.title {
		if line = fold(line); massUnit.MatchString(line) || referenceWords.MatchString(plain(line)) {
			if conditions := celsius.FindString(line) + " " + kelvin.FindString(line) + " " + pressure.FindString(line); strings.TrimSpace(conditions) != "" {
				return " at " + conditions
			}
		}
	}
	return ""
}

var (
	statedFill  = regexp.MustCompile(`(?:missing|fill[ _]?value|no[ _]?data|invalid|fehlwert|fehlend|ausfall|manquant|faltante|ontbrekend)[^\d-]{0,30}(-\d+(?:\.\d+)?|9{3,}(?:\.9+)?)(?:$|[^\d.-]|\.(?:$|\D))`)
	twoSigmaAll = regexp.MustCompile(`(?:uncertaint|error|fehler|unsicherheit|incertitude)[^\d]{0,40}(?:2 ?-?(?:σ|sigma|sd\b|standard dev)|k ?= ?2\b)`)
)

// readTitle takes what the title says of the values, once the columns are settled.
func (t *tableReader) readTitle() {
	for _, line := range t.title {
		says := plain(line)
		if m := statedFill.FindStringSubmatch(signs.Replace(fold(line))); m != nil && !slices.Contains(t.opt.Missing, m[1]) && len(t.opt.Missing) < maxNotes {
			t.opt.Missing = append(slices.Clip(t.opt.Missing), m[1])
			t.note("%s stands for no value, as the title says", m[1])
		}
		if longMeanWords.MatchString(says) && t.opt.Kind == 0 && t.rowKind == obs.Reading && !hourlyWords.MatchString(says) {
			t.warn("kind", "the title says %q, but the rows are taken as hourly readings: set kind: series, or kind: reading", quote(line))
		}
		if wetWords.MatchString(says) && t.has("co2") && !t.isNamed("co2") && !t.opt.Water.isSet() && !strings.Contains(says+fold(t.names[t.place("co2")]), "dry") {
			t.warn("wet", "the title says %q, but co2 is taken as that of dry air: name the column of H2O under water, or, to use it as it is, set columns: {co2: %q}", quote(line), t.names[t.place("co2")])
		}
		t.doubtSmallDelta(line)
		marks, _ := stampIn(line)
		t.doubtStamp(line, marks)
	}
}

var signs = strings.NewReplacer("−", "-", "–", "-")

func (t *tableReader) doubtSmallDelta(line string) {
	name := cell(t.names, t.place("d14c"))
	says := isSmallDelta(line) && !strings.ContainsAny(name+strings.Join(t.title, ""), "Δ∆") || unfractionatedWords.MatchString(plain(line))
	if name != "" && says && !t.radiocarbon.modern && t.opt.Units["d14c"] == "" {
		t.warn("small delta", "the header speaks of δ14C, but %q is taken as Δ14C, which is corrected for fractionation: set units: {d14c: uncorrected}, or units: {d14c: permil}", name)
	}
}

// readRemark looks at a line below the names. Rows have been read by then, so it can only warn.
func (t *tableReader) readRemark(line string) {
	if words, _ := titleZone([]string{line}); words != "" && !t.clock.zoneKnown {
		t.clock.zoneHint = cmp.Or(t.clock.zoneHint, words)
	}
	marks, _ := stampIn(line)
	t.doubtStamp(line, marks)
	for _, c := range t.columns {
		if unit, _ := t.massIn(line, c.species); unit != "" && c.unit == "" && c.unitAt < 0 {
			t.doubtUnit(c.species, "a remark", line, unit)
		}
	}
}
