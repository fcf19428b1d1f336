package cli

import (
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/plan"
	"github.com/ffco2/ffco2/pkg/partition"
)

type planFlags struct {
	plan.Study
	kind   string
	chosen selection
}

func newPlanCommand() *cobra.Command {
	f := planFlags{Study: plan.Study{Strategies: plan.Strategies()}}
	cmd := &cobra.Command{
		Use:   "plan [--kind KIND] [--flasks N] [-c CONFIG]",
		Short: "Compare ways to spend a budget of Δ14C analyses",
		Long: `Simulates a kind of station many times, calibrates it with each sampling strategy, and
prints the bias and scatter to expect of each tracer (Vardag et al. 2015, section 4).

With -c it first draws from a station's own flasks, to show the error of its ratio
against the number of flasks (Maier et al. 2024, section 4.2).`,
		Example: `  ffco2 plan --kind urban --flasks 24
  ffco2 plan -c ffco2.yaml --station HEI`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.kind, "kind", "", "urban, rural or megacity (default urban, or with -c the nearest to the station)")
	flags.IntVar(&f.Flasks, "flasks", 24, "Δ14C analyses a year at the station")
	flags.IntVar(&f.Years, "years", 1, "for how many years")
	flags.StringSliceVar(&f.Methods, "methods", []string{"co", "d13c", "three-source"}, "of co, d13c, three-source and best, or all")
	flags.IntVar(&f.Runs, "runs", 40, "how many stations to simulate")
	flags.Uint64Var(&f.Seed, "seed", 1, "the seed of the first run")
	f.chosen.addOptionalConfig(cmd)
	f.chosen.addStations(cmd)
	return cmd
}

func (f *planFlags) check() (err error) {
	f.Site = synthetic.Urban()
	if f.kind != "" {
		if f.Site, err = synthetic.SiteNamed(f.kind); err != nil {
			return err
		}
	}
	switch {
	case f.Flasks < 1 || f.Flasks > synthetic.MaxFlasks:
		return fmt.Errorf("--flasks must be from 1 to %d", synthetic.MaxFlasks)
	case f.Years < 1 || f.Years > 10:
		return errors.New("--years must be from 1 to 10")
	case f.chosen.path == "" && len(f.chosen.ids) > 0:
		return errors.New("--station needs -c")
	}
	if f.Methods, err = chooseMethods(f.Methods, []string{"co", "d13c", "three-source", "best"}); err != nil {
		return err
	}
	return checkRuns(f.Runs)
}

func (f *planFlags) run(cmd *cobra.Command) error {
	if err := f.check(); err != nil {
		return usageError{err}
	}
	if f.chosen.path != "" {
		if err := f.writeCurves(cmd); err != nil {
			return err
		}
	}
	outcomes, err := f.Compare(cmd.Context())
	if err != nil {
		return err
	}
	return f.Write(cmd.OutOrStdout(), outcomes)
}

// writeCurves also picks the kind of station, if none is given, by the mean of the stations' flasks.
func (f *planFlags) writeCurves(cmd *cobra.Command) error {
	w := cmd.OutOrStdout()
	c, stations, err := f.chosen.load()
	if err != nil {
		return err
	}
	var signal, curves float64
	for _, station := range stations {
		if station.Background == nil && len(f.chosen.ids) == 0 {
			continue
		}
		flasks, err := ratioFlasks(cmd.ErrOrStderr(), c, station)
		if err != nil {
			return err
		}
		curve, err := plan.CurveOf(flasks, f.Seed)
		if err != nil {
			fmt.Fprintf(w, "%s has no curve: %v.\n\n", station.Station, err)
			continue
		}
		if err := curve.Write(w, station.Station); err != nil {
			return err
		}
		fmt.Fprintln(w)
		signal, curves = signal+curve.MeanFFCO2, curves+1
	}
	if f.kind == "" && curves > 0 {
		distance := func(s synthetic.Site) float64 { return math.Abs(s.Fossil().Mean - signal/curves) }
		for _, site := range synthetic.Sites() {
			if distance(site) < distance(f.Site) {
				f.Site = site
			}
		}
	}
	return nil
}

// ratioFlasks weighs a station's flasks for Maier's regression, whatever its own methods are.
func ratioFlasks(warnings io.Writer, c *config.Config, station config.Station) ([]partition.Flask, error) {
	records := partition.Records{}
	for _, id := range append(station.Stations(), station.Station) {
		source, _ := c.Station(id)
		record, reports := input.Resolve(c.Dir, source.Files, time.Now())
		if err := input.Err(reports); err != nil {
			return nil, err
		}
		for _, r := range reports {
			for _, note := range r.Notes() {
				fmt.Fprintln(warnings, note)
			}
		}
		records[id] = record
	}
	s := station.Settings
	s.Methods, s.Calibration.Ratio, s.Calibration.Estimator, s.Calibration.Diurnal = []string{"co"}, "flasks", "wtls", false
	return partition.Calibrate(s, records).Flasks, nil
}
