package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

func newFlagCommand() *cobra.Command {
	var chosen selection
	var hour timeFlag
	var species []string
	f := message.Flag{Version: message.Version, Kind: obs.Reading}
	cmd := &cobra.Command{
		Use:   "flag -c CONFIG --station ID (--time T | --from T --to T | --flask ID) --reason TEXT",
		Short: "Withdraw or restore hours or a flask",
		Long: `Adds a record to the log, and changes no input. Withdrawn values stay out of all
results, even if their file is read again, until they are restored.`,
		Example: `  ffco2 flag -c ffco2.yaml --station HEI --from 2022-03-01 --to 2022-03-04 --species co --reason "leak at the inlet"
  ffco2 flag -c ffco2.yaml --station HEI --flask F1234 --reason "cracked stopcock"
  ffco2 flag -c ffco2.yaml --station HEI --flask F1234 --restore --reason "the repeat analysis agrees"`,
		Args: cobra.NoArgs,
	}
	chosen.addConfig(cmd)
	chosen.addStations(cmd)
	chosen.addPeriod(cmd)
	cmd.Flags().Var(&hour, "time", "only the hour that starts at this time")
	cmd.Flags().StringVar(&f.ID, "flask", "", "the `id` of a flask; add a time if several have that id")
	cmd.Flags().StringSliceVar(&species, "species", nil, "only these `species`, such as co2,co")
	cmd.Flags().StringVar(&f.Reason, "reason", "", "why, for the record")
	cmd.Flags().BoolVar(&f.Restore, "restore", false, "lift an earlier withdrawal")
	_ = cmd.MarkFlagRequired("reason") // fails only for a flag that does not exist
	cmd.MarkFlagsMutuallyExclusive("time", "from")
	cmd.MarkFlagsMutuallyExclusive("time", "to")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if !hour.IsZero() {
			chosen.from.Time, chosen.to.Time = hour.Time, hour.Add(time.Hour)
		}
		f.From, f.To = chosen.period()
		if f.ID != "" {
			f.Kind = obs.Sample
		} else if chosen.from.IsZero() || chosen.to.IsZero() {
			return errors.New("say what to flag: --time, both --from and --to, or --flask")
		} else if f.From.Unix()%3600 != 0 || f.To.Unix()%3600 != 0 {
			return errors.New("readings are whole hours in UTC: give times such as 2022-01-13T13:00:00Z")
		}
		f.Species = make([]obs.Species, len(species))
		for i, name := range species {
			if err := f.Species[i].UnmarshalText([]byte(name)); err != nil {
				return err
			}
		}
		return f.Validate()
	}
	cmd.RunE = chosen.withLog(func(cmd *cobra.Command, s session) error { return publishFlag(cmd, s, f) })
	return cmd
}

func publishFlag(cmd *cobra.Command, s session, f message.Flag) error {
	station, err := s.only()
	if err != nil {
		return err
	}
	record, err := s.Read(cmd.Context(), station.Station, stream.StartOfTime)
	if err != nil {
		return err
	}
	covered := slices.DeleteFunc(slices.Concat(obs.Between(record.Readings, f.From, f.To), record.Samples), func(o obs.Observation) bool {
		return !slices.ContainsFunc(o.Values, func(v obs.Value) bool { return f.Covers(o, v.Species) })
	})
	what := fmt.Sprintf("the hours from %s to %s (%d have a reading so far)", f.From.Format(time.RFC3339), f.To.Format(time.RFC3339), len(covered))
	if f.Kind == obs.Sample {
		// Laboratories use a flask, and its id, again and again.
		if len(covered) == 0 {
			return fmt.Errorf("%s has no flask %q with such values: `ffco2 export --table flasks` lists them", station.Station, f.ID)
		} else if len(covered) > 1 {
			return fmt.Errorf("%d flasks have the id %q, from %s to %s: choose one with --time", len(covered), f.ID,
				covered[0].Start.Format(time.RFC3339), covered[len(covered)-1].Start.Format(time.RFC3339))
		}
		f.From, f.To = covered[0].Start, covered[0].Start.Add(time.Second)
		what = fmt.Sprintf("the flask %q of %s", f.ID, f.From.Format(time.RFC3339))
	}
	position, err := s.PublishFlag(cmd.Context(), station.Station, f)
	if err != nil {
		return err
	}
	verb := "Withdrew"
	if f.Restore {
		verb = "Restored"
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s %s at %s, at position %d of the log.\n", verb, what, station.Station, position)
	return nil
}
