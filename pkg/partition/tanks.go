package partition

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/internal/tank"
	"github.com/ffco2/ffco2/pkg/obs"
)

// What is said of a value that tanks have put on a scale, or could not. It stands
// in the value's flag, and follows the species' name in the hour's reason.
const (
	noteLast     = "awaits the next run of the standards"
	noteUnscaled = "is on no scale, for want of a run of the standards"
	noteGap      = "is in a long gap between runs of the standards"
	noteChanged  = "is next to a change of analyser"
	noteFar      = "is far outside the standards' range"
	noteJoiner   = " and "
)

var allTime = Period{To: time.Date(2250, 1, 1, 0, 0, 0, 0, time.UTC)}

// scaler puts one station's readings on a scale. It works through the runs of a species when first asked.
type scaler struct {
	TankSettings
	corrections []Correction
	runs        []obs.Observation
	scales      map[obs.Species]*tank.Scale // nil for a species without a standard
	origins     map[obs.Origin]*obs.Origin
}

func (s *Settings) scaler(r Records, station string) *scaler {
	c := &scaler{
		TankSettings: s.OtherTanks[station], corrections: s.OtherCorrections[station], runs: r[station].Tanks,
		scales: map[obs.Species]*tank.Scale{}, origins: map[obs.Origin]*obs.Origin{},
	}
	if station == s.Station {
		c.TankSettings, c.corrections = s.TankSettings(), s.Corrections
	}
	return c
}

func (c *scaler) scale(species obs.Species) *tank.Scale {
	scale, known := c.scales[species]
	if !known {
		if c.hasStandard(species) {
			scale = c.newScale(species)
		}
		c.scales[species] = scale
	}
	return scale
}

func (c *scaler) newScale(species obs.Species) *tank.Scale {
	setup := tank.Setup{Species: species, Changes: c.Changes, Correct: func(t time.Time, raw float64) (float64, bool) {
		v := obs.Value{Species: species, Value: raw}
		return correct(c.corrections, t, v).Value, c.isCorrected(species, t)
	}}
	for _, t := range c.Tanks {
		q := t.value(species).or(unknown)
		setup.Tanks = append(setup.Tanks, tank.Assigned{
			ID: t.ID, Replaces: t.Replaces, Target: t.Role == roleTarget, From: t.From, To: t.To,
			Value: q.Value, Unc: q.Unc, Scale: t.Scales[species.String()],
		})
	}
	return tank.New(setup, c.runs)
}

func (c *scaler) isCorrected(species obs.Species, t time.Time) bool {
	return slices.ContainsFunc(c.corrections, func(k Correction) bool { return k.Species == species.String() && k.period().holds(t) })
}

// place tells where a reading's value stands among the standards' runs. It is not
// ok unless the value is raw, has standards, and is left to them by the corrections.
func (c *scaler) place(o *obs.Observation, v obs.Value) (p tank.Place, ok bool) {
	if !v.Usable() || v.From().Level != obs.Raw || c.isCorrected(v.Species, o.Start) || c.scale(v.Species) == nil {
		return p, false
	}
	return c.scale(v.Species).At(o.Start, v.Origin.Source), true
}

// apply gives a value on the scale. Its level becomes near-real-time, so nothing scales or corrects it again.
func (c *scaler) apply(v obs.Value, p tank.Place) obs.Value {
	origin := *v.Origin
	origin.Flag = noteUnscaled
	if p.OK() {
		v.Value, v.Unc, v.SD = p.Apply(v.Value), p.Uncertainty(c.Precision.of(v).Unc), p.Gain*v.SD
		origin.Level, origin.Scale, origin.Flag = obs.NearRealTime, scaleOf(p), c.notes(v, p)
	}
	if c.origins[origin] == nil {
		c.origins[origin] = new(origin)
	}
	v.Origin = c.origins[origin]
	return v
}

func scaleOf(p tank.Place) string {
	if p.Before != nil {
		return p.Before.Runs[0].Scale
	}
	return p.After.Runs[0].Scale
}

func (c *scaler) notes(v obs.Value, p tank.Place) string {
	var notes []string
	if p.Last {
		notes = append(notes, noteLast)
	}
	if p.LongGap {
		notes = append(notes, noteGap)
	}
	if p.Changed {
		notes = append(notes, noteChanged)
	}
	if c.scale(v.Species).Far(p.Line, v.Value) {
		notes = append(notes, noteFar)
	}
	return strings.Join(notes, noteJoiner)
}

// readings copies only what it changes.
func (c *scaler) readings(raw []obs.Observation) []obs.Observation {
	if len(c.Tanks) == 0 {
		return raw
	}
	list := slices.Clone(raw)
	for i := range list {
		o, copied := &list[i], false
		for j, v := range o.Values {
			p, ok := c.place(o, v)
			if ok && !copied {
				o.Values, copied = slices.Clone(o.Values), true
			}
			if ok {
				o.Values[j] = c.apply(v, p)
			}
		}
	}
	return list
}

// OnScale gives the records with the raw readings of the station, and of those that
// it depends on, put on the scale of their tanks. All functions of this package do
// that themselves, and none does it twice: this only spares many calls the work.
func (s Settings) OnScale(r Records) Records { return s.onScale(r, allTime) }

// onScale leaves a station that has tanks only its readings of a period.
func (s *Settings) onScale(r Records, p Period) Records {
	if len(s.Tanks) == 0 && len(s.OtherTanks) == 0 {
		return r
	}
	scaled := maps.Clone(r)
	for id, record := range r {
		if c := s.scaler(r, id); len(c.Tanks) > 0 {
			record.Readings = c.readings(obs.Between(record.Readings, p.From, p.To))
			scaled[id] = record
		}
	}
	return scaled
}

// around gives the times of the readings that the hours of [from, to) may read.
func around(from, to time.Time) Period { return Period{from.Add(-Margin), to.Add(Margin)} }

// addTankNotes passes on to an hour what is said of the values that it rests on.
func (c *calculator) addTankNotes(e *estimate, in *tracerInputs) {
	if len(c.settings.Tanks) == 0 {
		return
	}
	for _, v := range in.source.Values {
		note := v.From().Flag
		if !isTankNote(note) || v.Species != obs.CO2 && !slices.Contains(c.method.tracers, v.Species) && !slices.Contains(c.method.optional, v.Species) {
			continue
		}
		if strings.HasPrefix(note, noteLast) || note == noteUnscaled {
			e.status = Provisional
		}
		c.addReason(e, labels[v.Species]+" "+note)
	}
}

func isTankNote(flag string) bool {
	first, _, _ := strings.Cut(flag, noteJoiner)
	return slices.Contains([]string{noteLast, noteUnscaled, noteGap, noteChanged, noteFar}, first)
}

// affectedByRun gives the hours that a tank's run can change: those from the
// calibration before it on. The records must hold the readings from the run on.
func (c *Calibration) affectedByRun(r Records, station string, run obs.Observation) (from, to time.Time) {
	s := new(c.Settings.withDefaults())
	looksUp := slices.ContainsFunc(c.hourlyBackgrounds(s), func(b background.Background) bool {
		return b.Baseline == nil && (b.Options.Station == station || b.Options.Station == "" && station == s.Station)
	})
	if station != s.Station && !looksUp {
		return from, to
	}
	scales := s.scaler(r, station)
	from, to = run.Start, run.End
	for _, v := range run.Values {
		if scale := scales.scale(v.Species); scale != nil {
			from = slices.MinFunc([]time.Time{from, scale.Reach(run.Start)}, time.Time.Compare)
		}
	}
	for _, list := range [][]obs.Observation{r[station].Readings, r[station].Tanks} {
		if n := len(list); n > 0 && list[n-1].End.After(to) {
			to = list[n-1].End
		}
	}
	var margin time.Duration
	if looksUp {
		margin = Margin
	} else if c.readsAround() {
		margin = smokeReach
	}
	return from.Truncate(time.Hour).Add(-margin), to.Truncate(time.Hour).Add(time.Hour + margin)
}
