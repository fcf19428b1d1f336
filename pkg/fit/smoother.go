package fit

import "math"

// smoother is a local linear regression with the tricube kernel (1 − |u|³)³,
// where u is the distance from the fitted point over that of its furthest
// neighbour.
type smoother struct {
	x, y, weights []float64
	neighbours    int
}

// sums are the weighted sums of 1, u, u², y and u·y over one window.
type sums struct{ w, u, uu, y, uy float64 }

func (s sums) variance() float64 { return s.uu/s.w - s.u*s.u/(s.w*s.w) }

func (s *smoother) pass(fitted []float64) {
	x, left := s.x, 0
	window := slidingWindow{smoother: s}
	for i, at := range x {
		if i > 0 && at == x[i-1] {
			fitted[i] = fitted[i-1]
			continue
		}
		for left+s.neighbours < len(x) && (x[left+s.neighbours]-at < at-x[left]) {
			left++
		}
		radius := max(at-x[left], x[left+s.neighbours-1]-at)
		var sum sums
		if radius > 0 {
			sum = window.sums(left, i, radius)
		}
		// Where little weight is left, or it is bunched, sliding sums lose their digits.
		if !(sum.w > 1e-3*float64(s.neighbours) && sum.variance() > 1e-3) {
			sum = s.sumDirectly(left, i, radius)
		}
		fitted[i] = s.line(sum, i, radius)
	}
}

func (s *smoother) sumDirectly(left, i int, radius float64) (sum sums) {
	for j := left; j < len(s.x) && s.x[j]-s.x[i] <= radius; j++ {
		var u float64
		if radius > 0 {
			u = (s.x[j] - s.x[i]) / radius
		}
		if k := 1 - math.Abs(u*u*u); math.Abs(u) <= 0.999 {
			w := k * k * k * s.weights[j]
			sum = sums{sum.w + w, sum.u + w*u, sum.uu + w*u*u, sum.y + w*s.y[j], sum.uy + w*u*s.y[j]}
		}
	}
	return sum
}

// line gives the regression's value at point i.
func (s *smoother) line(sum sums, i int, radius float64) float64 {
	if sum.w == 0 {
		return s.y[i]
	}
	meanU, meanY := sum.u/sum.w, sum.y/sum.w
	// Points that are bunched up give no slope. The span that they are measured
	// against is capped, or every window would count as bunched in a long record.
	span := min(s.x[len(s.x)-1]-s.x[0], 100*radius)
	if !(math.Sqrt(sum.variance())*radius > 0.001*span) {
		return meanY
	}
	return meanY - meanU*(sum.uy/sum.w-meanU*meanY)/sum.variance()
}

// slidingWindow gives a window's sums without visiting its points. The kernel is
// 1 + 3u⁶ ± (3u³ + u⁹) below and above the fitted point. So the sums follow from
// moments, which change by one point at a time as the window moves.
type slidingWindow struct {
	*smoother
	centre, unit     float64 // the moments are of z = (x − centre)/unit
	left, mid, right int     // the points [left, mid) lie below, and [mid, right) above
	// Σ w·z^k and Σ w·y·z^k: of all points, and of those below less those above.
	all, signed [12]struct{ w, wy float64 }
}

func (s *slidingWindow) add(j int, toAll, toSigned float64) {
	z, w := (s.x[j]-s.centre)/s.unit, s.weights[j]
	if w == 0 {
		return
	}
	y := s.y[j]
	for k := range s.all {
		all, signed := toAll*w, toSigned*w
		s.all[k].w += all
		s.all[k].wy += all * y
		s.signed[k].w += signed
		s.signed[k].wy += signed * y
		w *= z
	}
}

func (s *slidingWindow) moveTo(left, i int, radius float64) {
	// Starting afresh once the window has moved or changed its size keeps z
	// near 1, so that its eleventh power is harmless.
	if math.Abs(s.x[i]-s.centre) > 0.75*radius || radius < s.unit/1.25 || radius > s.unit*1.25 || left > s.mid {
		*s = slidingWindow{smoother: s.smoother, centre: s.x[i] + 0.7*radius, unit: radius, left: left, mid: i, right: i}
		for j := left; j < i; j++ {
			s.add(j, 1, 1)
		}
	}
	for ; s.right < left+s.neighbours; s.right++ {
		s.add(s.right, 1, -1)
	}
	for ; s.mid < i; s.mid++ {
		s.add(s.mid, 0, 2)
	}
	for ; s.left < left; s.left++ {
		s.add(s.left, -1, -1)
	}
}

func (s *slidingWindow) sums(left, i int, radius float64) sums {
	s.moveTo(left, i, radius)
	// With u = a·z + b, the binomial theorem gives the kernel's two parts in powers of z.
	a, b := s.unit/radius, (s.centre-s.x[i])/radius
	b2, b3 := b*b, b*b*b
	b4, b5, b6 := b2*b2, b2*b3, b3*b3
	even := [10]float64{1 + 3*b6, 18 * b5, 45 * b4, 60 * b3, 45 * b2, 18 * b, 3}
	odd := [10]float64{3*b3 + b6*b3, 9*b2 + 9*b6*b2, 9*b + 36*b6*b, 3 + 84*b6, 126 * b5, 126 * b4, 84 * b3, 36 * b2, 9 * b, 1}
	var w, z, zz, y, zy float64
	power := 1.0
	for k := range even {
		e, o := even[k]*power, odd[k]*power
		w += e*s.all[k].w + o*s.signed[k].w
		z += e*s.all[k+1].w + o*s.signed[k+1].w
		zz += e*s.all[k+2].w + o*s.signed[k+2].w
		y += e*s.all[k].wy + o*s.signed[k].wy
		zy += e*s.all[k+1].wy + o*s.signed[k+1].wy
		power *= a
	}
	return sums{w, a*z + b*w, a*a*zz + 2*a*b*z + b2*w, y, a*zy + b*y}
}
