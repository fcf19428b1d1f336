package notifier

import (
	"math"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/service/calibrator"
	"github.com/ffco2/ffco2/pkg/obs"
)

func TestOnlyAChangeOfThePastHasTheYearsComputed(t *testing.T) {
	w := newNetwork(t, 0, 0)
	c, err := config.Load(writeFile(t, "stations: [{id: UP}, {id: A, background: {station: UP, method: upwind}, calibration: {ratio: 8 +- 0.8}}]"))
	must(t, err)
	w.config.Stations, w.config.NATS.Lease = c.Stations, time.Minute
	publish := func(station string, fromDay, toDay int, co float64) {
		must(t, w.session.Publish(t.Context(), station, steady(24*fromDay, 24*toDay, obs.Value{Species: obs.CO, Value: co})))
		must(t, w.session.CatchUp(t.Context()))
	}
	n := w.worker()
	yearsNow := func() years {
		must(t, calibrator.New(w.session.View, w.config, zap.NewNop(), prometheus.NewRegistry()).Once(t.Context(), []string{"A"}))
		must(t, w.session.CatchUp(t.Context()))
		y, err := n.yearsOf(t.Context(), c.Stations[1], true)
		must(t, err)
		return y
	}
	publish("UP", 0, 30, 100)
	publish("A", 0, 30, 180)
	first := yearsNow()
	publish("UP", 30, 31, 100)
	publish("A", 30, 31, 500)
	if y := yearsNow(); y.Position != first.Position || len(y.Means) != 1 || math.Abs(y.Means[0].FFCO2-10) > 1e-9 {
		t.Errorf("new hours have made %+v of %+v", y, first)
	}
	publish("UP", 0, 31, 140)
	if v := yearsNow().Means[0].Move; math.Abs(v.By+5) > 1e-9 || v.At.IsZero() || v.Since != first.Position {
		t.Errorf("40 ppb more in the background should move the mean by -5 ppm: %+v", v)
	}
}
