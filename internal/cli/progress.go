package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/spf13/cobra"
)

// progress reports on standard error, a line a second, which suits a terminal and a log file alike.
type progress struct {
	mu                     sync.Mutex
	out                    io.Writer
	verb                   string
	hours, stations, total int
	start, shown           time.Time
}

func newProgress(cmd *cobra.Command, verb string, stations int) *progress {
	return &progress{out: cmd.ErrOrStderr(), verb: verb, total: stations, start: time.Now(), shown: time.Now()}
}

func (p *progress) add(hours int, stationEnded bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.hours += hours
	if stationEnded {
		p.stations++
	}
	if time.Since(p.shown) >= time.Second {
		p.end()
	}
}

func (p *progress) end() {
	p.shown = time.Now()
	hours := ""
	if p.hours > 0 { // a running partitioner's hours are not counted here
		hours = fmt.Sprintf(", %d hours", p.hours)
	}
	fmt.Fprintf(p.out, "%s %d of %d stations%s, in %.1f s\n", p.verb, p.stations, p.total, hours, time.Since(p.start).Seconds())
}
