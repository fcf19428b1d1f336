package partitioner

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/ffco2/ffco2/internal/stream"
)

type metrics struct {
	written, refused, repaired, faults prometheus.Counter
	behind, newest, unusable           *prometheus.GaugeVec
}

func newMetrics(registry prometheus.Registerer) metrics {
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(registry).NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	gauge := func(name, help string) *prometheus.GaugeVec {
		return promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, []string{"station"})
	}
	return metrics{
		written:  counter("ffco2_points_written_total", "Points written to InfluxDB."),
		refused:  counter("ffco2_points_refused_total", "Points that InfluxDB refused."),
		repaired: counter("ffco2_points_repaired_total", "Points that an audit found to differ from the log."),
		faults:   counter("ffco2_influx_faults_total", "Requests to InfluxDB that failed and are tried again."),
		behind:   gauge("ffco2_station_behind", "1 while results of the station wait to be written."),
		newest:   gauge("ffco2_newest_reading_timestamp_seconds", "The start of the newest hour that has been written."),
		unusable: gauge("ffco2_unusable_messages", "Messages of the station in the log that cannot be used."),
	}
}

func (m metrics) show(station string, s stream.Snapshot) {
	m.unusable.WithLabelValues(station).Set(float64(s.Unusable))
	if !s.Newest.IsZero() {
		m.newest.WithLabelValues(station).Set(float64(s.Newest.Unix()))
	}
}

func (m metrics) forget(station string) {
	for _, gauge := range []*prometheus.GaugeVec{m.behind, m.newest, m.unusable} {
		gauge.DeleteLabelValues(station)
	}
}
