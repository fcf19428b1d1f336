package format

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/ffco2/ffco2/pkg/obs"
)

// moleFractions gives each unit's power of ten, by its spelling after unitKey.
var moleFractions = map[string]int{
	"molmol": 0, "molefraction": 0,
	"ppm": -6, "ppmv": -6, "umolmol": -6, "micromolmol": -6, "micromolemole": -6,
	"ppb": -9, "ppbv": -9, "nmolmol": -9, "nanomolmol": -9, "nanomolemole": -9,
	"partsmillion": -6, "partsbillion": -9,
	"ppt": -12, "pmolmol": -12, "picomolmol": -12,
}

// speeds gives each unit in m/s.
var speeds = map[string]float64{
	"ms": 1, "msec": 1, "mps": 1, "meterssecond": 1, "kmh": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704,
	"kn": 1852.0 / 3600, "kt": 1852.0 / 3600, "kts": 1852.0 / 3600, "knots": 1852.0 / 3600,
}

// unitKey drops what varies between spellings, so that "µmol·mol⁻¹" and
// "umol/mol" are the same.
func unitKey(unit string) string {
	unit = strings.NewReplacer("μ", "u", " per ", "", "?mol", "umol").Replace(fold(unit))
	return strings.Map(func(r rune) rune {
		if r == '%' || (r < unicode.MaxASCII && unicode.IsLetter(r)) {
			return r
		}
		return -1
	}, unit)
}

// unitFactor gives what turns a value in the given unit into the species' own.
func unitFactor(s obs.Species, unit string) (float64, error) {
	key, own := unitKey(unit), s.Info().Unit
	switch own {
	case "‰":
		if factor, ok := radiocarbonFactor(unit); ok && s == obs.D14C {
			return factor, nil
		} else if key == uncorrected && s == obs.D14C {
			return 1, nil
		}
		// The sign itself leaves no letter, whichever code page has garbled it.
		switch strings.TrimSuffix(strings.TrimSuffix(key, "vpdb"), "vs") {
		case "", "permil", "permill", "permille", "promille", "ooo", "%o":
			return 1, nil
		}
		return 0, fmt.Errorf("%s must be in per mil, not in %q", s, unit)
	case "°":
		if slices.Contains([]string{"", "n", "o", "deg", "degn", "degree", "degrees", "grad"}, key) {
			return 1, nil
		}
		return 0, fmt.Errorf("%s must be in degrees, not in %q", s, unit)
	case "m/s":
		if factor, ok := speeds[key]; ok {
			return factor, nil
		}
		return 0, fmt.Errorf("%s must be in m/s, km/h, knots or mph, not in %q", s, unit)
	case "Bq/m³":
		if factor, ok := map[string]float64{"bqm": 1, "mbqm": 1e-3}[key]; ok {
			return factor, nil
		}
		return 0, fmt.Errorf("%s must be in Bq/m3 or mBq/m3, not in %q", s, unit)
	}
	return gasFactor(s, unit)
}

// multiple finds a unit such as "0.1 ppm" or "10^-2 ppm". Some mean by it that values were multiplied, and others divided.
var multiple = regexp.MustCompile(`^\W*(0[.,]\d+|10 ?[-−^*]+\d+) ?(pp|[mμu]g)`)

func gasFactor(s obs.Species, unit string) (float64, error) {
	if multiple.MatchString(fold(unit)) {
		return 0, fmt.Errorf("%s must be in a plain unit, not in the multiple %q", s, unit)
	}
	if power, ok := moleFractions[unitKey(unit)]; ok {
		return math.Pow10(power - moleFractions[s.Info().Unit]), nil
	}
	if mass, ok := parseMass(unit); ok && (s == obs.CO || s == obs.COExcess) {
		return mass.ppbOfCO(), nil
	}
	return 0, fmt.Errorf("%s must be in ppm, ppb, ppt or mol/mol, not in %q", s, unit)
}

// convert multiplies by a power of ten without leaving binary noise, so that
// 0.1234 ppm is the same number as 123.4 ppb.
func convert(x, factor float64) float64 {
	if factor == 1 {
		return x
	}
	return math.Round(x*factor*1e9) / 1e9
}

// likelyCause explains an impossible value, which was converted with factor.
func likelyCause(s obs.Species, x, factor float64) string {
	if x == 0 {
		return "if 0 stands for no value, set missing: [0]"
	}
	if s == obs.CO2 || s == obs.CO || s == obs.CH4 {
		for _, unit := range []string{"ppm", "ppb", "mol/mol", "ppt"} {
			if other, _ := unitFactor(s, unit); s.Plausible(x / factor * other) {
				return fmt.Sprintf("the column is probably in %s: set units: {%s: %s}", unit, s, unit)
			}
		}
	}
	return "it is probably an instrument fault, or a fill value to list under missing"
}
