package e2e

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ffco2/ffco2/internal/influx/influxd"
	"github.com/ffco2/ffco2/internal/testenv"
)

func TestAStationGoesOnAfterInfluxdUpgrade(t *testing.T) {
	t.Parallel()
	s := newSiteOn2(t)
	serve := func(program, dir string) {
		s.influx.Stop()
		var err error
		s.influx, err = influxd.Start(t.Context(), program, dir)
		s.check(err)
		t.Cleanup(s.influx.Stop)
		s.config = s.configure("live.yaml", stations)
	}
	before, after := t.TempDir(), t.TempDir()
	serve(filepath.Join(testenv.Root(t), "bin", "influxd"), before)
	s.run("run", "--once")
	s.influx.Stop()

	// Whatever HOME says, each path that is not given lies in the user's real home folder.
	scratch := t.TempDir()
	upgrade := exec.Command(testenv.Influxd(t), "upgrade", "--force", "--v1-dir", before,
		"--bolt-path", filepath.Join(after, "influxd.bolt"), "--engine-path", filepath.Join(after, "engine"),
		"--influx-configs-path", filepath.Join(scratch, "configs"), "--v2-config-path", filepath.Join(scratch, "config.toml"),
		"--log-path", filepath.Join(scratch, "log"), "--continuous-query-export-path", filepath.Join(scratch, "queries"),
		"--username", "admin", "--password", "only-in-tests", "--org", testenv.InfluxOrg, "--token", testenv.InfluxToken, "--bucket", "setup")
	upgrade.Env = []string{"HOME=" + scratch}
	if said, err := upgrade.CombinedOutput(); err != nil {
		t.Fatalf("influxd upgrade: %v\n%s", err, said)
	}
	serve(testenv.Influxd(t), after)
	s.run("verify")

	_, from := s.hour(100)
	_, to := s.hour(172)
	s.run("flag", "--from", from, "--to", to, "--reason", "three days")
	s.run("run", "--once")
	s.check(s.differs("ffco2", map[string]string{"partition": s.run("export")}))
	s.run("verify")
	if testenv.Bucket(t, s.influx, "ffco2").ID != "" {
		t.Error("a second bucket has been made")
	}
}
