package main

import (
	"bytes"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/influx"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/broker"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var allTime = results.Span{From: stream.StartOfTime, To: stream.EndOfTime}

// network is a state folder whose log holds stations with the default settings, and their calibrations.
type network struct {
	bench
	ids     []string
	methods string    // as a configuration lists them
	end     time.Time // of the records
	points  *points
	first   results.Station

	ownTime, databaseTime time.Duration // the processor time of the last replay
}

func (b bench) newNetwork(stations int, years float64, methods string) *network {
	n := &network{bench: b, methods: methods, points: b.newPoints()}
	for i := range stations {
		n.ids = append(n.ids, fmt.Sprintf("S%03d", i))
	}
	c := n.configure("")
	session := must(query.Open(b, c, broker.Owner, zap.NewNop()))
	defer session.Close(b)
	var background obs.Record
	for i, station := range c.Stations[1:] {
		s := synthetic.Must(synthetic.Options{ID: station.Station, Seed: uint64(i), Years: years, Lean: true})
		_, n.end = s.Period()
		if i == 0 {
			background = s.Records[synthetic.BackgroundID]
			check(session.Publish(b, synthetic.BackgroundID, background.Samples))
		}
		s.Records[synthetic.BackgroundID] = background
		own := s.Records[station.Station]
		check(session.Publish(b, station.Station, slices.Concat(own.Readings, own.Samples)))
		ready := results.Station{Calibration: partition.Calibrate(station.Settings, s.Records), Records: s.Records}
		check(session.PublishCalibration(b, ready.Calibration, 0, 0))
		if i == 0 {
			n.first = ready
		}
		n.points.add(influx.Lines(allTime, slices.Concat(ready.CalibrationTables(), ready.HourlyTables(allTime))...))
	}
	return n
}

func (n *network) configure(influxURL string) *config.Config {
	text := fmt.Sprintf("state_dir: state\nlisten: 127.0.0.1:0\ninflux: {url: %q}\nstations:\n  - id: BG\n", influxURL)
	for _, id := range n.ids {
		text += fmt.Sprintf("  - {id: %s, methods: [%s], background: {station: BG, method: curve}}\n", id, n.methods)
	}
	path := filepath.Join(n.dir, "ffco2.yaml")
	check(os.WriteFile(path, []byte(text), 0o600))
	return must(config.Load(path))
}

// points is line protocol in a file, as that of a large network does not fit in memory.
type points struct {
	file  *os.File
	sizes []int
	count int
}

func (b bench) newPoints() *points { return &points{file: must(os.CreateTemp(b.dir, "points"))} }

func (p *points) add(lines []byte) {
	p.count += bytes.Count(lines, []byte("\n"))
	must(p.file.Write(lines))
	for batch := range splitLines(lines, 5000) {
		p.sizes = append(p.sizes, len(batch))
	}
}

func (p *points) batches() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		offset := 0
		for _, size := range p.sizes {
			batch := make([]byte, size)
			offset += must(p.file.ReadAt(batch, int64(offset)))
			if !yield(batch) {
				return
			}
		}
	}
}

func splitLines(lines []byte, each int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(lines) > 0 {
			end := 0
			for i := 0; i < each && end < len(lines); i++ {
				end += bytes.IndexByte(lines[end:], '\n') + 1
			}
			if !yield(lines[:end]) {
				return
			}
			lines = lines[end:]
		}
	}
}
