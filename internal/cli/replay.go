package cli

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/service/partitioner"
)

func newReplayCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "replay -c CONFIG",
		Short: "Compute results from the log again, and write them to InfluxDB",
		Long: `Works whether or not the pipeline is running. A running partitioner is asked to
write its own bucket. To try a changed configuration beside it, name another bucket.

Points that belong to another log are overwritten, but never deleted. With
--take-over the stations become this log's, and all that it lacks is deleted.`,
		Example: `  ffco2 replay -c ffco2.yaml --station HEI --from 2022-01-01
  ffco2 replay -c changed.yaml --dry-run
  ffco2 replay -c changed.yaml --bucket trial`,
		Args: cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	bucket := cmd.Flags().String("bucket", "", "write to the bucket of this `name`, and not the configured one")
	dryRun := cmd.Flags().Bool("dry-run", false, "write nothing: tell how many hours would change, and by how much")
	takeOver := cmd.Flags().Bool("take-over", false, "make this log the owner of the stations' points, and delete all that it lacks")
	cmd.MarkFlagsMutuallyExclusive("take-over", "from")
	cmd.MarkFlagsMutuallyExclusive("take-over", "to")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		s.config.Influx.Bucket = cmp.Or(*bucket, s.config.Influx.Bucket)
		if s.config.Influx.URL == "" {
			return influx.ErrNoURL
		}
		if *dryRun {
			return previewReplay(cmd, s, chosen.span())
		}
		service, err := partitioner.New(s.View, s.config, newLogger(cmd), nil)
		if err != nil {
			return err
		}
		defer service.Close()
		if *takeOver {
			if err := service.TakeOver(cmd.Context(), allIDs(s.stations)); err != nil {
				return err
			}
		}
		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(200) // a replay makes much garbage, and the collector's time is InfluxDB's loss
		}
		progress := newProgress(cmd, "replayed", len(s.stations))
		defer progress.end()
		return service.Replay(cmd.Context(), config.IDs(s.stations), chosen.span(), progress.add)
	})
	return cmd
}

// effect sums up what a replay would do to one method of one station.
type effect struct {
	added, removed, changed, relabelled int
	ffco2                               revision.Shift
}

func (e *effect) add(d influx.Difference) {
	switch {
	case d.Kind == influx.Missing:
		e.added++
	case d.Kind == influx.Extra:
		e.removed++
	case len(d.Fields) == 1 && d.Fields[0].Name == "calibration":
		e.relabelled++
	default:
		e.changed++
	}
	for _, f := range d.Fields {
		before, badBefore := strconv.ParseFloat(f.Stored, 64)
		after, badAfter := strconv.ParseFloat(f.Want, 64)
		if f.Name == "ffco2" && badBefore == nil && badAfter == nil {
			e.ffco2.Add(before, after)
		}
	}
}

func (e *effect) String() string {
	return fmt.Sprintf("%d\t%d\t%d\t%d\t%d\t%+.4f\t%.4f\t%.4f", e.changed, e.added, e.removed, e.relabelled, e.ffco2.Changed, e.ffco2.Mean, e.ffco2.RMS, e.ffco2.Largest)
}

func previewReplay(cmd *cobra.Command, s session, span results.Span) error {
	effects := map[string]*effect{}
	hours := map[string]bool{}
	total := 0
	var last time.Time
	_, err := compareStations(cmd, s, span, func(station string, d influx.Difference) {
		method, ok := strings.CutPrefix(strings.TrimSuffix(d.Series, ",station="+station), "partition,method=")
		if !ok {
			return
		}
		key := station + "\t" + results.OneLine(method)
		if effects[key] == nil {
			effects[key] = &effect{}
		}
		before := effects[key].relabelled
		effects[key].add(d)
		if effects[key].relabelled == before && (!hours[station] || !d.Time.Equal(last)) {
			hours[station], last = true, d.Time
			total++
		}
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%d hours would change in the bucket %s. Nothing was written.\n", total, s.config.Influx.Bucket)
	if len(effects) == 0 {
		return nil
	}
	out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "\nstation\tmethod\tchanged\tadded\tremoved\tonly the id\tffco2 moves in\tmean (ppm)\trms\tlargest")
	for _, key := range slices.Sorted(maps.Keys(effects)) {
		fmt.Fprintf(out, "%s\t%s\n", key, effects[key])
	}
	return out.Flush()
}
