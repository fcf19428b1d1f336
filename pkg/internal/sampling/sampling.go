// Package sampling holds the rules on which times a sample stands for.
package sampling

import (
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// MinCoverage is the part of a sample's time that other data must cover to
// stand for it (Gamnitzer et al. 2006, section 4.4).
const MinCoverage = 0.6

// DateOnly ends the flag of the values of a flask that has a date but no time of day.
const DateOnly = "date only"

// Timed reports whether the time of a sample is known well enough to tell its air.
func Timed(o *obs.Observation) bool {
	return !slices.ContainsFunc(o.Values, func(v obs.Value) bool { return strings.HasSuffix(v.From().Flag, DateOnly) })
}

// Integrated tells a sample that was collected over days or weeks from a flask.
func Integrated(o *obs.Observation) bool { return o.End.Sub(o.Start) > 6*time.Hour }

// Night is true from 18:00 to 06:00 local time, which is ahead of UTC by zone
// (Gamnitzer et al. 2006, section 2.5).
func Night(t time.Time, zone time.Duration) bool {
	hour := t.UTC().Add(zone).Hour()
	return hour >= 18 || hour < 6
}

// Hours cuts a sample's time at the clock hours, and gives the start and the
// length of each part. It leaves out the days of a night-only sample.
func Hours(o *obs.Observation, zone time.Duration) iter.Seq2[time.Time, time.Duration] {
	return func(yield func(time.Time, time.Duration) bool) {
		for from := o.Start; from.Before(o.End); {
			length := min(from.Truncate(time.Hour).Add(time.Hour).Sub(from), o.End.Sub(from))
			if (!o.Night || Night(from.Add(length/2), zone)) && !yield(from, length) {
				return
			}
			from = from.Add(length)
		}
	}
}
