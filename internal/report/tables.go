package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// Table is a table of a report. Its cells are plain text.
type Table struct {
	Name, Title, Note string
	Columns           []Column
	Rows              [][]string
	Folded            bool // it is long, and shown on request
}

// Column is a table's heading. Numbers are set to the right, and only prose is wrapped.
type Column struct {
	Name  string
	Class string // "number", "prose" or empty
}

func numbers(names ...string) (list []Column) {
	for _, name := range names {
		list = append(list, Column{name, "number"})
	}
	return list
}

func plusMinus(value, unc float64, decimals int) string {
	if !finite(value) || !(unc > 0) {
		return number(value, decimals)
	}
	return number(value, decimals) + " ± " + number(unc, decimals)
}

// percent never rounds a few to none, or most to all.
func percent(part, whole int) string {
	share := math.Round(100 * float64(part) / float64(max(whole, 1)))
	switch {
	case share == 0 && part > 0:
		return "< 1 %"
	case share == 100 && part < whole:
		return "> 99 %"
	}
	return number(share, 0) + " %"
}

// count groups digits in threes.
func count(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", count(n/1000), n%1000)
}

func (s *station) facts() []Fact {
	m := s.shown
	mean := func(name string, t summary) Fact {
		if t.n == 0 {
			return Fact{name, "–", "", "no hour has a value"}
		}
		return Fact{name, number(t.mean(), 1), "ppm", "mean of " + count(t.n) + " h"}
	}
	facts := []Fact{mean(m.quantity(), m.fossil), mean("Biospheric CO₂", m.bio)}
	if m.ignoresBio() {
		facts[1].Detail = "by assumption"
	}
	if list := s.ratios(); len(list) > 0 {
		latest := list[len(list)-1]
		value, unc, _ := strings.Cut(plusMinus(latest.Value, latest.Unc, 2), " ")
		facts = append(facts, Fact{"Ratio of CO", value, unc, "ppb/ppm, the latest"})
	}
	used := 0
	for _, f := range s.flasks {
		if f.Used {
			used++
		}
	}
	calibrated := Fact{"Hours calibrated", "–", "", "no readings"}
	if n := len(s.hours); n > 0 {
		calibrated.Value, calibrated.Detail = percent(m.statuses[partition.Calibrated], n), percent(m.statuses[partition.Provisional], n)+" provisional"
	}
	facts = append(facts, Fact{"Flasks used", count(used), "", "of " + count(len(s.flasks))}, calibrated)
	if s.smoky > 0 {
		facts = append(facts, Fact{"Hours in smoke", percent(s.smoky, len(s.hours)), "", count(s.smoky) + " h"})
	}
	return facts
}

func (s *station) methodsTable() Table {
	t := Table{
		Name: "skill", Title: "Hours and skill by method",
		Note:    "Means, RMSD and bias are in ppm. RMSD, bias and r² are against flasks left out, over the whole record.",
		Columns: append([]Column{{Name: "Method"}}, numbers("Calibrated", "Provisional", "Uncalibrated", "Rejected", "Mean fossil", "Mean bio", "RMSD", "Bias", "r²")...),
	}
	for _, m := range s.methods {
		row := []string{m.name}
		for _, status := range []partition.Status{partition.Calibrated, partition.Provisional, partition.Uncalibrated, partition.Rejected} {
			row = append(row, count(m.statuses[status]))
		}
		row = append(row, number(m.fossil.mean(), 2), number(m.bio.mean(), 2))
		for _, name := range []string{"rmsd", "bias", "r2_left_out"} {
			p, ok := s.parameter(m.name, name)
			if !ok {
				p.Value = math.NaN()
			}
			row = append(row, number(p.Value, 2))
		}
		t.Rows = append(t.Rows, row)
	}
	return t
}

func (s *station) reasonsTable() Table {
	const most = 8
	t := Table{Name: "reasons", Title: "Why hours are not calibrated", Columns: []Column{{"Hours", "number"}, {Name: "Status"}, {"Reason", "prose"}}}
	reasons := s.shown.commonest()
	t.Note = "For the method " + s.shown.name + "."
	if len(reasons) > most {
		t.Note += fmt.Sprintf(" These are the %d commonest of %d reasons.", most, len(reasons))
	}
	for _, r := range reasons[:min(most, len(reasons))] {
		t.Rows = append(t.Rows, []string{count(s.shown.reasons[r]), string(r.status), r.text})
	}
	return t
}

func (s *station) parametersTable() Table {
	t := Table{
		Name: "parameters", Title: "Latest parameters", Folded: true, Note: "calibrations.csv has those of every period.",
		Columns: append([]Column{{Name: "Method"}, {Name: "Parameter"}, {Name: "From"}}, numbers("Value", "n")...),
	}
	seen := map[[2]string]bool{}
	for _, p := range s.parameters {
		if key := [2]string{p.Method, p.Name}; !seen[key] {
			seen[key] = true
			p, _ = s.parameter(p.Method, p.Name)
			t.Rows = append(t.Rows, []string{p.Method, p.Name, p.From.UTC().Format(time.DateOnly), plusMinus(p.Value, p.Unc, 3), count(p.N)})
		}
	}
	return t
}

func (s *station) flasksTable() Table {
	const most = 500
	t := Table{
		Name: "flasks", Title: "Flasks", Folded: true, Note: "The newest come first.",
		Columns: slices.Concat([]Column{{Name: "Start (UTC)"}, {"Id", "prose"}}, numbers("Δ¹⁴C (‰)", "ΔCO (ppb)", "Fossil CO₂ (ppm)"), []Column{{Name: "Used"}, {"Reason", "prose"}}),
	}
	if len(s.flasks) > most {
		t.Note = fmt.Sprintf("These are the newest %d of %s; flasks.csv has them all.", most, count(len(s.flasks)))
	}
	for _, f := range slices.Backward(s.flasks[max(0, len(s.flasks)-most):]) {
		used := "no"
		if f.Used {
			used = "yes"
		}
		t.Rows = append(t.Rows, []string{
			f.Start.UTC().Format("2006-01-02 15:04"), f.ID, number(f.D14C, 1), number(f.COExcess, 1), plusMinus(f.FFCO2, f.FFCO2Unc, 2), used, f.Reason,
		})
	}
	return t
}
