//go:build linux

package faults

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
)

// The inputs of this station are files, which ingest reads. The others' are messages.
const fileStation = "F"

var stationIDs = []string{"A", "B", fileStation}

const stationsYAML = `stations:
  - {id: BG}
  - {id: A, background: {station: BG, method: curve}, methods: [co, three-source]}
  - {id: B, background: {station: BG, method: curve}}
  - {id: F, background: {station: BG, method: curve}, files: [hourly.csv, flasks.csv]}
`

// script makes up what happens at the stations, from the seed.
type script struct {
	rand     *rand.Rand
	stations map[string]*station
	cleanAir []obs.Observation
}

// station is a simulated record, and how much of it has been told.
type station struct {
	obs.Record
	hours, flasks int
}

func newScript(years float64) *script {
	s := &script{rand: rand.New(rand.NewPCG(*seed, 1)), stations: map[string]*station{}}
	for i, id := range stationIDs {
		simulated := synthetic.Must(synthetic.Options{ID: id, Seed: *seed + uint64(i), Years: years, Lean: true})
		s.stations[id], s.cleanAir = &station{Record: simulated.Records[id]}, simulated.Records[synthetic.BackgroundID].Samples
	}
	return s
}

func (s *station) nextHours(n int) []obs.Observation {
	from := s.hours
	s.hours = min(from+n, len(s.Readings))
	return s.Readings[from:s.hours]
}

func (s *station) nextFlasks(n int) []obs.Observation {
	from := s.flasks
	s.flasks = min(from+n, len(s.Samples))
	return s.Samples[from:s.flasks]
}

// revised gives an hour with a change made to each value.
func revised(o obs.Observation, change func(*obs.Value)) obs.Observation {
	o.Values = slices.Clone(o.Values)
	for i := range o.Values {
		change(&o.Values[i])
	}
	return o
}

func withdraw(v *obs.Value) { v.Quality = obs.Withdrawn }
func reject(v *obs.Value)   { v.Quality = obs.Rejected }

func setCO2(ppm float64) func(*obs.Value) {
	return func(v *obs.Value) {
		if v.Species == obs.CO2 {
			v.Value, v.Quality, v.Origin = ppm, obs.Good, nil
		}
	}
}

// history gives the stations their first weeks, and the background all its flasks.
func (r *rig) history() {
	r.t.Helper()
	days := size(30, 240)
	r.send(synthetic.BackgroundID, r.cleanAir...)
	for _, id := range stationIDs {
		r.send(id, r.stations[id].nextHours(24*days)...)
		r.send(id, r.stations[id].nextFlasks(days/5)...)
	}
}

// feed lets some things happen: mostly new hours, but also each kind of change to old ones.
func (r *rig) feed(count int) {
	r.t.Helper()
	for range count {
		id := stationIDs[r.rand.IntN(len(stationIDs))]
		s := r.stations[id]
		old := s.Readings[r.rand.IntN(s.hours)]
		switch n := r.rand.IntN(20); {
		case n < 2:
			r.send(id, revised(old, setCO2(430+float64(r.rand.IntN(50)))))
		case n < 4:
			r.send(id, revised(old, reject))
		case n < 6:
			r.send(id, revised(old, withdraw))
		case n == 6:
			r.send(id, s.nextFlasks(1)...)
		case n == 7:
			r.flag(id, old.Start)
		default:
			r.send(id, s.nextHours(1+r.rand.IntN(3))...)
		}
	}
}

// send returns once the observations are acknowledged, or in the station's files.
func (r *rig) send(station string, list ...obs.Observation) {
	r.t.Helper()
	if station == fileStation {
		r.files.Add(list...)
		r.writeTable("hourly.csv", r.files.Record().Readings)
		r.writeTable("flasks.csv", r.files.Record().Samples)
		return
	}
	for _, m := range messages(station, list) {
		r.publish(m)
	}
}

func messages(station string, list []obs.Observation) (all []*nats.Msg) {
	for len(list) > 0 {
		m := &nats.Msg{Subject: "ffco2.obs." + station + "." + list[0].Kind.String()}
		m.Data, list = message.Encode(list)
		all = append(all, m)
	}
	return all
}

func (r *rig) flag(station string, from time.Time) {
	r.t.Helper()
	data, err := json.Marshal(message.Flag{Version: message.Version, Kind: obs.Reading, From: from, To: from.Add(3 * time.Hour), Reason: "a leak"})
	must(r.t, err)
	r.publish(&nats.Msg{Subject: "ffco2.obs." + station + ".flag", Data: data})
}

func (r *rig) writeTable(name string, list []obs.Observation) {
	r.t.Helper()
	if len(list) == 0 {
		return
	}
	f, err := os.Create(filepath.Join(r.dir, "next.tmp"))
	must(r.t, err)
	must(r.t, synthetic.WriteTable(f, list))
	must(r.t, f.Close())
	must(r.t, os.Rename(f.Name(), filepath.Join(r.dir, name)))
}
