package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/internal/testenv/natstest"
)

// The expected values were computed with NOAA's curve fit and scipy's ODR.
func TestSeparateServicesOnHeathfield(t *testing.T) {
	real := testenv.Data(t, "real")
	if testing.Short() {
		t.Skip("seven years of real data are too much for a short run")
	}
	s := &site{T: t, dir: real, config: filepath.Join(real, "heathfield.yaml"), influx: testenv.Influx(t)}
	t.Setenv("FFCO2_NATS_URL", natstest.Start(t))
	t.Setenv("FFCO2_INFLUX_URL", s.influx.URL)
	t.Setenv("FFCO2_INFLUX_ORG", testenv.InfluxOrg)
	t.Setenv("FFCO2_INFLUX_TOKEN", testenv.InfluxToken)
	t.Setenv("FFCO2_STATE_DIR", t.TempDir())
	t.Setenv("FFCO2_LISTEN", "127.0.0.1:0")
	t.Setenv("FFCO2_ALLOWED_HOSTS", "localhost")
	for _, program := range []string{"partitioner", "calibrator", "ingest"} {
		s.start(program)
	}
	out := t.TempDir()
	s.run("batch", "-o", out)
	want, err := os.ReadFile(filepath.Join(out, "partition.csv"))
	s.check(err)
	s.await(map[string]string{"partition": string(want)})
	s.awaitVerified()

	ratio := s.query(`SELECT value FROM calibration WHERE parameter = 'ratio'`)
	if len(ratio) != 1 || math.Abs(ratio[0]["value"].(float64)/7.0635-1) > 0.002 {
		t.Errorf("the ratio is %v, want 7.0635 within 0.2 %%", ratio)
	}
	stored := map[any]float64{}
	for _, point := range s.query(`SELECT ffco2 FROM partition WHERE station = 'HFD'`) {
		stored[point["time"]] = point["ffco2"].(float64)
	}
	expected := s.parse(s.read("heathfield/expected.csv"))
	for _, r := range expected {
		want, err := strconv.ParseFloat(r["ffco2"], 64)
		if got, ok := stored[r["time"]]; err != nil || !ok || math.Abs(got-want) > 0.1 {
			t.Errorf("%s: ffco2 is %v, want %s", r["time"], got, r["ffco2"])
		}
	}
	if len(expected) < 500 {
		t.Errorf("only %d hours were compared", len(expected))
	}
}

// asMessages turns a table into messages as another program would write them, a species at a time.
func (s *site) asMessages(file, subject string, rowsEach int) (messages [][2]string) {
	for _, species := range []string{"co2", "co", "d13c", "d14c"} {
		var list []map[string]any
		for _, r := range s.parse(s.read(file)) {
			o := map[string]any{}
			for name, cell := range r {
				if name == species || name == species+"_unc" {
					o[name] = json.Number(cell)
				} else if slices.Contains([]string{"time", "start", "end", "id", "flag", species + "_flag"}, name) {
					o[name] = cell
				}
			}
			if r[species] != "" {
				list = append(list, o)
			}
		}
		for part := range slices.Chunk(list, rowsEach) {
			data, err := json.Marshal(map[string]any{"version": 1, "observations": part})
			s.check(err)
			messages = append(messages, [2]string{subject, string(data)})
		}
	}
	return messages
}

func TestOrderRepeatsAndARestartMakeNoDifference(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	want := s.batch()
	messages := slices.Concat(
		s.asMessages("hourly.csv", "ffco2.obs.SYN.reading", 100),
		s.asMessages("flasks.csv", "ffco2.obs.SYN.sample", 7),
		s.asMessages("background.csv", "ffco2.obs.BG.sample", 20),
	)
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		messages = append(messages, messages[random.IntN(len(messages))])
	}
	random.Shuffle(len(messages), func(i, j int) { messages[i], messages[j] = messages[j], messages[i] })

	s.config = s.configure("messages.yaml", strings.NewReplacer("background.csv", "", "hourly.csv, flask*.csv", "").Replace(stations))
	for half := range slices.Chunk(messages, len(messages)/2+1) {
		_, stop := s.start("ffco2", "run")
		conn := s.connect()
		for i, m := range half {
			s.publish(conn, m[0], m[1])
			if i%10 == 0 {
				time.Sleep(60 * time.Millisecond) // lets calibrations of a part of the data happen
			}
		}
		stop()
	}
	s.start("ffco2", "run")
	s.await(want)
	if got := s.run("export"); got != want["partition"] {
		t.Error("export differs from batch")
	}
}

func TestFilesChangeWhileRunning(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "hourly.csv")
	s := newSite(t)
	flasks := s.read("flasks.csv")
	s.write("flasks.csv", strings.Join(strings.SplitAfter(flasks, "\n")[:3], ""))
	log, _ := s.start("ffco2", "run")
	s.await(s.batch())
	if n := len(s.query(`SELECT ffco2 FROM partition`)); n != 0 {
		t.Errorf("two flasks have given %d hours a value", n)
	}

	s.write("flasks.csv", flasks)
	s.await(s.batch())
	if n := len(s.query(`SELECT ffco2 FROM partition WHERE method = 'co' AND status = 'calibrated'`)); n < 1000 {
		t.Errorf("the late flasks have calibrated only %d hours", n)
	}

	lines := strings.Split(s.read("hourly.csv"), "\n")
	co := slices.Index(strings.Split(lines[0], ","), "co")
	for i, value := range map[int]string{100: "999.5", 200: ""} {
		cells := strings.Split(lines[i], ",")
		cells[co] = value
		lines[i] = strings.Join(cells, ",")
	}
	s.write("hourly.csv", strings.Join(slices.Concat(lines[:1], lines[2:300], lines[310:]), "\n"))
	want := s.batch()
	s.await(want)
	s.contains(want["partition"], ",999.5000,")
	if got := s.run("export"); got != want["partition"] {
		t.Error("export, while the pipeline runs, differs from batch")
	}
	s.run("verify")
	s.fails(1, "another `ffco2 run`", "run")

	for route, text := range map[string]string{"/healthz": "ok", "/readyz": "ok", "/metrics": `ffco2_newest_reading_timestamp_seconds{station="SYN"}`} {
		if code, body := s.get(log, route); code != http.StatusOK || !strings.Contains(body, text) {
			t.Errorf("%s answers %d without %q", route, code, text)
		}
	}
}

func TestALiveHourReachesSubscribersAndWaitsForInfluxDB(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "InfluxDB.*(refused|reset|EOF)")
	s := newSite(t)
	s.run("run", "--once")
	log, _ := s.start("ffco2", "run")
	conn := s.connect()
	hours, err := conn.SubscribeSync("ffco2.partition.SYN")
	s.check(err)
	_, end := s.synthetic.Period()

	s.influx.Stop()
	s.publish(conn, "ffco2.obs.SYN.reading", fmt.Sprintf(`{"time":%q,"co2":450,"co":400}`, end.Format(time.RFC3339)))
	testenv.Eventually(t, func() error {
		if code, _ := s.get(log, "/readyz"); code != http.StatusServiceUnavailable || s.status().Stations[1].Backlog == 0 {
			return fmt.Errorf("without InfluxDB, readiness is %d and the status %+v", code, s.status())
		}
		return nil
	})
	s.check(s.influx.Resume(t.Context()))

	m, err := hours.NextMsg(time.Minute)
	s.check(err)
	want := s.awaitLog()[end.Format(time.RFC3339)+" co"]
	s.contains(string(m.Data), `"time":"`+want["time"], `"method":"co"`, `"ffco2":`+want["ffco2"]+",")
}

func TestAnUnreadableFileHoldsUpNothing(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "flasks-new.csv")
	s := newSite(t)
	want := s.batch()
	s.write("flasks-new.csv", "start,end,d14c\n\nyesterday,today,-21\n")
	s.contains(s.fails(1, "flasks-new.csv", "run", "--once"), "line 3")
	s.check(s.differs("ffco2", want))
	s.fails(1, "flasks-new.csv", "batch", "-o", t.TempDir())
	s.contains(s.run("status"), "flasks-new.csv")
}

func TestWrongUsageExits2(t *testing.T) {
	t.Parallel()
	s := &site{T: t, dir: t.TempDir()}
	s.write("c.yaml", stations+"state_dir: none\n")
	s.config = filepath.Join(s.dir, "c.yaml")
	s.fails(2, "unknown command", "exprot")
	s.fails(2, "unknown flag", "export", "--form", "2022-01-01")
	s.fails(2, "is not a time", "export", "--from", "1.1.2022")
	s.fails(2, "must lie before", "export", "--from", "2022-01-02", "--to", "2022-01-01")
	s.fails(2, `no station "HEI"`, "verify", "--station", "HEI")
	s.fails(2, "output", "batch")
	s.fails(2, "say what to flag", "flag", "--reason", "why")
	s.fails(1, "there is no log", "export")
}
