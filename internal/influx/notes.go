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

// Claim says which log a station's points belong to.
type Claim struct {
	Owner string // empty if none has claimed them
	Guest string // another log that has written since the owner last looked
	at    time.Time
}

// Claim gives a station's newest claim.
func (db *DB) Claim(ctx context.Context, station string) (Claim, error) {
	rows, err := db.Select(ctx, station, `SELECT "owner", "guest" FROM "`+notes+`" WHERE "station" = $station ORDER BY time DESC LIMIT 1`)
	if err != nil || len(rows) == 0 {
		return Claim{}, err
	}
	return Claim{Owner: rows[0][1], Guest: rows[0][2], at: rows[0].Time()}, nil
}

// SetClaim stores a claim that was read and changed. It becomes the newest even where clocks differ.
func (db *DB) SetClaim(ctx context.Context, station string, c Claim) error {
	at := time.Unix(max(time.Now().Unix(), c.at.Unix()), 0)
	return db.writeNote(ctx, station, at, map[string]string{"owner": c.Owner, "guest": c.Guest})
}

// checkRoundTrip proves that what is written is what is read. If it were not,
// a delete would take points from a bucket that never gets them back.
func (db *DB) checkRoundTrip(ctx context.Context, station string) error {
	// One proof may be overwritten by that of another worker, while a station changes hands.
	for range 3 {
		if proved, err := db.returnsProof(ctx, station); err != nil || proved {
			return err
		}
	}
	return SetupError{fmt.Errorf("InfluxDB at %s does not return what is written to the bucket %s, so nothing is deleted from it: "+
		"/write and /query must reach the same server and bucket", db.URL, db.Bucket)}
}

func (db *DB) returnsProof(ctx context.Context, station string) (bool, error) {
	// Checks overwrite each other for a while, yet are young enough for any retention.
	proof, at := rand.Text(), time.Now().Truncate(30*time.Minute)
	if err := db.writeNote(ctx, station, at, map[string]string{"check": proof}); err != nil {
		return false, err
	}
	answer, err := db.query(ctx, station, `SELECT "check" `+scope(notes, results.Span{From: at, To: at.Add(time.Second)}))
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(answer[0].Values, func(row []cell) bool { return answer[0].cell(row, "check") == proof }), nil
}
