package format

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Nothing in a table's columns of weather is an error, or changes how its gases are read.

var gasNames, weatherNames = speciesNames(false), speciesNames(true)

func speciesNames(weather bool) (names []string) {
	for _, s := range obs.AllSpecies() {
		if s.Info().Weather == weather {
			names = append(names, s.String())
		}
	}
	return names
}

func isWeather(key string) bool {
	return slices.ContainsFunc(weatherNames, func(name string) bool { return strings.HasPrefix(key, name) })
}

// leaveOutWeather drops the columns of weather that have a rival, or describe no readings.
func (l layout) leaveOutWeather(rivals map[string]int, o Options) {
	for key := range l.places {
		_, unclear := rivals[key]
		if o.Columns[key] == "" && isWeather(key) && (unclear || !l.has("kind") && cmp.Or(o.Kind, l.kind()) != obs.Reading) {
			delete(l.places, key)
			delete(rivals, key)
		}
	}
}

// takeWeatherUnits serves a row that states no unit of a gas.
func (t *tableReader) takeWeatherUnits(cells []string) (found bool) {
	for _, c := range t.weather {
		if unit := strings.Trim(cell(cells, c.value), "()[]-"); !text.Missing(unit) {
			t.notes[c.value], found = cmp.Or(t.notes[c.value], unit), true
		}
	}
	return found
}

// addWeather adds a row's usable weather to its values.
func (t *tableReader) addWeather(cells []string, rowFlag flag) {
	for _, c := range t.weather {
		written := cell(cells, c.value)
		x, ok := text.Number(written)
		own, err := t.readFlag(cell(cells, c.flag))
		switch f := worse(own, rowFlag); {
		case f.quality == obs.Rejected && err == nil, t.isMissing(written, x, ok), ok && isFill(c.species, x):
		case err != nil:
			t.warn(c.species.String(), "line %d: %s is left out, since %v", t.line, c.species, err)
		case !ok || !c.species.Plausible(convert(x, c.factor)):
			info := c.species.Info()
			t.warn(info.Name, "line %d: %s is %.40q, which is no number from %g to %g %s, so such values are left out", t.line, info.Name, written, info.Low, info.High, info.Unit)
		default:
			t.values = t.appendValue(t.values, c, cells, f, "")
		}
	}
}
