package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
)

func newExplainCommand() *cobra.Command {
	var chosen selection
	var then past
	var at timeFlag
	cmd := &cobra.Command{
		Use:     "explain -c CONFIG --station ID --time T",
		Short:   "Show where one hour's results come from",
		Long:    "Shows the reading and its source, the background, the calibration, and the arithmetic.",
		Example: "  ffco2 explain -c ffco2.yaml --station HEI --time 2022-01-13T13:00:00Z",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	then.addFlags(cmd)
	cmd.Flags().Var(&at, "time", "a time within the hour")
	_ = cmd.MarkFlagRequired("time") // fails only for a flag that does not exist
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		only, err := s.only()
		if err != nil {
			return err
		}
		position, err := then.position(cmd.Context(), s)
		if err != nil {
			return err
		}
		station, err := then.station(cmd.Context(), s, only, position)
		if err != nil {
			return err
		}
		hour := at.Truncate(time.Hour)
		reading := obs.Between(station.Records[only.Station].Readings, hour, hour.Add(time.Hour))
		if len(reading) == 0 {
			return fmt.Errorf("%s has no reading for the hour from %s", only.Station, hour.Format(time.RFC3339))
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s, the hour from %s, with calibration %s, at position %d of the log\n\nThe reading\n",
			only.Station, hour.Format(time.RFC3339), cmp.Or(station.Calibration.ID, "none"), position)
		for _, v := range reading[0].Values {
			describeValue(cmd.OutOrStdout(), v)
		}
		for line := range strings.SplitSeq("\n"+strings.TrimSpace(station.Calibration.Explain(station.Records, hour)), "\n") {
			fmt.Fprintln(cmd.OutOrStdout(), results.OneLine(line))
		}
		return nil
	})
	return cmd
}

func describeValue(w io.Writer, v obs.Value) {
	from := v.From()
	text := fmt.Sprintf("  %-5s %9.4f", v.Species, v.Value)
	for _, part := range []struct {
		shown bool
		text  string
	}{
		{v.Unc > 0, fmt.Sprintf(" ± %.4f", v.Unc)},
		{true, ", " + v.Quality.String()},
		{from.Flag != "", " (" + from.Flag + ")"},
		{v.N > 1, fmt.Sprintf(", mean of %d", v.N)},
		{from.Level != obs.Unstated, ", level " + from.Level.String()},
		{from.Scale != "", ", scale " + from.Scale},
		{from.Source != "", ", from " + from.Source},
		{from.Source == "", ", from a message that names no source"},
	} {
		if part.shown {
			text += part.text
		}
	}
	fmt.Fprintln(w, results.OneLine(text))
}
