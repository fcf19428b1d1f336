package partition

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// weightPrior is the prior of one weight.
type weightPrior struct {
	prior
	context context
}

// bayesFit finds the posterior of the weights w in y = start + x·w + error:
//
//	Σ⁻¹ = Σ₀⁻¹ + Σᵢ xᵢ·xᵢᵀ/σᵢ²      w = Σ·(Σ₀⁻¹·w₀ + Σᵢ xᵢ·(yᵢ − startᵢ)/σᵢ²)
//
// In turn with that it fits the sizes of the scatter to the leave-one-out residuals, and
// the widths of the priors to the evidence (MacKay 1992, "Bayesian interpolation").
type bayesFit struct {
	posterior *posterior
	settings  *Settings
	priors    []weightPrior
	widths    [contextCount]float64 // factors on the priors' sd
	samples   []*trainingSample
	points    []point // one for each sample

	scatter, usualScatter scatter
	// tail is the mean, in ppm, by which nuclear 14C lowers a flask's fossil CO2. A negative one is its mirror image.
	tail   float64
	belief float64 // the share of the fit with a tail, once that is mixed in
}

// point is the state of one sample in a fit.
type point struct {
	y, weight float64 // as the next solution takes them
	estimate  float64 // from all other samples
	// The variance of the residual, but for the scatter: from the sample itself, from the
	// analyser and the backgrounds, from missing tracers, and from the weights.
	own, propagated, missing, weights float64
}

func newBayesFit(b *posterior, priors []weightPrior, samples []*trainingSample, s *Settings) *bayesFit {
	r := &bayesFit{posterior: b, settings: s, priors: priors, samples: samples, points: make([]point, len(samples))}
	r.usualScatter = usualScatter(b)
	r.scatter = r.usualScatter
	if given, ok := s.Uncertainty["best"]; ok {
		r.scatter = scatter{given.Constant, given.Relative, 0}
	}
	for c := range r.widths {
		r.widths[c] = 1
	}
	for i, t := range samples {
		p := &r.points[i]
		p.own = square(t.ffNoise) + backgroundErrorShare*(square(t.ff.Unc)-square(t.ffNoise))
		p.estimate = t.start + b.value(t.row)
		p.weights = 4 + square(0.3*p.estimate)
	}
	return r
}

// run iterates, and reports whether the equations had a solution.
func (r *bayesFit) run() bool {
	const rounds = 7
	for round := range rounds {
		r.propagate()
		if round > 0 {
			r.fitScatter()
			r.fitWidths()
		}
		r.reweigh()
		if !r.solve() {
			return false
		}
	}
	return true
}

// propagate finds the errors that the analyser, the backgrounds and missing tracers give each estimate.
func (r *bayesFit) propagate() {
	var row []entry
	for i, t := range r.samples {
		row = r.posterior.row(row[:0], &t.first.signalHour)
		v := r.posterior.estimate(&t.first, row, &t.hourly, &r.settings.Signatures).ffVar
		r.points[i].propagated, r.points[i].missing = v.measured+v.background*t.scatterShare(), v.unexplained
		if math.IsNaN(v.total()) { // the analyser has a tracer in this hour, but not in enough of the sample's
			r.points[i].propagated = 0
		}
	}
}

// factorize gives Σ⁻¹, factorised, and the weights, without the samples of one fold.
func (r *bayesFit) factorize(without int) (factors *mat.Cholesky, mean packed, ok bool) {
	n := len(r.priors)
	xx, xy := make([]float64, n*n), make([]float64, n)
	for i, p := range r.priors {
		precision := 1 / square(p.sd*r.widths[p.context])
		xx[i*n+i], xy[i] = precision, precision*p.mean
	}
	for i, t := range r.samples {
		if t.fold == without {
			continue
		}
		p := &r.points[i]
		for a, x := range t.row {
			xy[x.index] += p.weight * x.value * (p.y - t.start)
			line, weighted := xx[int(x.index)*n:], p.weight*x.value
			for _, other := range t.row[a:] {
				line[other.index] += weighted * other.value
			}
		}
	}
	factors = new(mat.Cholesky)
	var solved mat.VecDense
	if !factors.Factorize(mat.NewSymDense(n, xx)) || factors.SolveVecTo(&solved, mat.NewVecDense(n, xy)) != nil {
		return nil, nil, false
	}
	for _, w := range solved.RawVector().Data {
		mean = append(mean, float32(w))
	}
	return factors, mean, true
}

// solve finds the posterior, and each sample's estimate from the others. With q = xᵀΣx and the
// leverage h = q/σ², leaving a sample out divides its residual and q by 1 − h.
func (r *bayesFit) solve() bool {
	factors, mean, ok := r.factorize(-1)
	var cov mat.SymDense
	if !ok || factors.InverseTo(&cov) != nil {
		return false
	}
	b := r.posterior
	b.Mean, b.Cov = mean, make(packed, 0, len(mean)*(len(mean)+1)/2)
	for i := range mean {
		for j := range i + 1 {
			b.Cov = append(b.Cov, float32(cov.At(i, j)))
		}
	}
	for i, t := range r.samples {
		p, q := &r.points[i], b.variance(t.row)
		rest := max(1e-4, 1-q*p.weight)
		p.estimate, p.weights = p.y-(p.y-t.start-b.value(t.row))/rest, q/rest
	}
	return true
}

// withoutFold gives the weights as they are without one fold of the samples.
func (r *bayesFit) withoutFold(fold int) (b *posterior, ok bool) {
	_, mean, ok := r.factorize(fold)
	return &posterior{Mean: mean}, ok
}

// fitWidths widens a context's priors where the flasks show that it matters. It narrows only the
// wind's, since flasks of one season or hour cannot show that the others are alike.
// With z a weight in its prior's sd, and γ the number of weights that the flasks
// determine, width² = (Σz² + ν)/(γ + ν). The ν holds it near 1 while γ is small.
func (r *bayesFit) fitWidths() {
	const nu = 2
	var squares, determined [contextCount]float64
	for i, p := range r.priors {
		squares[p.context] += square((float64(r.posterior.Mean[i]) - p.mean) / p.sd)
		determined[p.context] += 1 - float64(r.posterior.Cov[i*(i+3)/2])/square(p.sd*r.widths[p.context])
	}
	for c := bySeason; c < contextCount; c++ {
		r.widths[c] = math.Sqrt((squares[c] + nu) / (determined[c] + nu))
		if c != byWind {
			r.widths[c] = max(r.widths[c], 1)
		}
	}
}

// nuclearFit looks for nuclear 14C. That only ever lowers a flask's fossil CO2, and so gives the residuals
// a tail on one side (a stochastic frontier: Aigner, Lovell and Schmidt 1977). It gives the fit with such a
// tail, and the belief in it, which rises as its log-likelihood beats those with none and with the opposite tail.
func (r *bayesFit) nuclearFit() (low *bayesFit, belief float64) {
	const leastFlasks, toCertainty = 30, 2.5
	if r.hourlySamples() < leastFlasks {
		return nil, 0
	}
	// A few bad flasks or the CO of wood can skew the residuals too. But they do not
	// raise Δ14C above the background, so it takes more evidence where no flasks show that.
	leastGain := 4.0
	if r.aboveBackground() >= 2 {
		leastGain = 1
	}
	try := func(tail float64) (*bayesFit, float64) {
		other := *r
		other.posterior, other.points, other.tail = new(*r.posterior), slices.Clone(r.points), tail
		for i := range other.points {
			other.points[i].estimate += tail
		}
		if !other.run() {
			return nil, math.Inf(-1)
		}
		return &other, other.logLikelihood(other.scatter, other.tail)
	}
	low, likelihood := try(1)
	gain := likelihood - r.logLikelihood(r.scatter, 0)
	if !(gain > leastGain) {
		return nil, 0
	}
	_, mirrored := try(-1)
	return low, min(1, max(0, (min(gain+1, likelihood-mirrored)-leastGain)/toCertainty))
}

// aboveBackground counts the samples whose fossil CO2 lies over 1.5σ below zero.
func (r *bayesFit) aboveBackground() (n int) {
	for _, t := range r.samples {
		if t.ff.Value < -1.5*t.ffNoise {
			n++
		}
	}
	return n
}

// mix takes a share p of another fit, so that no single flask moves the results by the whole tail.
// The mixture's covariance is (1 − p)·Σ₁ + p·Σ₂ + p·(1 − p)·(w₂ − w₁)·(w₂ − w₁)ᵀ.
func (r *bayesFit) mix(other *bayesFit, share float64) {
	a, b, p := r.posterior, other.posterior, float32(share)
	n := 0
	for i := range a.Mean {
		for j := range i + 1 {
			a.Cov[n] += p*(b.Cov[n]-a.Cov[n]) + p*(1-p)*(b.Mean[i]-a.Mean[i])*(b.Mean[j]-a.Mean[j])
			n++
		}
	}
	for i := range a.Mean {
		a.Mean[i] += p * (b.Mean[i] - a.Mean[i])
	}
	for i := range r.scatter {
		r.scatter[i] += share * (other.scatter[i] - r.scatter[i])
	}
	r.tail, r.belief = share*other.tail, share
}

// conclude completes the posterior. A tail shows only the part of the nuclear 14C that varies, so it adds to the common error.
func (r *bayesFit) conclude() {
	const backgroundError = 0.1 // ppm: that of a Δ14C background that is wrong by 0.25 ‰
	var common float64
	for _, t := range r.samples {
		common += t.common / float64(len(r.samples))
	}
	r.posterior.BioScatter = r.scatter[ofBio]
	r.posterior.Floor = math.Sqrt(square(backgroundError) + square(common) + square(r.tail/2))
}

func (r *bayesFit) errorModel() errorModel {
	m := errorModel{ErrorTerms: ErrorTerms{r.scatter[ofConstant], r.scatter[ofFossil]}, Shared: lastingShare}
	if !r.scatterIsGiven() {
		m.N, m.Default = r.hourlySamples(), r.hourlySamples() < enoughFlasks
	}
	return m
}
