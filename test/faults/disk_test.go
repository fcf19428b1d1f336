//go:build linux

package faults

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/testenv"
)

// memoryDisk gives a folder on a file system of its own. That is unmounted at
// once, and lives on through an open file, so that not even a crash leaves it behind.
func memoryDisk(t *testing.T, size string) (string, error) {
	t.Helper()
	dir := t.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size="+size); err != nil {
		return "", err
	}
	root, err := os.Open(dir)
	must(t, errors.Join(err, syscall.Unmount(dir, syscall.MNT_DETACH)))
	t.Cleanup(func() { _ = root.Close() })
	return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), root.Fd()), nil
}

func smallDisk(t *testing.T) string {
	t.Helper()
	disk, err := memoryDisk(t, "64m")
	if err != nil {
		t.Skipf("this test needs the right to mount a tmpfs: %v", err)
	}
	return disk
}

// fillDisk takes all the room, and feeds the log until it refuses an input. Then it frees
// the room, and gives that input, which its publisher would send again.
func (r *rig) fillDisk(disk string) (refused *nats.Msg) {
	r.t.Helper()
	testenv.Provokes(r.t, natsFails, repairs, "no space left on device")
	ballast, err := os.Create(filepath.Join(disk, "ballast"))
	must(r.t, err)
	block := make([]byte, 1<<16)
	for range 200 {
		for err = nil; err == nil; {
			_, err = ballast.Write(block)
		}
		if !errors.Is(err, syscall.ENOSPC) {
			r.t.Fatal(err)
		}
		m := messages("A", r.stations["A"].nextHours(1+r.rand.IntN(12)))[0]
		if r.tryPublish(m) != nil {
			// Ingest must keep this until there is room.
			r.send(fileStation, r.stations[fileStation].nextHours(100)...)
			time.Sleep(time.Duration(r.rand.IntN(size(1500, 5000))) * time.Millisecond)
			must(r.t, errors.Join(ballast.Close(), os.Remove(ballast.Name())))
			return m
		}
	}
	r.t.Fatal("the log took every input on a full disk")
	return nil
}

func TestDiskFullUnderEmbeddedNATS(t *testing.T) {
	disk := smallDisk(t)
	r := newRig(t, setup{store: disk})
	r.service("ffco2", "run")
	r.history()
	for range size(1, 10) {
		r.awaitIdle()
		r.feed(5)
		r.publish(r.fillDisk(disk))
	}
	r.feed(5)
	r.judge()
}

// An outside server takes no more messages after a failed write, until it is started again.
func TestDiskFullUnderOutsideNATS(t *testing.T) {
	soakOnly(t)
	disk := smallDisk(t)
	r := newRig(t, setup{nodes: 1, store: disk})
	r.service("ffco2", "run")
	r.history()
	for range 10 {
		r.awaitIdle()
		r.feed(5)
		refused := r.fillDisk(disk)
		r.nodes[0].crash()
		r.nodes[0].start()
		r.publish(refused)
	}
	r.feed(5)
	r.judge()
}

// askReady gives what a service answers at /readyz.
func (p *process) askReady() (code int, body string) {
	p.t.Helper()
	address := strings.Split(p.awaitLog(serving), `"`)[3]
	response, err := http.Get(address + "/readyz")
	must(p.t, err)
	text, err := io.ReadAll(response.Body)
	must(p.t, errors.Join(err, response.Body.Close()))
	return response.StatusCode, string(text)
}

func TestAFullDiskIsSaidAndTheLogCanBeSaved(t *testing.T) {
	disk := smallDisk(t)
	r := newRig(t, setup{store: disk})
	testenv.Provokes(t, natsFails, repairs, "no space left on device", "\tnats\t")
	p := r.service("ffco2", "run")
	r.history()
	r.settle() // the log can be idle before ingest has read the files
	export := r.command("ffco2", "export").ends(0)
	ballast := filepath.Join(disk, "ballast")
	fill := func() {
		f, err := os.OpenFile(ballast, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
		must(t, err)
		if _, err := f.Write(make([]byte, 64<<20)); !errors.Is(err, syscall.ENOSPC) {
			t.Fatal(err)
		}
		must(t, f.Close())
	}
	checkCommands := func() {
		if status := r.command("ffco2", "status").ends(0); !strings.Contains(status, "is full") {
			t.Errorf("status says:\n%s", status)
		}
		flag := r.command("ffco2", "flag", "--station", "A", "--time", "2021-01-02T00:00:00Z", "--reason", "test")
		flag.ends(1)
		flag.awaitLog("is full")
		r.command("ffco2", "backup", filepath.Join(r.dir, "log.zip")).ends(0)
		if r.command("ffco2", "export").ends(0) != export {
			t.Error("the export has changed")
		}
	}
	fill()
	if code, body := p.askReady(); code != http.StatusServiceUnavailable || !strings.Contains(body, "is full") {
		t.Errorf("/readyz answers %d: %s", code, body)
	}
	checkCommands()
	p.crash()
	must(t, os.Remove(filepath.Join(r.state, "nats.url")))
	fill()
	checkCommands()

	restored := "FFCO2_STATE_DIR=" + t.TempDir()
	r.command("ffco2", "restore", filepath.Join(r.dir, "log.zip"), restored).ends(0)
	if r.command("ffco2", "export", restored).ends(0) != export {
		t.Error("the backup holds another log")
	}

	// A service that starts on the full disk goes on by itself once there is room.
	p.start()
	p.awaitLog(serving)
	must(t, os.Remove(ballast))
	r.feed(3)
	r.eventually(func() error {
		if code, body := p.askReady(); code != http.StatusOK {
			return errors.New(body)
		}
		return nil
	})
	r.judge()
}

func TestAFullDiskIsToldOnceAndSoIsItsEnd(t *testing.T) {
	disk := smallDisk(t)
	r := newRig(t, setup{store: disk})
	testenv.Provokes(t, natsFails, repairs, "no space left on device", "\tnats\t")
	chat := testenv.NewWebhook(t, r.dir)
	path := filepath.Join(r.dir, "ffco2.yaml")
	text, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, append(text, "\nwebhook: {url_file: webhook.url, delay: 1s}\n"...), 0o600))
	p := r.service("ffco2", "run")
	p.awaitLog(serving)
	ballast := filepath.Join(disk, "ballast")
	if err := os.WriteFile(ballast, make([]byte, 64<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
	chat.Await("log")
	r.eventually(func() error {
		_, err := os.Stat(filepath.Join(r.state, "webhook.told"))
		return err
	})
	p.crash()
	r.command("ffco2", "run", "--once").ends(1)
	p.start()
	p.awaitLog(serving)
	must(t, os.Remove(ballast))
	chat.Await("log over")
}
