package cli

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/partition"
)

type simulateFlags struct {
	synthetic.Options
	dir, kind       string
	troubles        []string
	start           timeFlag
	constant, force bool
	untilNow        bool
}

func newSimulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate -o DIR",
		Short: "Write a synthetic station with known truth",
		Long: `Writes the hourly readings, flasks and model series of a made-up station, the flasks
of a clean-air station, a configuration, and truth.csv to compare results with.`,
		Example: `  ffco2 simulate --kind megacity --seed 7 -o city
  ffco2 simulate --wind --troubles fires,power-plant -o troubled
  ffco2 batch -c city/ffco2.yaml -o city/results`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVarP(&f.dir, "output", "o", "", "the `folder` to write")
	_ = cmd.MarkFlagRequired("output") // fails only for a flag that does not exist
	flags.StringVar(&f.kind, "kind", "urban", "urban, rural or megacity")
	flags.Uint64Var(&f.Seed, "seed", 1, "chooses the weather, the flasks and the noise")
	flags.StringVar(&f.ID, "station", "SYN", "the station's `id`")
	flags.Var(&f.start, "start", "the first hour (default 2021-01-01, or earlier for a long record)")
	flags.Float64Var(&f.Years, "years", 2, "the length of the record, up to 50")
	flags.BoolVar(&f.untilNow, "until-now", false, "add this year, up to the present hour, to a record of whole years that ends with last year")
	cmd.MarkFlagsMutuallyExclusive("start", "until-now")
	flags.IntVar(&f.Flasks, "flasks", 96, "Δ14C samples a year")
	flags.StringVar((*string)(&f.Strategy), "strategy", string(synthetic.Spread), fmt.Sprintf("how they are taken: one of %v", synthetic.Strategies()))
	flags.StringSliceVar(&f.Methods, "methods", []string{"best", "co", "three-source"}, "the methods of the configuration, or all")
	flags.Float64Var(&f.Trend, "trend", 0, "the change of emissions in each year: -0.05 is a fall of 5 %")
	flags.Float64Var(&f.Drift, "drift", 0, "the change of petroleum's CO ratio over the record: -0.4 is a fall of 40 %")
	flags.StringSliceVar(&f.troubles, "troubles", nil, fmt.Sprintf("the troubles of real air: all, or some of %v", synthetic.Troubles()))
	flags.BoolVar(&f.Wind, "wind", false, "add the wind's direction and speed to the readings")
	flags.BoolVar(&f.HourlyD14C, "hourly-d14c", false, "add hourly Δ14C, as the method d14c does")
	flags.BoolVar(&f.Upwind, "upwind", false, "add an upwind tower, and take the background from it")
	flags.BoolVar(&f.NoNoise, "no-noise", false, "perfect instruments, without gaps")
	flags.BoolVar(&f.constant, "constant", false, "constant ratios and signatures, and a smooth background")
	flags.BoolVar(&f.force, "force", false, "replace the files of an earlier run")
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command) error {
	options, err := f.options()
	if err != nil {
		return usageError{err}
	}
	now := time.Now().UTC()
	if f.untilNow {
		// Whole calendar years, so that a second run only adds hours to the files of the first.
		past := math.Ceil(options.Years)
		options.Start, options.Years = time.Date(now.Year()-int(past), 1, 1, 0, 0, 0, 0, time.UTC), past+1
	}
	station, err := synthetic.New(options)
	if err != nil {
		return usageError{err}
	}
	if f.untilNow {
		station.StopAt(now)
	}
	from, to := station.Period()
	if !f.untilNow && to.Add(synthetic.BackgroundLead).After(now) {
		return usageError{errors.New("the record must end at least 120 days ago, since its background runs on that long and measurements from the future are refused; or use --until-now")}
	}
	if err := f.clearFolder(); err != nil {
		return err
	}
	if err := station.Write(f.dir); err != nil {
		return err
	}
	own := station.Records[options.ID]
	fmt.Fprintf(cmd.ErrOrStderr(), "Wrote %d hours and %d samples of a synthetic %s station, %s to %s. Next:\n  ffco2 batch -c %s -o %s\n",
		len(own.Readings), len(own.Samples), options.Site.Name, from.Format(time.DateOnly), to.Add(-time.Hour).Format(time.DateOnly),
		filepath.Join(f.dir, synthetic.ConfigFile), filepath.Join(f.dir, "results"))
	return nil
}

// options refuses the zeros that the simulator would take for its defaults.
func (f *simulateFlags) options() (o synthetic.Options, err error) {
	o = f.Options
	if o.Site, err = synthetic.SiteNamed(f.kind); err != nil {
		return o, err
	}
	if f.constant {
		o.Site = o.Site.Constant()
	}
	switch {
	case f.dir == "" || o.ID == "":
		return o, errors.New("--output and --station cannot be empty")
	case o.Years <= 0:
		return o, errors.New("--years must be above 0")
	case o.Flasks < 0:
		return o, errors.New("--flasks cannot be negative")
	case o.Flasks == 0:
		o.Flasks = -1
	}
	if o.Methods, err = chooseMethods(o.Methods, partition.Methods()); err != nil {
		return o, err
	}
	for _, name := range f.troubles {
		if name == "all" {
			o.Troubles = append(o.Troubles, synthetic.Troubles()...)
		} else {
			o.Troubles = append(o.Troubles, synthetic.Trouble(name))
		}
	}
	o.Start, o.HourlyD14C = f.start.Time, o.HourlyD14C || slices.Contains(o.Methods, "d14c")
	return o, nil
}

// chooseMethods checks the value of --methods.
func chooseMethods(chosen, known []string) ([]string, error) {
	if slices.Equal(chosen, []string{"all"}) {
		return known, nil
	}
	for i, name := range chosen {
		if !slices.Contains(known, name) || slices.Contains(chosen[:i], name) {
			return nil, fmt.Errorf("--methods: %q is unknown or repeated: use all, or some of %s", name, strings.Join(known, ", "))
		}
	}
	if len(chosen) == 0 {
		return nil, errors.New("--methods cannot be empty")
	}
	return chosen, nil
}

// clearFolder guards a real station's files, which may well have the same names.
func (f *simulateFlags) clearFolder() error {
	for _, name := range synthetic.Files() {
		path := filepath.Join(f.dir, name)
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if !f.force {
			return fmt.Errorf("%s exists: choose another folder, or replace it with --force", path)
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}
