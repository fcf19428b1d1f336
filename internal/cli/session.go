package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/isotime"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

// session is an open log, with the configuration and the stations chosen.
type session struct {
	*query.Session
	config   *config.Config
	stations []config.Station
}

// withLog makes a command that works on the log, whether or not the pipeline is running.
func (s *selection) withLog(run func(*cobra.Command, session) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		c, stations, err := s.load()
		if err != nil {
			return err
		}
		open, err := query.Open(cmd.Context(), c, broker.Visitor, newLogger(cmd))
		if err != nil {
			return err
		}
		defer open.Close(cmd.Context())
		return run(cmd, session{open, c, stations})
	}
}

func (s *selection) span() results.Span {
	from, to := s.period()
	return results.Span{From: from, To: to}
}

// only gives the one station that a command is about. It need not be named if
// only one has results.
func (s session) only() (config.Station, error) {
	stations := s.stations
	if len(stations) > 1 {
		stations = withResults(stations)
	}
	if len(stations) != 1 {
		return config.Station{}, usageError{errors.New("name one station with --station")}
	}
	return stations[0], nil
}

// withResults leaves out the stations that only serve as a background.
func withResults(stations []config.Station) []config.Station {
	return slices.DeleteFunc(slices.Clone(stations), func(s config.Station) bool { return s.Background == nil })
}

// past holds the flags that turn a command to an earlier state of the log.
type past struct{ asOf, calibration string }

func (p *past) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.asOf, "as-of", "", "use the inputs, calibration and settings of an earlier `time` or position in the log")
	cmd.Flags().StringVar(&p.calibration, "calibration", "", "use the calibration with this `id`, and its settings")
}

// station gives a station as it was then, or else calibrates it afresh.
func (p *past) station(ctx context.Context, s session, station config.Station, at uint64) (results.Station, error) {
	switch {
	case p.calibration != "":
		return s.RecallID(ctx, station.Station, p.calibration, at)
	case p.asOf != "":
		return s.Recall(ctx, station.Settings, at)
	}
	return s.Compute(ctx, station.Settings, at)
}

func (p *past) position(ctx context.Context, s session) (uint64, error) {
	end, err := s.End(ctx)
	if err != nil || p.asOf == "" {
		return end, err
	}
	if n, err := strconv.ParseUint(p.asOf, 10, 64); err == nil && (n == 0 || n > end) {
		return 0, fmt.Errorf("--as-of %d: the log begins at position 1, and ends at position %d; write a date as 2022-01-13", n, end)
	} else if err == nil {
		return n, nil
	}
	t, err := isotime.Parse(p.asOf)
	if err != nil {
		return 0, usageError{fmt.Errorf("--as-of takes a position in the log or a time: %w", err)}
	}
	at, err := s.PositionAt(ctx, t)
	if err != nil || at > 0 {
		return at, err
	}
	began, err := s.Origin(ctx)
	if err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("--as-of %s lies before the log began (%s): it names a time at which inputs had arrived, and --from and --to choose hours", p.asOf, cmp.Or(began, "it is empty"))
}
