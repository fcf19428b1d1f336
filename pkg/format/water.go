package format

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Water tells how the mole fractions of moist air become those of dry air.
type Water struct {
	Column string `yaml:"column,omitempty" json:"column,omitempty"` // of H2O; naming it says that the gases are wet
	Unit   string `yaml:"unit,omitempty" json:"unit,omitempty"`     // %, mmol/mol or ppm
	// The instrument's own a and b in wet/dry = 1 + a·H + b·H², with H in %.
	CO2    []float64 `yaml:"co2,omitempty" json:"co2,omitempty"`
	CO     []float64 `yaml:"co,omitempty" json:"co,omitempty"`
	CH4    []float64 `yaml:"ch4,omitempty" json:"ch4,omitempty"`
	Ignore bool      `yaml:"ignore,omitempty" json:"ignore,omitempty"` // nothing is dried
}

var (
	// Rella et al. 2013, after Chen et al. 2010. They hold for the H2O that a Picarro calls reported.
	picarroWater = map[obs.Species][]float64{obs.CO2: {-1.200e-2, -2.674e-4}, obs.CH4: {-9.823e-3, -2.393e-4}}
	// dilution is all that is known of any other analyser.
	dilution = []float64{-0.01, 0}

	waterName = regexp.MustCompile(`(?i)h[2₂]o`)
	waterUnit = regexp.MustCompile(`(?i)%|percent|mmol|ppm|[uµμ]mol`)
	dryName   = regexp.MustCompile(`(?i)dry|\]d`)
)

func (w Water) own(s obs.Species) []float64 {
	return map[obs.Species][]float64{obs.CO2: w.CO2, obs.CO: w.CO, obs.CH4: w.CH4}[s]
}

func (w Water) isSet() bool { return w.Column != "" || len(w.CO2)+len(w.CO)+len(w.CH4) > 0 }

// mayUse reports whether the options ask for a column as that of H2O.
func (w Water) mayUse(names columns, place int) bool {
	if w.Column != "" {
		return place == names.place(w.Column)
	}
	return w.isSet() && waterName.MatchString(names[place])
}

var driedSpecies = []obs.Species{obs.CO2, obs.CO, obs.CH4}

func (w Water) validate() error {
	for _, s := range driedSpecies {
		if own := w.own(s); own != nil && (len(own) != 2 || !(math.Abs(own[0]) <= 0.05 && math.Abs(own[1]) <= 0.01)) {
			return fmt.Errorf("water.%s: give a and b of wet/dry = 1 + a·H + b·H², for H in %%, as in [-0.012, -0.0002674]", s)
		}
	}
	switch {
	case w.Unit != "" && toPercent(w.Unit) == 0:
		return fmt.Errorf("water.unit: %q is none of %%, mmol/mol and ppm", w.Unit)
	case w.Ignore && w.isSet():
		return errors.New("water.ignore: it dries nothing, so it cannot stand beside a column or coefficients")
	}
	return nil
}

// toPercent gives the factor of the unit that a text names, or 0.
func toPercent(unit string) float64 {
	switch strings.ToLower(waterUnit.FindString(unit)) {
	case "":
		return 0
	case "%", "percent":
		return 1
	case "mmol":
		return 0.1
	}
	return 1e-4
}

// drier dries one species. The zero drier leaves it as it is.
type drier struct {
	coefficients []float64
	place        int     // of H2O
	factor       float64 // to %
	toReported   bool    // the coefficients are for a Picarro's reported H2O, and the column is its true H2O
}

// dry gives wet/(1 + a·H + b·H²) (Rella et al. 2013). For a tank's dry gas H is 0,
// and nothing changes. It is NaN if the water is missing or impossible.
func (b *builder) dry(d drier, wet, water float64) float64 {
	h := water * d.factor
	if !(h > -0.5 && h < 10) {
		b.warn("water", "line %d: H2O is %.3g %%, so the row's wet values cannot be dried, and are left out: if that is so in all rows, set water.unit", b.line, h)
		return math.NaN()
	}
	if d.toReported {
		// The inverse of true = 0.772·(reported + 0.02525·reported²), from the same paper.
		h = (math.Sqrt(1+float64(4*0.02525/0.772*h)) - 1) / (2 * 0.02525)
	}
	return wet / (1 + float64(d.coefficients[0]*h) + float64(d.coefficients[1]*h*h))
}

func (b *builder) noteDrier(s obs.Species, d drier, names columns) {
	b.note("%s is dried with %s, as wet/dry = 1 %+g·H %+g·H²", s, names[d.place], d.coefficients[0], d.coefficients[1])
}

// picarroChoices puts the wet column first if the instrument has its own coefficients, and else last.
func (p *picarro) picarroChoices(s obs.Species, dry []string, names columns) []string {
	wet := []string{strings.ToUpper(s.String())}
	switch {
	case p.opt.Water.own(s) != nil:
		return append(wet, dry...)
	case p.opt.Water.Ignore || p.findWater(names) < 0:
		return dry
	}
	return slices.Concat(dry, wet)
}

func (p *picarro) findWater(names columns) int {
	if p.opt.Water.Column != "" {
		return names.place(p.opt.Water.Column)
	}
	return names.find("h2o_reported", "H2O", "H2O_sync")
}

// findDrier leaves CO as it is unless it has coefficients, since the analyser corrects that itself.
func (p *picarro) findDrier(s obs.Species, column string, names columns) (d drier, err error) {
	w := p.opt.Water
	if w.Ignore || dryName.MatchString(column) {
		return d, nil
	}
	d = drier{coefficients: w.own(s), place: p.findWater(names), factor: cmp.Or(toPercent(w.Unit), 1)}
	if d.place < 0 && w.isSet() {
		return d, fmt.Errorf("it has no column %s: name the right one under water", cmp.Or(w.Column, "H2O"))
	}
	// The published coefficients are not for the lines of the isotopic analysers.
	if d.coefficients == nil && d.place >= 0 && strings.EqualFold(strings.TrimSuffix(column, "_sync"), s.String()) {
		d.coefficients, d.toReported = picarroWater[s], !strings.EqualFold(names[d.place], "h2o_reported")
	}
	if d.coefficients != nil {
		p.noteDrier(s, d, names)
	}
	return d, nil
}

// isWet reports whether a table's column is to be dried.
func (t *tableReader) isWet(c valueColumn) bool {
	name := t.names[c.value]
	switch {
	case t.opt.Water.Ignore || !slices.Contains(driedSpecies, c.species) || t.isDry(c):
		return false
	case t.opt.Water.isSet():
		return true
	}
	return t.findWater() >= 0 && strings.Contains(strings.ToLower(name), "wet")
}

// isDry knows that LI-COR's trace gas analysers give dry values under bare names.
func (t *tableReader) isDry(c valueColumn) bool {
	name := t.names[c.value]
	return dryName.MatchString(name) || t.Format == "LI-COR" && strings.EqualFold(name, c.species.String())
}

func (t *tableReader) findWater() int {
	if t.opt.Water.Column != "" {
		return t.names.place(t.opt.Water.Column)
	}
	return slices.IndexFunc(t.names, waterName.MatchString)
}

// findDriers is called when the header has said all that it has to say.
func (t *tableReader) findDriers() error {
	w, place := t.opt.Water, t.findWater()
	for i := range t.columns {
		c := &t.columns[i]
		if !t.isWet(*c) {
			t.doubtDry(*c, place)
			continue
		}
		if place < 0 {
			return fmt.Errorf("it has no column %s: name the right one under water", cmp.Or(w.Column, "of H2O"))
		}
		c.drier = drier{coefficients: w.own(c.species), place: place, factor: cmp.Or(toPercent(w.Unit), toPercent(t.notes[place]), toPercent(t.names[place]))}
		if c.drier.factor == 0 {
			err := fmt.Errorf("%s cannot be dried, since the unit of %q is not stated: give it as %%, mmol/mol or ppm, as in water: {column: %[2]q, unit: mmol/mol}", c.species, t.names[place])
			if w.isSet() {
				return err
			}
			c.drier = drier{}
			t.warn("wet "+c.species.String(), "%v", err)
			continue
		}
		if c.drier.coefficients == nil {
			c.drier.coefficients = dilution
		}
		t.noteDrier(c.species, c.drier, t.names)
		t.Ignored = slices.DeleteFunc(t.Ignored, func(name string) bool { return name == t.names[place] })
	}
	return nil
}

func (t *tableReader) doubtDry(c valueColumn, water int) {
	if len(t.opt.Valve.Tanks) > 0 && water >= 0 && c.species == obs.CO2 && !t.opt.Water.Ignore && !t.isDry(c) {
		t.warn("wet co2", "co2 is taken as that of dry air, although there is a column %q, and tanks cannot correct for water: "+
			"if co2 is wet, set water: {column: %[1]q}, and if not, water: {ignore: true}", t.names[water])
	}
}

// dryLast dries the value that a column has just given, if it has given one.
func (t *tableReader) dryLast(c *valueColumn, cells []string) {
	n := len(t.values) - 1
	if c.drier.coefficients == nil || n < 0 || t.values[n].Species != c.species || !t.values[n].Usable() {
		return
	}
	water, ok := text.Number(cell(cells, c.drier.place))
	if !ok {
		water = math.NaN()
	}
	t.values[n].Value = t.dry(c.drier, t.values[n].Value, water)
	if math.IsNaN(t.values[n].Value) {
		t.values = t.values[:n]
	}
}
