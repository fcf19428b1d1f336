package partition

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
)

// watchedStation is a synthetic station with a constant background, whose flasks a test can spoil.
type watchedStation struct {
	flasks       int
	every        time.Duration
	signal, fall float64 // the mean fossil CO2; the share of the ratio lost by the last flask
	seed         uint64
	// spoil gets each flask and the reading of its hour, with CO2, CO and Δ14C in that order.
	spoil          func(i int, flask, reading []obs.Value)
	idle           time.Duration // readings go on for so long
	scale, bgScale string
}

func (w watchedStation) calibrate() *Calibration {
	random, start := rand.New(rand.NewPCG(w.seed, 7)), time.Date(2019, 1, 1, 13, 0, 0, 0, time.UTC)
	var own, clean obs.Record
	for _, t := range []time.Time{start.AddDate(-1, 0, 0), start.AddDate(20, 0, 0)} {
		clean.Series = append(clean.Series, obs.Observation{Kind: obs.Series, Start: t, End: t, Values: []obs.Value{
			{Species: obs.CO2, Value: 410, Unc: 1, Origin: &obs.Origin{Scale: w.bgScale}}, {Species: obs.CO, Value: 120, Unc: 8}, {Species: obs.D14C, Unc: 1},
		}})
	}
	hour := func(kind obs.Kind, t time.Time, values []obs.Value) obs.Observation {
		return obs.Observation{Kind: kind, Start: t, End: t.Add(time.Hour), Values: values}
	}
	for i := range w.flasks {
		t, ff := start.Add(time.Duration(i)*w.every), w.signal*random.ExpFloat64()
		ratio := 8 * (1 - w.fall*float64(i)/float64(w.flasks)) * math.Exp(0.2*random.NormFloat64())
		values := []obs.Value{
			{Species: obs.CO2, Value: 410 + ff, Origin: &obs.Origin{Scale: w.scale}},
			{Species: obs.CO, Value: 120 + ratio*ff + 8*random.NormFloat64()},
			{Species: obs.D14C, Value: -1000*ff/(410+ff) + 2.5*random.NormFloat64()},
		}
		measured := slices.Clone(values[:2])
		if w.spoil != nil {
			w.spoil(i, values, measured)
		}
		own.Samples, own.Readings = append(own.Samples, hour(obs.Sample, t, values)), append(own.Readings, hour(obs.Reading, t, measured))
		own.Samples[i].ID = fmt.Sprint("F", i)
	}
	for _, later := range []time.Duration{day + w.idle, 9*day + w.idle} {
		own.Readings = append(own.Readings, hour(obs.Reading, start.Add(time.Duration(w.flasks)*w.every+later), []obs.Value{{Species: obs.CO, Value: 130}}))
	}
	s := Settings{Station: "A", Background: &background.Settings{Options: background.Options{Station: "B", Method: "series"}}}
	return Calibrate(s, Records{"A": own, "B": clean})
}

func TestWatchNamesEachFault(t *testing.T) {
	only := func(n int, spoil func(flask []obs.Value)) func(int, []obs.Value, []obs.Value) {
		return func(i int, flask, _ []obs.Value) {
			if i == n {
				spoil(flask)
			}
		}
	}
	for name, c := range map[string]struct {
		watchedStation
		code, text string
	}{
		"nothing":             {watchedStation{scale: "WMO-CO2-X2019", bgScale: "CO2_X2019"}, "", ""},
		"falling ratio":       {watchedStation{fall: 0.3}, "drift", "a change of -"},
		"nuclear plume":       {watchedStation{spoil: only(9, func(f []obs.Value) { f[2].Value += 300 })}, "outlier", "F9 of 2019-03-0"},
		"fossil contaminant":  {watchedStation{spoil: only(9, func(f []obs.Value) { f[2].Value -= 300 })}, "outlier", "F9 of"},
		"leak":                {watchedStation{spoil: only(5, func(f []obs.Value) { f[0].Value += 9 })}, "mismatch", "(CO2 +9.0 ppm)"},
		"rejected CO":         {watchedStation{spoil: func(i int, f, r []obs.Value) { f[1].Quality = obs.Quality(2 * (i / 299)); r[1] = f[1] }}, "unused", "F299 of"},
		"analyser reads low":  {watchedStation{spoil: func(_ int, _, r []obs.Value) { r[0].Value -= 0.8 }}, "offset", "+0.8 ppm in CO2"},
		"background too low":  {watchedStation{spoil: func(_ int, f, r []obs.Value) { f[1].Value += 25; r[1] = f[1] }}, "intercept", "too low"},
		"background too high": {watchedStation{spoil: func(_ int, f, r []obs.Value) { f[1].Value -= 20; r[1] = f[1] }}, "intercept", "too high"},
		"no new flasks":       {watchedStation{idle: 400 * day}, "old", "390 days"},
		"two scales":          {watchedStation{scale: "WMOX2007", bgScale: "CO2_X2019"}, "scale", "CO2 is on WMOX2007 here, and on CO2_X2019 at B"},
	} {
		c.flasks, c.every, c.signal = 300, 173*time.Hour, 10
		got := c.calibrate()
		if c.code == "" && len(got.Warnings) > 0 || c.code != "" && (len(got.Warnings) != 1 || got.Warnings[0].Code != c.code || !strings.Contains(got.Warnings[0].Message, c.text)) {
			t.Errorf("%s: got %q, want %s with %q", name, got.Warnings, c.code, c.text)
		}
		if got.Flasks[5].Used == (c.code == "mismatch") || !got.Flasks[9].Used {
			t.Errorf("%s: only a mismatch should drop a flask", name)
		}
	}
}

func TestWatchIsQuietOnSteadyRecords(t *testing.T) {
	const records = 100
	alarms := map[string]int{}
	for seed := range uint64(records) {
		for _, w := range (watchedStation{flasks: 20 + int(seed), every: 341 * time.Hour, signal: 3 + float64(seed%10), seed: seed}).calibrate().Warnings {
			alarms[w.Code]++
		}
	}
	for code, n := range alarms {
		if 20*n >= records {
			t.Errorf("%d of %d steady records raise %s", n, records, code)
		}
	}
}

func TestScaleKeyIgnoresSpelling(t *testing.T) {
	for want, names := range map[string][]string{
		"2019":  {"WMO-CO2-X2019", "CO2_X2019", "WMO CO2 X2019", "wmox2019", "NOAA-2019", "WMO X2019 scale", "CO22019"},
		"2014":  {"WMO CO X2014", "X2014_CO"},
		"2014A": {"CO_X2014A", "wmo-x2014a", "WMO CO X2014A (NOAA)", "X2014A_CO"},
		"":      {"", "unknown", "WMO"},
	} {
		for _, name := range names {
			if got := scaleKey(name); got != want {
				t.Errorf("%q gives %q, want %q", name, got, want)
			}
		}
	}
}

func TestAdviceNamesWhatFlasksLack(t *testing.T) {
	for _, c := range []struct {
		watchedStation
		want []string
	}{
		{watchedStation{flasks: 2, every: day, signal: 10}, []string{"takes 3 more, and one within 10 % about 13 more"}},
		{watchedStation{flasks: 100, every: 173 * time.Hour, signal: 10}, []string{"That is enough"}},
		{watchedStation{flasks: 20, every: 2 * day, signal: 1.2}, []string{
			"more like them would reach 10 %, or about", "March to May (0 of 20), June to August (0 of 20), September to November (0 of 20)",
			"Nights lack flasks: 0 of 20", "Strong signals lack",
		}},
	} {
		if got := c.calibrate().Advice; !slices.EqualFunc(got, c.want, strings.Contains) {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

// Taking as many flasks as advised should give a ratio whose error is near 10 %.
func TestAdvisedNumberReachesTenPercent(t *testing.T) {
	var errors []float64
	for seed := range uint64(30) {
		station := watchedStation{flasks: 20, every: 53 * time.Hour, signal: 2, seed: seed}
		var within float64
		var more int
		if _, err := fmt.Sscanf(station.calibrate().Advice[0], "The newest 20 flasks give the ratio within %f %%. About %d more", &within, &more); err != nil {
			continue
		}
		station.flasks += more
		for _, p := range station.calibrate().Parameters {
			if p.Name == "ratio" {
				errors = append(errors, p.Unc/p.Value)
			}
		}
	}
	if len(errors) < 20 {
		t.Fatalf("only %d stations were advised a number", len(errors))
	}
	if got := medianOf(errors, math.Abs); got < 0.08 || got > 0.12 {
		t.Errorf("the median error is %.3f", got)
	}
}
