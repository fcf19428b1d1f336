package influx

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/results"
)

const (
	requestsAtOnce   = 3
	maxRefusedPoints = 100
)

// Piece is as much of a station as is written in one request.
type Piece struct {
	results.Span
	// Tables computes the rows. It is called again if they are needed again, so
	// that a long record is never in memory at once. Its error ends the write.
	Tables func() ([]results.Table, error)
}

// Refusal is the error for points that InfluxDB will never take. All other
// points of the same call have been stored.
type Refusal struct {
	Reason string
	Count  int
	Points []string // the first of them, in line protocol
}

func (r *Refusal) Error() string { return r.Reason }

// written is a piece that InfluxDB has answered.
type written struct {
	Piece
	points  int
	counts  map[string]fieldCounts // by measurement
	refused string                 // the server's reason, if it refused some points
}

// Add writes pieces of a station over what is there, and deletes nothing.
// It gives the number of points that were stored.
func (db *DB) Add(ctx context.Context, station string, pieces iter.Seq[Piece]) (points int, err error) {
	all, err := db.writeAll(ctx, pieces)
	if err != nil {
		return 0, err
	}
	return db.stored(ctx, station, all)
}

var buffers = sync.Pool{New: func() any { return new([]byte) }}

func (db *DB) writeAll(ctx context.Context, pieces iter.Seq[Piece]) (all []*written, err error) {
	// One failure does not cancel the other requests: they could then land later.
	group, healthy := errgroup.WithContext(ctx)
	group.SetLimit(requestsAtOnce)
	defer func() { err = cmp.Or(group.Wait(), err) }()
	for p := range pieces {
		tables, err := p.Tables()
		if err = cmp.Or(err, healthy.Err()); err != nil {
			return nil, err
		}
		w, buffer := &written{Piece: p}, buffers.Get().(*[]byte)
		*buffer, w.counts = appendTables((*buffer)[:0], p.Span, tables)
		w.points = bytes.Count(*buffer, []byte{'\n'})
		all = append(all, w)
		group.Go(func() (err error) {
			w.refused, err = db.write(ctx, *buffer)
			if w.refused == "" && err == nil {
				buffers.Put(buffer) // a failed request may still be reading it
			}
			return err
		})
	}
	return all, nil
}

// post does without the client's writers: they know only the API of 2.x, and one drops points when its buffer is full.
func (db *DB) post(ctx context.Context, lines []byte) (response, error) {
	return db.request(ctx, "write", "/write?"+url.Values{"db": {db.Bucket}, "precision": {"s"}}.Encode(), "text/plain; charset=utf-8", lines)
}

// A proxy's 400 says none of this, and is a fault to wait out like any other.
var aboutPoints = regexp.MustCompile(`partial write|type conflict|unable to parse|retention policy`)

// write gives the server's reason if it refused some of the lines.
func (db *DB) write(ctx context.Context, lines []byte) (refused string, err error) {
	if len(lines) == 0 {
		return "", nil
	}
	r, err := db.post(ctx, lines)
	switch r.status {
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

// stored gives the number of points that InfluxDB took. It reads back which were
// refused, as the server names only the first.
func (db *DB) stored(ctx context.Context, station string, all []*written) (points int, err error) {
	refusal := &Refusal{}
	for _, w := range all {
		points += w.points
		if w.refused == "" {
			continue
		}
		tables, err := w.Tables()
		if err != nil {
			return 0, err
		}
		differences, err := db.Compare(ctx, station, w.Span, tables...)
		if err != nil {
			return 0, err
		}
		refusal.Reason = cmp.Or(refusal.Reason, w.refused)
		for _, d := range differences {
			if d.Kind != Extra {
				refusal.Count++
				refusal.Points = append(refusal.Points, d.Line)
			}
		}
		refusal.Points = refusal.Points[:min(refusal.Count, maxRefusedPoints)]
	}
	if refusal.Reason == "" {
		return points, nil
	}
	return max(points-refusal.Count, 0), refusal
}
