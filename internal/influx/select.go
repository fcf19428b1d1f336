package influx

import (
	"context"
	"math"
	"strconv"
	"time"
)

// Row is a point as text: its time, and then the fields asked for.
type Row []string

// Time gives the time of the point.
func (r Row) Time() time.Time {
	nanos, _ := strconv.ParseInt(r[0], 10, 64) // the query asks for this form
	return time.Unix(0, nanos).UTC()
}

// Number gives a column's value, or NaN if it has none.
func (r Row) Number(column int) float64 {
	if value, err := strconv.ParseFloat(r[column], 64); err == nil {
		return value
	}
	return math.NaN()
}

// Select runs a statement that gives one series, with $station bound.
func (db *DB) Select(ctx context.Context, station, statement string) ([]Row, error) {
	answer, err := db.query(ctx, station, statement)
	if err != nil {
		return nil, err
	}
	rows := make([]Row, len(answer[0].Values))
	for i, point := range answer[0].Values {
		for _, value := range point {
			rows[i] = append(rows[i], string(value))
		}
	}
	return rows, nil
}
