package e2e

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/cli"
	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.ClearEnvironment()
	m.Run()
}

const stations = `
stations:
  - {id: BG, files: [background.csv]}
  - id: SYN
    files: [hourly.csv, flask*.csv]
    background: {station: BG, method: curve}
    methods: [co, three-source]
`

// site is a folder with a synthetic station and its configuration, and an InfluxDB.
type site struct {
	*testing.T
	dir, config string
	influx      *influxd.Server
	synthetic   *synthetic.Station
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{T: t, dir: t.TempDir(), influx: testenv.Influx(t)}
	s.synthetic = synthetic.Must(synthetic.Options{Seed: 7, Years: 0.15, Flasks: 200, Lean: true})
	s.check(s.synthetic.Write(s.dir))
	s.config = s.configure("live.yaml", stations)
	return s
}

// configure writes a configuration. Keys that the text lacks get the site's own folder and server.
func (s *site) configure(name, text string) string {
	s.write("admin.token", testenv.InfluxToken)
	influx := fmt.Sprintf("{url: '%s', org: %s, token_file: admin.token}", s.influx.URL, testenv.InfluxOrg)
	for key, value := range map[string]string{"listen": "127.0.0.1:0", "state_dir": "state", "allowed_hosts": "[localhost]", "influx": influx} {
		if !strings.Contains(text, "\n"+key+":") {
			text += "\n" + key + ": " + value + "\n"
		}
	}
	s.write(name, text)
	return filepath.Join(s.dir, name)
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) read(name string) string {
	s.Helper()
	data, err := os.ReadFile(filepath.Join(s.dir, name))
	s.check(err)
	return string(data)
}

func (s *site) write(name, text string) {
	s.Helper()
	s.check(os.WriteFile(filepath.Join(s.dir, "new.tmp"), []byte(text), 0o600))
	s.check(os.Rename(filepath.Join(s.dir, "new.tmp"), filepath.Join(s.dir, name)))
}

// try runs a command of ffco2. A -c among the arguments overrides the site's.
func (s *site) try(command string, args ...string) (stdout, stderr string, code int) {
	var out bytes.Buffer
	var log buffer
	code = cli.Run(s.Context(), "ffco2", append([]string{command, "-c", s.config}, args...), &out, &log)
	testenv.CheckLog(s.T, "ffco2 "+command, log.String)
	return out.String(), log.String(), code
}

func (s *site) run(command string, args ...string) string {
	s.Helper()
	stdout, stderr, code := s.try(command, args...)
	if code != 0 {
		s.Fatalf("%s %v exits %d:\n%s%s", command, args, code, stdout, stderr)
	}
	return stdout
}

// fails runs a command that must exit with a code and say something. It gives all its output.
func (s *site) fails(code int, want, command string, args ...string) string {
	s.Helper()
	stdout, stderr, got := s.try(command, args...)
	if got != code || !strings.Contains(stdout+stderr, want) {
		s.Fatalf("%s %v exits %d, want %d and %q:\n%s%s", command, args, got, code, want, stdout, stderr)
	}
	return stdout + stderr
}

func (s *site) contains(text string, wanted ...string) {
	s.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			s.Errorf("%q is missing from:\n%.3000s", want, text)
		}
	}
}

// start runs a service until stop is called, and waits until it has the log open.
func (s *site) start(program string, args ...string) (log *buffer, stop func()) {
	s.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	log = &buffer{}
	exit := make(chan int, 1)
	go func() { exit <- cli.Run(ctx, program, append(args, "-c", s.config), log, log) }()
	stop = sync.OnceFunc(func() {
		cancel()
		if code := <-exit; code != 0 || s.Failed() {
			s.Errorf("%s exits %d:\n%s", program, code, log)
		}
	})
	testenv.CheckLog(s.T, program, log.String)
	s.Cleanup(stop)
	testenv.Eventually(s, func() error {
		if len(exit) > 0 {
			s.Fatalf("%s has ended", program)
		}
		if code, body := s.get(log, "/readyz"); code == 0 || strings.Contains(body, "NATS") {
			return errors.New("it has not started")
		}
		return nil
	})
	return log, stop
}

// get asks for a route at the address that a service has logged.
func (s *site) get(log *buffer, route string) (code int, body string) {
	_, after, found := strings.Cut(log.String(), `{"url": "`)
	if !found {
		return 0, ""
	}
	address, _, _ := strings.Cut(after, `"`)
	response, err := http.Get(address + route)
	s.check(err)
	var text bytes.Buffer
	_, err = text.ReadFrom(response.Body)
	s.check(errors.Join(err, response.Body.Close()))
	return response.StatusCode, text.String()
}

// connect reaches the embedded NATS as another program would.
func (s *site) connect() *nats.Conn {
	s.Helper()
	conn, err := nats.Connect(strings.TrimSpace(s.read("state/nats.url")), nats.Token(strings.TrimSpace(s.read("state/nats.token"))))
	s.check(err)
	s.Cleanup(conn.Close)
	return conn
}

func (s *site) publish(conn *nats.Conn, subject, text string) {
	s.Helper()
	_, err := conn.RequestWithContext(s.Context(), subject, []byte(text))
	s.check(err)
}

func (s *site) status() (all query.Status) {
	s.Helper()
	s.check(json.Unmarshal([]byte(s.run("status", "--json")), &all))
	return all
}

func (s *site) query(statement string) []map[string]any {
	s.Helper()
	return testenv.Query(s, s.influx.URL, "ffco2", statement)
}

// put writes line protocol behind the pipeline's back.
func (s *site) put(lines string) {
	s.Helper()
	testenv.Write(s, s.influx.URL, "ffco2", lines)
}

type row = map[string]string

func (s *site) parse(table string) (rows []row) {
	s.Helper()
	records, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	s.check(err)
	for _, record := range records[1:] {
		r := row{}
		for i, cell := range record {
			if cell != "" {
				r[records[0][i]] = cell
			}
		}
		rows = append(rows, r)
	}
	return rows
}

// batch gives the tables of `ffco2 batch` by their measurement.
func (s *site) batch(args ...string) map[string]string {
	s.Helper()
	s.run("batch", append(args, "-o", filepath.Join(s.dir, "out"))...)
	return map[string]string{"partition": s.read("out/partition.csv"), "flask": s.read("out/flasks.csv"), "calibration": s.read("out/calibrations.csv")}
}

// differs compares a bucket with CSV tables, cell by cell, without the product's own comparison.
func (s *site) differs(bucket string, tables map[string]string) error {
	stamps := map[string]string{"partition": "time", "flask": "start", "calibration": "from"}
	if !testenv.HasBucket(s, s.influx, bucket) {
		return errors.New("there is no bucket yet")
	}
	for measurement, table := range tables {
		key := func(r row) string {
			return fmt.Sprint(r[stamps[measurement]], r["station"], r["method"], r["id"], r["parameter"])
		}
		stored := map[string]row{}
		for _, point := range testenv.Query(s, s.influx.URL, bucket, "SELECT * FROM "+measurement) {
			r := asRow(point, stamps[measurement])
			stored[key(r)] = r
		}
		want := s.parse(table)
		for _, r := range want {
			if !maps.Equal(r, stored[key(r)]) {
				return fmt.Errorf("%s holds\n%v\nand should hold\n%v", measurement, stored[key(r)], r)
			}
		}
		if len(stored) != len(want) {
			return fmt.Errorf("%s has %d points, and should have %d", measurement, len(stored), len(want))
		}
	}
	return nil
}

func asRow(point map[string]any, stamp string) row {
	r := row{}
	for name, value := range point {
		text := fmt.Sprint(value)
		if number, ok := value.(float64); ok && name != "n" {
			text = strconv.FormatFloat(number, 'f', 4, 64)
		}
		if name == "time" {
			name = stamp
		}
		if text != "" {
			r[name] = text
		}
	}
	return r
}

func (s *site) await(tables map[string]string) {
	s.Helper()
	testenv.Eventually(s, func() error { return s.differs("ffco2", tables) })
}

func (s *site) awaitVerified() {
	s.Helper()
	testenv.Eventually(s, func() error {
		if stdout, stderr, code := s.try("verify"); code != 0 {
			return errors.New(stdout + stderr)
		}
		return nil
	})
}

// awaitLog waits until InfluxDB equals what the log gives, and gives that by hour and method.
func (s *site) awaitLog() map[string]row {
	s.Helper()
	table := s.run("export")
	s.await(map[string]string{"partition": table})
	rows := map[string]row{}
	for _, r := range s.parse(table) {
		rows[r["time"]+" "+r["method"]] = r
	}
	return rows
}

type buffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *buffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *buffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}
