package study

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

// record is made by hand: hours with a seasonal and a daily cycle about a level that changes by
// year, and a weekly flask. The method reads high by a factor.
type record struct {
	years  int
	level  func(t time.Time) float64
	factor func(t time.Time) float64
	lacks  func(t time.Time) bool
}

func (r record) make() (*partition.Calibration, []partition.Hour) {
	c := &partition.Calibration{}
	var hours []partition.Hour
	start := time.Date(2021, 1, 1, 0, 0, 0, 0, time.UTC)
	for t := start; t.Year() < 2021+r.years; t = t.Add(time.Hour) {
		truth := r.level(t) + 4*math.Cos(2*math.Pi*float64(t.Month()-1)/12) + 3*math.Cos(2*math.Pi*float64(t.Hour())/24)
		value := truth
		if r.factor != nil {
			value *= r.factor(t)
		}
		if n := t.Sub(start) / time.Hour; n%169 == 0 {
			c.Flasks = append(c.Flasks, partition.Flask{Start: t, End: t.Add(time.Hour), FFCO2: truth + 0.1*float64(n%2*2-1), LeftOut: map[string]float64{"co": value}})
		}
		if r.lacks == nil || !r.lacks(t) {
			hours = append(hours, partition.Hour{Time: t, Method: "co", Basis: partition.Fossil, FFCO2: value, FFCO2Unc: 1, FFCO2Shared: 1})
		}
	}
	return c, hours
}

func (r record) trend(t *testing.T) *Trend {
	t.Helper()
	c, hours := r.make()
	trend, err := NewTrend(c, hours, means.Options{}, 5)
	if err != nil {
		t.Fatal(err)
	}
	return trend
}

func steady(time.Time) float64    { return 10 }
func falling(t time.Time) float64 { return 10 - float64(t.Year()-2021) }

func TestAnErrorThatAllYearsShareOnlyScalesAFall(t *testing.T) {
	trend := record{years: 3, level: falling}.trend(t)
	if s := trend.Slope; math.Abs(s.Value+1) > 1e-6 || math.Abs(s.Percent+100.0/9) > 0.05 || s.Unc > 0.15 || s.Unc < 1.0/9 || !s.Significant {
		t.Errorf("the slope is %+v, want −1 with little more than the ninth that all share", s)
	}
	if d := trend.Differences[1]; len(trend.Differences) != 3 || d.From != 2021 || d.To != 2023 || math.Abs(d.Value+2) > 1e-6 {
		t.Errorf("the differences are %+v", trend.Differences)
	}
	if y := trend.Years[0]; math.Abs(y.Level-y.FFCO2) > 0.005 || math.Abs(y.Unc()-1) > 1e-6 {
		t.Errorf("a whole year has %g ± %g, and its plain mean is %g ± 1", y.Level, y.Unc(), y.FFCO2)
	}
}

func TestGapsAreNoTrend(t *testing.T) {
	for name, lacks := range map[string]func(t time.Time) bool{
		"the last winter":         func(t time.Time) bool { return t.Year() == 2023 && t.Month()%12 < 3 },
		"the first summer":        func(t time.Time) bool { return t.Year() == 2021 && t.Month()/3 == 2 },
		"the first nights":        func(t time.Time) bool { return t.Year() == 2021 && (t.Hour() < 11 || t.Hour() > 16) },
		"most of the last year":   func(t time.Time) bool { return t.Year() == 2023 && t.Month() > 2 },
		"the whole of the second": func(t time.Time) bool { return t.Year() == 2022 },
	} {
		for want, level := range map[float64]func(time.Time) float64{0: steady, -1: falling} {
			if s := (record{years: 3, level: level, lacks: lacks}).trend(t).Slope; math.Abs(s.Value-want) > 1e-3 || s.Significant != (want != 0) {
				t.Errorf("without %s the slope is %+v, want %g", name, s, want)
			}
		}
	}
}

func TestAShortRecordHasNoTrend(t *testing.T) {
	c, hours := record{years: 2, level: steady, lacks: func(t time.Time) bool { return t.Year() == 2022 && t.Month() > 6 }}.make()
	for want, hours := range map[string][]partition.Hour{"365 days of 2021, 181 days of 2022": hours, "no values": nil} {
		if _, err := NewTrend(c, hours, means.Options{}, 5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADriftOfTheMethodIsNoTrend(t *testing.T) {
	r := record{years: 3, level: steady, factor: func(t time.Time) float64 { return falling(t) / 9 }}
	trend := r.trend(t)
	if s := trend.Slope; math.Abs(s.Drift/s.Value-1) > 0.1 || s.Significant || !strings.Contains(strings.Join(trend.Warnings, ""), "drifts against the flasks") {
		t.Errorf("with flasks: %+v, %q", s, trend.Warnings)
	}
	_, hours := r.make()
	trend, _ = NewTrend(&partition.Calibration{}, hours, means.Options{}, 5)
	if s := trend.Slope; s.Checked || s.Significant || !strings.Contains(strings.Join(trend.Warnings, ""), "too few flasks") {
		t.Errorf("without flasks: %+v, %q", s, trend.Warnings)
	}
}

func TestTheWeatherOfMonthsAndOfYears(t *testing.T) {
	const years = 16
	random := rand.New(rand.NewPCG(1, 2))
	var months [years][13]float64
	for y := range months {
		for m := range months[y] {
			months[y][m] = random.NormFloat64()
		}
	}
	// Months of 2 ppm give a year 2/√12, and 3.3·σ/√(n·(n² − 1)/12) falls below 0.5 ppm at n = 6.
	trend := record{years: years, level: func(t time.Time) float64 { return 10 + 2*months[t.Year()-2021][t.Month()] }}.trend(t)
	if math.Abs(trend.Weather/(2/math.Sqrt(12))-1) > 0.2 || trend.YearsToSee != 6 {
		t.Errorf("with independent months the weather is %g, and a fall takes %d years", trend.Weather, trend.YearsToSee)
	}
	trend = record{years: years, level: func(t time.Time) float64 { return 10 + float64(t.Year()%2*2-1) }}.trend(t)
	if math.Abs(trend.Weather-1) > 0.1 || trend.Slope.Significant {
		t.Errorf("with years of ±1 ppm the weather is %g, and the slope %+v", trend.Weather, trend.Slope)
	}
}
