package e2e

import (
	"archive/zip"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"

	"github.com/nats-io/nats.go"
)

func TestBackupRestoreAndRebuild(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "the bucket lacks this station", "will try again.*InfluxDB")
	s := newSite(t)
	s.run("run", "--once")
	first, position := s.run("export"), strconv.FormatUint(s.status().Position, 10)
	_, hour := s.hour(5)
	s.run("flag", "--time", hour, "--reason", "kept in the backup")
	s.config = s.configure("live.yaml", stations+"nats: {lease: 1s}\n")
	_, stop := s.start("ffco2", "run")
	s.awaitLog()
	want := map[string]string{"partition": s.run("export")}
	backup := filepath.Join(s.dir, "log.zip")
	s.run("backup", backup)
	history := s.run("history")

	testenv.DropBucket(t, s.influx, "ffco2")
	s.await(want)
	stop()
	testenv.DropBucket(t, s.influx, "ffco2")
	s.run("run", "--once")
	s.check(s.differs("ffco2", want))
	s.fails(1, "there is a log already", "restore", backup)

	testenv.DropBucket(t, s.influx, "ffco2")
	s.check(os.Remove(filepath.Join(s.dir, "hourly.csv")))
	s.config = s.configure("new.yaml", strings.Replace(stations, "hourly.csv, ", "", 1)+"state_dir: restored\n")
	damaged := []byte(s.read("log.zip"))
	damaged[len(damaged)/2]++
	s.write("damaged.zip", string(damaged))
	s.fails(1, "damaged", "restore", filepath.Join(s.dir, "damaged.zip"))
	s.run("restore", backup)
	s.run("run", "--once")
	s.check(s.differs("ffco2", want))
	if s.run("export", "--as-of", position) != first || !strings.HasPrefix(s.run("history"), history) {
		t.Error("the restored log has another past")
	}
}

// testdata/format1.zip holds a state folder of format 1 with a synthetic station,
// and what `ffco2 export` gave when it was written. It must open in every later release.
func TestAStateFolderOfFormat1Opens(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	archive, err := zip.OpenReader("testdata/format1.zip")
	s.check(err)
	s.dir = t.TempDir()
	s.check(os.CopyFS(s.dir, archive))
	s.check(archive.Close())
	s.config = s.configure("live.yaml", s.read("stations.yaml"))

	position := strconv.FormatUint(s.status().Position, 10)
	for _, table := range []string{"partition", "flasks", "calibrations"} {
		want, got := s.parse(s.read(table+".csv")), s.parse(s.run("export", "--as-of", position, "--table", table))
		if len(got) != len(want) || len(want) == 0 {
			t.Fatalf("%s has %d rows, want %d", table, len(got), len(want))
		}
		for i := range want {
			for name, cell := range want[i] { // later releases may add columns
				if got[i][name] != cell {
					t.Fatalf("%s, row %d: %s is %q, want %q", table, i+1, name, got[i][name], cell)
				}
			}
		}
	}
	s.contains(s.run("history"), "a synthetic leak")
	s.contains(s.run("rejects"), "not a JSON object")
	s.run("run", "--once")
	s.run("verify")

	s.write("state/format", "2\n")
	s.fails(1, "newer ffco2", "run")
	s.fails(1, "newer ffco2", "export")
}

func TestTheEmbeddedServerIsPrivate(t *testing.T) {
	t.Parallel()
	testenv.Provokes(t, "authentication error")
	s := newSite(t)
	log, _ := s.start("ffco2", "run")
	address, token := strings.TrimSpace(s.read("state/nats.url")), strings.TrimSpace(s.read("state/nats.token"))
	if !strings.HasPrefix(address, "nats://127.0.0.1:") {
		t.Errorf("it listens on %s", address)
	}
	if conn, err := nats.Connect(address); err == nil {
		conn.Close()
		t.Error("it takes a client without the secret")
	}
	if info, err := os.Stat(filepath.Join(s.dir, "state/nats.token")); err != nil || runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Errorf("the secret's file is %v, %v", info.Mode(), err)
	}
	s.await(s.batch())
	_, page := s.get(log, "/")
	_, metrics := s.get(log, "/metrics")
	if len(token) < 20 || strings.Contains(log.String()+page+metrics+s.run("status", "--json"), token) {
		t.Errorf("the secret %q is short, or shown", token)
	}
}
