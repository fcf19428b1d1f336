package partition_test

import (
	"maps"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func TestAnHourThatIsSaidToKeepTheIDKeepsIt(t *testing.T) {
	eachConfiguration(t, func(t *testing.T, s partition.Settings, all partition.Records) {
		// Flasks of the hours to come are known already, as when a file of readings lags.
		const first, hours = 20 * 24, 9 * 24
		r, kept := maps.Clone(all), 0
		upTo := func(station string, end time.Time) {
			record := all[station]
			record.Readings = obs.Between(record.Readings, time.Time{}, end)
			r[station] = record
		}
		start, stations := all["SYN"].Readings[first].Start, append(s.Stations(), "SYN")
		for _, station := range stations {
			upTo(station, start)
		}
		id := partition.ID(s, r)
		for hour := start; hour.Before(start.Add(hours * time.Hour)); hour = hour.Add(time.Hour) {
			for _, station := range stations {
				changes := obs.Between(all[station].Readings, hour, hour.Add(time.Hour))
				if len(changes) == 0 {
					continue
				}
				upTo(station, hour.Add(time.Hour))
				before := id
				id = partition.ID(s, r)
				if partition.KeepsID(s, r, map[string][]obs.Observation{station: changes}) {
					kept++
					if id != before {
						t.Fatalf("the hour %s of %s changed the id", hour, station)
					}
				}
			}
		}
		// Flasks lie too close for a window of days, and integrated samples leave no hour free.
		if kept < hours/2 && s.Background.Method != "ch4-minimum" && s.Calibration.Estimator != "integrated" {
			t.Errorf("only %d hours were said to keep the id", kept)
		}
	})
}

func TestOnlyLaterReadingsOfTheOpenWeekKeepTheID(t *testing.T) {
	monday := time.Date(2024, 1, 15, 0, 0, 0, 0, time.UTC)
	at := func(kind obs.Kind, hour int) obs.Observation {
		start := monday.Add(time.Duration(hour) * time.Hour)
		return obs.Observation{Kind: kind, Start: start, End: start.Add(time.Hour)}
	}
	r := partition.Records{"SYN": {Readings: []obs.Observation{at(obs.Reading, -1), at(obs.Reading, 2), at(obs.Reading, 9)}}}
	for name, c := range map[string]struct {
		change obs.Observation
		keeps  bool
	}{
		"the newest hour":           {at(obs.Reading, 9), true},
		"a withdrawal in the week":  {at(obs.Reading, 5), true},
		"the week's first hour":     {at(obs.Reading, 2), false},
		"an ended week":             {at(obs.Reading, -1), false},
		"a later week's withdrawal": {at(obs.Reading, 168), false},
		"a tank's run":              {at(obs.Tank, 9), false},
		"a flask":                   {at(obs.Sample, 9), false},
	} {
		if got := partition.KeepsID(partition.Settings{Station: "SYN"}, r, map[string][]obs.Observation{"SYN": {c.change}}); got != c.keeps {
			t.Errorf("%s keeps the id: %v", name, got)
		}
	}
}
