// Package background estimates what a station would measure without the
// sources and sinks of its region.
//
// The methods curve and rebs are fitted: [Background.Fit] gives a small baseline
// that can be stored as JSON. The methods series, upwind, ch4-minimum and event
// are looked up in the records each time. A [View] evaluates either sort.
package background

import (
	"cmp"
	"fmt"
	"io"
	"iter"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Background is the background of one species. Get one from [Settings.For]. It
// survives encoding/json exactly, and is safe for concurrent use.
type Background struct {
	Species obs.Species `json:"species"`
	Options Options     `json:"options"`
	// Precision is the 1σ of a measurement that states none. 0 means the species' usual one.
	Precision float64   `json:"precision,omitempty"`
	Baseline  *baseline `json:"baseline,omitempty"` // set by Fit; its form is not promised
}

// method is either fitted, or a look-up.
type method struct {
	station stationRule
	inputs  func(Background, source) iter.Seq[input]
	fit     func(Background, source) *baseline
	needs   string // what inputs looks for
	open    func(*View) lookup
}

type stationRule int

const (
	anyStation stationRule = iota
	namedStation
	ownStation
)

// methods holds those that can serve any hour.
var methods = map[string]method{
	"curve":       {station: namedStation, inputs: curveInputs, fit: fitCurve, needs: "samples or ended weeks of readings"},
	"rebs":        {inputs: rebsInputs, fit: fitREBS, needs: "ended weeks of readings"},
	"series":      {open: openSeries},
	"upwind":      {station: namedStation, open: openUpwind},
	"ch4-minimum": {station: ownStation, open: openMinimum},
}

// event serves only flasks, and leaves the rest to one of the methods.
const event = "event"

const day = duration.Day

// String names the method and its station, as in "curve of MHD".
func (b Background) String() string {
	name := b.Options.hourly()
	if b.Options.Station != "" {
		name += " of " + b.Options.Station
	}
	if fit := b.Baseline; fit != nil && fit.Outliers > 0 {
		name += fmt.Sprintf(" (outliers dropped: %d of %d)", fit.Outliers, fit.Outliers+fit.Inputs)
	}
	if b.Options.Method == event {
		return "event, otherwise " + name
	}
	return name
}

// unc gives a value's stated uncertainty, or else the precision.
func (b *Background) unc(v obs.Value) float64 {
	if v.Unc > 0 {
		return v.Unc
	}
	return b.precision()
}

func (b *Background) precision() float64 { return cmp.Or(b.Precision, b.Species.Info().Precision) }

func (b Background) method() method { return methods[b.Options.hourly()] }

func (b Background) source(in Inputs) source {
	src := in.source(cmp.Or(b.Options.Station, in.Station))
	all := in.uncut[src.id].Series
	for i := len(src.Series); i < len(all); i++ {
		if _, ok := clean(&all[i], b.Species); ok {
			src.Series = all[:i+1]
			break
		}
	}
	return src
}

// Fit gives the background with its baseline fitted. Of readings it uses only
// weeks that have ended. If there is too little to fit, estimates say so.
func (b Background) Fit(in Inputs) Background {
	if fit := b.method().fit; fit != nil {
		if missing := b.Lacks(in); missing != "" {
			b.Baseline = &baseline{Failure: missing}
		} else {
			b.Baseline = fit(b, b.source(in.EndedWeeks()))
		}
	}
	return b
}

// WriteInputs writes just what [Background.Fit] depends on, for a hash. It does
// not fit, and writes no computed number. Write errors are ignored.
func (b Background) WriteInputs(w io.Writer, in Inputs) {
	if inputs := b.method().inputs; inputs != nil {
		src := b.source(in.EndedWeeks())
		d := digest{w: w, levels: src.correct != nil}
		for i := range inputs(b, src) {
			i.value.Unc = 0 // neither fit is weighted
			d.add(i)
		}
		d.close()
	}
}

// Lacks says what the records lack for this background, or nothing if they hold
// some of what it needs.
func (b Background) Lacks(in Inputs) string {
	m, src := b.method(), b.source(in.EndedWeeks())
	switch {
	case m.station == namedStation && b.Options.Station == "":
		return b.reason("no station is named for it")
	case m.open != nil:
		if missing := m.open(b.View(in)).missing(); missing != "" {
			return b.reason(src.id + " has no " + missing)
		}
		return ""
	case m.inputs == nil:
		return b.reason("its method is unknown")
	}
	for range m.inputs(b, src) {
		return ""
	}
	return b.reason(src.id + " has no " + m.needs + " to fit a " + b.Options.hourly() + " baseline to")
}

func (b Background) reason(why string) string { return b.Species.String() + " background: " + why }

// Affected gives the hours [from, to) whose estimates can change through an
// observation of a station, which the inputs already include. A fitted baseline
// changes only with the next fit, so for it the range is empty.
func (b Background) Affected(in Inputs, station string, changed obs.Observation) (from, to time.Time) {
	open := b.method().open
	if open == nil || station != b.source(in).id {
		return from, to
	}
	if from, to = open(b.View(in)).affected(changed); from.Equal(to) {
		return time.Time{}, time.Time{}
	}
	return from.Truncate(time.Hour), to.Add(time.Hour - 1).Truncate(time.Hour)
}
