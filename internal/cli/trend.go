package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/study"
)

func newTrendCommand() *cobra.Command {
	part := averaging{period: string(means.Year)}
	var fall float64
	cmd := newStudy(&cobra.Command{
		Use:   "trend -c CONFIG",
		Short: "Give the change of fossil CO2 from year to year, with its error",
		Long: `Prints the trend, each calendar year's mean and the differences between years as
CSV, and says how many years it would take to see a fall of emissions. The errors
count the calibration, the gaps and the weather. It needs two nearly whole years.`,
		Example: `  ffco2 trend -c ffco2.yaml --station HEI -o trend.csv --figure trend.png
  ffco2 trend -c ffco2.yaml --afternoon --fall 3`,
		Args: cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error {
			if !(fall >= 0.1 && fall <= 50) {
				return errors.New("--fall is in per cent a year, from 0.1 to 50: give 5 for a fall of 5 %")
			}
			return part.parse(cmd)
		},
	}, func(cmd *cobra.Command, _ []string, s subject) (finding, error) {
		hours, err := study.Hours(cmd.Context(), s.Station, s.span, s.method)
		if err != nil {
			return finding{}, err
		}
		t, err := study.NewTrend(s.Calibration, hours, part.optionsFor(s.Station), fall)
		if err != nil {
			return finding{}, err
		}
		return finding{table: t.Table(), figure: report.Trend(t), warnings: t.Warnings}, nil
	})
	part.addHours(cmd, "")
	cmd.Flags().Float64Var(&fall, "fall", study.UsualFall, "say how many years it takes to see a fall of so many `percent` a year")
	return cmd
}
