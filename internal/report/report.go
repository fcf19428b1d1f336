// Package report draws a station's figures, and writes them with its tables as
// one HTML file. The status page shows the same report.
package report

import (
	"context"
	"slices"

	"github.com/ffco2/ffco2/internal/results"
)

// Report is a station's figures and tables. It keeps none of the hours, and is
// safe for concurrent use.
type Report struct {
	Station     string
	Method      string // whose hours are shown; empty for a station that only serves others
	Methods     []string
	Calibration string
	Period      string
	Span        results.Span // of Period

	Facts            []Fact
	Warnings, Advice []string
	Figures          []*Figure
	Tables           []Table
}

// Fact is a headline figure.
type Fact struct {
	Name, Value string
	After       string // the unit or the uncertainty, set smaller
	Detail      string
}

// New makes the report of a station's hours and flasks within a span. An empty
// method means the first of Methods.
func New(ctx context.Context, of results.Station, span results.Span, method string) (*Report, error) {
	s, err := gather(ctx, of, span, method)
	if err != nil {
		return nil, err
	}
	r := &Report{Station: s.ID(), Methods: Methods(s.settings), Period: period(s.span), Span: s.span, Advice: s.Calibration.Advice}
	for _, w := range slices.Concat(of.Calibration.Settings.ScaleWarnings(of.Records, span.From), s.Calibration.Warnings) {
		r.Warnings = append(r.Warnings, w.Message)
	}
	if s.shown == nil {
		r.Figures = []*Figure{s.measurementsFigure()}
	} else {
		r.Method, r.Calibration, r.Facts = s.shown.name, s.Calibration.ID, s.facts()
		r.Figures = slices.DeleteFunc([]*Figure{
			s.recentFigure(), s.seriesFigure(), s.regressionFigure(), s.crossValidationFigure(), s.backgroundFigure(), s.cyclesFigure(), s.methodsFigure(),
		}, func(f *Figure) bool { return f == nil })
		r.Tables = slices.DeleteFunc([]Table{
			s.methodsTable(), s.reasonsTable(), s.parametersTable(), s.flasksTable(),
		}, func(t Table) bool { return len(t.Rows) == 0 })
	}
	if f := s.tanksFigure(); f != nil {
		r.Figures = append(r.Figures, f)
	}
	for _, f := range r.Figures {
		f.seal()
	}
	return r, nil
}

// Figure gives the figure of that name, or nil if there is none to draw.
func (r *Report) Figure(name string) *Figure {
	for _, f := range r.Figures {
		if f.Name == name && !f.Empty() {
			return f
		}
	}
	return nil
}

func period(span results.Span) string {
	const layout = "2 January 2006"
	if span.Empty() {
		return ""
	}
	from, to := span.From.Format(layout), span.To.Add(-1).Format(layout)
	if from == to {
		return from
	}
	return from + " to " + to
}
