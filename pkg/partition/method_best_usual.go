package partition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
)

// climatology says what each tracer usually is, given others, the season and the time
// of day. It is fitted to the hours without smoke, and needs no flasks. It gives the
// anomalies, and stands in for a tracer that an hour lacks.
type climatology struct {
	Typical float64 `json:"typical"` // the mean size of f, in ppm
	// CO is f given nothing, given ΔC, and given ΔC and i, as far as the station has those.
	CO      []usualTracer `json:"co,omitempty"`
	CO2     *usualTracer  `json:"co2,omitempty"`  // ΔC given f
	Isotope *usualTracer  `json:"d13c,omitempty"` // i given f and ΔC
}

// usualTracer is a regression on calendar ⊗ [1, the given tracers].
type usualTracer struct {
	Given        []int   `json:"given,omitempty"`
	Coefficients packed  `json:"coefficients"`
	Spread       float64 `json:"spread"` // 1σ of a residual, as a fraction of Typical + |f|
}

// calendar is [1, an annual harmonic] ⊗ [1, two daily harmonics].
type calendar [3 * dailyTerms]float64

const dailyTerms = 5

func calendarAt(hour int64) (k calendar) {
	sin, cos := annualWave(hour)
	waves := &dailyWaves[modulo(hour, 24)]
	for i, daily := range [...]float64{1, waves[0], waves[1], waves[2], waves[3]} {
		k[i], k[dailyTerms+i], k[2*dailyTerms+i] = daily, daily*cos, daily*sin
	}
	return k
}

// at gives the usual value, and how it changes with the given tracers.
func (u *usualTracer) at(k *calendar, x *regressors) (value float64, slopes weights) {
	block := func(n int) (sum float64) {
		for i, c := range u.Coefficients[n*len(k):][:len(k)] {
			sum += float64(c) * k[i]
		}
		return sum
	}
	value = block(0)
	for n, given := range u.Given {
		slopes[given] = block(n + 1)
		value += slopes[given] * x[given]
	}
	return value, slopes
}

// leastHours is the fewest hours from which a tracer's habits are learnt, and so the fewest with which it is used.
const leastHours = 30

// fitClimatology also takes out of the scale the tracers that too few hours have.
func fitClimatology(hours enhancedHours, scale *weights) (c climatology) {
	clean := make(enhancedHours, 0, len(hours))
	var sum, n float64
	lead := onCO
	if scale[onCO] == 0 {
		lead = onCO2
	}
	for i := range hours {
		if h := hours.smoothed(i); !h.smoke {
			h.regressors = h.regressors.scaled(scale)
			clean = append(clean, h)
			if numeric.Finite(h.regressors[lead]) {
				sum, n = sum+math.Abs(h.regressors[lead]), n+1
			}
		}
	}
	c.Typical = max(1, sum/max(1, n))
	others := [][]int{nil}
	if c.CO2 = c.fit(clean, onCO2, onCO); c.CO2 == nil {
		scale[onCO2], scale[onIsotope] = 0, 0
	} else if c.Isotope = c.fit(clean, onIsotope, onCO, onCO2); c.Isotope == nil {
		scale[onIsotope], others = 0, append(others, []int{onCO2})
	} else {
		others = append(others, []int{onCO2}, []int{onCO2, onIsotope})
	}
	for _, given := range others {
		if u := c.fit(clean, onCO, given...); u != nil && scale[onCO] != 0 {
			c.CO = append(c.CO, *u)
		}
	}
	return c
}

// scaled gives the tracers in ppm. One that the station lacks is 0.
func (x regressors) scaled(scale *weights) (tracers regressors) {
	for i := range x {
		if scale[i] != 0 {
			tracers[i] = x[i] * scale[i]
		}
	}
	return tracers
}

// fit regresses one tracer on others by ridge regression. Hours of the same time of day
// and the same six days of the year share their calendar, so they are summed first.
func (c *climatology) fit(hours enhancedHours, target int, given ...int) *usualTracer {
	const seasonHours = 6 * 24
	var cells [hoursPerYear/seasonHours + 1][24]moments
	var used []*enhancedHour
	for i := range hours {
		h := &hours[i]
		v := [4]float64{1, 0, 0, h.regressors[target]}
		for n, g := range given {
			v[n+1] = h.regressors[g]
		}
		if numeric.Finite(v[1] + v[2] + v[3]) {
			cells[modulo(h.hour, hoursPerYear)/seasonHours][modulo(h.hour, 24)].add(&v, h.hour, 1/(c.Typical+math.Abs(v[1])))
			used = append(used, h)
		}
	}
	if len(used) < leastHours {
		return nil
	}
	size := (len(given) + 1) * len(calendar{})
	xx, xy := mat.NewSymDense(size, nil), mat.NewVecDense(size, nil)
	var unseen float64 // the part of the year without hours
	for season := range cells {
		if !slices.ContainsFunc(cells[season][:], func(m moments) bool { return m.products[0][0] > 0 }) {
			unseen += 1 / float64(len(cells))
		}
		for hour := range cells[season] {
			cells[season][hour].addTo(xx, xy)
		}
	}
	u := &usualTracer{Given: given, Coefficients: solveRidge(xx, xy, len(used), unseen)}
	if u.Coefficients == nil {
		return nil
	}
	u.Spread = c.spread(u, target, used)
	return u
}

// moments are the weighted sums of the products of 1, two given tracers and the target.
type moments struct {
	products [3][4]float64
	hour     int64 // one of those summed
}

func (m *moments) add(v *[4]float64, hour int64, weight float64) {
	m.hour = hour
	for i := range m.products {
		for j := range v {
			m.products[i][j] += weight * v[i] * v[j]
		}
	}
}

func (m *moments) addTo(xx *mat.SymDense, xy *mat.VecDense) {
	if m.products[0][0] == 0 {
		return
	}
	k, raw := calendarAt(m.hour), xx.RawSymmetric()
	for i := range raw.N {
		products, ki := &m.products[i/len(k)], k[i%len(k)]
		xy.SetVec(i, xy.AtVec(i)+products[3]*ki)
		for j := i; j < raw.N; j++ {
			raw.Data[i*raw.Stride+j] += products[j/len(k)] * ki * k[j%len(k)]
		}
	}
}

// solveRidge holds each harmonic to 0 with the weight of ten of the hours, which keeps it there for the times of
// day that the record lacks. The annual ones are held harder where a part of the year is unseen, or they would swing wildly there.
func solveRidge(xx *mat.SymDense, xy *mat.VecDense, hours int, unseen float64) (coefficients packed) {
	for i := xy.Len() - 1; i >= 0; i-- {
		first, ridge := i-i%len(calendar{}), 10/float64(hours)
		if i == first {
			ridge = 1e-6
		} else if i-first >= dailyTerms {
			ridge += square(unseen) / 4
		}
		xx.SetSym(i, i, xx.At(i, i)+ridge*xx.At(first, first)+1e-6)
	}
	var factors mat.Cholesky
	var solved mat.VecDense
	if !factors.Factorize(xx) || factors.SolveVecTo(&solved, xy) != nil {
		return nil
	}
	for _, value := range solved.RawVector().Data {
		coefficients = append(coefficients, float32(value))
	}
	return coefficients
}

// stride thins a long record out to under 30,000 hours. It shares no factor with 24.
func stride(hours int) int { return hours/30000*6 + 1 }

func (c *climatology) spread(u *usualTracer, target int, hours []*enhancedHour) float64 {
	var sum, n float64
	for i := 0; i < len(hours); i += stride(len(hours)) {
		x := hours[i].regressors
		value, _ := u.at(new(calendarAt(hours[i].hour)), &x)
		residual := x[target] - value
		x[target] = value
		sum, n = sum+square(residual/(c.Typical+math.Abs(x[onCO]))), n+1
	}
	return math.Sqrt(sum / n)
}

// preparedHour is an hour with all its tracers, whether measured or filled in.
type preparedHour struct {
	signalHour
	tracers  regressors // in ppm
	smoke    bool
	measured [3]bool
	spread   [3]float64 // 1σ of a tracer that is filled in, or that smoke has spoilt
	usual    [3]weights // how each tracer's usual value changes with the others
}

// prepare gives an hour's signals, and false if it has neither CO nor CO2 that can be used.
func (b *posterior) prepare(in *enhancedHour) (h preparedHour, ok bool) {
	h.hour, h.wind, h.smoke, h.tracers = in.hour, in.wind, in.smoke, in.regressors.scaled(&b.Scale)
	if math.IsNaN(h.wind) {
		h.wind = -1
	}
	x, k := &h.tracers, calendarAt(in.hour)
	for i := range x {
		h.measured[i] = b.Scale[i] != 0 && numeric.Finite(x[i])
	}
	if !h.measured[onCO] && !h.measured[onCO2] {
		return h, false
	}
	if len(b.Usual.CO) > 0 && (h.smoke || !h.measured[onCO]) {
		b.Usual.limitCO(&h, &k)
	}
	h.signals[constant], h.signals[fromCO] = 1, x[onCO]
	if u := b.Usual.CO2; u != nil {
		h.signals[co2Anomaly] = b.Usual.anomaly(u, onCO2, &h, &k)
		h.signals[otherCO2] = x[onCO2] - x[onCO]
	}
	if u := b.Usual.Isotope; u != nil {
		h.signals[isotopeAnomaly] = b.Usual.anomaly(u, onIsotope, &h, &k)
		h.signals[fromIsotope] = x[onIsotope]
	}
	return h, numeric.Finite(x[onCO])
}

// limitCO puts the usual f in the place of one that is missing, or that smoke has raised above it.
func (c *climatology) limitCO(h *preparedHour, k *calendar) {
	for _, u := range slices.Backward(c.CO) {
		if slices.ContainsFunc(u.Given, func(i int) bool { return !h.measured[i] }) {
			continue
		}
		usual, slopes := u.at(k, &h.tracers)
		if !(h.tracers[onCO] < usual) {
			h.tracers[onCO], h.usual[onCO], h.measured[onCO] = usual, slopes, false
		}
		h.spread[onCO] = u.Spread * (c.Typical + math.Abs(usual))
		return
	}
}

// anomaly gives a tracer less its usual value, which it fills in if the hour has none.
func (c *climatology) anomaly(u *usualTracer, tracer int, h *preparedHour, k *calendar) float64 {
	usual, slopes := u.at(k, &h.tracers)
	h.usual[tracer] = slopes
	if !h.measured[tracer] {
		h.tracers[tracer], h.spread[tracer] = usual, u.Spread*(c.Typical+math.Abs(h.tracers[onCO]))
	}
	return h.tracers[tracer] - usual
}

// bio gives the biospheric CO2 that goes with a result, or 0 at a station without CO2.
func (h *preparedHour) bio(ff float64) float64 {
	if !h.measured[onCO2] && h.spread[onCO2] == 0 {
		return 0
	}
	return h.tracers[onCO2] - ff
}

// slopes gives, from the signals' weights w, how the result changes with each measured
// tracer, and the variance Σ(slope·spread)² that the others add.
func (h *preparedHour) slopes(w *[signalCount]float64) (slopes weights, variance float64) {
	slopes = weights{onCO: 1 + w[fromCO] - w[otherCO2], onCO2: w[otherCO2] + w[co2Anomaly], onIsotope: w[fromIsotope] + w[isotopeAnomaly]}
	slopes = slopes.plus(-w[co2Anomaly], h.usual[onCO2]).plus(-w[isotopeAnomaly], h.usual[onIsotope])
	// The chain rule, against the order in which they were filled in.
	for _, i := range [...]int{onIsotope, onCO2, onCO} {
		variance += square(slopes[i] * h.spread[i])
		if !h.measured[i] {
			slopes = slopes.plus(slopes[i], h.usual[i])
			slopes[i] = 0
		}
	}
	return slopes, variance
}
