package partition_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// workedHour has ΔC 28, ΔX 200 and Z −832.
var workedHour = values{obs.CO2: 440, obs.CO: 300, obs.D13C: -9.85, obs.D14C: -45, obs.Rn: 3}

// withParameters gives a station that needs no flask for any method.
func withParameters(methods ...string) *station {
	s := newStation(methods...)
	s.Calibration = partition.CalibrationSettings{
		Ratio: "8 +- 0.4", RBio: given(1.8), RPetroleum: given(12.2), RGas: given(2.3), // Kim et al. 2023, Table 2
		RTraffic: given(10), TrafficShare: given(0.5), RBiofuel: given(25), BiofuelShare: given(0.25),
	}
	s.Signatures = partition.Signatures{Fuel: given(-33), NonTraffic: given(-36), Fossil: given(-34)}
	s.Uncertainty = map[string]partition.ErrorTerms{}
	for _, m := range methods {
		s.Uncertainty[m] = partition.ErrorTerms{}
	}
	s.model(noon, values{obs.FFCO2: 10, obs.Rn: 2})
	s.model(noon.Add(time.Hour), values{obs.FFCO2: 14, obs.Rn: 2})
	return s
}

func TestEachMethodsWorkedExample(t *testing.T) {
	cases := map[string]struct {
		want  float64
		basis string
	}{
		"co":             {200.0 / 8, partition.Fuel},
		"best":           {200.0 / 8, partition.Fuel},
		"co2":            {28, partition.Fuel},
		"d13c":           {(-832 + 26.6*28) / (-33 + 26.6), partition.Fuel},
		"co-traffic":     {10 + (-832+26.6*18+31*10)/(-36+26.6), partition.Fuel},
		"co-biofuel":     {(-832 + 26.6*26 + 27.5*2) / (-34 + 26.6), partition.Fossil},
		"d14c":           {18.5356, partition.Fossil},
		"three-source":   {14.0218 + 7.5459, partition.Fossil},
		"model-radon":    {12 * 3 / 2, partition.Fossil},
		"model-residual": {12, partition.Fossil},
	}
	for _, method := range partition.Methods() {
		t.Run(method, func(t *testing.T) {
			s, c := withParameters(method), cases[method]
			h := s.split(t, noon, workedHour)
			hasStatus(t, h, partition.Calibrated, "")
			near(t, "ffco2", h.FFCO2, c.want, 1e-4)
			near(t, "bio", h.Bio, 28-c.want, 1e-4)
			if h.Basis != c.basis {
				t.Errorf("the basis is %q, want %q", h.Basis, c.basis)
			}
			if text := s.calibrate(t).Explain(s.records(), noon); strings.Count(text, fmt.Sprintf("= %.4f", h.FFCO2)) < 2 {
				t.Errorf("the arithmetic does not end in the result:\n%s", text)
			}
		})
	}
}

func TestPartsOfTheWorkedExample(t *testing.T) {
	h := withParameters("three-source").split(t, noon, workedHour)
	near(t, "bio", h.Bio, 6.4323, 5e-5)
	near(t, "petroleum", h.Petroleum, 14.0218, 5e-5)
	near(t, "gas", h.Gas, 7.5459, 5e-5)
	near(t, "traffic", withParameters("co-traffic").split(t, noon, workedHour).Traffic, 0.5*200/10, 1e-9)
	near(t, "biofuel", withParameters("co-biofuel").split(t, noon, workedHour).Biofuel, 0.25*200/25, 1e-9)
}

func TestNegativeResultsAreKept(t *testing.T) {
	h := withParameters("co").split(t, noon, values{obs.CO2: 400, obs.CO: 92})
	near(t, "ffco2", h.FFCO2, -1, 1e-9)
	near(t, "bio", h.Bio, -11, 1e-9)
}

func TestTheBiospheresSignatureCanBeMonthly(t *testing.T) {
	s := withParameters("d13c")
	s.Signatures.BioByMonth = []float64{-28, -27, -26, -26, -26, -26, -26, -26, -26, -26, -26, -26}
	near(t, "January", s.split(t, noon, workedHour).FFCO2, (-832+28*28)/(-33.0+28), 1e-6)
	near(t, "February", s.split(t, noon.AddDate(0, 1, 0), workedHour).FFCO2, (-832+27*28)/(-33.0+27), 1e-6)
}

func TestCorrectionsApplyInTheirPeriodOnly(t *testing.T) {
	s := withParameters("co")
	s.Corrections = []partition.Correction{{Species: "co", From: noon, To: noon.Add(time.Hour), Gain: 1.1, Offset: -6}}
	near(t, "CO within", s.split(t, noon, workedHour).CO, 324, 1e-9)
	near(t, "CO after", s.split(t, noon.Add(time.Hour), workedHour).CO, 300, 0)
}

func TestAMissingTracerStopsOnlyTheMethodsThatNeedIt(t *testing.T) {
	for species, c := range map[obs.Species]struct{ reason, stopped string }{
		obs.CO2:  {"no CO2", "co2 d13c co-traffic co-biofuel d14c three-source"},
		obs.CO:   {"no CO", "co co-traffic co-biofuel three-source best"},
		obs.D13C: {"no δ13C", "d13c co-traffic co-biofuel three-source"},
		obs.D14C: {"no Δ14C", "d14c"},
		obs.Rn:   {"no radon", "model-radon"},
	} {
		s, hour := withParameters(partition.Methods()...), values{}
		for other, value := range workedHour {
			if other != species {
				hour[other] = value
			}
		}
		s.reading(noon, hour)
		for _, h := range s.calibrate(t).Hours(s.records(), noon, noon.Add(time.Hour)) {
			switch {
			case strings.Contains(" "+c.stopped+" ", " "+h.Method+" "):
				hasStatus(t, h, partition.Rejected, c.reason)
			case species == obs.CO2:
				hasStatus(t, h, partition.Calibrated, "no bio: no CO2")
			default:
				hasStatus(t, h, partition.Calibrated, "")
			}
		}
	}
}

func TestAFlaggedHourKeepsItsRow(t *testing.T) {
	s, o := withParameters("co"), observation(obs.Reading, noon, time.Hour, workedHour)
	o.Values[obs.CO].Quality, o.Values[obs.CO].Origin = obs.Rejected, &obs.Origin{Flag: "K"}
	s.fold.Add(o)
	hasStatus(t, s.calibrate(t).Hours(s.records(), noon, noon.Add(time.Hour))[0], partition.Rejected, "CO rejected (K)")
}

func TestNoNumberIsInventedWithoutABackgroundOrACalibration(t *testing.T) {
	s := withParameters("co", "co2", "d13c", "d14c", "three-source", "best")
	s.reading(noon, workedHour)
	alone := partition.Records{"A": s.fold.Record()}
	for _, h := range partition.Calibrate(s.Settings, alone).Hours(alone, noon, noon.Add(time.Hour)) {
		hasStatus(t, h, partition.Uncalibrated, "background")
	}
	for _, h := range (&partition.Calibration{Settings: s.Settings}).Hours(s.records(), noon, noon.Add(time.Hour)) {
		hasStatus(t, h, partition.Uncalibrated, "no calibration yet")
	}
	if lacks := strings.Join(s.Lacks(alone), "\n"); !strings.Contains(lacks, "co: co background: B has no") {
		t.Errorf("the station lacks %q", lacks)
	}
}

func TestDoubtfulAndSingularCases(t *testing.T) {
	for name, c := range map[string]struct {
		method string
		change func(*station)
		status partition.Status
		reason string
	}{
		"fuel like the biosphere": {"d13c", func(s *station) { s.Signatures.Fuel = given(-26.6) }, partition.Uncalibrated, "singular"},
		"fuel near the biosphere": {"d13c", func(s *station) { s.Signatures.Fuel = given(-28.6) }, partition.Provisional, "near singular"},
		"no signature of fuel":    {"d13c", func(s *station) { s.Signatures.Fuel = nil }, partition.Uncalibrated, "too few usable flasks"},
		"gas like petroleum": {"three-source", func(s *station) { s.Calibration.RGas, s.Signatures.Gas = given(12.2), given(-25.5) },
			partition.Uncalibrated, "singular"},
		"a borrowed ratio":  {"co-traffic", func(s *station) { s.Calibration.RTraffic = nil }, partition.Provisional, "Heidelberg's"},
		"a nuclear plume":   {"d14c", func(s *station) { s.Calibration.D14CNuc = given(2) }, partition.Rejected, "nuclear"},
		"no model":          {"model-residual", func(s *station) { s.fold = obs.Fold{} }, partition.Uncalibrated, "the model has no fossil CO2"},
		"a gap in a model":  {"model-residual", func(s *station) { s.Calibration.SeriesGap = "0.5h" }, partition.Uncalibrated, "the model has no fossil CO2"},
		"no flask for bars": {"co", func(s *station) { s.Uncertainty = nil }, partition.Provisional, "too few flasks to fit the uncertainty"},
		"no modelled radon": {"model-radon", func(s *station) {
			s.model(noon, values{obs.Rn: 0})
			s.model(noon.Add(time.Hour), values{obs.Rn: 0})
		}, partition.Uncalibrated, "singular"},
	} {
		t.Run(name, func(t *testing.T) {
			s := withParameters(c.method)
			c.change(s)
			hasStatus(t, s.split(t, noon, workedHour), c.status, c.reason)
		})
	}
}

// withMixtures adds 60 exact flasks, whose biosphere is scaled by bio, to the afternoons of January and February.
func withMixtures(s *station, bio float64) *station {
	for i := range 60 {
		s.flask(noon.AddDate(0, 0, i), mixture(bio*float64(i%7-2), float64(4+3*(i%5)), float64(2+2*(i%4))))
	}
	return s
}

func TestThreeSourceFindsTheTrueRatios(t *testing.T) {
	s := withMixtures(newStation("three-source"), 3)
	for name, want := range map[string]float64{"r_bio": 0, "r_petroleum": 12, "r_gas": 2} {
		near(t, name, parameter(t, s.calibrate(t), "three-source", name).Value, want, 1e-6)
	}
	hasStatus(t, s.split(t, noon.Add(time.Hour), mixture(5, 9, 4)), partition.Calibrated, "")
	hasStatus(t, s.split(t, noon.AddDate(0, 6, 0), mixture(5, 9, 4)), partition.Provisional, "no flasks of this season")
	near(t, "ffco2 where ΔC is 0", s.split(t, noon.Add(2*time.Hour), mixture(-13, 9, 4)).FFCO2, 13, 1e-6)
}

func TestThreeSourceDoesNotTakeNoiseForTheBiosphere(t *testing.T) {
	s := newStation("three-source")
	for i := range 60 {
		flask := mixture(0, float64(4+3*(i%5)), float64(2+2*(i%4)))
		flask[obs.D14C] += 3 * math.Sin(float64(i*i))
		s.flask(noon.AddDate(0, 0, i), flask)
	}
	h := s.split(t, noon.Add(time.Hour), mixture(20, 9, 4))
	hasStatus(t, h, partition.Provisional, "do not determine the biosphere's ratio")
	near(t, "ffco2", h.FFCO2, 13, 0.5)
}
