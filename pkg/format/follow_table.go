package format

import (
	"maps"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// A table is judged by all of its rows. So its reader is paused before it judges,
// with all that the rows have shown, and judges again after the new ones.

// tailLength is how far before its last hour a tail still has every row.
const tailLength = 7 * 24 * time.Hour

// Tail gives the end of a table of hours that was read with [Source.Follow], or nil
// if the content is none, or must be read whole. However long the table, its tail is small.
//
// As [Source.Earlier] it has only the new rows read. The content is then a tail too,
// with the reports of the whole table. If the old rows have changed, it is whole.
func (c *Content) Tail() *Content {
	if c.bookmark == nil || c.bookmark.paused == nil || c.tables[0].Log != nil {
		return nil
	}
	t, since := c.tables[0], c.bookmark.paused.builder.lastHour
	t.list = tailOf(t.list, t.From, since)
	return &Content{tables: []table{t}, bookmark: c.bookmark, since: since}
}

// Since gives the zero time for a whole content. For a tail it gives the hour before
// which nothing has changed, and the earlier one from which it has every reading.
func (c *Content) Since() (unchanged, whole time.Time) {
	if c.since.IsZero() {
		return c.since, c.since
	}
	return c.since, c.since.Add(-tailLength)
}

// tailOf copies a table's last days, and the rows without which it would be judged
// otherwise: the earliest, and those that share their hour.
func tailOf(rows []obs.Observation, first, last time.Time) (tail []obs.Observation) {
	sorted, repeated := rows, map[int64]bool{}
	if !slices.IsSortedFunc(rows, obs.Compare) {
		sorted = slices.SortedFunc(slices.Values(rows), obs.Compare)
	}
	for i := 1; i < len(sorted); i++ {
		if sorted[i].Start.Equal(sorted[i-1].Start) {
			repeated[sorted[i].Start.Unix()] = true
		}
	}
	from := last.Add(-tailLength)
	for _, o := range rows {
		if !o.Start.Before(from) || o.Start.Equal(first) || repeated[o.Start.Unix()] {
			o.Values = slices.Clone(o.Values) // or it would keep its neighbours' in memory
			tail = append(tail, o)
		}
	}
	return tail
}

// pausedTable is what a reader knows beyond its [logState].
type pausedTable struct {
	reader  tableReader
	builder builder
	spent   int64
	guessed bool
}

// pause gives nil for a table with samples, which are few and may be joined with any other.
func (t *tableReader) pause() *pausedTable {
	if slices.ContainsFunc(t.list, func(o obs.Observation) bool { return o.Kind != obs.Reading }) {
		return nil
	}
	if !t.Averaging {
		t.lastHour = t.To.Add(-time.Hour)
	}
	p := &pausedTable{reader: *t, builder: *t.builder, spent: t.budget.spent, guessed: t.lines.Guessed}
	b := &p.builder
	b.table, b.progress = table{list: tailOf(t.list, t.From, t.lastHour)}, progress{Averaging: t.Averaging}
	b.src, b.lines, b.follower = Source{}, nil, follower{lastHour: t.lastHour}
	p.reader.builder = b
	p.reader.unshare()
	return p
}

// canResumeTable keeps a caller who has not asked for a tail from getting one.
func (b *builder) canResumeTable(earlier *Content) bool {
	p := earlier.bookmark.paused
	return p != nil && (p.builder.Averaging || !earlier.since.IsZero()) && slices.Equal(p.builder.head, b.head)
}

func (t *tableReader) resumeFrom(p *pausedTable) {
	b, now := t.builder, *t.builder
	*t, *b = p.reader, p.builder
	t.builder, b.src, b.lines, b.budget = b, now.src, now.lines, now.budget
	b.following, b.reader, b.since = true, t, b.lastHour
	b.budget.spent, b.budget.checked, b.lines.Guessed = p.spent, true, p.guessed
	t.unshare()
}

// unshare gives a copy of a reader its own of all that a row, or the judging, changes in place.
func (t *tableReader) unshare() {
	t.origins, t.samples, t.values, t.arena, t.cells = maps.Clone(t.origins), maps.Clone(t.samples), nil, nil, nil
	t.positions.names, t.positions.numbers = slices.Clip(t.positions.names), slices.Clip(t.positions.numbers)
	t.places, t.notes, t.tanks = maps.Clone(t.places), slices.Clone(t.notes), maps.Clone(t.tanks)
	t.columns, t.weather = slices.Clone(t.columns), slices.Clone(t.weather)
	t.clock.unordered, t.clock.repeated = slices.Clone(t.clock.unordered), slices.Clone(t.clock.repeated)
	t.watched = slices.Clone(t.watched)
	for i := range t.watched {
		t.watched[i].labels = slices.Clone(t.watched[i].labels)
	}
}

// validBookmark gives the bookmark of a finished reading, unless a tail cannot stand for the table.
func (b *builder) validBookmark() *bookmark {
	if b.bookmark == nil || b.reader == nil {
		return b.bookmark
	}
	const enough = 3 // rows to be judged by
	paused := b.bookmark.paused
	switch {
	case paused == nil || paused.builder.Averaging != b.Averaging || !slices.Equal(b.Kinds, []obs.Kind{obs.Reading}):
		return nil
	case b.Averaging && b.since.IsZero():
		return b.bookmark
	// The warnings of the kind of rows, and of the unit of radiocarbon, speak of every row.
	case b.Averaging || b.wentBack || len(b.list) < enough || b.Warned["kind"] || slices.Contains(b.Species, obs.D14C):
		return nil
	}
	return b.bookmark
}
