package cli

import (
	"archive/zip"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

func newBackupCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:     "backup -c CONFIG FILE",
		Short:   "Copy the whole log to a file, also while the pipeline runs",
		Example: "  ffco2 backup -c ffco2.yaml log-2024-03-01.zip",
		Args:    cobra.ExactArgs(1),
	}
	chosen.addConfig(cmd)
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		if _, err := os.Stat(cmd.Flags().Arg(0)); err == nil && s.Position() == 0 {
			return fmt.Errorf("the log is empty, so %s is left as it is: check FFCO2_STATE_DIR or FFCO2_NATS_URL", cmd.Flags().Arg(0))
		}
		var messages uint64
		err := writeFile(cmd.Flags().Arg(0), func(w io.Writer) (err error) {
			messages, err = s.Backup(cmd.Context(), w)
			return err
		})
		if err != nil {
			return fmt.Errorf("no backup was made, and no earlier one was replaced: %w", err)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Copied %d messages to %s.\n", messages, cmd.Flags().Arg(0))
		return nil
	})
	return cmd
}

func newRestoreCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:     "restore -c CONFIG FILE",
		Short:   "Make the log from a backup, in a new state folder or NATS server",
		Long:    "Stop the services first. When they start again, they fill InfluxDB from the restored log.",
		Example: "  FFCO2_STATE_DIR=restored ffco2 restore -c ffco2.yaml log-2024-03-01.zip",
		Args:    cobra.ExactArgs(1),
	}
	chosen.addConfig(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		c, _, err := chosen.load()
		if err != nil {
			return err
		}
		archive, err := zip.OpenReader(args[0])
		if err != nil {
			return fmt.Errorf("%s is no whole backup: %w", args[0], err)
		}
		defer func() { _ = archive.Close() }() // only read
		b, err := broker.Open(cmd.Context(), c, broker.Owner, newLogger(cmd))
		if err != nil {
			return err
		}
		defer b.Close(cmd.Context())
		messages, err := stream.Restore(cmd.Context(), b.Conn, &archive.Reader, c.NATS.Replicas)
		if err != nil {
			return fmt.Errorf("restoring %s: %w", args[0], err)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Restored %d messages.\n", messages)
		return nil
	}
	return cmd
}
