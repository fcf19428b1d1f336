package cli

import (
	"cmp"
	"fmt"
	"io"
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
		Short:   "Show how each station stands, what is the matter, and what to run",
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
		all.Add(s.Problems(s.config, s.Processes(cmd.Context())))
		if *asJSON {
			return printJSON(cmd, all)
		}
		return printStatus(cmd.OutOrStdout(), all)
	})
	return cmd
}

func printStatus(w io.Writer, all query.Status) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "station\tnewest reading\tnewest sample\tcalibration\tmade\tflasks used\tbacklog\tnewest tank run\tstate")
	for _, s := range all.Stations {
		fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%s\t%d\t%d\t%s\t%s\n", s.ID, timeOrDash(s.NewestReading), timeOrDash(s.NewestSample),
			cmp.Or(s.Calibration, "-"), timeOrDash(s.CalibratedAt), s.Flasks, s.Backlog, s.Tanks(), s.State)
	}
	fmt.Fprintf(out, "\nThe log is at position %d.\n", all.Position)
	printConditions(out, "", all.Conditions)
	for _, s := range slices.SortedStableFunc(slices.Values(all.Stations), func(a, b query.Station) int { return query.WorstFirst(a.State, b.State) }) {
		printConditions(out, s.ID+" ", s.Conditions)
		for _, a := range s.Advice {
			fmt.Fprintf(out, "%s advice: %s\n", s.ID, results.OneLine(a))
		}
	}
	return out.Flush()
}

// printConditions gives a command once, after all the conditions in a row that share it.
func printConditions(out io.Writer, prefix string, list query.Conditions) {
	for i, c := range list {
		fmt.Fprintf(out, "%swarning: %s\n", prefix, results.OneLine(c.Reason))
		if i+1 == len(list) || list[i+1].Command != c.Command {
			fmt.Fprintf(out, "  run: %s\n", results.OneLine(c.Command))
		}
	}
}

func timeOrDash(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return t.UTC().Format(time.RFC3339)
}
