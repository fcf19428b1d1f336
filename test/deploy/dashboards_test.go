package deploy_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/service"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

const day = 24 * time.Hour

// network is a bucket that the pipeline has filled, and what the library computes from the same records.
type network struct {
	view
	records      partition.Records
	calibrations map[string]*partition.Calibration
}

// fillNetwork makes two stations. LIVE has readings up to now but for a gap, two days
// of smoke, a background that ends earlier, and a flask that cannot be used. OLD-1 fell silent long ago.
func fillNetwork(t *testing.T) network {
	now := time.Now().UTC()
	live := synthetic.Must(synthetic.Options{ID: "LIVE", Start: now.Add(-400 * day), Years: 1.2, Lean: true})
	live.StopAt(now)
	old := synthetic.Must(synthetic.Options{ID: "OLD-1", Start: now.Add(-300 * day), Years: 0.02, Flasks: -1, Lean: true})
	own, clean := live.Records["LIVE"], live.Records[synthetic.BackgroundID]
	own.Readings = slices.DeleteFunc(own.Readings, func(o obs.Observation) bool {
		return o.Start.After(now.Add(-12*day)) && o.Start.Before(now.Add(-10*day))
	})
	for _, o := range obs.Between(own.Readings, now.Add(-30*day), now.Add(-28*day)) {
		o.Values[1].Value += 1000 // CO
	}
	clean.Samples = obs.Between(clean.Samples, time.Time{}, now.Add(-20*day))
	spoilt := &own.Samples[len(own.Samples)-5]
	spoilt.ID, spoilt.Values = `<b>"it's"</b>`, append(spoilt.Values, obs.Value{Species: obs.D14CNuc, Value: 3})

	silent := old.Records["OLD-1"]
	silent.Tanks = tankRuns(now)
	n := network{
		records:      partition.Records{"LIVE": own, "OLD-1": silent, synthetic.BackgroundID: clean},
		calibrations: map[string]*partition.Calibration{},
	}
	curve := &background.Settings{Options: background.Options{Station: synthetic.BackgroundID}}
	influx, token := startInflux(t)
	c := &config.Config{
		StateDir: t.TempDir(),
		NATS:     config.NATS{URL: natstest.Start(t), Lease: time.Minute},
		Influx:   config.Influx{URL: influx.URL, Org: testenv.InfluxOrg, Bucket: "dashboards", TokenFile: filepath.Join(t.TempDir(), "token"), Timeout: time.Minute},
		Stations: []config.Station{
			{Settings: partition.Settings{Station: synthetic.BackgroundID}},
			{Settings: partition.Settings{Station: "OLD-1", Background: curve, Tanks: twoTanks}},
			{Settings: partition.Settings{
				Station: "LIVE", Background: curve, Methods: []string{"co", "three-source", "best"},
				Calibration: partition.CalibrationSettings{Window: "180d"},
			}},
		},
	}
	check(t, os.WriteFile(c.Influx.TokenFile, []byte(token), 0o600))
	log, err := stream.Open(t.Context(), natstest.Connect(t, c.NATS.URL), 0)
	check(t, err)
	for _, s := range c.Stations {
		r := n.records[s.Station]
		check(t, log.Publish(t.Context(), s.Station, slices.Concat(r.Readings, r.Samples, r.Tanks)))
		n.calibrations[s.Station] = partition.Calibrate(s.Settings, n.records)
	}
	services := []string{service.Calibrator, service.Partitioner}
	var logged strings.Builder
	testenv.CheckLog(t, "the pipeline", logged.String)
	core := zapcore.NewCore(zapcore.NewJSONEncoder(zap.NewProductionEncoderConfig()), zapcore.Lock(zapcore.AddSync(&logged)), zap.WarnLevel)
	check(t, service.Pipeline{Config: c, Stations: c.Stations, Services: services, Log: zap.New(core)}.Once(t.Context()))
	n.view = view{from: now.Add(-200 * day).Truncate(day), to: time.Now(), dataSource: provision(t, map[string]string{
		"FFCO2_INFLUX_URL": c.Influx.URL, "FFCO2_INFLUX_BUCKET": c.Influx.Bucket, "FFCO2_INFLUX_TOKEN": token,
	})}
	return n
}

func (n network) choose(station, method string) view {
	n.variables = map[string][]string{"station": {station}, "method": {method}}
	return n.view
}

// hours gives a method's hours in the time range.
func (n network) hours(station, method string) []partition.Hour {
	return slices.DeleteFunc(n.calibrations[station].Hours(n.records, n.from, n.to), func(h partition.Hour) bool { return h.Method != method })
}

// flasks gives those in the time range.
func (n network) flasks() []partition.Flask {
	return slices.DeleteFunc(slices.Clone(n.calibrations["LIVE"].Flasks), func(f partition.Flask) bool { return f.Start.Before(n.from) })
}

// expected collects lines by panel and series.
type expected map[[2]string]map[time.Time]float64

func (e expected) add(title, name string, at time.Time, value float64) {
	key := [2]string{title, name}
	if e[key] == nil {
		e[key] = map[time.Time]float64{}
	}
	if !math.IsNaN(value) {
		e[key][at.UTC()] = value
	}
}

// compare allows for the four decimals of each of two numbers in a sum.
func (e expected) compare(t *testing.T, v view) {
	t.Helper()
	for key, want := range e {
		got := v.line(key[0], key[1])
		for at, value := range want {
			if shown, ok := got[at]; !ok || math.Abs(shown-value) > 1.01e-4 {
				t.Errorf("%s at %s: got %v (present: %t), want %v", key, at, shown, ok, value)
				break
			}
		}
		if len(got) != len(want) {
			t.Errorf("%s has %d points, want %d", key, len(got), len(want))
		}
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-4), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%.2000s", what, diff)
	}
}

func TestDashboards(t *testing.T) {
	slow(t)
	n := fillNetwork(t)
	t.Run("station", n.testStation)
	t.Run("long range", n.testLongRange)
	t.Run("calibration", n.testCalibration)
	t.Run("network", n.testNetwork)
	t.Run("tanks", n.testTanks)
	t.Run("styles", n.testStyles)
	t.Run("a variable stays text", n.testOddVariables)
}

// testStyles finds an override whose series has been renamed, which Grafana would pass over in silence.
func (n network) testStyles(t *testing.T) {
	for _, name := range []string{"station", "calibration", "network"} {
		a, b := n.choose("LIVE", "co").open(t, name), n.choose("LIVE", "three-source").open(t, name)
		for title := range a.panels {
			if len(a.panels[title])+len(b.panels[title]) == 0 {
				t.Errorf("%s: %q is empty", name, title)
			}
			for _, series := range a.styled[title] {
				// No method of this network has traffic or biofuel.
				if !a.shows(title, series) && !b.shows(title, series) && series != "traffic" && series != "biofuel" {
					t.Errorf("%s: %q has no series %q", name, title, series)
				}
			}
		}
	}
}

func (n network) testOddVariables(t *testing.T) {
	for _, value := range []string{`LIVE' OR 'a' = 'a`, `LIVE$/ OR "station" =~ /`, `.*`, `LIV`} {
		for _, name := range []string{"station", "calibration", "network"} {
			for title, rows := range n.choose(value, "co").open(t, name).panels {
				if len(rows) > 0 {
					t.Errorf("%s: %q has rows for the station %q", name, title, value)
				}
			}
		}
	}
}

// A dashboard about one station would average all that such a variable names.
func TestLinksPassOnNoVariableWithSeveralValues(t *testing.T) {
	for _, name := range []string{"station", "calibration", "network"} {
		d := readDashboard(t, name)
		equal(t, name+": has links", len(d.Links) >= 2, true)
		for _, link := range d.Links {
			other := readDashboard(t, strings.TrimPrefix(link.URL, "/d/ffco2-"))
			equal(t, "the link's target", link.URL, "/d/"+other.UID)
			if link.IncludeVars && d.Templating.List[0].IncludeAll {
				t.Errorf("%s passes its variables to %s", name, link.URL)
			}
		}
	}
}
