package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Comparison sets a station's results against its transport model's series.
type Comparison struct {
	Station, Method string
	Hours           means.Hours
	// Seasons has those from December, March, June and September, of all years together.
	Seasons  [4]Season
	All      Season
	Circular string // why the scale factor is no independent test of the model, if it is not
	Warnings []string
}

// Season is the comparison within some months.
type Season struct {
	// Fossil is observed over modelled fossil CO2, in the hours that have both: the scale factor.
	Fossil Quotient
	// Ratio is the flasks' CO enhancement over their fossil CO2, and ModelRatio the model's in the same air.
	Ratio, ModelRatio Quotient

	observed means.Sum
}

// The errors that all flasks share: of fossil CO2 in ppm, through respiration
// and the Δ14C background, and of the CO enhancement in ppb, through its background.
const commonFossilUnc, commonCOUnc = 0.3, 2

// Compare takes one method's hours, in the order of time. The options choose the hours of the day, and not the flasks.
func Compare(s results.Station, span results.Span, hours []partition.Hour, o means.Options) (*Comparison, error) {
	m, err := modelOf(s, o.UTCOffset)
	if err != nil {
		return nil, err
	}
	c, valued, fuel := &Comparison{Station: s.ID(), Hours: o.Hours}, 0, false
	for i := range hours {
		h := &hours[i]
		if math.IsNaN(h.FFCO2) || !o.Counts(h.Time) {
			continue
		}
		valued++
		if modelled := m.at(obs.FFCO2, h.Time.Add(time.Hour/2)); !math.IsNaN(modelled) {
			c.Method, fuel = h.Method, fuel || h.Basis == partition.Fuel
			for _, season := range c.holding(o.Local(h.Time)) {
				season.Fossil.add(h.Time, h.FFCO2, modelled)
				season.observed.Add(h, 1)
			}
		}
	}
	if c.All.Fossil.N == 0 {
		return nil, fmt.Errorf("the model's series of %s covers none of the %d hours that have a value: check its times, and that its points are at most calibration.series_gap (%s) apart",
			s.ID(), valued, s.Calibration.Settings.Calibration.SeriesGap)
	}
	c.addFlasks(s, span, m)
	for _, season := range c.Rows() {
		season.conclude()
	}
	c.Circular = circular(s.Calibration, c.Method)
	c.warn(valued, fuel, hasNuclear(s))
	return c, nil
}

func (c *Comparison) holding(local time.Time) [2]*Season {
	return [2]*Season{&c.All, &c.Seasons[local.Month()%12/3]}
}

// Rows gives the whole record, and then the seasons.
func (c *Comparison) Rows() []*Season {
	return []*Season{&c.All, &c.Seasons[0], &c.Seasons[1], &c.Seasons[2], &c.Seasons[3]}
}

// addFlasks samples the model as the flasks sampled the air (Maier et al. 2024, section 3.1.3).
// If the model has CO, both ratios are of the flasks that it covers.
func (c *Comparison) addFlasks(s results.Station, span results.Span, m model) {
	for i := range s.Calibration.Flasks {
		f := &s.Calibration.Flasks[i]
		// A flask that no fit has used may still serve, as when the ratio is given. One with a reason is suspect.
		if !span.Holds(f.Start) || !f.Used && f.Reason != "" || math.IsNaN(f.COExcess+f.FFCO2) {
			continue
		}
		co, fossil := m.during(obs.COExcess, f), m.during(obs.FFCO2, f)
		modelled := !math.IsNaN(co + fossil)
		if !modelled && len(m.points[obs.COExcess]) > 0 {
			continue
		}
		mid := middle(f)
		for _, season := range c.holding(mid.Add(m.zone)) {
			season.Ratio.add(mid, f.COExcess, f.FFCO2)
			if modelled {
				season.ModelRatio.add(mid, co, fossil)
			}
		}
	}
}

// conclude adds what the points share to their scatter, which holds all other errors, the model's too.
func (s *Season) conclude() {
	s.Fossil.solve(s.observed.Shared())
	s.Ratio.solve(float64(s.Ratio.N) * math.Hypot(commonCOUnc, commonFossilUnc*s.Ratio.top/s.Ratio.bottom))
	s.ModelRatio.solve(0)
}

func circular(c *partition.Calibration, method string) string {
	switch {
	case strings.HasPrefix(method, "model-"):
		return "the method " + method + " is itself made from the model's fossil CO2"
	case c.Settings.Calibration.Ratio != "model":
		return ""
	case method == "co":
		return "the method co takes its ratio from the model, so the scale factor is that of CO"
	case method == "best":
		return "the method best starts from the model's ratio, and leaves it only as far as flasks demand"
	}
	return ""
}

// hasNuclear reports whether nuclear 14C is given for the station, or was found in its flasks.
func hasNuclear(s results.Station) bool {
	record, given := s.Records[s.ID()], s.Calibration.Settings.Calibration.D14CNuc
	has := func(o obs.Observation) bool {
		v, ok := o.Usable(obs.D14CNuc)
		return ok && v.Value > 0
	}
	return given != nil && given.Value > 0 || slices.ContainsFunc(record.Series, has) || slices.ContainsFunc(record.Samples, has) ||
		slices.ContainsFunc(s.Calibration.Warnings, func(w partition.Warning) bool { return w.Code == "nuclear" })
}

func (c *Comparison) warn(valued int, fuel, nuclear bool) {
	warn := func(when bool, format string, args ...any) {
		if when {
			c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
		}
	}
	all := &c.All
	warn(c.Circular != "", "the scale factor is circular: %s", c.Circular)
	warn(fuel, "the observed hours count biofuel too, so the model's should")
	warn(nuclear, "nuclear 14C reaches the station, so the flasks' CO ratio may be too high, and the scale factor of any method but best too low, by more than their errors")
	warn(10*all.Fossil.N < 9*valued, "the model covers only %d of the %d hours that have a value", all.Fossil.N, valued)
	warn(slices.ContainsFunc(c.Rows(), func(s *Season) bool { return s.Fossil.N > 0 && math.IsNaN(s.Fossil.Value) }),
		"a scale factor is left empty where there are under %d weeks, or the model has no fossil CO2", leastWeeks)
	warn(math.IsNaN(all.Ratio.Value), "the flasks give no CO ratio: that takes flasks with CO and clearly some fossil CO2, from %d weeks that the model covers", leastWeeks)
}

// SeasonNames are those of a comparison's rows. Months name a season in both hemispheres.
var SeasonNames = []string{"all", "DJF", "MAM", "JJA", "SON"}

// Table has a row for the whole record, and one for each season.
func (c *Comparison) Table() results.Table {
	s := c.Rows()
	return results.Table{Name: "comparison", Len: len(s), Columns: []results.Column{
		text("station", func(int) string { return c.Station }),
		text("method", func(int) string { return c.Method }),
		text("season", func(i int) string { return SeasonNames[i] }),
		count("n", func(i int) int { return s[i].Fossil.N }),
		number("ffco2", func(i int) float64 { return s[i].Fossil.top / float64(s[i].Fossil.N) }),
		number("ffco2_model", func(i int) float64 { return s[i].Fossil.bottom / float64(s[i].Fossil.N) }),
		number("scale", func(i int) float64 { return s[i].Fossil.Value }),
		number("scale_unc", func(i int) float64 { return s[i].Fossil.Unc }),
		text("circular", func(int) string { return strconv.FormatBool(c.Circular != "") }),
		count("flasks", func(i int) int { return s[i].Ratio.N }),
		number("ratio", func(i int) float64 { return s[i].Ratio.Value }),
		number("ratio_unc", func(i int) float64 { return s[i].Ratio.Unc }),
		number("ratio_model", func(i int) float64 { return s[i].ModelRatio.Value }),
		number("ratio_model_unc", func(i int) float64 { return s[i].ModelRatio.Unc }),
	}}
}
