package synthetic_test

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

func column(s *synthetic.Station, pick func(synthetic.Truth) float64) []float64 {
	out := make([]float64, len(s.Truth))
	for i, h := range s.Truth {
		out[i] = pick(h)
	}
	return out
}

func TestSitesKeepTheirStatedMeans(t *testing.T) {
	for _, site := range synthetic.Sites() {
		s := synthetic.Must(synthetic.Options{Site: site, Years: 8, Lean: true})
		ff := column(s, func(h synthetic.Truth) float64 { return h.FFCO2 })
		co := column(s, func(h synthetic.Truth) float64 { return h.Air.CO - h.Background.CO })
		mean, sd := stat.MeanStdDev(ff, nil)
		ratio := stat.Mean(co, nil) / mean
		nextDay := stat.Correlation(ff[24:], ff[:len(ff)-24], nil)
		t.Logf("%s: ffCO2 %.2f ± %.2f, max %.0f, ratio %.2f of %.2f, r after a day %.2f, r with CO %.3f",
			site.Name, mean, sd, slices.Max(ff), ratio, site.Ratio(), nextDay, stat.Correlation(ff, co, nil))
		if math.Abs(mean/site.Fossil().Mean-1) > 0.08 || math.Abs(ratio/site.Ratio()-1) > 0.08 {
			t.Errorf("%s: mean %.2f and ratio %.2f, want %.2f and %.2f", site.Name, mean, ratio, site.Fossil().Mean, site.Ratio())
		}
		if sd < mean/2 || nextDay < 0.3 {
			t.Errorf("%s has no weather: σ %.2f, correlation after a day %.2f", site.Name, sd, nextDay)
		}
	}
}

func TestConstantSiteObeysTheMassBalances(t *testing.T) {
	site := synthetic.Urban().Constant()
	site.FixedMix = true
	s := synthetic.Must(synthetic.Options{Site: site, Years: 0.1})
	for _, h := range s.Truth {
		air, bg, fuel := h.Air, h.Background, h.FFCO2+h.Biofuel
		for name, residual := range map[string]float64{
			"CO2":  air.CO2 - bg.CO2 - h.FFCO2 - h.Bio,
			"CO":   air.CO - bg.CO - site.Ratio()*h.FFCO2,
			"δ13C": air.D13C*air.CO2 - bg.D13C*bg.CO2 - site.Fuel().D13C*fuel - site.BioD13C*(h.Bio-h.Biofuel),
			"Δ14C": air.CO2*(bg.D14C-air.D14C)/(bg.D14C+1000) - h.FFCO2,
		} {
			if math.Abs(residual) > 1e-9 {
				t.Fatalf("%s is off by %g at %s", name, residual, h.Time)
			}
		}
	}
}

func TestTruthDependsOnTheSeedAndNotOnMeasuring(t *testing.T) {
	plain := synthetic.Must(synthetic.Options{Years: 0.1, Seed: 1})
	other := synthetic.Must(synthetic.Options{Years: 0.1, Seed: 1, Lean: true, NoNoise: true, Upwind: true, Strategy: synthetic.Event})
	if !slices.Equal(plain.Truth, other.Truth) {
		t.Error("the way of measuring changed the truth")
	}
	if diff := cmp.Diff(plain.Records, synthetic.Must(plain.Options).Records); diff != "" {
		t.Error(diff)
	}
	if plain.Truth[0] == synthetic.Must(synthetic.Options{Years: 0.1, Seed: 2}).Truth[0] {
		t.Error("two seeds gave one truth")
	}
}

func TestEveryStrategySpendsItsBudgetOnValidSamples(t *testing.T) {
	for _, strategy := range synthetic.Strategies() {
		s := synthetic.Must(synthetic.Options{Years: 1, Flasks: 24, Strategy: strategy, Upwind: true, HourlyD14C: true})
		samples := s.Records["SYN"].Samples
		if len(samples) != 24 {
			t.Errorf("%s: %d samples, want 24", strategy, len(samples))
		}
		for _, o := range samples {
			if strategy == synthetic.WinterAfternoon && (o.Start.Month()%12 > 2 || o.Start.Hour() < 12 || o.End.Hour() > 16) {
				t.Errorf("%s is no winter afternoon", o.Start)
			}
		}
		for id, r := range s.Records {
			all := slices.Concat(r.Readings, r.Samples, r.Series)
			if !slices.IsSortedFunc(all, obs.Compare) {
				t.Errorf("%s: %s is not in order", strategy, id)
			}
			for _, o := range all {
				if err := o.Validate(); err != nil {
					t.Fatalf("%s: %s at %s: %v", strategy, id, o.Start, err)
				}
			}
		}
	}
}

func TestShortRecordsWorkWithEveryStrategy(t *testing.T) {
	for _, strategy := range synthetic.Strategies() {
		for _, years := range []float64{0.003, 0.05, 0.8} {
			s := synthetic.Must(synthetic.Options{Years: years, Flasks: synthetic.MaxFlasks, Strategy: strategy, Lean: true})
			from, to := s.Period()
			for _, o := range s.Records["SYN"].Samples {
				if o.Start.Before(from) || o.End.After(to) {
					t.Errorf("%s, %g years: sample %s lies outside the record", strategy, years, o.ID)
				}
			}
		}
	}
}

func TestDriftChangesOnlyPetroleumsCO(t *testing.T) {
	site := synthetic.Megacity().Constant()
	site.FixedMix = true
	steady := synthetic.Must(synthetic.Options{Site: site, Years: 1, Lean: true})
	falling := synthetic.Must(synthetic.Options{Site: site, Years: 1, Lean: true, Drift: -0.4, DriftYears: 0.5})
	for hour, want := range map[int]float64{100: 0, 4383: 0.2, 8700: 0.4} {
		h := steady.Truth[hour]
		if got := (h.Air.CO - falling.Truth[hour].Air.CO) / (h.Petroleum * site.Petroleum().Ratio); math.Abs(got-want) > 1e-9 {
			t.Errorf("hour %d: the ratio fell by %g, want %g", hour, got, want)
		}
	}
}

func TestBadOptionsAreExplained(t *testing.T) {
	for want, o := range map[string]synthetic.Options{
		"-1 years":      {Years: -1},
		"NaN years":     {Years: math.NaN()},
		"51 years":      {Years: 51},
		"within 1960":   {Start: time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC)},
		`called "a.b"`:  {ID: "a.b"},
		`called "BG"`:   {ID: "BG"},
		"too many":      {Flasks: 1000},
		`trouble "fog"`: {Troubles: []synthetic.Trouble{"fog"}},
		"drift of -40":  {Drift: -40},
		"does not fit":  {DriftYears: 3},
		`strategy "no"`: {Strategy: "no"},
	} {
		if _, err := synthetic.New(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkTenYears(b *testing.B) {
	for b.Loop() {
		synthetic.Must(synthetic.Options{Years: 10, Lean: true})
	}
}
