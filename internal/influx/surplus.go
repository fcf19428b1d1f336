package influx

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
)

// Tally counts the values that were written, by measurement and field.
type Tally map[string]map[string]int

// Knows reports whether InfluxDB's index has any hour of a station.
func (db *DB) Knows(ctx context.Context, station string) (bool, error) {
	answer, err := db.query(ctx, station, `SHOW TAG VALUES FROM "partition", "reading" WITH KEY = "station" WHERE "station" = $station`)
	return err == nil && len(answer[0].Values) > 0, err
}

// Surplus names the measurements that hold more in a station's span than was
// written. The tallies are of writes that cover the span once, to the same measurements.
func (db *DB) Surplus(ctx context.Context, station string, span results.Span, tallies ...Tally) (surplus []string, err error) {
	names := slices.Sorted(maps.Keys(tallies[0]))
	counting := make([]string, len(names))
	for i, name := range names {
		counting[i] = "SELECT count(*) " + scope(name, span)
	}
	stored, err := db.query(ctx, station, counting...)
	if err != nil {
		return nil, err
	}
	for i, name := range names {
		if stored[i].exceeds(name, tallies) {
			surplus = append(surplus, name)
		}
	}
	return surplus, nil
}

func (counts series) exceeds(measurement string, tallies []Tally) bool {
	for _, row := range counts.Values {
		for i, column := range counts.Columns[1:] {
			written := 0
			for _, tally := range tallies {
				written += tally[measurement][strings.TrimPrefix(column, "count_")]
			}
			if n, err := strconv.Atoi(string(row[i+1])); err == nil && n > written {
				return true
			}
		}
	}
	return false
}
