package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func newReadCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "read FILE... | read -c CONFIG --station ID",
		Short: "Print the observations in files as CSV, after quality control and hourly averaging",
		Long: `Print the observations in files as CSV, after quality control and hourly averaging.

The files are merged as those of one station. A missing or rejected value is empty; counts and
reasons go to standard error. The hours of a station with tanks are put on its scale, unless
--raw is given. All else is as read, without a station's gain and offset.`,
		Example: `  ffco2 read flasks.xlsx
  ffco2 read 'raw/2024/**/*.dat'
  ffco2 read -c ffco2.yaml --station HEI --from 2024-01-01`,
	}
	chosen.addOptionalConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	raw := cmd.Flags().Bool("raw", false, "leave the hours of a station with tanks as they were read")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir, station, err := stationToRead(&chosen, args)
		if err != nil {
			return err
		}
		record, reports := input.Resolve(dir, station.Files, time.Now())
		failed := 0
		for _, r := range reports {
			if r.Absent && len(args) > 0 {
				r.Warnings, r.Err = nil, errors.New(r.Warnings[0])
			}
			describeFile(cmd.ErrOrStderr(), "", r)
			if r.Err != nil {
				failed++
			}
		}
		from, to := chosen.period()
		if len(station.Tanks) > 0 && !*raw {
			record.Readings = station.Readings(partition.Records{station.Station: record}, from, to)
		}
		var list []obs.Observation
		for _, all := range [][]obs.Observation{record.Readings, record.Samples, record.Series, record.Tanks} {
			list = append(list, obs.Between(all, from, to)...)
		}
		return errors.Join(writeObservations(cmd.OutOrStdout(), list), unreadFiles(failed))
	}
	return cmd
}

func stationToRead(chosen *selection, args []string) (dir string, s config.Station, err error) {
	if (chosen.path == "") == (len(args) == 0) || (chosen.path == "" && len(chosen.ids) > 0) {
		return "", s, usageError{errors.New("name either files, or a configuration and one of its stations")}
	}
	for _, name := range args {
		// Without a configuration nothing can tell which position is air, and the reader warns of that.
		s.Files = append(s.Files, input.Entry{Path: name, Options: format.Options{Valve: format.Valve{Ignore: true}}})
	}
	if len(args) > 0 {
		return ".", s, nil
	}
	c, stations, err := chosen.load()
	if err != nil {
		return "", s, err
	}
	if len(stations) != 1 {
		return "", s, usageError{errors.New("choose one station with --station")}
	}
	return c.Dir, stations[0], nil
}

func unreadFiles(n int) error {
	if n == 0 {
		return nil
	}
	return fmt.Errorf("%s could not be read in full", counted(n, "file"))
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// describeFile tells what a file holds, and what was left out of it and why.
func describeFile(w io.Writer, indent string, r input.Report) {
	say := func(format string, args ...any) {
		fmt.Fprintln(w, indent+results.OneLine(fmt.Sprintf(format, args...)))
	}
	switch {
	case r.Skipped != "":
		say("%s: not used: %s", r.Path, r.Skipped)
	case r.Rows > 0:
		facts := []string{r.Format, counted(r.Rows, "row")}
		if !r.From.IsZero() {
			facts = append(facts, r.From.Format("2006-01-02 15:04")+" to "+r.To.Format("2006-01-02 15:04"), strings.Trim(fmt.Sprintf("%v", r.Species), "[]"))
		}
		if r.Level != obs.Unstated {
			facts = append(facts, "level "+r.Level.String())
		}
		if len(r.Scales) > 0 {
			facts = append(facts, "scale "+strings.Join(r.Scales, " and "))
		}
		say("%s: %s", r.Path, strings.Join(facts, ", "))
	}
	for _, note := range r.Understood {
		say("  %s", note)
	}
	if r.FirstRow != "" {
		say("  first row: %s", r.FirstRow)
	}
	for _, d := range r.Dropped {
		say("  left out %s", d)
	}
	if len(r.Ignored) > 0 {
		say("  columns not used: %.300s", strings.Join(r.Ignored, ", "))
	}
	for _, warning := range r.Warnings {
		say("%s: warning: %s", r.Path, warning)
	}
	if r.Err != nil {
		say("%s: error: %v", r.Path, r.Err)
	}
}

// readColumn is a column of the output, after those that identify an observation.
type readColumn struct {
	name string
	cell func(obs.Observation) string
}

func valueColumns(species []obs.Species) (columns []readColumn) {
	for _, part := range []struct {
		suffix string
		cell   func(obs.Value) string
	}{
		{"", func(v obs.Value) string { return decimal(v.Value) }},
		{"_unc", func(v obs.Value) string { return ifStated(v.Unc > 0, decimal(v.Unc)) }},
		{"_sd", func(v obs.Value) string { return ifStated(v.SD > 0, decimal(v.SD)) }},
		{"_n", func(v obs.Value) string { return ifStated(v.N > 0, strconv.Itoa(int(v.N))) }},
	} {
		for _, s := range species {
			columns = append(columns, readColumn{s.String() + part.suffix, func(o obs.Observation) string {
				if v, ok := o.Usable(s); ok {
					return part.cell(v)
				}
				return ""
			}})
		}
	}
	return columns
}

// writeObservations gives the tracers always, and other species where there are
// any. The weather comes last, so that it moves no other column.
func writeObservations(w io.Writer, list []obs.Observation) error {
	byWeather := map[bool][]obs.Species{}
	for _, s := range obs.AllSpecies() {
		if s.Info().Tracer || slices.ContainsFunc(list, func(o obs.Observation) bool { _, ok := o.Get(s); return ok }) {
			byWeather[s.Info().Weather] = append(byWeather[s.Info().Weather], s)
		}
	}
	night := readColumn{"night", func(o obs.Observation) string { return ifStated(o.Night, "true") }}
	columns := slices.Concat(valueColumns(byWeather[false]), []readColumn{night}, valueColumns(byWeather[true]))
	row := []string{"kind", "start", "end", "id"}
	for _, c := range columns {
		row = append(row, c.name)
	}
	out := csv.NewWriter(w)
	err := out.Write(row)
	for i := 0; i < len(list) && err == nil; i++ {
		o := list[i]
		row = append(row[:0], o.Kind.String(), o.Start.Format(time.RFC3339), o.End.Format(time.RFC3339), results.NoFormula(o.ID))
		for _, c := range columns {
			row = append(row, c.cell(o))
		}
		err = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

func decimal(x float64) string { return string(results.AppendNumber(nil, x)) }

func ifStated(stated bool, cell string) string {
	if stated {
		return cell
	}
	return ""
}
