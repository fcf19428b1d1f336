package format

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// positions gives a whole number to each position of the valve that is none, such as 385.29 or "co2Low".
type positions struct {
	names   []string
	numbers []float64      // of the names; NaN for text
	tanks   map[int]string // their ids
}

const firstNamed = 1 << 30

// add gives the number of a position that the options name.
func (p *positions) add(name string) int {
	x, isNumber := text.Number(name)
	if !isNumber {
		x = math.NaN()
	}
	if known := p.find(name, x); known == math.Trunc(known) {
		return int(known)
	}
	p.names, p.numbers = append(p.names, strings.Clone(shorten(name))), append(p.numbers, x)
	return firstNamed + len(p.names) - 1
}

// find gives a cell's position, from its number x or, if that is NaN, its text.
func (p *positions) find(written string, x float64) float64 {
	for i, number := range p.numbers {
		// Loggers keep numbers to seven digits, and print more.
		if math.Abs(number-x) <= 1e-7*math.Abs(x) || math.IsNaN(x) && strings.EqualFold(p.names[i], written) {
			return float64(firstNamed + i)
		}
	}
	return x
}

// ofCell also gives a number to a text that the options do not name, if they name any.
func (p *positions) ofCell(written string) float64 {
	if x, isNumber := text.Number(written); isNumber {
		return x
	}
	if len(p.names) == 0 || len(p.names) > maxInlets || written == "" {
		return p.find(written, math.NaN())
	}
	return float64(p.add(written))
}

func (p *positions) describe(list []int) (names []string) {
	for _, position := range list {
		if i := position - firstNamed; i >= 0 && i < len(p.names) {
			names = append(names, p.names[i])
		} else {
			names = append(names, strconv.Itoa(position))
		}
	}
	return names
}

func newPositions(v Valve) (p positions, air []int) {
	air = slices.Clip(v.Air)
	for _, name := range v.AirNames {
		air = append(air, p.add(name))
	}
	p.tanks = map[int]string{}
	for _, name := range slices.Sorted(maps.Keys(v.Tanks)) {
		p.tanks[p.add(name)] = v.Tanks[name]
	}
	return p, air
}

// tankAt gives the id of the tank on a position, or "".
func (p *positions) tankAt(position float64) string {
	if len(p.tanks) == 0 || position != math.Trunc(position) {
		return ""
	}
	return p.tanks[int(position)]
}

func (p *positions) isTank(written string) bool {
	return len(p.tanks) > 0 && p.tankAt(p.find("", p.ofCell(written))) != ""
}

func (v Valve) validateTanks() error {
	p, air := newPositions(v)
	if len(v.Tanks) > 0 && len(air) == 0 {
		return errors.New("valve.tanks: list the positions that are air too, as in air: [1]")
	}
	for _, name := range slices.Sorted(maps.Keys(v.Tanks)) {
		run := obs.Observation{Kind: obs.Tank, ID: v.Tanks[name], Start: time.Unix(0, 0), End: time.Unix(0, 0), Values: []obs.Value{{}}}
		if position := p.add(name); slices.Contains(air, position) || p.tanks[position] != run.ID {
			return fmt.Errorf("valve.tanks: the position %s is listed twice, as air or for another tank", name)
		} else if run.Validate() != nil {
			return fmt.Errorf("valve.tanks: the position %s needs a tank's id, as in tanks: {%[1]s: CB101}", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(v.MaxSD)) {
		var s obs.Species
		if s.UnmarshalText([]byte(name)) != nil || hourly.MaxSD[s] == 0 || !(v.MaxSD[name] > 0) {
			return fmt.Errorf("valve.max_sd.%s: give a number above 0, for co2, co, ch4 or d13c", name)
		}
	}
	return nil
}

// expectTanks makes the file an analyser's log if it has tanks, whatever its format.
func (b *builder) expectTanks() {
	b.positions, b.opt.Valve.Air = newPositions(b.opt.Valve)
	log := &b.Averager.Log
	log.Valve.Air = b.opt.Valve.Air
	if len(b.opt.Valve.Tanks) == 0 {
		return
	}
	b.Averaging, b.opt.Kind, log.MaxSD = true, obs.Reading, maps.Clone(hourly.MaxSD)
	for s := range log.MaxSD {
		if own := b.opt.Valve.MaxSD[s.String()]; own > 0 {
			log.MaxSD[s] = own
		}
	}
}

// checkFirstValve tells why a row is neither air nor a tank's flushed gas.
func (b *builder) checkFirstValve(t int64, position float64) hourly.Reason {
	valve := &b.Averager.Log.Valve
	position = b.positions.find("", position)
	why := valve.Check(t, position)
	b.Averager.AtTank(t, b.positions.tankAt(position))
	switch {
	case b.Averager.Tank == "":
		return why
	case valve.Flushing(t):
		return hourly.Flushing
	}
	return hourly.None
}

// plausible judges a value of the current row.
func (b *builder) plausible(s obs.Species, x float64) bool {
	if b.Averager.Tank != "" {
		return s.PlausibleInTank(x)
	}
	return s.Plausible(x)
}

// describeTanks counts the runs, and warns of tanks that give none.
func (b *builder) describeTanks() {
	if len(b.opt.Valve.Tanks) == 0 || b.Log == nil {
		return
	}
	if !b.Log.Valve.Seen {
		b.warn("tanks", "valve.tanks has no effect, since no valve is read in this format")
	}
	if n := len(b.Log.TankRuns()); n > 0 {
		b.note("runs of tanks: %d", n)
	}
	for _, run := range b.Log.Runs {
		isWhole := run.First > b.Log.First && run.Last < b.Log.Last
		if isWhole && run.Last-run.First < b.Log.Valve.Flush && !slices.ContainsFunc(run.Sums, func(s hourly.RunSum) bool { return s.Rows > 0 }) {
			b.warn("short run", "the run of %s at %s ends within the flush time, and gives no value: if all do, shorten valve.flush",
				run.Tank, time.UnixMilli(run.First).UTC().Format(time.DateTime))
		}
	}
}
