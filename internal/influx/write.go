package influx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	influxhttp "github.com/influxdata/influxdb-client-go/v2/api/http"

	"github.com/ffco2/ffco2/internal/results"
)

// Refusal is the error for points that InfluxDB will never take. All other
// points of the same call have been stored.
type Refusal struct {
	Reason string
	Points []string // in line protocol
}

func (r *Refusal) Error() string { return r.Reason }

// Replace makes a station's span hold the tables' rows, and nothing else.
//
// A write merges fields, and cannot take one away. So the span is counted
// afterwards, and one that holds more than was written is deleted and written
// again. That needs no memory of what was there: after a crash at any point, the
// same call mends the span.
func (db *DB) Replace(ctx context.Context, station string, span results.Span, tables ...results.Table) error {
	layouts, counting := make([]*layout, len(tables)), make([]string, len(tables))
	size := 0
	for _, t := range tables {
		size += 16 * t.Len * len(t.Columns)
	}
	lines := make([]byte, 0, size)
	for i, t := range tables {
		layouts[i], counting[i] = newLayout(t), "SELECT count(*) "+scope(t.Name, span)
		lines = layouts[i].appendLines(lines, span)
	}
	refused, err := db.write(ctx, lines)
	if err != nil {
		return err
	}
	stored, err := db.query(ctx, station, counting...)
	if err != nil {
		return err
	}
	for i, l := range layouts {
		if !l.surplus(stored[i]) {
			continue
		}
		if _, err := db.query(ctx, station, "DELETE "+scope(l.Name, span)); err != nil {
			return err
		}
		again, err := db.write(ctx, l.appendLines(nil, span))
		if err != nil {
			return err
		}
		refused = cmp.Or(again, refused)
	}
	return db.findRefused(ctx, refused, station, span, tables)
}

// Add writes a table's rows, and leaves other points as they are.
func (db *DB) Add(ctx context.Context, station string, span results.Span, table results.Table) error {
	refused, err := db.write(ctx, Lines(span, table))
	if err != nil {
		return err
	}
	return db.findRefused(ctx, refused, station, span, []results.Table{table})
}

func (l *layout) surplus(stored series) bool {
	for _, row := range stored.Values {
		for i, column := range stored.Columns[1:] {
			name, written := strings.TrimPrefix(column, "count_"), 0
			if field := slices.IndexFunc(l.fields, func(c results.Column) bool { return c.Name == name }); field >= 0 {
				written = l.counts[field]
			}
			if n, err := strconv.Atoi(string(row[i+1])); err == nil && n > written {
				return true
			}
		}
	}
	return false
}

// A proxy's 400 says none of this, and is a fault to wait out like any other.
var aboutPoints = regexp.MustCompile(`partial write|type conflict|unable to parse|retention policy`)

// write gives the server's reason if it refused some of the lines.
func (db *DB) write(ctx context.Context, lines []byte) (refused string, err error) {
	if len(lines) == 0 {
		return "", nil
	}
	// The blocking writer, because the other drops points when its buffer is full.
	err = db.client.WriteAPIBlocking(db.Org, db.Bucket).WriteRecord(ctx, string(lines))
	var failure *influxhttp.Error
	if err == nil || !errors.As(err, &failure) {
		return "", err
	}
	err = db.explain(ctx, "writing to", failure.StatusCode, err)
	switch failure.StatusCode {
	case http.StatusBadRequest, http.StatusUnprocessableEntity:
		if !aboutPoints.MatchString(err.Error()) {
			return "", err
		}
	case http.StatusRequestEntityTooLarge:
	default:
		return "", err
	}
	half := bytes.LastIndexByte(lines[:len(lines)/2], '\n') + 1
	if half == 0 {
		half = bytes.IndexByte(lines, '\n') + 1
	}
	if half == len(lines) || strings.Contains(err.Error(), "partial write") {
		return err.Error(), nil
	}
	// The good lines were turned away with the bad, so they are sent apart.
	first, err := db.write(ctx, lines[:half])
	if err != nil {
		return "", err
	}
	second, err := db.write(ctx, lines[half:])
	return cmp.Or(first, second), err
}

// findRefused reads back which points are not there, as the server names only the first.
func (db *DB) findRefused(ctx context.Context, reason, station string, span results.Span, tables []results.Table) error {
	if reason == "" {
		return nil
	}
	differences, err := db.Compare(ctx, station, span, tables...)
	if err != nil {
		return err
	}
	refusal := &Refusal{Reason: reason}
	for _, d := range differences {
		if d.Line != "" {
			refusal.Points = append(refusal.Points, d.Line)
		}
	}
	return refusal
}
