package format

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// valueColumn tells where a species stands in a row. A place is -1 if absent.
type valueColumn struct {
	drier             drier
	species           obs.Species
	value, unc, sd, n int
	flag              int     // in a plain table
	factor, uncFactor float64 // to the species' unit
	scale             string  // if the column's name states it
	unit              string  // as the file or the options state it
	unitAt            int     // the column of a plain table that states it in each row
	groupMark         string  // between thousands, if the file shows which it would use
}

// newColumn takes the unit that the file states, if any. The options overrule it.
func (b *builder) newColumn(s obs.Species, place int, unit string) (valueColumn, error) {
	unit = cmp.Or(b.opt.Units[s.String()], unit)
	factor, err := unitFactor(s, cmp.Or(unit, s.Info().Unit))
	if s == obs.D14C {
		b.setRadiocarbonUnit(unit)
	}
	if err != nil {
		err = fmt.Errorf("%w: if the header misleads, set units: {%s: …} or columns: {%[2]s: …}", err, s)
	} else if mass, ok := parseMass(unit); ok {
		b.note("%s is converted from %s to ppb at %.4g °C and %.6g hPa: for other conditions, set units: {%[1]s: %[2]s at 25 C and 1013 hPa}",
			s, mass.name(), mass.celsius, mass.hPa)
	}
	return valueColumn{species: s, value: place, unc: -1, sd: -1, n: -1, unit: unit, unitAt: -1, factor: factor, uncFactor: factor}, err
}

// mainColumn serves the formats that hold one species. The columns option can
// name another column or species.
func (b *builder) mainColumn(names columns, parameter string, place int, unit string) (valueColumn, error) {
	for _, s := range obs.AllSpecies() {
		if name := b.opt.Columns[s.String()]; name != "" && names.find(name) >= 0 {
			return b.newColumn(s, names.find(name), unit)
		}
	}
	s, ok := speciesOf(strings.Join(nameWord.FindAllString(strings.ToLower(parameter), -1), ""))
	if !ok || s.Info().Weather {
		return valueColumn{}, unusedSpecies(parameter)
	}
	return b.newColumn(s, place, unit)
}

// flag is a provider's judgement of a value.
type flag struct {
	text    string
	quality obs.Quality
}

// parseFlag asks the options first, and then the usual meanings.
func (b *builder) parseFlag(s string) (f flag, known bool) {
	if f, known = b.namedFlag(s); !known {
		f.quality, known = obs.ParseFlag(s)
	}
	return f, known
}

func (b *builder) namedFlag(s string) (f flag, known bool) {
	for quality, list := range [...][]string{obs.Good: b.opt.Flags.Good, obs.Local: b.opt.Flags.Local, obs.Rejected: b.opt.Flags.Rejected} {
		if slices.Contains(list, s) {
			return flag{s, obs.Quality(quality)}, true
		}
	}
	// A spreadsheet turns the flag 1 into 1.0.
	if whole, ok := strings.CutSuffix(s, ".0"); ok {
		f, known = b.namedFlag(whole)
	}
	return flag{s, f.quality}, known
}

// centreFlag also knows the two flags that ICOS passes on to a mean from a
// later review of its rows: R is good, and H is bad.
func (b *builder) centreFlag(s string) (f flag, known bool) {
	if f, known = b.parseFlag(s); !known && s == "R" {
		f.quality = obs.Good
	}
	return f, known || s == "R" || s == "H"
}

// providerFlag is centreFlag for the files in which any other flag rejects.
func (b *builder) providerFlag(s string) flag {
	f, known := b.centreFlag(s)
	if !known && len(s) != 3 {
		b.warn("flag", "line %d: the flag %.20q is unknown, so its rows are rejected: if they are good, list it under flags", b.line, s)
	}
	return f
}

func worse(f, g flag) flag {
	if g.quality > f.quality || (g.quality == f.quality && f.text == "") {
		return g
	}
	return f
}

// appendValue adds a row's value of a species, unless it has none and no flag
// rejects it. A cell that cannot be read costs that value only.
func (b *builder) appendValue(values []obs.Value, c valueColumn, cells []string, f flag, scale string) []obs.Value {
	v := obs.Value{Species: c.species, Value: math.NaN(), Quality: f.quality}
	written, margin, _ := strings.Cut(strings.Replace(cell(cells, c.value), "+/-", "±", 1), "±")
	written = strings.TrimSpace(written)
	x, ok := text.Number(written)
	switch {
	case b.isMissing(written, x, ok) || (ok && isFill(c.species, x)):
		if f.quality != obs.Rejected {
			return values
		}
	case !ok && f.quality != obs.Rejected:
		b.noteUnread(c.species)
		b.fail(fmt.Errorf("%s is %.40q, which is no number: if that stands for no value, list it under missing", c.species, written))
		return values
	case ok:
		v.Value = convert(x, c.factor)
		if c.groupMark != "" && !c.species.Plausible(v.Value) && strings.Contains(written, c.groupMark) && text.MayBeThousands(written) {
			v.Value = convert(math.Round(x*1000), c.factor)
		}
		v.Unc = b.spread(cmp.Or(strings.TrimSpace(margin), cell(cells, c.unc)), c.uncFactor)
		v.SD = b.spread(cell(cells, c.sd), c.factor)
		v.N = int32(b.spread(cell(cells, c.n), 1))
	}
	if v.Quality == obs.Rejected {
		b.Dropped[hourly.Flagged]++
	} else if !b.plausible(c.species, v.Value) {
		b.impossible(c.species, v.Value, c.factor)
		v.Quality, f.text = obs.Rejected, hourly.Impossible.String()
	}
	if math.Abs(v.Value) > 1e9 {
		v.Value = math.NaN()
	}
	v.Origin = b.origin(c.species, scale, f.text)
	return append(values, v)
}

// addSingle adds a row of a format that holds one species.
func (b *builder) addSingle(r row, c valueColumn, cells []string, f flag, scale string) error {
	b.values = b.appendValue(b.values[:0], c, cells, f, scale)
	r.values = b.values
	return b.add(r)
}

func (b *builder) impossible(s obs.Species, x, factor float64) {
	b.Dropped[hourly.Impossible]++
	if !b.Warned[s.String()] {
		b.warn(s.String(), "line %d: no air has %s of %.6g %s, so such values are rejected; %s",
			b.line, s, x, s.Info().Unit, likelyCause(s, x, factor))
	}
}

func (b *builder) isMissing(written string, x float64, isNumber bool) bool {
	for _, m := range b.opt.Missing {
		if fill, err := strconv.ParseFloat(m, 64); m == written || (isNumber && err == nil && fill == x) {
			return true
		}
	}
	return !isNumber && text.Missing(written)
}

// isFill knows the runs of nines that stand for no value. The short ones are
// real values of the isotopes: Δ14C can well be −9.99 or −99.9.
func isFill(s obs.Species, x float64) bool {
	switch x {
	case 999:
		return s != obs.CO && s != obs.CH4 && s != obs.COExcess
	case 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 99999.99, 99999.999, 999999:
		return true
	case -99, -99.9, -99.99, -99.999:
		return s.Info().Low > x
	case -9, -9.9, -9.99, -9.999:
		return s.Info().Low > 0 || s == obs.Rn
	}
	return x <= -999 || x >= 1e20
}

// spread reads an uncertainty, a standard deviation or a count. It is 0 for a
// fill, which is any negative number.
func (b *builder) spread(written string, factor float64) float64 {
	if written == "" {
		return 0
	}
	x, ok := text.Number(strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(written, "±"), "+/-")))
	if b.isMissing(written, x, ok) {
		return 0
	}
	if !ok {
		b.warn("spread", "line %d: the uncertainty or count %.40q is no number, and is left out", b.line, written)
	}
	if !ok || x <= 0 || x*factor > 1e9 || x == 999.99 || x == 999.999 || x == 9999 {
		return 0
	}
	return convert(x, factor)
}
