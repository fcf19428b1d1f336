package radiocarbon_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

func Example() {
	air := radiocarbon.Air{CO2: 440, D14C: -45, D14CBg: -3}
	unc := radiocarbon.Air{CO2: 0.1, D14C: 2.5, D14CBg: 1.07}
	fmt.Printf("%.2f ± %.2f ppm\n", radiocarbon.Levin.FFCO2(air), radiocarbon.Levin.Uncertainty(air, unc))
	// Output: 18.54 ± 1.19 ppm
}

func TestWorkedExamples(t *testing.T) {
	air := radiocarbon.Air{CO2: 440, CO2Bg: 412, D14C: -45, D14CBg: -3, D14CNuc: 1, CO2Resp: 5, D14CResp: 20}
	fixedTerm, unknownBiosphere := air, air
	fixedTerm.CO2Resp, fixedTerm.RespirationTerm = 0, 0.25
	unknownBiosphere.D14CResp = math.NaN()
	for _, c := range []struct {
		equation radiocarbon.Equation
		air      radiocarbon.Air
		want     float64
	}{
		{radiocarbon.Levin, air, 18.5356},
		{radiocarbon.Turnbull, fixedTerm, 18.7856},
		{radiocarbon.Turnbull, air, 18.5356 + 5*23/997.0},
		{radiocarbon.Maier, air, 18.9204},
		{radiocarbon.Vardag, air, 18.7490},
		{radiocarbon.Vardag, unknownBiosphere, 18.5356},
	} {
		if got := c.equation.FFCO2(c.air); !(math.Abs(got-c.want) < 5e-5) {
			t.Errorf("%s of %+v = %.5f, want %.4f", c.equation, c.air, got, c.want)
		}
	}
	if got := radiocarbon.Equation("other").FFCO2(air); !math.IsNaN(got) {
		t.Errorf("an unknown equation gave %v", got)
	}
}

func TestVardagUndoesAMixtureWithBiofuel(t *testing.T) {
	const fossil, bio, biofuel = 12, 7, 3
	air := radiocarbon.Air{CO2Bg: 410, D14CBg: 5, D14CResp: 60, CO2Biofuel: biofuel, D14CBiofuel: 90}
	air.CO2 = air.CO2Bg + fossil + bio + biofuel
	air.D14C = (410*5 - fossil*1000 + bio*60 + biofuel*90) / air.CO2
	if got := radiocarbon.Vardag.FFCO2(air); math.Abs(got-fossil) > 1e-9 {
		t.Errorf("got %v, want %v", got, fossil)
	}
}

func TestBudgetMatchesTheDerivatives(t *testing.T) {
	got := radiocarbon.Levin.Budget(
		radiocarbon.Air{CO2: 440, CO2Bg: math.NaN(), D14C: -45, D14CBg: -3},
		radiocarbon.Air{CO2: 0.1, CO2Bg: 1, D14C: 2, D14CBg: 1.5})
	for name, pair := range map[string][2]float64{
		"CO2":    {got.CO2, 0.1 * 42 / 997},
		"CO2Bg":  {got.CO2Bg, 0},
		"D14C":   {got.D14C, -2 * 440 / 997.0},
		"D14CBg": {got.D14CBg, 1.5 * 440 * 955 / (997 * 997)},
	} {
		if !(math.Abs(pair[0]-pair[1]) < 1e-8) {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}
