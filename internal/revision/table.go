package revision

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"

	"github.com/ffco2/ffco2/internal/results"
)

const shiftColumns = "changed\tunchanged\tgained\tlost\tmean change (ppm)\trms\tlargest"

func (s Shift) cells() string {
	return fmt.Sprintf("%d\t%d\t%d\t%d\t%+.4f\t%.4f\t%.4f", s.Changed, s.Hours-s.Changed, s.Gained, s.Lost, s.Mean, s.RMS, s.Largest)
}

// WriteMethods writes a table with a row for each method.
func (c Comparison) WriteMethods(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "method\t"+shiftColumns)
	for _, m := range c {
		fmt.Fprintf(out, "%s\t%s\n", results.OneLine(m.Name), m.cells())
	}
	return out.Flush()
}

// WriteMonths writes a table of the months in which a method's hours differ.
func (c Comparison) WriteMonths(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(out, "method\tmonth\t"+shiftColumns)
	for _, m := range c {
		for _, month := range slices.DeleteFunc(slices.Clone(m.Months), func(m Month) bool { return !m.Any() }) {
			fmt.Fprintf(out, "%s\t%s\t%s\n", results.OneLine(m.Name), month.Start.Format("2006-01"), month.cells())
		}
	}
	return out.Flush()
}
