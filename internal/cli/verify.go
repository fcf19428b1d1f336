package cli

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
)

func newVerifyCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "verify -c CONFIG",
		Short: "Compare InfluxDB with the log, and exit 1 if they differ",
		Long: `Computes every point from the log, and lists those that InfluxDB lacks, has with
other values, or should not have. While the pipeline has a backlog, they differ by that.`,
		Example: "  ffco2 verify -c ffco2.yaml --station HEI --from 2022-01-01",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	bucket := cmd.Flags().String("bucket", "", "compare the bucket of this `name`, and not the configured one")
	limit := cmd.Flags().Int("limit", 20, "list at most this many differences; 0 lists all")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		s.config.Influx.Bucket = cmp.Or(*bucket, s.config.Influx.Bucket)
		counts, total := map[string]int{}, 0
		err := compareStations(cmd, s, chosen.span(), func(_ string, d influx.Difference) {
			counts[d.Kind]++
			total++
			if *limit <= 0 || total <= *limit {
				fmt.Fprintln(cmd.OutOrStdout(), d)
			}
		})
		if err != nil {
			return err
		}
		if total > 0 {
			return fmt.Errorf("InfluxDB differs from the log (points changed: %d, missing: %d, extra: %d): `ffco2 replay` repairs it",
				counts[influx.Changed], counts[influx.Missing], counts[influx.Extra])
		}
		fmt.Fprintf(cmd.OutOrStdout(), "The bucket %s is equal to the log.\n", s.config.Influx.Bucket)
		return nil
	})
	return cmd
}

// compareStations reports how InfluxDB differs from what the log gives now.
// The hours of a station come in time order.
func compareStations(cmd *cobra.Command, s session, span results.Span, report func(station string, d influx.Difference)) error {
	ctx := cmd.Context()
	db, err := influx.Open(s.config.Influx)
	if err != nil {
		return err
	}
	defer db.Close()
	progress := newProgress(cmd, "compared", len(s.stations))
	defer progress.end()
	for _, chosen := range s.stations {
		station, err := s.Compute(ctx, chosen.Settings, s.Position())
		if err != nil {
			return err
		}
		compare := func(span results.Span, tables []results.Table) error {
			differences, err := db.Compare(ctx, station.ID(), span, tables...)
			for _, d := range differences {
				report(station.ID(), d)
			}
			return err
		}
		for _, piece := range station.Split(span) {
			if err := compare(piece, station.HourlyTables(piece)); err != nil {
				return err
			}
			progress.add(len(obs.Between(station.Records[station.ID()].Readings, piece.From, piece.To)), false)
		}
		if err := compare(span, station.CalibrationTables()); err != nil {
			return err
		}
		progress.add(0, true)
	}
	return nil
}
