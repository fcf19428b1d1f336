package partition_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var update = flag.Bool("update", false, "write testdata/frozen again, for the cases whose calibration id has changed")

const tenMethods = "[co, co2, d13c, co-traffic, co-biofuel, d14c, three-source, model-radon, model-residual, best]"

var frozenCases = map[string]string{
	"curve":       "{methods: " + tenMethods + ", background: {station: B}}",
	"rebs":        "{methods: [co, d13c], background: {method: rebs, d14c: {station: B, method: curve}}, calibration: {estimator: york, window: year}}",
	"series":      "{methods: [co, d14c], background: {station: B, method: series}, calibration: {estimator: median, radiocarbon: turnbull}}",
	"upwind":      "{methods: [co, co2], background: {station: B, method: upwind}, calibration: {estimator: weighted-mean, window: season}}",
	"ch4-minimum": "{methods: [co, d13c], background: {method: ch4-minimum, d14c: {station: B, method: curve}}, calibration: {ratio: winter}}",
	"event":       "{methods: [co], background: {station: B, method: event}, calibration: {window: all}}",
	"model":       "{methods: [co], background: {station: B}, calibration: {ratio: model, model_ratio: weekly}}",
	"integrated":  "{methods: [co], background: {station: B}, calibration: {estimator: integrated, diurnal: true}}",
}

// frozenRecords makes 14 months of a synthetic station A and its clean-air station B. It does not use the
// simulator, which may change, and rounds every value so that all processors hash the same inputs.
func frozenRecords() partition.Records {
	random := rand.New(rand.NewPCG(1, 2))
	noise := func(sigma float64) float64 {
		return sigma * (random.Float64() + random.Float64() + random.Float64() - 1.5) * 2
	}
	var a, b obs.Fold
	add := func(to *obs.Fold, kind obs.Kind, t time.Time, length time.Duration, v values) {
		for species := range v {
			v[species] = math.Round(v[species]*1000) / 1000
		}
		to.Add(observation(kind, t, length, v))
	}
	var weather float64
	for h := range 425 * 24 {
		t, season := noon.Add(time.Duration(h)*time.Hour), math.Cos(2*math.Pi*float64(h)/8766)
		weather = 0.95*weather + noise(0.2)
		co2Bg, coBg, mixing := 412+5*season, 110+15*season, math.Exp(weather)
		petroleum, gas := mixing*(6+noise(1.5)), mixing*(4+2*season+noise(1))
		bio := mixing * (3 + 2*season + noise(1.5))
		co2, ff := co2Bg+bio+petroleum+gas, petroleum+gas
		air := values{
			obs.CO2: co2 + noise(0.1), obs.CO: coBg + 12*petroleum + 2*gas + noise(2),
			obs.D13C: (-8.5*co2Bg-26.6*bio-25.5*petroleum-40.2*gas)/co2 + noise(0.03),
			obs.D14C: -3 - 997*ff/co2 + noise(2), obs.CH4: 1950 + 40*mixing + noise(1), obs.Rn: 2*mixing + noise(0.05),
		}
		clean := values{obs.CO2: co2Bg + noise(0.3), obs.CO: coBg + noise(3), obs.D13C: -8.5 + noise(0.02), obs.D14C: -3 + noise(1)}
		add(&a, obs.Reading, t, time.Hour, air)
		add(&a, obs.Series, t, 0, values{obs.FFCO2: ff * (0.9 + noise(0.1)), obs.COExcess: 7 * ff, obs.Rn: 1.8 * mixing})
		add(&b, obs.Reading, t, time.Hour, clean)
		if step := h % 131; step == 0 || step == 5 || step == 11 {
			add(&a, obs.Sample, t, time.Hour, values{obs.CO2: air[obs.CO2], obs.CO: air[obs.CO], obs.D13C: air[obs.D13C], obs.D14C: air[obs.D14C]})
		}
		if h%(14*24) == 0 {
			add(&a, obs.Sample, t.Add(2*time.Hour), 14*day, values{obs.D14C: -30 + noise(2)})
			add(&b, obs.Series, t, 0, clean)
		}
	}
	return partition.Records{"A": a.Record(), "B": b.Record()}
}

// frozenHours lists hours of a calibration, which are counted from the first reading.
func frozenHours(c *partition.Calibration, r partition.Records, hours ...int) (lines []string) {
	for _, n := range hours {
		from := noon.Add(time.Duration(n) * time.Hour)
		for _, h := range c.Hours(r, from, from.Add(time.Hour)) {
			lines = append(lines, fmt.Sprintf("hour %d %s %s %s %.8g %q", n, h.Method, h.Status, h.Basis, []float64{
				h.CO2Bg, h.COBg, h.FFCO2, h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise, h.Bio, h.BioUnc, h.BioShared, h.BioNoise,
				h.Petroleum, h.Gas, h.Traffic, h.Biofuel,
			}, h.Reason))
		}
	}
	return lines
}

// firstDifference allows numbers the last digits in which processors differ.
func firstDifference(got, want []string) string {
	words := strings.NewReplacer("[", " ", "]", " ")
	for i := range min(len(got), len(want)) {
		g, w := strings.Fields(words.Replace(got[i])), strings.Fields(words.Replace(want[i]))
		same := len(g) == len(w)
		for j := 0; same && j < len(g); j++ {
			x, errX := strconv.ParseFloat(g[j], 64)
			y, errY := strconv.ParseFloat(w[j], 64)
			same = g[j] == w[j] || errX == nil && errY == nil && math.Abs(x-y) <= 1e-6*(1+math.Abs(y))
		}
		if !same {
			return fmt.Sprintf("got  %s\nwant %s", got[i], want[i])
		}
	}
	if len(got) != len(want) {
		return fmt.Sprintf("got %d lines, want %d", len(got), len(want))
	}
	return ""
}

// Stored hours are revised only when their calibration's id changes, so one id must always give the same
// numbers. This test guards that, and says nothing on whether the numbers are right.
func TestResultsChangeOnlyWithTheID(t *testing.T) {
	records := frozenRecords()
	for name, text := range frozenCases {
		t.Run(name, func(t *testing.T) {
			c := partition.Calibrate(settingsOf(t, text), records)
			got := []string{"id:" + c.ID}
			for _, p := range c.Parameters {
				got = append(got, fmt.Sprintf("parameter %s %s %s %.8g %.8g %d", p.Method, p.Name, p.From.Format(time.DateOnly), p.Value, p.Unc, p.N))
			}
			got = append(got, frozenHours(c, records, 136, 2500, 5003, 7519, 10190)...) // the first lies in an event

			path := filepath.Join("testdata", "frozen", name+".txt")
			stored, _ := os.ReadFile(path) // a new case has none yet
			want := strings.Split(strings.TrimSpace(string(stored)), "\n")
			switch difference := firstDifference(got, want); {
			case difference == "":
			case got[0] == want[0]:
				t.Errorf("a result has changed under the same id: raise scienceVersion, then run with -update\n%s", difference)
			case !*update:
				t.Errorf("the id has changed, so every station will be revised: if that is meant, run with -update\n%s", difference)
			default:
				if err := os.WriteFile(path, []byte(strings.Join(got, "\n")+"\n"), 0o644); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}

// storedHours cover night and afternoon in every season.
var storedHours = []int{136, 145, 2500, 2521, 5003, 5018, 7519, 7539, 10177, 10190}

// The log keeps calibrations for good, and the results at an earlier position are computed from them. These
// were written by release 1, so neither they nor their hours may ever be updated, whatever scienceVersion is.
func TestRelease1CalibrationsGiveTheirOldHours(t *testing.T) {
	records := frozenRecords()
	for _, name := range []string{"ten-methods", "afternoon-flasks", "own-precision"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", "release1", name)
			stored := gunzip(t, path+".json.gz")
			var c partition.Calibration
			if err := json.Unmarshal(stored, &c); err != nil {
				t.Fatal(err)
			}
			if again, err := json.Marshal(c); err != nil || !bytes.Equal(again, stored) {
				t.Errorf("it is not read whole: %d bytes are written back as %d (%v)", len(stored), len(again), err)
			}
			want := strings.Split(string(gunzip(t, path+".txt.gz")), "\n")
			if difference := firstDifference(frozenHours(&c, records, storedHours...), want); difference != "" {
				t.Error(difference)
			}
		})
	}
}

func gunzip(t *testing.T, path string) []byte {
	t.Helper()
	packed, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return text
}
