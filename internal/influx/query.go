package influx

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
)

// series is the answer to one statement.
type series struct {
	Columns []string
	Values  [][]cell
	Partial bool
}

// cell is a value as text. Null and empty text are both empty.
type cell string

func (c *cell) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(c))
	}
	if data[0] != 'n' {
		*c = cell(data)
	}
	return nil
}

// scope is the end of a statement about a span of the station that is bound to the query.
func scope(measurement string, span results.Span) string {
	return fmt.Sprintf(`FROM "%s" WHERE "station" = $station AND time >= %d AND time < %d`, measurement, span.From.UnixNano(), span.To.UnixNano())
}

func (s series) cell(row []cell, column string) string {
	if i := slices.Index(s.Columns, column); i >= 0 && i < len(row) {
		return string(row[i])
	}
	return ""
}

// query runs statements that read, and gives a series for each.
func (db *DB) query(ctx context.Context, station string, statements ...string) ([]series, error) {
	list, err := db.run(ctx, "read", station, strings.Join(statements, ";"))
	if err != nil && len(statements) > 1 && strings.HasSuffix(err.Error(), "not executed") {
		_, cause := db.query(ctx, "", anyReading) // 2.x gives the cause only for a single statement
		return nil, cmp.Or(cause, err)
	}
	if isUnknownBucket(err) {
		// 2.x says the same of a bucket that the token may only write to. An empty write tells them apart.
		if r, err := db.post(ctx, nil); r.status == http.StatusNotFound {
			return nil, fmt.Errorf("the bucket %s %w in InfluxDB at %s, or %s has no right to it", db.Bucket, errNoBucket, db.URL, db.tokenName())
		} else if err != nil && r.status != http.StatusBadRequest {
			return nil, err
		}
		list, err = db.run(ctx, "read", station, strings.Join(statements, ";")) // another worker may just have made it
	}
	switch {
	case isUnknownBucket(err):
		return nil, SetupError{db.explain(ctx, "using", db.lacks("read"))}
	case err == nil && len(list) != len(statements):
		return nil, db.explain(ctx, "querying", fmt.Errorf("%d of %d statements were answered", len(list), len(statements)))
	}
	return list, err
}

var errNoBucket = errors.New("was not found")

func isUnknownBucket(err error) bool {
	return err != nil && (strings.Contains(err.Error(), "database not found") || strings.Contains(err.Error(), "default retention policy not set"))
}

// run gives the series that are answered. 2.x answers none for a DELETE that has worked.
func (db *DB) run(ctx context.Context, right, station, statements string) ([]series, error) {
	params, err := json.Marshal(map[string]string{"station": station})
	if err != nil {
		return nil, err
	}
	form := url.Values{"db": {db.Bucket}, "epoch": {"ns"}, "q": {statements}, "params": {string(params)}}
	r, err := db.request(ctx, right, "/query", "application/x-www-form-urlencoded", []byte(form.Encode()))
	if err != nil {
		return nil, err
	}
	list, err := decodeAnswer(r.body)
	if err != nil {
		return nil, db.explain(ctx, "querying", err)
	}
	return list, nil
}

func decodeAnswer(body []byte) ([]series, error) {
	var answer struct {
		Error   string
		Results []struct {
			Error  string
			Series []series
		}
	}
	if err := json.Unmarshal(body, &answer); err != nil {
		return nil, fmt.Errorf("the answer is not InfluxDB's: %w", err)
	} else if answer.Error != "" {
		return nil, errors.New(answer.Error)
	}
	list := make([]series, len(answer.Results))
	for i, r := range answer.Results {
		if r.Error != "" {
			return nil, errors.New(r.Error)
		}
		if len(r.Series) > 0 {
			list[i] = r.Series[0]
		}
		if list[i].Partial {
			return nil, errors.New("the answer was cut short: set max-row-limit to 0")
		}
	}
	return list, nil
}

// Holds reports whether a measurement has any point of a station in a span.
func (db *DB) Holds(ctx context.Context, measurement, station string, span results.Span) (bool, error) {
	answer, err := db.query(ctx, station, "SELECT * "+scope(measurement, span)+" LIMIT 1")
	return err == nil && len(answer[0].Values) > 0, err
}

// Knows reports whether InfluxDB's index has any result or reading of a station.
func (db *DB) Knows(ctx context.Context, station string) (bool, error) {
	answer, err := db.query(ctx, station, `SHOW TAG VALUES FROM "partition", "reading", "flask", "calibration" WITH KEY = "station" WHERE "station" = $station`)
	return err == nil && len(answer[0].Values) > 0, err
}
