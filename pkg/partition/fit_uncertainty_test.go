package partition_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func quadrature(terms ...float64) (sum float64) {
	for _, term := range terms {
		sum = math.Hypot(sum, term)
	}
	return sum
}

// Oney et al. 2017, eq. 6 and 7, and then the two terms that they miss.
func TestUncertaintyOfCO(t *testing.T) {
	s := withParameters("co")
	propagated := quadrature(2.0/8, 6.0/8, 25*0.4/8)
	h := s.split(t, noon, workedHour)
	near(t, "ffco2_unc", h.FFCO2Unc, propagated, 1e-6)
	near(t, "bio_unc", h.BioUnc, quadrature(propagated, 0.1, 0.5), 1e-6)
	near(t, "the noise", h.FFCO2Noise, 2.0/8, 1e-9)
	if h.FFCO2Shared < 25*0.4/8 || h.FFCO2Shared >= h.FFCO2Unc {
		t.Errorf("%.4f of %.4f is shared, and the ratio alone gives 1.25", h.FFCO2Shared, h.FFCO2Unc)
	}
	s.Uncertainty["co"] = partition.ErrorTerms{Constant: 1, Relative: 0.1}
	near(t, "with given terms", s.split(t, noon, workedHour).FFCO2Unc, quadrature(propagated, 1, 2.5), 1e-6)
	s.Uncertainty = nil
	near(t, "with Kim et al.'s 22 %", s.split(t, noon, workedHour).FFCO2Unc, quadrature(propagated, 0.22*25), 1e-6)
}

// An error of CO2 moves ΔC and Z together, so its effects on bio partly cancel.
func TestNoiseIsTheResponseToEachTracer(t *testing.T) {
	for _, method := range []string{"d13c", "co-traffic", "co-biofuel", "d14c", "three-source", "model-radon"} {
		s := withParameters(method)
		s.Precision.CO2 = 2
		h := s.split(t, noon, workedHour)
		var ff, bio float64
		for species, sigma := range (values{obs.CO2: 2, obs.CO: 2, obs.D13C: 0.05, obs.D14C: 2.5, obs.Rn: 0.1}) {
			moved := maps.Clone(workedHour)
			moved[species] += sigma
			other := s.split(t, noon, moved)
			ff, bio = math.Hypot(ff, other.FFCO2-h.FFCO2), math.Hypot(bio, other.Bio-h.Bio)
		}
		near(t, method+": noise of ffco2", h.FFCO2Noise, ff, 1e-6)
		near(t, method+": noise of bio", h.BioNoise, bio, 1e-6)
	}
}

// withScatter adds weekly flasks whose ratio varies around 8 by a fraction.
func withScatter(s *station, n int, fraction float64, seed uint64) *station {
	random := rand.New(rand.NewPCG(seed, 1))
	s.Calibration.Window = "all"
	for i := range n {
		ff := 15 * random.ExpFloat64()
		s.point(noon.AddDate(0, 0, 7*i), time.Hour, ff+random.NormFloat64(), 8*ff*(1+fraction*random.NormFloat64())+8*random.NormFloat64())
	}
	return s
}

func TestTheRelativeTermIsTheScatterOfTheRatio(t *testing.T) {
	for _, fraction := range []float64{0.08, 0.25} {
		c := withScatter(newStation(), 500, fraction, 1).calibrate(t)
		near(t, "unc_relative", parameter(t, c, "co", "unc_relative").Value, fraction, 0.2*fraction)
	}
}

func TestTheRatiosErrorIsItsSpreadOverDraws(t *testing.T) {
	var ratios, stated, formal []float64
	for seed := range uint64(60) {
		c := withScatter(newStation(), 100, 0.2, seed).calibrate(t)
		ratio := parameter(t, c, "co", "ratio")
		ratios, stated, formal = append(ratios, ratio.Value), append(stated, ratio.Unc), append(formal, parameter(t, c, "co", "ratio_formal").Unc)
	}
	spread := stat.StdDev(ratios, nil)
	near(t, "the bootstrap error", stat.Mean(stated, nil), spread, 0.25*spread)
	if mean := stat.Mean(formal, nil); mean > spread/2 {
		t.Errorf("the formal error %.3f should be far below the spread %.3f", mean, spread)
	}
}

func TestSkillIsJudgedOnMonthsThatTheFitDidNotSee(t *testing.T) {
	s := newStation()
	for month := range 6 {
		s.points(noon.AddDate(0, month, 0), 5, []float64{8, 12}[month/5])
	}
	c := s.calibrate(t)
	var misses, signals []float64
	for _, f := range c.Flasks {
		if f.Start.Month() == time.June {
			near(t, "June by the ratio of the other months", f.LeftOut["co"], f.COExcess/8, 1e-5)
		}
		misses, signals = append(misses, f.LeftOut["co"]-f.FFCO2), append(signals, f.FFCO2)
	}
	rmsd := quadrature(misses...) / math.Sqrt(30)
	near(t, "bias", parameter(t, c, "co", "bias").Value, stat.Mean(misses, nil), 1e-9)
	near(t, "rmsd", parameter(t, c, "co", "rmsd").Value, rmsd, 1e-9)
	near(t, "nrmsd", parameter(t, c, "co", "nrmsd").Value, rmsd/stat.Mean(signals, nil), 1e-9)
}
