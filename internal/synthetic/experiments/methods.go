package experiments

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/partition"
)

// MethodErrors holds one method's hours, pooled over the seeds, for each of synthetic.Sites.
type MethodErrors struct {
	Method string
	Sites  []score.Score
}

// otherRatios are the ways to the ratio of co, besides the default.
var otherRatios = []struct {
	name     string
	settings partition.CalibrationSettings
}{
	{"sums", partition.CalibrationSettings{Estimator: "sums"}},
	{"york", partition.CalibrationSettings{Estimator: "york"}},
	{"median", partition.CalibrationSettings{Estimator: "median"}},
	{"weighted-mean", partition.CalibrationSettings{Estimator: "weighted-mean"}},
	{"winter", partition.CalibrationSettings{Ratio: "winter"}},
	{"model", partition.CalibrationSettings{Ratio: "model"}},
	{"model, hourly", partition.CalibrationSettings{Ratio: "model", ModelRatio: "hourly"}},
}

// Methods scores every method on two years with 192 flasks, and then co with its
// other ratios. What flasks cannot calibrate is given at its true long-run value.
func Methods(ctx context.Context, seeds Seeds) ([]MethodErrors, error) {
	methods := partition.Methods()
	var table []MethodErrors
	for _, method := range methods {
		table = append(table, MethodErrors{Method: method})
	}
	for _, ratio := range otherRatios {
		table = append(table, MethodErrors{Method: "co, " + ratio.name})
	}
	for _, site := range synthetic.Sites() {
		runs, err := score.Repeat(ctx, seeds.Count, func(i int) (scores []score.Score) {
			s := synthetic.Must(synthetic.Options{Site: site, Seed: seeds.First + uint64(i), HourlyD14C: true})
			settings := score.Settings(s, methods...)
			score.GiveGroups(&settings, site)
			_, hours := score.Run(s, settings)
			for _, method := range methods {
				scores = append(scores, score.ScoreOf(s, hours, method, nil))
			}
			for _, ratio := range otherRatios {
				settings = score.Settings(s, "co")
				settings.Calibration = ratio.settings
				_, hours = score.Run(s, settings)
				scores = append(scores, score.ScoreOf(s, hours, "co", nil))
			}
			return scores
		})
		if err != nil {
			return nil, err
		}
		for m := range table {
			var all score.Score
			for _, run := range runs {
				all.Pool(run[m])
			}
			table[m].Sites = append(table[m].Sites, all)
		}
	}
	return table, nil
}

// WriteMethods prints the errors of the methods.
func WriteMethods(w io.Writer, methods []MethodErrors) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, site := range synthetic.Sites() {
		fmt.Fprintf(table, "\t%s\t\t\t", site.Name)
	}
	fmt.Fprint(table, "\nmethod")
	for range synthetic.Sites() {
		fmt.Fprint(table, "\tbias\tRMSE\tin 1σ\thours")
	}
	fmt.Fprintln(table)
	most := 0
	for _, m := range methods {
		for _, s := range m.Sites {
			most = max(most, s.N)
		}
	}
	for _, m := range methods {
		fmt.Fprint(table, m.Method)
		for _, s := range m.Sites {
			if s.N == 0 {
				fmt.Fprint(table, "\t-\t-\t-\t0 %")
				continue
			}
			fmt.Fprintf(table, "\t%+.1f\t%.1f\t%.0f %%\t%.0f %%", s.Bias(), s.RMSE(), s.Within(), 100*float64(s.N)/float64(most))
		}
		fmt.Fprintln(table)
	}
	fmt.Fprintln(table, "\nBias and RMSE are in ppm, against the true fossil or fuel CO2, whichever the method gives.\n"+
		"\"hours\" is the share of good readings that get a value.")
	return table.Flush()
}
