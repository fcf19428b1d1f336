package cli

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/service/partitioner"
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
		foreign, err := compareStations(cmd, s, chosen.span(), func(_ string, d influx.Difference) {
			counts[d.Kind]++
			total++
			if *limit <= 0 || total <= *limit {
				fmt.Fprintln(cmd.OutOrStdout(), d)
			}
		})
		if err != nil {
			return err
		}
		advice, equal := "`ffco2 replay` repairs it", "The bucket %s is equal to the log.\n"
		if foreign {
			advice, equal = "see the warning before you repair it", "The bucket %s has the points that this log gives, but it belongs to another log: see the warning.\n"
		}
		if total > 0 {
			for _, c := range s.Problems(s.config, s.Processes(cmd.Context())) {
				if c.Code == query.Outdated && !foreign && *bucket == "" {
					advice = c.Reason + "; then verify again once `ffco2 status` shows no backlog"
				}
			}
			return fmt.Errorf("InfluxDB differs from the log (points changed: %d, missing: %d, extra: %d): %s",
				counts[influx.Changed], counts[influx.Missing], counts[influx.Extra], advice)
		}
		fmt.Fprintf(cmd.OutOrStdout(), equal, s.config.Influx.Bucket)
		return nil
	})
	return cmd
}

// allIDs gives the stations' present and former ids.
func allIDs(stations []config.Station) (ids []string) {
	for _, s := range stations {
		ids = append(append(ids, s.Station), s.FormerIDs...)
	}
	return ids
}

// compareStations reports how InfluxDB differs from what the log gives now, and
// warns of stations that belong to another log. A station's hours come in time order.
func compareStations(cmd *cobra.Command, s session, span results.Span, report func(station string, d influx.Difference)) (foreign bool, err error) {
	ctx := cmd.Context()
	db, err := influx.Open(s.config.Influx)
	if err != nil {
		return false, err
	}
	defer db.Close()
	warnings, err := partitioner.OwnerWarnings(ctx, s.Journal, db, s.config, allIDs(s.stations))
	if err != nil {
		return false, err
	}
	for _, warning := range warnings {
		newLogger(cmd).Warn(warning)
	}
	progress := newProgress(cmd, "compared", len(s.stations))
	defer progress.end()
	for _, chosen := range s.stations {
		station, err := s.Compute(ctx, chosen.Settings, s.Position())
		if err != nil {
			return false, err
		}
		for _, piece := range station.Split(span) {
			if err := comparePiece(ctx, db, chosen, piece, station.HourlyTables(piece), report); err != nil {
				return false, err
			}
			progress.add(len(obs.Between(station.Records[station.ID()].Readings, piece.From, piece.To)), false)
		}
		if err := comparePiece(ctx, db, chosen, span, station.CalibrationTables(), report); err != nil {
			return false, err
		}
		progress.add(0, true)
	}
	return len(warnings) > 0, nil
}

func comparePiece(ctx context.Context, db *influx.DB, station config.Station, span results.Span, tables []results.Table, report func(string, influx.Difference)) error {
	for _, id := range allIDs([]config.Station{station}) {
		differences, err := db.Compare(ctx, id, span, tables...)
		if err != nil {
			return err
		}
		for _, d := range differences {
			report(id, d)
		}
		for i := range tables {
			tables[i].Len = 0 // a former id should have no rows
		}
	}
	return nil
}
