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
//
// # Map
//
// The files are grouped by prefix, in the order in which the work is done.
//
//   - settings: the keys, their defaults and checks, and the corrections of readings.
//   - tanks: raw readings on the scale of a station's tanks, before anything else reads
//     them. _runs lists the runs, and _warnings says what is amiss.
//   - calibrate: [Calibrate]. _inputs and _samples take all that it needs from the
//     records, and _id hashes that. _flasks gives each flask its fossil CO2, _screen
//     leaves out the smoky and the mismatching ones, and _json is the stored form.
//   - method: what a method states of itself, and then a file for each. _linear
//     applies those that are linear in ΔC, ΔX and Z. Best has several: _usual and
//     _terms turn an hour into regressors, _flasks the samples, _priors, _bayes
//     and _scatter give the posterior, and _fit joins them.
//   - fit: what the methods' fits share. _window cuts time into periods, and
//     _periods fits and cross-validates each. _ratio, _slope and _lsq are the
//     regressions, _bootstrap gives their errors, _uncertainty the hours' error
//     terms, and _coverage and _daytime the seasons and times of day that flasks cover.
//   - hours: [Calibration.Hours]. _inputs and _series gather one hour's tracers,
//     _smoke those around it, and _explain writes out its arithmetic.
//   - diagnose: warnings, advice and missing inputs. They change no result.
//   - results: the rows that come out.
//
// A new method is a method_ file, an entry in the list in method.go, and its keys
// in settings.go. Stored calibrations fix the JSON tags. The id hashes the
// settings as JSON, so a new key must be left out of that while it is not set.
package partition
