// Package obs holds a station's observations, and the rule that merges them.
//
// The species of one hour or one flask arrive apart, and may be corrected
// later. A [Fold] merges them into a [Record], from which all results follow.
package obs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Kind is the sort of an observation.
type Kind uint8

// The kinds of observation. The zero Kind is none of them.
const (
	Reading Kind = iota + 1 // a mean over one clock hour
	Sample                  // a flask, or an integrated sample if longer than 6 h
	Series                  // a point of a model's output or of a ready-made curve
	Tank                    // what the analyser read during a run of a tank, whose id it has
)

var kindNames = []string{"", "reading", "sample", "series", "tank"}

// String gives the name used in subjects, tables and the configuration.
func (k Kind) String() string { return kindNames[k] }

// MarshalText gives the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText accepts a kind's name.
func (k *Kind) UnmarshalText(text []byte) error { return lookUp(k, "kind", kindNames, text) }

// Origin tells where a value came from. Many values share one, so it must not
// be changed once it is in use.
type Origin struct {
	Source string // the file, as the configuration names it, or the publisher
	Scale  string // the calibration scale, if stated
	Flag   string // the provider's flag, or why quality control rejected the value
	Level  Level
}

// Value is one species of an observation, in that species' unit.
type Value struct {
	Value   float64 // NaN only where the quality is Rejected or Withdrawn
	Unc     float64 // 1σ; 0 if not stated
	SD      float64 // spread of what was averaged, which is no uncertainty; 0 if not stated
	Origin  *Origin // may be nil: see From
	N       int32   // how many measurements were averaged; 0 if not stated
	Species Species
	Quality Quality
}

// From gives the value's origin, which is empty if it has none.
func (v Value) From() Origin {
	if v.Origin == nil {
		return Origin{Level: Unstated}
	}
	return *v.Origin
}

// Usable reports whether the value is Good or Local.
func (v Value) Usable() bool { return v.Quality <= Local }

// Equal reports whether two values say the same and have the same origin.
func (v Value) Equal(w Value) bool {
	return cmp.Compare(v.Value, w.Value) == 0 && v.Unc == w.Unc && v.SD == w.SD && v.N == w.N &&
		v.Species == w.Species && v.Quality == w.Quality && v.From() == w.From()
}

// Observation is what is known of one hour, one sample, one point of a series
// or one run of a tank. Within a station, its kind, start and id identify it.
type Observation struct {
	Start  time.Time // UTC, in whole seconds
	End    time.Time // an hour after Start for a reading; Start for a series point or a grab sample
	ID     string    // samples and tanks only
	Values []Value   // at most one for each species, in the order of the species
	Kind   Kind
	Night  bool // an integrated sample that was collected only at night
}

// Get gives the value of a species, whatever its quality.
func (o Observation) Get(s Species) (Value, bool) {
	for _, v := range o.Values {
		if v.Species == s {
			return v, true
		}
	}
	return Value{}, false
}

// Usable gives the value of a species, unless it is missing or rejected.
func (o Observation) Usable(s Species) (Value, bool) {
	for i := range o.Values { // by index, since copies were a tenth of the time that hours take
		if v := &o.Values[i]; v.Species == s && v.Quality <= Local {
			return *v, true
		}
	}
	return Value{}, false
}

// Mid gives the middle of the observation's period.
func (o Observation) Mid() time.Time { return o.Start.Add(o.End.Sub(o.Start) / 2) }

// Compare orders observations by kind, start and id. It is 0 for two that merge.
func Compare(a, b Observation) int {
	if a.Kind != b.Kind {
		return cmp.Compare(a.Kind, b.Kind)
	}
	if c := a.Start.Compare(b.Start); c != 0 {
		return c
	}
	return strings.Compare(a.ID, b.ID)
}

// Limits of a valid observation. The years lie within what InfluxDB can stamp.
const (
	firstYear    = 1900
	lastYear     = 2200
	maxID        = 200
	maxMagnitude = 1e12
)

// Validate reports what keeps an observation from being stored.
func (o Observation) Validate() error {
	switch err := o.validateTimes(); {
	case o.Kind < Reading || o.Kind > Tank:
		return errors.New("the kind must be reading, sample, series or tank")
	case err != nil:
		return err
	case (o.Kind == Sample || o.Kind == Tank) != (o.ID != ""):
		return errors.New("a sample and a tank have an id, and nothing else has")
	case len(o.ID) > maxID || !utf8.ValidString(o.ID) || strings.ContainsFunc(o.ID, unicode.IsControl):
		return fmt.Errorf("an id must be one line of UTF-8 text, of at most %d bytes", maxID)
	case len(o.Values) == 0:
		return errors.New("it holds no value")
	}
	for i, v := range o.Values {
		if i > 0 && v.Species <= o.Values[i-1].Species {
			return fmt.Errorf("%s is repeated or out of order", v.Species)
		}
		if err := v.validate(); err != nil {
			return fmt.Errorf("%s %w", v.Species, err)
		}
	}
	return nil
}

func (o Observation) validateTimes() error {
	switch {
	case o.End.Before(o.Start):
		return errors.New("the end lies before the start")
	case o.Start.Year() < firstYear || o.End.Year() > lastYear:
		return fmt.Errorf("the time %s is not within the years %d to %d", o.Start.Format(time.RFC3339), firstYear, lastYear)
	case o.Start.Nanosecond() != 0 || o.End.Nanosecond() != 0:
		return errors.New("times must be in whole seconds")
	case o.Kind == Reading && (o.Start.Unix()%3600 != 0 || o.End.Sub(o.Start) != time.Hour):
		return fmt.Errorf("a reading covers one clock hour in UTC, but this one starts at %s and lasts %s", o.Start.Format(time.RFC3339), o.End.Sub(o.Start))
	case o.Kind == Series && !o.End.Equal(o.Start):
		return errors.New("a point of a series has one time, and no end")
	}
	return nil
}

func (v Value) validate() error {
	switch {
	case math.Abs(v.Value) > maxMagnitude || (math.IsNaN(v.Value) && v.Usable()):
		return fmt.Errorf("cannot be %g", v.Value)
	case !(v.Unc >= 0 && v.Unc <= maxMagnitude && v.SD >= 0 && v.SD <= maxMagnitude) || v.N < 0:
		return errors.New("has a negative or absurd uncertainty, spread or count")
	}
	return nil
}
