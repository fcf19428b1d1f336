package partition

import "math"

// scatter holds the sizes of what no weight explains in an hour: σ² = constant² + (a·ffco2)² + (b·bio)².
type scatter [3]float64

const (
	ofConstant = iota
	ofFossil
	ofBio
)

// usualScatter gives the medians of the log-normal priors, which were tuned on synthetic stations.
func usualScatter(b *posterior) scatter {
	switch {
	case b.Scale[onCO2] == 0:
		return scatter{0.4, 0.25, 0}
	case b.Scale[onCO] == 0:
		return scatter{1, 0.2, 0.2}
	}
	return scatter{0.4, 0.1, 0.1}
}

// scatterSpread is the 1σ of the logarithms.
var scatterSpread = scatter{0.5, 0.7, 0.5}

func (r *bayesFit) scatterIsGiven() bool {
	_, given := r.settings.Uncertainty["best"]
	return given
}

// showsScatter is false for an integrated sample, which has averaged it away, and in smoke, which hides it.
func (t *trainingSample) showsScatter() bool { return !t.own.integrated && !t.first.smoke }

func (r *bayesFit) hourlySamples() (n int) {
	for _, t := range r.samples {
		if t.showsScatter() {
			n++
		}
	}
	return n
}

// scatterOf gives the variance by which a sample's air differs from the regression.
func (r *bayesFit) scatterOf(i int, s scatter) float64 {
	t, p := r.samples[i], &r.points[i]
	bio := t.first.bio(p.estimate - t.start + t.first.signals[fromCO])
	return t.scatterShare() * (square(s[ofConstant]) + square(s[ofFossil]*p.estimate) + square(s[ofBio]*bio) + p.missing)
}

// logLikelihood is that of the leave-one-out residuals. Another tail than the fit's keeps their mean where it is.
func (r *bayesFit) logLikelihood(s scatter, tail float64) (sum float64) {
	for i, t := range r.samples {
		if p := &r.points[i]; t.showsScatter() {
			good, bad, _ := residualDensity(t.ff.Value-p.estimate+r.tail-tail, p.own+p.propagated+p.weights+r.scatterOf(i, s), tail)
			sum += math.Log(good + bad)
		}
	}
	return sum
}

// fitScatter takes each size, and the tail, one step towards its most probable value.
func (r *bayesFit) fitScatter() {
	for i, usual := range r.usualScatter {
		if usual == 0 || r.scatterIsGiven() {
			continue
		}
		r.scatter[i] = climb(r.scatter[i], func(size float64) float64 {
			s := r.scatter
			s[i] = size
			return r.logLikelihood(s, r.tail) - square(math.Log(size/usual)/scatterSpread[i])/2
		})
	}
	if r.tail != 0 {
		tail := climb(r.tail, func(tail float64) float64 {
			return r.logLikelihood(r.scatter, tail) - square(math.Log(math.Abs(tail)))/2
		})
		for i := range r.points {
			r.points[i].estimate += tail - r.tail
		}
		r.tail = tail
	}
}

// climb takes a step of Newton's method on the logarithm of x, and at most doubles or halves it.
func climb(x float64, logPosterior func(float64) float64) float64 {
	const step = 0.1
	below, here, above := logPosterior(x*math.Exp(-step)), logPosterior(x), logPosterior(x*math.Exp(step))
	slope, curvature := (above-below)/(2*step), max(1, (2*here-above-below)/square(step))
	return x * math.Exp(min(max(slope/curvature, -math.Ln2), math.Ln2))
}

// reweigh gives each sample its weight, which is the less the likelier it is a bad flask. With a
// tail, y becomes the working value of Fisher scoring: the estimate, plus the score over the information.
func (r *bayesFit) reweigh() {
	for i, t := range r.samples {
		p, air := &r.points[i], r.scatterOf(i, r.scatter)
		residual, variance := t.ff.Value-p.estimate, p.own+p.propagated+p.weights+air
		tail := r.tail
		if t.own.integrated { // it holds the tail's mean
			residual, tail = residual+tail, 0
		}
		good, bad, hidden := residualDensity(residual, variance, tail)
		ofTail := 0.6 * square(tail) // what it adds to the inverse of the information
		p.y = p.estimate + (residual+hidden)*(1+ofTail/variance)
		p.weight = good / (good + bad) / (p.own + p.propagated + air*t.alike + ofTail)
	}
}

// residualDensity gives the density of a residual e for a good flask and for a bad one, each
// times its prior probability. A bad one follows a wide Cauchy distribution. For a good one
// e = n − u, with n normal and u exponential with the mean λ, and hidden is the expectation of u:
//
//	p(e) = exp(e/λ + σ²/2λ²)·Φ(z)/λ      E(u) = σ·(z + φ(z)/Φ(z))      z = −e/σ − σ/λ
func residualDensity(e, variance, tail float64) (good, bad, hidden float64) {
	const badShare, badWidth = 0.005, 4
	sigma, lambda := math.Sqrt(variance), math.Abs(tail)
	width := badWidth * math.Sqrt(variance+square(tail))
	bad = badShare * width / (math.Pi * (square(width) + square(e+tail)))
	normal := math.Exp(-e*e/variance/2) / math.Sqrt(2*math.Pi)
	if tail == 0 {
		return normal / sigma, bad, 0
	}
	if tail < 0 {
		e = -e
	}
	z := -e/sigma - sigma/lambda
	if z < -20 { // Φ underflows, and Φ/φ is −1/z
		return normal / (-z * lambda), bad, math.Copysign(sigma/z, tail)
	}
	cumulative := math.Erfc(-z/math.Sqrt2) / 2
	good = math.Exp(e/lambda+variance/square(lambda)/2) * cumulative / lambda
	return good, bad, math.Copysign(sigma*(z+math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)/cumulative), tail)
}
