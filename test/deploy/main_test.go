// Package deploy_test checks the files of a deployment without Docker or
// Grafana: it runs what they name as plain processes, on loopback.
package deploy_test

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/ffco2/ffco2/internal/cli"
	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/testenv"
)

var ourPrograms = []string{"ffco2", "ingest", "calibrator", "partitioner"}

// shared holds a link to this test binary for each program.
var shared string

// TestMain becomes the program whose name it was called by, which saves linking five more.
func TestMain(m *testing.M) {
	switch name := filepath.Base(os.Args[0]); {
	case slices.Contains(ourPrograms, name):
		cli.Main(name)
	case name == "nats-server":
		log.Fatal(natsServer())
	case runtime.GOOS == "windows":
		return // these tests need symbolic links, signals and a shell
	}
	self, err := os.Executable()
	if err == nil {
		shared, err = os.MkdirTemp("", "ffco2-deployments")
	}
	for _, name := range append(ourPrograms, "nats-server") {
		if err == nil {
			err = os.Symlink(self, filepath.Join(shared, name))
		}
	}
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(shared) }()
	m.Run()
}

// natsServer reads its command line and configuration as the real program does.
func natsServer() error {
	options, err := server.ConfigureOptions(flag.NewFlagSet("nats-server", flag.ExitOnError), os.Args[1:], nil, nil, nil)
	if err != nil {
		return err
	}
	s, err := server.NewServer(options)
	if err != nil {
		return err
	}
	s.ConfigureLogger()
	s.Start()
	s.WaitForShutdown()
	return errors.New("shut down")
}

// startInflux gives a server that asks for a token, which on 1.8 is user:password.
func startInflux(t *testing.T) (s *influxd.Server, token string) {
	t.Helper()
	if s = testenv.Influx(t, "INFLUXDB_HTTP_AUTH_ENABLED=true"); s.V2 {
		return s, testenv.InfluxToken
	}
	testenv.Query(t, s.URL, "", "CREATE USER admin WITH PASSWORD 'only-in-tests' WITH ALL PRIVILEGES")
	return s, "admin:only-in-tests"
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// slow marks a test that runs the pipeline.
func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("runs the whole pipeline")
	}
	t.Parallel()
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func freeAddress(t *testing.T) string {
	t.Helper()
	address, err := influxd.FreeAddress()
	check(t, err)
	return address
}

// command prepares one of the programs, with nothing in its environment but what is given.
func command(env []string, words ...string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(shared, words[0]), words[1:]...)
	cmd.Env = append([]string{}, env...)
	return cmd
}

// output runs a command to its end, and gives its standard output.
func output(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = new(strings.Builder)
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", cmd.Args, err, out, cmd.Stderr)
	}
	return string(out), err
}

func mustRun(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	out, err := output(cmd)
	check(t, err)
	testenv.CheckLog(t, cmd.String(), func() string { return fmt.Sprint(cmd.Stderr, out) })
	return out
}

// start runs a command until the test ends, or until stop asks it to end as Docker and systemd do.
func start(t *testing.T, cmd *exec.Cmd) (stop func() error) {
	t.Helper()
	var log strings.Builder
	cmd.Stderr = io.MultiWriter(t.Output(), &log)
	check(t, cmd.Start())
	testenv.CheckLog(t, cmd.String(), log.String)
	wait := sync.OnceValue(cmd.Wait)
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it may have ended
		_ = wait()
	})
	return func() error { return errors.Join(cmd.Process.Signal(syscall.SIGTERM), wait()) }
}

// get gives the body of a page that answers 200.
func get(address string, header http.Header) (string, error) {
	request, err := http.NewRequest(http.MethodGet, address, nil)
	if err != nil {
		return "", err
	}
	request.Header = header
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", address, response.Status, body)
	}
	return string(body), errors.Join(err, response.Body.Close())
}
