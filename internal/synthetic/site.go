package synthetic

import (
	"fmt"
	"strings"
)

// Source is a group of fuel emissions.
type Source struct {
	Mean  float64 // its CO2 at the inlet in the long run, ppm
	Ratio float64 // CO per CO2, ppb/ppm
	D13C  float64 // ‰
}

// Site holds the true parameters of a kind of station. Change a copy to make
// a method's assumptions hold or fail.
type Site struct {
	Name string

	// Traffic and Oil (heating and industry) make up petroleum. Biofuel is not fossil.
	Traffic, Oil, Gas, Biofuel Source
	// FixedMix keeps the four groups in the proportions of their means at every hour.
	FixedMix bool

	Respiration, Uptake float64 // long-run means at the inlet, ppm, both positive
	BioD13C             float64 // ‰
	BioD13CSeason       float64 // by how much BioD13C is higher in July and lower in January, ‰

	// RespirationD14C and BiofuelD14C lie this far above the background, in ‰,
	// because old carbon still holds bomb radiocarbon.
	RespirationD14C, BiofuelD14C float64
	Nuclear                      float64 // mean Δ14C from nuclear facilities, ‰, which comes in plumes
	NaturalCO                    float64 // size of CO's production from hydrocarbons and uptake by soil, ppb

	// These three scale an effect: 1 is realistic and 0 turns it off.
	Variability    float64 // the wander of ratios, signatures and the background with the weather
	InventoryError float64 // what the model gets wrong about emissions
	TransportError float64 // what the model gets wrong about mixing, for radon too
}

// Urban is a town like Heidelberg: 10 ppm of fossil CO2 and an active biosphere.
func Urban() Site {
	return Site{
		Name:    "urban",
		Traffic: Source{3.6, 14, -28.3}, Oil: Source{2.2, 6, -27.5}, Gas: Source{4.2, 2, -43}, Biofuel: Source{0.6, 28, -27},
		Respiration: 6.5, Uptake: 3.5, BioD13C: -26.6, BioD13CSeason: 1,
		RespirationD14C: 25, BiofuelD14C: 70, Nuclear: 0.3, NaturalCO: 5,
		Variability: 1, InventoryError: 1, TransportError: 1,
	}
}

// Rural is a tower among fields: 2.5 ppm of fossil CO2 under a larger biosphere.
func Rural() Site {
	s := Urban()
	s.Name = "rural"
	s.Traffic.Mean, s.Oil.Mean, s.Gas.Mean, s.Biofuel.Mean = 0.95, 0.6, 0.95, 0.2
	s.Respiration, s.Uptake, s.NaturalCO, s.Nuclear = 8, 5.5, 6, 0.2
	return s
}

// Megacity is a basin like Los Angeles, with the ratios and signatures of
// petroleum and gas in Kim et al. (2023), Table 2: 20 ppm of fossil CO2.
func Megacity() Site {
	s := Urban()
	s.Name = "megacity"
	s.Traffic, s.Oil = Source{10, 13.6, -25.5}, Source{3.5, 8.2, -25.5}
	s.Gas, s.Biofuel = Source{6.5, 2.3, -40.2}, Source{0.3, 14, -24}
	s.Respiration, s.Uptake, s.NaturalCO, s.Nuclear = 3, 1.8, 4, 0
	return s
}

// Sites lists the kinds of station.
func Sites() []Site { return []Site{Urban(), Rural(), Megacity()} }

// SiteNamed finds a kind of station.
func SiteNamed(name string) (Site, error) {
	var names []string
	for _, s := range Sites() {
		if s.Name == name {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return Site{}, fmt.Errorf("unknown kind of station %q: use one of %s", name, strings.Join(names, ", "))
}

// Constant gives the site with its parameters true at every hour: a smooth
// background, no natural CO, no radiocarbon but the background's, and a perfect
// inventory. The mix of sources still varies unless FixedMix is set.
func (s Site) Constant() Site {
	s.Variability, s.InventoryError, s.BioD13CSeason, s.NaturalCO = 0, 0, 0, 0
	s.RespirationD14C, s.BiofuelD14C, s.Nuclear = 0, 0, 0
	return s
}

// Mix gives the one source that stands for several in the long run.
func Mix(sources ...Source) Source {
	var m Source
	for _, s := range sources {
		m.Mean += s.Mean
		m.Ratio += s.Mean * s.Ratio
		m.D13C += s.Mean * s.D13C
	}
	return Source{m.Mean, m.Ratio / m.Mean, m.D13C / m.Mean}
}

// Petroleum is traffic and oil together.
func (s Site) Petroleum() Source { return Mix(s.Traffic, s.Oil) }

// Fossil is petroleum and gas together.
func (s Site) Fossil() Source { return Mix(s.Traffic, s.Oil, s.Gas) }

// Fuel is fossil fuel and biofuel together.
func (s Site) Fuel() Source { return Mix(s.Traffic, s.Oil, s.Gas, s.Biofuel) }

// Ratio is the CO of all fuels over fossil CO2, in the long run.
func (s Site) Ratio() float64 { return s.Fuel().Ratio * s.Fuel().Mean / s.Fossil().Mean }

// COShare is a group's share of the CO of all fuels: m in Vardag et al. (2015), eq. A6.
func (s Site) COShare(group Source) float64 {
	return group.Mean * group.Ratio / (s.Fuel().Mean * s.Fuel().Ratio)
}

// BioD13CByMonth gives the biosphere's δ13C in the middle of each month, from January.
func (s Site) BioD13CByMonth() []float64 {
	months := make([]float64, 12)
	for i := range months {
		months[i] = s.BioD13C - s.BioD13CSeason*climateAt((float64(i)+0.5)/12, 0).winter
	}
	return months
}
