package partition_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

func TestWorkedFlaskWithCorrectionsFromEachPlace(t *testing.T) {
	corrections := values{obs.D14CNuc: 1, obs.CO2Resp: 5, obs.D14CResp: 20}
	for place, supply := range map[string]func(*station){
		"constants": func(s *station) {
			s.Calibration.D14CNuc, s.Calibration.CO2Resp, s.Calibration.D14CResp = given(1), given(5), given(20)
		},
		"columns": func(s *station) {
			s.flask(noon, corrections)
			s.Calibration.D14CResp = given(500) // the flask's own value comes first
		},
		"series": func(s *station) {
			s.model(noon, corrections)
			s.model(noon.Add(time.Hour), corrections)
		},
	} {
		for equation, want := range map[radiocarbon.Equation]float64{
			radiocarbon.Levin: 18.5356, radiocarbon.Turnbull: 18.5356 + 5*23/997.0, radiocarbon.Maier: 18.9204, radiocarbon.Vardag: 18.7490,
		} {
			s := newStation()
			s.Calibration.Radiocarbon = equation
			s.flask(noon, values{obs.CO2: 440, obs.D14C: -45})
			supply(s)
			near(t, string(equation)+" with "+place, s.calibrate(t).Flasks[0].FFCO2, want, 5e-5)
		}
	}
}

func TestTurnbullsDefaultTermAndItsUncertainty(t *testing.T) {
	s := newStation()
	s.Calibration.Radiocarbon = radiocarbon.Turnbull
	s.flask(noon, values{obs.CO2: 440, obs.D14C: -45})
	f := s.calibrate(t).Flasks[0]
	near(t, "ffco2", f.FFCO2, 18.7856, 5e-5)
	byCO2, byD14C, byBackground := 0.1*42/997, 2.5*440/997, 440*955/(997.0*997)
	near(t, "ffco2_unc", f.FFCO2Unc, math.Sqrt(byCO2*byCO2+byD14C*byD14C+byBackground*byBackground+0.25*0.25), 1e-6)
}

func TestReadingsStandInForWhatASampleLacks(t *testing.T) {
	for name, c := range map[string]struct {
		start, length time.Duration // the start is from noon
		night         bool
		want          float64
	}{
		"a grab sample":       {20 * time.Minute, 0, false, 420},
		"weighted by overlap": {45 * time.Minute, time.Hour, false, 0.25*420 + 0.75*421},
		"two thirds covered":  {0, 36 * time.Hour, false, 431.5},
		"half covered":        {0, 48 * time.Hour, false, math.NaN()},
		"nights only":         {0, 20 * time.Hour, true, 431.5}, // 18:00 to 06:00
	} {
		s := newStation()
		for i := range 24 {
			s.reading(noon.Add(time.Duration(i)*time.Hour), values{obs.CO2: float64(420 + i), obs.CO: 200})
		}
		o := observation(obs.Sample, noon.Add(c.start), c.length, values{obs.D14C: -45})
		o.Night = c.night
		s.fold.Add(o)
		if f := s.calibrate(t).Flasks[0]; !math.IsNaN(c.want) {
			near(t, name, f.FFCO2, c.want*42/997, 1e-9)
		} else if f.Used || !math.IsNaN(f.FFCO2) || !strings.Contains(f.Reason, "less than 60 %") {
			t.Errorf("%s: got %+v", name, f)
		}
	}
}

func TestAFlaskThatIsLeftOutSaysWhy(t *testing.T) {
	for reason, v := range map[string]values{
		"no Δ14C":                      {obs.CO2: 440, obs.CO: 300},
		"left out of the ratio: no CO": {obs.CO2: 440, obs.D14C: -45},
		"nuclear facilities add 2.0 ‰": {obs.CO2: 440, obs.CO: 300, obs.D14C: -45, obs.D14CNuc: 2},
	} {
		s := newStation()
		s.flask(noon, v)
		if f := s.calibrate(t).Flasks[0]; f.Used || !strings.Contains(f.Reason, reason) {
			t.Errorf("used is %t for %q, want false for %q", f.Used, f.Reason, reason)
		}
	}
}

func TestUnusedFlasksOfOneKindAreNamedOnce(t *testing.T) {
	s := newStation()
	for i := range 3 {
		s.flask(noon.AddDate(0, 0, i), values{obs.CO2: 440, obs.CO: 300, obs.D14C: -45, obs.D14CNuc: float64(3 + i)})
	}
	if w := s.calibrate(t).Warnings; len(w) != 1 || !strings.Contains(w[0].Message, "and 2 before it: nuclear") {
		t.Errorf("got %q", w)
	}
}

func TestReplicatesAreOnePoint(t *testing.T) {
	s := newStation()
	s.points(noon, 5, 8)
	for id, co := range map[string]float64{"a": 70, "b": 90} {
		o := observation(obs.Sample, noon.Add(9*day), time.Hour, values{obs.FFCO2: 10, obs.COExcess: co})
		o.ID = id
		s.fold.Add(o)
	}
	c := s.calibrate(t)
	ratio := parameter(t, c, "co", "ratio")
	near(t, "the ratio", ratio.Value, 8, 1e-6)
	if ratio.N != 6 || len(c.Flasks) != 7 {
		t.Errorf("%d rows give %d points, want 7 and 6", len(c.Flasks), ratio.N)
	}
}

func TestValidateNamesTheKey(t *testing.T) {
	for key, spoil := range map[string]func(*partition.Settings){
		"methods[1]":                 func(s *partition.Settings) { s.Methods = []string{"co", "c0"} },
		"methods":                    func(s *partition.Settings) { s.Background = nil },
		"calibration.ratio":          func(s *partition.Settings) { s.Calibration.Ratio = "NaN" },
		"calibration.prior":          func(s *partition.Settings) { s.Calibration.Ratio, s.Calibration.Prior = "8", given(8) },
		"calibration.window":         func(s *partition.Settings) { s.Calibration.Window = "730" },
		"calibration.estimator":      func(s *partition.Settings) { s.Calibration.Estimator = "ols" },
		"calibration.diurnal":        func(s *partition.Settings) { s.Calibration.Diurnal = true },
		"calibration.winter_months":  func(s *partition.Settings) { s.Calibration.WinterMonths = []int{0} },
		"calibration.traffic_share":  func(s *partition.Settings) { s.Calibration.TrafficShare = given(25) },
		"signatures.gas":             func(s *partition.Settings) { s.Signatures.Gas = given(40) },
		"signatures.bio_by_month":    func(s *partition.Settings) { s.Signatures.BioByMonth = []float64{-26} },
		"precision.co":               func(s *partition.Settings) { s.Precision.CO = -1 },
		"uncertainty.co.relative":    func(s *partition.Settings) { s.Uncertainty = map[string]partition.ErrorTerms{"co": {Relative: 20}} },
		"corrections[0].species":     func(s *partition.Settings) { s.Corrections = []partition.Correction{{Species: "n2o"}} },
		"corrections[1]: its period": func(s *partition.Settings) { s.Corrections = []partition.Correction{{Species: "co"}, {Species: "co"}} },
	} {
		s := newStation("co").Settings
		spoil(&s)
		if err := s.Validate(); err == nil || !strings.HasPrefix(err.Error(), key) {
			t.Errorf("got %v, want an error of %s", err, key)
		}
	}
}

func TestFlaskWithOnlyADateTakesNoReadings(t *testing.T) {
	s := newStation()
	for i, v := range []values{{obs.D14C: -45}, {obs.CO2: 440, obs.D14C: -45}} {
		midnight := noon.AddDate(0, 0, i).Truncate(24 * time.Hour)
		s.reading(midnight, values{obs.CO2: 470, obs.CO: 400})
		o := observation(obs.Sample, midnight, 0, v)
		o.Values[0].Origin = &obs.Origin{Flag: sampling.DateOnly}
		s.fold.Add(o)
	}
	flasks := s.calibrate(t).Flasks
	if f := flasks[0]; !math.IsNaN(f.CO2) || !math.IsNaN(f.CO) || !strings.Contains(f.Reason, "no time of day") {
		t.Errorf("%+v", f)
	}
	near(t, "ffco2 from its own CO2", flasks[1].FFCO2, 18.5356, 5e-5)
	if !math.IsNaN(flasks[1].CO) {
		t.Errorf("%+v", flasks[1])
	}
}
