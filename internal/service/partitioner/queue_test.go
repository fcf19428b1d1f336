package partitioner

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func hour(n int) time.Time { return time.Date(2022, 1, 1, n, 0, 0, 0, time.UTC) }

func hours(from, to int) results.Span { return results.Span{From: hour(from), To: hour(to)} }

func TestAJobReplacesThoseThatItCovers(t *testing.T) {
	small, large := job{hours(5, 9), partitions, bulk}, job{hours(0, 20), hourly, bulk}
	comparison := job{allTime, everything, audit}
	for name, c := range map[string]struct{ added, want []job }{
		"a larger one":          {[]job{small, large}, []job{large}},
		"a smaller one":         {[]job{large, small}, []job{large}},
		"an empty one":          {[]job{{hours(3, 3), hourly, bulk}}, nil},
		"other measurements":    {[]job{large, {hours(5, 9), everything, bulk}}, []job{large, {hours(5, 9), everything, bulk}}},
		"an audit covers none":  {[]job{comparison, small}, []job{comparison, small}},
		"an audit is covered":   {[]job{comparison, wholeStation}, []job{wholeStation}},
		"times beyond InfluxDB": {[]job{{results.Span{To: hour(1e7)}, everything, bulk}}, []job{wholeStation}},
	} {
		var q queue
		for _, j := range c.added {
			q.add(j)
		}
		if !slices.Equal(q.backlog, c.want) {
			t.Errorf("%s: the backlog is %v, want %v", name, q.backlog, c.want)
		}
	}
}

func TestOnlyTheNewestShortSpansAreLive(t *testing.T) {
	var q queue
	q.addHours([]results.Span{hours(1001, 1002), hours(0, 1), hours(100, 500)})
	q.addHours([]results.Span{hours(1000, 1001), hours(900, 901), hours(7, 7)})
	if want := []results.Span{hours(900, 901), hours(1000, 1002)}; !slices.Equal(q.live, want) {
		t.Errorf("live are %v, want %v", q.live, want)
	}
	if want := []job{{hours(0, 500), hourly, bulk}}; !slices.Equal(q.backlog, want) {
		t.Errorf("the backlog is %v, want %v", q.backlog, want)
	}
}

// However additions and interrupted work alternate, each hour is written after it was last added.
func TestNoPendingHourIsLost(t *testing.T) {
	const length = 3000
	record := obs.Record{Readings: make([]obs.Observation, length)}
	for i := range record.Readings {
		record.Readings[i].Start = hour(i)
	}
	settings := partition.Settings{Station: "A", Methods: make([]string, 20)} // 250 hours to a piece
	station := results.Station{Calibration: &partition.Calibration{Settings: settings}, Records: partition.Records{"A": record}}
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		var q queue
		var pending [length]measurements
		each := func(s results.Span, change func(*measurements)) {
			for i := int(s.From.Sub(hour(0)).Hours()); i < min(int(s.To.Sub(hour(0)).Hours()), length); i++ {
				change(&pending[i])
			}
		}
		for step := 0; step < 30 || !q.empty(); step++ {
			from := random.IntN(length)
			span := hours(from, from+1+random.IntN(1<<random.IntN(12)))
			switch action := random.IntN(4); {
			case action == 0 && step < 30:
				set := 1 + measurements(random.IntN(int(everything)))
				q.add(job{span, set, bulk})
				each(span, func(m *measurements) { *m |= set })
			case action == 1 && step < 30:
				q.addHours([]results.Span{span})
				each(span, func(m *measurements) { *m |= hourly })
			case action == 2 && len(q.live) > 0:
				each(q.live[0], func(m *measurements) { *m &^= hourly })
				q.live = q.live[1:]
			case len(q.backlog) > 0:
				pieces := q.next().split(station)
				pieces = pieces[:1+random.IntN(len(pieces))]
				for _, p := range pieces {
					each(p.Span, func(m *measurements) { *m &^= p.measurements })
				}
				q.finish(pieces)
			}
		}
		if i := slices.IndexFunc(pending[:], func(m measurements) bool { return m != 0 }); i >= 0 {
			t.Fatalf("the queue is empty, and hour %d still lacks %03b", i, pending[i])
		}
	}
}

func TestARequestedAuditIsFollowedByASecond(t *testing.T) {
	now, lease := hour(0), 15*time.Second
	a := auditSchedule{next: hour(5), running: true}
	a.request()
	if !a.finished(now, lease).due(now) {
		t.Error("an audit that began before the request has met it")
	}
	for _, wait := range []time.Duration{time.Minute, 24 * time.Hour} {
		a.running = true
		a = a.finished(now, lease)
		if a.due(now.Add(wait-1)) || !a.due(now.Add(wait)) {
			t.Errorf("the next audit is at %v, want it %v after %v", a.next, wait, now)
		}
	}
}
