package stream

import (
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var newYear = time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newView(t *testing.T) *View {
	j, err := Open(t.Context(), natstest.Connect(t, natstest.Start(t)), 0)
	check(t, err)
	v, err := j.Follow(t.Context(), zap.NewNop())
	check(t, err)
	return v
}

func hours(first, n int, co2 float64) (list []obs.Observation) {
	for i := range n {
		start := newYear.Add(time.Duration(first+i) * time.Hour)
		list = append(list, obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: []obs.Value{{Species: obs.CO2, Value: co2}}})
	}
	return list
}

func TestATrimmedStationComesBackWhole(t *testing.T) {
	v, ctx := newView(t), t.Context()
	v.budget = 3000
	for _, station := range []string{"A", "B"} {
		check(t, v.Publish(ctx, station, hours(0, 3000, 400)))
		check(t, v.CatchUp(ctx))
		_, err := v.Read(ctx, station, StartOfTime)
		check(t, err)
	}
	if kept := len(v.entries["A"].history.fold.Record().Readings); kept > 400 {
		t.Fatalf("over the budget, A still has %d readings in memory", kept)
	}
	before := v.Position()
	check(t, v.Publish(ctx, "A", append(hours(5, 1, 401), hours(3000, 1, 402)...)))
	check(t, v.CatchUp(ctx))

	recent, err := v.Read(ctx, "A", newYear.Add(2999*time.Hour))
	check(t, err)
	if changes, ok := recent.Changes(before); !ok || len(changes) != 2 || len(recent.Readings) != 2 || v.entries["A"].history.floor.IsZero() {
		t.Errorf("a live hour gives %d readings and the changes %v, %v", len(recent.Readings), changes, ok)
	}
	if _, ok := recent.Changes(0); ok {
		t.Error("it claims to know all 3002 changes")
	}
	whole, err := v.Read(ctx, "A", StartOfTime)
	check(t, err)
	if r := whole.Readings; len(r) != 3001 || r[4].Values[0].Value != 400 || r[5].Values[0].Value != 401 {
		t.Errorf("the whole record has %d readings, and around the correction %v", len(r), r[4:6])
	}
}

func TestLiveHoursKeepToTheBudget(t *testing.T) {
	v, ctx := newView(t), t.Context()
	v.budget = 3000
	for first := 0; first < 3000; first += 500 {
		for _, station := range []string{"A", "B"} {
			check(t, v.Publish(ctx, station, hours(first, 500, 400)))
			check(t, v.CatchUp(ctx))
			_, err := v.Read(ctx, station, EndOfTime)
			check(t, err)
		}
	}
	kept := 0
	for _, e := range v.entries {
		kept += len(e.history.fold.Record().Readings)
	}
	if most := v.budget + 2*(14*24+1); kept > most {
		t.Errorf("%d readings are in memory, and %d may be", kept, most)
	}
}

func TestThePastAndIngestsOwnPart(t *testing.T) {
	v, ctx := newView(t), t.Context()
	var moments []time.Time
	for i := range 9 {
		check(t, v.Publish(ctx, "A", hours(0, 1, float64(400+i))))
		check(t, v.Publish(ctx, "B", hours(0, 1, 1)))
		moments = append(moments, time.Now())
	}
	_, err := v.js.Publish(ctx, "ffco2.obs.A.reading", []byte(`{"time":"2020-01-01","co2":500}`))
	check(t, err)
	for i, moment := range moments {
		at, err := v.PositionAt(ctx, moment)
		check(t, err)
		r, err := v.Record(ctx, "A", at)
		check(t, err)
		if at != uint64(2*i+2) || r.Readings[0].Values[0].Value != float64(400+i) {
			t.Errorf("after %d rounds the position is %d, and the record %v", i+1, at, r)
		}
	}
	if r, err := v.Ingested(ctx, "A", math.MaxUint64, nil); err != nil || r.Readings[0].Values[0].Value != 408 {
		t.Errorf("ingest's part is %v, %v; want its own last value, 408", r, err)
	}
}

func TestACalibrationLargerThanAMessage(t *testing.T) {
	v, ctx := newView(t), t.Context()
	random := rand.New(rand.NewPCG(1, 2))
	c := &partition.Calibration{ID: "big", Settings: partition.Settings{Station: "A"}}
	for range 120_000 {
		c.Advice = append(c.Advice, strconv.FormatUint(random.Uint64(), 36))
	}
	check(t, v.PublishCalibration(ctx, c, 0, 0))
	if v.PublishCalibration(ctx, &partition.Calibration{ID: "stale", Settings: c.Settings}, 0, 0) == nil {
		t.Error("a worker that missed the newer calibration could publish over it")
	}
	check(t, v.CatchUp(ctx))
	got, err := v.Latest(ctx, "A")
	check(t, err)
	if got.ID != "big" || len(got.Announced.Parts) < 3 || got.Advice[119_999] != c.Advice[119_999] {
		t.Errorf("got %+v", got.Announced)
	}
}

func TestAStreamThatCannotServeIsRefused(t *testing.T) {
	v, ctx := newView(t), t.Context()
	for want, change := range map[error]func(*jetstream.StreamConfig){
		ErrNewerFormat:   func(c *jetstream.StreamConfig) { c.Metadata[formatKey] = strconv.Itoa(Format + 1) },
		ErrForeignStream: func(c *jetstream.StreamConfig) { c.MaxAge = 24 * time.Hour },
	} {
		config := streamConfig(v.js, 1)
		change(&config)
		_, err := v.js.UpdateStream(ctx, config)
		check(t, err)
		if _, err := Open(ctx, v.js.Conn(), 0); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
