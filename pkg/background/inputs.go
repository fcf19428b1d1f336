package background

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Inputs are the records that backgrounds come from.
type Inputs struct {
	Station string                // whose background is wanted
	Records map[string]obs.Record // by station; any may be absent
	// Correct, if set, applies a station's gain and offset to a reading's value.
	Correct func(station string, start time.Time, v obs.Value) obs.Value

	uncut map[string]obs.Record // the records before EndedWeeks
}

// EndedWeeks leaves out each station's readings and series from the Monday,
// 00:00 UTC, of the week that holds the newest one. What rests on the remainder
// changes once a week while live hours arrive. A series background still sees
// its first point of that week, which a coarse series needs to interpolate towards.
func (in Inputs) EndedWeeks() Inputs {
	records := make(map[string]obs.Record, len(in.Records))
	for id, r := range in.Records {
		records[id] = obs.Record{Readings: endedWeeks(r.Readings), Samples: r.Samples, Series: endedWeeks(r.Series)}
	}
	in.Records, in.uncut = records, in.Records
	return in
}

func endedWeeks(list []obs.Observation) []obs.Observation {
	if len(list) == 0 {
		return nil
	}
	// Truncate counts from the zero Time, which is a Monday.
	return obs.Between(list, time.Time{}, list[len(list)-1].Start.Truncate(7*day))
}

// source is the record of the station that a background comes from.
type source struct {
	obs.Record
	id      string
	correct func(string, time.Time, obs.Value) obs.Value
}

func (in Inputs) source(id string) source { return source{in.Records[id], id, in.Correct} }

// input is one value as it was recorded, with its observation.
type input struct {
	*obs.Observation
	value obs.Value
}

// clean gives a species' value if it is of background air.
func clean(o *obs.Observation, species obs.Species) (input, bool) {
	i, ok := usable(o, species)
	return i, ok && i.value.Quality == obs.Good
}

func usable(o *obs.Observation, species obs.Species) (input, bool) {
	for i := range o.Values {
		if v := &o.Values[i]; v.Species == species {
			return input{o, *v}, v.Usable()
		}
	}
	return input{}, false
}

func holds(list []obs.Observation, species obs.Species, get func(*obs.Observation, obs.Species) (input, bool)) bool {
	for i := range list {
		if _, ok := get(&list[i], species); ok {
			return true
		}
	}
	return false
}

// touches reports whether a change, which may be a withdrawal, concerns any of the species.
func touches(changed obs.Observation, species ...obs.Species) bool {
	return slices.ContainsFunc(changed.Values, func(v obs.Value) bool { return slices.Contains(species, v.Species) })
}

func (s *source) corrected(i input) obs.Value {
	if s.correct == nil || i.Kind != obs.Reading {
		return i.value
	}
	return s.correct(s.id, i.Start, i.value)
}

// readingAt gives the reading, if any, of the hour that holds t.
func (s *source) readingAt(t time.Time) []obs.Observation {
	hour := t.Truncate(time.Hour)
	return obs.Between(s.Readings, hour, hour.Add(time.Hour))
}

// inLocalHours applies the filter on the hour of the day, which integrated samples pass.
func (o *Options) inLocalHours(i input) bool {
	return len(o.LocalHours) == 0 || sampling.Integrated(i.Observation) || slices.Contains(o.LocalHours, i.Mid().UTC().Add(o.zone()).Hour())
}

// digest writes inputs in a form that is short and has only one reading.
type digest struct {
	w      io.Writer
	levels bool // a value's level decides whether it is corrected
	buf    []byte
	last   int64
}

func (d *digest) add(i input) {
	tag := 1 + byte(i.Kind)
	if d.levels && i.Kind == obs.Reading {
		tag += 4 * (1 + byte(i.value.From().Level))
	}
	start := i.Start.Unix()
	d.buf = append(d.buf, tag, byte(i.value.Species))
	d.buf = binary.AppendVarint(d.buf, start-d.last)
	d.buf = binary.AppendVarint(d.buf, i.End.Unix()-start)
	d.buf = binary.LittleEndian.AppendUint64(d.buf, math.Float64bits(i.value.Value))
	d.buf = binary.AppendUvarint(d.buf, math.Float64bits(i.value.Unc))
	d.last = start
	if len(d.buf) > 4096 {
		_, _ = d.w.Write(d.buf)
		d.buf = d.buf[:0]
	}
}

func (d *digest) addAll(list []obs.Observation, species obs.Species, get func(*obs.Observation, obs.Species) (input, bool)) {
	for n := range list {
		if i, ok := get(&list[n], species); ok {
			d.add(i)
		}
	}
}

// mark notes a fact on which estimates depend, and which is no value.
func (d *digest) mark(n int64) { d.buf = binary.AppendVarint(append(d.buf, 1), n) }

func (d *digest) close() { _, _ = d.w.Write(append(d.buf, 0)) }
