package query

import (
	"cmp"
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

// Process is what a running pipeline or service says about itself.
type Process struct {
	Name   string `json:"name"`
	Host   string `json:"host"`
	PID    int    `json:"pid"`
	Path   string `json:"path"` // of its configuration
	Digest string `json:"digest"`
	// Notifier names its sender of webhooks, if it has one. The first in the order of these names sends.
	Notifier string `json:"notifier,omitempty"`
	Writes   bool   `json:"writes,omitempty"` // it has a partitioner

	LogFault     string `json:"fault,omitempty"` // why it cannot write to the log
	InfluxFails  bool   `json:"influx_fails,omitempty"`
	WebhookFault string `json:"webhook_fault,omitempty"`
}

func (p Process) String() string {
	return fmt.Sprintf("the running %s (process %d on %s)", p.Name, p.PID, p.Host)
}

// Answer tells others how this process stands, and which configuration it runs with, until stop is called.
func (s *Session) Answer(c *config.Config, describe func() Process) (stop func(), err error) {
	host, _ := os.Hostname() // only a help to the operator
	subscription, err := s.broker.Conn.Subscribe(processSubject, func(m *nats.Msg) {
		p := describe()
		p.Host, p.PID, p.Path, p.Digest = host, os.Getpid(), c.Path, c.Digest
		if err := s.Ready(); err != nil {
			p.LogFault = err.Error()
		}
		data, _ := json.Marshal(p) // it holds only text and numbers
		_ = m.Respond(data)        // the asker may have gone
	})
	return func() { _ = subscription.Unsubscribe() }, err
}

// Processes lists those that answer in time. If none runs, NATS says so at once.
func (s *Session) Processes(ctx context.Context) (list []Process) {
	conn := s.broker.Conn
	if !conn.IsConnected() {
		return nil
	}
	answers, err := conn.SubscribeSync(conn.NewInbox())
	if err != nil {
		return nil
	}
	defer func() { _ = answers.Unsubscribe() }()
	err = conn.PublishRequest(processSubject, answers.Subject, nil)
	for wait := 2 * time.Second; err == nil && ctx.Err() == nil; wait = 100 * time.Millisecond {
		var m *nats.Msg
		var p Process
		if m, err = answers.NextMsg(wait); err == nil && json.Unmarshal(m.Data, &p) == nil {
			list = append(list, p)
		}
	}
	slices.SortFunc(list, func(a, b Process) int { return cmp.Compare(a.String(), b.String()) })
	return list
}

// Problems gives the conditions of the log, and of the processes that run.
func (s *Session) Problems(c *config.Config, processes []Process) (list Conditions) {
	add := func(code string, state State, reason, next string) {
		if !slices.ContainsFunc(list, func(other Condition) bool { return other.Code == code }) || code == Outdated {
			list = append(list, Condition{Code: code, State: state, Reason: reason, Command: next})
		}
	}
	if err := s.Ready(); err != nil {
		add(LogFault, Act, err.Error(), Command(c, "health"))
	}
	for _, p := range processes {
		if p.LogFault != "" {
			add(LogFault, Act, p.LogFault, Command(c, "health"))
		}
		if p.InfluxFails {
			add(InfluxFault, Act, "InfluxDB cannot be used, so results wait in the log: the partitioner's output says why", Command(c, "verify"))
		}
		if p.WebhookFault != "" {
			add(WebhookFault, Look, p.WebhookFault, Command(c, "webhook"))
		}
		if p.Digest != c.Digest {
			add(Outdated, Look, fmt.Sprintf("the configuration in %s differs from that of %s: send that SIGHUP to make it reload %s", c.Path, p, p.Path), fmt.Sprint("kill -HUP ", p.PID))
		}
	}
	return list
}
