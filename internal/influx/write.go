package influx

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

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
// afterwards, unless the ledger vouches for it, and one that holds more than was
// written is deleted and written again. That needs nothing on disk: after a crash
// at any point, the same call mends the span. After an error the ledger must forget.
func (db *DB) Replace(ctx context.Context, ledger *Ledger, station string, span results.Span, tables ...results.Table) error {
	tally, refused, err := db.Put(ctx, span, tables...)
	if err != nil {
		return err
	}
	tally = ledger.Enter(span, tally)
	surplus, err := db.Surplus(ctx, station, span, tally)
	if err != nil {
		return err
	}
	for _, t := range tables {
		if !slices.Contains(surplus, t.Name) {
			continue
		}
		if _, err := db.query(ctx, station, "DELETE "+scope(t.Name, span)); err != nil {
			return err
		}
		_, again, err := db.Put(ctx, span, t)
		if err != nil {
			return err
		}
		refused = cmp.Or(again, refused)
	}
	if len(surplus) > 0 {
		// InfluxDB 1.8 deletes from its cache and its files, but not from what is on its way between them.
		if surplus, err = db.Surplus(ctx, station, span, tally); err != nil {
			return err
		} else if len(surplus) > 0 {
			return errors.New("InfluxDB still holds values that it was asked to delete from " + surplus[0])
		}
	}
	if refused == "" { // else a refused value may hide one that is left over
		ledger.Confirm(span, tally)
	}
	return db.findRefused(ctx, refused, station, span, tables)
}

// Add writes a table's rows, and leaves other points as they are.
func (db *DB) Add(ctx context.Context, station string, span results.Span, table results.Table) error {
	_, refused, err := db.Put(ctx, span, table)
	if err != nil {
		return err
	}
	return db.findRefused(ctx, refused, station, span, []results.Table{table})
}

// Put writes the tables' rows in a span over what is there. It gives the
// server's reason if it refused some.
func (db *DB) Put(ctx context.Context, span results.Span, tables ...results.Table) (tally Tally, refused string, err error) {
	buffer := buffers.Get().(*[]byte)
	*buffer, tally = appendTables((*buffer)[:0], span, tables)
	if refused, err = db.write(ctx, *buffer); refused == "" && err == nil {
		buffers.Put(buffer) // a failed request may still be reading it
	}
	return tally, refused, err
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// A proxy's 400 says none of this, and is a fault to wait out like any other.
var aboutPoints = regexp.MustCompile(`partial write|type conflict|unable to parse|retention policy`)

// write gives the server's reason if it refused some of the lines.
func (db *DB) write(ctx context.Context, lines []byte) (refused string, err error) {
	if len(lines) == 0 {
		return "", nil
	}
	// Of the client's writers, one drops points when its buffer is full, and the other needs a copy of them.
	service := db.client.HTTPService()
	address := service.ServerAPIURL() + "write?" + url.Values{"org": {db.Org}, "bucket": {db.Bucket}, "precision": {"s"}}.Encode()
	failure := service.DoPostRequest(ctx, address, bytes.NewReader(lines), nil, func(r *http.Response) error { return r.Body.Close() })
	if failure == nil {
		return "", nil
	}
	err = db.explain(ctx, "writing to", failure.StatusCode, failure)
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
