// Package experiments measures the product on synthetic stations: against the
// figures that its source papers publish, and against its own targets.
package experiments

import (
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
)

// FirstSeed is the first seed of every reported figure. Lower seeds are for tuning.
const FirstSeed = 100

// Check is one of our figures beside what it should be.
type Check struct {
	Topic, What string
	Want, Got   string
	Rule        string // how they are compared, if Want does not say
	Met         bool
	Why         string // why it does not come out, where that is known
}

// WriteChecks prints a table, with a heading for each topic and the reasons at its end.
func WriteChecks(w io.Writer, wantHeading string, checks []Check) error {
	var notes []string
	for i := 0; i < len(checks); {
		topic := checks[i].Topic
		fmt.Fprintf(w, "%s\n", topic)
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		fmt.Fprintf(table, "  \t%s\tours\t\n", wantHeading)
		for ; i < len(checks) && checks[i].Topic == topic; i++ {
			c, verdict := checks[i], "ok"
			if !c.Met {
				verdict = "MISSED"
			}
			if !c.Met && c.Why != "" {
				if !slices.Contains(notes, c.Why) {
					notes = append(notes, c.Why)
				}
				verdict += fmt.Sprintf(" [%d]", slices.Index(notes, c.Why)+1)
			}
			if c.Rule != "" {
				verdict += " (" + c.Rule + ")"
			}
			fmt.Fprintf(table, "  %s\t%s\t%s\t%s\n", c.What, c.Want, c.Got, verdict)
		}
		fmt.Fprintln(table)
		if err := table.Flush(); err != nil {
			return err
		}
	}
	for i, note := range notes {
		fmt.Fprintf(w, "[%d] %s\n", i+1, note)
	}
	return nil
}

func between(x, low, high float64) bool { return x >= low && x <= high }
