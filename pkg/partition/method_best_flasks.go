package partition

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

// trainingSample is a sample as best learns from it. Its ff has every correction.
type trainingSample struct {
	*sample
	correction float64 // what those added
	common     float64 // 1σ of the corrections' error that all samples share

	hours   []enhancedHour // its air
	seconds []float64      // how long it sampled each
	first   preparedHour   // one of those, which stands for all in the errors
	row     []entry        // the mean of their rows
	start   float64        // the mean of their f
	// alike counts the samples that share its weather, itself included. It is 1 for one that stands alone.
	alike float64
}

// trainingSamples lists the samples that best can use, replicates merged, by the middle of their time.
func (k *calibrator) trainingSamples() (list []*trainingSample) {
	byTime := map[[2]int64][]*sample{}
	for i := range k.samples {
		s := &k.samples[i]
		if s.suitsBest() {
			byTime[s.when()] = append(byTime[s.when()], new(*s))
		}
	}
	for _, replicates := range byTime {
		t := &trainingSample{}
		for _, s := range replicates {
			correction, common := s.correctFully(&k.settings.Calibration)
			t.correction, t.common = t.correction+correction/float64(len(replicates)), common
		}
		t.sample = mergeReplicates(replicates)
		t.hours, t.seconds = k.airOf(t.sample)
		list = append(list, t)
	}
	slices.SortFunc(list, func(a, b *trainingSample) int { return cmp.Or(a.own.mid.Compare(b.own.mid), a.Start.Compare(b.Start)) })
	return list
}

// suitsBest is true also of a flask in smoke, and of one near a nuclear facility whose Δ14C can be corrected.
func (s *sample) suitsBest() bool {
	corrigible := numeric.Finite(s.ff.Value) && !s.own.has(obs.FFCO2) && !s.own.isEventBackground()
	return !s.mismatches() && (s.excluded == "" || corrigible)
}

// sampleCorrections lists the corrections that samples take from the station's series. Best takes them all.
func (s *Settings) sampleCorrections() []obs.Species {
	if slices.Contains(s.Methods, "best") {
		return []obs.Species{obs.D14CNuc, obs.CO2Resp, obs.D14CResp, obs.CO2Biofuel}
	}
	return s.Calibration.correctionSpecies()
}

// The errors of a modelled nuclear correction, as fractions of it: in one sample, and in all alike.
const nuclearScatter, nuclearBias = 0.5, 0.25

// correctFully gives a sample the fossil CO2 of the whole balance of 14C, whichever equation is configured:
//
//	ffco2 = [C·(Δbg − Δ + Δnuc) + Cresp·(Δresp − Δbg) + Cbf·(Δbf − Δbg)]/(Δbg + 1000)
//
// The term of respiration is that of [radiocarbon.Turnbull], or of [radiocarbon.Vardag] if only
// its Δ14C is given. A laboratory's own fossil CO2 stays as it is. It returns by how much
// the sample has changed, and the error that it now shares with all others.
func (s *sample) correctFully(configured *CalibrationSettings) (correction, common float64) {
	const usualCommon = 0.15 // ppm: the error of the usual respiration term in the mean over the seasons
	if s.own.has(obs.FFCO2) {
		return 0, usualCommon
	}
	c, in := *configured, s.own
	known := func(species obs.Species, q *Quantity) bool { return in.has(species) || q != nil }
	c.Radiocarbon = radiocarbon.Turnbull
	if c.RespirationTerm == nil && known(obs.D14CResp, c.D14CResp) && !known(obs.CO2Resp, c.CO2Resp) && in.bg[obs.CO2].OK() {
		c.Radiocarbon = radiocarbon.Vardag
	}
	v, unc := in.radiocarbonInputs(&c)
	in.values[obs.D14C].Value -= v.D14CNuc
	e := radiocarbonEstimate(&c, &in)
	if c.Radiocarbon == radiocarbon.Turnbull && numeric.Finite(v.D14CBiofuel) {
		e.ff += v.CO2Biofuel * (v.D14CBiofuel - v.D14CBg) / (v.D14CBg + 1000)
	}
	ppm := v.CO2 / (v.D14CBg + 1000) // for 1 ‰
	noise := e.ffVar.measured + square(ppm*cmp.Or(unc.D14CNuc, nuclearScatter*v.D14CNuc))
	correction = e.ff - s.ff.Value
	s.ff, s.ffNoise = Quantity{e.ff, math.Sqrt(noise + e.ffVar.background)}, math.Sqrt(noise)
	common = usualCommon
	if c.RespirationTerm != nil || v.RespirationTerm == 0 {
		common = max(common, math.Sqrt(e.ffVar.parameters))
	}
	return correction, math.Sqrt(square(common) + square(nuclearBias*ppm*v.D14CNuc))
}

// airOf gives a sample's hours as the analyser saw them. The sample's own tracers stand in
// for what that lacks, and for the hour around a short grab sample, which is other air.
func (k *calibrator) airOf(s *sample) (hours []enhancedHour, seconds []float64) {
	own := s.hourly.regressors(&k.settings.Signatures)
	parts := k.settings.hoursOf(s.Observation)
	if len(parts) == 0 {
		return []enhancedHour{{hour: hourNumber(s.own.mid), regressors: own, wind: nan, smoke: s.smoke}}, []float64{1}
	}
	for _, part := range parts {
		h := enhancedHour{hour: hourNumber(part.From), regressors: own, wind: nan, smoke: s.smoke && !s.own.integrated}
		if i, ok := k.hours.find(part.From); ok {
			seen := k.hours.smoothed(i)
			h.wind, h.smoke = seen.wind, h.smoke || seen.smoke
			if s.End.Sub(s.Start) >= 30*time.Minute {
				h.takeTracers(&seen)
			}
		}
		hours, seconds = append(hours, h), append(seconds, max(1, part.To.Sub(part.From).Seconds()))
	}
	return hours, seconds
}

func (h *enhancedHour) takeTracers(from *enhancedHour) {
	for i, x := range from.regressors {
		if numeric.Finite(x) {
			h.regressors[i] = x
		}
	}
	h.isotopeHours = from.isotopeHours
}

// design gives the sample the mean row of its hours. It reports whether enough of them have tracers.
func (t *trainingSample) design(b *posterior) bool {
	sum := make(rowSum, len(b.Mean))
	var whole, covered float64
	var row []entry
	for i := range t.hours {
		share := t.seconds[i]
		whole += share
		h, ok := b.prepare(&t.hours[i])
		if !ok {
			continue
		}
		if covered < whole/2 {
			t.first, t.hourly.enhanced = h, t.hours[i]
		}
		row = b.row(row[:0], &h.signalHour)
		sum.add(row, share)
		covered, t.start = covered+share, t.start+share*h.signals[fromCO]
	}
	if covered == 0 || covered < sampling.MinCoverage*whole {
		return false
	}
	for i := range sum {
		sum[i] /= covered
	}
	t.row, t.start = sum.row(), t.start/covered
	return true
}

// weatherMemory is the time, in hours, in which the correlation of two hours' scatter falls to 1/e.
const weatherMemory = 18

// scatterShare is the part of an hour's variance that is left in the mean over the sample.
func (t *trainingSample) scatterShare() float64 {
	if !t.own.integrated {
		return 1
	}
	return min(1, lastingShare+2*weatherMemory/t.End.Sub(t.Start).Hours())
}

// countAlike keeps the flasks of one event from counting as independent.
func countAlike(list []*trainingSample) {
	for i, t := range list {
		t.alike++
		for _, earlier := range slices.Backward(list[:i]) {
			correlation := math.Exp(-t.own.mid.Sub(earlier.own.mid).Hours() / weatherMemory)
			if correlation < 0.01 {
				break
			}
			if !t.own.integrated && !earlier.own.integrated {
				t.alike, earlier.alike = t.alike+correlation, earlier.alike+correlation
			}
		}
	}
}
