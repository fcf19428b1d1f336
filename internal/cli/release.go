package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/release"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/pkg/partition"
)

type releaseFlags struct {
	selection
	past
	output, check string
}

func newReleaseCommand() *cobra.Command {
	var f releaseFlags
	cmd := &cobra.Command{
		Use:   "release -c CONFIG (-o DIR | --check DIR)",
		Short: "Write a station's results as a folder that can be cited, or check one",
		Long: `Writes the tables, their means, a netCDF file, the report, the settings,
CITATION.cff and SHA256SUMS into a new folder. It uses the calibration that the log
held at the position, so the same position gives the same bytes.

--check makes a release again from the log, and exits 1 if the folder differs.`,
		Example: `  ffco2 release -c ffco2.yaml --station HEI -o hei-2024
  ffco2 release -c ffco2.yaml --station HEI --as-of 1200 --to 2024-01-01 -o hei-2023
  ffco2 release -c ffco2.yaml --check hei-2024`,
		Args: cobra.NoArgs,
	}
	f.addConfig(cmd)
	f.addPeriod(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.ids, "station", nil, "the station's `id`, if more than one has results")
	flags.StringVar(&f.asOf, "as-of", "", "release the results at this `position` in the log, or at this time (default: its end)")
	flags.StringVarP(&f.output, "output", "o", "", "the new `folder`")
	flags.StringVar(&f.check, "check", "", "check the release in this `folder` against the log")
	for _, other := range []string{"output", "as-of", "from", "to"} {
		cmd.MarkFlagsMutuallyExclusive("check", other)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case f.check != "":
			return f.runCheck(cmd)
		case f.output == "":
			return usageError{errors.New("name a new folder with -o, or a release with --check")}
		}
		return f.withLog(f.write)(cmd, args)
	}
	return cmd
}

func (f *releaseFlags) write(cmd *cobra.Command, s session) error {
	ctx, log := cmd.Context(), newLogger(cmd)
	station, err := s.only()
	if err != nil {
		return err
	}
	at, err := f.position(ctx, s)
	if err != nil {
		return err
	}
	r, err := release.New(ctx, s.Session, release.Request{
		Program: programVersion(), Station: station.Station, Position: at, From: f.from.UTC(), To: f.to.UTC(),
		Citation: station.Citation, Location: station.Location,
	})
	if err != nil {
		return err
	}
	if err := r.Write(ctx, f.output); err != nil {
		return err
	}
	const remedy = " To take that in, let `ffco2 run` calibrate, and release a later position."
	if r.Lag() != "" {
		log.Warn(r.Lag() + remedy)
	}
	// Without records, an id stands for the settings.
	if f.asOf == "" && partition.ID(station.Settings, nil) != partition.ID(r.State.Calibration.Settings, nil) {
		log.Warn("The release has the settings in the log, and the configuration has changed since, as `ffco2 diff` shows." + remedy)
	}
	out := cmd.OutOrStdout()
	fmt.Fprintf(out, "Released %s at position %d, with the calibration %s, in %s.\n", r.Station, at, r.Calibration, f.output)
	if len(station.Citation.Authors) == 0 || station.Citation.License == "" {
		fmt.Fprintln(out, "Before you publish it, give the station's authors and licence under `citation` in the configuration, and release it again.")
	}
	return printRefit(ctx, out, r)
}

// printRefit says how far this program's science is from the one that made a release's calibration.
func printRefit(ctx context.Context, out io.Writer, r *release.Release) error {
	refit, err := r.State.Refit(ctx, r.Span())
	if refit == nil {
		return err
	}
	fmt.Fprintf(out, "\nThe calibration was made with version %d of the science, and this program has version %d.\n", r.Science, partition.ScienceVersion())
	if !refit.Any() {
		fmt.Fprintln(out, "Calibrating the same inputs afresh gives the same ffco2.")
		return nil
	}
	fmt.Fprintln(out, "Calibrating the same inputs afresh gives other numbers. Hours whose ffco2 would differ:")
	return refit.WriteMethods(out)
}

func (f *releaseFlags) runCheck(cmd *cobra.Command) error {
	ctx := cmd.Context()
	c, chosen, err := f.load()
	if err != nil {
		return err
	}
	m, err := release.ReadManifest(f.check)
	if err != nil {
		return err
	}
	if !restoreID(c, chosen, m.Station) {
		return fmt.Errorf("the release is of the station %.80q, which the configuration or --station does not name", m.Station)
	}
	open, err := query.Open(ctx, c, broker.Visitor, newLogger(cmd))
	if err != nil {
		return err
	}
	defer open.Close(ctx)
	r, err := release.Remake(ctx, open, m)
	if err != nil {
		return err
	}
	return f.printCheck(ctx, cmd.OutOrStdout(), r, m)
}

// restoreID gives one of the chosen stations back the id that it had in a release, if any had it.
func restoreID(c *config.Config, chosen []config.Station, id string) bool {
	for i := range c.Stations {
		s := &c.Stations[i]
		if !slices.Contains(config.IDs(chosen), s.Station) {
			continue
		}
		if former := slices.Index(s.FormerIDs, id); former >= 0 {
			s.Station, s.FormerIDs[former] = id, s.Station
		}
		if s.Station == id {
			return true
		}
	}
	return false
}

func (f *releaseFlags) printCheck(ctx context.Context, out io.Writer, r *release.Release, written release.Manifest) error {
	findings, hours, err := r.Check(ctx, f.check, written, written.Program == programVersion())
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%s at position %d, released by version %s and checked by version %s.\n\n", r.Station, r.Position, results.OneLine(written.Program), programVersion())
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	faults := 0
	for _, finding := range findings {
		fmt.Fprintf(table, "%s\t%s\n", finding.File, results.OneLine(finding.Text))
		if finding.Fault {
			faults++
		}
	}
	err = table.Flush()
	if hours.Any() {
		fmt.Fprintln(out, "\nHours whose ffco2 this program computes otherwise than the folder has it:")
		err = cmp.Or(err, hours.WriteMethods(out))
	}
	if faults == 0 {
		fmt.Fprintln(out, "\nThe release agrees with the log.")
	}
	if err = cmp.Or(err, printRefit(ctx, out, r)); err == nil && faults > 0 {
		err = fmt.Errorf("the release does not agree with the log, in %s", counted(faults, "file"))
	}
	return err
}
