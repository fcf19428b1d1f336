package cli

import (
	"cmp"
	"fmt"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
)

func newStatusCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:     "status -c CONFIG",
		Short:   "Show each station's newest reading, calibration, backlog and warnings",
		Example: "  ffco2 status -c ffco2.yaml\n  ffco2 status -c ffco2.yaml --json",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		all, err := query.Collect(cmd.Context(), s.View, s.config, s.stations)
		if err != nil {
			return err
		}
		faults, outdated := s.Problems(cmd.Context(), s.config)
		all.Warnings = append(all.Warnings, slices.Concat(faults, outdated)...)
		if *asJSON {
			return printJSON(cmd, all)
		}
		out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(out, "station\tnewest reading\tnewest sample\tcalibration\tmade\tflasks used\tbacklog\tnewest tank run")
		for _, s := range all.Stations {
			fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%s\t%d\t%d\t%s\n", s.ID, timeOrDash(s.NewestReading), timeOrDash(s.NewestSample),
				cmp.Or(s.Calibration, "-"), timeOrDash(s.CalibratedAt), s.Flasks, s.Backlog, s.Tanks())
		}
		fmt.Fprintf(out, "\nThe log is at position %d.\n", all.Position)
		if len(all.Unknown) > 0 {
			fmt.Fprintf(out, "It has messages for stations that the configuration lacks: %q; %s\n", all.Unknown, query.RenameHint)
		}
		for _, w := range all.Warnings {
			fmt.Fprintf(out, "warning: %s\n", results.OneLine(w))
		}
		for _, s := range all.Stations {
			for _, w := range s.Warnings {
				fmt.Fprintf(out, "%s warning: %s\n", s.ID, results.OneLine(w))
			}
			for _, a := range s.Advice {
				fmt.Fprintf(out, "%s advice: %s\n", s.ID, results.OneLine(a))
			}
		}
		return out.Flush()
	})
	return cmd
}

func timeOrDash(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format(time.RFC3339)
}
