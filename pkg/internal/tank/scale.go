package tank

import (
	"math"
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Scale is what a station's runs say of one species. It is not safe for concurrent use.
type Scale struct {
	Species      obs.Species
	Runs         []Run
	Calibrations []Calibration

	setup          Setup
	targets        []*Run // that have a miss
	source, serial string // the last that was looked up
}

// New works through a station's runs, which are sorted by their start.
func New(setup Setup, runs []obs.Observation) *Scale {
	s := &Scale{Species: setup.Species, setup: setup}
	s.gatherRuns(runs)
	s.fitLines()
	for _, c := range s.Calibrations {
		for _, r := range c.Runs {
			r.Line, r.Value = c.Line, c.Apply(r.Raw)
		}
	}
	for i := range s.Runs {
		if r := &s.Runs[i]; r.Target && r.Reason == "" {
			s.judge(r)
		}
	}
	return s
}

// judge treats a target as the air of its time is treated.
func (s *Scale) judge(r *Run) {
	if value, ok := s.setup.Correct(r.Start, r.Raw); ok {
		r.Value = value
	} else if p := s.place(r.Mid(), r.Analyser); p.OK() {
		r.Line, r.Value = p.Line, p.Apply(r.Raw)
	} else {
		return
	}
	s.targets = append(s.targets, r)
}

// Place is where a time stands among the calibrations.
type Place struct {
	Line
	Before, After *Calibration // of the same analyser; either may be nil
	Last          bool         // no calibration has followed yet
	Changed       bool         // the calibration on one side is of another analyser
	LongGap       bool
	Misses        float64 // the root mean square of the targets' misses
	Targets       int     // how many runs that is of

	until time.Time // targets count up to the next calibration, since a later miss rests on later ones
}

// OK reports whether there is a line.
func (p Place) OK() bool { return p.Before != nil || p.After != nil }

// airTime gives the middle of what the standards leave of an hour.
func (s *Scale) airTime(hour time.Time) time.Time {
	const whole = 3600
	length, moment := int64(whole), int64(whole*whole/2)
	for _, c := range s.Calibrations[sort.Search(len(s.Calibrations), func(i int) bool { return s.Calibrations[i].End.After(hour) }):] {
		from, to := max(c.Start.Unix()-hour.Unix(), 0), min(c.End.Unix()-hour.Unix(), whole)
		if from >= whole || to-from >= length {
			break
		}
		length, moment = length-(to-from), moment-(to*to-from*from)/2
	}
	return hour.Add(time.Duration(moment/length) * time.Second)
}

// At gives the line for the air of an hour, from a file of some name.
func (s *Scale) At(hour time.Time, source string) Place {
	const most = 10
	t := s.airTime(hour)
	analyser := s.analyser(t, source)
	p := s.place(t, analyser)
	n := sort.Search(len(s.targets), func(i int) bool { return !p.until.IsZero() && s.targets[i].Mid().After(p.until) })
	var squares float64
	for _, r := range s.targets[max(0, n-most):n] {
		if r.Analyser.Is(analyser) {
			squares, p.Targets = squares+square(r.Miss()), p.Targets+1
		}
	}
	p.Misses = math.Sqrt(squares / float64(max(p.Targets, 1)))
	return p
}

// place interpolates the gain and the offset linearly in time between two
// calibrations (Hazan et al. 2016). Beyond the first or the last, that one serves.
func (s *Scale) place(t time.Time, a Analyser) Place {
	all := s.Calibrations
	next := sort.Search(len(all), func(i int) bool { return all[i].Time.After(t) })
	p := Place{Line: noLine, Last: next == len(all)}
	own := func(i int) *Calibration {
		if i < 0 || i == len(all) {
			return nil
		}
		if !all[i].analyser().Is(a) {
			p.Changed = true
			return nil
		}
		return &all[i]
	}
	p.Before, p.After = own(next-1), own(next)
	if !p.Last {
		p.until = all[next].Time
	}
	switch {
	case p.Before != nil && p.After != nil:
		gap := p.After.Time.Sub(p.Before.Time)
		p.Line, p.LongGap = p.Before.towards(p.After.Line, float64(t.Sub(p.Before.Time))/float64(gap)), gap > p.Before.longGap
	case p.Before != nil:
		p.Line, p.LongGap = p.Before.Line, t.Sub(p.Before.Time) > p.Before.longGap
	case p.After != nil:
		p.Line, p.LongGap = p.After.Line, p.After.Time.Sub(t) > p.After.longGap
	}
	return p
}

// Uncertainty gives that of a value on the scale, from the analyser's own σ:
//
//	√((gain·σ)² + standards² + targets' misses²)
func (p Place) Uncertainty(own float64) float64 {
	return math.Sqrt(square(mul(p.Gain, own)) + square(p.Unc) + square(p.Misses))
}

// Far reports whether a value lies beyond the standards by more than half their range.
func (s *Scale) Far(l Line, value float64) bool {
	return max(l.Low-value, value-l.High) > max((l.High-l.Low)/2, LimitsOf[s.setup.Species].Outside)
}

// Reach gives the earliest time whose line or uncertainty can have changed with
// a run that starts at t. It is zero if all can.
func (s *Scale) Reach(t time.Time) time.Time {
	// The record may be a piece of a longer run.
	if i := sort.Search(len(s.Runs), func(i int) bool { return !s.Runs[i].Start.Before(t) }); i > 0 && t.Sub(s.Runs[i-1].End) <= samePiece {
		t = s.Runs[i-1].Start
	}
	settled := sort.Search(len(s.Calibrations), func(i int) bool { return t.Sub(s.Calibrations[i].End) <= together })
	if settled == 0 {
		return time.Time{}
	}
	return s.Calibrations[settled-1].Time
}
