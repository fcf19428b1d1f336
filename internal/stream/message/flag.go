package message

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Flag is an operator's decision to withdraw values, or to restore them. It
// covers the observations of its kind that start in [From, To), whenever they
// arrive. With Undo it covers nothing, and cancels an earlier flag.
type Flag struct {
	Version  int           `json:"version"`
	Restore  bool          `json:"restore,omitempty"`
	Kind     obs.Kind      `json:"kind,omitempty"`
	From     time.Time     `json:"from,omitzero"`
	To       time.Time     `json:"to,omitzero"`
	ID       string        `json:"id,omitempty"`      // one flask or tank; empty for all
	Species  []obs.Species `json:"species,omitempty"` // empty for all
	Reason   string        `json:"reason"`
	Undo     uint64        `json:"undo,omitempty"` // the position of that flag
	Position uint64        `json:"-"`              // in the log, once it is stored
}

const maxReason = 500

// DecodeFlag reads and validates a flag.
func DecodeFlag(data []byte) (Flag, error) {
	f := Flag{Version: Version}
	d := json.NewDecoder(bytes.NewReader(data))
	d.DisallowUnknownFields()
	if err := d.Decode(&f); err != nil {
		return f, fmt.Errorf("the flag cannot be read: %w", err)
	}
	return f, f.Validate()
}

// Validate reports what keeps a flag from being applied.
func (f Flag) Validate() error {
	switch {
	case f.Version != Version:
		return fmt.Errorf("the flag has version %d, but this program reads version %d", f.Version, Version)
	case f.Undo > 0 && (f.Restore || f.Kind != 0):
		return errors.New("a flag with \"undo\" has only a reason besides")
	case f.Undo > 0:
	case f.Kind != obs.Reading && f.Kind != obs.Sample && f.Kind != obs.Tank:
		return errors.New("the kind of a flag is reading, sample or tank")
	case f.From.IsZero() || !f.From.Before(f.To):
		return errors.New("a flag needs a \"from\" that lies before its \"to\"")
	}
	return validateReason(f.Reason)
}

func validateReason(reason string) error {
	switch {
	case strings.TrimSpace(reason) == "":
		return errors.New("a flag needs a reason")
	case len(reason) > maxReason || !utf8.ValidString(reason) || strings.ContainsFunc(reason, unicode.IsControl):
		return fmt.Errorf("a reason must be one line of UTF-8 text, of at most %d bytes", maxReason)
	}
	return nil
}

// Covers reports whether the flag is about a value.
func (f Flag) Covers(o obs.Observation, s obs.Species) bool {
	return o.Kind == f.Kind && !o.Start.Before(f.From) && o.Start.Before(f.To) &&
		(f.ID == "" || f.ID == o.ID) && f.names(s)
}

// Undone gives, by the position of each flag that is undone, that of its undo.
// An undo can itself be undone. The flags are in the order of the log.
func Undone(flags []Flag) map[uint64]uint64 {
	by := map[uint64]uint64{}
	for _, f := range slices.Backward(flags) {
		if f.Undo > 0 && f.Undo < f.Position && by[f.Position] == 0 {
			by[f.Undo] = f.Position
		}
	}
	return by
}

// InForce gives the withdrawals and restores that are not undone.
func InForce(flags []Flag) []Flag {
	undone := Undone(flags)
	return slices.DeleteFunc(slices.Clone(flags), func(f Flag) bool { return f.Undo > 0 || undone[f.Position] > 0 })
}

// Lifts gives the withdrawals that a restore would lift, in whole or in part.
func (f Flag) Lifts(earlier []Flag) (lifted []Flag) {
	for _, e := range InForce(earlier) {
		if e.Restore {
			lifted = slices.DeleteFunc(lifted, e.includes)
		} else if f.overlaps(e) {
			lifted = append(lifted, e)
		}
	}
	return lifted
}

func (f Flag) overlaps(g Flag) bool {
	return f.Kind == g.Kind && f.From.Before(g.To) && g.From.Before(f.To) && (f.ID == "" || g.ID == "" || f.ID == g.ID) &&
		(len(g.Species) == 0 || slices.ContainsFunc(g.Species, f.names))
}

func (f Flag) includes(g Flag) bool {
	other := func(s obs.Species) bool { return !f.names(s) }
	return f.Kind == g.Kind && !g.From.Before(f.From) && !g.To.After(f.To) && (f.ID == "" || f.ID == g.ID) &&
		(len(f.Species) == 0 || len(g.Species) > 0 && !slices.ContainsFunc(g.Species, other))
}

func (f Flag) names(s obs.Species) bool { return len(f.Species) == 0 || slices.Contains(f.Species, s) }

// ApplyFlags gives a record in which the withdrawn values are rejected. The
// last flag in force that covers a value decides. The record passed in is not changed.
func ApplyFlags(r obs.Record, flags []Flag) obs.Record {
	flags = InForce(flags)
	r.Readings = applyFlags(r.Readings, flags)
	r.Samples = applyFlags(r.Samples, flags)
	r.Tanks = applyFlags(r.Tanks, flags)
	return r
}

func applyFlags(original []obs.Observation, flags []Flag) []obs.Observation {
	list, copied := original, false
	for _, f := range flags {
		was := obs.Between(original, f.From, f.To)
		if len(was) == 0 || was[0].Kind != f.Kind {
			continue
		}
		if !copied {
			list, copied = slices.Clone(original), true
		}
		now := obs.Between(list, f.From, f.To)
		for i, o := range was {
			now[i].Values = slices.Clone(now[i].Values)
			for j, v := range o.Values {
				if !f.Covers(o, v.Species) {
					continue
				}
				if !f.Restore {
					from := v.From()
					from.Flag = "withdrawn: " + f.Reason
					v.Quality, v.Origin = obs.Rejected, &from
				}
				now[i].Values[j] = v
			}
		}
	}
	return list
}
