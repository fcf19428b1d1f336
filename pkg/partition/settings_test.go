package partition_test

import (
	"math"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func settingsOf(t *testing.T, text string) partition.Settings {
	t.Helper()
	s := partition.Settings{Station: "A"}
	if err := yaml.Unmarshal([]byte(text), &s); err != nil {
		t.Fatal(err)
	}
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestBackgroundsHeedThePrecision(t *testing.T) {
	var a, b obs.Fold
	for h := -30; h < 30; h++ {
		at := noon.Add(time.Duration(h) * time.Hour)
		a.Add(observation(obs.Reading, at, time.Hour, values{obs.CO: 200, obs.CH4: 2000}))
		b.Add(observation(obs.Reading, at, time.Hour, values{obs.CO: 100}))
	}
	records := partition.Records{"A": a.Record(), "B": b.Record()}
	for _, background := range []string{"{station: B, method: upwind}", "{method: ch4-minimum}"} {
		for precision, want := range map[string]float64{"{}": 2, "{co: 5}": 5} {
			s := settingsOf(t, "{background: "+background+", precision: "+precision+", calibration: {ratio: '10'}, uncertainty: {co: {}}}")
			h := partition.Calibrate(s, records).Hours(records, noon, noon.Add(time.Hour))[0]
			near(t, background+precision, h.FFCO2Unc, math.Hypot(want, want)/10, 1e-9)
		}
	}
}

func TestEveryLengthTakesEveryUnit(t *testing.T) {
	for _, length := range []string{"1y", "6w", "45 d", "1080h", "64800min", "44d24h"} {
		settingsOf(t, "{background: {method: rebs, window: "+length+", extrapolate: "+length+"}, calibration: {window: "+length+", series_gap: "+length+"}}")
	}
	if (partition.Settings{Calibration: partition.CalibrationSettings{Window: "6m"}}).Validate() == nil {
		t.Error("a window of six minutes was accepted, where months are meant")
	}
}

func TestWeatherChangesNoResult(t *testing.T) {
	s := newStation("co")
	s.flask(noon, mixture(1, 2, 3))
	s.reading(noon, mixture(1, 2, 3))
	id := s.calibrate(t).ID
	s.flask(noon, values{obs.WindSpeed: 3})
	s.reading(noon, values{obs.WindDir: 90})
	s.reading(noon.Add(time.Hour), values{obs.WindDir: 90})
	c := s.calibrate(t)
	if rows := c.Hours(s.records(), noon, noon.Add(day)); c.ID != id || len(rows) != 1 {
		t.Errorf("the id went from %s to %s, and there are %d rows", id, c.ID, len(rows))
	}
}
