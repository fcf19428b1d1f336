package format

import (
	"regexp"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
)

var (
	// massUnit finds a mass per cubic metre in folded text. A code page that lacks µ leaves a ? for it.
	massUnit = regexp.MustCompile(`(m|milli|â?μ|u|\?|mc|mi[ck]ro)g(?:ramm?e?s?)?(?: ?co\b)?(?:[ /._·*-]|per|pro)*(?:(n?)m[ ^*(_â]*[-−]?3|m\?|cubic[ _]met(?:er|re)s?|kubikmeter)`)
	celsius  = regexp.MustCompile(`\b(\d\d?(?:[.,]\d+)?) ?(?:â?°|o|\?|deg(?:rees?)?|grad)? ?c(?:elsius)?\b`)
	kelvin   = regexp.MustCompile(`\b([23]\d\d(?:[.,]\d+)?) ?k(?:elvin)?\b`)
	pressure = regexp.MustCompile(`\b(\d+(?:[.,]\d+)?) ?(hpa|mbar|mb|kpa|pa|atm|mm ?hg|torr)\b`)
	pascals  = map[string]float64{"hpa": 100, "mbar": 100, "mb": 100, "kpa": 1000, "pa": 1, "atm": 101325, "mmhg": 133.322, "torr": 133.322}
)

// massConcentration is a unit such as "mg/m3 at 25 °C".
type massConcentration struct{ micrograms, celsius, hPa float64 }

// parseMass takes the conditions of the EU's Directive 2008/50/EC, annex VI, unless
// the unit states others. A normal cubic metre, Nm³, is one at 0 °C.
func parseMass(unit string) (c massConcentration, ok bool) {
	unit = fold(unit)
	m := massUnit.FindStringSubmatch(unit)
	if m == nil {
		return c, false
	}
	c = massConcentration{micrograms: 1, celsius: 20, hPa: 1013}
	if m[1] == "m" || m[1] == "milli" {
		c.micrograms = 1000
	}
	if m[2] == "n" {
		c.celsius = 0
	}
	unit = strings.Replace(unit, m[0], " ", 1)
	if x, ok := text.Number(cell(celsius.FindStringSubmatch(unit), 1)); ok {
		c.celsius = x
	} else if x, ok := text.Number(cell(kelvin.FindStringSubmatch(unit), 1)); ok {
		c.celsius = x - 273.15
	}
	if m := pressure.FindStringSubmatch(unit); m != nil {
		x, _ := text.Number(m[1])
		c.hPa = x * pascals[strings.ReplaceAll(m[2], " ", "")] / 100
	}
	return c, c.hPa >= 400 && c.hPa <= 1100
}

func (c massConcentration) name() string {
	if c.micrograms == 1 {
		return "ug/m3"
	}
	return "mg/m3"
}

// ppbOfCO gives the mole fraction of one unit of CO, by the ideal gas law:
//
//	x = c R T / (M p)
func (c massConcentration) ppbOfCO() float64 {
	const gasConstant, molarMass = 8.314462618, 28.010 // J/(mol K), g/mol
	return c.micrograms * 1e3 * gasConstant * (c.celsius + 273.15) / (molarMass * c.hPa * 100)
}
