package results

import (
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

// Tanks is tanks.csv.
func Tanks(station string, r []partition.TankRun) Table {
	return Table{"tank", len(r), []Column{
		constant("station", Tag, station),
		text("id", Tag, func(i int) string { return r[i].ID }),
		text("species", Tag, func(i int) string { return r[i].Species.String() }),
		moment("start", Stamp, func(i int) time.Time { return r[i].Start }),
		moment("end", Time, func(i int) time.Time { return r[i].End }),
		text("role", Text, func(i int) string {
			if r[i].Target {
				return "target"
			}
			return "standard"
		}),
		number("raw", func(i int) float64 { return r[i].Raw }),
		number("sd", func(i int) float64 { return r[i].SD }),
		count("n", func(i int) int { return r[i].N }),
		number("assigned", func(i int) float64 { return r[i].Assigned }),
		number("value", func(i int) float64 { return r[i].Value }),
		number("miss", func(i int) float64 { return r[i].Value - r[i].Assigned }),
		number("goal", func(i int) float64 { return r[i].Goal }),
		text("reason", Text, func(i int) string { return r[i].Reason }),
	}}
}

// TankTable gives a span's rows of tanks.csv.
func (s Station) TankTable(span Span) Table {
	return Tanks(s.ID(), s.Calibration.Settings.TankRuns(s.Records, span.From, span.To))
}

// MeasuredTables gives what InfluxDB holds of a span's measurements. A station
// that has never had a run of a tank is spared the queries for them.
func (s Station) MeasuredTables(span Span) []Table {
	if s.Records[s.ID()].Tanks == nil {
		return []Table{s.ReadingTable(span)}
	}
	return []Table{s.ReadingTable(span), s.TankTable(span)}
}
