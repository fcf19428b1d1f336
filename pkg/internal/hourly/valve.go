package hourly

import (
	"math"
	"slices"
)

const maxPositions = 64

// Valve follows the position of a valve through one file.
type Valve struct {
	Air   []int // empty: every position
	Flush int64

	Seen        bool
	First, Last float64 // positions in the first and the last row
	Positions   []int   // all at which it rested
	Switches    []int64 // noted only if there is a flush time
	FlushUntil  int64
}

// Check takes the next row's position, and tells why the row is not air.
func (v *Valve) Check(t int64, position float64) Reason {
	// At a switch the log holds a mean of two positions, which may lie near a third.
	resting := position == math.Trunc(position)
	if !v.Seen || position != v.Last {
		if !v.Seen {
			v.Seen, v.First = true, position
		} else if v.Flush > 0 {
			v.FlushUntil, v.Switches = t+v.Flush, append(v.Switches, t)
		}
		v.Last = position
		if resting && len(v.Positions) < maxPositions && !slices.Contains(v.Positions, int(position)) {
			v.Positions = append(v.Positions, int(position))
		}
	}
	switch {
	case !resting:
		return Switching
	case len(v.Air) > 0 && !slices.Contains(v.Air, int(position)):
		return OtherPosition
	case v.Flushing(t):
		return Flushing
	}
	return None
}

// Flushing reports whether a time lies within the flush time of the last switch.
func (v *Valve) Flushing(t int64) bool {
	return v.FlushUntil != 0 && t < v.FlushUntil && t >= v.FlushUntil-v.Flush
}
