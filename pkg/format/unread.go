package format

import (
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Past maxUnread rows that cannot be read, a table may hide any value.
const maxUnread, maxUnreadCells = 10_000, 40

// unreadRow is what is known of a row that could not be read, or not in full.
type unreadRow struct {
	Line int
	// If only some cells were at fault: the row's observation, and their species.
	Kind    obs.Kind
	Start   time.Time
	ID      string
	Species []obs.Species
	// Otherwise: its cells, and the times of the sound rows around it, or zero.
	Cells          []string
	Numbers        []float64
	Previous, Next time.Time
}

// noteUnread notes that the current row, or its cell of a species, is left out.
// An analyser's row is just missing from its hour's mean.
func (b *builder) noteUnread(species ...obs.Species) {
	n := len(b.Unread)
	if b.Averaging || n == maxUnread {
		return
	}
	if n == 0 || b.Unread[n-1].Line != b.line {
		b.Unread = append(b.Unread, unreadRow{Line: b.line, Previous: b.lastStart})
	}
	row := &b.Unread[len(b.Unread)-1]
	row.Species = append(row.Species, species...)
	if len(species) > 0 {
		return
	}
	row.Kind = 0
	b.budget.hold(b.cells[:min(len(b.cells), maxUnreadCells)])
	for _, c := range b.cells[:min(len(b.cells), maxUnreadCells)] {
		row.Cells = append(row.Cells, strings.Clone(shorten(c)))
		if x, ok := text.Number(c); ok {
			row.Numbers = append(row.Numbers, x)
		}
	}
}

// placeUnread gives the current row's time to the unread rows that wait for it.
func (b *builder) placeUnread(o obs.Observation) {
	for ; b.placed < len(b.Unread); b.placed++ {
		row := &b.Unread[b.placed]
		if row.Line == b.line {
			row.Kind, row.Start, row.ID = o.Kind, o.Start, o.ID
		} else {
			row.Next = o.Start
		}
	}
	b.lastStart = o.Start
}

// Removed takes values that the file once gave and no longer does, and gives
// those that have really left it. The others may be in a cell, a row or a member
// of an archive that cannot be read. Such a row stands for one observation at most.
func (c *Content) Removed(missing []obs.Observation) []obs.Observation {
	missing = slices.SortedFunc(slices.Values(missing), obs.Compare)
	for i := range missing {
		missing[i].Values = slices.Clone(missing[i].Values)
	}
	for _, t := range c.tables {
		if len(t.Unread) < maxUnread && (len(t.Errors) == 0 || len(t.Kinds) > 0) {
			t.holdBack(missing)
			continue
		}
		for i, o := range missing {
			missing[i].Values = slices.DeleteFunc(o.Values, func(v obs.Value) bool { return strings.Contains(v.From().Source, t.Source) })
		}
	}
	return slices.DeleteFunc(missing, func(o obs.Observation) bool { return len(o.Values) == 0 })
}

// holdBack takes the values that the table's unread rows may hide out of a sorted list.
func (t table) holdBack(missing []obs.Observation) {
	var rows []unreadRow
	for _, row := range t.Unread {
		if row.Kind != 0 {
			if i, found := slices.BinarySearchFunc(missing, obs.Observation{Kind: row.Kind, Start: row.Start, ID: row.ID}, obs.Compare); found {
				missing[i].Values = slices.DeleteFunc(missing[i].Values, func(v obs.Value) bool { return slices.Contains(row.Species, v.Species) })
			}
			continue
		}
		if row.Next.IsZero() {
			row.Next = t.beyond(row.Previous, true)
		} else if row.Previous.IsZero() {
			row.Previous = t.beyond(row.Next, false)
		}
		rows = append(rows, row)
	}
	// The surest signs come first, so that a guess takes no other row's observation.
	for _, signs := range []int{sameID | sameValues | inPlace, sameID | sameValues, sameID | inPlace, sameValues | inPlace, sameID, sameValues, inPlace} {
		rows = slices.DeleteFunc(rows, func(row unreadRow) bool {
			i := slices.IndexFunc(missing, func(o obs.Observation) bool { return len(o.Values) > 0 && row.resembles(o, signs) })
			if i >= 0 {
				missing[i].Values = nil
			}
			return i >= 0
		})
	}
}

// The signs that a row without a usable time is that of an observation.
const (
	sameID = 1 << iota
	sameValues
	inPlace
)

func (r *unreadRow) resembles(o obs.Observation, signs int) bool {
	named := len(o.ID) > 1 // samples without an id are numbered from 1
	switch {
	case signs&inPlace != 0 && !r.liesAround(o.Start):
		return false
	case signs&sameID != 0 && (!named || !slices.Contains(r.Cells, o.ID)):
		return false
	case signs&sameValues != 0:
		return !slices.ContainsFunc(o.Values, func(v obs.Value) bool { return v.Usable() && !slices.Contains(r.Numbers, v.Value) })
	}
	// A row with numbers that lacks a flask's id is another flask's.
	return signs&sameID != 0 || !named || len(r.Numbers) == 0
}

// liesAround reports whether a time fits between the row's neighbours, in a
// table that runs either way.
func (r *unreadRow) liesAround(t time.Time) bool {
	return t.Compare(r.Previous)*t.Compare(r.Next) <= 0
}

// beyond gives a time that stands for the neighbour which a first or last row
// lacks: it lies past the end of the table where its one neighbour is.
func (t table) beyond(neighbour time.Time, isLast bool) time.Time {
	if n := len(t.list); n > 1 && !neighbour.IsZero() {
		isLast = neighbour.After(t.list[0].Start)
	}
	if isLast {
		return time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Time{}
}
