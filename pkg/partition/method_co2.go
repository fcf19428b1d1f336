package partition

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// co2Method takes all CO2 above background for fuel CO2: Vardag et al. 2015, eq. A1.
var co2Method = method{
	name:     "co2",
	tracers:  []obs.Species{obs.CO2},
	relative: 0.35, // the biosphere's share of ΔC, between summer and winter in their Table A1
	fit:      func(k *calibrator, m *method) *outcome { return k.given(m, period{Basis: Fuel}) },
	split:    func(*Settings, []float64, time.Month) split { return split{ff: weights{onCO2: 1}} },
	explain: func(_ *calculator, _ *period, a *air) []string {
		return []string{fmt.Sprintf("ffco2 = ΔCO2 = %.4f", a.excess(obs.CO2))}
	},
}
