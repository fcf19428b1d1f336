package ingest

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/format"
)

// A leftover is kept until the station's logs have gone on this long after it.
const leftoverLife = 24 * time.Hour

// memory is what a station knows of files that may no longer be there.
type memory struct {
	Tables    map[string]presence // by path; logs are too many, and need none
	Leftovers []leftover
	unsaved   bool
}

// presence tells when a file came, and when it was lost.
type presence struct {
	Entry       int
	Since, Lost time.Time
}

// leftover is the last hour of a log that was rotated away. The next log
// completes that hour.
type leftover struct {
	From, To time.Time // of the log's rows
	Content  *format.Content
}

func (m *memory) retire(f *file, content *format.Content) {
	if content == nil {
		return
	}
	if hour := content.LastHour(); hour != nil {
		m.Leftovers, m.unsaved = append(m.Leftovers, leftover{f.from, f.to, hour}), true
	}
}

// update takes the present files, and reports whether the memory has changed.
func (m *memory) update(list []*file, now time.Time) bool {
	if m.Tables == nil {
		m.Tables = map[string]presence{}
	}
	changed, present := m.unsaved, map[string]bool{}
	var newest time.Time
	for _, f := range list {
		switch p, known := m.Tables[f.Path]; {
		case f.averaged:
			if f.to.After(newest) {
				newest = f.to
			}
		case !f.waiting.IsZero():
			present[f.Path] = true
		case !f.lost && !present[f.Path]:
			if present[f.Path] = true; !known {
				p.Since = now
			}
			if !known || !p.Lost.IsZero() || p.Entry != f.Entry {
				m.Tables[f.Path], changed = presence{Entry: f.Entry, Since: p.Since}, true
			}
		}
	}
	for path, p := range m.Tables {
		if !present[path] && p.Lost.IsZero() {
			p.Lost, changed = now, true
			m.Tables[path] = p
		}
	}
	n := len(m.Leftovers)
	m.Leftovers = slices.DeleteFunc(m.Leftovers, func(l leftover) bool {
		return newest.Sub(l.To) > leftoverLife || slices.ContainsFunc(list, func(f *file) bool {
			return f.averaged && !f.from.After(l.To) && !f.to.Before(l.From) // the rows are back, perhaps under another name
		})
	})
	m.unsaved = false
	return changed || n != len(m.Leftovers)
}
