package partitioner

import (
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
)

// news picks the live rows that subscribers get. A reading makes the hours before it
// due as well, since their smoke test reads it, but most of them come out as they were.
type news struct {
	pending bool      // a change has been noticed since the last live hour was written
	from    time.Time // earlier hours are due only as neighbours

	span results.Span    // of the last live write
	rows map[string]bool // and its rows
}

// notice takes a change whose hours have become due.
func (n *news) notice(changed obs.Observation) {
	var from time.Time
	if changed.Kind == obs.Reading {
		from = changed.Start
	}
	if !n.pending || from.Before(n.from) {
		n.pending, n.from = true, from
	}
}

// pick gives the messages of a span's rows. That of a neighbour is left out unless it is known to have changed.
func (n *news) pick(span results.Span, hours results.Table) (messages [][]byte) {
	var timeOf func(row int) time.Time
	for _, c := range hours.Columns {
		if c.Name == "time" {
			timeOf = c.Time
		}
	}
	rows := make(map[string]bool, hours.Len)
	for row := range hours.Len {
		message, t := hours.JSON(row), timeOf(row)
		rows[string(message)] = true
		if !t.Before(n.from) || n.span.Holds(t) && !n.rows[string(message)] {
			messages = append(messages, message)
		}
	}
	n.span, n.rows = span, rows
	return messages
}
