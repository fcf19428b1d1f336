// Package partition splits a station's hourly CO2 above background into a
// fossil and a biospheric part.
//
// [Calibrate] turns a station's flasks and backgrounds into a [Calibration],
// and [Calibration.Hours] applies that to readings. Both are pure functions of
// the [Settings] and the [Records]: they read no clock, and their resampling is
// seeded. [ID] tells cheaply whether a calibration is still current, and
// [Calibration.Affected] which hours an observation changes while it is.
//
// In the comments C is CO2 in ppm, X is CO in ppb, δ is δ13C in ‰, and
//
//	ΔC = C − C_bg    ΔX = X − X_bg    Z = δ·C − δ_bg·C_bg    bio = ΔC − ffco2
//
// Negative results are kept, since clipping them would bias every mean.
package partition
