package plan

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
)

// Write prints the outcomes as a table, and the best strategy for each method.
func (s Study) Write(w io.Writer, outcomes []Outcome) error {
	fmt.Fprintf(w, "A synthetic %s station with %.1f ppm of fossil CO2; Δ14C analyses a year: %d; years: %d; runs: %d\n",
		s.Site.Name, s.Site.Fossil().Mean, s.Flasks, s.Years, s.Runs)
	fmt.Fprint(w, "Hourly estimate less truth, in ppm, in the median run. The ± is how much the bias differs from run to run.\n\n")
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "method\tstrategy\tsummer bias\tscatter\twinter bias\tscatter\tRMSE\thours with a value")
	for _, method := range s.Methods {
		for _, o := range outcomes {
			if o.Method == method {
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\t%.0f %%\n", method, o.Strategy, o.Summer.cells(), o.Winter.cells(), number(o.RMSE), o.Hours)
			}
		}
	}
	fmt.Fprintf(table, "\nWithin %d %% of the least RMSE, among the strategies that give %d %% of the hours a value:\n", asGood, enoughHours)
	for _, method := range s.Methods {
		fmt.Fprintf(table, "  %s\t%s\n", method, recommend(outcomes, method))
	}
	return table.Flush()
}

// In percent. Other seeds reorder strategies whose errors are as close as asGood.
const enoughHours, asGood = 90, 5

func recommend(outcomes []Outcome, method string) string {
	usable := slices.DeleteFunc(slices.Clone(outcomes), func(o Outcome) bool { return o.Method != method || !(o.Hours >= enoughHours) })
	if len(usable) == 0 {
		return "none: it needs more flasks or a stronger signal"
	}
	slices.SortStableFunc(usable, func(a, b Outcome) int { return cmp.Compare(a.RMSE, b.RMSE) })
	var names []string
	for _, o := range usable {
		if 100*o.RMSE <= (100+asGood)*usable[0].RMSE {
			names = append(names, o.Strategy)
		}
	}
	return fmt.Sprintf("%.1f ppm: %s", usable[0].RMSE, strings.Join(names, "; "))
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
