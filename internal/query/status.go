package query

import (
	"context"
	"fmt"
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
	// Warnings are about no single station.
	Warnings []string `json:"warnings"`
}

// Station is how one station stands. A zero time is left out of the JSON.
type Station struct {
	ID             string    `json:"id"`
	BackgroundOnly bool      `json:"background_only"`
	NewestReading  time.Time `json:"newest_reading,omitzero"`
	NewestSample   time.Time `json:"newest_sample,omitzero"`
	Calibration    string    `json:"calibration"`
	CalibratedAt   time.Time `json:"calibrated_at,omitzero"`
	Flasks         int       `json:"flasks"`  // in use
	Backlog        uint64    `json:"backlog"` // messages that have not had their effect yet
	Writer         string    `json:"writer"`  // the partitioner that holds the station, or held it when it died
	Warnings       []string  `json:"warnings"`
	Advice         []string  `json:"advice"`
	NewestTankRun  time.Time `json:"newest_tank_run,omitzero"`
	TargetFails    bool      `json:"target_fails"` // the last run of a target has missed its goal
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

// Collect asks the log about the stations.
func Collect(ctx context.Context, view *stream.View, c *config.Config, stations []config.Station) (Status, error) {
	all := Status{Position: view.Position(), Warnings: []string{}}
	var err error
	if all.Unknown, err = UnknownStations(ctx, view, c); err != nil {
		return all, err
	}
	for _, station := range stations {
		s := Station{ID: station.Station, BackgroundOnly: station.Background == nil, Warnings: []string{}, Advice: []string{}}
		if err := s.describe(ctx, view); err != nil {
			return all, err
		}
		if err := s.describeTanks(ctx, view, station); err != nil {
			return all, err
		}
		if err := s.countBacklog(ctx, view, c, station.Stations()); err != nil {
			return all, err
		}
		all.Stations = append(all.Stations, s)
	}
	return all, nil
}

func (s *Station) describe(ctx context.Context, view *stream.View) error {
	record, err := view.Read(ctx, s.ID, stream.EndOfTime)
	if err != nil {
		return err
	}
	s.NewestReading = record.Newest
	if len(record.Samples) > 0 {
		s.NewestSample = record.Samples[len(record.Samples)-1].Start
	}
	if record.Unusable > 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf("messages that cannot be used: %d; `ffco2 rejects` lists them", record.Unusable))
	}
	if refused, err := view.LastRefusal(ctx, s.ID); err != nil {
		return err
	} else if time.Since(refused) < 25*time.Hour { // a daily audit tries them again
		s.Warnings = append(s.Warnings, "InfluxDB has refused points within the last day; `ffco2 rejects` lists them")
	}
	files, err := view.FileWarnings(ctx, s.ID)
	if err != nil {
		return err
	}
	s.Warnings = append(s.Warnings, files...)
	c, err := view.Latest(ctx, s.ID)
	if err != nil || c.Calibration == nil {
		return err
	}
	s.Calibration, s.CalibratedAt, s.Flasks = c.ID, c.Announced.Time.UTC().Truncate(time.Second), c.Announced.Flasks
	for _, w := range c.Warnings {
		s.Warnings = append(s.Warnings, w.Message)
	}
	s.Advice = append(s.Advice, c.Advice...)
	return nil
}

func (s *Station) countBacklog(ctx context.Context, view *stream.View, c *config.Config, others []string) error {
	lastInput, err := view.LastObservation(ctx, append(others, s.ID)...)
	if err != nil {
		return err
	}
	// In this order, a calibration that is published meanwhile is counted on one side or the other.
	calibrated, err := lease.Read(ctx, view.Journal, lease.Calibrators, s.ID)
	if err != nil {
		return err
	}
	written, err := writerProgress(ctx, view.Journal, c.Influx, s.ID)
	if err != nil {
		return err
	} else if written.Warning != "" {
		s.Warnings = append(s.Warnings, written.Warning)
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
