package web

import (
	"context"
	"strconv"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func TestCacheDrawsOnlyForNews(t *testing.T) {
	ctx := t.Context()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	j, err := stream.Open(ctx, natstest.Connect(t, natstest.Start(t)), 0)
	check(err)
	view, err := j.Follow(ctx, zap.NewNop())
	check(err)
	publish := func(station string, hour int) {
		start := time.Date(2020, 1, 1, hour, 0, 0, 0, time.UTC)
		check(view.Publish(ctx, station, []obs.Observation{{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: []obs.Value{{Species: obs.CO2, Value: 410}}}}))
		check(view.CatchUp(ctx))
	}
	c := newCache(view)
	// draw gives the address of a drawing, which tells whether it was drawn again.
	draw := func(cost time.Duration) *byte {
		if e := c.entries[entryKey{station: "A"}]; e != nil {
			e.made, e.cost = time.Now(), cost
		}
		d, err := c.draw(ctx, wanted{Settings: partition.Settings{Station: "A"}}, drawingKey{"measurements", "svg", report.Wide}, "")
		check(err)
		return &d.body[0]
	}
	publish("A", 0)
	first := draw(0)
	publish("B", 0)
	if draw(0) != first {
		t.Error("another station's hour has caused a drawing")
	}
	publish("A", 0)
	if draw(0) != first {
		t.Error("a repeated hour has caused a drawing")
	}
	publish("A", 1)
	if draw(time.Minute) != first {
		t.Error("a costly report has had no rest")
	}
	if draw(0) == first {
		t.Error("a new hour has caused no drawing")
	}
	checkBoardComputesOnlyForNews(t, view, publish)
	for i := range 2 * mostReports {
		_, err := c.report(ctx, wanted{Settings: partition.Settings{Station: "S" + strconv.Itoa(i)}})
		check(err)
	}
	if len(c.entries) != mostReports || c.entries[entryKey{station: "A"}] != nil {
		t.Errorf("the cache holds %d reports, and should have dropped the oldest", len(c.entries))
	}
}

func checkBoardComputesOnlyForNews(t *testing.T, view *stream.View, publish func(station string, hour int)) {
	t.Helper()
	c := &config.Config{Stations: []config.Station{{Settings: partition.Settings{Station: "A"}}, {Settings: partition.Settings{Station: "B"}}}}
	b := newBoard(Source{View: view, Config: c, Stations: c.Stations, Problems: func(context.Context) query.Conditions { return nil }})
	plots := func(rest time.Duration) [2]*report.Figure {
		b.rested = time.Now().Add(rest)
		o, err := b.overview(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return [2]*report.Figure{o.Rows[0].Plot, o.Rows[1].Plot}
	}
	first := plots(0)
	publish("B", 1)
	if plots(time.Minute) != first {
		t.Error("the overview has had no rest")
	}
	if got := plots(0); got[0] != first[0] || got[1].Version == first[1].Version {
		t.Error("an hour of B should renew the week of B, and no other")
	}
}
