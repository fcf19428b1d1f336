package experiments_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/partition"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// exactCase is a site at which a method's assumptions hold, and settings under which it must then be exact.
type exactCase struct {
	name, method string
	site         func(*synthetic.Site)
	settings     func(*partition.Settings, synthetic.Site) // nil leaves all to the flasks
	strategy     synthetic.Strategy
	basis        string
}

func fixedMix(s *synthetic.Site) { s.FixedMix = true }

func threeSources(s *synthetic.Site) { s.Oil, s.Biofuel.Mean = s.Traffic, 0 }

func noBiosphere(s *synthetic.Site) { s.FixedMix, s.Respiration, s.Uptake = true, 0, 0 }

func calibration(c partition.CalibrationSettings) func(*partition.Settings, synthetic.Site) {
	return func(s *partition.Settings, _ synthetic.Site) { s.Calibration = c }
}

var givenCases = []exactCase{
	{name: "co2", method: "co2", basis: partition.Fuel, site: func(s *synthetic.Site) { s.Respiration, s.Uptake = 0, 0 }},
	{name: "co, fossil ratio", method: "co", basis: partition.Fossil, site: fixedMix, settings: func(s *partition.Settings, site synthetic.Site) {
		s.Calibration.Ratio, s.Calibration.Basis = fmt.Sprint(site.Ratio()), partition.Fossil
	}},
	{name: "co, inventory's ratio", method: "co", basis: partition.Fuel, site: fixedMix, settings: func(s *partition.Settings, site synthetic.Site) {
		s.Calibration.Ratio = fmt.Sprint(site.Fuel().Ratio)
	}},
	{name: "d13c", method: "d13c", basis: partition.Fuel, site: fixedMix, settings: func(s *partition.Settings, site synthetic.Site) {
		s.Signatures.Fuel = score.Given(site.Fuel().D13C)
	}},
	{name: "co-traffic", method: "co-traffic", basis: partition.Fuel, site: fixedMix, settings: func(s *partition.Settings, site synthetic.Site) {
		score.GiveGroups(s, site)
		s.Signatures.NonTraffic = score.Given(synthetic.Mix(site.Oil, site.Gas, site.Biofuel).D13C)
	}},
	{name: "co-biofuel", method: "co-biofuel", basis: partition.Fossil, site: fixedMix, settings: func(s *partition.Settings, site synthetic.Site) {
		score.GiveGroups(s, site)
		s.Signatures.Fossil = score.Given(site.Fossil().D13C)
	}},
	{name: "three-source", method: "three-source", basis: partition.Fossil, site: threeSources, settings: func(s *partition.Settings, site synthetic.Site) {
		s.Calibration.RBio, s.Calibration.RPetroleum, s.Calibration.RGas = score.Given(0), score.Given(site.Traffic.Ratio), score.Given(site.Gas.Ratio)
	}},
	{name: "d14c, levin", method: "d14c", basis: partition.Fossil},
	{name: "d14c, vardag", method: "d14c", basis: partition.Fossil, settings: calibration(partition.CalibrationSettings{Radiocarbon: radiocarbon.Vardag})},
	{name: "model-radon", method: "model-radon", basis: partition.Fossil},
	{name: "model-residual", method: "model-residual", basis: partition.Fossil, site: func(s *synthetic.Site) { s.TransportError = 0 }},
}

var fittedCases = []exactCase{
	{name: "wtls", method: "co", basis: partition.Fossil, site: fixedMix},
	{name: "york", method: "co", basis: partition.Fossil, site: fixedMix, settings: calibration(partition.CalibrationSettings{Estimator: "york"})},
	{name: "median", method: "co", basis: partition.Fossil, site: fixedMix, settings: calibration(partition.CalibrationSettings{Estimator: "median"})},
	{name: "weighted-mean", method: "co", basis: partition.Fossil, site: fixedMix, settings: calibration(partition.CalibrationSettings{Estimator: "weighted-mean"})},
	{name: "winter", method: "co", basis: partition.Fuel, site: noBiosphere, settings: calibration(partition.CalibrationSettings{Ratio: "winter"})},
	{name: "model's slope", method: "co", basis: partition.Fossil, site: fixedMix, settings: calibration(partition.CalibrationSettings{Ratio: "model"})},
	{name: "model's hours", method: "co", basis: partition.Fossil, settings: calibration(partition.CalibrationSettings{Ratio: "model", ModelRatio: "hourly"})},
	{name: "events", method: "co", basis: partition.Fossil, site: fixedMix, strategy: synthetic.Event, settings: calibration(partition.CalibrationSettings{Window: "event"})},
	{name: "d13c", method: "d13c", basis: partition.Fossil, site: fixedMix},
	{name: "co-traffic", method: "co-traffic", basis: partition.Fossil, site: fixedMix, settings: score.GiveGroups},
	{name: "co-biofuel", method: "co-biofuel", basis: partition.Fossil, site: fixedMix, settings: score.GiveGroups},
	{name: "three-source", method: "three-source", basis: partition.Fossil, site: threeSources},
}

// run has perfect instruments and the true background.
func (c exactCase) run(t *testing.T) (*synthetic.Station, []partition.Hour) {
	site := synthetic.Urban().Constant()
	if c.site != nil {
		c.site(&site)
	}
	s := synthetic.Must(synthetic.Options{Site: site, Years: 0.2, Flasks: 200, Strategy: c.strategy, NoNoise: true, Upwind: true, HourlyD14C: true})
	settings := score.Settings(s, c.method)
	settings.Background.Options = background.Options{Station: synthetic.UpwindID, Method: "upwind"}
	if c.settings != nil {
		c.settings(&settings, site)
	}
	if err := settings.Validate(); err != nil {
		t.Fatal(err)
	}
	_, hours := score.Run(s, settings)
	if len(hours) != len(s.Truth) {
		t.Fatalf("%d rows for %d hours", len(hours), len(s.Truth))
	}
	return s, hours
}

func (c exactCase) check(t *testing.T) {
	s, hours := c.run(t)
	for _, h := range hours {
		truth, ff := s.At(h.Time), score.Want(s, &h)
		if h.Basis != c.basis {
			t.Fatalf("%s counts %q, want %q (%s: %s)", h.Time, h.Basis, c.basis, h.Status, h.Reason)
		}
		parts := map[string][2]float64{"ffco2": {h.FFCO2, ff}, "bio": {h.Bio, truth.FFCO2 + truth.Bio - ff}}
		switch c.method {
		case "three-source":
			parts["petroleum"], parts["gas"] = [2]float64{h.Petroleum, truth.Petroleum}, [2]float64{h.Gas, truth.Gas}
		case "co-traffic":
			parts["traffic"] = [2]float64{h.Traffic, truth.Traffic}
		case "co-biofuel":
			parts["biofuel"] = [2]float64{h.Biofuel, truth.Biofuel}
		}
		for name, pair := range parts {
			if !(math.Abs(pair[0]-pair[1]) < 1e-6) {
				t.Fatalf("%s: %s is %.8f, want %.8f (%s)", h.Time, name, pair[0], pair[1], h.Reason)
			}
		}
	}
}

func TestTrueParametersGiveTheTruth(t *testing.T) {
	for _, c := range givenCases {
		t.Run(c.name, c.check)
	}
}

func TestPerfectDataCalibrateToTheTruth(t *testing.T) {
	for _, c := range fittedCases {
		t.Run(c.name, c.check)
	}
}

func TestEveryMethodHasAnExactCase(t *testing.T) {
	for _, method := range partition.Methods() {
		// The priors of best never vanish, so it is nowhere exact.
		if method != "best" && !slices.ContainsFunc(slices.Concat(givenCases, fittedCases), func(c exactCase) bool { return c.method == method }) {
			t.Errorf("no test shows where %s is exact", method)
		}
	}
}

// These are exact only to first order, so each must remove nine tenths of an error that is there without it.
func TestCorrectionsOfRadiocarbonRemoveWhatTheyAreFor(t *testing.T) {
	const excess = 100 // ‰ of respired CO2 over the background, which lies near -5 ‰
	for name, c := range map[string]struct {
		site     func(*synthetic.Site)
		settings partition.CalibrationSettings
	}{
		"turnbull, respiration": {
			func(s *synthetic.Site) { s.RespirationD14C = excess },
			partition.CalibrationSettings{Radiocarbon: radiocarbon.Turnbull, D14CResp: score.Given(excess - 5)},
		},
		"maier, respiration and reactors": {
			func(s *synthetic.Site) { s.RespirationD14C, s.Nuclear, s.Biofuel.Mean, s.Uptake = excess, 0.5, 0, 0 },
			partition.CalibrationSettings{Radiocarbon: radiocarbon.Maier, D14CResp: score.Given(excess - 5)},
		},
		"vardag, biofuel": {
			func(s *synthetic.Site) { s.BiofuelD14C = excess },
			partition.CalibrationSettings{Radiocarbon: radiocarbon.Vardag, D14CBiofuel: score.Given(excess - 5)},
		},
	} {
		rmse := func(settings partition.CalibrationSettings) float64 {
			perfectModel := func(s *synthetic.Site) { c.site(s); s.TransportError = 0 }
			s, hours := exactCase{method: "d14c", site: perfectModel, settings: calibration(settings)}.run(t)
			return score.ScoreOf(s, hours, "d14c", nil).RMSE()
		}
		if with, without := rmse(c.settings), rmse(partition.CalibrationSettings{}); !(with < without/10) {
			t.Errorf("%s: RMSE %.4f ppm, and %.4f without the correction", name, with, without)
		}
	}
}

// A sample's ratio is one of means, so it holds for hours only if the mix is fixed.
func TestIntegratedSamplesFindAFixedRatio(t *testing.T) {
	for _, strategy := range []synthetic.Strategy{synthetic.Integrated, synthetic.NightIntegrated} {
		c := exactCase{method: "co", site: fixedMix, strategy: strategy, settings: calibration(partition.CalibrationSettings{Estimator: "integrated"})}
		s, hours := c.run(t)
		score := score.ScoreOf(s, hours, "co", nil)
		// The background drifts within a sample, which leaves an error of the second order.
		if score.N < len(hours)*9/10 || !(score.RMSE() < 0.01) {
			t.Errorf("%s: RMSE %.4f ppm in %d of %d hours", strategy, score.RMSE(), score.N, len(hours))
		}
	}
}
