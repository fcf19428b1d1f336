package notifier

import (
	"context"
	"crypto/rand"
	"os"
	"path/filepath"
	"time"

	"github.com/ffco2/ffco2/internal/query"
)

// logFault is what this process has said of a fault of the log. NATS cannot note that its own disk is
// full, so an empty file in the state folder does, which needs no room. Without it, a restart tells again.
type logFault struct {
	told    bool
	changed time.Time // since when the fault has differed from what was told
	id      string
}

func (n *Notifier) mark() string { return filepath.Join(n.config.StateDir, "webhook.told") }

// tellLogFault sends the beginning of a fault, or with nil its end. The process that told the one tells the other.
func (n *Notifier) tellLogFault(ctx context.Context, fault *query.Condition, delay time.Duration) {
	f := &n.logFault
	if _, err := os.Stat(n.mark()); err == nil && n.leads {
		f.told = true
	}
	if f.told == (fault != nil) || !f.told && !n.leads {
		*f = logFault{told: f.told}
		return
	}
	if f.changed.IsZero() {
		f.changed, f.id = time.Now(), rand.Text()
	}
	event := key{Code: query.LogFault}.ending()
	if fault != nil {
		event = Event{Condition: *fault}
	}
	if time.Since(f.changed) < delay || !n.mayTry() || !n.send(context.WithoutCancel(ctx), newMessage(f.id, []Event{event})) {
		return
	}
	*f = logFault{told: fault != nil}
	if f.told {
		_ = os.MkdirAll(n.config.StateDir, 0o700)
		_ = os.WriteFile(n.mark(), nil, 0o600)
	} else {
		_ = os.Remove(n.mark())
	}
}
