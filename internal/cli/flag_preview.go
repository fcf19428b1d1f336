package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// previewFlag computes with and without a flag, for its station and those that take their background from it.
func previewFlag(ctx context.Context, out io.Writer, s session, plan flagPlan) error {
	at := s.Position()
	plan.Position = at + 1
	before, errBefore := s.Record(ctx, plan.station, at)
	after, errAfter := s.Record(ctx, plan.station, at, plan.Flag)
	if err := errors.Join(errBefore, errAfter); err != nil {
		return err
	}
	fmt.Fprintf(out, "Hours: %s. Flasks: %s.\n", countFlagged(before.Readings, after.Readings), countFlagged(before.Samples, after.Samples))
	if len(before.Tanks) > 0 {
		fmt.Fprintf(out, "Runs of tanks: %s.\n", countFlagged(before.Tanks, after.Tanks))
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	header := "\nstation\tmethod\thours that lose ffco2\tgain it\tchange\tmean change (ppm)\tlargest\n"
	for _, station := range withResults(s.config.Stations) {
		if station.Station != plan.station && !slices.Contains(station.Stations(), plan.station) {
			continue
		}
		now, err := s.Compute(ctx, station.Settings, at)
		if err != nil {
			return err
		}
		records := maps.Clone(now.Records)
		records[plan.station] = after
		flagged := results.Station{Calibration: partition.Calibrate(station.Settings, records), Records: records}
		methods, err := revision.Compare(ctx, now, flagged, results.Span{From: stream.StartOfTime, To: stream.EndOfTime})
		if err != nil {
			return err
		}
		fmt.Fprint(table, header)
		header = ""
		for _, m := range methods {
			fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%d\t%+.4f\t%.4f\n", now.ID(), m.Name, m.Lost, m.Gained, m.Changed, m.Mean, m.Largest)
		}
	}
	return table.Flush()
}

// countFlagged compares two lists that differ only in their flags.
func countFlagged(before, after []obs.Observation) string {
	var lose, regain int
	for i, o := range before {
		var lost, regained int
		for j, v := range o.Values {
			if was, is := v.Usable(), after[i].Values[j].Usable(); was && !is {
				lost = 1
			} else if is && !was {
				regained = 1
			}
		}
		lose, regain = lose+lost, regain+regained
	}
	return fmt.Sprintf("%d would lose values, and %d get values back", lose, regain)
}
