package partition

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The smoke test averages over smokeWindow hours either side, and widens what it
// finds by smokeEdge hours. With the 49 hours of a background, smokeReach fits in Margin.
const (
	smokeWindow = 12
	smokeEdge   = 6
	smokeReach  = (smokeWindow + smokeEdge) * time.Hour
)

// enhancedHour is a reading above its backgrounds. What is missing is NaN.
type enhancedHour struct {
	hour       int64 // since 1970
	regressors regressors
	wind       float64 // degrees
	smoke      bool
	// isotopeHours counts the hours that smoothed has averaged.
	isotopeHours int
}

// enhancedHours follow each other in time, perhaps with gaps.
type enhancedHours []enhancedHour

func hourNumber(t time.Time) int64 { return t.Truncate(time.Hour).Unix() / 3600 }

// enhance corrects readings, and takes their backgrounds off. It leaves out those
// without CO2 and CO, and tracers without a view.
func (s *Settings) enhance(readings []obs.Observation, views *[len(labels)]*background.View) enhancedHours {
	hours := make(enhancedHours, 0, len(readings))
	var in tracerInputs
	for i := range readings {
		o := &readings[i]
		if !hasGas(o) {
			continue
		}
		in.month = o.Start.UTC().Month()
		for _, species := range analysed {
			in.values[species].Value = nan
			if v, ok := o.Usable(species); ok && views[species] != nil {
				in.values[species].Value, in.bg[species] = correct(s.Corrections, o.Start, v).Value, views[species].Hour(o.Start)
			}
		}
		h := enhancedHour{hour: hourNumber(o.Start), regressors: in.regressors(&s.Signatures), wind: nan}
		if v, ok := o.Usable(obs.WindDir); ok {
			h.wind = v.Value
		}
		hours = append(hours, h)
	}
	return hours
}

func hasGas(o *obs.Observation) bool {
	_, co2 := o.Usable(obs.CO2)
	_, co := o.Usable(obs.CO)
	return co2 || co
}

// smoothed gives an hour whose δ13C term, which is noisy, is the mean of it and its two neighbours.
func (hours enhancedHours) smoothed(i int) enhancedHour {
	h, sum := hours[i], 0.0
	if math.IsNaN(h.regressors[onIsotope]) {
		return h
	}
	for _, other := range hours.around(i, 1) {
		if x := other.regressors[onIsotope]; !math.IsNaN(x) {
			sum, h.isotopeHours = sum+x, h.isotopeHours+1
		}
	}
	h.regressors[onIsotope] = sum / float64(h.isotopeHours)
	return h
}

// awaitsLater reports whether no hour shows that the future of the smoke test at i has come.
// It looks no further than Margin.
func (hours enhancedHours) awaitsLater(i int) bool {
	later := hours.from(hours[i].hour + smokeWindow + smokeEdge)
	return later == len(hours) || hours[later].hour-hours[i].hour >= int64(Margin/time.Hour)
}

// awaiting gives the first hour for which a reading at t can be the one that awaitsLater looks for.
func awaiting(readings []obs.Observation, t time.Time) time.Time {
	for _, o := range slices.Backward(obs.Between(readings, t.Add(-Margin), t)) {
		if hasGas(&o) {
			return o.Start.Add(time.Hour - smokeReach)
		}
	}
	return t
}

// from gives the index of the first hour that is not before the given one.
func (hours enhancedHours) from(hour int64) int {
	return sort.Search(len(hours), func(i int) bool { return hours[i].hour >= hour })
}

// find gives the index of the hour that holds t.
func (hours enhancedHours) find(t time.Time) (i int, ok bool) {
	hour := hourNumber(t)
	i = hours.from(hour)
	return i, i < len(hours) && hours[i].hour == hour
}

// around gives the hours within reach of the one at i.
func (hours enhancedHours) around(i int, reach int64) enhancedHours {
	first, last := max(0, i-int(reach)), min(len(hours)-1, i+int(reach))
	for hours[first].hour < hours[i].hour-reach {
		first++
	}
	for hours[last].hour > hours[i].hour+reach {
		last--
	}
	return hours[first : last+1]
}

// smokeTest holds the station's numbers of the test. The zero value marks nothing.
type smokeTest struct {
	Ratio  float64 `json:"ratio"`
	Offset float64 `json:"offset,omitempty"` // ppm
}

// dayMeans gives ΔC and ΔX as means over the n hours around i that have both. Each
// window is summed afresh, so that rounding does not depend on where a range begins.
func (hours enhancedHours) dayMeans(i int) (co2, co, n float64) {
	window := hours.around(i, smokeWindow)
	for j := range window {
		if x := &window[j].regressors; numeric.Finite(x[onCO2] + x[onCO]) {
			co2, co, n = co2+x[onCO2], co+x[onCO], n+1
		}
	}
	return co2 / n, co / n, n
}

// markSmoke marks the hours with more CO than the station's fuel can explain.
// Fires give some 100 ppb for each ppm of CO2, ten times what fuel does. The test is
// our own. With the usual ratio R, and means over the 25 hours around, it is
//
//	ΔX > 1.5·R·(max(ΔC + offset, 0) + A)
//
// A is the fossil CO2 that uptake by plants may hide: 4 ppm over a whole day, and
// up to 12 ppm where under half a day has both gases.
func (hours enhancedHours) markSmoke(test smokeTest) {
	if test.Ratio == 0 {
		return
	}
	for i := range hours {
		if test.finds(hours.dayMeans(i)) {
			plume := hours.around(i, smokeEdge)
			for j := range plume {
				plume[j].smoke = true
			}
		}
	}
}

// finds applies the test to means over n hours.
func (test smokeTest) finds(co2, co, n float64) bool {
	hidden := 4 + 8*max(0, 1-n/smokeWindow)
	return test.Ratio > 0 && n > 0 && co > 1.5*test.Ratio*(max(0, co2+test.Offset)+hidden)
}
