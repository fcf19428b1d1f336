package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/service/ingest"
	"github.com/ffco2/ffco2/internal/stream/message"
)

// ingest gives a worker for a command. What is wrong in the files is for `check` and `status` to tell.
func (s session) ingest() *ingest.Worker {
	return &ingest.Worker{Journal: s.Journal, Config: s.config, Log: zap.NewNop()}
}

func newSourcesCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "sources -c CONFIG",
		Short: "List each file, present or gone, and the values that it has in force",
		Long: `Lists the files that are there, and those that have given values before. "rows" counts what
a file has now, and the columns after it what it has in force in the log, where no other file
has won. NAME@POSITION is the file that had that name until another took it.`,
		Example: "  ffco2 sources -c ffco2.yaml --station HEI",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		list := []ingest.Source{}
		for _, station := range s.stations {
			more, err := s.ingest().Sources(cmd.Context(), station)
			if err != nil {
				return err
			}
			list = append(list, more...)
		}
		if *asJSON {
			return printJSON(cmd, list)
		}
		out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(out, "station\tfile\tstate\trows\tvalues\thours\tsamples\tseries\tfrom\tto\tnote")
		for _, f := range list {
			fmt.Fprintf(out, "%s\t%s\t%s\t%d\t%d\t%d\t%d\t%d\t%s\t%s\t%s\n", f.Station, results.OneLine(f.Path), f.State, f.Rows,
				f.Values, f.Readings, f.Samples, f.Series, timeOrDash(f.From), timeOrDash(f.To), cmp.Or(results.OneLine(f.Note), "-"))
		}
		return out.Flush()
	})
	return cmd
}

func newForgetCommand() *cobra.Command {
	var reason string
	cmd := fileCommand(&cobra.Command{
		Use:   "forget -c CONFIG --station ID --reason TEXT PATH",
		Short: "Withdraw all that a file gave",
		Long: `Withdraws the values of a file, or of all files in a folder or a pattern, named as in
"ffco2 sources". What they had replaced stands again. "ffco2 keep" takes it back.`,
		Example: `  ffco2 forget -c ffco2.yaml --station HEI --reason "another station's" lab/flasks_KIT.csv`,
		Args:    cobra.ExactArgs(1),
		PreRunE: func(*cobra.Command, []string) error { return message.ValidateFileReason(reason) },
	}, "Forgot", func(w *ingest.Worker, ctx context.Context, c config.Station, path string) (ingest.Outcome, error) {
		return w.Forget(ctx, c, path, reason)
	})
	cmd.Flags().StringVar(&reason, "reason", "", "why, for the record")
	_ = cmd.MarkFlagRequired("reason") // fails only for a flag that does not exist
	return cmd
}

func newAcceptCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use:     "accept -c CONFIG --station ID [PATH]",
		Short:   "Let a large loss that is held take effect",
		Long:    `Withdraws the values that "ffco2 status" shows as held: those of one file, folder or pattern, or all.`,
		Example: "  ffco2 accept -c ffco2.yaml --station HEI hourly.csv",
		Args:    cobra.MaximumNArgs(1),
	}, "Accepted the loss of", (*ingest.Worker).Accept)
}

func newKeepCommand() *cobra.Command {
	return fileCommand(&cobra.Command{
		Use:   "keep -c CONFIG --station ID PATH",
		Short: "Keep the values that a file has lost, or bring them back",
		Long: `Takes back a file's last large loss, be it held or withdrawn, or undoes "ffco2 forget".
The values then stay as those of a file that is gone.`,
		Example: "  ffco2 keep -c ffco2.yaml --station HEI hourly.csv",
		Args:    cobra.ExactArgs(1),
	}, "Kept", (*ingest.Worker).Keep)
}

// fileCommand completes a command that decides on the values of one station's files.
func fileCommand(cmd *cobra.Command, verb string, do func(*ingest.Worker, context.Context, config.Station, string) (ingest.Outcome, error)) *cobra.Command {
	var chosen selection
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		station, err := s.only()
		if err != nil {
			return err
		}
		path := append(cmd.Flags().Args(), ".")[0]
		if path == "" {
			return usageError{errors.New("the path is empty")}
		}
		done, err := do(s.ingest(), cmd.Context(), station, path)
		if err != nil {
			return err
		}
		files := results.OneLine(strings.Join(done.Paths, ", "))
		if len(done.Paths) > 5 {
			files = counted(len(done.Paths), "file")
		}
		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "%s %s of %s at %s.\n", verb, counted(done.Values, "value"), files, station.Station)
		if done.Replaced > 0 {
			fmt.Fprintf(out, "For %d of them, another file's value stands instead: see `ffco2 sources`.\n", done.Replaced)
		}
		if done.StillHere {
			fmt.Fprintln(out, "The file is still there. Remove it: it is read again as soon as it changes, and `ffco2 batch` reads it now.")
		}
		return nil
	})
	return cmd
}
