package influx

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
)

// Tally is what a write gave each measurement.
type Tally map[string]written

type written struct {
	footprint
	counts map[string]int // of values, by field
}

// Knows reports whether InfluxDB's index has any result or reading of a station.
func (db *DB) Knows(ctx context.Context, station string) (bool, error) {
	answer, err := db.query(ctx, station, `SHOW TAG VALUES FROM "partition", "reading", "flask", "calibration" WITH KEY = "station" WHERE "station" = $station`)
	return err == nil && len(answer[0].Values) > 0, err
}

// Surplus names the measurements that hold more in a station's span than was
// written. The tallies are of writes that cover the span once, to the same measurements.
func (db *DB) Surplus(ctx context.Context, station string, span results.Span, tallies ...Tally) (surplus []string, err error) {
	names := slices.Sorted(maps.Keys(tallies[0]))
	if len(names) == 0 {
		return nil, nil
	}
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
			sum := 0
			for _, tally := range tallies {
				sum += tally[measurement].counts[strings.TrimPrefix(column, "count_")]
			}
			if n, err := strconv.Atoi(string(row[i+1])); err == nil && n > sum {
				return true
			}
		}
	}
	return false
}
