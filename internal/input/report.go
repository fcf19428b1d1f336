package input

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/format"
)

// Report describes a file, a member of an archive, or an entry that matches
// nothing. Neither its error nor its warnings repeat the path.
type Report struct {
	Path   string
	Absent bool // the entry matches no file
	format.Report
}

func failure(path string, err error) Report {
	return Report{Path: path, Report: format.Report{Err: withoutPath(err)}}
}

// Reports describes what reading a file gave.
func (f File) Reports(c *format.Content, err error) []Report {
	if err != nil {
		return []Report{failure(f.Path, err)}
	}
	var reports []Report
	for _, r := range c.Reports() {
		reports = append(reports, Report{Path: r.Source, Report: r})
	}
	// A pattern may catch files that are of no use, but one that is named was meant to be used.
	if !f.Matched && !slices.ContainsFunc(reports, func(r Report) bool { return r.Skipped == "" }) && f.Size > 0 {
		for i := range reports {
			if r := &reports[i]; r.Format != "" {
				r.Err, r.Skipped = errors.New(r.Skipped), ""
			}
		}
	}
	return reports
}

// Notes gives the warnings, and why the file was skipped, each after the path.
func (r Report) Notes() (notes []string) {
	for _, w := range r.Warnings {
		notes = append(notes, r.Path+": "+w)
	}
	if r.Skipped != "" {
		notes = append(notes, r.Path+": not used: "+r.Skipped)
	}
	return notes
}

// Err joins the reports' errors, each after its path. It is nil if all was read.
func Err(reports []Report) error {
	var errs []error
	for _, r := range reports {
		if r.Err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", r.Path, r.Err))
		}
	}
	return errors.Join(errs...)
}

// Inlets notices files that are each from one inlet, but not from the same.
// The zero Inlets has seen none.
type Inlets struct{ heights, positions map[string]string }

// Add notes a file's height and valve position, where it has them.
func (in *Inlets) Add(path, height, position string) {
	if in.heights == nil {
		in.heights, in.positions = map[string]string{}, map[string]string{}
	}
	if height != "" && in.heights[height] == "" {
		in.heights[height] = path
	}
	if position != "" && in.positions[position] == "" {
		in.positions[position] = path
	}
}

// Warnings tells of the differences.
func (in *Inlets) Warnings() (warnings []string) {
	list := func(files map[string]string) string {
		var items []string
		for _, inlet := range slices.Sorted(maps.Keys(files)) {
			items = append(items, inlet+" in "+files[inlet])
		}
		return strings.Join(items, ", ")
	}
	if len(in.heights) > 1 {
		warnings = append(warnings, "the files are from different heights ("+list(in.heights)+"), and all are used: choose with height, or set height: all")
	}
	if len(in.positions) > 1 {
		warnings = append(warnings, "the files are from different valve positions ("+list(in.positions)+"), and all are used as air: choose with valve: {air: […]}")
	}
	return warnings
}
