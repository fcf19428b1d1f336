package partition_test

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

func troubled(seed uint64, years float64, troubles ...synthetic.Trouble) *synthetic.Station {
	return synthetic.Must(synthetic.Options{Seed: seed, Years: years, Lean: true, Wind: true, Troubles: troubles})
}

// dropValues takes species from the readings for which drop is true.
func dropValues(s *synthetic.Station, drop func(i int) bool, species ...obs.Species) {
	for i, o := range s.Records["SYN"].Readings {
		if drop(i) {
			s.Records["SYN"].Readings[i].Values = slices.DeleteFunc(o.Values, func(v obs.Value) bool { return slices.Contains(species, v.Species) })
		}
	}
}

func TestBestServesAnHourThatLacksATracer(t *testing.T) {
	for name, c := range map[string]struct {
		species []obs.Species
		ofCO    float64 // the greatest RMSE, over that of co in whole hours
	}{
		"δ13C": {[]obs.Species{obs.D13C}, 0.7}, "wind": {[]obs.Species{obs.WindDir}, 0.8},
		"CO2": {[]obs.Species{obs.CO2}, 1}, "CO": {[]obs.Species{obs.CO}, 1},
	} {
		s := troubled(101, 1, synthetic.PowerPlant)
		dropValues(s, func(i int) bool { return i/5%4 == 0 }, c.species...)
		_, hours := score.Run(s, score.Settings(s, "co", "best"))
		lacking := func(at time.Time) bool {
			_, has := obs.Between(s.Records["SYN"].Readings, at, at.Add(time.Hour))[0].Get(c.species[0])
			return !has
		}
		best, co := score.ScoreOf(s, hours, "best", lacking), score.ScoreOf(s, hours, "co", nil)
		if best.N < 2000 || !(best.RMSE() < c.ofCO*co.RMSE()) || best.Within() < 55 || best.Within() > 82 {
			t.Errorf("%d hours without %s: RMSE %.2f against %.2f of co, and %.0f %% within 1σ", best.N, name, best.RMSE(), co.RMSE(), best.Within())
		}
	}
}

func TestBestServesAStationWithoutHourlyCO(t *testing.T) {
	s := troubled(102, 1)
	dropValues(s, func(int) bool { return true }, obs.CO)
	_, hours := score.Run(s, score.Settings(s, "best", "d13c"))
	hasStatus(t, hours[0], partition.Calibrated, "estimated without CO")
	best, d13c := score.ScoreOf(s, hours, "best", nil), score.ScoreOf(s, hours, "d13c", nil)
	if !(best.RMSE() < d13c.RMSE()) || best.Within() < 55 || best.Within() > 82 {
		t.Errorf("RMSE %.2f against %.2f of d13c, and %.0f %% within 1σ", best.RMSE(), d13c.RMSE(), best.Within())
	}
}

func TestBestStartsFromItsPriors(t *testing.T) {
	s := troubled(103, 1)
	flasks, last := s.Records["SYN"].Samples, math.Inf(1)
	for _, c := range []struct {
		flasks int
		status partition.Status
	}{{0, partition.Uncalibrated}, {2, partition.Provisional}, {8, partition.Provisional}, {96, partition.Calibrated}} {
		var taken []obs.Observation
		for i := range c.flasks {
			taken = append(taken, flasks[i*len(flasks)/c.flasks])
		}
		_, hours := score.Run(score.Resampled(s, taken), score.Settings(s, "best"))
		hasStatus(t, hours[1000], c.status, "")
		if c.flasks == 0 {
			continue
		}
		var shared float64
		for _, h := range hours {
			if h.FitError != nil {
				shared += h.FFCO2Shared
			}
		}
		if within := score.ScoreOf(s, hours, "best", nil).Within(); !(shared < last) || within < 55 {
			t.Errorf("%d flasks: the shared error sums to %.0f after %.0f, and 1σ holds %.0f %%", c.flasks, shared, last, within)
		}
		last = shared
	}
}

// smokeCount compares what is marked as smoke with the true CO of fires.
type smokeCount struct {
	thickFrom                   float64 // ppb
	thick, found, clean, alarms float64
}

func (c *smokeCount) add(fireCO float64, smoke bool) {
	var marked float64
	if smoke {
		marked = 1
	}
	if fireCO > c.thickFrom {
		c.thick, c.found = c.thick+1, c.found+marked
	} else if fireCO == 0 {
		c.clean, c.alarms = c.clean+1, c.alarms+marked
	}
}

func (c *smokeCount) check(t *testing.T) {
	t.Helper()
	t.Logf("found %.0f %% of thick smoke, with %.1f %% false alarms", 100*c.found/c.thick, 100*c.alarms/c.clean)
	if !(c.found > 0.8*c.thick && c.alarms < 0.02*c.clean) {
		t.Error("want over 80 %, and under 2 %")
	}
}

func TestSmokeIsFoundAndBestSeesThroughIt(t *testing.T) {
	s := troubled(104, 2, synthetic.Fires)
	_, hours := score.Run(s, score.Settings(s, "co", "best"))
	count := smokeCount{thickFrom: 200}
	for _, h := range hours {
		count.add(s.At(h.Time).FireCO, h.Smoke)
	}
	count.check(t)
	inSmoke := func(at time.Time) bool { return s.At(at).FireCO > 200 }
	if best, co := score.ScoreOf(s, hours, "best", inSmoke), score.ScoreOf(s, hours, "co", inSmoke); !(best.RMSE() < co.RMSE()/4) {
		t.Errorf("the RMSE in thick smoke is %.1f, against %.1f of co", best.RMSE(), co.RMSE())
	}
}

func TestATooHighBackgroundOfCO2MakesNoSmoke(t *testing.T) {
	s, records := settingsOf(t, frozenCases["rebs"]), frozenRecords()
	hours := allHours(partition.Calibrate(s, records), records)
	if smoky := len(hours) - len(slices.DeleteFunc(slices.Clone(hours), func(h partition.Hour) bool { return h.Smoke })); smoky > len(hours)/20 {
		t.Errorf("%d of %d rows are in smoke, at a station without fires", smoky, len(hours))
	}
}

// As the services do, this keeps a calibration while its id holds, and computes only the affected hours again.
func TestLiveHoursAreProvisionalAndEndAsInOneGo(t *testing.T) {
	s := synthetic.Must(synthetic.Options{Seed: 105, Start: time.Date(2021, 6, 1, 0, 0, 0, 0, time.UTC), Years: 0.15, Flasks: 200, Lean: true, Troubles: []synthetic.Trouble{synthetic.Fires}})
	settings, own := score.Settings(s, "best"), s.Records["SYN"]
	first := len(own.Readings) - 15*24
	readings := slices.Delete(slices.Clone(own.Readings), first+100, first+130) // an outage
	own.Samples = obs.Between(own.Samples, time.Time{}, readings[first].Start)

	c, ids, stored, records := &partition.Calibration{}, 0, map[time.Time]partition.Hour{}, maps.Clone(s.Records)
	for n := first; n <= len(readings); n++ {
		own.Readings = readings[:n]
		records["SYN"] = own
		newest := readings[n-1]
		from, to := c.Affected(records, "SYN", newest)
		if partition.ID(settings, records) != c.ID {
			c, ids, from, to = partition.Calibrate(settings, records), ids+1, time.Time{}, newest.End
		}
		for _, h := range c.Hours(records, from, to) {
			stored[h.Time] = h
		}
		if n%7 != 0 {
			continue
		}
		for _, want := range c.Hours(records, newest.Start.Add(-4*day), newest.End) {
			waits := newest.Start.Sub(want.Time) < 18*time.Hour
			if !sameHour(stored[want.Time], want) || !math.IsNaN(want.FFCO2) && waits != strings.Contains(want.Reason, "smoke test") {
				t.Fatalf("at %s the stored hour is\n%+v, and should be\n%+v", newest.Start, stored[want.Time], want)
			}
		}
	}
	if ids > 4 {
		t.Errorf("15 days gave %d calibrations", ids)
	}
}

func TestAnUpwindStationGivesNoSecondCalibrationInAWeek(t *testing.T) {
	s := synthetic.Must(synthetic.Options{Seed: 111, Years: 0.15, Flasks: 200, Lean: true, Upwind: true})
	settings := score.Settings(s, "best")
	settings.Background.D14C = &background.Options{Station: synthetic.BackgroundID, Method: "curve"}
	settings.Background.Options = background.Options{Station: synthetic.UpwindID, Method: "upwind"}
	monday := s.Options.Start.Add(45 * day).Truncate(7 * day)
	for _, order := range [][]string{{"SYN", "UP"}, {"UP", "SYN"}} {
		records, ids := maps.Clone(s.Records), map[string]bool{}
		arrive := func(id string, until time.Time) {
			all := s.Records[id]
			records[id] = obs.Record{Readings: obs.Between(all.Readings, time.Time{}, until), Samples: obs.Between(all.Samples, time.Time{}, monday.Add(-9*day))}
		}
		arrive(order[1], monday.Add(-6*time.Hour))
		for hour := -6; hour < 6; hour++ {
			for _, id := range order {
				arrive(id, monday.Add(time.Duration(hour)*time.Hour))
				ids[partition.ID(settings, records)] = true
			}
		}
		if len(ids) != 2 {
			t.Errorf("%s first: a Monday sees %d calibrations, want the old one and a new one", order[0], len(ids))
		}
	}
}

// meanOfBest gives best's mean at a small station whose flasks all have a correction of these settings.
func meanOfBest(t *testing.T, change func(*partition.CalibrationSettings)) float64 {
	t.Helper()
	s := newStation("best")
	change(&s.Calibration)
	for i := range 60 {
		s.flask(noon.AddDate(0, 0, i), mixture(5, float64(1+3*(i%5)), float64(1+3*(i%5))/2))
	}
	return s.split(t, noon.AddDate(0, 0, 30).Add(time.Hour), mixture(5, 7, 3.5)).FFCO2
}

func TestBestTakesTheUsersCorrectionsWhateverTheEquation(t *testing.T) {
	type settings = partition.CalibrationSettings
	const truth, perMille = 10.5, 427.5 / 997
	for _, equation := range radiocarbon.Equations() {
		for name, c := range map[string]struct {
			change func(*settings)
			want   float64
		}{
			"the usual respiration": {func(*settings) {}, 0.25},
			"a term":                {func(c *settings) { c.RespirationTerm = given(0.8) }, 0.8},
			"respired CO2":          {func(c *settings) { c.CO2Resp, c.D14CResp = given(10), given(97) }, 10 * 100 / 997.0},
			"its Δ14C alone":        {func(c *settings) { c.D14CResp = given(97) }, 5 * 100 / 1097.0},
			"nuclear 14C":           {func(c *settings) { c.D14CNuc = given(3) }, 0.25 + 3*perMille},
		} {
			got := meanOfBest(t, func(s *settings) { s.Radiocarbon = equation; c.change(s) })
			near(t, fmt.Sprintf("%s under %s", name, equation), got, truth+c.want, 0.05)
		}
	}
}

func TestBestFindsNuclear14COrTakesItsModel(t *testing.T) {
	s := synthetic.Must(synthetic.Options{Seed: 106, Flasks: 150, Troubles: []synthetic.Trouble{synthetic.NuclearPlumes}})
	c, hours := score.Run(s, score.Settings(s, "best"))
	near(t, "the bias with a model", score.ScoreOf(s, hours, "best", nil).Bias(), 0, 0.4)
	if w := warning(c, "nuclear") + warning(c, "unused"); w != "" {
		t.Error(w)
	}

	own := s.Records["SYN"]
	own.Series = nil
	s.Records["SYN"] = own
	c, hours = score.Run(s, score.Settings(s, "co", "best"))
	best, co := score.ScoreOf(s, hours, "best", nil), score.ScoreOf(s, hours, "co", nil)
	if w := warning(c, "nuclear"); !strings.Contains(w, "nuclear 14C") || math.Abs(best.Bias()) > math.Abs(co.Bias())/2 {
		t.Errorf("the bias is %.2f, that of co %.2f, and the warning %q", best.Bias(), co.Bias(), w)
	}
}

func TestOneAbsurdFlaskHardlyMovesBest(t *testing.T) {
	for _, d14c := range []float64{900, -900} {
		s := troubled(110, 1)
		_, before := score.Run(s, score.Settings(s, "best"))
		values := s.Records["SYN"].Samples[40].Values
		values[slices.IndexFunc(values, func(v obs.Value) bool { return v.Species == obs.D14C })].Value = d14c
		_, after := score.Run(s, score.Settings(s, "best"))
		near(t, fmt.Sprintf("the RMSE with a flask of %g ‰", d14c), score.ScoreOf(s, after, "best", nil).RMSE(), score.ScoreOf(s, before, "best", nil).RMSE(), 0.05)
	}
}

func TestExplainAddsUpWhatEachTracerGave(t *testing.T) {
	s := troubled(107, 1, synthetic.PowerPlant)
	c, hours := score.Run(s, score.Settings(s, "best"))
	h := hours[4000]
	text := c.Explain(s.Records, h.Time)
	var sum float64
	for _, match := range regexp.MustCompile(`(?m)f = ΔCO/R = .* = (\S+)$|([+-][\d.]+) from `).FindAllStringSubmatch(text, -1) {
		part, _ := strconv.ParseFloat(match[1]+match[2], 64)
		sum += part
	}
	near(t, "the sum of the parts", sum, h.FFCO2, 1e-3)
	for _, want := range []string{"from CO,", "from CO2", "from δ13C", "from the wind"} {
		if !strings.Contains(text, want) || strings.Contains(text, "F0001") {
			t.Errorf("want %q, and no flask's id:\n%s", want, text)
		}
	}
}

func TestFitErrorsAddUpAsTheirRowsAreAlike(t *testing.T) {
	s := troubled(109, 1)
	_, hours := score.Run(s, score.Settings(s, "best"))
	winter, summer := hours[100].FitError, hours[4400].FitError
	variance := func(a, b *partition.FitError, weight float64) float64 {
		var sum partition.FitErrorSum
		sum.Add(a, 1)
		sum.Add(b, weight)
		return sum.Variance()
	}
	near(t, "a row twice", variance(winter, winter, 1), 4*winter.Unc*winter.Unc, 1e-9)
	near(t, "a row less itself", variance(winter, winter, -1), 0, 1e-9)
	near(t, "a sum and a difference", variance(winter, summer, 1)+variance(winter, summer, -1), 2*(winter.Unc*winter.Unc+summer.Unc*summer.Unc), 1e-6)
}

func tenYears() (partition.Settings, partition.Records) {
	s := troubled(108, 10, synthetic.Troubles()...)
	return score.Settings(s, "co", "best"), s.Records
}

func TestTenYearsOfBestTakeLittleRoom(t *testing.T) {
	settings, records := tenYears()
	c := partition.Calibrate(settings, records)
	c.Flasks = nil
	whole := len(asJSON(t, c))
	settings.Methods = []string{"co"}
	c = partition.Calibrate(settings, records)
	c.Flasks = nil
	if added := whole - len(asJSON(t, c)); added > 60_000 {
		t.Errorf("best adds %d bytes to the calibration", added)
	}
}

func BenchmarkBestOverTenYears(b *testing.B) {
	settings, records := tenYears()
	b.Run("calibrate", func(b *testing.B) {
		for b.Loop() {
			partition.Calibrate(settings, records)
		}
	})
	b.Run("id", func(b *testing.B) {
		for b.Loop() {
			partition.ID(settings, records)
		}
	})
	b.Run("hours", func(b *testing.B) {
		c := partition.Calibrate(settings, records)
		for b.Loop() {
			allHours(c, records)
		}
	})
}

// The spread of Σy/Σx over resampled points is √Σ(y − R·x)²/Σx (Cochran 1977, Sampling Techniques, chapter 6).
func TestTheErrorOfBestsRatioIsNoLessThanResamplingGives(t *testing.T) {
	s := troubled(109, 1)
	for i, o := range s.Records["SYN"].Samples {
		if n := slices.IndexFunc(o.Values, func(v obs.Value) bool { return v.Species == obs.D14C }); i%24 == 0 {
			o.Values[n].Value -= 50 // a local plume without CO, which the regression discounts
		}
	}
	c := partition.Calibrate(score.Settings(s, "best"), s.Records)
	ratio := score.Parameter(c, "best", "ratio", c.Flasks[0].Start)
	var squares, sum float64
	for _, f := range c.Flasks {
		if f.Used {
			miss := f.COExcess - ratio.Value*f.FFCO2
			squares, sum = squares+miss*miss, sum+f.FFCO2
		}
	}
	if want := math.Sqrt(squares) / sum; !(ratio.Unc > 0.9*want && ratio.Unc < 3*want) {
		t.Errorf("the ratio is %.2f ± %.2f, and resampling gives ± %.2f", ratio.Value, ratio.Unc, want)
	}
}

func TestAFlaskShowsItsOwnSmokeWhereTheAnalyserCannot(t *testing.T) {
	s := synthetic.Must(synthetic.Options{Seed: 104, Flasks: 365, Lean: true, Troubles: []synthetic.Trouble{synthetic.Fires}})
	dropValues(s, func(int) bool { return true }, obs.CO2)
	count := smokeCount{thickFrom: 300} // one flask leaves room for 8 ppm more of hidden fossil CO2 than a day does
	for _, f := range partition.Calibrate(score.Settings(s, "co"), s.Records).Flasks {
		count.add(s.At(f.Start).FireCO, strings.Contains(f.Reason, "smoke"))
	}
	count.check(t)
}

func TestBestTestsForSmokeFromItsFirstFlasks(t *testing.T) {
	s := troubled(104, 2, synthetic.Fires)
	_, hours := score.Run(score.Resampled(s, s.Records["SYN"].Samples[:3]), score.Settings(s, "best"))
	count := smokeCount{thickFrom: 200}
	for _, h := range hours {
		count.add(s.At(h.Time).FireCO, h.Smoke)
	}
	count.check(t)
}
