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

func (s smoother) pass(fitted []float64) {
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

func (s smoother) sumDirectly(left, i int, radius float64) (sum sums) {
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
func (s smoother) line(sum sums, i int, radius float64) float64 {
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

// slidingWindow gives a window's sums without visiting its points. On either
// side of the fitted point the kernel is a polynomial of degree 9, so the sums
// follow from moments, which change by one point at a time as the window moves.
type slidingWindow struct {
	smoother
	centre, unit float64 // the moments are of z = (x − centre)/unit
	left, mid    int     // below holds the points [left, mid)
	right        int     // above holds the points [mid, right)
	below, above moments
}

// moments are Σ w·z^k and Σ w·y·z^k.
type moments [12]struct{ w, wy float64 }

func (s *slidingWindow) add(m *moments, j int, sign float64) {
	z, w, y := (s.x[j]-s.centre)/s.unit, sign*s.weights[j], s.y[j]
	for k := range m {
		m[k].w += w
		m[k].wy += w * y
		w *= z
	}
}

// shift turns moments of z into moments of z − d.
func (m *moments) shift(d float64) {
	for done := range len(m) - 1 {
		for k := len(m) - 1; k > done; k-- {
			m[k].w -= d * m[k-1].w
			m[k].wy -= d * m[k-1].wy
		}
	}
}

func (s *slidingWindow) moveTo(left, i int, radius float64) {
	// Starting afresh once the window has moved or changed its size keeps z
	// near 1, so that its eleventh power is harmless.
	if math.Abs(s.x[i]-s.centre) > radius/2 || radius < s.unit/1.25 || radius > s.unit*1.25 || left > s.mid {
		*s = slidingWindow{smoother: s.smoother, centre: s.x[i] + 0.4*radius, unit: radius, left: left, mid: left, right: left}
		for ; s.mid < i; s.mid, s.right = s.mid+1, s.right+1 {
			s.add(&s.below, s.mid, 1)
		}
	}
	for ; s.right < left+s.neighbours; s.right++ {
		s.add(&s.above, s.right, 1)
	}
	for ; s.mid < i; s.mid++ {
		s.add(&s.above, s.mid, -1)
		s.add(&s.below, s.mid, 1)
	}
	for ; s.left < left; s.left++ {
		s.add(&s.below, s.left, -1)
	}
}

func (s *slidingWindow) sums(left, i int, radius float64) sums {
	s.moveTo(left, i, radius)
	below, above := s.below, s.above
	below.shift((s.x[i] - s.centre) / s.unit)
	above.shift((s.x[i] - s.centre) / s.unit)
	// The kernel is 1 ∓ 3u³ + 3u⁶ ∓ u⁹ above and below, with u = r·z.
	r := s.unit / radius
	r3 := r * r * r
	weighted := func(k int) (w, wy float64) {
		b, a := below[k:], above[k:]
		w = b[0].w + a[0].w + r3*(3*(b[3].w-a[3].w)+r3*(3*(b[6].w+a[6].w)+r3*(b[9].w-a[9].w)))
		wy = b[0].wy + a[0].wy + r3*(3*(b[3].wy-a[3].wy)+r3*(3*(b[6].wy+a[6].wy)+r3*(b[9].wy-a[9].wy)))
		return w, wy
	}
	w, y := weighted(0)
	u, uy := weighted(1)
	uu, _ := weighted(2)
	return sums{w, r * u, r * r * uu, y, r * uy}
}
