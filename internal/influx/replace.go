package influx

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/internal/results"
)

// InfluxDB copies a series' whole cache for each query, however short its span,
// so pieces are counted together: as many as it answers well within a timeout.
const piecesPerCount = 16

// fieldCounts is how many values each field of a measurement has.
type fieldCounts map[string]int

// Replace makes the pieces' spans of a station hold their rows, and nothing else.
// The pieces that have a measurement must adjoin, in the order of time.
//
// A write merges fields, and cannot take one away. So all pieces are written
// first, which makes the new values visible, and are then counted. One that has
// stale fields is deleted and written again. Nothing is remembered between
// calls: after a crash at any point, the same call mends the spans.
func (db *DB) Replace(ctx context.Context, station string, pieces iter.Seq[Piece]) (points int, err error) {
	all, err := db.writeAll(ctx, pieces)
	if err != nil {
		return 0, err
	}
	stale, err := db.findStale(ctx, station, all)
	if err != nil {
		return 0, err
	}
	if slices.ContainsFunc(stale, func(measurements []string) bool { return len(measurements) > 0 }) {
		if err := db.checkRoundTrip(ctx, station); err != nil {
			return 0, err
		}
	}
	for i, measurements := range stale {
		if len(measurements) == 0 {
			continue
		}
		if err := db.rewrite(ctx, station, all[i], measurements); err != nil {
			return 0, err
		}
	}
	return db.stored(ctx, station, all)
}

// findStale gives, for each piece, the measurements in which it has stale fields.
func (db *DB) findStale(ctx context.Context, station string, all []*written) ([][]string, error) {
	stale := make([][]string, len(all))
	var group errgroup.Group
	group.SetLimit(requestsAtOnce)
	for first := 0; first < len(all); first += piecesPerCount {
		together := all[first:min(first+piecesPerCount, len(all))]
		group.Go(func() (err error) {
			stale[first], err = db.overcounted(ctx, station, together...)
			if len(stale[first]) == 0 || len(together) == 1 {
				return err
			}
			for i := 0; i < len(together) && err == nil; i++ {
				stale[first+i], err = db.overcounted(ctx, station, together[i])
			}
			return err
		})
	}
	return stale, group.Wait()
}

// overcounted names the measurements that hold more values in the pieces' span than were written.
func (db *DB) overcounted(ctx context.Context, station string, pieces ...*written) (measurements []string, err error) {
	spans, sums := map[string]results.Span{}, map[string]fieldCounts{}
	for _, p := range pieces {
		for name, counts := range p.counts {
			if sums[name] == nil {
				spans[name], sums[name] = p.Span, fieldCounts{}
			}
			spans[name] = results.Span{From: spans[name].From, To: p.To}
			for field, n := range counts {
				sums[name][field] += n
			}
		}
	}
	names := slices.Sorted(maps.Keys(sums))
	statements := make([]string, len(names))
	for i, name := range names {
		statements[i] = "SELECT count(*) " + scope(name, spans[name])
	}
	stored, err := db.query(ctx, station, statements...)
	for i := range stored {
		if stored[i].exceeds(sums[names[i]]) {
			measurements = append(measurements, names[i])
		}
	}
	return measurements, err
}

func (counts series) exceeds(want fieldCounts) bool {
	for _, row := range counts.Values {
		for i, column := range counts.Columns[1:] {
			if n, err := strconv.Atoi(string(row[i+1])); err == nil && n > want[strings.TrimPrefix(column, "count_")] {
				return true
			}
		}
	}
	return false
}

// rewrite deletes some measurements of a piece, and writes them again.
func (db *DB) rewrite(ctx context.Context, station string, w *written, measurements []string) error {
	tables, err := w.Tables()
	if err != nil {
		return err
	}
	for _, t := range tables {
		if !slices.Contains(measurements, t.Name) {
			continue
		}
		if _, err := db.run(ctx, "write", station, "DELETE "+scope(t.Name, w.Span)); err != nil {
			return err
		}
		refused, err := db.write(ctx, Lines(w.Span, t))
		if err != nil {
			return err
		}
		w.refused = cmp.Or(refused, w.refused)
	}
	// InfluxDB 1.8 deletes from its cache and its files, but not from what is on its way between them.
	left, err := db.overcounted(ctx, station, w)
	if len(left) > 0 {
		return errors.New("InfluxDB still holds values that it was asked to delete from " + left[0])
	}
	return err
}

// Remove deletes a station's span of some measurements, and last its claim.
func (db *DB) Remove(ctx context.Context, station string, span results.Span, measurements ...string) error {
	for _, name := range append(measurements, notes) {
		held, err := db.Holds(ctx, name, station, span)
		if held {
			if err = db.checkRoundTrip(ctx, station); err == nil {
				_, err = db.run(ctx, "write", station, "DELETE "+scope(name, span))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}
