package results

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Means is means.csv: the columns of partition.csv, and what the mean covers.
func Means(c *partition.Calibration, m []means.Mean) Table {
	hours := make([]partition.Hour, len(m))
	for i := range m {
		hours[i] = m[i].Hour
	}
	// Columns keep their places, so those that hours have gained follow the mean's own.
	columns := Hours(c, hours).Columns
	later := slices.IndexFunc(columns, func(c Column) bool { return c.Name == "smoke" })
	return Table{"mean", len(m), slices.Concat(columns[:later], []Column{
		moment("end", Time, func(i int) time.Time { return m[i].End }),
		count("n", func(i int) int { return m[i].N }),
		count("bio_n", func(i int) int { return m[i].BioN }),
		number("coverage", func(i int) float64 { return m[i].Coverage }),
	}, columns[later:])}
}

// WriteMeans writes a span's rows of means.csv, without the header.
func (s Station) WriteMeans(ctx context.Context, w io.Writer, span Span, o means.Options) error {
	averager := means.Averager{Options: o}
	var rows []means.Mean
	for _, piece := range s.Split(span) {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows = append(rows, averager.Add(s.Hours(piece))...)
	}
	return Means(s.Calibration, append(rows, averager.Flush()...)).WriteRows(w)
}
