package partition

import (
	"cmp"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// Settings choose the science for one station. What is left at its zero value
// takes the default.
type Settings struct {
	Station string `yaml:"id" json:"id"`
	// Background is nil for a station that only serves others, and so has no hours and no flasks.
	Background  *background.Settings `yaml:"background" json:"background,omitempty"`
	Methods     []string             `yaml:"methods" json:"methods,omitempty"` // default co
	Calibration CalibrationSettings  `yaml:"calibration" json:"calibration,omitzero"`
	Signatures  Signatures           `yaml:"signatures" json:"signatures,omitzero"`
	Precision   Precision            `yaml:"precision" json:"precision,omitzero"`
	// Uncertainty gives, by method, the error terms that are otherwise fitted to flasks.
	Uncertainty map[string]ErrorTerms `yaml:"uncertainty" json:"uncertainty,omitempty"`
	Corrections []Correction          `yaml:"corrections" json:"corrections,omitempty"`
	// OtherCorrections holds the corrections of the stations that Stations lists.
	OtherCorrections map[string][]Correction `yaml:"-" json:"other_corrections,omitempty"`

	// Tanks put raw readings on a scale, wherever no correction does.
	Tanks    []Tank   `yaml:"tanks" json:"tanks,omitempty"`
	Analyser Analyser `yaml:"analyser" json:"analyser,omitzero"`
	// OtherTanks holds the tanks of the stations that Stations lists.
	OtherTanks map[string]TankSettings `yaml:"-" json:"other_tanks,omitempty"`
}

// CalibrationSettings say how flasks give fossil CO2, and where the ratios of
// CO to CO2 come from. Ratios are in ppb/ppm.
type CalibrationSettings struct {
	// Ratio is flasks (the default), winter, model, or a number such as "8.4" or "8.4 ± 0.6".
	Ratio string `yaml:"ratio" json:"ratio,omitempty"`
	// Prior serves until there are enough data for Ratio.
	Prior *Quantity `yaml:"prior" json:"prior,omitempty"`
	// Basis says whether a given ratio, the prior and the model count Fossil or
	// Fuel CO2. By default numbers count fuel, and the model fossil CO2.
	Basis string `yaml:"basis" json:"basis,omitempty"`
	// Estimator is wtls (the default), york, sums, median, weighted-mean or integrated.
	Estimator string `yaml:"estimator" json:"estimator,omitempty"`
	// KeepFlasks keeps in the fits the flasks that were taken in "smoke", or have a "mismatch" with the analyser.
	KeepFlasks []string `yaml:"keep_flasks" json:"keep_flasks,omitempty"`
	// Window is all, year, season, event, or the width of a moving window (default 730d).
	Window string `yaml:"window" json:"window,omitempty"`
	// Diurnal gives the ratios of the integrated estimator the daily cycle that flasks show.
	Diurnal bool `yaml:"diurnal" json:"diurnal,omitempty"`

	// WinterMonths (default 12, 1 and 2) less WinterExclude give the readings of the winter ratio.
	WinterMonths  []int    `yaml:"winter_months" json:"winter_months,omitempty"`
	WinterExclude []Period `yaml:"winter_exclude" json:"winter_exclude,omitempty"`

	// ModelRatio is all (one slope, the default), weekly or hourly.
	ModelRatio string `yaml:"model_ratio" json:"model_ratio,omitempty"`
	// SeriesGap is the longest gap that is bridged in the station's own series (default 24h).
	SeriesGap string `yaml:"series_gap" json:"series_gap,omitempty"`

	Radiocarbon radiocarbon.Equation `yaml:"radiocarbon" json:"radiocarbon,omitempty"` // default levin
	// These five serve where neither the sample nor a series of the station has a value.
	D14CNuc     *Quantity `yaml:"d14c_nuc" json:"d14c_nuc,omitempty"`
	CO2Resp     *Quantity `yaml:"co2_resp" json:"co2_resp,omitempty"`
	D14CResp    *Quantity `yaml:"d14c_resp" json:"d14c_resp,omitempty"`
	CO2Biofuel  *Quantity `yaml:"co2_biofuel" json:"co2_biofuel,omitempty"`
	D14CBiofuel *Quantity `yaml:"d14c_biofuel" json:"d14c_biofuel,omitempty"`
	// RespirationTerm fixes turnbull's correction, in ppm. Without it the term comes
	// from the CO2 and Δ14C of respiration where both are known, and is 0.25 ± 0.25 elsewhere.
	RespirationTerm *Quantity `yaml:"respiration_term" json:"respiration_term,omitempty"`

	// The ratios of three-source. Those that are nil are fitted to flasks.
	RBio       *Quantity `yaml:"r_bio" json:"r_bio,omitempty"`
	RPetroleum *Quantity `yaml:"r_petroleum" json:"r_petroleum,omitempty"`
	RGas       *Quantity `yaml:"r_gas" json:"r_gas,omitempty"`

	// The ratio of the group that co-traffic or co-biofuel traces, and its share of the CO
	// above background. Without them Heidelberg's serve, and the hours are provisional.
	RTraffic     *Quantity `yaml:"r_traffic" json:"r_traffic,omitempty"`
	TrafficShare *Quantity `yaml:"traffic_share" json:"traffic_share,omitempty"`
	RBiofuel     *Quantity `yaml:"r_biofuel" json:"r_biofuel,omitempty"`
	BiofuelShare *Quantity `yaml:"biofuel_share" json:"biofuel_share,omitempty"`
}

// Signatures are the δ13C of the sources, in ‰. One given without an uncertainty has 0.5 ‰.
type Signatures struct {
	Bio        *Quantity `yaml:"bio" json:"bio,omitempty"`                   // default −26.6
	BioByMonth []float64 `yaml:"bio_by_month" json:"bio_by_month,omitempty"` // from January; replaces the value of Bio
	Petroleum  *Quantity `yaml:"petroleum" json:"petroleum,omitempty"`       // default −25.5
	Gas        *Quantity `yaml:"gas" json:"gas,omitempty"`                   // default −40.2
	Traffic    *Quantity `yaml:"traffic" json:"traffic,omitempty"`           // default −31
	Biofuel    *Quantity `yaml:"biofuel" json:"biofuel,omitempty"`           // default −27.5

	// These three are fitted to flasks if nil.
	Fuel       *Quantity `yaml:"fuel" json:"fuel,omitempty"`               // all fuel, for d13c
	NonTraffic *Quantity `yaml:"non_traffic" json:"non_traffic,omitempty"` // fuel but for traffic, for co-traffic
	Fossil     *Quantity `yaml:"fossil" json:"fossil,omitempty"`           // fuel but for biofuel, for co-biofuel
}

// Precision is the 1σ of a measurement that states none, at the station or in its background.
type Precision struct {
	CO2  float64 `yaml:"co2" json:"co2,omitempty"`   // default 0.1 ppm
	CO   float64 `yaml:"co" json:"co,omitempty"`     // default 2 ppb
	D13C float64 `yaml:"d13c" json:"d13c,omitempty"` // default 0.05 ‰
	D14C float64 `yaml:"d14c" json:"d14c,omitempty"` // default 2.5 ‰
	Rn   float64 `yaml:"rn" json:"rn,omitempty"`     // default 0.1 Bq/m³
}

// ErrorTerms add in quadrature to an hour's propagated uncertainty. With both
// at 0 the uncertainty is the propagated one alone.
type ErrorTerms struct {
	Constant float64 `yaml:"constant" json:"constant"` // ppm
	Relative float64 `yaml:"relative" json:"relative"` // a fraction of the hour's fossil CO2
}

// Period is the time from From until just before To. A zero end is open.
type Period struct {
	From time.Time `yaml:"from" json:"from,omitzero"`
	To   time.Time `yaml:"to" json:"to,omitzero"`
}

func (p Period) holds(t time.Time) bool {
	return !t.Before(p.From) && (p.To.IsZero() || t.Before(p.To))
}

// Records holds the records of stations by id. A station may be absent or empty.
type Records map[string]obs.Record

// Stations lists, in order and once each, the other stations whose records the settings need.
func (s Settings) Stations() []string {
	if s.Background == nil {
		return nil
	}
	others := slices.DeleteFunc(s.Background.Stations(), func(id string) bool { return id == s.Station })
	slices.Sort(others)
	return slices.Compact(others)
}

// withDefaults fills in every default that has a value. Settings that mean the
// same then mostly read the same, and share a calibration id.
func (s Settings) withDefaults() Settings {
	if len(s.Methods) == 0 {
		s.Methods = []string{"co"}
	}
	c := &s.Calibration
	c.Ratio = cmp.Or(c.Ratio, ratioFlasks)
	c.Estimator = cmp.Or(c.Estimator, "wtls")
	c.Window = cmp.Or(c.Window, "730d")
	c.ModelRatio = cmp.Or(c.ModelRatio, "all")
	c.SeriesGap = cmp.Or(c.SeriesGap, "24h")
	c.Radiocarbon = cmp.Or(c.Radiocarbon, radiocarbon.Levin)
	if len(c.WinterMonths) == 0 {
		c.WinterMonths = []int{12, 1, 2}
	}
	s.Signatures = s.Signatures.withDefaults()
	s.Precision = s.Precision.withDefaults()
	if b := s.Background; b != nil && b.Station != "" && b.Method == "" {
		s.Background = new(*b)
		s.Background.Method = "curve"
	}
	others := s.OtherCorrections
	s.OtherCorrections = nil
	for _, id := range s.Stations() {
		if len(others[id]) > 0 {
			if s.OtherCorrections == nil {
				s.OtherCorrections = map[string][]Correction{}
			}
			s.OtherCorrections[id] = others[id]
		}
	}
	return s
}

// field gives the key that holds a species' precision, or nil.
func (p *Precision) field(s obs.Species) *float64 {
	switch s {
	case obs.CO2:
		return &p.CO2
	case obs.CO, obs.COExcess:
		return &p.CO
	case obs.D13C:
		return &p.D13C
	case obs.D14C:
		return &p.D14C
	case obs.Rn:
		return &p.Rn
	}
	return nil
}

func (p Precision) withDefaults() Precision {
	for _, s := range obs.AllSpecies() {
		if own := p.field(s); own != nil {
			*own = cmp.Or(*own, s.Info().Precision)
		}
	}
	return p
}

// of gives a value with its stated uncertainty, or else with the precision.
// That of a laboratory's fossil CO2 is about C·σ(Δ14C)/1000.
func (p *Precision) of(v obs.Value) Quantity {
	switch own := p.field(v.Species); {
	case v.Unc > 0:
	case own != nil:
		v.Unc = *own
	case v.Species == obs.FFCO2:
		v.Unc = p.D14C * typicalCO2 / 1000
	}
	return Quantity{v.Value, v.Unc}
}

// withDefaults takes the biosphere, petroleum and gas from Kim et al. 2023,
// Table 2, and traffic and biofuel from Vardag et al. 2015, Table A1.
func (s Signatures) withDefaults() Signatures {
	fill := func(q **Quantity, fallback *Quantity) {
		if given := cmp.Or(*q, fallback); given != nil {
			*q = &Quantity{given.Value, cmp.Or(given.Unc, 0.5)}
		}
	}
	fill(&s.Bio, &Quantity{Value: -26.6})
	fill(&s.Petroleum, &Quantity{Value: -25.5})
	fill(&s.Gas, &Quantity{Value: -40.2})
	fill(&s.Traffic, &Quantity{Value: -31})
	fill(&s.Biofuel, &Quantity{Value: -27.5})
	fill(&s.Fuel, nil)
	fill(&s.NonTraffic, nil)
	fill(&s.Fossil, nil)
	return s
}

// bioIn gives the biosphere's signature in a month.
func (s *Signatures) bioIn(month time.Month) float64 {
	if len(s.BioByMonth) == 12 {
		return s.BioByMonth[month-1]
	}
	return s.Bio.Value
}
