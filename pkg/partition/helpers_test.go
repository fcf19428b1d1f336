package partition_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

const day = 24 * time.Hour

var noon = time.Date(2021, 1, 4, 12, 0, 0, 0, time.UTC) // a Monday

type values map[obs.Species]float64

// station is a synthetic station "A" under a constant background: 412 ± 0.5 ppm,
// 100 ± 6 ppb, −8.5 ± 0.02 ‰ of δ13C and −3 ± 1 ‰ of Δ14C.
type station struct {
	partition.Settings
	fold obs.Fold
}

func newStation(methods ...string) *station {
	return &station{Settings: partition.Settings{
		Station: "A", Methods: methods,
		Background: &background.Settings{Options: background.Options{Station: "B", Method: "series"}},
	}}
}

func observation(kind obs.Kind, start time.Time, length time.Duration, v values) obs.Observation {
	o := obs.Observation{Kind: kind, Start: start, End: start.Add(length)}
	if kind == obs.Sample {
		o.ID = start.Format("F060102T15")
	}
	for _, species := range slices.Sorted(maps.Keys(v)) {
		o.Values = append(o.Values, obs.Value{Species: species, Value: v[species]})
	}
	return o
}

func (s *station) reading(t time.Time, v values) {
	s.fold.Add(observation(obs.Reading, t, time.Hour, v))
}
func (s *station) flask(t time.Time, v values) { s.fold.Add(observation(obs.Sample, t, time.Hour, v)) }
func (s *station) model(t time.Time, v values) { s.fold.Add(observation(obs.Series, t, 0, v)) }

// point adds a sample with a laboratory's own fossil CO2 (± 1 ppm) and CO excess (± 8 ppb).
func (s *station) point(t time.Time, length time.Duration, ff, co float64) {
	o := observation(obs.Sample, t, length, values{obs.FFCO2: ff, obs.COExcess: co})
	o.Values[0].Unc, o.Values[1].Unc = 1, 8
	s.fold.Add(o)
}

// points adds n daily flasks that lie on one ratio.
func (s *station) points(from time.Time, n int, ratio float64) {
	for i := range n {
		ff := float64(10 + 5*(i%5))
		s.point(from.AddDate(0, 0, i), time.Hour, ff, ratio*ff)
	}
}

func (s *station) records() partition.Records {
	var clean obs.Record
	for _, years := range []int{-5, 15} {
		o := observation(obs.Series, noon.AddDate(years, 0, 0), 0, values{obs.CO2: 412, obs.CO: 100, obs.D13C: -8.5, obs.D14C: -3})
		for i, unc := range []float64{0.5, 6, 0.02, 1} {
			o.Values[i].Unc = unc
		}
		clean.Series = append(clean.Series, o)
	}
	return partition.Records{"A": s.fold.Record(), "B": clean}
}

func (s *station) calibrate(t *testing.T) *partition.Calibration {
	t.Helper()
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	return partition.Calibrate(s.Settings, s.records())
}

// split adds a reading, and gives its row of the first method.
func (s *station) split(t *testing.T, at time.Time, v values) partition.Hour {
	t.Helper()
	s.reading(at, v)
	return s.calibrate(t).Hours(s.records(), at, at.Add(time.Hour))[0]
}

// ratioAt gives the ratio that co applies in an hour.
func (s *station) ratioAt(t *testing.T, at time.Time) float64 {
	t.Helper()
	return 100 / s.split(t, at, values{obs.CO: 200}).FFCO2
}

// mixture gives the tracers of the background with amounts of Kim et al.'s three
// sources, whose CO ratios are here 0, 12 and 2.
func mixture(bio, petroleum, gas float64) values {
	co2 := 412 + bio + petroleum + gas
	return values{
		obs.CO2: co2, obs.CO: 100 + 12*petroleum + 2*gas,
		obs.D13C: (-8.5*412 - 26.6*bio - 25.5*petroleum - 40.2*gas) / co2,
		obs.D14C: -3 - 997*(petroleum+gas)/co2,
	}
}

func given(value float64) *partition.Quantity { return &partition.Quantity{Value: value} }

func parameter(t *testing.T, c *partition.Calibration, method, name string) partition.Parameter {
	t.Helper()
	i := slices.IndexFunc(c.Parameters, func(p partition.Parameter) bool { return p.Method == method && p.Name == name })
	if i < 0 {
		t.Fatalf("%s has no %s", method, name)
	}
	return c.Parameters[i]
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.5f, want %.5f within %g", what, got, want, tolerance)
	}
}

// hasStatus also checks that just the rows of the right statuses have a value, each with an uncertainty.
func hasStatus(t *testing.T, h partition.Hour, status partition.Status, reason string) {
	t.Helper()
	if h.Status != status || !strings.Contains(h.Reason, reason) {
		t.Errorf("%s is %s (%s), want %s (%s)", h.Method, h.Status, h.Reason, status, reason)
	}
	valued := h.Status == partition.Calibrated || h.Status == partition.Provisional
	if valued == math.IsNaN(h.FFCO2) || valued != (h.FFCO2Unc >= 0) {
		t.Errorf("%s is %s with %g ± %g", h.Method, h.Status, h.FFCO2, h.FFCO2Unc)
	}
}
