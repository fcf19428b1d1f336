package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// process is a running program.
type process struct {
	*exec.Cmd
	log    bytes.Buffer
	ended  chan error
	peakMB chan float64
}

func (b bench) start(program string, args ...string) *process {
	p := &process{Cmd: exec.CommandContext(b, program, args...), ended: make(chan error, 1), peakMB: make(chan float64, 1)}
	p.Dir, p.Stderr = b.dir, &p.log
	check(p.Start())
	go func() { p.ended <- p.Wait() }()
	go p.watchMemory()
	return p
}

// watchMemory reads the high-water mark that Linux keeps; elsewhere it gives 0.
// The exit status has one too, but that includes the parent's before the fork.
func (p *process) watchMemory() {
	var kilobytes float64
	for ; ; time.Sleep(10 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
		_, line, _ := bytes.Cut(status, []byte("VmHWM:"))
		if _, err := fmt.Sscan(string(line), &kilobytes); err != nil {
			p.peakMB <- kilobytes * 1024 / 1e6
			return
		}
	}
}

// wait gives the peak memory in MB.
func (p *process) wait() float64 {
	if err := <-p.ended; err != nil {
		panic(fmt.Errorf("%s: %w\n%s", p.Args, err, &p.log))
	}
	return <-p.peakMB
}

// stop ends a program that has no end of its own, and gives its peak memory in MB.
func (p *process) stop() float64 {
	_ = p.Process.Signal(os.Interrupt) // it may have ended
	<-p.ended                          //nolint:errcheck // the signal may be its status
	return <-p.peakMB
}

func (b bench) ffco2(command string, args ...string) *process {
	return b.start(filepath.Join(*bin, "ffco2"), append([]string{command, "-c", "ffco2.yaml"}, args...)...)
}

// until waits for a condition.
func (b bench) until(pause time.Duration, holds func() bool) {
	for start := time.Now(); !holds(); time.Sleep(pause) {
		check(b.Err())
		if time.Since(start) > time.Hour {
			panic("gave up waiting")
		}
	}
}
