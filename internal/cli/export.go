package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/partition"
)

func newExportCommand() *cobra.Command {
	var chosen selection
	var then past
	var average averaging
	cmd := &cobra.Command{
		Use:   "export -c CONFIG",
		Short: "Print results as CSV, computed from the log",
		Example: `  ffco2 export -c ffco2.yaml --station HEI --from 2022-01-01 --to 2023-01-01
  ffco2 export -c ffco2.yaml --as-of 2024-03-01
  ffco2 export -c ffco2.yaml --mean month --afternoon
  ffco2 export -c ffco2.yaml --table flasks`,
		Args: cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	then.addFlags(cmd)
	average.addFlags(cmd)
	table := cmd.Flags().String("table", "partition", "what to print: partition, flasks, calibrations or tanks")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if _, ok := calibrationTables[*table]; !ok && *table != "partition" && *table != "tanks" {
			return fmt.Errorf("--table %q: use partition, flasks, calibrations or tanks", *table)
		}
		if average.wanted() && *table != "partition" {
			return fmt.Errorf("--table %s has no means", *table)
		}
		return average.parse(cmd)
	}
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		ctx := cmd.Context()
		at, err := then.position(ctx, s)
		if err != nil {
			return err
		}
		if then.calibration != "" {
			only, err := s.only()
			if err != nil {
				return err
			}
			s.stations = append(s.stations[:0:0], only)
		} else if *table == "tanks" {
			s.stations = withTanks(s.stations)
		} else if then.asOf == "" {
			s.stations = withResults(s.stations)
		}
		station := func(i int) (results.Station, error) { return then.station(ctx, s, s.stations[i], at) }
		if average.wanted() {
			return writeMeans(cmd.OutOrStdout(), len(s.stations), func(i int, w io.Writer) error {
				s, err := station(i)
				if err != nil {
					return err
				}
				return average.writeRows(ctx, w, s, chosen.span())
			})
		}
		switch *table {
		case "partition":
			return writeHours(ctx, cmd.OutOrStdout(), len(s.stations), chosen.span(), station)
		case "tanks":
			return writeTanks(cmd.OutOrStdout(), len(s.stations), chosen.span(), station)
		}
		return writeCalibrationTable(cmd.OutOrStdout(), *table, len(s.stations), chosen.span(), station)
	})
	return cmd
}

// writeHours writes partition.csv. It asks for each of n stations once, in turn.
func writeHours(ctx context.Context, w io.Writer, n int, span results.Span, station func(int) (results.Station, error)) error {
	if err := results.Hours(&partition.Calibration{}, nil).WriteHeader(w); err != nil {
		return err
	}
	return results.Merge(w, n, func(i int, w io.Writer) error {
		s, err := station(i)
		if err != nil {
			return err
		}
		return s.WriteHours(ctx, w, span)
	})
}

var calibrationTables = map[string]func(*partition.Calibration) results.Table{
	"flasks":       results.Flasks,
	"calibrations": results.Parameters,
}

func writeCalibrationTable(w io.Writer, name string, n int, span results.Span, station func(int) (results.Station, error)) error {
	table := calibrationTables[name]
	err := table(&partition.Calibration{}).WriteHeader(w)
	for i := 0; i < n && err == nil; i++ {
		var s results.Station
		if s, err = station(i); err == nil {
			err = table(results.Within(s.Calibration, span)).WriteRows(w)
		}
	}
	return err
}
