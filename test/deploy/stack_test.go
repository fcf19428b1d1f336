package deploy_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/compose-spec/compose-go/v2/types"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/testenv"
)

// container is a service of docker-compose.yml as a plain process.
type container struct {
	types.ServiceConfig
	local *strings.Replacer // from its hosts and paths to loopback and temporary folders
}

func (c container) exec(words ...string) *exec.Cmd {
	var env, args []string
	for name, value := range environment(c.ServiceConfig) {
		env = append(env, name+"="+c.local.Replace(value))
	}
	for _, word := range words {
		args = append(args, c.local.Replace(word))
	}
	return command(env, args...)
}

// healthy runs the service's own health check. The image's wget is our own request here.
func (c container) healthy() (err error) {
	if test := c.HealthCheck.Test; test[1] == "wget" {
		_, err = get(c.local.Replace(test[len(test)-1]), nil)
	} else {
		_, err = output(c.exec(test[1:]...))
	}
	return err
}

func (c container) caughtUp() error {
	return caughtUp(c.exec("ffco2", "status", "-c", "/data/ffco2.yaml", "--json"))
}

// stationDashboard opens it as the container of Grafana would.
func (c container) stationDashboard(t *testing.T) view {
	env := environment(c.ServiceConfig)
	for name, value := range env {
		env[name] = c.local.Replace(value)
	}
	return view{dataSource: provision(t, env), from: time.Now().Add(-90 * day), to: time.Now()}.open(t, "station")
}

// containers prepares the services of a project, with a running server in the place of its InfluxDB.
func containers(t *testing.T, p *types.Project, influx *influxd.Server) map[string]container {
	volumes, all := t.TempDir(), map[string]container{}
	natsAddress := freeAddress(t)
	for name, s := range p.Services {
		pairs := []string{
			"http://influxdb:8086", influx.URL, "nats:4222", natsAddress, "port: 4222", "listen: " + natsAddress,
			"127.0.0.1:8222", freeAddress(t), "0.0.0.0:8140", freeAddress(t),
		}
		s.Volumes = slices.DeleteFunc(s.Volumes, func(v types.ServiceVolumeConfig) bool { return v.Target == "/d" }) // unused
		for _, v := range s.Volumes {
			if v.Type == types.VolumeTypeBind && name != "nats" {
				pairs = append(pairs, v.Target, v.Source)
			} else {
				pairs = append(pairs, v.Target, filepath.Join(volumes, filepath.Base(v.Source)))
			}
		}
		// The root is read-only, so a service without a volume there must do without a state folder.
		pairs = append(pairs, "/var/lib/ffco2", filepath.Join(os.DevNull, "state"))
		c := container{s, strings.NewReplacer(pairs...)}
		for _, v := range s.Volumes {
			path := c.local.Replace(v.Target)
			if v.Type == types.VolumeTypeVolume {
				check(t, os.MkdirAll(path, 0o755))
			} else if name == "nats" {
				check(t, os.WriteFile(path, []byte(c.local.Replace(readFile(t, v.Source))), 0o644))
			}
		}
		all[name] = c
	}
	return all
}

func TestComposeDemoRunsAsProcesses(t *testing.T) {
	slow(t)
	env := newSecrets(t)
	influx, token := startInflux(t)
	// Without quotes, NATS would read this token as a number.
	env["FFCO2_INFLUX_TOKEN"], env["FFCO2_NATS_TOKEN"] = token, "1234567890"
	p, err := loadCompose(t, env, "demo")
	check(t, err)
	all := containers(t, p, influx)
	broker, writer := all["nats"], all["partitioner"]
	services := []container{writer, all["calibrator"], all["ingest"]}

	start(t, broker.exec(broker.Command...))
	mustRun(t, all["demo"].exec(all["demo"].Command...))
	testenv.Eventually(t, broker.healthy)
	checkBroker(t, broker, writer.local.Replace(environment(writer.ServiceConfig)["FFCO2_NATS_URL"]))
	var stops []func() error
	for _, c := range services {
		stops = append(stops, start(t, c.exec(c.Command...)))
	}
	for _, c := range services {
		testenv.Eventually(t, c.healthy)
	}

	testenv.Eventually(t, func() error { return serveAlertMetrics(t, services) })
	testenv.Eventually(t, writer.caughtUp)
	mustRun(t, writer.exec("ffco2", "verify", "-c", "/data/ffco2.yaml"))

	if influx.V2 {
		rule := testenv.Bucket(t, influx, "ffco2").RetentionRules[0]
		equal(t, "the retention and the shards", []int64{rule.EverySeconds, rule.ShardGroupDurationSeconds}, []int64{0, int64(testenv.LongShards.Seconds())})
	}

	v := all["grafana"].stationDashboard(t)
	if hours, flasks := len(v.line(fossil, upper)), len(v.line(fossil, "flask")); hours < 60*24 || flasks < 10 {
		t.Errorf("the Station dashboard opens on %d hours and %d flasks", hours, flasks)
	}
	for _, stop := range stops {
		check(t, stop())
	}
}

// checkBroker checks that the running server syncs each message, and lets nobody in without the token.
func checkBroker(t *testing.T, broker container, url string) {
	t.Helper()
	settings, err := get(broker.local.Replace("http://127.0.0.1:8222"+server.JszPath), nil)
	if err != nil || !strings.Contains(settings, `"sync_always": true`) {
		t.Errorf("JetStream: %s %v", settings, err)
	}
	if _, err := nats.Connect(url); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("without a token: %v", err)
	}
}

func serveAlertMetrics(t *testing.T, services []container) error {
	var served string
	for _, c := range services {
		page, err := get(c.local.Replace("http://0.0.0.0:8140/metrics"), nil)
		if err != nil {
			return err
		}
		served += page
	}
	for _, metric := range regexp.MustCompile(`ffco2_\w+`).FindAllString(readFile(t, "../../deployments/prometheus/alerts.yml"), -1) {
		if !strings.Contains(served, "\n"+metric+`{station="SYN"} `) {
			return fmt.Errorf("no service exports %s", metric)
		}
	}
	return nil
}

// caughtUp reads `ffco2 status --json`. The last station must have a calibration from flasks, and none a backlog.
func caughtUp(cmd *exec.Cmd) error {
	text, err := output(cmd)
	var all query.Status
	if err = errors.Join(err, json.Unmarshal([]byte(text), &all)); err != nil {
		return err
	}
	last := all.Stations[len(all.Stations)-1]
	if last.Flasks == 0 || time.Since(last.NewestReading) > 30*day || slices.ContainsFunc(all.Stations, func(s query.Station) bool { return s.Backlog > 0 }) {
		return fmt.Errorf("not caught up: %s", text)
	}
	return nil
}
