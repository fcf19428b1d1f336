package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/study/footprint"
	"github.com/ffco2/ffco2/pkg/partition"
)

// OriginSums spreads a station's enhancements over the footprints of their hours
// (Stohl 1996; Oney et al. 2017, eq. 8):
//
//	χ(cell) = Σ χ(l)·τ(l, cell) / Σ τ(l, cell)
//
// where τ is the sensitivity of footprint l times the hours that it lasts.
type OriginSums struct {
	Station string
	Hours   []partition.Hour // of one method, oldest first
	Options footprint.Options

	first    string // the file that set the grid and the unit
	grid     footprint.Grid
	unit     string
	receptor *footprint.Place
	cells    []cellSums
	taken    map[time.Time]string // the file of each footprint, by its start
	used     []footprint.Period
	read     int
	offered  footprint.Period // from the first footprint to the last
	notes    []note
}

// cellSums are Σ τ, Σ χ·τ and, as hours may lack fossil CO2, Σ τ of those that have it.
type cellSums struct{ weight, co, co2, fossil, fossilWeight float64 }

// arrival is the mean air of a footprint's period.
type arrival struct {
	hours           float64 // that the period lasts; 0 if the footprint is not used
	co, co2, fossil float64
	seen, gaps      bool // the footprint has sensitivities, and missing values
}

// note is something that may hold for many files or footprints, with the first of them.
type note struct {
	text, first string
	n           int
}

func (s *OriginSums) note(text, where string) {
	i := slices.IndexFunc(s.notes, func(n note) bool { return n.text == text })
	if i < 0 {
		i, s.notes = len(s.notes), append(s.notes, note{text: text, first: where})
	}
	s.notes[i].n++
}

// Warnings tells what was assumed or left out so far.
func (s *OriginSums) Warnings() (list []string) {
	for _, n := range s.notes {
		if n.n > 1 {
			n.first += fmt.Sprintf(", and %d more", n.n-1)
		}
		list = append(list, n.first+": "+n.text)
	}
	return list
}

// Add takes the footprints of one file.
func (s *OriginSums) Add(ctx context.Context, path string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	f, err := footprint.Open(path, s.Options)
	if err == nil {
		err = errors.Join(s.add(ctx, path, f), f.Close())
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (s *OriginSums) add(ctx context.Context, path string, f *footprint.File) error {
	if err := s.match(path, f); err != nil {
		return err
	}
	arrivals := make([]arrival, len(f.Periods))
	for i, p := range f.Periods {
		arrivals[i] = s.claim(path, p)
	}
	if !slices.ContainsFunc(arrivals, func(a arrival) bool { return a.hours > 0 }) {
		return nil
	}
	err := f.Each(ctx, func(i int) bool { return arrivals[i].hours > 0 }, func(i, cell int, x float64) { s.cells[cell].add(&arrivals[i], x) })
	if err != nil {
		return err
	}
	for i, a := range arrivals {
		where := fmt.Sprintf("the footprint of %s in %s", f.Periods[i], path)
		switch {
		case a.seen:
			s.used = append(s.used, f.Periods[i])
			if a.gaps {
				s.note("some cells have no value, and count as not seen", where)
			}
		case a.hours > 0:
			delete(s.taken, f.Periods[i].From)
			s.note("every cell is 0 or has no value, so it is left out", where)
		}
	}
	return nil
}

func (c *cellSums) add(a *arrival, sensitivity float64) {
	if math.IsNaN(sensitivity) {
		a.gaps = true
		return
	}
	a.seen = true
	w := sensitivity * a.hours
	c.weight, c.co, c.co2 = c.weight+w, c.co+w*a.co, c.co2+w*a.co2
	if !math.IsNaN(a.fossil) {
		c.fossil, c.fossilWeight = c.fossil+w*a.fossil, c.fossilWeight+w
	}
}

// match makes sure that a file's footprints can be added to those before.
func (s *OriginSums) match(path string, f *footprint.File) error {
	if s.cells == nil {
		s.first, s.grid, s.unit, s.cells, s.taken = path, f.Grid, f.Unit, make([]cellSums, f.Grid.Len()), map[time.Time]string{}
	}
	s.receptor = cmp.Or(s.receptor, f.Receptor)
	switch {
	case !f.Grid.Equal(s.grid):
		return fmt.Errorf("its grid has %s, but that of %s has %s: map them apart, or regrid them first", f.Grid, s.first, s.grid)
	case f.Unit != s.unit:
		return fmt.Errorf("its unit is %.60q, but that of %s is %.60q: map them apart, or give them one unit", f.Unit, s.first, s.unit)
	case f.Receptor != nil && !f.Receptor.Near(*s.receptor):
		return fmt.Errorf("its footprints are those of %s, and the ones before of %s: give only one station's", f.Receptor, s.receptor)
	}
	if f.Site != "" && !strings.EqualFold(f.Site, s.Station) {
		s.note(fmt.Sprintf("the footprints are those of the site %.40q, and the hours those of %s", f.Site, s.Station), path)
	}
	for _, doubt := range f.Doubts {
		s.note(doubt, path)
	}
	return nil
}

// claim gives the air of a footprint, unless another footprint has it.
func (s *OriginSums) claim(path string, p footprint.Period) arrival {
	s.read++
	if s.read == 1 || p.From.Before(s.offered.From) {
		s.offered.From = p.From
	}
	if s.read == 1 || p.To.After(s.offered.To) {
		s.offered.To = p.To
	}
	a := meanAir(s.Hours, p)
	if a.hours == 0 {
		return a
	}
	if other, ok := s.taken[p.From]; ok {
		s.note("its time came before, and only the first is used", fmt.Sprintf("the footprint of %s in %s (after %s)", p, path, other))
		return arrival{}
	}
	s.taken[p.From] = path
	return a
}

// meanAir weights the hours by their overlap with a period. Those that have both
// enhancements must cover half of it.
func meanAir(hours []partition.Hour, p footprint.Period) (a arrival) {
	first, _ := slices.BinarySearchFunc(hours, p.From.Add(1-time.Hour), func(h partition.Hour, t time.Time) int { return h.Time.Compare(t) })
	var covered float64
	for i := first; i < len(hours) && hours[i].Time.Before(p.To); i++ {
		h := &hours[i]
		co, co2 := h.CO-h.COBg, h.CO2-h.CO2Bg
		if math.IsNaN(co + co2) {
			continue
		}
		w := min(p.To.Sub(h.Time).Hours(), 1) - max(p.From.Sub(h.Time).Hours(), 0)
		covered, a.co, a.co2, a.fossil = covered+w, a.co+w*co, a.co2+w*co2, a.fossil+w*h.FFCO2
	}
	length := p.To.Sub(p.From).Hours()
	if covered < length/2 {
		return arrival{}
	}
	return arrival{hours: length, co: a.co / covered, co2: a.co2 / covered, fossil: a.fossil / covered}
}
