package obs

import (
	"fmt"
	"slices"
)

// Species is a measured or modelled quantity. Its number means nothing: ask
// [Species.Info] what it is.
type Species uint8

// The species. Caches hold their numbers, so a new one goes at the end.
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
	WindDir                   // degrees from north that the wind comes from
	WindSpeed                 // m/s
)

// SpeciesInfo is a row of the table of species.
type SpeciesInfo struct {
	Name, Unit string
	// The plausible range is wide: it catches wrong units and broken instruments, not plumes.
	Low, High  float64
	Precision  float64 // usual 1σ of a measurement that states none; 0 if there is no usual one
	Tracer     bool    // a constituent of the air that stations measure
	Background bool    // its enhancement is taken over a background
	Weather    bool    // kept beside the tracers; a fault in it never costs them a value
	Circular   bool    // a direction in degrees, whose mean is that of unit vectors
}

var speciesTable = [...]SpeciesInfo{
	CO2:        {Name: "co2", Unit: "ppm", Low: 100, High: 20_000, Precision: 0.1, Tracer: true, Background: true},
	CO:         {Name: "co", Unit: "ppb", Low: 5, High: 50_000, Precision: 2, Tracer: true, Background: true},
	D13C:       {Name: "d13c", Unit: "‰", Low: -60, High: 20, Precision: 0.05, Tracer: true, Background: true},
	D14C:       {Name: "d14c", Unit: "‰", Low: -1000, High: 100_000, Precision: 2.5, Tracer: true, Background: true},
	CH4:        {Name: "ch4", Unit: "ppb", Low: 300, High: 500_000, Tracer: true},
	Rn:         {Name: "rn", Unit: "Bq/m³", Low: -10, High: 100_000, Precision: 0.1, Tracer: true},
	FFCO2:      {Name: "ffco2", Unit: "ppm", Low: -900, High: 20_000},
	COExcess:   {Name: "co_excess", Unit: "ppb", Low: -900, High: 50_000},
	D14CNuc:    {Name: "d14c_nuc", Unit: "‰", Low: -900, High: 100_000},
	CO2Resp:    {Name: "co2_resp", Unit: "ppm", Low: -900, High: 20_000},
	D14CResp:   {Name: "d14c_resp", Unit: "‰", Low: -1000, High: 100_000},
	CO2Biofuel: {Name: "co2_biofuel", Unit: "ppm", Low: -900, High: 20_000},
	WindDir:    {Name: "wind_dir", Unit: "°", High: 360, Weather: true, Circular: true},
	WindSpeed:  {Name: "wind_speed", Unit: "m/s", High: 75, Weather: true},
}

var speciesNames = func() (names []string) {
	for _, info := range speciesTable {
		names = append(names, info.Name)
	}
	return names
}()

// Info gives the species' row of the table.
func (s Species) Info() SpeciesInfo { return speciesTable[s] }

// Plausible reports whether air can have a value. A δ13C of exactly 0 is what
// an analyser writes when it has none.
func (s Species) Plausible(x float64) bool {
	return x >= speciesTable[s].Low && x <= speciesTable[s].High && (x != 0 || s != D13C)
}

// PlausibleInTank is Plausible for a tank, which may hold none of a gas. An
// analyser then reads about 0, but not exactly.
func (s Species) PlausibleInTank(x float64) bool {
	return x >= min(speciesTable[s].Low, -50) && x <= speciesTable[s].High && x != 0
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
