package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Trend is how one method's fossil CO2 changes from year to year.
type Trend struct {
	Station, Method string
	Hours           means.Hours
	Years           []*Year // all that have a value
	Counted         []*Year // those that are complete enough
	Months          []means.Mean

	Level, Middle float64 // the means of the counted years' levels and numbers
	Weather       float64 // the 1σ, in ppm, that the weather gives a year's mean
	Slope         Change  // in ppm a year
	Differences   []Change
	// Critical is the number of σ from which a change is significant, at 95 %.
	Critical float64
	// Fall is in per cent a year, and YearsToSee is the length of a record that would show it.
	Fall       float64
	YearsToSee int
	Warnings   []string
}

// Change is a difference between years, or a slope through them. It is in ppm, with 1σ.
type Change struct {
	From, To       int
	Value, Percent float64
	// Unc has two parts. Measured is the error of the change in the air that was there,
	// and Weather what the weather would change if emissions did not.
	Unc, Measured, Weather float64
	Drift                  float64 // the part of Value that the flasks do not confirm
	Checked                bool    // by flasks in at least two of its years
	Significant            bool
}

// UsualFall is the fall, in per cent a year, that YearsToSee is for unless the user names another.
const UsualFall = 5

// NewTrend finds the trend of one method's hours, which must be in the order of time. It fails only for too short a record.
func NewTrend(c *partition.Calibration, hours []partition.Hour, o means.Options, fall float64) (*Trend, error) {
	t := &Trend{Station: c.Settings.Station, Hours: o.Hours, Years: yearsOf(hours, o), Fall: fall}
	t.Counted = slices.DeleteFunc(slices.Clone(t.Years), func(y *Year) bool { return !y.Counts() })
	if len(t.Counted) < 2 {
		return nil, t.tooShort()
	}
	o.Period = means.Month
	t.Method, t.Months = hours[0].Method, means.Of(hours, o)
	usual := fitLevels(t.Counted)
	checkAgainstFlasks(t.Counted, c.Flasks, t.Method)

	// The weights of a least-squares slope are (x − x̄)/Σ(x − x̄)².
	levels, weights := t.each(func(y *Year) float64 { return y.Level }), t.each(func(y *Year) float64 { return float64(y.Number) })
	t.Level, t.Middle = stat.Mean(levels, nil), stat.Mean(weights, nil)
	floats.AddConst(-t.Middle, weights)
	floats.Scale(1/floats.Dot(weights, weights), weights)
	t.findWeather(&usual, floats.Dot(weights, levels))
	t.Slope = t.change(weights, t.Counted[0], t.Counted[len(t.Counted)-1], t.Level)
	for i, from := range t.Counted {
		for j := i + 1; j < len(t.Counted); j++ {
			clear(weights)
			weights[i], weights[j] = -1, 1
			t.Differences = append(t.Differences, t.change(weights, from, t.Counted[j], from.Level))
		}
	}
	t.YearsToSee = t.yearsToSee()
	t.warn(&usual)
	return t, nil
}

func (t *Trend) each(of func(*Year) float64) (values []float64) {
	for _, y := range t.Counted {
		values = append(values, of(y))
	}
	return values
}

func (t *Trend) tooShort() error {
	has := "no values; `ffco2 check` says what it lacks"
	if len(t.Years) > 0 {
		has = "values on " + list(t.Years, func(y *Year) string { return fmt.Sprintf("%d days of %d", y.Days, y.Number) })
	}
	return fmt.Errorf("a trend needs two calendar years with values on %d days each, and %s has %s", LeastDays, t.Station, has)
}

// findWeather starts from the scatter of the months. Whole years can be mild or windy too, so
// where the years' residuals r about the line are larger than that explains, they raise it:
//
//	σ² = max(σ²_months, (4·σ²_months + Σr²)/(4 + years − 2))
func (t *Trend) findWeather(usual *cycle, slope float64) {
	const trust = 4 // the months' estimate counts as so many years
	ofMonths, freedom := weatherFromMonths(t.Counted, usual)
	n := float64(len(t.Counted))
	squares := floats.Sum(t.each(func(y *Year) float64 { return square(y.Level - t.Level - slope*(float64(y.Number)-t.Middle)) }))
	t.Weather = math.Sqrt(max(ofMonths, (trust*ofMonths+squares)/(trust+n-2)))
	// Winter months scatter most, so the estimate is about as good as one from half as many equal months.
	t.Critical = distuv.StudentsT{Sigma: 1, Nu: max(1, freedom/2)}.Quantile(0.975)
	for _, y := range t.Counted {
		days := y.End.Sub(y.Time).Hours() / 24
		y.GapUnc = t.Weather * math.Sqrt((days/float64(y.Days)-1)*n/(n-1))
	}
}

// change gives Σ weight·Level. An error that all years share cancels, except that it scales the change.
func (t *Trend) change(weights []float64, from, to *Year, base float64) Change {
	c := Change{From: from.Number, To: to.Number, Weather: t.Weather * floats.Norm(weights, 2)}
	var variance, shared float64
	variance, c.Drift = calibrationError(t.Counted, weights)
	checked := 0
	for i, y := range t.Counted {
		c.Value += weights[i] * y.Level
		variance += square(weights[i] * y.GapUnc)
		shared += y.FFCO2Shared / float64(len(weights))
		if weights[i] != 0 && (y.residual.checked() || t.Method == radiocarbonMethod) {
			checked++
		}
	}
	c.Measured = math.Sqrt(variance + square(c.Value*shared/math.Hypot(t.Level, shared)))
	c.Unc, c.Checked, c.Percent = math.Hypot(c.Measured, c.Weather), checked >= 2, math.NaN()
	// No factor turns a change into none, so the test leaves that error out.
	c.Significant = c.Checked && math.Abs(c.Value) > t.Critical*math.Sqrt(variance+square(c.Weather))
	if base > 0 {
		c.Percent = 100 * c.Value / base
	}
	return c
}

// LongestRecord is the most years that YearsToSee counts. It is 0 if they would not do.
const LongestRecord = 100

// yearsToSee gives the least n at which a slope ω is significant in nine records of ten. This is
// Weatherhead et al. 1998, eq. 3, for independent years with the error σ, and with the exact sum of squares:
//
//	|ω| ≥ 3.3·σ/√(n·(n² − 1)/12)
func (t *Trend) yearsToSee() int {
	variance := square(t.Weather) + square(backgroundUnc) + stat.Mean(t.each(func(y *Year) float64 {
		if y.residual.checked() {
			return square(y.GapUnc) + square(y.Level*y.residual.unc)
		}
		return square(y.GapUnc) + square(y.FFCO2Unc)
	}), nil)
	for n := 2.0; n <= LongestRecord; n++ {
		if t.Fall/100*t.Level >= 3.3*math.Sqrt(variance*12/(n*(n*n-1))) {
			return int(n)
		}
	}
	return 0
}

func (t *Trend) warn(usual *cycle) {
	name := func(format string, years []*Year, is func(*Year) bool) {
		if found := slices.DeleteFunc(slices.Clone(years), func(y *Year) bool { return !is(y) }); len(found) > 0 {
			t.Warnings = append(t.Warnings, fmt.Sprintf(format, list(found, func(y *Year) string { return strconv.Itoa(y.Number) })))
		}
	}
	name("left out, with values on fewer than "+strconv.Itoa(LeastDays)+" days: %s", t.Years, func(y *Year) bool { return !y.Counts() })
	name("too few flasks check the method in %s, so a change of the CO ratio or of another parameter could pass for one of emissions",
		t.Counted, func(y *Year) bool { return !y.residual.checked() && t.Method != radiocarbonMethod })
	name("the hours of %s count biofuel, or some of them do", t.Counted, func(y *Year) bool { return y.Basis != partition.Fossil })
	name("over 1 %% of the hours of %s are in smoke, which only the method best allows for", t.Counted, func(y *Year) bool { return t.Method != "best" && 100*y.smoky > y.N })
	if unseen, all := usual.unseen(t.Hours); unseen > 0 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("no year has values for %d of the %d pairs of month and hour of the day, so all means are of the others", unseen, all))
	}
	if s := t.Slope; math.Abs(s.Drift) > s.Unc/2 && math.Abs(s.Drift) > 2*t.flaskNoise() {
		t.Warnings = append(t.Warnings, fmt.Sprintf("the method %s drifts against the flasks by %+.2f ppm a year, which widens the error; "+
			"a ratio from flasks with a shorter calibration.window, or the method best, follows them more closely", t.Method, s.Drift))
	}
}

// flaskNoise is the 1σ of the slope's Drift.
func (t *Trend) flaskNoise() float64 {
	x := t.each(func(y *Year) float64 { return float64(y.Number) - t.Middle })
	return floats.Norm(t.each(func(y *Year) float64 { return (float64(y.Number) - t.Middle) * y.Level * y.residual.unc }), 2) / floats.Dot(x, x)
}

func list(years []*Year, describe func(*Year) string) string {
	var parts []string
	for _, y := range years {
		parts = append(parts, describe(y))
	}
	return strings.Join(parts, ", ")
}
