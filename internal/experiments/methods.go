package experiments

import (
	"context"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/simulate"
	"github.com/ffco2/ffco2/internal/simulate/trial"
	"github.com/ffco2/ffco2/pkg/partition"
)

// MethodErrors holds one method's hours, pooled over the seeds, for each of simulate.Sites.
type MethodErrors struct {
	Method string
	Sites  []trial.Score
}

// Methods scores every method on two years with 192 flasks. What flasks cannot
// calibrate is given at its true long-run value.
func Methods(ctx context.Context, seeds Seeds) ([]MethodErrors, error) {
	methods := partition.Methods()
	table := make([]MethodErrors, len(methods))
	for _, site := range simulate.Sites() {
		runs, err := trial.Repeat(ctx, seeds.Count, func(i int) (scores []trial.Score) {
			s := simulate.Must(simulate.Options{Site: site, Seed: seeds.First + uint64(i), HourlyD14C: true})
			settings := trial.Settings(s, methods...)
			trial.GiveGroups(&settings, site)
			_, hours := trial.Run(s, settings)
			for _, method := range methods {
				scores = append(scores, trial.ScoreOf(s, hours, method, nil))
			}
			return scores
		})
		if err != nil {
			return nil, err
		}
		for m, method := range methods {
			var all trial.Score
			for _, run := range runs {
				all.Pool(run[m])
			}
			table[m] = MethodErrors{method, append(table[m].Sites, all)}
		}
	}
	return table, nil
}

// WriteMethods prints the errors of the methods.
func WriteMethods(w io.Writer, methods []MethodErrors) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, site := range simulate.Sites() {
		fmt.Fprintf(table, "\t%s\t\t\t", site.Name)
	}
	fmt.Fprint(table, "\nmethod")
	for range simulate.Sites() {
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
	fmt.Fprintln(table, "\nBias and RMSE are in ppm. \"hours\" is the share of good readings that get a value.")
	return table.Flush()
}
