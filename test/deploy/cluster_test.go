package deploy_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestClusterKeepsTheLogWhenAServerIsLost(t *testing.T) {
	slow(t)
	testenv.Provokes(t, "no InfluxDB URL")
	var clients, peers, urls, routes [3]string
	for i := range 3 {
		clients[i], peers[i] = freeAddress(t), freeAddress(t)
		urls[i], routes[i] = "nats://"+clients[i], `"nats://route:42between@`+peers[i]+`"`
	}
	var kills []func() error
	var monitors []string
	for i := range 3 {
		dir, monitor := t.TempDir(), freeAddress(t)
		local := strings.NewReplacer("port: 4222", "listen: "+clients[i], "port: 6222", "listen: "+peers[i], "127.0.0.1:8222", monitor, "/var/lib/nats", dir)
		file := filepath.Join(dir, "cluster.conf")
		check(t, os.WriteFile(file, []byte(local.Replace(readFile(t, "../../deployments/nats/cluster.conf"))), 0o644))
		node := command([]string{
			fmt.Sprintf(`NATS_NAME="nats-%d"`, i+1), `NATS_TOKEN="42clients"`, `NATS_ROUTE_PASSWORD="42between"`,
			"NATS_ROUTES=[" + strings.Join(routes[:], ", ") + "]",
		}, "nats-server", "--config", file)
		start(t, node)
		kills, monitors = append(kills, node.Process.Kill), append(monitors, monitor)
	}
	for _, monitor := range monitors {
		testenv.Eventually(t, func() error {
			_, err := get("http://"+monitor+"/healthz", nil)
			return err
		})
	}

	dir := t.TempDir()
	config := filepath.Join(dir, "ffco2.yaml")
	env := []string{"FFCO2_NATS_URL=" + strings.Join(urls[:], ","), "FFCO2_NATS_TOKEN=42clients", "FFCO2_STATE_DIR=" + t.TempDir()}
	mustRun(t, command(nil, "ffco2", "simulate", "--years", "0.1", "--methods", "co", "-o", dir))
	mustRun(t, command(nil, "ffco2", "batch", "-c", config, "-o", filepath.Join(dir, "results")))
	mustRun(t, command(env, "ffco2", "run", "-c", config, "--once"))
	for _, monitor := range monitors {
		if streams, err := get("http://"+monitor+"/jsz?streams=true", nil); err != nil || !strings.Contains(streams, `"name": "FFCO2"`) {
			t.Errorf("a server has no copy of the log: %v", err)
		}
	}

	check(t, kills[0]())
	var exported string
	testenv.Eventually(t, func() (err error) { // the other two may have to elect a leader
		exported, err = output(command(env, "ffco2", "export", "-c", config))
		return err
	})
	equal(t, "results from the log, against those from the files", exported, readFile(t, filepath.Join(dir, "results", "partition.csv")))
}
