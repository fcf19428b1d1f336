package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

type diffFlags struct {
	selection
	past
	other, figure string
	files, json   bool
}

// configured is a station in one configuration.
type configured struct {
	config.Station
	config *config.Config
}

func newDiffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff -c CONFIG [--as-of POSITION | OTHER_CONFIG]",
		Short: "Tell how far results have been revised and why, or preview other settings",
		Long: `With --as-of, compares the results of then with those of now. With another
configuration, compares the results of now with what that one would give. With
neither, compares the log's latest calibration with what CONFIG gives.
It changes nothing, and needs no InfluxDB.`,
		Example: `  ffco2 diff -c ffco2.yaml --station HEI --as-of 1200
  ffco2 diff -c ffco2.yaml --as-of 2024-03-01 --figure revision.png
  ffco2 diff -c ffco2.yaml changed.yaml`,
		Args:    cobra.MaximumNArgs(1),
		PreRunE: func(_ *cobra.Command, args []string) error { return f.check(args) },
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.addConfig(cmd)
	f.addPeriod(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.ids, "station", nil, "the station's `id`, if more than one has results")
	flags.StringVar(&f.asOf, "as-of", "", "compare with the results at this `position` in the log, or at this time")
	flags.BoolVar(&f.files, "files", false, "compute both configurations from their own files, without the log and its flags")
	flags.StringVar(&f.figure, "figure", "", "also draw the changes by month, in this .svg or .png `file`")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *diffFlags) check(args []string) error {
	if len(args) > 0 {
		f.other = args[0]
	} else if ending := filepath.Ext(f.asOf); ending == ".yaml" || ending == ".yml" {
		f.other, f.asOf = f.asOf, "" // a configuration in place of the position
	}
	if f.files && (f.other == "" || f.asOf != "") {
		return errors.New("--files compares two configurations: name the other one, and leave out --as-of")
	}
	return checkFigure(f.figure)
}

func (f *diffFlags) run(cmd *cobra.Command) error {
	own, other, err := f.stations()
	if err != nil {
		return err
	}
	d, err := f.compare(cmd, own, other)
	if err != nil {
		return err
	}
	if f.json {
		err = printJSON(cmd, d)
	} else {
		err = f.print(cmd.OutOrStdout(), d)
	}
	if err != nil || f.figure == "" {
		return err
	}
	return writeFigure(f.figure, report.RevisionFigure(d), false)
}

// stations gives the station in both configurations. Without another one, they are the same.
func (f *diffFlags) stations() (own, other configured, err error) {
	c, stations, err := f.load()
	if err != nil {
		return own, other, err
	}
	station, err := session{stations: stations}.only()
	own = configured{station, c}
	if other = own; err == nil && f.other != "" {
		if other.config, err = config.Load(f.other); err != nil {
			return own, other, err
		}
		if stations, err = other.config.Select([]string{station.Station}); err != nil {
			return own, other, fmt.Errorf("%s: %w", f.other, err)
		}
		other.Station = stations[0]
	}
	if err == nil && own.Background == nil && other.Background == nil {
		err = fmt.Errorf("%s has no `background`, and so no results to compare", station.Station)
	}
	return own, other, err
}

func (f *diffFlags) compare(cmd *cobra.Command, own, other configured) (d revision.Diff, err error) {
	ctx, log := cmd.Context(), newLogger(cmd)
	if f.files {
		return f.compareFiles(cmd, own, other)
	}
	open, err := query.Open(ctx, own.config, broker.Visitor, log)
	if errors.Is(err, broker.ErrNoLog) && f.other != "" && f.asOf == "" {
		log.Info("there is no log, so both are computed from their files")
		return f.compareFiles(cmd, own, other)
	} else if err != nil {
		return d, err
	}
	defer open.Close(ctx)
	for _, id := range append(other.Stations(), other.Station.Station) {
		was, _ := own.config.Station(id)
		if will, _ := other.config.Station(id); !reflect.DeepEqual(was.Files, will.Files) {
			log.Warn(fmt.Sprintf("%s has other `files` for %s, which the log knows nothing of: add --files to see their effect too", f.other, id))
		}
	}
	before, after, err := f.states(ctx, session{Session: open}, own, other)
	if err != nil {
		return d, err
	}
	return revision.NewDiff(ctx, open.Journal, before, after, f.span())
}

func (f *diffFlags) states(ctx context.Context, s session, own, other configured) (before, after revision.State, err error) {
	at, errAt := f.position(ctx, s)
	end, errEnd := s.End(ctx)
	if err := cmp.Or(errAt, errEnd); err != nil {
		return before, after, err
	}
	if f.asOf == "" {
		end = at // the log may have grown meanwhile
	}
	now, err := s.Compute(ctx, other.Settings, end)
	if err != nil {
		return before, after, err
	}
	after = revision.Fresh(now, end)
	if f.other != "" && f.asOf == "" {
		present, err := s.Compute(ctx, own.Settings, at)
		if err != nil {
			return before, after, err
		}
		return revision.Fresh(present, at), after, nil
	}
	before, err = storedState(ctx, s, own.Station, at)
	return before, after, err
}

// storedState gives what `export --as-of` gives.
func storedState(ctx context.Context, s session, station config.Station, at uint64) (revision.State, error) {
	a, found, err := s.InForce(ctx, station.Station, at)
	if err != nil {
		return revision.State{}, err
	} else if found {
		return revision.Stored(ctx, s.Session, a, at)
	}
	uncalibrated, err := s.Recall(ctx, station.Settings, at)
	if err != nil {
		return revision.State{}, err
	}
	return revision.Fresh(uncalibrated, at), nil
}

func (f *diffFlags) compareFiles(cmd *cobra.Command, own, other configured) (revision.Diff, error) {
	var states []revision.State
	for _, c := range []configured{own, other} {
		source := newFileSource(c.config, newLogger(cmd))
		states = append(states, revision.Fresh(source.compute(c.Station), 0))
		if err := source.err(); err != nil {
			return revision.Diff{}, err
		}
	}
	return revision.NewDiff(cmd.Context(), nil, states[0], states[1], f.span())
}

func (f *diffFlags) print(w io.Writer, d revision.Diff) error {
	name := func(s revision.State, settings string) string {
		inputs := fmt.Sprintf("position %d", s.Position)
		if s.Position == 0 {
			inputs = "the files"
		}
		return fmt.Sprintf("%s with %s, calibration %s", inputs, settings, cmp.Or(s.CalibrationID, "none"))
	}
	settings := "the settings in the log"
	if f.other != "" && f.asOf == "" {
		settings = f.path
	}
	fmt.Fprintf(w, "Station: %s\nBefore:  %s\nAfter:   %s\n\n", d.Station, name(d.Before, settings), name(d.After, cmp.Or(f.other, f.path)))
	if len(d.Causes) == 0 {
		fmt.Fprintln(w, "The inputs and settings are the same.")
	} else {
		fmt.Fprintln(w, "Causes:")
	}
	for _, cause := range d.Causes {
		fmt.Fprintln(w, "  "+cause)
	}
	if d.Methods.Any() {
		fmt.Fprintln(w, "\nHours whose ffco2 differs:")
	} else {
		fmt.Fprintln(w, "\nNo hour's ffco2 differs:")
	}
	err := d.Methods.WriteMethods(w)
	if d.OfScience != nil {
		fmt.Fprintln(w, "\nWhat the other science alone does, with the inputs and settings of before:")
		err = errors.Join(err, d.OfScience.WriteMethods(w))
	}
	if d.Methods.Any() {
		fmt.Fprintln(w, "\nBy month (UTC):")
		err = errors.Join(err, d.Methods.WriteMonths(w))
	}
	return err
}
