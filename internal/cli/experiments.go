package cli

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/synthetic/experiments"
)

func newExperimentsCommand() *cobra.Command {
	var seeds experiments.Seeds
	cmd := &cobra.Command{
		Use:   "experiments [papers|accuracy|methods]",
		Short: "Measure the methods on synthetic stations",
		Long: `papers    repeats the experiments of the source papers, and prints their figures beside ours (the default)
accuracy  checks the error bars, the method best and the warning of a drifting ratio against their targets
methods   prints each method's error at each kind of station

A figure that does not come out is marked MISSED. That is a result, so the exit code stays 0.`,
		Example: `  ffco2 experiments
  ffco2 experiments accuracy --seed 1000 --runs 50`,
		ValidArgs: []string{"papers", "accuracy", "methods"},
		Args:      cobra.MatchAll(cobra.MaximumNArgs(1), cobra.OnlyValidArgs),
	}
	cmd.Flags().Uint64Var(&seeds.First, "seed", experiments.FirstSeed, "the seed of the first run; those below 100 were used for tuning")
	cmd.Flags().IntVar(&seeds.Count, "runs", 20, "how many stations of each kind to simulate")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkRuns(seeds.Count); err != nil {
			return err
		}
		out := cmd.OutOrStdout()
		fmt.Fprintf(out, "All our figures come from synthetic data: %d runs from seed %d.\n\n", seeds.Count, seeds.First)
		measure, heading := experiments.Published, "paper"
		switch append(args, "papers")[0] {
		case "accuracy":
			measure, heading = experiments.Accuracy, "target"
		case "methods":
			table, err := experiments.Methods(cmd.Context(), seeds)
			if err != nil {
				return err
			}
			return experiments.WriteMethods(out, table)
		}
		checks, err := measure(cmd.Context(), seeds)
		if err != nil {
			return err
		}
		return experiments.WriteChecks(out, heading, checks)
	}
	return cmd
}

func checkRuns(n int) error {
	if n < 1 || n > 10000 {
		return usageError{errors.New("--runs must be from 1 to 10000")}
	}
	return nil
}
