package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

type event struct {
	Position uint64    `json:"position"`
	Time     time.Time `json:"time"`
	Station  string    `json:"station"`
	Event    string    `json:"event"`
	ID       string    `json:"id"` // of the calibration or the flask, or the path of the file
	Detail   string    `json:"detail"`
	Causes   []string  `json:"causes,omitempty"` // of a calibration; the detail ends with them
}

func newHistoryCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:     "history -c CONFIG",
		Short:   "List calibrations with their causes, flags and decisions on files",
		Example: "  ffco2 history -c ffco2.yaml --station HEI",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error {
		events := []event{}
		for _, station := range s.stations {
			more, err := stationEvents(cmd.Context(), s.Journal, station.Station)
			if err != nil {
				return err
			}
			events = append(events, more...)
		}
		slices.SortStableFunc(events, func(a, b event) int { return cmp.Compare(a.Position, b.Position) })
		if *asJSON {
			return printJSON(cmd, events)
		}
		out := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(out, "position\ttime\tstation\tevent\tid\tdetail")
		for _, e := range events {
			fmt.Fprintf(out, "%d\t%s\t%s\t%s\t%s\t%s\n", e.Position, timeOrDash(e.Time), e.Station, e.Event, cmp.Or(results.OneLine(e.ID), "-"), e.Detail)
		}
		return out.Flush()
	})
	return cmd
}

func stationEvents(ctx context.Context, j *stream.Journal, station string) (events []event, err error) {
	calibrations, errCalibrations := revision.History(ctx, j, station)
	for _, c := range calibrations {
		e := event{c.Position, c.Time.UTC(), station, "calibration", c.ID, fmt.Sprintf("flasks used: %d, warnings: %d; %s", c.Flasks, c.Warnings, c.Line()), c.Causes}
		if c.Trial {
			e.Event = "trial"
		}
		events = append(events, e)
	}
	flags, errFlags := j.Flags(ctx, station)
	for _, f := range flags {
		events = append(events, event{f.Position, f.Time.UTC(), station, flagEvent(f.Flag), f.ID, describeFlag(f.Flag), nil})
	}
	files, errFiles := j.FileEvents(ctx, station, 0, math.MaxUint64)
	for _, e := range files {
		if e.Action != message.FileSpans && e.Action != message.FileSettled {
			events = append(events, event{e.At, e.Stored.UTC(), station, "file " + string(e.Action), e.Path, describeFileEvent(e), nil})
		}
	}
	return events, errors.Join(errCalibrations, errFlags, errFiles)
}

func describeFileEvent(e message.FileEvent) string {
	text := fmt.Sprintf("%s, as of position %d", counted(cmp.Or(e.Values, e.Of), "value"), e.Position)
	if e.Reason != "" {
		text += ": " + results.OneLine(e.Reason)
	}
	return text
}

func flagEvent(f message.Flag) string {
	switch {
	case f.Undo > 0:
		return "undo"
	case f.Restore:
		return "restore"
	}
	return "withdrawal"
}

func describeFlag(f message.Flag) string {
	text := "flask of " + timeOrDash(f.From)
	if f.Undo > 0 {
		text = fmt.Sprintf("the flag at position %d", f.Undo)
	} else if f.Kind == obs.Reading {
		text = fmt.Sprintf("hours from %s to %s", timeOrDash(f.From), timeOrDash(f.To))
	} else if f.Kind == obs.Tank {
		text = fmt.Sprintf("runs of %s from %s to %s", tankName(f), timeOrDash(f.From), timeOrDash(f.To))
	}
	if len(f.Species) > 0 {
		text += fmt.Sprintf(" %v", f.Species)
	}
	return text + ": " + f.Reason
}
