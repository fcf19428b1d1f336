package obs

import (
	"fmt"
	"slices"
)

// Species is a measured or modelled quantity. Only its name is ever stored,
// never its number.
type Species uint8

// The tracers come first, then what a laboratory or a model can add to them.
const (
	CO2        Species = iota // ppm
	CO                        // ppb
	D13C                      // δ13C of CO2, ‰
	D14C                      // Δ14C of CO2, ‰
	CH4                       // ppb
	Rn                        // radon-222, Bq/m³
	FFCO2                     // a laboratory's or a model's fossil CO2, ppm
	COExcess                  // a laboratory's or a model's CO above background, ppb
	D14CNuc                   // Δ14C added by nuclear facilities, ‰
	CO2Resp                   // CO2 from respiration, ppm
	D14CResp                  // Δ14C of respired CO2, ‰
	CO2Biofuel                // CO2 from biofuel, ppm
)

var speciesNames = []string{
	"co2", "co", "d13c", "d14c", "ch4", "rn",
	"ffco2", "co_excess", "d14c_nuc", "co2_resp", "d14c_resp", "co2_biofuel",
}

// AllSpecies lists every species in the order of table columns.
func AllSpecies() []Species {
	all := make([]Species, len(speciesNames))
	for i := range all {
		all[i] = Species(i)
	}
	return all
}

// String gives the name used in tables, messages and the configuration.
func (s Species) String() string { return speciesNames[s] }

// MarshalText gives the species' name.
func (s Species) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText accepts a species' name.
func (s *Species) UnmarshalText(text []byte) error { return lookUp(s, "species", speciesNames, text) }

func lookUp[T ~uint8](into *T, what string, names []string, text []byte) error {
	i := slices.Index(names, string(text))
	if i < 0 {
		return fmt.Errorf("unknown %s %q: use one of %v", what, string(text), names)
	}
	*into = T(i)
	return nil
}
