package background

import (
	"math"
	"slices"
	"sort"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// EventGap is the longest pause between two flasks of one pollution event.
const EventGap = 12 * time.Hour

// eventsOf groups a sorted list's flasks into runs whose starts are at most gap
// apart. It leaves out integrated samples, and runs that were filled at one time.
func eventsOf(samples []obs.Observation, gap time.Duration) [][]obs.Observation {
	flasks := slices.DeleteFunc(slices.Clone(samples), func(o obs.Observation) bool { return sampling.Integrated(&o) })
	var runs [][]obs.Observation
	for start, i := 0, 1; i <= len(flasks); i++ {
		if i < len(flasks) && flasks[i].Start.Sub(flasks[i-1].Start) <= gap {
			continue
		}
		if !flasks[i-1].Start.Equal(flasks[start].Start) {
			runs = append(runs, flasks[start:i:i])
		}
		start = i
	}
	return runs
}

// events gives the flasks of an event the values of that with the least CO2
// (Gamnitzer et al. 2006, section 2.6).
type events struct {
	view    *View
	own     source
	runs    [][]obs.Observation
	written []bool // for each run; nil until they are found
}

// from gives the index of the first event that lasts until t or longer.
func (e *events) from(t time.Time) int {
	if e.written == nil {
		e.runs = eventsOf(e.own.Samples, EventGap)
		e.written = make([]bool, len(e.runs))
	}
	return sort.Search(len(e.runs), func(i int) bool { return !e.runs[i][len(e.runs[i])-1].Start.Before(t) })
}

// measured gives a flask's own value, or else the analyser's of that hour.
func (e *events) measured(flask *obs.Observation, species obs.Species) (input, bool) {
	if i, ok := usable(flask, species); ok {
		return i, true
	}
	// A rejected value casts doubt on the flask, so nothing stands in for it.
	if _, rejected := flask.Get(species); !rejected {
		if reading := e.own.readingAt(flask.Mid()); len(reading) > 0 {
			return usable(&reading[0], species)
		}
	}
	return input{}, false
}

func (e *events) estimate(flask obs.Observation) (_ Estimate, inEvent bool) {
	n := e.from(flask.Start)
	if n == len(e.runs) || flask.Start.Before(e.runs[n][0].Start) {
		return Estimate{}, false
	}
	run, least := e.runs[n], math.Inf(1)
	var cleanest time.Time
	for f := range run {
		if i, ok := e.measured(&run[f], obs.CO2); ok && e.own.corrected(i).Value < least {
			least, cleanest = e.own.corrected(i).Value, run[f].Start
		}
	}
	var cleanAir replicates
	for _, replicate := range obs.Between(run, cleanest, cleanest.Add(time.Second)) {
		if i, ok := e.measured(&replicate, e.view.background.Species); ok {
			v := e.own.corrected(i)
			cleanAir.add(v.Value, e.view.background.unc(v))
		}
	}
	if cleanAir.n == 0 {
		return e.view.none("not measured in the event's flask with the least CO2"), true
	}
	estimate := cleanAir.mean()
	estimate.Self = flask.Start.Equal(cleanest)
	return estimate, true
}

func (e *events) write(d *digest, from, to time.Time) {
	for n := e.from(from); n < len(e.runs) && !e.runs[n][0].Start.After(to); n++ {
		if e.written[n] {
			continue
		}
		e.written[n] = true
		for _, flask := range e.runs[n] {
			d.mark(flask.Start.Unix())
			for _, species := range []obs.Species{obs.CO2, e.view.background.Species} {
				if i, ok := e.measured(&flask, species); ok {
					d.add(i)
				}
			}
		}
	}
}
