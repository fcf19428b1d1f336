package partition_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func hoursOn(n float64) time.Time { return noon.Add(time.Duration(n * float64(time.Hour))) }

// newTankStation has standards of 400 and 500 ppm, and a target of 450 ppm.
func newTankStation() *station {
	s := newStation("co2")
	s.Uncertainty = map[string]partition.ErrorTerms{"co2": {}}
	s.Tanks = []partition.Tank{{ID: "L", CO2: given(400)}, {ID: "H", CO2: given(500)}, {ID: "T", Role: "target", CO2: given(450)}}
	return s
}

func rawCO2(kind obs.Kind, id string, start time.Time, co2 float64, source string) obs.Observation {
	o := observation(kind, start, 0, values{obs.CO2: co2})
	if kind == obs.Reading {
		o.End = start.Add(time.Hour)
	}
	o.ID, o.Values[0].Origin = id, &obs.Origin{Level: obs.Raw, Source: source}
	return o
}

// run adds runs of no length, by id and raw value.
func (s *station) run(hour float64, raw map[string]float64) {
	for id, co2 := range raw {
		s.fold.Add(rawCO2(obs.Tank, id, hoursOn(hour), co2, ""))
	}
}

func (s *station) air(t *testing.T, hour, raw float64) partition.Hour {
	t.Helper()
	s.fold.Add(rawCO2(obs.Reading, "", hoursOn(hour), raw, ""))
	return s.calibrate(t).Hours(s.records(), hoursOn(hour), hoursOn(hour+1))[0]
}

func (s *station) warns(t *testing.T, codes ...string) {
	t.Helper()
	var got []string
	warnings := s.ScaleWarnings(s.records(), time.Time{})
	for _, w := range warnings {
		got = append(got, w.Code)
	}
	if !slices.Equal(got, codes) {
		t.Errorf("the warnings are %v, want %v", warnings, codes)
	}
}

type tanks = map[string]float64

func TestStandardsGiveAnOffsetOrALine(t *testing.T) {
	s := newTankStation()
	hasStatus(t, s.air(t, -5, 430), partition.Provisional, "CO2 is on no scale")
	s.warns(t, "no_scale")
	s.run(0.5, tanks{"L": 402})
	near(t, "one standard", s.air(t, 5, 452).CO2, 450, 1e-9)
	hasStatus(t, s.air(t, 5, 452), partition.Provisional, "CO2 awaits the next run")

	s.run(0.5, tanks{"H": 504})
	s.run(10.5, tanks{"L": 403, "H": 505})
	near(t, "half-way between two lines", s.air(t, 5, 453.5).CO2, 450, 1e-9)
	hasStatus(t, s.air(t, 5, 453.5), partition.Calibrated, "")
	near(t, "before the first", s.air(t, -5, 453).CO2, 450, 1e-9)
	s.run(20.5, tanks{"L": 404})
	near(t, "a single standard keeps the gain", s.air(t, 30, 506).CO2, 500, 1e-9)
	s.warns(t)

	turns := newTankStation()
	turns.run(0, tanks{"L": 402})
	turns.run(6, tanks{"H": 504})
	near(t, "standards run in turn", turns.air(t, 8, 453).CO2, 450, 1e-9)
}

func TestTargetsEnterOnlyTheUncertainty(t *testing.T) {
	s := newTankStation()
	s.Tanks[0].CO2.Unc, s.Tanks[1].CO2.Unc = 0.1, 0.3
	s.run(0, tanks{"L": 402, "H": 502, "T": 452.2})
	s.air(t, 3, 442)
	v := s.Readings(s.records(), hoursOn(3), hoursOn(4))[0].Values[0]
	near(t, "value", v.Value, 440, 1e-9)
	near(t, "0.1 ⊕ 0.2 ⊕ 0.2", v.Unc, 0.3, 1e-9)
	s.warns(t, "target")
	s.Analyser.Goals = map[string]float64{"co2": 0.25}
	s.warns(t)
}

func TestATankCanBeReplacedOrGivenANewValue(t *testing.T) {
	s := newTankStation()
	s.Tanks = append(s.Tanks, partition.Tank{ID: "L", From: hoursOn(5), CO2: given(401)}, partition.Tank{ID: "L2", Replaces: "L", From: hoursOn(15), CO2: given(380)})
	s.run(0, tanks{"L": 402})
	s.run(10, tanks{"L": 403})
	s.run(20, tanks{"L": 382})
	for _, hour := range []float64{2, 12, 22} {
		near(t, "air", s.air(t, hour, 402).CO2, 400, 1e-9)
	}
	s.warns(t)
}

func TestNothingIsPutOnAScaleTwice(t *testing.T) {
	s := newTankStation()
	s.run(0, tanks{"L": 402, "H": 502})
	s.Corrections = []partition.Correction{{Species: "co2", To: hoursOn(2), Offset: -5}}
	near(t, "a correction's period", s.air(t, 1, 442).CO2, 437, 1e-9)
	near(t, "after it", s.air(t, 2, 442).CO2, 440, 1e-9)
	near(t, "records that are on the scale", s.Readings(s.OnScale(s.records()), hoursOn(2), hoursOn(3))[0].Values[0].Value, 440, 1e-9)
	s.warns(t)
	for i, level := range []obs.Level{obs.NearRealTime, obs.Final, obs.Unstated} {
		o := rawCO2(obs.Reading, "", hoursOn(float64(10+i)), 442, "")
		o.Values[0].Origin.Level = level
		s.fold.Add(o)
		near(t, level.String(), s.Readings(s.records(), o.Start, o.End)[0].Values[0].Value, 442, 0)
	}
	s.warns(t, "no_scale")
	s.Corrections[0].To = time.Time{}
	s.warns(t, "tank_correction")
	s.Tanks, s.Corrections = nil, nil
	s.warns(t, "no_scale")
}

func TestWhatIsAmissWithTanksIsSaid(t *testing.T) {
	regular := func() *station {
		s := newTankStation()
		for day := range 4 {
			s.run(float64(24*day), tanks{"L": 402, "H": 502})
		}
		return s
	}
	s := regular()
	s.run(24*10, tanks{"L": 402, "H": 502})
	hasStatus(t, s.air(t, 24*6, 442), partition.Calibrated, "long gap")
	s.warns(t, "tank_gap")

	s = regular()
	hasStatus(t, s.air(t, 5, 600), partition.Calibrated, "far outside")
	s.warns(t, "tank_range")

	s = regular()
	s.run(96, tanks{"L": 410, "H": 510})
	s.warns(t, "analyser_jump")
	s.Analyser.Changes = []time.Time{hoursOn(80)}
	near(t, "before the change", s.air(t, 79, 442).CO2, 440, 1e-9)
	near(t, "after it", s.air(t, 80, 450).CO2, 440, 1e-9)
	s.warns(t, "analyser_change")

	s = regular()
	s.run(96, tanks{"L": 470, "H": 430, "X": 400})
	near(t, "swapped ports", s.air(t, 97, 442).CO2, 440, 1e-9)
	s.warns(t, "tank_unused")

	s = regular()
	s.Tanks[2].Role = ""
	s.run(96, tanks{"L": 402, "T": 455, "H": 502})
	s.warns(t, "tank_line")
}

func TestANewSerialNumberIsAChangeOfAnalyser(t *testing.T) {
	const old, next = "CFKADS2001-20210104-120000Z-DataLog_User.dat", "raw/CFKADS2320-20210104-180000Z-DataLog_User.dat"
	s := newTankStation()
	s.fold.Add(rawCO2(obs.Tank, "L", noon, 402, old), rawCO2(obs.Reading, "", hoursOn(5), 402, old), rawCO2(obs.Reading, "", hoursOn(6), 409, next))
	hasStatus(t, s.calibrate(t).Hours(s.records(), hoursOn(6), hoursOn(7))[0], partition.Provisional, "on no scale")
	s.fold.Add(rawCO2(obs.Tank, "L", hoursOn(12), 409, next))
	for _, h := range s.calibrate(t).Hours(s.records(), noon, hoursOn(7)) {
		near(t, "air", h.CO2, 400, 1e-9)
		hasStatus(t, h, partition.Calibrated, "change of analyser")
	}
}

// Random runs come, change and go, at the station and at one that takes it for its background.
func TestARunChangesOnlyTheHoursThatAreAffected(t *testing.T) {
	const hours = 24 * 14
	random := rand.New(rand.NewPCG(16, 2))
	s := newTankStation()
	other := partition.Settings{
		Station: "C", Methods: []string{"co2"}, OtherTanks: map[string]partition.TankSettings{"A": s.TankSettings()},
		Background: &background.Settings{Options: background.Options{Station: "A", Method: "upwind"}},
	}
	var downwind obs.Record
	for h := range hours {
		s.fold.Add(rawCO2(obs.Reading, "", hoursOn(float64(h)), 440, ""))
		downwind.Readings = append(downwind.Readings, rawCO2(obs.Reading, "", hoursOn(float64(h)), 460, ""))
	}
	records := func() partition.Records {
		r := s.records()
		r["C"] = downwind
		return r
	}
	spared := 0
	for _, settings := range slices.Repeat([]partition.Settings{s.Settings, other}, 75) {
		c := partition.Calibrate(settings, records())
		before := c.Hours(records(), noon, hoursOn(hours))
		tank := s.Tanks[random.IntN(3)]
		run := rawCO2(obs.Tank, tank.ID, hoursOn(float64(random.IntN(7)*48+random.IntN(4))/1.01).Truncate(time.Minute), tank.CO2.Value+2+random.Float64(), "")
		run.End, run.Values[0].Quality = run.Start.Add(59*time.Minute), []obs.Quality{obs.Good, obs.Good, obs.Rejected, obs.Withdrawn}[random.IntN(4)]
		s.fold.Add(run)
		if partition.ID(settings, records()) != c.ID {
			t.Fatal("a run that no fit rests on has changed the id")
		}
		from, to := c.Affected(records(), "A", run)
		cut := hoursOn(float64(random.IntN(hours)))
		for i, h := range slices.Concat(c.Hours(records(), noon, cut), c.Hours(records(), cut, hoursOn(hours))) {
			if h.Time.Before(from) || !h.Time.Before(to) {
				spared++
				if fmt.Sprint(h) != fmt.Sprint(before[i]) {
					t.Fatalf("a run at %s affects %s to %s, but changed\n%v to\n%v", run.Start, from, to, before[i], h)
				}
			}
		}
	}
	if spared < 150*hours/8 {
		t.Errorf("only %d hours were spared", spared)
	}
	own := s.calibrate(t).Hours(records(), hoursOn(30), hoursOn(31))[0].CO2
	if bg := partition.Calibrate(other, records()).Hours(records(), hoursOn(30), hoursOn(31))[0].CO2Bg; math.Abs(bg-own) > 0.3 || own > 438.5 {
		t.Errorf("the station has %v, and gives the background %v", own, bg)
	}
}

func TestAFlaskSeesTheScaleAndTheIDFollows(t *testing.T) {
	s := newTankStation()
	s.flask(hoursOn(5), values{obs.D14C: -30})
	s.run(0, tanks{"L": 402})
	s.air(t, 5, 442)
	s.air(t, 24*8, 442)
	before := s.calibrate(t)
	near(t, "the flask's CO2", before.Flasks[0].CO2, 440, 1e-9)
	s.run(11, tanks{"L": 404})
	after := s.calibrate(t)
	near(t, "after the next run", after.Flasks[0].CO2, 439, 1e-9)
	s.run(24*9, tanks{"L": 405})
	if after.ID == before.ID || s.calibrate(t).ID != after.ID {
		t.Error("the id must change with just the runs that the flask rests on")
	}
}

func TestBadTanksAreRefused(t *testing.T) {
	for want, tank := range map[string]partition.Tank{
		"tanks[3].id":       {ID: "X"},
		"tanks[3].co: ":     {ID: "X", CO: given(0.092)},
		"tanks[3].role":     {ID: "X", Role: "reference", CO: given(0)},
		"tanks[3].from":     {ID: "L", CO2: given(401)},
		"tanks[3].replaces": {ID: "X", Replaces: "L", CO2: given(401)},
	} {
		s := newTankStation()
		s.Tanks = append(s.Tanks, tank)
		if err := s.Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
