//go:build linux

package faults

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
)

// process is a child that can be started again. It never outlives its test.
type process struct {
	t      *testing.T
	name   string
	args   []string
	env    []string
	log    string // standard error of all its lives
	born   int    // where the present life begins in it
	out    strings.Builder
	cmd    *exec.Cmd
	exited chan struct{}
}

var noise = regexp.MustCompile(`(?m)^.*(Error trying to connect to route|Router? connection|Healthcheck failed).*\n`)

func spawn(t *testing.T, env []string, args ...string) *process {
	t.Helper()
	name := strings.Join(append([]string{filepath.Base(args[0])}, args[1:]...), " ")
	p := &process{t: t, name: name, args: args, env: env, log: filepath.Join(t.TempDir(), "log")}
	p.start()
	testenv.CheckLog(t, name, p.logged)
	t.Cleanup(func() {
		p.kill()
		if log := noise.ReplaceAllString(p.logged(), ""); t.Failed() && log != "" {
			t.Logf("%s, last as process %d, logged:\n%s", p.name, p.cmd.Process.Pid, log[max(len(log)-4000, 0):])
		} else if strings.Contains(log, "panic: ") || strings.Contains(log, "a fault in ffco2") {
			t.Errorf("%s has panicked:\n%s", p.name, log)
		}
	})
	return p
}

func (p *process) start() {
	p.t.Helper()
	log, err := os.OpenFile(p.log, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	must(p.t, err)
	defer func() { _ = log.Close() }() // the child has its own copy
	cmd, exited := exec.Command(p.args[0], p.args[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.env...), &p.out, log
	// A test that panics or times out runs no clean-up.
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.born = len(p.logged())
	must(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // ProcessState has the outcome
		close(exited)
	}()
}

func (p *process) signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) } // it may have exited

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// crash kills a process that should be running.
func (p *process) crash() {
	p.t.Helper()
	p.kill()
	if p.cmd.ProcessState.Exited() {
		p.t.Fatalf("%s had ended by itself: %s", p.name, p.cmd.ProcessState)
	}
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) mustNotHaveFailed() {
	p.t.Helper()
	if !p.running() && p.cmd.ProcessState.ExitCode() > 0 {
		p.t.Fatalf("%s has ended by itself: %s", p.name, p.cmd.ProcessState)
	}
}

// ends waits for an exit code, and gives the standard output.
func (p *process) ends(code int) string {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(3 * time.Minute):
		p.t.Fatalf("%s hangs", p.name)
	}
	if p.cmd.ProcessState.ExitCode() != code {
		p.t.Fatalf("%s ended with %s, want exit status %d\n%s", p.name, p.cmd.ProcessState, code, &p.out)
	}
	return p.out.String()
}

func (p *process) logged() string {
	log, _ := os.ReadFile(p.log) // start has made it
	return string(log)
}

// awaitLog waits until the process has logged a text in its present life, and gives what follows it.
func (p *process) awaitLog(text string) (rest string) {
	p.t.Helper()
	testenv.Eventually(p.t, func() error {
		var found bool
		if _, rest, found = strings.Cut(p.logged()[p.born:], text); !found {
			p.mustNotHaveFailed()
			return fmt.Errorf("%s has not logged %q", p.name, text)
		}
		return nil
	})
	return rest
}

// serving is logged by each service, after it has set its handler of signals.
const serving = "serving status, metrics and health"

// stop sends a service a signal, which must give exit 0.
func (p *process) stop(s syscall.Signal) {
	p.t.Helper()
	p.awaitLog(serving)
	p.signal(s)
	p.ends(0)
}
