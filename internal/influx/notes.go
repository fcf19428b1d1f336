package influx

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
)

// notes is the measurement for what the writer itself keeps in the bucket.
const notes = "ffco2_writer"

func (db *DB) writeNote(ctx context.Context, station string, at time.Time, fields map[string]string) error {
	table := results.Table{Name: notes, Len: 1, Columns: []results.Column{
		{Name: "time", Type: results.Stamp, Time: func(int) time.Time { return at }},
		{Name: "station", Type: results.Tag, Text: func(int) string { return station }},
	}}
	for name, value := range fields {
		table.Columns = append(table.Columns, results.Column{Name: name, Type: results.Text, Text: func(int) string { return value }})
	}
	_, err := db.post(ctx, newLayout(table).appendLine(nil, 0))
	return err
}

// checkRoundTrip proves that what is written is what is read. If it were not,
// a delete would take points from a bucket that never gets them back.
func (db *DB) checkRoundTrip(ctx context.Context, station string) error {
	// Checks overwrite each other for a while, yet are young enough for any retention.
	proof, at := rand.Text(), time.Now().Truncate(30*time.Minute)
	if err := db.writeNote(ctx, station, at, map[string]string{"check": proof}); err != nil {
		return err
	}
	answer, err := db.query(ctx, station, `SELECT "check" `+scope(notes, results.Span{From: at, To: at.Add(time.Second)}))
	if err != nil || slices.ContainsFunc(answer[0].Values, func(row []cell) bool { return answer[0].cell(row, "check") == proof }) {
		return err
	}
	return SetupError{fmt.Errorf("InfluxDB at %s does not return what is written to the bucket %s, so nothing is deleted from it: "+
		"/write and /query must reach the same server and bucket", db.URL, db.Bucket)}
}
