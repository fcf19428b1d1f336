package results

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Station is all that a station's results follow from.
type Station struct {
	Calibration *partition.Calibration
	Records     partition.Records
}

// Span is the hours that start in [From, To).
type Span struct{ From, To time.Time }

// Empty reports whether the span holds no time.
func (s Span) Empty() bool { return !s.From.Before(s.To) }

// Holds reports whether a time lies in the span.
func (s Span) Holds(t time.Time) bool { return !t.Before(s.From) && t.Before(s.To) }

// InfluxData advises about this many points a write.
const rowsAtOnce = 5000

// ID is the station's id.
func (s Station) ID() string { return s.Calibration.Settings.Station }

// Split cuts a span into pieces of a size to compute and write at once, oldest first.
func (s Station) Split(span Span) (pieces []Span) {
	readings := obs.Between(s.Records[s.ID()].Readings, span.From, span.To)
	step := rowsAtOnce / max(len(s.Calibration.Settings.Methods), 1)
	for i := step; i < len(readings); i += step {
		pieces = append(pieces, Span{span.From, readings[i].Start})
		span.From = readings[i].Start
	}
	return append(pieces, span)
}

// Hours computes a span's rows.
func (s Station) Hours(span Span) []partition.Hour {
	return s.Calibration.Hours(s.Records, span.From, span.To)
}

// HourTable gives a span's rows of partition.csv.
func (s Station) HourTable(span Span) Table { return Hours(s.Calibration, s.Hours(span)) }

// ReadingTable gives a span's readings, on the scale of the tanks or corrections.
func (s Station) ReadingTable(span Span) Table {
	return Readings(s.ID(), s.Calibration.Settings.Readings(s.Records, span.From, span.To))
}

// HourlyTables gives what InfluxDB holds for each hour of a span.
func (s Station) HourlyTables(span Span) []Table {
	return append([]Table{s.HourTable(span)}, s.MeasuredTables(span)...)
}

// CalibrationTables gives what InfluxDB holds of the calibration.
func (s Station) CalibrationTables() []Table {
	return []Table{Flasks(s.Calibration), Parameters(s.Calibration)}
}

// WriteHours writes a span's rows of partition.csv, without the header.
func (s Station) WriteHours(ctx context.Context, w io.Writer, span Span) error {
	for _, piece := range s.Split(span) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := s.HourTable(piece).WriteRows(w); err != nil {
			return err
		}
	}
	return nil
}

// Within gives a calibration with only the flasks that start in a span, and the
// parameters that serve it. A first or last period serves the hours beyond it too.
func Within(c *partition.Calibration, span Span) *partition.Calibration {
	starts := map[[2]string][]time.Time{}
	for _, p := range c.Parameters {
		key := [2]string{p.Method, p.Name}
		starts[key] = append(starts[key], p.From)
	}
	return &partition.Calibration{
		ID: c.ID, Settings: c.Settings,
		Flasks: slices.DeleteFunc(slices.Clone(c.Flasks), func(f partition.Flask) bool { return !span.Holds(f.Start) }),
		Parameters: slices.DeleteFunc(slices.Clone(c.Parameters), func(p partition.Parameter) bool {
			others := starts[[2]string{p.Method, p.Name}]
			return !p.From.Before(span.To) && slices.ContainsFunc(others, p.From.After) ||
				!p.To.After(span.From) && slices.ContainsFunc(others, p.From.Before)
		}),
	}
}
