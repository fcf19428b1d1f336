package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

type flagOptions struct {
	selection
	flag    message.Flag
	hour    timeFlag
	species []string
	tank    string
	dryRun  bool
}

func newFlagCommand() *cobra.Command {
	o := &flagOptions{flag: message.Flag{Version: message.Version}}
	cmd := &cobra.Command{
		Use:   "flag -c CONFIG --station ID (--time T | --from T --to T | --flask ID | --undo POSITION) --reason TEXT",
		Short: "Withdraw or restore hours, a flask or runs of a tank, or undo a flag",
		Long: `Adds a record to the log, and changes no input. Withdrawn values stay out of all
results, even if their file is read again. --restore lifts every withdrawal of the
values named, and --undo cancels one record as if it had never been made.`,
		Example: `  ffco2 flag -c ffco2.yaml --station HEI --from 2022-03-01 --to 2022-03-04 --species co --reason "leak at the inlet"
  ffco2 flag -c ffco2.yaml --station HEI --flask F1234 --reason "cracked stopcock" --dry-run
  ffco2 flag -c ffco2.yaml --station HEI --flask F1234 --restore --reason "the repeat analysis agrees"
  ffco2 flag -c ffco2.yaml --station HEI --tank CB101 --from 2022-03-01 --to 2022-03-04 --reason "empty"
  ffco2 flag -c ffco2.yaml --undo 5120 --reason "mistyped year"`,
		Args: cobra.NoArgs,
	}
	o.addConfig(cmd)
	o.addStations(cmd)
	o.addPeriod(cmd)
	cmd.Flags().Var(&o.hour, "time", "only the hour that starts at this time")
	cmd.Flags().StringVar(&o.flag.ID, "flask", "", "the `id` of a flask; add a time if several have that id")
	cmd.Flags().StringVar(&o.tank, "tank", "", "the runs of the tank of this `id`, or of all, that start in the time given")
	cmd.MarkFlagsMutuallyExclusive("tank", "flask")
	cmd.Flags().StringSliceVar(&o.species, "species", nil, "only these `species`, such as co2,co")
	cmd.Flags().StringVar(&o.flag.Reason, "reason", "", "why, for the record; --undo and --dry-run need none")
	cmd.Flags().BoolVar(&o.flag.Restore, "restore", false, "lift all earlier withdrawals of these values")
	cmd.Flags().Uint64Var(&o.flag.Undo, "undo", 0, "cancel the one flag at this `position` in the log")
	cmd.Flags().BoolVar(&o.dryRun, "dry-run", false, "store nothing: tell which values and results would change")
	cmd.MarkFlagsMutuallyExclusive("time", "from")
	cmd.MarkFlagsMutuallyExclusive("time", "to")
	for _, name := range []string{"time", "from", "to", "flask", "tank", "species", "restore"} {
		cmd.MarkFlagsMutuallyExclusive("undo", name)
	}
	cmd.PreRunE = func(*cobra.Command, []string) error { return o.parse() }
	cmd.RunE = o.withLog(o.run)
	return cmd
}

func (o *flagOptions) parse() error {
	f := &o.flag
	if f.Reason == "" && f.Undo == 0 && !o.dryRun {
		return errors.New("say why, with --reason")
	}
	f.Reason = cmp.Or(f.Reason, "no reason given")
	if f.Undo > 0 {
		return f.Validate()
	}
	if !o.hour.IsZero() {
		o.from.Time, o.to.Time = o.hour.Time, o.hour.Add(time.Hour)
	}
	f.Kind = obs.Reading
	f.From, f.To = o.period()
	switch {
	case f.ID != "":
		f.Kind = obs.Sample
	case o.from.IsZero() || o.to.IsZero():
		return errors.New("say what to flag: --time, both --from and --to, --flask, or --undo with a position")
	case o.tank == "all":
		f.Kind = obs.Tank
	case o.tank != "":
		f.Kind, f.ID = obs.Tank, o.tank
	case f.From.Unix()%3600 != 0 || f.To.Unix()%3600 != 0:
		return errors.New("readings are whole hours in UTC: give times such as 2022-01-13T13:00:00Z")
	}
	f.Species = make([]obs.Species, len(o.species))
	for i, name := range o.species {
		if err := f.Species[i].UnmarshalText([]byte(name)); err != nil {
			return err
		}
	}
	return f.Validate()
}

// flagPlan is a flag that is ready to be stored.
type flagPlan struct {
	message.Flag
	station string
	what    string         // is flagged, in words
	lifts   []message.Flag // the withdrawals that a restore lifts, in whole or in part
}

func (o *flagOptions) run(cmd *cobra.Command, s session) error {
	ctx, out := cmd.Context(), cmd.OutOrStdout()
	prepare, verb, done := planFlag, "withdraw", "Withdrew"
	if o.flag.Undo > 0 {
		prepare, verb, done = planUndo, "undo", "Undid"
	} else if o.flag.Restore {
		verb, done = "restore", "Restored"
	}
	plan, err := prepare(ctx, s, o.flag)
	if err != nil {
		return err
	}
	if o.dryRun {
		fmt.Fprintf(out, "This would %s %s at %s. Nothing was stored.\n", verb, plan.what, plan.station)
		plan.printLifts(out)
		return previewFlag(ctx, out, s, plan)
	}
	if err := s.Ready(); err != nil {
		return fmt.Errorf("the flag was not stored: %w", err)
	}
	position, err := s.PublishFlag(ctx, plan.station, plan.Flag)
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s %s at %s, at position %d of the log.\n", done, plan.what, plan.station, position)
	plan.printLifts(out)
	fmt.Fprintf(out, "To take this back, use `ffco2 flag --undo %d`.\n", position)
	return nil
}

func (p flagPlan) printLifts(out io.Writer) {
	if len(p.lifts) == 0 {
		return
	}
	fmt.Fprintln(out, "Where they overlap, it lifts these withdrawals. `ffco2 flag --undo POSITION` cancels a single one instead.")
	for _, f := range p.lifts {
		fmt.Fprintf(out, "  position %d: %s\n", f.Position, describeFlag(f))
	}
}

func planFlag(ctx context.Context, s session, f message.Flag) (p flagPlan, err error) {
	station, err := s.only()
	if err != nil {
		return p, err
	}
	record, err := s.Read(ctx, station.Station, stream.StartOfTime)
	if err != nil {
		return p, err
	}
	covered := slices.DeleteFunc(slices.Concat(obs.Between(record.Readings, f.From, f.To), record.Samples), func(o obs.Observation) bool {
		return !slices.ContainsFunc(o.Values, func(v obs.Value) bool { return f.Covers(o, v.Species) })
	})
	p = flagPlan{Flag: f, station: station.Station}
	switch {
	case f.Kind == obs.Reading:
		p.what = fmt.Sprintf("the hours from %s to %s (%d have a reading so far)", timeOrDash(f.From), timeOrDash(f.To), len(covered))
	case f.Kind == obs.Tank:
		if p.what, err = describeFlaggedRuns(f, p.station, record.Tanks); err != nil {
			return p, err
		}
	case len(covered) == 0:
		return p, fmt.Errorf("%s has no flask %q with such values: `ffco2 export --table flasks` lists them", p.station, f.ID)
	case len(covered) > 1: // laboratories use a flask, and its id, again and again
		return p, fmt.Errorf("%d flasks have the id %q, from %s to %s: choose one with --time", len(covered), f.ID,
			timeOrDash(covered[0].Start), timeOrDash(covered[len(covered)-1].Start))
	default:
		p.From, p.To = covered[0].Start, covered[0].Start.Add(time.Second)
		p.what = fmt.Sprintf("the flask %q of %s", f.ID, timeOrDash(p.From))
	}
	if f.Restore {
		var earlier []message.Flag
		earlier, err = flagsOf(ctx, s, p.station)
		p.lifts = p.Lifts(earlier)
	}
	return p, err
}

// planUndo finds the station by the position, so that it need not be named.
func planUndo(ctx context.Context, s session, undo message.Flag) (p flagPlan, err error) {
	for _, station := range s.stations {
		flags, err := flagsOf(ctx, s, station.Station)
		if err != nil {
			return p, err
		}
		i := slices.IndexFunc(flags, func(f message.Flag) bool { return f.Position == undo.Undo })
		if i < 0 {
			continue
		}
		if by := message.Undone(flags)[undo.Undo]; by > 0 {
			return p, fmt.Errorf("the flag at position %d is undone already: `ffco2 flag --undo %d` brings it back", undo.Undo, by)
		}
		what := fmt.Sprintf("the %s of position %d (%s)", flagEvent(flags[i]), undo.Undo, describeFlag(flags[i]))
		return flagPlan{Flag: undo, station: station.Station, what: what}, nil
	}
	return p, fmt.Errorf("position %d is no flag of %s: `ffco2 history` lists the flags, and `ffco2 keep` takes back a forget", undo.Undo, strings.Join(config.IDs(s.stations), ", "))
}

func flagsOf(ctx context.Context, s session, station string) (flags []message.Flag, err error) {
	stored, err := s.Flags(ctx, station)
	for _, f := range stored {
		flags = append(flags, f.Flag)
	}
	return flags, err
}
