// Package precision gives the uncertainty of a measurement that states none.
package precision

import "github.com/ffco2/ffco2/pkg/obs"

// Default gives the usual 1σ of a tracer's measurement, and 0 for other species.
func Default(s obs.Species) float64 {
	switch s {
	case obs.CO2:
		return 0.1
	case obs.CO:
		return 2
	case obs.D13C:
		return 0.05
	case obs.D14C:
		return 2.5
	}
	return 0
}

// Of gives a value's stated uncertainty, or else the default of its species.
func Of(v obs.Value) float64 {
	if v.Unc > 0 {
		return v.Unc
	}
	return Default(v.Species)
}
