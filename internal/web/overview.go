package web

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
)

const (
	longestOverviewRest = 15 * time.Second
	// Up to so many stations with results get a large plot each.
	fewStations = 2
	// From so many stations on, their names are listed above their rows.
	manyStations = 13
)

// board knows how the stations stand. All viewers share it.
type board struct {
	Source
	turn
	monitor *query.Monitor
	weeks   map[string]*week
	latest  overview
	rested  time.Time // when latest may be made again
}

// week is a station's last week. It is computed again only when the log has news for it.
type week struct {
	report.Glance
	position uint64
	drawings map[report.Width][]byte
}

type overview struct {
	Conditions query.Conditions // that are about no single station
	Rows       []row            // the worst first
}

type row struct {
	query.Station
	report.Glance
	Old bool // its newest values are not of the present
}

func newBoard(source Source) *board {
	return &board{Source: source, turn: newTurn(), monitor: query.NewMonitor(source.View, source.Config), weeks: map[string]*week{}}
}

func (b *board) standing(ctx context.Context, station config.Station) (query.Station, error) {
	status, err := b.monitor.Collect(ctx, []config.Station{station})
	if err != nil {
		return query.Station{}, err
	}
	return status.Stations[0], nil
}

// newest is the time with which a station's week, month and year end.
func newest(s query.Station) time.Time { return cmp.Or(s.NewestReading, s.NewestSample) }

func (b *board) overview(ctx context.Context) (overview, error) {
	if err := b.lock(ctx); err != nil {
		return overview{}, err
	}
	defer b.unlock()
	err := b.update(ctx)
	return b.latest, err
}

func (b *board) update(ctx context.Context) error {
	began := time.Now()
	if began.Before(b.rested) {
		return nil
	}
	status, err := b.monitor.Collect(ctx, b.Stations)
	if err != nil {
		return err
	}
	rows := make([]row, len(status.Stations))
	for i, s := range status.Stations {
		w, err := b.week(ctx, b.Stations[i], s.NewestReading, status.Position)
		if err != nil {
			return err
		}
		rows[i] = row{s, w.Glance, w.Newest != nil && time.Since(w.Newest.Time) > 24*time.Hour}
	}
	slices.SortStableFunc(rows, func(a, b row) int { return cmp.Or(query.WorstFirst(a.State, b.State), a.rank()-b.rank()) })
	cost := time.Since(began)
	status.Add(b.Problems(ctx)) // which mostly waits
	b.latest, b.rested = overview{status.Conditions, rows}, time.Now().Add(min(restFactor*cost, longestOverviewRest))
	return nil
}

// rank puts the stations with results before those that only serve them.
func (r row) rank() int {
	if r.BackgroundOnly {
		return 1
	}
	return 0
}

// week is given the newest reading as it was at a position, or later.
func (b *board) week(ctx context.Context, station config.Station, newest time.Time, position uint64) (*week, error) {
	last, err := b.View.LastMessage(ctx, station.Station, station.Stations())
	if old := b.weeks[station.Station]; err != nil || old != nil && last <= old.position {
		return old, err
	}
	w := &week{position: position, drawings: map[report.Width][]byte{}}
	if !newest.IsZero() {
		span := choice{Range: "week"}.span(newest)
		current, err := query.Since(ctx, b.View, station.Settings, span.From)
		if err != nil {
			return nil, err
		}
		w.Glance = report.NewGlance(current, span)
	}
	b.weeks[station.Station] = w
	return w, nil
}

// draw gives the plot of a station's row.
func (b *board) draw(ctx context.Context, station string, width report.Width) (d drawing, err error) {
	if err := b.lock(ctx); err != nil {
		return d, err
	}
	defer b.unlock()
	if b.weeks[station] == nil { // as after a restart
		if err := b.update(ctx); err != nil {
			return d, err
		}
	}
	w := b.weeks[station]
	if w.Plot == nil {
		return d, notFound(fmt.Sprintf("%s has no hours to draw.", station))
	}
	if w.drawings[width] == nil {
		w.drawings[width] = w.Plot.SVG(width)
	}
	return drawing{w.Plot.Version, w.drawings[width]}, nil
}

type tally struct {
	State query.State
	Count int
}

func (o overview) Tallies() []tally {
	list := []tally{{State: query.Act}, {State: query.Look}, {State: query.Well}}
	for _, r := range o.Rows {
		list[slices.IndexFunc(list, func(t tally) bool { return t.State == r.State })].Count++
	}
	return list
}

// title tells the state in a browser's tab.
func (o overview) title() string {
	var parts []string
	if state := o.Conditions.State(); state != query.Well {
		parts = append(parts, "Pipeline: "+string(state))
	}
	for _, t := range o.Tallies() {
		if t.Count > 0 {
			parts = append(parts, fmt.Sprint(t.Count, " ", t.State))
		}
	}
	return strings.Join(parts, ", ")
}

func (s *server) serveOverview(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	o, err := s.board.overview(ctx)
	if err != nil {
		return err
	}
	page := frame{Title: o.title(), Root: "./", Class: "overview", Live: true}
	if !slices.ContainsFunc(o.Conditions, func(c query.Condition) bool { return c.Code == query.InfluxFault || c.Code == query.LogFault }) {
		page.Fault = s.Ready()
	}
	withResults := len(o.Rows)
	for _, r := range o.Rows {
		withResults -= r.rank()
	}
	return s.render(w, r, "overview", struct {
		frame
		overview
		Few, Many bool
	}{page, o, withResults <= fewStations, len(o.Rows) >= manyStations})
}
