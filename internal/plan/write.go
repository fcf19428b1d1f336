package plan

import (
	"fmt"
	"io"
	"math"
	"text/tabwriter"
)

// Write prints the outcomes as a table, and the best strategy for each method.
func (s Study) Write(w io.Writer, outcomes []Outcome) error {
	fmt.Fprintf(w, "A synthetic %s station with %.1f ppm of fossil CO2; Δ14C analyses a year: %d; years: %d; runs: %d\n",
		s.Site.Name, s.Site.Fossil().Mean, s.Flasks, s.Years, s.Runs)
	fmt.Fprint(w, "Hourly errors in ppm. The ± is how much the bias differs from run to run.\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "method\tstrategy\tsummer bias\tscatter\twinter bias\tscatter\tRMSE\thours with a value")
	for _, method := range s.Methods {
		for _, o := range outcomes {
			if o.Method == method {
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%.0f %%\n", method, o.Strategy, o.Summer.cells(), o.Winter.cells(), number(o.RMSE), o.Hours)
			}
		}
	}
	fmt.Fprintf(table, "\nLeast RMSE, among the strategies that give %d %% of the hours a value:\n", enoughHours)
	for _, method := range s.Methods {
		if o, ok := leastError(outcomes, method); ok {
			fmt.Fprintf(table, "  %s\t%s (%.1f ppm)\n", method, o.Strategy, o.RMSE)
		} else {
			fmt.Fprintf(table, "  %s\tnone: it needs more flasks or a stronger signal\n", method)
		}
	}
	return table.Flush()
}

const enoughHours = 90 // percent

func leastError(outcomes []Outcome, method string) (best Outcome, found bool) {
	for _, o := range outcomes {
		if o.Method == method && o.Hours >= enoughHours && (!found || o.RMSE < best.RMSE) {
			best, found = o, true
		}
	}
	return best, found
}

func (e Errors) cells() string {
	if math.IsNaN(e.Bias) {
		return "-\t-"
	}
	return fmt.Sprintf("%+.1f ± %.1f\t%.1f", e.Bias, e.BiasSpread, e.Scatter)
}

func number(v float64) string {
	if math.IsNaN(v) {
		return "-"
	}
	return fmt.Sprintf("%.1f", v)
}

// Write prints the curve of a station.
func (c Curve) Write(w io.Writer, station string) error {
	fmt.Fprintf(w, "%s: %d usable flasks with %.1f ppm of fossil CO2 on average give %.2f ppb/ppm\n\n", station, c.Flasks, c.MeanFFCO2, c.Ratio)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "flasks\terror of the ratio, %\tamong subsets of these, %")
	for _, step := range c.Steps {
		fmt.Fprintf(table, "%d\t%s\t%s\n", step.N, number(step.Fresh), number(step.Subset))
	}
	if n, ok := c.Needed(); ok {
		fmt.Fprintf(table, "\nAbout %d flasks like these give the ratio to %d %%.\n", n, wantedError)
	} else {
		fmt.Fprintf(table, "\nNot even %d flasks like these give the ratio to %d %%: sample when CO is higher.\n", c.Steps[len(c.Steps)-1].N, wantedError)
	}
	return table.Flush()
}
