package cli

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func newCheckCommand() *cobra.Command {
	var chosen selection
	cmd := &cobra.Command{
		Use:   "check -c CONFIG",
		Short: "Check a configuration and its files, and say what each station still lacks",
		Long: `Check a configuration and its files, and say what each station still lacks for its methods.

It needs no server, and sees only files: not what other programs have published. It exits 1 if the
configuration is wrong or a file cannot be read in full. A station that lacks data is no failure.`,
		Example: "  ffco2 check -c ffco2.yaml --station HEI",
		Args:    cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		c, stations, err := chosen.load()
		if err != nil {
			return err
		}
		now, failed := time.Now(), 0
		records, reports := partition.Records{}, map[string][]input.Report{}
		for i, s := range stations {
			for _, id := range append(s.Stations(), s.Station) {
				if _, known := records[id]; !known {
					needed, _ := c.Station(id)
					records[id], reports[id] = input.Resolve(c.Dir, needed.Files, now)
				}
			}
			if err := cmd.Context().Err(); err != nil {
				return err
			}
			failed += checkStation(cmd.OutOrStdout(), s, records, reports[s.Station])
			if !slices.ContainsFunc(stations[i+1:], func(later config.Station) bool { return slices.Contains(later.Stations(), s.Station) }) {
				delete(records, s.Station)
			}
		}
		return unreadFiles(failed)
	}
	return cmd
}

// checkStation describes a station, and gives the number of its files that have errors.
func checkStation(w io.Writer, s config.Station, records partition.Records, reports []input.Report) (failed int) {
	fmt.Fprintf(w, "Station %s\n", s.Station)
	for _, r := range reports {
		describeFile(w, "  ", r)
		if r.Err != nil {
			failed++
		}
	}
	record := records[s.Station]
	for _, list := range [][]obs.Observation{record.Readings, record.Samples, record.Series, record.Tanks} {
		if len(list) > 0 {
			fmt.Fprintf(w, "  In all: %s\n", describeUsable(list))
		}
	}
	for _, warning := range s.ScaleWarnings(records, time.Time{}) {
		fmt.Fprintf(w, "  Warning: %s\n", results.OneLine(warning.Message))
	}
	if s.Background == nil {
		fmt.Fprint(w, "  It has no background, so it has no results and only serves other stations.\n\n")
		return failed
	}
	for _, warning := range partition.Calibrate(s.Settings, records).Warnings {
		fmt.Fprintf(w, "  Warning: %s\n", results.OneLine(warning.Message))
	}
	lacks := s.Lacks(records)
	for _, lack := range lacks {
		fmt.Fprintf(w, "  Still lacking for %s\n", results.OneLine(lack))
	}
	if len(lacks) == 0 {
		fmt.Fprintln(w, "  Its methods have all that they need.")
	}
	fmt.Fprintln(w)
	return failed
}

// describeUsable counts, among observations of one kind, the usable values of each species.
func describeUsable(list []obs.Observation) string {
	noun := map[obs.Kind]string{obs.Reading: "hour", obs.Sample: "sample", obs.Series: "series point", obs.Tank: "tank run"}[list[0].Kind]
	text := fmt.Sprintf("%s from %s to %s", counted(len(list), noun), list[0].Start.Format(time.DateOnly), list[len(list)-1].Start.Format(time.DateOnly))
	joint := "; usable: "
	for _, s := range obs.AllSpecies() {
		present, usable := false, 0
		for _, o := range list {
			if v, ok := o.Get(s); ok {
				present = true
				if v.Usable() {
					usable++
				}
			}
		}
		if present {
			text, joint = text+fmt.Sprintf("%s%s %d", joint, s, usable), ", "
		}
	}
	return text
}
