package background

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// BenchmarkBackground hashes, fits and evaluates every hour of one species.
func BenchmarkBackground(b *testing.B) {
	for _, years := range []int{5, 50} {
		hours := years * 8760
		r := obs.Record{Readings: measure(reading, hours, time.Hour), Samples: measure(flask, years*52, week), Series: measure(point, hours, time.Hour)}
		for i, o := range r.Readings {
			r.Readings[i].Values = append(o.Values, obs.Value{Species: obs.CH4, Value: float64(2000 + i*7919%100)})
		}
		for _, method := range slices.Sorted(maps.Keys(methods)) {
			b.Run(fmt.Sprintf("%s/years=%d", method, years), func(b *testing.B) {
				bg, in := resolve(Options{Method: method}, obs.CO2), inputs(r)
				for b.Loop() {
					bg.WriteInputs(sha256.New(), in)
					bg = bg.Fit(in)
					v := bg.View(in)
					for _, o := range r.Readings {
						v.Hour(o.Start)
					}
				}
				stored, _ := json.Marshal(bg)
				b.ReportMetric(float64(len(stored)), "stored-bytes")
			})
		}
	}
}
