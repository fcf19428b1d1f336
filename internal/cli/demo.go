package cli

import (
	"errors"
	"os"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/synthetic/demo"
)

func newDemoCommand() *cobra.Command {
	var o demo.Options
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the pipeline on a synthetic station whose flasks come late",
		Long: `Prints the hours' status before and after the flasks, the ratio, and the error
against the known truth, and writes a report. It uses its own folder and free
ports, and ignores the FFCO2_ variables that name servers or a state folder.`,
		Example: "  ffco2 demo\n  ffco2 demo --live",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.Dir == "" {
				return usageError{errors.New("--output cannot be empty")}
			}
			o.Out, o.Log, o.Version = cmd.OutOrStdout(), newLogger(cmd), programVersion()
			if os.Getenv("FFCO2_LOG_LEVEL") == "" {
				o.Log = o.Log.WithOptions(zap.IncreaseLevel(zap.ErrorLevel))
			}
			return demo.Run(cmd.Context(), o)
		},
	}
	cmd.Flags().StringVarP(&o.Dir, "output", "o", "ffco2-demo", "the `folder` for the station's files and the report")
	cmd.Flags().BoolVar(&o.Live, "live", false, "keep hours and late flasks coming, with the status page up")
	cmd.Flags().StringVar(&o.Influxd, "influxd", "", "start this InfluxDB 1.8 `program`, and read the results back from it")
	return cmd
}
