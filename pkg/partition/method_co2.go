package partition

import (
	"fmt"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// co2Method takes all CO2 above background for fuel CO2, ffco2 = ΔC (Vardag et al. 2015, eq. A1).
var co2Method = method{
	name:          "co2",
	tracers:       []obs.Species{obs.CO2},
	relative:      0.35, // the biosphere's share of ΔC, between summer and winter in their Table A1
	ignoresFlasks: func(*CalibrationSettings) bool { return true },
	fit:           func(k *calibrator, m *method) *fitResult { return k.given(m, period{Basis: Fuel}) },
	coefficients:  func(*Settings, []float64, time.Month) coefficients { return coefficients{ff: weights{onCO2: 1}} },
	explain: func(_ *calculator, _ *period, in *tracerInputs) []string {
		return []string{fmt.Sprintf("ffco2 = ΔCO2 = %.4f", in.enhancement(obs.CO2))}
	},
}
