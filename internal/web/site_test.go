package web_test

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/cli"
	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/service"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestMain(m *testing.M) {
	testenv.ClearEnvironment()
	m.Run()
}

const (
	// markup is a flask's id. If a page took it for HTML, there would be an element called planted.
	markup = `</td></svg><img id=planted src=x>&amp;"'`

	stations = `
state_dir: state
listen: 127.0.0.1:0
stations:
  - {id: BG, files: [background.csv]}
  - {id: SYN, files: [hourly.csv, flasks.csv], background: {station: BG, method: curve}, methods: [co, three-source]}
  - {id: NEW, files: [new.csv], background: {station: BG, method: curve}}
  - {id: VOID, files: [void.csv]}
`
)

// site is a folder with a synthetic station, whose flasks are held back, and two stations without data.
type site struct {
	*testing.T
	dir, url  string
	synthetic *synthetic.Station
	stop      func()
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{T: t, dir: t.TempDir()}
	s.synthetic = synthetic.Must(synthetic.Options{Seed: 3, Years: 0.15, Flasks: 200, Lean: true})
	// Its Δ14C makes it an outlier, so that a warning names it too.
	odd := &s.synthetic.Records["SYN"].Samples[5]
	odd.ID = markup
	for i := range odd.Values {
		if v := &odd.Values[i]; v.Species.String() == "d14c" {
			v.Value -= 250
		}
	}
	s.check(s.synthetic.Write(s.dir))
	s.check(os.Rename(s.path("flasks.csv"), s.path("laboratory.csv")))
	s.check(os.WriteFile(s.path("ffco2.yaml"), []byte(stations), 0o600))
	return s
}

func (s *site) path(name string) string { return filepath.Join(s.dir, name) }

func (s *site) deliverFlasks() { s.check(os.Rename(s.path("laboratory.csv"), s.path("flasks.csv"))) }

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// start runs the pipeline until stop is called or the test ends.
func (s *site) start() {
	s.Helper()
	c, err := config.Load(s.path("ffco2.yaml"))
	s.check(err)
	ctx, cancel := context.WithCancel(context.Background())
	started, ended := make(chan string), make(chan error, 1)
	go func() {
		ended <- service.Pipeline{Config: c, Stations: c.Stations, Log: zap.NewNop(), Started: func(_ *query.Session, url string) { started <- url }}.Run(ctx)
	}()
	select {
	case s.url = <-started:
	case err := <-ended:
		cancel()
		s.Fatal(err)
	}
	s.stop = sync.OnceFunc(func() {
		cancel()
		s.check(<-ended)
	})
	s.Cleanup(s.stop)
}

// run runs a command of ffco2, and gives its standard output.
func (s *site) run(command string, args ...string) string {
	s.Helper()
	var stdout, stderr bytes.Buffer
	if code := cli.Run(s.Context(), "ffco2", append([]string{command, "-c", s.path("ffco2.yaml")}, args...), &stdout, &stderr); code != 0 {
		s.Fatalf("%s %v exits %d:\n%s", command, args, code, &stderr)
	}
	return stdout.String()
}

type answer struct {
	code   int
	header http.Header
	body   string
}

// ask sends a request, with headers written as "Name: value".
func (s *site) ask(method, path string, headers ...string) answer {
	s.Helper()
	request, err := http.NewRequestWithContext(s.Context(), method, s.url+path, nil)
	s.check(err)
	for _, h := range headers {
		name, value, _ := strings.Cut(h, ": ")
		request.Header.Set(name, value)
	}
	response, err := http.DefaultClient.Do(request)
	s.check(err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	s.check(err)
	return answer{response.StatusCode, response.Header, string(body)}
}

func (s *site) get(path string, headers ...string) answer {
	return s.ask(http.MethodGet, path, headers...)
}
