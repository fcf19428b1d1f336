package partitioner

import "time"

const (
	auditInterval = 24 * time.Hour
	// A request that was given up can still land. By this many leases later it is taken to have.
	recheckLeases = 4
)

// auditSchedule says when a station is next compared with InfluxDB in full.
type auditSchedule struct {
	next    time.Time // the zero time is at once
	running bool      // the backlog covers the whole station
	recheck bool      // a write may still land, so a second audit soon follows this one
}

// request calls for an audit from its start, even if one is running.
func (a *auditSchedule) request() { *a = auditSchedule{recheck: true} }

func (a auditSchedule) due(now time.Time) bool { return !now.Before(a.next) }

// finished gives the schedule that holds once the backlog is empty.
func (a auditSchedule) finished(now time.Time, lease time.Duration) auditSchedule {
	switch {
	case !a.running:
		return a
	case a.recheck:
		return auditSchedule{next: now.Add(recheckLeases * lease)}
	}
	return auditSchedule{next: now.Add(auditInterval)}
}
