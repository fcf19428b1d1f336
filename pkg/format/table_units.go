package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A gas's unit is that of the options, or else of its name, of a row below the
// names, of a column of units, or of the title.

var (
	// A density or a signal, which no factor makes a mole fraction.
	otherUnit = regexp.MustCompile(`^(%|m?v|volts?|counts|(k?g|[mμun]?mol)[ /._·]*m[ ^*]*-?3)$`)
	statistic = regexp.MustCompile(`(?i)^(avg|smp|mean|average)$`)
)

// takeUnits reports whether a row holds the unit of some column, and if so notes all it holds.
func (t *tableReader) takeUnits(cells []string) bool {
	unitOf := func(place int) string { return strings.ToLower(strings.Trim(cell(cells, place), "()[]-")) }
	if !slices.ContainsFunc(t.columns, func(c valueColumn) bool {
		unit := cell(cells, c.value)
		_, err := unitFactor(c.species, unit)
		return err == nil && !text.Missing(unit) || massUnit.MatchString(fold(unit)) || otherUnit.MatchString(fold(unitOf(c.value)))
	}) {
		forTime := t.takeTimeNotes(cells)
		return t.takeWeatherUnits(cells) || forTime
	}
	if under := cell(cells, t.place("d14c")); strings.HasPrefix(under, "δ") {
		t.doubtSmallDelta("δ14C")
	}
	for _, c := range t.columns {
		if factor, err := unitFactor(c.species, unitOf(c.value)); err == nil && t.notes[c.value] != "" && unitOf(c.value) != "" && factor != c.factor {
			t.doubtUnit(c.species, fmt.Sprint("line ", t.line), cell(cells, c.value), cell(cells, c.value))
		}
	}
	for i := range t.notes {
		t.notes[i] = cmp.Or(t.notes[i], unitOf(i))
	}
	return true
}

// takeTimeNotes serves a row that says something such as "PST" under the time.
func (t *tableReader) takeTimeNotes(cells []string) (found bool) {
	for _, place := range t.clock.places() {
		note := cell(cells, place)
		if says := plain(note); isLocal(says) || utcWords.MatchString(says) || endWords.MatchString(says) || orderNote.MatchString(fold(note)) || countFrom.MatchString(note) {
			t.notes[place], found = t.notes[place]+" "+fold(note), true
		}
	}
	// A gas's cell that is not understood must still be told.
	return found && !slices.ContainsFunc(t.columns, func(c valueColumn) bool { return !text.Missing(cell(cells, c.value)) })
}

// takeRemark tells of a line that is neither names, units nor data.
func (t *tableReader) takeRemark(cells []string) {
	line := strings.Join(cells, " ")
	if strings.Trim(line, "-=: ") == "" {
		return
	}
	t.readRemark(line)
	for _, c := range t.columns {
		switch under := cell(cells, c.value); {
		case !t.afterName || text.Missing(under):
		case statistic.MatchString(under):
			return
		case c.unit == "":
			t.warn("remark", "line %d is no row of data, and its %.40q under %s is not understood: if that is a unit, set units: {%[3]s: …}", t.line, under, c.species)
		}
	}
	t.Remarks++
	t.warn("remark", "line %d is no row of data, and is left out", t.line)
}

// doubtUnit warns of a unit that may be that of a gas, but is not applied.
func (t *tableReader) doubtUnit(s obs.Species, where, words, unit string) {
	if t.opt.Units[s.String()] != "" || !strings.HasPrefix(s.Info().Unit, "pp") {
		return
	}
	used := cmp.Or(cell(t.notes, t.place(s.String())), s.Info().Unit)
	advice := fmt.Sprintf("set units: {%s: %s}, or units: {%[1]s: %[3]s}", s, unit, used)
	if _, err := unitFactor(s, unit); err != nil {
		advice = fmt.Sprintf("%s cannot be converted; if it is not meant, set units: {%s: %s}", unit, s, used)
	}
	t.warn("unit "+s.String(), "%s says %q, but %s is read in %s: %s", where, quote(words), s, used, advice)
}

// unitColumn finds the column that holds a gas's unit in each row. One that does not name
// the gas must follow it, and be one of several unless the table has no other gas.
func (t *tableReader) unitColumn(c valueColumn) int {
	var bare []int
	for i, name := range t.names {
		says := plain(name)
		if !unitWords.MatchString(says) || t.isUsed(i) {
			continue
		}
		if !substanceWords.MatchString(says) {
			bare = append(bare, i)
		} else if slices.Contains(strings.Fields(says), c.species.String()) {
			return i
		}
	}
	next := c.value + 1
	for t.isUsed(next) && !t.isValue(next) || flagWords.MatchString(plain(cell(t.names, next))) {
		next++
	}
	switch {
	case slices.Contains(bare, next) && (len(bare) > 1 || len(t.columns) == 1):
		return next
	case len(bare) == 1 && bare[0] < c.value && t.hasOneSubstance():
		return bare[0]
	}
	return -1
}

func (t *tableReader) hasOneSubstance() bool {
	return len(t.columns) == 1 && !slices.ContainsFunc(t.Ignored, func(name string) bool { return substanceWords.MatchString(plain(name)) })
}

func (t *tableReader) isValue(place int) bool {
	return slices.ContainsFunc(slices.Concat(t.columns, t.weather), func(c valueColumn) bool { return c.value == place })
}

// settleUnits looks further for the units that the header has not given.
func (t *tableReader) settleUnits() error {
	for i := range t.columns {
		c := &t.columns[i]
		if c.unit != "" {
			continue
		}
		if c.unitAt = t.unitColumn(*c); c.unitAt >= 0 {
			t.Ignored = slices.DeleteFunc(t.Ignored, func(name string) bool { return name == t.names[c.unitAt] })
		} else if err := t.setUnit(c, t.titleUnit(*c)); err != nil {
			return err
		}
	}
	return nil
}

// setUnit takes a unit that stands elsewhere than in the header. Words that are
// no unit of the gas, such as the name of an instrument's unit, change nothing.
func (t *tableReader) setUnit(c *valueColumn, unit string) error {
	if unit == c.unit || unit == "" {
		return nil
	}
	c.unit = strings.Clone(unit)
	if _, err := unitFactor(c.species, unit); err != nil && !massUnit.MatchString(fold(unit)) && !otherUnit.MatchString(fold(unit)) {
		if _, number := text.Number(unit); !number && !text.Missing(unit) {
			t.warn("unit "+c.species.String(), "line %d: the unit %.40q is not understood, and %s is read as before: set units: {%[3]s: %s}", t.line, unit, c.species, c.species.Info().Unit)
		}
		return nil
	}
	stated, err := t.newColumn(c.species, c.value, t.withConditions(unit))
	if cell(t.notes, c.unc) == "" {
		c.uncFactor *= stated.factor / c.factor
	}
	c.factor = stated.factor
	return err
}

// withConditions adds to a mass concentration the temperature and pressure of the title.
func (t *tableReader) withConditions(unit string) string {
	if massUnit.MatchString(fold(unit)) {
		return unit + t.titleConditions()
	}
	return unit
}

var twoSigma = regexp.MustCompile(`(^|[^a-z0-9])(2 ?(σ|sigma|sd|s\b)|k ?= ?2\b|95 ?%( ?ci\b)?)`)

// setUncertaintyUnit makes the column's uncertainty 1σ in the species' unit.
func (t *tableReader) setUncertaintyUnit(c *valueColumn) (err error) {
	unit := strings.Trim(twoSigma.ReplaceAllString(cell(t.notes, c.unc), ""), " ,;")
	_, modern := radiocarbonFactor(unit)
	switch isModern := c.species == obs.D14C && t.radiocarbon.modern; {
	case isModern && unit == "%" && c.factor == 1000:
		c.uncFactor, t.radiocarbon.percentUnc = 1, true
	case isModern && (unit == "%" || modern && t.opt.Units["d14c"] != ""):
	case unit != "" && (t.opt.Units[c.species.String()] == "" || isModern):
		if c.uncFactor, err = unitFactor(c.species, t.withConditions(unit)); err != nil {
			return fmt.Errorf(`the uncertainty of %w: correct its name, or leave it out with columns: {%s_unc: ""}`, err, c.species)
		}
		if c.species == obs.D14C {
			t.radiocarbon.modernUnc = modern
		}
	}
	if t.isTwoSigma(*c) {
		c.uncFactor /= 2
		t.note("the uncertainty of %s is stated as 2σ, and is halved", c.species)
	}
	return nil
}

// isTwoSigma lets the title yield to a name that states its own multiple, and to the options.
func (t *tableReader) isTwoSigma(c valueColumn) bool {
	s, name := c.species, fold(cell(t.names, c.unc))
	if twoSigma.MatchString(name + " " + cell(t.notes, c.unc)) {
		return true
	}
	return name != "" && !t.isNamed(s.String()+"_unc") && !oneSigma.MatchString(name) && slices.ContainsFunc(t.title, func(line string) bool {
		line = fold(line)
		about, named := speciesOf(cell(speciesWord.FindStringSubmatch(line), 1))
		return twoSigmaAll.MatchString(line) && (!named || about == s) && !oneSigma.MatchString(line) && !strings.Contains(line, " age")
	})
}

var oneSigma = regexp.MustCompile(`(^|[^a-z0-9])1 ?-?(σ|sig|sd|s\b)`)
