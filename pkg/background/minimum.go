package background

import (
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// minHours is how many hours of the two days must have both tracer and species.
const minHours = 6

// minimum takes the station's own value in the best-mixed hour of the two days
// around a time: that with the least CH4 or radon (Vardag et al. 2015, A2).
type minimum struct {
	*View
	species obs.Species
	windows []tracerWindow // in order of preference
}

// tracerWindow holds the hours that have both a tracer and the species.
type tracerWindow struct {
	tracer   obs.Species
	from, to time.Time // the hours that start in [from, to)
	hours    []mixedHour
}

type mixedHour struct {
	reading *obs.Observation
	tracer  float64
}

func openMinimum(v *View) lookup {
	m := &minimum{View: v, species: v.background.Species}
	for _, tracer := range []obs.Species{obs.CH4, obs.Rn} {
		if only := v.background.Options.Tracer; only == "" || only == tracer.String() {
			m.windows = append(m.windows, tracerWindow{tracer: tracer})
		}
	}
	return m
}

// slide moves a window to the 49 hours centred on one, and reads only those that are new to it.
func (m *minimum) slide(w *tracerWindow, hour time.Time) {
	from, to := hour.Add(-day), hour.Add(day+time.Hour)
	if from.Before(w.from) || from.After(w.to) {
		w.to, w.hours = from, w.hours[:0]
	}
	for len(w.hours) > 0 && w.hours[0].reading.Start.Before(from) {
		w.hours = w.hours[1:]
	}
	entering := obs.Between(m.source.Readings, w.to, to)
	for n := range entering {
		tracer, ok := usable(&entering[n], w.tracer)
		if _, has := usable(&entering[n], m.species); ok && has {
			w.hours = append(w.hours, mixedHour{&entering[n], m.source.corrected(tracer).Value})
		}
	}
	w.from, w.to = from, to
}

func (m *minimum) at(t time.Time) Estimate {
	hour := t.Truncate(time.Hour)
	for n := range m.windows {
		w := &m.windows[n]
		m.slide(w, hour)
		if len(w.hours) < minHours {
			continue
		}
		best := w.hours[0]
		for _, h := range w.hours {
			if h.tracer < best.tracer {
				best = h
			}
		}
		i, _ := usable(best.reading, m.species)
		value := m.source.corrected(i)
		if w.hours[len(w.hours)-1].reading.Start.Before(hour.Add(day)) && !m.outlasted(hour) {
			return m.provisional(value.Value, m.background.unc(value), "the day after this hour is incomplete")
		}
		return Estimate{Value: value.Value, Unc: m.background.unc(value)}
	}
	return m.none("fewer than six hours within a day have both it and CH4 or radon")
}

// outlasted reports whether the record goes on to the end of an hour's window.
// It looks only a day further, so that an hour depends on its neighbourhood alone.
func (m *minimum) outlasted(hour time.Time) bool {
	return holds(obs.Between(m.source.Readings, hour.Add(day), hour.Add(2*day)), m.species, usable)
}

func (m *minimum) write(d *digest, from, to time.Time) {
	from, to = from.Truncate(time.Hour), to.Truncate(time.Hour)
	readings := obs.Between(m.source.Readings, from.Add(-day), to.Add(day+time.Hour))
	d.addAll(readings, m.species, usable)
	for _, w := range m.windows {
		d.addAll(readings, w.tracer, usable)
	}
	// Of the hours after those, only the time of the first can matter.
	later := obs.Between(m.source.Readings, to.Add(day), to.Add(2*day))
	if i := slices.IndexFunc(later, func(o obs.Observation) bool { _, ok := o.Usable(m.species); return ok }); i >= 0 {
		d.mark(later[i].Start.Unix())
	}
}

func (m *minimum) affected(changed obs.Observation) (from, to time.Time) {
	if changed.Kind == obs.Reading && touches(changed, m.species, obs.CH4, obs.Rn) {
		return changed.Start.Add(-2 * day), changed.End.Add(day)
	}
	return from, to
}

func (m *minimum) missing() string {
	if !holds(m.source.Readings, m.species, usable) {
		return "readings of it, so it needs another method than ch4-minimum"
	}
	for _, w := range m.windows {
		if holds(m.source.Readings, w.tracer, usable) {
			return ""
		}
	}
	return "readings of the tracer of mixing (ch4 or rn)"
}
