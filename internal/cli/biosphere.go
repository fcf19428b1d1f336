package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/study"
	"github.com/ffco2/ffco2/pkg/format"
)

type biosphereFlags struct {
	afternoon             averaging
	columns               [len(study.Drivers)]string
	months, options, days string

	season []time.Month
	table  format.Options
}

func newBiosphereCommand() *cobra.Command {
	var f biosphereFlags
	cmd := newStudy(&cobra.Command{
		Use:   "biosphere -c CONFIG WEATHER",
		Short: "Fit the afternoon's biospheric signal to light, rain and temperature",
		Long: `Fits an additive model to each afternoon's biospheric CO2, against the light and
the temperature of the 24 hours before its end, and the rain of 21 days. WEATHER is
a table with a time and those three, by the hour or the day. Rain is each row's amount.`,
		Example: `  ffco2 biosphere -c ffco2.yaml weather.csv -o curves.csv --figure curves.png
  ffco2 biosphere -c ffco2.yaml weather.xlsx --light Rg --months 11-2 --options 'timezone: +10:00, stamp: end'`,
		Args:    cobra.ExactArgs(1),
		PreRunE: func(cmd *cobra.Command, _ []string) error { return f.check(cmd) },
	}, f.run)
	flags := cmd.Flags()
	for i, d := range study.Drivers {
		flags.StringVar(&f.columns[i], d.Name, "", "the name or number of the `column` of "+d.Name+", if it has no usual name")
	}
	flags.StringVar(&f.options, "options", "", "how to read the table, with the `keys` of a file in the configuration")
	flags.StringVar(&f.months, "months", "5-8", "the `range` of months of the growing season")
	flags.StringVar(&f.afternoon.hours, "hours", "12-16", "the `range` of local time that is the afternoon")
	flags.Float64Var(&f.afternoon.utcOffset, "utc-offset", 0, "`hours` by which local time is ahead of UTC (default: background.utc_offset, or 0)")
	flags.StringVar(&f.days, "days", "", "also write the days that were fitted to this CSV `file`")
	return cmd
}

func (f *biosphereFlags) check(cmd *cobra.Command) error {
	from, to, isRange := strings.Cut(f.months, "-")
	if !isRange {
		to = from
	}
	first, _ := strconv.Atoi(from)
	last, _ := strconv.Atoi(to)
	if min(first, last) < 1 || max(first, last) > 12 {
		return fmt.Errorf("--months %q: give the first and the last month, as in 5-8 or 11-2", f.months)
	}
	for i := range (last-first+12)%12 + 1 {
		f.season = append(f.season, time.Month((first-1+i)%12+1))
	}
	if !strings.HasPrefix(strings.TrimSpace(f.options), "{") {
		f.options = "{" + f.options + "}"
	}
	decoder := yaml.NewDecoder(strings.NewReader(f.options))
	decoder.KnownFields(true)
	if err := cmp.Or(decoder.Decode(&f.table), f.table.Validate()); err != nil {
		return fmt.Errorf("--options: write them as in 'timezone: Europe/Berlin, missing: [-99]': %w", err)
	}
	if err := f.afternoon.parse(cmd); err != nil {
		return err
	}
	if h := f.afternoon.options.Hours; h.From >= h.To {
		return fmt.Errorf("--hours %q: the hours must lie within one day", f.afternoon.hours)
	}
	return nil
}

func (f *biosphereFlags) run(cmd *cobra.Command, args []string, s subject) (finding, error) {
	b := &study.Biosphere{Station: s.ID(), Method: s.method}
	data, err := os.ReadFile(args[0])
	if err != nil {
		return finding{}, err
	}
	b.Weather, b.Warnings, err = study.ReadWeather(format.Source{Name: args[0], Data: bytes.NewReader(data), Size: int64(len(data))}, f.table, f.columns)
	if err != nil {
		return finding{}, fmt.Errorf("%w\nKeys such as timezone, missing and columns go in --options", err)
	}
	hours, err := study.Hours(cmd.Context(), s.Station, s.span, s.method)
	if err == nil {
		err = b.Choose(hours, f.afternoon.optionsFor(s.Station), f.season)
	}
	if err == nil {
		err = b.Fit()
	}
	if err == nil && f.days != "" {
		err = writeInFolder(f.days, b.DayTable().Write)
	}
	if err != nil {
		return finding{warnings: b.Warnings}, err
	}
	return finding{table: b.Table(), figure: report.Biosphere(b), warnings: b.Warnings}, nil
}
