package background

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

const week = 7 * day

func fittedCases() map[string]obs.Record {
	return map[string]obs.Record{
		"curve": {Samples: measure(flask, 3*52, week)},
		"rebs":  {Readings: measure(reading, 3*52*28+1, 6*time.Hour)},
	}
}

func extrapolatedCases() map[string]obs.Record {
	cases := fittedCases()
	cases["series"] = obs.Record{Series: measure(point, 3*52, week)}
	return cases
}

func TestBackgroundGoesOnWithoutAStep(t *testing.T) {
	for method, r := range extrapolatedCases() {
		v := view(Options{Method: method}, obs.CO2, r)
		if e := v.Hour(epoch.Add(-time.Hour)); e.OK() || e.Reason == "" {
			t.Errorf("%s before the first input: %+v", method, e)
		}
		if e := v.Hour(epoch.AddDate(1, 0, 0)); !e.OK() || e.Provisional {
			t.Errorf("%s in the middle: %+v", method, e)
		}
		at := epoch.Add(150 * week)
		last := v.Hour(at)
		for ; at.Before(epoch.Add(258 * week)); at = at.Add(time.Hour) {
			e := v.Hour(at)
			if !(math.Abs(e.Value-last.Value) < 0.02 && e.Unc >= last.Unc && math.Abs(e.Value-truth(at)) < 1.5) ||
				!e.Provisional && (method != "series" || at.After(epoch.Add(155*week))) {
				t.Fatalf("%s at %s: %+v follows %+v; the truth is %.2f", method, at, e, last, truth(at))
			}
			last = e
		}
		if e := v.Hour(epoch.Add(262 * week)); e.OK() || last.Unc < 0.6 {
			t.Errorf("%s: after the limit %+v, and before it σ = %g", method, e, last.Unc)
		}
	}
}

func TestExtrapolationCanBeTurnedOff(t *testing.T) {
	for method, r := range extrapolatedCases() {
		if e := view(Options{Method: method, Extrapolate: new(Days(0))}, obs.CO2, r).Hour(epoch.Add(157 * week)); e.OK() {
			t.Errorf("%s with extrapolate 0d: %+v", method, e)
		}
	}
}

func TestStoredBaselineIsExactAndSmall(t *testing.T) {
	for method, r := range fittedCases() {
		b := resolve(Options{Method: method}, obs.CO2).Fit(inputs(r))
		text, err := json.Marshal(b)
		var stored Background
		if err != nil || json.Unmarshal(text, &stored) != nil || len(text) > 2500 {
			t.Fatalf("%s: %d bytes, %v", method, len(text), err)
		}
		original, copied := b.View(inputs(r)), stored.View(Inputs{})
		for at := epoch; at.Before(epoch.AddDate(4, 0, 0)); at = at.Add(31 * time.Hour) {
			if want, got := original.Hour(at), copied.Hour(at); got != want {
				t.Fatalf("%s at %s: %+v, want %+v", method, at, got, want)
			}
		}
	}
}

// Whatever a thin record gives must be near the truth, by its own σ.
func TestThinRecords(t *testing.T) {
	summer := func(o obs.Observation) bool { return o.Start.Month() > 3 && o.Start.Month() < 11 }
	cases := map[string]obs.Record{"winters only": {Samples: slices.DeleteFunc(measure(flask, 200, week), summer)}}
	for _, n := range []int{0, 1, 2, 3, 4, 7, 12, 23, 30, 50, 60} {
		for _, step := range []time.Duration{0, time.Hour, day, week, 30 * day, 91 * day} {
			name := fmt.Sprint(n, " × ", step)
			cases[name] = obs.Record{Samples: measure(flask, n, step)}
			cases["readings "+name] = obs.Record{Readings: measure(reading, 24*n, max(step/24, time.Hour).Truncate(time.Hour))}
		}
	}
	for name, r := range cases {
		for _, method := range []string{"curve", "rebs"} {
			b := resolve(Options{Method: method}, obs.CO2).Fit(inputs(r))
			if _, err := json.Marshal(b); err != nil {
				t.Fatalf("%s of %s: %v", method, name, err)
			}
			v := b.View(inputs(r))
			for at := epoch.Add(-week); at.Before(epoch.AddDate(8, 0, 0)); at = at.Add(5 * day) {
				e := v.Hour(at)
				if e.OK() && !(e.Unc > 0 && math.Abs(e.Value-truth(at)) < 4*e.Unc+1) || !e.OK() && e.Reason == "" {
					t.Errorf("%s of %s at %s: %+v, but the truth is %.2f", method, name, at, e, truth(at))
					break
				}
			}
		}
	}
	if e := view(Options{}, obs.CO2, obs.Record{Samples: measure(flask, 4, week)}).Hour(epoch.Add(week)); !e.OK() || !e.Provisional {
		t.Errorf("four weekly flasks give %+v, want a provisional value", e)
	}
}

func TestLongGaps(t *testing.T) {
	inGap := func(o obs.Observation) bool { return o.Start.Year() == 2019 }
	curve := view(Options{}, obs.CO2, obs.Record{Samples: slices.DeleteFunc(measure(flask, 200, week), inGap)})
	middle, outside := curve.Hour(date("2019-07-01")), curve.Hour(date("2018-07-01"))
	near(t, "curve in the gap", middle.Value, truth(date("2019-07-01")), 1)
	if !middle.Provisional || middle.Unc < 1.3*outside.Unc {
		t.Errorf("in the gap %+v, outside %+v", middle, outside)
	}
	for method, r := range map[string]obs.Record{
		"rebs":   {Readings: slices.DeleteFunc(measure(reading, 4000, 6*time.Hour), inGap)},
		"series": {Series: slices.DeleteFunc(measure(point, 1000, day), inGap)},
	} {
		if e := view(Options{Method: method}, obs.CO2, r).Hour(date("2019-07-01")); e.OK() {
			t.Errorf("%s draws a line through a year: %+v", method, e)
		}
	}
}

func TestScreens(t *testing.T) {
	at := epoch.AddDate(1, 0, 0)
	polluted := func(list []obs.Observation, which func(i int, o obs.Observation) bool, quality obs.Quality) []obs.Observation {
		for i, o := range list {
			if which(i, o) {
				o.Values[0].Value += 30
				o.Values[0].Quality = quality
			}
		}
		return list
	}
	tenth := func(i int, _ obs.Observation) bool { return i%10 == 2 }
	notNight := func(_ int, o obs.Observation) bool { return o.Start.Hour() != 10 }
	night := Options{LocalHours: []int{2}, UTCOffset: new(-8.0)}
	for name, c := range map[string]struct {
		Options
		obs.Record
	}{
		"outliers":    {Options{Outliers: new(2.5)}, obs.Record{Samples: polluted(measure(flask, 150, week), tenth, obs.Good)}},
		"local air":   {Options{}, obs.Record{Samples: polluted(measure(flask, 150, week), tenth, obs.Local)}},
		"rejected":    {Options{}, obs.Record{Samples: polluted(measure(flask, 150, week), tenth, obs.Rejected)}},
		"local hours": {night, obs.Record{Readings: polluted(measure(reading, 9000, 2*time.Hour), notNight, obs.Good)}},
		"from":        {Options{From: "samples"}, obs.Record{Samples: measure(flask, 150, week), Readings: polluted(measure(reading, 900, day), notNight, obs.Good)}},
		"plumes":      {Options{Method: "rebs"}, obs.Record{Readings: polluted(measure(reading, 3000, 6*time.Hour), tenth, obs.Good)}},
	} {
		e := view(c.Options, obs.CO2, c.Record).Hour(at)
		near(t, name, e.Value, truth(at), 0.6)
		near(t, name+" σ", e.Unc, 0.5, 0.2)
	}
}

func TestCurveTakesCorrectedDailyMeans(t *testing.T) {
	r := obs.Record{Readings: measure(reading, 24*400, time.Hour)}
	in := inputs(r)
	in.Correct = func(_ string, _ time.Time, v obs.Value) obs.Value { v.Value += 10; return v }
	at := epoch.AddDate(0, 6, 0)
	e := resolve(Options{}, obs.CO2).Fit(in).View(in).Hour(at)
	near(t, "value", e.Value, truth(at)+10, 0.15)
	near(t, "σ", e.Unc, 0.5/math.Sqrt(24), 0.02)
}

func TestLiveHoursChangeAFitOnceAWeek(t *testing.T) {
	all := measure(reading, 24*7*5, time.Hour)
	for _, method := range []string{"curve", "rebs"} {
		b := resolve(Options{Method: method}, obs.CO2)
		var last []byte
		for n := 1; n <= len(all); n++ {
			var written bytes.Buffer
			b.WriteInputs(&written, inputs(obs.Record{Readings: all[:n]}))
			if changed, monday := !bytes.Equal(written.Bytes(), last), (n-1)%(24*7) == 0; changed != monday {
				t.Fatalf("%s: with the hour %s, changed = %t", method, all[n-1].Start, changed)
			}
			last = written.Bytes()
		}
		early, _ := json.Marshal(b.Fit(inputs(obs.Record{Readings: all[:24*7*4+1]})))
		late, _ := json.Marshal(b.Fit(inputs(obs.Record{Readings: all})))
		if !bytes.Equal(early, late) {
			t.Errorf("%s: the same inputs give different fits", method)
		}
	}
}
