// Package notifier sends a webhook when a condition begins, and when it is over.
//
// Each process with a webhook has a notifier, and one of them does the work. They
// agree on that by asking each other, and not by a lease, which needs a disk with room.
package notifier

import (
	"cmp"
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	longestInterval = 30 * time.Second
	longestPause    = 10 * time.Minute // between tries
	// A look spends about this long on yearly means, and leaves other stations to the next.
	yearsBudget = 2 * time.Second
)

// Notifier watches all the stations of a configuration.
type Notifier struct {
	name    string
	session *query.Session
	config  *config.Config
	monitor *query.Monitor
	log     *zap.Logger
	fault   atomic.Value // a string: why the last try failed

	leads    bool
	logFault logFault
	unsaved  *record
	changed  map[key]time.Time // since when each has differed from what was told
	years    map[string]years  // by station
	pause    time.Duration
	nextTry  time.Time
}

// New makes a notifier. Beside a partitioner, which has the records at hand, it goes before others; then the oldest does.
func New(session *query.Session, c *config.Config, log *zap.Logger, besidePartitioner bool) *Notifier {
	rank := "2"
	if besidePartitioner {
		rank = "1"
	}
	return &Notifier{
		name: rank + time.Now().UTC().Format("-20060102150405.000-") + rand.Text(), session: session, config: c, log: log,
		monitor: query.NewMonitor(session.View, c), years: map[string]years{},
	}
}

// Describe adds to what the process tells the others about itself.
func (n *Notifier) Describe(p *query.Process) {
	p.Notifier = n.name
	p.WebhookFault, _ = n.fault.Load().(string)
}

// Run watches until ctx ends.
func (n *Notifier) Run(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(n.interval()):
			n.look(ctx, n.session.Processes(ctx), n.config.Webhook.Delay, yearsBudget)
		}
	}
}

func (n *Notifier) interval() time.Duration { return min(n.config.Webhook.Delay/2, longestInterval) }

// Once tells at once how things stand, for a process that is about to end. What does not arrive waits for the next run.
func (n *Notifier) Once(ctx context.Context, self query.Process) {
	if n.session.Ready() == nil {
		_ = n.session.CatchUp(ctx) // the look meets the same fault
	}
	others := n.session.Processes(ctx)
	if !slices.ContainsFunc(others, func(p query.Process) bool { return p.Notifier != "" }) {
		n.look(ctx, append(others, self), 0, time.Hour)
	}
}

func (n *Notifier) look(ctx context.Context, processes []query.Process, delay, budget time.Duration) {
	if len(processes) > 0 { // while NATS is away, the one that led goes on
		n.leads = !slices.ContainsFunc(processes, func(p query.Process) bool { return p.Notifier != "" && p.Notifier < n.name })
	}
	problems := n.session.Problems(n.config, processes)
	if ctx.Err() != nil {
		return
	}
	// Silence and much else would follow from a fault of the log, so that is told alone.
	if i := slices.IndexFunc(problems, func(c query.Condition) bool { return c.Code == query.LogFault }); i >= 0 {
		n.changed = nil
		n.tellLogFault(ctx, &problems[i], delay)
		return
	} else if len(processes) == 0 {
		return
	}
	n.tellLogFault(ctx, nil, delay)
	if n.leads {
		if err := n.tellConditions(ctx, problems, processes, delay, budget); err != nil {
			n.log.Debug("the conditions will be looked at again", zap.Error(err))
		}
	} else {
		n.changed = nil
	}
	if len(n.changed) == 0 && n.logFault.changed.IsZero() {
		n.pause, n.nextTry = 0, time.Time{} // nothing waits any longer
		n.fault.Store("")
	}
}

func (n *Notifier) tellConditions(ctx context.Context, problems query.Conditions, processes []query.Process, delay, budget time.Duration) error {
	// The record comes first: if another worker tells of something newer, this look cannot send.
	r, err := n.load(ctx)
	if err != nil {
		return err
	}
	all, err := n.monitor.Collect(ctx, n.config.Stations)
	if err != nil {
		return err
	}
	events, err := n.revisions(ctx, all.Stations, time.Now().Add(budget))
	if err != nil {
		return err
	}
	events = append(events, worthTelling("", problems)...)
	fileFaults := map[string]int{}
	for _, s := range all.Stations {
		for _, e := range worthTelling(s.ID, s.Conditions) {
			events = append(events, e)
			if e.Subject != "" {
				fileFaults[s.ID]++
			}
		}
	}
	// Only a partitioner can see InfluxDB, and a full list of files may leave some out.
	unseen := func(k key) bool {
		return k.Code == query.InfluxFault && !slices.ContainsFunc(processes, func(p query.Process) bool { return p.Writes }) ||
			k.Subject != "" && fileFaults[k.Station] >= stream.MaxFileFaults
	}
	return n.tell(ctx, r, n.lasting(r.changes(events, unseen), delay, time.Now()))
}

func worthTelling(station string, list query.Conditions) (events []Event) {
	for _, c := range list {
		// A target that has missed and passed again is only worth a look.
		if topics[c.Code] != "" && (c.Code != partition.WarningTarget || c.State == query.Act) {
			events = append(events, Event{Station: station, Condition: c})
		}
	}
	return events
}

// changes gives what differs between the conditions that stand and those that were told.
func (r record) changes(standing []Event, unseen func(key) bool) map[key]Event {
	changes := map[key]Event{}
	for _, e := range standing {
		changes[e.key()] = e
	}
	for _, t := range r.Told {
		if e, stands := changes[t.key]; stands && e.position <= t.Position {
			delete(changes, t.key)
		} else if !stands && !unseen(t.key) {
			changes[t.key] = t.ending()
		}
	}
	return changes
}

// lasting gives the changes that have lasted for delay, the worst first. It waits
// as long again for younger ones, so that what happens together is one message.
func (n *Notifier) lasting(changes map[key]Event, delay time.Duration, now time.Time) []Event {
	since, oldest := map[key]time.Time{}, time.Duration(0)
	for k := range changes {
		since[k] = cmp.Or(n.changed[k], now)
		oldest = max(oldest, now.Sub(since[k]))
	}
	n.changed = since
	events := slices.DeleteFunc(slices.Collect(maps.Values(changes)), func(e Event) bool { return now.Sub(since[e.key()]) < delay })
	if len(events) < len(changes) && oldest < 2*delay {
		return nil
	}
	slices.SortFunc(events, func(a, b Event) int {
		return cmp.Or(query.WorstFirst(a.State, b.State), cmp.Compare(a.Station, b.Station), cmp.Compare(a.Code, b.Code), cmp.Compare(a.Subject, b.Subject))
	})
	return events[:min(len(events), mostEvents)]
}

func (n *Notifier) mayTry() bool { return !time.Now().Before(n.nextTry) }

// send reports whether a message has arrived. Each failure doubles the pause before the next try.
func (n *Notifier) send(ctx context.Context, m Message) bool {
	if err := Send(ctx, n.config.Webhook, m); err != nil {
		n.pause = min(max(2*n.pause, n.interval()), longestPause)
		n.nextTry = time.Now().Add(n.pause)
		n.fault.Store("a message waits: " + err.Error())
		n.log.Warn("a message was not sent, and will be tried again", zap.Error(err))
		return false
	}
	n.pause = 0
	n.fault.Store("")
	for _, e := range m.Events {
		delete(n.changed, e.key())
	}
	n.log.Info("sent a message", zap.String("id", m.ID), zap.Int("events", len(m.Events)))
	return true
}
