package main

import (
	"fmt"
	"slices"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// growth weighs the tenth year of a live station.
func (b bench) growth() {
	session := must(query.Open(b, (&network{bench: b}).configure(""), broker.Owner, zap.NewNop()))
	defer session.Close(b)
	megabytes := func() float64 {
		return float64(must(session.JetStream().Stream(b, "FFCO2")).CachedInfo().State.Bytes) / 1e6
	}
	s := synthetic.Must(synthetic.Options{Years: 10, Lean: true})
	_, end := s.Period()
	own, lastYear := s.Records[s.Options.ID], end.AddDate(-1, 0, 0)
	for one := range slices.Chunk(slices.Concat(obs.Between(own.Readings, lastYear, end), obs.Between(own.Samples, lastYear, end)), 1) {
		check(session.Publish(b, s.Options.ID, one))
	}
	inputs := megabytes()
	check(session.PublishCalibration(b, partition.Calibrate(score.Settings(s, "co"), s.Records), 0, 0))
	each := megabytes() - inputs
	note("A station's tenth year, live", fmt.Sprintf("%.1f MB: %.1f MB of inputs, and 52 calibrations of %.0f kB", inputs+52*each, inputs, 1000*each))
}
