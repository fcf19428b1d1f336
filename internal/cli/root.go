// Package cli holds the command lines of ffco2 and of its three services.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release.
var version string

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "ffco2",
		Short: "Split hourly CO2 above background into its fossil and biospheric parts",
		Example: `  ffco2 init data/ > ffco2.yaml
  ffco2 run -c ffco2.yaml`,
	}
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
		for _, c := range commands {
			c.GroupID = title
			root.AddCommand(c)
		}
	}
	group("Set up", newDemoCommand(), newInitCommand(), newCheckCommand(), newReadCommand())
	group("Compute", newRunCommand(), newBatchCommand(), newExportCommand(), newReportCommand(), newReleaseCommand())
	group("Operate",
		newStatusCommand(), newHealthCommand(), newExplainCommand(), newFlagCommand(), newHistoryCommand(), newDiffCommand(), newRejectsCommand(),
		newSourcesCommand(), newForgetCommand(), newAcceptCommand(), newKeepCommand(),
		newReplayCommand(), newVerifyCommand(), newBackupCommand(), newRestoreCommand(),
	)
	group("Study", newTrendCommand(), newCompareCommand(), newSimulateCommand(), newPlanCommand(), newExperimentsCommand(), newFootprintCommand(), newBiosphereCommand())
	return root
}

// Main runs a program with the process's arguments and signals, and exits.
func Main(program string) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(Run(ctx, program, os.Args[1:], os.Stdout, os.Stderr))
}

// Run runs ffco2 or one of its services. It gives 0 for success, 1 for failure and 2 for wrong usage.
func Run(ctx context.Context, program string, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	if _, ok := serviceSummaries[program]; ok {
		root = newServiceCommand(program)
	}
	root.Version = programVersion()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	addBuiltInCommands(root)
	started := false
	markStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "%s: %v\n", program, err)
	if !started || errors.As(err, new(usageError)) {
		fmt.Fprintf(stderr, "See `%s --help`.\n", cmd.CommandPath())
		return 2
	}
	return 1
}

// markStart tells cobra's complaints about the command line, which come before
// a command starts, from the command's own failures.
func markStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, sub := range cmd.Commands() {
		markStart(sub, started)
	}
}

// usageError is a fault in the command line that only the command can see.
type usageError struct{ error }

func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	} else if version == "" {
		return "development"
	}
	return version
}
