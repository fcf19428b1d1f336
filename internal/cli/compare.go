package cli

import (
	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/study"
)

func newCompareCommand() *cobra.Command {
	part := averaging{period: string(means.Season)}
	cmd := newStudy(&cobra.Command{
		Use:   "compare -c CONFIG",
		Short: "Compare fossil CO2 and the CO ratio with a transport model's",
		Long: `Prints, for the whole record and for each season, observed over modelled fossil
CO2, and the flasks' CO ratio beside the model's. The model is a file of the
station with kind: series, and the columns ffco2 and, for the ratio, co_excess.`,
		Example: "  ffco2 compare -c ffco2.yaml --station HEI --afternoon -o model.csv --figure model.png",
		Args:    cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error { return part.parse(cmd) },
	}, func(cmd *cobra.Command, _ []string, s subject) (finding, error) {
		hours, err := study.Hours(cmd.Context(), s.Station, s.span, s.method)
		if err != nil {
			return finding{}, err
		}
		c, err := study.Compare(s.Station, s.span, hours, part.optionsFor(s.Station))
		if err != nil {
			return finding{}, err
		}
		return finding{table: c.Table(), figure: report.Comparison(c), warnings: c.Warnings}, nil
	})
	part.addHours(cmd, "")
	return cmd
}
