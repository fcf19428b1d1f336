package cli

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

// averaging holds the flags that ask for means.
type averaging struct {
	period, hours string
	afternoon     bool
	utcOffset     float64

	options   means.Options
	ownOffset bool // each station keeps its configured local time
}

func (a *averaging) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&a.period, "mean", "", "give means over each `period`: day, week, month, season or year")
	a.addHours(cmd, "; by day unless --mean is given")
}

// addHours adds the flags that choose a part of the day.
func (a *averaging) addHours(cmd *cobra.Command, remark string) {
	flags := cmd.Flags()
	flags.BoolVar(&a.afternoon, "afternoon", false, "average only 12:00 to 16:00, local time"+remark)
	flags.StringVar(&a.hours, "hours", "", "like --afternoon, for another `range` of local time, such as 11-17")
	flags.Float64Var(&a.utcOffset, "utc-offset", 0, "`hours` by which the local time of means is ahead of UTC (default: background.utc_offset, or 0)")
}

func (a *averaging) wanted() bool { return a.period != "" || a.afternoon || a.hours != "" }

// parse checks the flags, and must come before optionsFor.
func (a *averaging) parse(cmd *cobra.Command) (err error) {
	a.ownOffset = !cmd.Flags().Changed("utc-offset")
	a.options = means.Options{Period: means.Day, UTCOffset: means.Offset(a.utcOffset)}
	switch {
	case !a.ownOffset && !a.wanted():
		return errors.New("--utc-offset applies to means: add --mean or --afternoon")
	case !(a.utcOffset >= -12 && a.utcOffset <= 14):
		return errors.New("--utc-offset must be from -12 to 14 hours")
	case a.afternoon && a.hours != "":
		return errors.New("give --afternoon or --hours, not both")
	case a.afternoon:
		a.options.Hours = means.Afternoon
	case a.hours != "":
		if a.options.Hours, err = means.ParseHours(a.hours); err != nil {
			return fmt.Errorf("--hours %q: %w", a.hours, err)
		}
	}
	if a.period != "" {
		if a.options.Period, err = means.ParsePeriod(a.period); err != nil {
			return fmt.Errorf("--mean %q: %w", a.period, err)
		}
	}
	return nil
}

// optionsFor gives the options in a station's local time.
func (a *averaging) optionsFor(s results.Station) means.Options {
	options := a.options
	if a.ownOffset {
		options.UTCOffset = means.OffsetOf(s.Calibration.Settings)
	}
	return options
}

// writeRows writes one station's rows of means.csv.
func (a *averaging) writeRows(ctx context.Context, w io.Writer, s results.Station, span results.Span) error {
	return s.WriteMeans(ctx, w, span, a.optionsFor(s))
}

// writeMeans writes means.csv. It asks for the rows of each of n stations once, in turn.
func writeMeans(w io.Writer, n int, rows func(station int, w io.Writer) error) error {
	if err := results.Means(&partition.Calibration{}, nil).WriteHeader(w); err != nil {
		return err
	}
	return results.Merge(w, n, rows)
}
