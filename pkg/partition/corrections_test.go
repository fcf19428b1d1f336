package partition_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

func warning(c *partition.Calibration, code string) string {
	if i := slices.IndexFunc(c.Warnings, func(w partition.Warning) bool { return w.Code == code }); i >= 0 {
		return c.Warnings[i].Message
	}
	return ""
}

func TestSmokyAndMismatchingFlasksLeaveTheFitsUnlessKept(t *testing.T) {
	odd := noon.AddDate(0, 0, 40)
	for screen, c := range map[string]struct {
		analyserCO float64
		reason     string
	}{
		"smoke":    {1180, "left out of the papers' methods: it was taken in smoke"},
		"mismatch": {180, "it disagrees with the analyser (CO +1000.0 ppb)"},
	} {
		s := newStation("co", "three-source")
		s.Calibration.RBio, s.Calibration.RGas = given(0), given(2)
		for i := range 20 {
			air := mixture(float64(i%3), float64(6*(1+i%4)), float64(4*(1+i%4)))
			s.flask(noon.AddDate(0, 0, i), air) // 8 ppb/ppm
			s.reading(noon.AddDate(0, 0, i), air)
		}
		air := mixture(1, 6, 4)
		air[obs.CO] = 1180
		s.flask(odd, air)
		air[obs.CO] = c.analyserCO
		s.reading(odd, air)
		s.reading(odd.AddDate(0, 0, 14), mixture(0, 0, 0)) // ends the flask's week

		got := s.calibrate(t)
		near(t, screen+": the ratio", parameter(t, got, "co", "ratio").Value, 8, 1e-6)
		near(t, screen+": the RMSD", parameter(t, got, "co", "rmsd").Value, 0, 1e-6)
		if f := got.Flasks[20]; f.Used || f.Reason != c.reason || parameter(t, got, "three-source", "r_petroleum").N > 20 {
			t.Errorf("%s: used is %t (%s)", screen, f.Used, f.Reason)
		}
		s.Calibration.KeepFlasks = []string{screen}
		if got = s.calibrate(t); !got.Flasks[20].Used || parameter(t, got, "co", "ratio").Value < 8.5 {
			t.Errorf("%s: the flask is not kept: %s", screen, got.Flasks[20].Reason)
		}
	}
	s := newStation()
	s.Calibration.KeepFlasks = []string{"all"}
	if err := s.Validate(); err == nil || !strings.Contains(err.Error(), "calibration.keep_flasks[0]") {
		t.Errorf("got %v", err)
	}
}

func TestRatioOfSums(t *testing.T) {
	s := newStation()
	s.Calibration.Estimator = "sums"
	for i, p := range [][2]float64{{10, 100}, {20, 120}, {-1, 6}, {5, 50}, {6, 44}} {
		s.point(noon.AddDate(0, 0, i), time.Hour, p[0], p[1])
	}
	formal := parameter(t, s.calibrate(t), "co", "ratio_formal")
	near(t, "the ratio", formal.Value, 320.0/40, 1e-12)
	near(t, "its formal error", formal.Unc, math.Sqrt(5*64+64*5)/40, 1e-12)
}

func TestTimesOfDayWithoutFlasksAreProvisional(t *testing.T) {
	night, air := noon.Add(12*time.Hour), values{obs.CO2: 430, obs.CO: 260}
	s := newStation()
	s.points(noon, 100, 8)
	s.points(night, 1, 8) // one stray flask is not enough
	byDay, byNight := s.split(t, noon.Add(2*time.Hour), air), s.split(t, night.Add(time.Hour), air)
	hasStatus(t, byDay, partition.Calibrated, "")
	hasStatus(t, byNight, partition.Provisional, "flasks have not sampled this time of day")
	if byNight.FFCO2 != byDay.FFCO2 || byNight.FFCO2Unc < 1.2*byDay.FFCO2Unc || byNight.FFCO2Shared < 2*byDay.FFCO2Shared {
		t.Errorf("the night has %+v, and the day %+v", byNight, byDay)
	}

	s.Uncertainty = map[string]partition.ErrorTerms{"co": {}}
	near(t, "the night's given error bar", s.split(t, night.Add(time.Hour), air).FFCO2Unc, s.split(t, noon.Add(2*time.Hour), air).FFCO2Unc, 0)
	s.Uncertainty = nil
	s.points(night, 10, 8)
	hasStatus(t, s.split(t, night.Add(time.Hour), air), partition.Calibrated, "")
}

func TestAdviceIsNotEnoughWhileTheBiasIsSignificant(t *testing.T) {
	for offset, want := range map[float64]string{0: "That is enough", 60: "But co is off by +"} {
		s := newStation()
		for i := range 200 {
			ff := float64(1 + i%7*i%5*4)
			s.point(noon.AddDate(0, 0, i), time.Hour, ff, 8*ff+offset)
		}
		c := s.calibrate(t)
		if !strings.Contains(c.Advice[0], want) || offset > 0 && strings.Contains(strings.Join(c.Advice, ""), "enough") {
			t.Errorf("with %g ppb of other CO, the advice is %q", offset, c.Advice)
		}
	}
}

func TestInterceptWarningGivesTheParameter(t *testing.T) {
	air := synthetic.Must(synthetic.Options{Years: 3, Lean: true, Troubles: []synthetic.Trouble{synthetic.VOC, synthetic.WrongBackground}})
	c := partition.Calibrate(score.Settings(air), air.Records)
	_, end := air.Period()
	p := score.Parameter(c, "co", "intercept", end.AddDate(0, 0, -20))
	if want := fmt.Sprintf("by %+.1f ± %.1f ppb", p.Value, p.Unc); !strings.Contains(warning(c, "intercept"), want) {
		t.Errorf("%q lacks %q", warning(c, "intercept"), want)
	}
}

func TestMaierWithoutItsInputsWarns(t *testing.T) {
	s := newStation()
	s.Calibration.Radiocarbon = radiocarbon.Maier
	s.flask(noon, mixture(1, 2, 3))
	if got := warning(s.calibrate(t), "radiocarbon"); !strings.Contains(got, "no d14c_nuc and no co2_resp and no d14c_resp") {
		t.Errorf("got %q", got)
	}
	s.Calibration.D14CResp = given(20)
	s.flask(noon, values{obs.CO2Resp: 3})
	s.model(noon, values{obs.D14CNuc: 0.5})
	if got := warning(s.calibrate(t), "radiocarbon"); got != "" {
		t.Errorf("with a key, a column and a series: %q", got)
	}
}

// Here the biosphere alone moves CO2 and δ13C, so the two backgrounds' errors cancel in fuel CO2.
func TestBackgroundsOfCO2AndD13CErrTogether(t *testing.T) {
	for _, method := range []string{"curve", "rebs"} {
		s := newStation("d13c")
		s.Background.Options = background.Options{Station: "A", Method: method}
		s.Signatures.Fuel, s.Uncertainty = given(-35), map[string]partition.ErrorTerms{"d13c": {}}
		random := rand.New(rand.NewPCG(1, 2))
		for i := range 400 {
			air := mixture(5*random.NormFloat64(), 0, 0)
			air[obs.D13C] += 0.05 * random.NormFloat64()
			s.reading(noon.AddDate(0, 0, i), air)
		}
		h := s.calibrate(t).Hours(s.records(), noon.AddDate(0, 0, 200), noon.AddDate(0, 0, 201))[0]
		// 0.05 ‰ in the hour and in its background give 3.5 ppm. Independent errors would give 15.
		near(t, method+": the error bar", h.FFCO2Unc, math.Sqrt2*0.05*412/(35-26.6), 0.7)
	}
}

func TestFlasksWithOnlyADateLeaveNoTimeOfDayUnsampled(t *testing.T) {
	s := newStation()
	for i := range 30 {
		o := observation(obs.Sample, noon.AddDate(0, 0, i), 0, mixture(1, float64(6*(1+i%4)), float64(4*(1+i%4))))
		o.Values[0].Origin = &obs.Origin{Flag: sampling.DateOnly}
		s.fold.Add(o)
	}
	hasStatus(t, s.split(t, noon.Add(12*time.Hour), mixture(1, 6, 4)), partition.Calibrated, "")
}
