package deploy_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ffco2/ffco2/internal/testenv"
)

// The test follows the docs: from a log behind a token, by way of a backup, to a login for each station.
func TestAStationsPublisherWritesOnlyItsOwnObservations(t *testing.T) {
	slow(t)
	dir, env := t.TempDir(), newSecrets(t)
	influx := testenv.Influx(t)
	env["FFCO2_DATA"], env["FFCO2_INFLUX_TOKEN"] = dir, testenv.InfluxToken
	check(t, os.WriteFile(filepath.Join(dir, "ffco2.yaml"), []byte("stations: [{id: HEI}, {id: KIT}]"), 0o600))
	up := func() (ffco2 func(...string), url string) {
		p, err := loadCompose(t, env)
		check(t, err)
		all := containers(t, p, influx)
		broker, writer := all["nats"], all["partitioner"]
		start(t, broker.exec(broker.Command...))
		testenv.Eventually(t, broker.healthy)
		return func(args ...string) {
			cmd := writer.exec(append([]string{"ffco2", "-c", "/data/ffco2.yaml"}, args...)...)
			cmd.Env = append(cmd.Env, "FFCO2_STATE_DIR="+t.TempDir())
			mustRun(t, cmd)
		}, writer.local.Replace("nats://nats:4222")
	}
	const reading = `{"time": "2022-01-13T13:00:00Z", "co2": 440.125}`

	ffco2, url := up()
	ffco2("run", "--once")
	check(t, publish(t, connect(t, url, nats.Token(env["FFCO2_NATS_TOKEN"])), "ffco2.obs.KIT.reading", reading))
	ffco2("backup", "/data/log.zip")

	env["COMPOSE_FILE"], env["NATS_PASSWORD_HEI"] = "docker-compose.yml:deployments/compose.stations.yml", "1234"
	ffco2, url = up()
	ffco2("restore", "/data/log.zip")
	services := connect(t, url, nats.UserInfo("ffco2", env["FFCO2_NATS_TOKEN"]))
	refusals := make(chan error, 1)
	hei := connect(t, url, nats.UserInfo("HEI", "1234"), nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	overheard, err := hei.SubscribeSync(">")
	check(t, errors.Join(err, hei.Flush()))

	for _, kind := range []string{"reading", "sample", "series"} {
		check(t, publish(t, hei, "ffco2.obs.HEI."+kind, reading))
	}
	for _, subject := range []string{"ffco2.obs.KIT.reading", "ffco2.obs.HEI.flag", "ffco2.calibration.HEI", "$JS.API.STREAM.INFO.FFCO2", "$KV.x.y"} {
		check(t, hei.Publish(subject, []byte(reading)))
		select {
		case err := <-refusals:
			if !errors.Is(err, nats.ErrPermissionViolation) {
				t.Errorf("%s: %v", subject, err)
			}
		case <-time.After(time.Minute):
			t.Fatalf("%s is not refused", subject)
		}
	}
	// An acknowledgement that is asked for on another station's subject must stay in the publisher's account.
	misdirected, err := hei.SubscribeSync("ffco2.obs.KIT.sample")
	check(t, errors.Join(err, hei.PublishRequest("ffco2.obs.HEI.reading", "ffco2.obs.KIT.sample", []byte(reading))))
	_, err = misdirected.NextMsg(time.Minute)
	check(t, err)

	ffco2("run", "--once")
	ffco2("verify")
	equal(t, "the observations in the log", subjects(t, services, "ffco2.obs.>"), map[string]uint64{
		"ffco2.obs.KIT.reading": 1, "ffco2.obs.HEI.reading": 2, "ffco2.obs.HEI.sample": 1, "ffco2.obs.HEI.series": 1,
	})
	equal(t, "stored readings", len(testenv.Query(t, influx.URL, "ffco2", "SELECT * FROM reading WHERE co2 = 440.125")), 2)
	// Its four messages and their acknowledgements are all that the publisher can hear.
	check(t, hei.Flush())
	heard, _, err := overheard.Pending()
	check(t, err)
	equal(t, "messages heard", heard, 8)
}

func connect(t *testing.T, url string, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := nats.Connect(url, options...)
	check(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// publish waits for the log's acknowledgement.
func publish(t *testing.T, conn *nats.Conn, subject, text string) error {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	check(t, err)
	_, err = js.Publish(t.Context(), subject, []byte(text))
	return err
}

// subjects counts the log's messages by subject.
func subjects(t *testing.T, conn *nats.Conn, filter string) map[string]uint64 {
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	check(t, err)
	log, err := js.Stream(t.Context(), "FFCO2")
	check(t, err)
	info, err := log.Info(t.Context(), jetstream.WithSubjectFilter(filter))
	check(t, err)
	return info.State.Subjects
}
