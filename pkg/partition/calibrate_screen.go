package partition

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The screens that CalibrationSettings.KeepFlasks can lift.
const (
	keepSmoke    = "smoke"
	keepMismatch = "mismatch"
)

func (c *CalibrationSettings) keeps(screen string) bool { return slices.Contains(c.KeepFlasks, screen) }

// comparisons say how well a flask and the analyser should agree on a gas.
var comparisons = []struct {
	species obs.Species
	// single is the least difference that counts in one flask, and steady in all.
	single, steady float64
}{{obs.CO2, 1, 0.5}, {obs.CO, 10, 5}}

// difference is a flask's own value less the analyser's, with what the air's variability can explain.
type difference struct {
	sample         *sample
	value, allowed float64
}

func (k *calibrator) differences(species obs.Species, least float64) (list []difference) {
	for i := range k.samples {
		s := &k.samples[i]
		own, analyser := s.own.values[species], s.analyser[species]
		if _, measured := s.Usable(species); !measured || !numeric.Finite(analyser.Value) {
			continue
		}
		// Plumes vary within the hour, and a flask filled in minutes sees only a part of it.
		share := 0.1
		if s.End.Sub(s.Start) < 30*time.Minute {
			share = 0.3
		}
		allowed := max(least, 4*math.Hypot(own.Unc, analyser.Unc))
		if enhancement := math.Abs(analyser.Value - s.own.bg[species].Value); numeric.Finite(enhancement) {
			allowed += share * enhancement
		}
		list = append(list, difference{s, own.Value - analyser.Value, allowed})
	}
	return list
}

// findMismatches marks the samples whose own CO2 or CO disagrees with the analyser's.
func (k *calibrator) findMismatches() {
	for _, c := range comparisons {
		list := k.differences(c.species, c.single)
		// Where most flasks differ by much, the air is that variable, or the analyser has an offset.
		limit := 1.0
		if len(list) >= minFlasks {
			limit = max(1, 6*medianOf(list, func(d difference) float64 { return math.Abs(d.value) / d.allowed }))
		}
		for _, d := range list {
			if size := math.Abs(d.value) / d.allowed; size > max(limit, d.sample.mismatch.size) {
				d.sample.mismatch = finding{d.sample, size, fmt.Sprintf("%s %+.1f %s", labels[c.species], d.value, c.species.Info().Unit)}
			}
		}
	}
}

// mismatches reports whether the sample disagrees with the analyser.
func (s *sample) mismatches() bool { return s.mismatch.size > 0 }

// screenSmoke takes the flasks in smoke from the papers' methods, which know no fires. The
// test for smoke rests on the ratio of most flasks, so if most fail it, it is the test that is wrong.
func (k *calibrator) screenSmoke() {
	smoky := slices.DeleteFunc(slices.Clone(k.flasks), func(s *sample) bool { return !s.smoke })
	if k.settings.Calibration.keeps(keepSmoke) || len(k.flasks) >= minFlasks && 2*len(smoky) > len(k.flasks) {
		return
	}
	for _, s := range smoky {
		s.screened, s.inRatio = true, false
		s.excludeFrom("the papers' methods", "it was taken in smoke")
	}
}

// screenedFlasks gives the flasks that the papers' methods may use.
func (k *calibrator) screenedFlasks() []*sample {
	return slices.DeleteFunc(slices.Clone(k.flasks), func(s *sample) bool { return s.screened })
}
