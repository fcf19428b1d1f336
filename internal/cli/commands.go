package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// newRootCommand gives ffco2's commands. Its help has a line for each job, not for each command, so that it fits a screen.
func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ffco2",
		Short: "Split hourly CO2 above background into its fossil and biospheric parts",
		Example: `  ffco2 init data/ > ffco2.yaml
  ffco2 run -c ffco2.yaml`,
	}
	var usage strings.Builder
	fmt.Fprintf(&usage, "Usage:\n  ffco2 [command]\n\nExamples:\n%s\n", root.Example)
	job := func(summary string, commands ...*cobra.Command) {
		root.AddCommand(commands...)
		names := make([]string, len(commands))
		for i, c := range commands {
			names[i] = c.Name()
		}
		fmt.Fprintf(&usage, "  %-30s %s\n", strings.Join(names, ", "), summary)
	}

	usage.WriteString("\nSet up:\n")
	job("Try it on a synthetic station", newDemoCommand())
	job("Draft a configuration for a folder of files", newInitCommand())
	job("See how files are read, and what is lacking", newCheckCommand(), newReadCommand())

	usage.WriteString("\nCompute:\n")
	job("Follow the files, and write results to InfluxDB", newRunCommand())
	job("Compute results from the files, with no server", newBatchCommand())
	job("Get results as CSV, or as a page of figures", newExportCommand(), newReportCommand())

	usage.WriteString("\nOperate:\n")
	job("See whether all is well", newStatusCommand(), newHealthCommand(), newRejectsCommand())
	job("Send a trial message to your team's chat", newWebhookCommand())
	job("Trace an hour's result, or a revision", newExplainCommand(), newHistoryCommand(), newDiffCommand())
	job("Withdraw bad hours, flasks or runs of a tank", newFlagCommand())
	job("See and decide which files' values count", newSourcesCommand(), newForgetCommand(), newAcceptCommand(), newKeepCommand())
	job("Compare InfluxDB with the log, or refill it", newVerifyCommand(), newReplayCommand())
	job("Copy the log to a file, and back", newBackupCommand(), newRestoreCommand())

	usage.WriteString("\nStudy:\n")
	job("Find a trend, or check a transport model", newTrendCommand(), newCompareCommand())
	job("Map the CO ratio, or fit the biosphere", newFootprintCommand(), newBiosphereCommand())
	job("Write results as a folder that can be cited", newReleaseCommand())
	job("Try flask plans and methods on synthetic air", newPlanCommand(), newSimulateCommand(), newExperimentsCommand())

	usage.WriteString("\nUse \"ffco2 [command] --help\" for more about a command. There are also\n\"ffco2 --version\", and \"ffco2 completion\" for your shell.\n")
	ofCommand := root.UsageFunc()
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		if cmd != root {
			return ofCommand(cmd)
		}
		_, err := fmt.Fprint(cmd.OutOrStderr(), usage.String())
		return err
	})
	return root
}
