package lease

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/retry"
)

// ErrLost is returned once another worker has taken a lease.
var ErrLost = retry.Permanent(errors.New("another worker has taken the station"))

var errHeld = errors.New("another worker holds the station")

// Calibrators is the group in which calibrators share stations and keep their progress.
const Calibrators = "calibrator"

// Partitioners is the group of those that write to one destination.
func Partitioners(destination string) string { return "partitioner." + destination }

// Progress is how far a group has got with a station.
type Progress struct {
	Holder    string    `json:"holder,omitempty"`
	Log       string    `json:"log"`             // the identity of the log that Done counts in
	Done      uint64    `json:"done"`            // all messages up to this position have had their effect
	Basis     string    `json:"basis,omitempty"` // what the work was done with; empty if with a mixture
	NextAudit time.Time `json:"next_audit,omitzero"`
	Refused   bool      `json:"refused,omitempty"` // InfluxDB has refused points, and not taken them since
	Warning   string    `json:"warning,omitempty"` // what the holder has to say in `ffco2 status`
}

// Lease is the right to work on a station. It is not for concurrent use.
type Lease struct {
	Progress
	Station string
	// TakenOver means that the last holder did not give the lease back, and may have left work half done.
	TakenOver bool

	group    *Group
	revision uint64
	checked  time.Time
}

// Read gives a group's progress with a station.
func Read(ctx context.Context, j *stream.Journal, group, station string) (Progress, error) {
	p, _, err := read(ctx, j, group+"."+station)
	return p, err
}

// Furthest gives the progress with a station of the partitioners that have got furthest, whatever their destination.
func Furthest(ctx context.Context, j *stream.Journal, station string) (furthest Progress, err error) {
	list, err := keys(ctx, j, j.State().Bucket(), Partitioners("*")+"."+station)
	if err != nil {
		return furthest, err
	}
	for _, key := range list {
		p, _, err := read(ctx, j, key)
		if err != nil {
			return furthest, err
		} else if p.Done >= furthest.Done {
			furthest = p
		}
	}
	return furthest, nil
}

func read(ctx context.Context, j *stream.Journal, key string) (p Progress, revision uint64, err error) {
	entry, err := j.State().Get(ctx, key)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return p, 0, nil
	} else if err != nil {
		return p, 0, fmt.Errorf("reading %s: %w", key, err)
	}
	if json.Unmarshal(entry.Value(), &p) != nil || p.Log != j.Identity() {
		p = Progress{} // doing the work again is always safe
	}
	return p, entry.Revision(), nil
}

func (l *Lease) key() string { return l.group.name + "." + l.Station }

// acquire takes a station that no live worker holds. With errHeld it still gives the progress.
func (g *Group) acquire(ctx context.Context, station string) (l *Lease, err error) {
	l = &Lease{Station: station, group: g}
	if l.Progress, l.revision, err = read(ctx, g.journal, l.key()); err != nil {
		return l, err
	}
	l.TakenOver = l.Holder != ""
	if l.TakenOver && l.Holder != g.worker {
		if held, err := g.holds(ctx, l.Holder, station); err != nil {
			return l, err
		} else if held {
			return l, errHeld
		}
	}
	l.Holder, l.Log = g.worker, g.journal.Identity()
	if l.TakenOver {
		l.NextAudit = time.Time{}
	}
	g.working.Store(station, true)
	if err = l.Save(ctx); err != nil {
		g.working.Delete(station)
	}
	if errors.Is(err, ErrLost) || isConflict(err) {
		err = errHeld
	}
	return l, err
}

// Save stores the progress, or returns [ErrLost].
func (l *Lease) Save(ctx context.Context) error {
	data, err := json.Marshal(l.Progress)
	if err != nil {
		return err
	}
	err = l.store(ctx, data)
	if isConflict(err) {
		// An earlier save may have been stored although its answer was lost.
		l.checked = time.Time{}
		if err = l.Check(ctx); err == nil {
			err = l.store(ctx, data)
		}
	}
	return err
}

// Advance changes the progress and stores it. If that fails the change is taken
// back, or a retry would find nothing left to save.
func (l *Lease) Advance(ctx context.Context, change func(*Progress)) error {
	before := l.Progress
	change(&l.Progress)
	err := l.Save(ctx)
	if err != nil {
		l.Progress = before
	}
	return err
}

// isConflict knows a failed compare-and-set. Creating a key and updating one report it differently.
func isConflict(err error) bool {
	return errors.Is(err, jetstream.ErrKeyExists) || errors.Is(err, jetstream.ErrKeyRevisionMismatch)
}

func (l *Lease) store(ctx context.Context, data []byte) (err error) {
	start, revision := time.Now(), l.revision
	if revision == 0 {
		revision, err = l.group.journal.State().Create(ctx, l.key(), data)
	} else {
		revision, err = l.group.journal.State().Update(ctx, l.key(), data, revision)
	}
	if err != nil {
		return fmt.Errorf("saving %s: %w", l.key(), err)
	}
	l.revision, l.checked = revision, start
	return nil
}

// Check returns [ErrLost] if the lease is known to be gone. It narrows the time
// in which a frozen worker can do harm; nothing can close it.
func (l *Lease) Check(ctx context.Context) error {
	if time.Since(l.checked) < l.group.length/4 {
		return nil
	}
	start := time.Now()
	stored, revision, err := read(ctx, l.group.journal, l.key())
	switch {
	case err != nil:
		return err
	case revision < l.revision && revision != 0:
		return nil // from a replica that lags
	case stored.Holder != l.group.worker:
		return ErrLost
	}
	l.revision, l.checked = revision, start
	return nil
}

// release gives the lease back, also after ctx has ended. If that fails, the
// next holder takes over as from a crash.
func (l *Lease) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	l.Holder = ""
	_ = l.Save(ctx)
	l.group.working.Delete(l.Station)
}
