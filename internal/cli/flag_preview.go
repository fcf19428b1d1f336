package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/results"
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
		fmt.Fprint(table, header)
		header = ""
		printShifts(table, now, results.Station{Calibration: partition.Calibrate(station.Settings, records), Records: records})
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

// printShifts prints a row for each method. A flag removes no reading, so both stations have the same rows.
func printShifts(out io.Writer, before, after results.Station) {
	type shift struct {
		lose, gain, change int
		sum, largest       float64
	}
	const shown = 0.00005 // ppm; results have four decimals
	shifts := map[string]shift{}
	for _, piece := range before.Split(results.Span{From: stream.StartOfTime, To: stream.EndOfTime}) {
		will := after.Hours(piece)
		for i, was := range before.Hours(piece) {
			s := shifts[was.Method]
			switch had, has, d := !math.IsNaN(was.FFCO2), !math.IsNaN(will[i].FFCO2), will[i].FFCO2-was.FFCO2; {
			case had && !has:
				s.lose++
			case has && !had:
				s.gain++
			case math.Abs(d) >= shown:
				s.change, s.sum, s.largest = s.change+1, s.sum+d, max(s.largest, math.Abs(d))
			}
			shifts[was.Method] = s
		}
	}
	for _, method := range slices.Sorted(maps.Keys(shifts)) {
		s := shifts[method]
		fmt.Fprintf(out, "%s\t%s\t%d\t%d\t%d\t%+.4f\t%.4f\n", before.ID(), method, s.lose, s.gain, s.change, s.sum/float64(max(s.change, 1)), s.largest)
	}
}
