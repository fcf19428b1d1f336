//go:build linux

package faults

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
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
