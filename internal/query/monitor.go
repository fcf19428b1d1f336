package query

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

// eventLife is how long something that has happened, and cannot be mended, asks for a look.
const eventLife = 7 * duration.Day

// Monitor finds how stations stand. It looks at a station's record again only
// when that has changed, and is safe for concurrent use.
type Monitor struct {
	view   *stream.View
	config *config.Config

	mu        sync.Mutex
	summaries map[string]summary
}

// summary is what follows from a station's observations up to a position, whatever the time.
type summary struct {
	position                  uint64
	newest                    newest
	newestSample, newestOther time.Time // the other is a flask's end, or a point of a series
	unusable                  int
	unusableAt                time.Time
	tanks                     tankStatus
}

// NewMonitor gives a monitor for the stations of a configuration.
func NewMonitor(view *stream.View, c *config.Config) *Monitor {
	return &Monitor{view: view, config: c, summaries: map[string]summary{}}
}

// Collect asks the log about the stations.
func (m *Monitor) Collect(ctx context.Context, stations []config.Station) (Status, error) {
	all := Status{Position: m.view.Position()}
	var err error
	if all.Unknown, err = UnknownStations(ctx, m.view, m.config); err != nil {
		return all, err
	}
	for _, station := range stations {
		s, err := m.station(ctx, station, time.Now())
		if err != nil {
			return all, err
		}
		all.Stations = append(all.Stations, s)
	}
	all.Add(nil)
	if len(all.Unknown) > 0 {
		all.Add(Conditions{{Code: Unconfigured, State: Look, Command: Command(m.config, "rejects"),
			Reason: fmt.Sprintf("the log has messages for stations that the configuration lacks: %q; %s", all.Unknown, RenameHint)}})
	}
	return all, nil
}

func (m *Monitor) station(ctx context.Context, station config.Station, now time.Time) (Station, error) {
	sum, err := m.summarise(ctx, station)
	if err != nil {
		return Station{}, err
	}
	s := Station{
		ID: station.Station, BackgroundOnly: station.Background == nil, Finished: station.Finished, Advice: []string{},
		NewestReading: sum.newest.reading, NewestSample: sum.newestSample, NewestTankRun: sum.tanks.newest, TargetFails: sum.tanks.targetFails,
		Conditions: sum.silence(m.config, station, now),
	}
	for _, w := range sum.tanks.warnings {
		state := Look
		if w.Code == partition.WarningTarget && s.TargetFails && !s.Finished {
			state = Act
		}
		m.add(&s, Condition{Code: w.Code, State: state, Reason: w.Message}, "export", "--table", "tanks")
	}
	if sum.unusable > 0 {
		state := Well // they stay in the log for good
		if now.Sub(sum.unusableAt) < eventLife {
			state = Look
		}
		m.add(&s, Condition{Code: Unusable, State: state, Reason: fmt.Sprintf("messages that cannot be used: %d; `ffco2 rejects` lists them", sum.unusable)}, "rejects")
	}
	for _, describe := range []func(context.Context, *Station) error{m.addFiles, m.addRefusals, m.addCalibration} {
		if err := describe(ctx, &s); err != nil {
			return s, err
		}
	}
	err = m.addBacklog(ctx, &s, station.Stations())
	s.Conditions = s.Conditions.sorted()
	s.State, s.Warnings = s.Conditions.State(), s.Conditions.reasons()
	return s, err
}

// add gives a station a condition, with a command that is about that station.
func (m *Monitor) add(s *Station, c Condition, verb string, args ...string) {
	c.Command = Command(m.config, verb, append([]string{"--station", s.ID}, args...)...)
	s.Conditions = append(s.Conditions, c)
}

func (m *Monitor) summarise(ctx context.Context, station config.Station) (summary, error) {
	m.mu.Lock()
	before := m.summaries[station.Station]
	m.mu.Unlock()
	position, err := m.view.LastObservation(ctx, station.Station)
	if err != nil || position == before.position {
		return before, err
	}
	record, err := m.view.Read(ctx, station.Station, stream.EndOfTime)
	if err != nil {
		return before, err
	}
	s := summary{position: position, unusable: record.Unusable, unusableAt: record.UnusableAt}
	if n := len(record.Samples); n > 0 {
		s.newestSample, s.newestOther = record.Samples[n-1].Start, record.Samples[n-1].End
	}
	if n := len(record.Series); n > 0 && record.Series[n-1].Start.After(s.newestOther) {
		s.newestOther = record.Series[n-1].Start
	}
	if s.newest, err = readNewest(ctx, m.view, station, record, before); err != nil {
		return before, err
	}
	if s.tanks, err = readTanks(ctx, m.view, station, record.Newest); err != nil {
		return before, err
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.summaries[station.Station] = s
	return s, nil
}

func (m *Monitor) addFiles(ctx context.Context, s *Station) error {
	faults, err := m.view.FileFaults(ctx, s.ID)
	if err != nil {
		return err
	}
	for _, f := range faults {
		if f.Held {
			m.add(s, Condition{Code: WithdrawalHeld, Subject: f.Path, State: Act, Reason: f.Warning}, "sources")
		} else {
			m.add(s, Condition{Code: UnreadableFile, Subject: f.Path, State: Act, Reason: f.Warning}, "check")
		}
	}
	warnings, err := m.view.FileWarnings(ctx, s.ID)
	for _, w := range warnings {
		if !slices.ContainsFunc(faults, func(f stream.FileFault) bool { return f.Warning == w }) {
			m.add(s, Condition{Code: FileWarning, State: Look, Reason: w}, "check")
		}
	}
	return err
}

func (m *Monitor) addRefusals(ctx context.Context, s *Station) error {
	refused, err := m.view.LastRefusal(ctx, s.ID)
	if time.Since(refused) < 25*time.Hour { // a daily audit tries them again
		m.add(s, Condition{Code: InfluxRefused, State: Act, Reason: "InfluxDB has refused points within the last day; `ffco2 rejects` lists them"}, "rejects")
	}
	return err
}

func (m *Monitor) addCalibration(ctx context.Context, s *Station) error {
	c, err := m.view.Latest(ctx, s.ID)
	if err != nil || c.Calibration == nil {
		return err
	}
	s.Calibration, s.CalibratedAt, s.Flasks = c.ID, c.Announced.Time.UTC().Truncate(time.Second), c.Announced.Flasks
	for _, w := range c.Warnings {
		m.add(s, Condition{Code: w.Code, State: Look, Reason: w.Message}, "report", "-o", s.ID+".html")
	}
	s.Advice = append(s.Advice, c.Advice...)
	return nil
}
