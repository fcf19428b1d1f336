package revision

import (
	"context"
	"slices"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

// A diff has room to name more flasks than a line of the history.
const mostIDsInDiff = 40

// State is a station's results, with where they come from.
type State struct {
	results.Station `json:"-"`
	Position        uint64 `json:"position,omitempty"` // 0 for results from files
	CalibrationID   string `json:"calibration"`
	Science         int    `json:"science"`
	// Inputs is the position up to which the calibration has taken in the log.
	Inputs uint64 `json:"-"`

	fittedTo partition.Records // those of a calibration by another science
}

// Fresh is the state of a station that this program has just calibrated.
func Fresh(s results.Station, at uint64) State {
	return State{Station: s, Position: at, CalibrationID: s.Calibration.ID, Science: partition.ScienceVersion(), Inputs: at}
}

// Stored is the state of a station with a calibration of the log, and the inputs at a position.
func Stored(ctx context.Context, log *query.Session, a stream.Announcement, at uint64) (State, error) {
	s, err := log.RecallAnnounced(ctx, a, at)
	if err != nil {
		return State{}, err
	}
	state, id := Fresh(s, at), a.ID
	state.Science = a.Science
	// This program cannot make an id of another science or name again, so it makes its own of the same inputs.
	if a.Science != partition.ScienceVersion() || a.Station != s.ID() {
		earlier, err := log.RecallAnnounced(ctx, a, a.Inputs)
		if err != nil {
			return State{}, err
		}
		state.fittedTo, id = earlier.Records, partition.ID(s.Calibration.Settings, earlier.Records)
	}
	if partition.ID(s.Calibration.Settings, s.Records) != id {
		state.Inputs = a.Inputs
	}
	return state, nil
}

// Refit compares a state with a fresh calibration of the same inputs and settings. It gives nil if
// this program has the science that made the state.
func (s State) Refit(ctx context.Context, span results.Span) (Comparison, error) {
	if s.Science == partition.ScienceVersion() {
		return nil, nil
	}
	return Compare(ctx, s.Station, results.Station{Calibration: partition.Calibrate(s.Calibration.Settings, s.fittedTo), Records: s.Records}, span)
}

// Diff is what separates two states.
type Diff struct {
	Station string     `json:"station"`
	Before  State      `json:"before"`
	After   State      `json:"after"`
	Causes  []string   `json:"causes"`
	Methods Comparison `json:"methods"`
	// OfScience is what this program's science alone would change in the earlier state.
	OfScience Comparison `json:"of_science,omitempty"`
}

// NewDiff compares two states of a station. Without a log, their records are compared in its place.
func NewDiff(ctx context.Context, j *stream.Journal, before, after State, span results.Span) (d Diff, err error) {
	d = Diff{Station: after.ID(), Before: before, After: after, Causes: []string{}}
	if before.CalibrationID == "" {
		d.Causes = append(d.Causes, "the station had no calibration yet")
	} else {
		d.Causes = append(append(d.Causes, Science(before.Science, after.Science)...), Settings(before.Calibration.Settings, after.Calibration.Settings)...)
	}
	for _, id := range sourcesOf(after.Calibration.Settings) {
		if err := d.addInputs(ctx, j, id); err != nil {
			return d, err
		}
	}
	if d.Methods, err = Compare(ctx, before.Station, after.Station, span); err == nil {
		d.OfScience, err = before.Refit(ctx, span)
	}
	return d, err
}

func (d *Diff) addInputs(ctx context.Context, j *stream.Journal, id string) (err error) {
	var step stream.Step
	switch {
	case !slices.Contains(sourcesOf(d.Before.Calibration.Settings), id): // the settings say that it is new
	case j == nil:
		step = stream.Step{Before: d.Before.Records[id], After: d.After.Records[id]}
	case d.Before.Inputs < d.After.Position:
		err = j.Steps(ctx, id, []uint64{d.Before.Inputs, d.After.Position}, func(_ int, s stream.Step) { step = s })
	}
	causes := Inputs(step, mostIDsInDiff)
	if id != d.Station {
		causes = OfBackground(id, causes)
	}
	d.Causes = append(d.Causes, causes...)
	return err
}
