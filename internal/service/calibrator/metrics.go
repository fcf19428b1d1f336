package calibrator

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ffco2/ffco2/internal/stream"
)

type metrics struct {
	published                   prometheus.Counter
	made, newestFlask, warnings *prometheus.GaugeVec
}

func newMetrics(registry prometheus.Registerer) metrics {
	gauge := func(name, help string) *prometheus.GaugeVec {
		return promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{"station"})
	}
	return metrics{
		published:   promauto.With(registry).NewCounter(prometheus.CounterOpts{Name: "ffco2_calibrations_total", Help: "Calibrations published."}),
		made:        gauge("ffco2_calibration_timestamp_seconds", "When the latest calibration was published."),
		newestFlask: gauge("ffco2_newest_flask_timestamp_seconds", "When the newest flask in use was filled."),
		warnings:    gauge("ffco2_calibration_warnings", "Warnings of the latest calibration."),
	}
}

func (m metrics) show(c stream.Calibration) {
	if c.Calibration == nil || c.Settings.Background == nil {
		return
	}
	station := c.Settings.Station
	m.made.WithLabelValues(station).Set(float64(c.Announced.Time.Unix()))
	m.warnings.WithLabelValues(station).Set(float64(len(c.Warnings)))
	if t := c.NewestFlask(); t.IsZero() {
		m.newestFlask.DeleteLabelValues(station)
	} else {
		m.newestFlask.WithLabelValues(station).Set(float64(t.Unix()))
	}
}

func (m metrics) forget(station string) {
	for _, gauge := range []*prometheus.GaugeVec{m.made, m.newestFlask, m.warnings} {
		gauge.DeleteLabelValues(station)
	}
}
