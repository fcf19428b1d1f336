package revision

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// calibratedLog publishes a synthetic station's observations and calibrations as a test says.
type calibratedLog struct {
	testing.TB
	*stream.Journal
	calibration *partition.Calibration
	record      obs.Record
	latest      uint64
}

func newLog(tb testing.TB, years float64) *calibratedLog {
	s := synthetic.Must(synthetic.Options{Seed: 1, Years: years, Lean: true})
	l := &calibratedLog{TB: tb, calibration: partition.Calibrate(score.Settings(s, "co"), s.Records)}
	l.record = s.Records[l.station()]
	var err error
	l.Journal, err = stream.Open(tb.Context(), natstest.Connect(tb, natstest.Start(tb)), 0)
	l.check(err)
	return l
}

func (l *calibratedLog) station() string { return l.calibration.Settings.Station }

func (l *calibratedLog) check(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

func (l *calibratedLog) publish(list ...obs.Observation) uint64 {
	l.check(l.Publish(l.Context(), l.station(), list))
	end, err := l.End(l.Context())
	l.check(err)
	return end
}

func (l *calibratedLog) announce(inputs uint64) {
	l.check(l.PublishCalibration(l.Context(), l.calibration, inputs, l.latest))
	l.latest = l.publish()
}

func TestAFlaskThatCameDuringAFitIsTheCauseOfTheNext(t *testing.T) {
	l := newLog(t, 0.1)
	flasks := l.record.Samples
	l.announce(l.publish(flasks[0]))
	read := l.publish(flasks[1], flasks[0]) // a repeat changes nothing
	late := l.publish(flasks[2])
	l.announce(read)
	l.announce(late)
	entries, err := History(t.Context(), l.Journal, l.station())
	l.check(err)
	var got []string
	for _, e := range entries {
		got = append(got, e.Line())
	}
	want := []string{"the first calibration", fmt.Sprintf("1 flask added (%s)", flasks[1].ID), fmt.Sprintf("1 flask added (%s)", flasks[2].ID)}
	if !slices.Equal(got, want) {
		t.Errorf("the causes are %q, want %q", got, want)
	}
}

// Each hour is a message of its own, as at a live station.
func BenchmarkHistoryOfTenYearsOfWeeklyCalibrations(b *testing.B) {
	l := newLog(b, 10)
	const week = 7 * 24 * time.Hour
	for t := l.record.Readings[0].Start; t.Before(l.record.Readings[len(l.record.Readings)-1].Start); t = t.Add(week) {
		for _, o := range obs.Between(l.record.Readings, t, t.Add(week)) {
			l.check(l.Publish(b.Context(), l.station(), []obs.Observation{o}))
		}
		l.announce(l.publish(obs.Between(l.record.Samples, t, t.Add(week))...))
	}
	for b.Loop() {
		_, err := History(b.Context(), l.Journal, l.station())
		l.check(err)
	}
}
