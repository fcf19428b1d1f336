// Package cli holds the command lines of ffco2 and of its three services.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release.
var version string

// ProgramNamed gives the program that a path calls: the service of that name, or else ffco2.
// An archive or image can thus hold one file under four names.
func ProgramNamed(path string) string {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".exe")
	if _, ok := serviceSummaries[name]; ok {
		return name
	}
	return "ffco2"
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
