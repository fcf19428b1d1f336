package format

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
)

// valves are the columns that tell whether a row of a log or a table is air. The first is that
// of the valve option, and the others have their positions in [progress.OtherValves].
type valves struct {
	first  int
	others []int
	places map[int]string // the names of them all
}

// findValves also watches those of the usual columns that the options do not name.
func (b *builder) findValves(names columns, usual ...string) error {
	o := b.opt.Valve
	b.valves = valves{first: names.place(b.valveColumn), places: map[int]string{}}
	for _, name := range slices.Concat([]string{b.valveColumn}, slices.Sorted(maps.Keys(o.Others)), usual) {
		place := names.place(name)
		if _, named := o.Others[name]; place < 0 && len(o.Air) > 0 && (named || name == b.valveColumn) {
			return fmt.Errorf("it has no column %s: name the right one under valve", name)
		}
		if _, again := b.valves.places[place]; place < 0 || again || o.Ignore && name != b.valveColumn {
			continue
		}
		b.valves.places[place] = name
		if place != b.valves.first {
			b.valves.others = append(b.valves.others, place)
		}
	}
	b.OtherValves = make([]hourly.Valve, len(b.valves.others))
	for i, place := range b.valves.others {
		if air := o.Others[b.valves.places[place]]; len(air) > 0 {
			b.OtherValves[i] = hourly.Valve{Air: air, Flush: b.Averager.Log.Valve.Flush}
		}
	}
	return nil
}

// valveFault tells why a row is neither air nor a tank. The row gives a column's number, or NaN.
func (b *builder) valveFault(t int64, number func(place int) float64) (why hourly.Reason) {
	if b.valves.first >= 0 {
		why = b.checkFirstValve(t, number(b.valves.first))
	}
	isTank := b.Averager.Tank != ""
	for i, place := range b.valves.others {
		// A valve that the options do not name matters only while the row would be air.
		if other := &b.OtherValves[i]; why == hourly.None && !isTank || len(other.Air) > 0 {
			fault := other.Check(t, number(place))
			if why == hourly.None && !isTank && (len(other.Air) > 0 || !b.opt.Valve.isSet()) {
				why = fault
			}
		}
	}
	return why
}

func (b *builder) checkValves() error {
	for i, other := range b.OtherValves {
		switch name := b.valves.places[b.valves.others[i]]; {
		case len(other.Positions) < 2 || len(other.Air) > 0:
		case b.opt.Valve.isSet():
			b.warn("other valve", "%s", otherValveWarning(name, strings.Fields(strings.Trim(fmt.Sprint(other.Positions), "[]")), other.Positions[0]))
		default:
			return valveError(name, other.Positions)
		}
	}
	valve := b.Averager.Log.Valve
	positions := slices.Sorted(slices.Values(valve.Positions))
	isAir := func(p int) bool { return slices.Contains(valve.Air, p) }
	switch {
	case len(positions) > 1 && !b.opt.Valve.isSet():
		return valveError(b.valveColumn, positions)
	case len(positions) > 1 && b.opt.Valve.Ignore:
		b.warn("valve", "%s takes the positions %v, and all are averaged as air: choose with valve: {air: […]} in a configuration", b.valveColumn, positions)
	case len(positions) > 0 && len(valve.Air) > 0 && len(b.Averager.Log.Runs) == 0 && !slices.ContainsFunc(positions, isAir):
		b.warn("valve", "no row is air: %s takes only the positions %v", b.valveColumn, b.positions.describe(positions))
	}
	return nil
}

func valveError(column string, positions []int) error {
	return fmt.Errorf("%s takes the positions %v, and the file does not say which is air: "+
		"set valve: {column: %[1]s, air: [%[3]d], flush: 60s} with the right one, or valve: {ignore: true}", column, positions, positions[0])
}

func otherValveWarning(column string, positions []string, example int) string {
	return fmt.Sprintf("%s takes the positions %v in rows that are taken as air: list the right ones under valve, as in others: {%[1]q: [%[3]d]}", column, positions, example)
}
