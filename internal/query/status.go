package query

import (
	"context"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/lease"
)

// Status is the network at one position of the log. Its JSON is an interface.
type Status struct {
	Position uint64    `json:"position"`
	Stations []Station `json:"stations"`
	// Unknown lists the stations that the log has messages for, and the configuration lacks.
	Unknown []string `json:"unknown_stations"`
	// Conditions are about no single station, and Warnings are their reasons.
	Warnings   []string   `json:"warnings"`
	Conditions Conditions `json:"conditions"`
	State      State      `json:"state"` // the worst of these and of the stations
}

// Station is how one station stands. A zero time is left out of the JSON.
type Station struct {
	ID             string     `json:"id"`
	BackgroundOnly bool       `json:"background_only"`
	NewestReading  time.Time  `json:"newest_reading,omitzero"`
	NewestSample   time.Time  `json:"newest_sample,omitzero"`
	Calibration    string     `json:"calibration"`
	CalibratedAt   time.Time  `json:"calibrated_at,omitzero"`
	Flasks         int        `json:"flasks"`  // in use
	Backlog        uint64     `json:"backlog"` // messages that have not had their effect yet
	Writer         string     `json:"writer"`  // the partitioner that holds the station, or held it when it died
	Warnings       []string   `json:"warnings"`
	Advice         []string   `json:"advice"`
	NewestTankRun  time.Time  `json:"newest_tank_run,omitzero"`
	TargetFails    bool       `json:"target_fails"` // the last run of a target has missed its goal
	Finished       bool       `json:"finished"`
	State          State      `json:"state"`
	Conditions     Conditions `json:"conditions"` // Warnings are their reasons
}

// RenameHint is for an operator who has changed a station's id, and nothing else.
const RenameHint = "if one was renamed, add `former_ids: [OLD]` under its new id: that keeps its flags and history, and takes the old id out of InfluxDB"

// UnknownStations lists the stations that the log has messages for, and the configuration lacks.
func UnknownStations(ctx context.Context, view *stream.View, c *config.Config) ([]string, error) {
	inLog, err := view.Stations(ctx)
	return slices.DeleteFunc(append([]string{}, inLog...), func(id string) bool {
		_, known := c.Station(id)
		return known
	}), err
}

// Collect asks the log about the stations, once.
func Collect(ctx context.Context, view *stream.View, c *config.Config, stations []config.Station) (Status, error) {
	return NewMonitor(view, c).Collect(ctx, stations)
}

// Add takes conditions that are about no single station.
func (s *Status) Add(more Conditions) {
	s.Conditions = append(s.Conditions, more...).sorted()
	// Unknown stations have a key of their own.
	s.Warnings = slices.DeleteFunc(slices.Clone(s.Conditions), func(c Condition) bool { return c.Code == Unconfigured }).reasons()
	s.State = s.Conditions.State()
	for _, station := range s.Stations {
		if WorstFirst(station.State, s.State) < 0 {
			s.State = station.State
		}
	}
}

func (m *Monitor) addBacklog(ctx context.Context, s *Station, others []string) error {
	view := m.view
	lastInput, err := view.LastObservation(ctx, append(others, s.ID)...)
	if err != nil {
		return err
	}
	// In this order, a calibration that is published meanwhile is counted on one side or the other.
	calibrated, err := lease.Read(ctx, view.Journal, lease.Calibrators, s.ID)
	if err != nil {
		return err
	}
	written, err := writerProgress(ctx, view.Journal, m.config.Influx, s.ID)
	if err != nil {
		return err
	} else if written.Warning != "" {
		m.add(s, Condition{Code: InfluxOwner, State: Act, Reason: written.Warning}, "verify")
	}
	done := written.Done
	s.Writer = written.Holder
	if calibrated.Done < lastInput {
		done = min(done, calibrated.Done)
	}
	if last, err := view.LastMessage(ctx, s.ID, others); err != nil || last <= done {
		return err
	}
	s.Backlog, err = view.Pending(ctx, done, s.ID, others)
	return err
}

// writerProgress allows for a shell that lacks the service's FFCO2_INFLUX_URL.
func writerProgress(ctx context.Context, j *stream.Journal, c config.Influx, station string) (lease.Progress, error) {
	if c.URL == "" {
		return lease.Furthest(ctx, j, station)
	}
	return lease.Read(ctx, j, lease.Partitioners(influx.Destination(c)), station)
}
