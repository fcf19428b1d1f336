package tank

import (
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
)

// Line is value = Gain × raw + Offset.
type Line struct {
	Gain, Offset float64
	Unc          float64 // of the standards' assigned values, and of their residuals
	Low, High    float64 // the range of the standards
}

var noLine = Line{Gain: math.NaN(), Offset: math.NaN()}

// Apply puts a raw value on the scale.
func (l Line) Apply(raw float64) float64 { return mul(l.Gain, raw) + l.Offset }

// towards interpolates linearly, by a fraction f of the way to another line.
func (l Line) towards(m Line, f float64) Line {
	mix := func(a, b float64) float64 { return a + mul(f, b-a) }
	return Line{mix(l.Gain, m.Gain), mix(l.Offset, m.Offset), mix(l.Unc, m.Unc), min(l.Low, m.Low), max(l.High, m.High)}
}

// Calibration is the standards that were run together, and their line.
type Calibration struct {
	Line
	Start, Time, End time.Time // Time is the mean of the runs'
	Runs             []*Run
	longGap          time.Duration // after it
}

const (
	// Standards are run together if each follows within this time. The same one
	// may come again only at once, as in ICOS's cycles.
	together, atOnce = time.Hour, 5 * time.Minute
	// No calibration is expected to last longer. ICOS calibrates every 15 to 30 days.
	longest = 45 * duration.Day
)

func (c *Calibration) analyser() Analyser { return c.Runs[0].Analyser }

func (c *Calibration) takes(r *Run) bool {
	pause := r.Start.Sub(c.End)
	again := slices.ContainsFunc(c.Runs, func(earlier *Run) bool { return earlier.ID == r.ID })
	return c.analyser().Is(r.Analyser) && (pause <= atOnce || pause <= together && !again)
}

func (s *Scale) groupStandards() (groups []Calibration) {
	for i := range s.Runs {
		r := &s.Runs[i]
		if r.Target || r.Reason != "" {
			continue
		}
		if len(groups) == 0 || !groups[len(groups)-1].takes(r) {
			groups = append(groups, Calibration{Start: r.Start, Time: r.Start})
		}
		c := &groups[len(groups)-1]
		c.Runs, c.End = append(c.Runs, r), r.End
		c.Time = c.Time.Add(r.Mid().Sub(c.Time) / time.Duration(len(c.Runs)))
	}
	return groups
}

// fitLines looks only backwards, so that a new run changes no earlier line.
func (s *Scale) fitLines() {
	var full *Calibration // the last whose own standards gave a gain
	groups := s.groupStandards()
	for i := range groups {
		c := &groups[i]
		switch {
		case s.fit(c, c.Runs):
			if c.Gain >= minGain && c.Gain <= maxGain {
				full = c
			}
		case full != nil && c.follows(full):
			c.Line = through(c.Runs, full.Gain)
			c.Low, c.High = min(c.Low, full.Low), max(c.High, full.High)
		case !s.fit(c, s.withEarlierStandards(c)):
			c.Line = through(c.Runs, 1)
		}
		if c.Gain < minGain || c.Gain > maxGain {
			for _, r := range c.Runs {
				r.Reason = "the standards give a gain below 0.5 or above 2"
			}
			continue
		}
		c.longGap = s.longGapAfter(c)
		s.Calibrations = append(s.Calibrations, *c)
	}
}

// No working analyser is further off.
const minGain, maxGain = 0.5, 2

func (c *Calibration) follows(earlier *Calibration) bool {
	return c.analyser().Is(earlier.analyser()) && c.Time.Sub(earlier.Time) <= longest
}

// withEarlierStandards serves a station that runs its standards in turn, hours apart.
// It adds the last run of each of the others.
func (s *Scale) withEarlierStandards(c *Calibration) []*Run {
	const most = 6
	runs := slices.Clone(c.Runs)
	for _, earlier := range slices.Backward(s.Calibrations[max(0, len(s.Calibrations)-most):]) {
		for _, r := range earlier.Runs {
			if c.follows(&earlier) && !slices.ContainsFunc(runs, func(have *Run) bool { return have.ID == r.ID }) {
				runs = append(runs, r)
			}
		}
	}
	return runs
}

// longGapAfter is three times the median of the last ten intervals, from a day to 45 days.
func (s *Scale) longGapAfter(c *Calibration) time.Duration {
	var intervals []time.Duration
	next := c.Time
	for _, earlier := range slices.Backward(s.Calibrations[max(0, len(s.Calibrations)-10):]) {
		intervals, next = append(intervals, next.Sub(earlier.Time)), earlier.Time
	}
	if len(intervals) == 0 {
		return longest
	}
	slices.Sort(intervals)
	return min(max(3*intervals[len(intervals)/2], duration.Day), longest)
}

// fit regresses the assigned values y on the readings x, by least squares:
//
//	gain = Σ(x − x̄)(y − ȳ) / Σ(x − x̄)²
//
// It reports false if the standards lie too close together for that.
func (s *Scale) fit(c *Calibration, runs []*Run) bool {
	x, y := means(runs)
	var xy, xx float64
	for _, r := range runs {
		xy, xx = xy+mul(r.Raw-x, r.Assigned.Value-y), xx+square(r.Raw-x)
	}
	gain := 0.0 // of an analyser that reads all tanks the same
	if xx > 0 {
		gain = xy / xx
	}
	c.Line = through(runs, gain)
	if n := len(runs); n > 2 {
		var squares float64
		for _, r := range runs {
			squares += square(c.Apply(r.Raw) - r.Assigned.Value)
		}
		c.Unc = math.Sqrt(square(c.Unc) + squares/float64(n-2))
	}
	return c.High-c.Low >= LimitsOf[s.setup.Species].Span
}

// through gives the line of a gain through the standards' mean: offset = ȳ − gain·x̄.
// Their values come from one laboratory, so their uncertainties do not average down.
func through(runs []*Run, gain float64) Line {
	x, y := means(runs)
	l := Line{Gain: gain, Offset: y - mul(gain, x), Low: math.Inf(1), High: math.Inf(-1)}
	for _, r := range runs {
		l.Unc += r.Unc / float64(len(runs))
		l.Low, l.High = min(l.Low, r.Assigned.Value), max(l.High, r.Assigned.Value)
	}
	return l
}

func means(runs []*Run) (raw, assigned float64) {
	for _, r := range runs {
		raw, assigned = raw+r.Raw, assigned+r.Assigned.Value
	}
	return raw / float64(len(runs)), assigned / float64(len(runs))
}
