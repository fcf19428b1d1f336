package background

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

func hour(n float64) time.Time { return epoch.Add(time.Duration(n * float64(time.Hour))) }

func d14c(x float64) obs.Value { return obs.Value{Species: obs.D14C, Value: x} }

func TestSeriesIsAveragedOverASample(t *testing.T) {
	v := view(Options{Method: "series"}, obs.CO2, obs.Record{Series: []obs.Observation{
		point(hour(0), co2(400)), point(hour(5), d14c(1)), point(hour(24), co2(424)), point(hour(48), co2(400)),
	}})
	near(t, "hour", v.Hour(hour(6)).Value, 406.5, 1e-9)
	near(t, "flask", v.Sample(obs.Observation{Start: hour(2), End: hour(6)}).Value, 404, 1e-9)
	near(t, "integrated", v.Sample(obs.Observation{Start: hour(12), End: hour(36)}).Value, 418, 1e-9)
	near(t, "night", v.Sample(obs.Observation{Start: hour(12), End: hour(36), Night: true}).Value, 421, 1e-9)
	if e := v.Sample(obs.Observation{Start: hour(-10), End: hour(10)}); e.OK() {
		t.Errorf("half a sample has a background: %+v", e)
	}
}

func TestEndedWeeksKeepTheEndOfACoarseSeries(t *testing.T) {
	in := inputs(obs.Record{Series: []obs.Observation{point(epoch, co2(400)), point(epoch.Add(100*day), co2(410))}})
	v := resolve(Options{Method: "series"}, obs.CO2).View(in.EndedWeeks())
	near(t, "half way", v.Sample(flask(epoch.Add(50*day))).Value, 405, 1e-9)
}

// The figures are those of Maier et al. (2024), section 2.2.
func TestRepresentativenessAddsInQuadrature(t *testing.T) {
	in := inputs(obs.Record{Series: []obs.Observation{point(epoch, obs.Value{Species: obs.CO, Value: 120, Unc: 13.37})}})
	s := Settings{Options: Options{Method: "series"}, CO: &Options{Representativeness: 5.04}}
	near(t, "σ", s.For(obs.CO).View(in).Sample(flask(epoch)).Unc, 14.29, 0.005)
}

func TestUpwind(t *testing.T) {
	r := obs.Record{
		Readings: []obs.Observation{reading(hour(3), co2(410))},
		Samples: []obs.Observation{
			flask(hour(6), co2(420)), flask(hour(6), co2(422)), flask(hour(20), co2(430)),
			{Kind: obs.Sample, Start: hour(48), End: hour(96), Values: []obs.Value{co2(440)}},
		},
	}
	v := view(Options{Method: "upwind"}, obs.CO2, r)
	for at, want := range map[float64]float64{3: 410, 0: 421, 12: 421, 13: 430, 23: 430, 48: 440, 95: 440} {
		near(t, fmt.Sprint("hour ", at), v.Hour(hour(at)).Value, want, 0)
	}
	if v.Hour(hour(24)).OK() || v.Hour(hour(96)).OK() {
		t.Error("another day's sample serves as background")
	}
	near(t, "the same day in the west", view(Options{Method: "upwind", UTCOffset: new(-5.0)}, obs.CO2, r).Hour(hour(28)).Value, 430, 0)
}

func TestMinimum(t *testing.T) {
	var r obs.Record
	for n := range 120 {
		ch4, rn := 2000.0+float64(n), 5.0
		if n == 40 {
			ch4 = 1900
		}
		if n == 50 {
			rn = 1
		}
		r.Readings = append(r.Readings, reading(hour(float64(n)), co2(400+float64(n)), obs.Value{Species: obs.CH4, Value: ch4}, obs.Value{Species: obs.Rn, Value: rn}))
	}
	v := view(Options{Method: "ch4-minimum"}, obs.CO2, r)
	for at, want := range map[float64]float64{15: 400, 16: 440, 64: 440, 65: 441} {
		near(t, fmt.Sprint("hour ", at), v.Hour(hour(at)).Value, want, 0)
	}
	if v.Hour(hour(95)).Provisional || !v.Hour(hour(96)).Provisional || v.Hour(hour(140)).OK() {
		t.Error("only the last day should be provisional, and five hours are too few")
	}
	near(t, "by radon", view(Options{Method: "ch4-minimum", Tracer: "rn"}, obs.CO2, r).Hour(hour(60)).Value, 450, 0)
	for i := range r.Readings {
		r.Readings[i].Values[1].Quality = obs.Rejected
	}
	near(t, "without CH4", view(Options{Method: "ch4-minimum"}, obs.CO2, r).Hour(hour(60)).Value, 450, 0)
}

func TestEvent(t *testing.T) {
	r := obs.Record{
		Readings: []obs.Observation{reading(hour(2), co2(405))},
		Samples:  []obs.Observation{flask(hour(0), co2(410), d14c(-5)), flask(hour(2), d14c(-2)), flask(hour(4), co2(450), d14c(-80)), flask(hour(30), co2(400), d14c(0))},
		Series:   []obs.Observation{point(hour(0), d14c(7)), point(hour(99), d14c(7))},
	}
	v := view(Options{Method: "event", Otherwise: "series"}, obs.D14C, r)
	for i, want := range []Estimate{{Value: -2, Unc: 2.5}, {Value: -2, Unc: 2.5, Self: true}, {Value: -2, Unc: 2.5}, {Value: 7}} {
		if got := v.Sample(r.Samples[i]); got != want {
			t.Errorf("flask %d: %+v, want %+v", i, got, want)
		}
	}
	near(t, "an hour", v.Hour(hour(3)).Value, 7, 0)
}

// Random changes may alter only the hours that Affected names, and none whose
// written inputs stay the same. Nor may the order of evaluation matter.
func TestLookupsKnowWhatTheyDependOn(t *testing.T) {
	for method, c := range map[string]struct {
		kinds []func(time.Time, ...obs.Value) obs.Observation
		step  time.Duration
	}{
		"series":      {[]func(time.Time, ...obs.Value) obs.Observation{point}, 30 * day},
		"upwind":      {[]func(time.Time, ...obs.Value) obs.Observation{reading, flask}, time.Hour},
		"ch4-minimum": {[]func(time.Time, ...obs.Value) obs.Observation{reading}, time.Hour},
		"event":       {[]func(time.Time, ...obs.Value) obs.Observation{reading, flask}, 3 * time.Hour},
	} {
		random := rand.New(rand.NewPCG(2, 3))
		b := resolve(Options{Method: method, Otherwise: "upwind"}, obs.CO2)
		var fold obs.Fold
		var before [150]struct{ estimate, inputs string }
		moved := 0
		for round := range 120 {
			quality := []obs.Quality{obs.Good, obs.Good, obs.Good, obs.Rejected, obs.Withdrawn}[random.IntN(5)]
			values := []obs.Value{{Species: obs.CO2, Value: 400 + random.Float64(), Quality: quality}, {Species: obs.CH4, Value: random.Float64()}}
			changed := c.kinds[random.IntN(len(c.kinds))](epoch.Add(c.step*time.Duration(random.IntN(120))), values[random.IntN(4)/3:]...)
			fold.Add(changed)
			in := inputs(fold.Record())
			from, to := b.Affected(in, "A", changed)
			shared := b.View(in)
			for n := range before {
				at := epoch.Add(c.step * time.Duration(n-5))
				evaluate := func(v *View) string {
					if method == event {
						return fmt.Sprint(v.Sample(flask(at)))
					}
					return fmt.Sprint(v.Hour(at))
				}
				var written bytes.Buffer
				b.View(in).WriteLookups(&written, at, at.Add(time.Hour))
				estimate := evaluate(shared)
				if n%7 == 0 && estimate != evaluate(b.View(in)) {
					t.Fatalf("%s at %s depends on what was asked before", method, at)
				}
				if round > 0 && estimate != before[n].estimate {
					moved++
					if method != event && (at.Before(from) || !at.Before(to)) {
						t.Fatalf("%s at %s changed through %s, outside %s to %s", method, at, changed.Start, from, to)
					}
					if written.String() == before[n].inputs {
						t.Fatalf("%s at %s went from %s to %s with the same inputs", method, at, before[n].estimate, estimate)
					}
				}
				before[n].estimate, before[n].inputs = estimate, written.String()
			}
		}
		if moved < 100 {
			t.Errorf("%s: only %d estimates changed", method, moved)
		}
	}
}
