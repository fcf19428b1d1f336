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
	"github.com/ffco2/ffco2/internal/results"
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
	turn
	view    *stream.View
	entries map[entryKey]*entry
}

type entryKey struct {
	station string
	choice
}

type entry struct {
	report     *report.Report
	position   uint64 // of the last message that bears on it
	newest     time.Time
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
	return &cache{view: view, turn: newTurn(), entries: map[entryKey]*entry{}}
}

// turn is a lock that a request can stop waiting for.
type turn chan struct{}

func newTurn() turn { return make(turn, 1) }

func (t turn) lock(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) unlock() { <-t }

// wanted names a report.
type wanted struct {
	partition.Settings
	choice choice
	newest time.Time // with which the choice's Range ends, if it has one
}

func (c *cache) report(ctx context.Context, s wanted) (*report.Report, error) {
	if err := c.lock(ctx); err != nil {
		return nil, err
	}
	defer c.unlock()
	e, err := c.fresh(ctx, s)
	if err != nil {
		return nil, err
	}
	return e.report, nil
}

// draw gives a figure: in the version asked for if that is at hand, and else the newest.
func (c *cache) draw(ctx context.Context, s wanted, key drawingKey, version string) (d drawing, err error) {
	if err := c.lock(ctx); err != nil {
		return d, err
	}
	defer c.unlock()
	e := c.entries[s.key()]
	if e == nil || e.report.Figure(key.name) == nil || e.report.Figure(key.name).Version != version {
		if e, err = c.fresh(ctx, s); err != nil {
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

func (s wanted) key() entryKey {
	if methods := report.Methods(s.Settings); len(methods) > 0 {
		s.choice.Method = cmp.Or(s.choice.Method, methods[0])
	}
	return entryKey{s.Station, s.choice}
}

// read gives a station with no more readings than a span needs.
func (s wanted) read(ctx context.Context, view *stream.View, span results.Span) (results.Station, error) {
	record, err := view.Read(ctx, s.Station, stream.EndOfTime)
	if err != nil {
		return results.Station{}, err
	} else if !record.Newest.IsZero() && record.Newest.Before(span.From) {
		span.From = record.Newest // or a report would say that the station has no readings at all
	}
	station, err := query.Since(ctx, view, s.Settings, span.From)
	if method := s.choice.Method; err == nil && method != "" && !slices.Contains(report.Methods(station.Calibration.Settings), method) {
		err = notFound(fmt.Sprintf("%s has no method %q.", s.Station, method))
	}
	return station, err
}

func (c *cache) fresh(ctx context.Context, s wanted) (*entry, error) {
	position, err := c.view.LastMessage(ctx, s.Station, s.Stations())
	if err != nil {
		return nil, err
	}
	key, began := s.key(), time.Now()
	old := c.entries[key]
	if old != nil && (old.position == position && old.newest.Equal(s.newest) || began.Sub(old.made) < min(restFactor*old.cost, longestRest)) {
		old.used = began
		return old, nil
	}
	span := s.choice.span(s.newest)
	station, err := s.read(ctx, c.view, span)
	if err != nil {
		return nil, err
	}
	e := &entry{position: position, newest: s.newest, used: began, drawings: map[drawingKey]drawing{}}
	if e.report, err = report.New(ctx, station, span, s.choice.Method); err != nil {
		return nil, err
	}
	if figures := e.report.Figures; span != allTime && figures[0].Name == "recent" {
		figures[0], figures[1] = figures[1], figures[0] // the range that was asked for comes first
	}
	shown := s.choice
	shown.Method = e.report.Method
	for _, f := range e.report.Figures {
		f.Query = shown.query()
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
