package query

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ffco2/ffco2/internal/config"
)

// Running processes are asked, and store no answer, so that this works on a full disk.
const processSubject = "ffco2.ping.processes"

// process is what a running pipeline or service says about itself.
type process struct {
	Name   string `json:"name"`
	Host   string `json:"host"`
	PID    int    `json:"pid"`
	Path   string `json:"path"` // of its configuration
	Digest string `json:"digest"`
	Fault  string `json:"fault,omitempty"` // why it cannot write to the log
}

func (p process) String() string {
	return fmt.Sprintf("the running %s (process %d on %s)", p.Name, p.PID, p.Host)
}

// Answer tells commands which configuration this process runs with, until stop is called.
func (s *Session) Answer(name string, c *config.Config) (stop func(), err error) {
	host, _ := os.Hostname() // only a help to the operator
	subscription, err := s.broker.Conn.Subscribe(processSubject, func(m *nats.Msg) {
		p := process{Name: name, Host: host, PID: os.Getpid(), Path: c.Path, Digest: c.Digest}
		if err := s.Ready(); err != nil {
			p.Fault = err.Error()
		}
		data, _ := json.Marshal(p) // it holds only text and a number
		_ = m.Respond(data)        // the asker may have gone
	})
	return func() { _ = subscription.Unsubscribe() }, err
}

// processes lists those that answer in time. If none runs, NATS says so at once.
func (s *Session) processes(ctx context.Context) (list []process) {
	conn := s.broker.Conn
	answers, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return nil
	}
	defer func() { _ = answers.Unsubscribe() }()
	err = conn.PublishRequest(processSubject, answers.Subject, nil)
	for wait := 2 * time.Second; err == nil && ctx.Err() == nil; wait = 100 * time.Millisecond {
		var m *nats.Msg
		var p process
		if m, err = answers.NextMsg(wait); err == nil && json.Unmarshal(m.Data, &p) == nil {
			list = append(list, p)
		}
	}
	return list
}

// Problems tells what keeps the log from being written, and which processes
// run with another configuration than c.
func (s *Session) Problems(ctx context.Context, c *config.Config) (faults, outdated []string) {
	if err := s.Ready(); err != nil {
		faults = append(faults, err.Error())
	}
	for _, p := range s.processes(ctx) {
		if p.Fault != "" && len(faults) == 0 {
			faults = append(faults, p.Fault)
		}
		if p.Digest != c.Digest {
			outdated = append(outdated, fmt.Sprintf("the configuration in %s differs from that of %s: send that SIGHUP to make it reload %s", c.Path, p, p.Path))
		}
	}
	slices.Sort(outdated)
	return faults, outdated
}
