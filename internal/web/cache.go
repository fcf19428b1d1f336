package web

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	mostReports = 16
	// A report is made again only after this many times as long as it took to
	// make and draw, so that watching a busy station costs a tenth of a core.
	restFactor  = 10
	longestRest = time.Minute
)

// cache holds reports and their drawings until the log has news for them. It
// does one thing at a time, however many pages are open.
type cache struct {
	view    *stream.View
	turn    chan struct{} // a lock that a request can stop waiting for
	entries map[entryKey]*entry
}

type entryKey struct{ station, method string }

type entry struct {
	report     *report.Report
	position   uint64 // of the last message that bears on it
	made, used time.Time
	cost       time.Duration
	drawings   map[drawingKey]drawing
}

type drawingKey struct {
	name, format string
	width        report.Width
}

type drawing struct {
	version string
	body    []byte
}

func newCache(view *stream.View) *cache {
	return &cache{view: view, turn: make(chan struct{}, 1), entries: map[entryKey]*entry{}}
}

func (c *cache) lock(ctx context.Context) error {
	select {
	case c.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *cache) unlock() { <-c.turn }

// report gives a station's report. An empty method means its first.
func (c *cache) report(ctx context.Context, s partition.Settings, method string) (*report.Report, error) {
	if err := c.lock(ctx); err != nil {
		return nil, err
	}
	defer c.unlock()
	e, err := c.fresh(ctx, s, method)
	if err != nil {
		return nil, err
	}
	return e.report, nil
}

// draw gives a figure: in the version asked for if that is at hand, and else the newest.
func (c *cache) draw(ctx context.Context, s partition.Settings, method string, key drawingKey, version string) (d drawing, err error) {
	if err := c.lock(ctx); err != nil {
		return d, err
	}
	defer c.unlock()
	e := c.entries[keyOf(s, method)]
	if e == nil || e.report.Figure(key.name) == nil || e.report.Figure(key.name).Version != version {
		if e, err = c.fresh(ctx, s, method); err != nil {
			return d, err
		}
	}
	f := e.report.Figure(key.name)
	if f == nil {
		return d, notFound(fmt.Sprintf("%s has no figure %q, or nothing to draw in it.", s.Station, key.name))
	}
	if e.drawings[key].version != f.Version {
		began, paint := time.Now(), f.SVG
		if key.format == "png" {
			paint = f.PNG
		}
		e.drawings[key] = drawing{f.Version, paint(key.width)}
		e.cost += time.Since(began)
	}
	return e.drawings[key], nil
}

func keyOf(s partition.Settings, method string) entryKey {
	if methods := report.Methods(s); len(methods) > 0 {
		method = cmp.Or(method, methods[0])
	}
	return entryKey{s.Station, method}
}

func (c *cache) fresh(ctx context.Context, s partition.Settings, method string) (*entry, error) {
	position, err := c.view.LastMessage(ctx, s.Station, s.Stations())
	if err != nil {
		return nil, err
	}
	key, began := keyOf(s, method), time.Now()
	old := c.entries[key]
	if old != nil && (old.position == position || began.Sub(old.made) < min(restFactor*old.cost, longestRest)) {
		old.used = began
		return old, nil
	}
	station, err := query.Current(ctx, c.view, s)
	if err != nil {
		return nil, err
	}
	if method != "" && !slices.Contains(report.Methods(station.Calibration.Settings), method) {
		return nil, notFound(fmt.Sprintf("%s has no method %q.", s.Station, method))
	}
	e := &entry{position: position, used: began, drawings: map[drawingKey]drawing{}}
	if e.report, err = report.New(ctx, station, allTime, method); err != nil {
		return nil, err
	}
	e.made, e.cost = time.Now(), time.Since(began)
	if old != nil {
		e.drawings = old.drawings // a new hour leaves most figures as they were
	}
	c.entries[key] = e
	if len(c.entries) > mostReports {
		delete(c.entries, slices.MinFunc(slices.Collect(maps.Keys(c.entries)), func(a, b entryKey) int {
			return c.entries[a].used.Compare(c.entries[b].used)
		}))
	}
	return e, nil
}
