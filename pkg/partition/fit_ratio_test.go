package partition_test

import (
	"math"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func date(year int, month time.Month, d int) time.Time {
	return time.Date(year, month, d, 12, 0, 0, 0, time.UTC)
}

func TestEstimatorsMatchTheirClosedForms(t *testing.T) {
	xs, ys := []float64{-1, 1.5, 5, 10, 16, 20, 30}, []float64{4, 30, 45, 70, 160, 150, 255}
	// With the same errors in all points, total least squares is Deming's regression.
	deming := func(x0, y0 float64) float64 {
		var xx, xy, yy float64
		for i, x := range xs {
			xx, xy, yy = xx+(x-x0)*(x-x0), xy+(x-x0)*(ys[i]-y0), yy+(ys[i]-y0)*(ys[i]-y0)
		}
		return (yy - 64*xx + math.Hypot(yy-64*xx, 16*xy)) / (2 * xy)
	}
	var sum, weights float64
	for i := 2; i < len(xs); i++ { // those above 2σ
		ratio := ys[i] / xs[i]
		variance := ratio * ratio * (64/(ys[i]*ys[i]) + 1/(xs[i]*xs[i]))
		sum, weights = sum+ratio/variance, weights+1/variance
	}
	for estimator, want := range map[string]float64{
		"wtls": deming(0, 0), "york": deming(81.5/7, 714.0/7), "median": 8.5, "weighted-mean": sum / weights,
	} {
		s := newStation()
		s.Calibration.Estimator = estimator
		for i, x := range xs {
			s.point(noon.AddDate(0, 0, i), time.Hour, x, ys[i])
		}
		near(t, estimator, s.ratioAt(t, noon.Add(time.Hour)), want, 1e-6)
	}
}

func TestEachIntegratedSampleServesItsOwnTime(t *testing.T) {
	s := newStation()
	s.Calibration.Estimator = "integrated"
	s.point(noon, 14*day, 10, 70)
	s.point(noon.Add(14*day), 14*day, 10, 90)
	s.point(noon.Add(40*day), 14*day, 10, 110)
	for days, want := range map[time.Duration]float64{13: 7, 14: 9, 30: 9, 41: 11, 100: 11} {
		near(t, "the ratio", s.ratioAt(t, noon.Add(days*day)), want, 1e-9)
	}
	hasStatus(t, s.split(t, noon.Add(30*day), values{obs.CO: 200}), partition.Provisional, "another's fit serves")

	// Flasks whose ratio is a quarter higher by day than by night.
	s.Calibration.Diurnal = true
	s.points(noon.Add(time.Hour), 10, 10)
	s.points(noon.Add(13*time.Hour), 10, 8)
	byDay, byNight := s.ratioAt(t, noon.Add(11*day)), s.ratioAt(t, noon.Add(11*day+12*time.Hour))
	near(t, "day over night", byDay/byNight, 1.25, 1e-6)
	near(t, "their mean", (byDay+byNight)/2, 7, 0.1)
}

func TestWindows(t *testing.T) {
	runs := []time.Time{date(2021, 2, 1), date(2021, 7, 1), date(2021, 11, 1), date(2022, 2, 1)}
	for _, c := range []struct {
		window string
		ratios []float64 // of each run of flasks, and so of its hours
	}{
		{"all", []float64{8, 8, 8, 8}},
		{"year", []float64{8, 8, 8, 6}},
		{"season", []float64{9, 7, 5, 5}},
		{"60d", []float64{9, 7, 5, 6}},
		{"1d", []float64{9, 7, 5, 6}}, // it widens to 15 flasks
	} {
		s := newStation()
		s.Calibration.Window = c.window
		for i, from := range runs {
			s.points(from, 15, c.ratios[i])
		}
		for i, from := range runs {
			near(t, c.window, s.ratioAt(t, from.Add(day+time.Hour)), c.ratios[i], 1e-6)
		}
		near(t, c.window+", before the first flask", s.ratioAt(t, date(2019, 1, 1)), c.ratios[0], 1e-6)
		near(t, c.window+", after the last", s.ratioAt(t, date(2025, 1, 1)), c.ratios[3], 1e-6)
		if n, want := parameter(t, s.calibrate(t), "co", "ratio").N, map[string]int{"all": 60, "year": 45}[c.window]; n != max(15, want) {
			t.Errorf("%s: the first ratio rests on %d flasks", c.window, n)
		}
	}
}

func TestTheDefaultWindowSlidesInwards(t *testing.T) {
	s := newStation()
	for i := range 6 * 365 / 10 {
		s.point(noon.AddDate(0, 0, 10*i), time.Hour, 20, 20*[]float64{10, 7}[i/110])
	}
	near(t, "the first ratio", s.ratioAt(t, noon.Add(time.Hour)), 10, 1e-6)
	near(t, "the ratio at the step", s.ratioAt(t, date(2024, 1, 15)), 8.5, 0.15)
	near(t, "the last ratio", s.ratioAt(t, date(2026, 12, 1)), 7, 1e-6)
	for _, p := range s.calibrate(t).Parameters {
		if p.Name == "ratio" && (p.N < 73 || p.N > 74) {
			t.Errorf("from %s, 730 days hold %d flasks", p.From, p.N)
		}
	}
}

func TestAnEventServesUntilTheNext(t *testing.T) {
	s := newStation()
	s.Calibration.Window = "event"
	for i := range 6 {
		at, ff := noon.Add(time.Duration(2*i)*time.Hour), float64(10+i)
		s.point(at, time.Hour, ff, 9*ff)
		s.point(at.Add(20*day), time.Hour, ff, 6*ff)
	}
	near(t, "just before the second", s.ratioAt(t, noon.Add(20*day-time.Hour)), 9, 1e-6)
	near(t, "at the second", s.ratioAt(t, noon.Add(20*day)), 6, 1e-6)
}

func TestStatusFollowsTheFlasks(t *testing.T) {
	for name, c := range map[string]struct {
		flasks int
		ratio  float64
		prior  *partition.Quantity
		status partition.Status
		reason string
		want   float64
	}{
		"four":             {4, 8, nil, partition.Uncalibrated, "4 of the 5", 0},
		"four and a prior": {4, 8, given(10), partition.Provisional, "the ratio is the prior", 10},
		"five and a prior": {5, 8, given(10), partition.Provisional, "only 5 flasks", 8},
		"fourteen":         {14, 8, nil, partition.Provisional, "only 14 flasks", 8},
		"fifteen":          {15, 8, nil, partition.Calibrated, "", 8},
		"a falling line":   {15, -2, nil, partition.Uncalibrated, "no positive slope", 0},
		"a weak signal":    {15, 0.5, nil, partition.Provisional, "more than 10 %", 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStation()
			s.Calibration.Prior = c.prior
			s.points(noon, c.flasks, c.ratio)
			h := s.split(t, noon.Add(time.Hour), values{obs.CO2: 440, obs.CO: 200})
			hasStatus(t, h, c.status, c.reason)
			if c.want > 0 {
				near(t, "ffco2", h.FFCO2, 100/c.want, 1e-4)
			}
		})
	}
}

func TestTheWinterRatioTakesOnlyItsHours(t *testing.T) {
	s := newStation()
	for at := date(2021, 1, 1); at.Before(date(2021, 5, 1)); at = at.Add(time.Hour) {
		excess, ratio := float64(5+at.Hour()), []float64{7, 7, 3, 3, 3}[at.Month()-1]
		if at.Month() == time.February && at.Day() < 8 {
			ratio = 30 // a fire
		}
		s.reading(at, values{obs.CO2: 412 + excess, obs.CO: 100 + ratio*excess})
	}
	s.Calibration.Ratio = "winter"
	s.Calibration.WinterExclude = []partition.Period{{From: date(2021, 1, 31), To: date(2021, 2, 9)}}
	h := s.split(t, date(2021, 7, 1), values{obs.CO: 170})
	near(t, "ffco2", h.FFCO2, 10, 1e-6)
	if h.Basis != partition.Fuel {
		t.Errorf("the basis is %q", h.Basis)
	}
	s.Calibration.WinterMonths = []int{3, 4}
	near(t, "the ratio of other months", s.ratioAt(t, date(2021, 7, 1)), 3, 1e-6)
}

func TestModelRatios(t *testing.T) {
	s, monday := newStation(), noon.Add(-12*time.Hour)
	for i := range 15 * 24 {
		ff := float64(5 + i%24)
		s.model(monday.Add(time.Duration(i)*time.Hour), values{obs.FFCO2: ff, obs.COExcess: ff * []float64{7.9, 8.1, 12}[i/168]})
	}
	s.Calibration.Ratio = "model"
	for form, want := range map[string][3]float64{
		"all":    {8, 8, 8}, // the third week has not ended
		"weekly": {7.9, 8.1, 8.1},
		"hourly": {7.9, 8.1, 12},
	} {
		s.Calibration.ModelRatio = form
		for week, ratio := range want {
			near(t, form, s.ratioAt(t, noon.AddDate(0, 0, 7*week)), ratio, 1e-3)
		}
	}
	s.Calibration.ModelRatio = "hourly"
	hasStatus(t, s.split(t, noon.AddDate(0, 2, 0), values{obs.CO: 200}), partition.Uncalibrated, "the model has no CO")
}
