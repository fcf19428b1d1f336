package stream

import "time"

// More messages of a station than burstRate in a second are a burst. Work on each
// would be void at once, and take the processor from other stations' live hours.
// So watchers hear of a burst when it has paused, or else after longestBurst.
const (
	burstRate    = 32
	burstPause   = 250 * time.Millisecond
	longestBurst = 10 * time.Second
)

// pace counts a station's messages since a time.
type pace struct {
	since time.Time
	count int
	held  *time.Timer // of the signal that a burst holds back
}

// signal tells a station's watchers of a message. The caller holds v.mu.
func (v *View) signal(station string) {
	p := v.paces[station]
	if p == nil || p.held == nil && time.Since(p.since) > time.Second {
		p = &pace{since: time.Now()}
		v.paces[station] = p
	}
	switch p.count++; {
	case p.count <= burstRate:
		v.wake(station)
	case p.held == nil:
		p.held = time.AfterFunc(burstPause, func() {
			v.mu.Lock()
			defer v.mu.Unlock()
			delete(v.paces, station)
			v.wake(station)
		})
	case time.Since(p.since) < longestBurst:
		p.held.Reset(burstPause)
	}
}

func (v *View) wake(station string) {
	for watcher := range v.watchers[station] {
		select {
		case watcher <- struct{}{}:
		default:
		}
	}
}
