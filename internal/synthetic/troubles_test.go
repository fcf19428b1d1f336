package synthetic_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

func troubled(troubles ...synthetic.Trouble) *synthetic.Station {
	return synthetic.Must(synthetic.Options{Years: 3, Seed: 1, Lean: true, Wind: true, Troubles: troubles})
}

func TestTroubledAirObeysTheMassBalances(t *testing.T) {
	all := slices.DeleteFunc(synthetic.Troubles(), func(t synthetic.Trouble) bool { return t == synthetic.Fires })
	s := synthetic.Must(synthetic.Options{Site: synthetic.Urban().Constant(), Years: 1, Lean: true, Troubles: all})
	for _, h := range s.Truth {
		air, bg := h.Air, h.Background
		co2, parts := air.CO2-bg.CO2-h.FFCO2-h.Bio, h.FFCO2-h.Petroleum-h.Gas-h.Coal
		d14c := air.CO2*(bg.D14C-air.D14C+h.Nuclear)/(bg.D14C+1000) - h.FFCO2
		if math.Abs(co2) > 1e-9 || math.Abs(parts) > 1e-9 || math.Abs(d14c) > 1e-9 {
			t.Fatalf("%s: CO2 is off by %g, its fossil parts by %g and Δ14C by %g ppm", h.Time, co2, parts, d14c)
		}
	}
}

func TestEachTroubleComesInItsSeasonWithItsCO(t *testing.T) {
	plain := troubled()
	for trouble, want := range map[synthetic.Trouble]struct {
		never     time.Month
		low, high float64 // CO per CO2
	}{
		synthetic.Fires: {time.January, 65, 135}, synthetic.Wood: {time.July, 50, 70},
		synthetic.PowerPlant: {0, 0.1, 1}, synthetic.RushHours: {0, 27, 29}, synthetic.VOC: {0, 1e9, math.Inf(1)},
	} {
		var co, co2 float64
		for i, h := range troubled(trouble).Truth {
			co += h.Air.CO - plain.Truth[i].Air.CO
			co2 += h.Air.CO2 - plain.Truth[i].Air.CO2
			if h.Time.Month() == want.never && h.Air != plain.Truth[i].Air {
				t.Fatalf("%s at %s", trouble, h.Time)
			}
		}
		t.Logf("%s: %.1f ppb, %.2f ppm", trouble, co/float64(len(plain.Truth)), co2/float64(len(plain.Truth)))
		if !(co/co2 >= want.low && co/co2 <= want.high) {
			t.Errorf("%s: %g ppb/ppm, want %g to %g", trouble, co/co2, want.low, want.high)
		}
	}
}

func TestTheVaneShowsThePowerPlantsSector(t *testing.T) {
	s := troubled(synthetic.PowerPlant)
	var directions, coal []float64
	for _, o := range s.Records["SYN"].Readings {
		v, _ := o.Get(obs.WindDir)
		if speed, _ := o.Get(obs.WindSpeed); !obs.WindDir.Plausible(v.Value) || speed.Value <= 0 {
			t.Fatalf("%s: %g m/s from %g°", o.Start, speed.Value, v.Value)
		}
		directions, coal = append(directions, v.Value*math.Pi/180), append(coal, s.At(o.Start).Coal)
	}
	sector, inside, all := stat.CircularMean(directions, coal), 0.0, 0.0
	for i, d := range directions {
		all += coal[i]
		if math.Cos(d-sector) > math.Cos(math.Pi/4) {
			inside += coal[i]
		}
	}
	if inside < 0.85*all {
		t.Errorf("only %.0f %% of the plant's CO2 comes from within 45° of its direction", 100*inside/all)
	}
}

func TestAFewFlasksAreBad(t *testing.T) {
	good, bad := troubled().Records["SYN"].Samples, 0
	for i, o := range troubled(synthetic.BadFlasks).Records["SYN"].Samples {
		if !slices.EqualFunc(o.Values, good[i].Values, obs.Value.Equal) {
			bad++
		}
	}
	if bad < 6 || bad > 30 { // 17 ± 4 are expected
		t.Errorf("%d of %d flasks are bad, want about 6 %%", bad, len(good))
	}
}

func TestATroubleIsTheSameAmongOthers(t *testing.T) {
	alone, among := troubled(synthetic.Fires), troubled(synthetic.Troubles()...)
	smoky := 0
	for i, h := range alone.Truth {
		if h.FireCO != among.Truth[i].FireCO {
			t.Fatalf("the smoke of %s has changed", h.Time)
		}
		if h.InSmoke() {
			smoky++
		}
	}
	nuclear := stat.Mean(column(among, func(h synthetic.Truth) float64 { return h.Nuclear }), nil)
	if share := float64(smoky) / float64(len(alone.Truth)); share < 0.02 || share > 0.1 || nuclear < 2 || nuclear > 3.5 {
		t.Errorf("%.1f %% of hours are in smoke, and nuclear Δ14C is %.1f ‰", 100*share, nuclear)
	}
}
