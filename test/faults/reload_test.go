//go:build linux

package faults

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
)

func TestReloadWithEmbeddedNATS(t *testing.T) {
	r := newRig(t, setup{})
	r.service("ffco2", "run")
	r.checkReload()
}

func TestReloadOfSeparateServices(t *testing.T) {
	r := newRig(t, setup{nodes: 1})
	for _, name := range []string{"ingest", "calibrator", "partitioner"} {
		r.service(name)
	}
	r.checkReload()
}

func (r *rig) checkReload() {
	t := r.t
	testenv.Provokes(t, "the configuration has been edited", "was not reloaded")
	path := filepath.Join(r.dir, "ffco2.yaml")
	original, err := os.ReadFile(path)
	must(t, err)
	edit := func(old, text string) {
		must(t, os.WriteFile(path, []byte(strings.Replace(string(original), old, text, 1)), 0o600))
	}
	await := func(text string) {
		for _, p := range r.services {
			p.awaitLog(text)
		}
	}
	hangUp := func(text string) {
		for _, p := range r.services {
			p.signal(syscall.SIGHUP)
		}
		await(text)
	}
	r.history()
	r.awaitIdle()
	await(serving)
	edit("methods:", "metods:")
	hangUp(`did you mean \"methods\"`)
	await("the old one stays in use")
	edit("lease: 1s", "lease: 2s")
	hangUp("a change of nats needs a restart")
	r.feed(3)

	edit("[co, three-source]", "[co2, three-source]")
	await("the old one is still in use")
	r.eventually(func() error {
		if status := r.command("ffco2", "status").ends(0); strings.Count(status, "SIGHUP") != len(r.services) {
			return fmt.Errorf("status must name each process:\n%s", status)
		}
		return nil
	})
	verify := r.command("ffco2", "verify")
	verify.ends(1)
	verify.awaitLog("SIGHUP")

	hangUp("reloaded the configuration")
	r.feed(3)
	r.judge()
	if status := r.command("ffco2", "status").ends(0); strings.Contains(status, "SIGHUP") {
		t.Errorf("after the reload, status says:\n%s", status)
	}
}
