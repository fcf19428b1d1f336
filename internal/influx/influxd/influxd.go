// Package influxd runs a private InfluxDB 1.8 or 2.x on loopback, for the demo and the tests.
package influxd

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// Server is a running influxd.
type Server struct {
	URL     string
	V2      bool // a 2.x, which serves nothing until it has been set up
	program string
	dir     string
	address string
	env     []string
	cmd     *exec.Cmd
	exited  chan struct{}
}

// Start runs the program with its data in a folder, and waits until it answers.
// env holds further settings, as INFLUXDB_HTTP_AUTH_ENABLED=true.
func Start(ctx context.Context, program, dir string, env ...string) (s *Server, err error) {
	// The port is only known to have been free a moment ago.
	for range 3 {
		s = &Server{program: program, dir: dir, env: env}
		if s.address, err = FreeAddress(); err != nil {
			return nil, err
		}
		s.URL = "http://" + s.address
		if err = s.Resume(ctx); err == nil {
			return s, nil
		}
	}
	return nil, err
}

// Resume starts a stopped server again, with the same data and address.
func (s *Server) Resume(ctx context.Context) error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	log, err := os.Create(filepath.Join(s.dir, "influxd.log"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }() // the child has its own copy
	cmd := exec.Command(s.program, "run")
	cmd.Stdout, cmd.Stderr = log, log
	cmd.Env = append(s.settings(), s.env...)
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting InfluxDB, which `make influxd` builds: %w", err)
	}
	exited := make(chan struct{})
	s.cmd, s.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // it ends by a signal
		close(exited)
	}()
	if err := s.await(ctx); err != nil {
		s.Stop()
		output, _ := os.ReadFile(log.Name())
		return fmt.Errorf("InfluxDB did not start: %w\n%s", err, output[max(len(output)-1000, 0):])
	}
	return nil
}

// settings keep a server to its folder and to loopback, and from reporting to its vendor.
// 1.8 reads those that begin with INFLUXDB_, and 2.x those that begin with INFLUXD_.
func (s *Server) settings() []string {
	return []string{
		"HOME=" + s.dir,
		"INFLUXDB_CONFIG_PATH=" + os.DevNull,
		"INFLUXDB_REPORTING_DISABLED=true",
		"INFLUXDB_BIND_ADDRESS=127.0.0.1:0",
		"INFLUXDB_HTTP_BIND_ADDRESS=" + s.address,
		"INFLUXDB_HTTP_LOG_ENABLED=false",
		"INFLUXDB_DATA_QUERY_LOG_ENABLED=false",
		"INFLUXDB_MONITOR_STORE_ENABLED=false",
		"INFLUXDB_META_DIR=" + filepath.Join(s.dir, "meta"),
		"INFLUXDB_DATA_DIR=" + filepath.Join(s.dir, "data"),
		"INFLUXDB_DATA_WAL_DIR=" + filepath.Join(s.dir, "wal"),

		"INFLUXD_CONFIG_PATH=" + s.dir,
		"INFLUXD_REPORTING_DISABLED=true",
		"INFLUXD_HTTP_BIND_ADDRESS=" + s.address,
		"INFLUXD_BOLT_PATH=" + filepath.Join(s.dir, "influxd.bolt"),
		"INFLUXD_ENGINE_PATH=" + filepath.Join(s.dir, "engine"),
	}
}

func (s *Server) await(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	client := http.Client{Timeout: time.Second}
	for {
		select {
		case <-s.exited:
			return errors.New("it exited")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
		if response, err := client.Get(s.URL + "/ping"); err == nil {
			s.V2 = strings.HasPrefix(strings.TrimPrefix(response.Header.Get("X-Influxdb-Version"), "v"), "2.")
			return response.Body.Close()
		}
	}
}

// Stop kills the server. What it has acknowledged is on disk.
func (s *Server) Stop() {
	_ = s.cmd.Process.Kill() // it may have exited
	<-s.exited
}
