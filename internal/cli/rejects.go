package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
)

func newRejectsCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:     "rejects -c CONFIG",
		Short:   "List messages that cannot be used, and points that InfluxDB refused",
		Example: "  ffco2 rejects -c ffco2.yaml --station HEI",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON, with each one's whole content")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		list, err := s.Rejects(cmd.Context(), chosen.ids, config.IDs(s.config.Stations))
		if err != nil {
			return err
		} else if *asJSON {
			return printJSON(cmd, append([]stream.Reject{}, list...))
		}
		for _, r := range list {
			fmt.Fprintf(cmd.OutOrStdout(), "%d  %s  %s\n  %s\n  %.200s\n", r.Position, timeOrDash(r.Time),
				results.OneLine(r.Subject), results.OneLine(r.Reason), results.OneLine(r.Content))
		}
		fmt.Fprintf(cmd.ErrOrStderr(), "rejects: %d\n", len(list))
		return nil
	})
	return cmd
}
