package cli

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/service"
)

func newRunCommand() *cobra.Command {
	return withPipeline(&cobra.Command{
		Use:   "run -c CONFIG",
		Short: "Follow the files, calibrate, and write results to InfluxDB",
		Long: `Runs ingest, the calibrator and the partitioner until it is stopped. Unless a
NATS URL is set, it embeds NATS and keeps the log in the state folder. SIGHUP makes
it read the configuration again.`,
		Example: `  FFCO2_INFLUX_URL=http://127.0.0.1:8086 ffco2 run -c ffco2.yaml
  ffco2 run -c ffco2.yaml --once`,
	})
}

var serviceSummaries = map[string]string{
	service.Ingest:      "Follow stations' files, and publish their observations to NATS",
	service.Calibrator:  "Publish a new calibration whenever a station's inputs change",
	service.Partitioner: "Apply the latest calibration to each hour, and write results to InfluxDB",
}

// newServiceCommand is the whole command line of one service's program.
func newServiceCommand(name string) *cobra.Command {
	return withPipeline(&cobra.Command{
		Use:     name + " -c CONFIG",
		Short:   serviceSummaries[name],
		Example: "  FFCO2_NATS_URL=nats://127.0.0.1:4222 " + name + " -c ffco2.yaml --station HEI",
	}, name)
}

func withPipeline(cmd *cobra.Command, services ...string) *cobra.Command {
	var chosen selection
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	once := cmd.Flags().Bool("once", false, "exit when all that is there now has been dealt with")
	cmd.Args = cobra.NoArgs
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		hangUps := make(chan os.Signal, 1)
		signal.Notify(hangUps, syscall.SIGHUP)
		defer signal.Stop(hangUps)
		c, stations, err := chosen.load()
		if err != nil {
			return err
		}
		if len(services) > 0 && c.NATS.URL == "" {
			return errors.New("a service on its own needs a NATS server: set FFCO2_NATS_URL, or use `ffco2 run`, which embeds one")
		}
		p := service.Pipeline{Config: c, Stations: stations, Services: services, Log: newLogger(cmd), Load: chosen.load, Reload: hangUps}
		if *once {
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP)
			defer stop()
			return p.Once(ctx)
		}
		return p.Run(cmd.Context())
	}
	return cmd
}
