package background

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// date takes 2021-03-04, or a full time.
func date(text string) time.Time {
	if len(text) == len(time.DateOnly) {
		text += "T00:00:00Z"
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		panic(err)
	}
	return t
}

func flask(t time.Time, values ...obs.Value) obs.Observation {
	return obs.Observation{Kind: obs.Sample, ID: "1", Start: t, End: t, Values: values}
}

func reading(t time.Time, values ...obs.Value) obs.Observation {
	return obs.Observation{Kind: obs.Reading, Start: t, End: t.Add(time.Hour), Values: values}
}

func point(t time.Time, values ...obs.Value) obs.Observation {
	return obs.Observation{Kind: obs.Series, Start: t, End: t, Values: values}
}

func co2(x float64) obs.Value { return obs.Value{Species: obs.CO2, Value: x} }

// inputs makes a record both the station's own and its background's.
func inputs(r obs.Record) Inputs { return Inputs{Station: "A", Records: map[string]obs.Record{"A": r}} }

func resolve(o Options, species obs.Species) Background {
	o.Station = "A"
	return Settings{Options: o}.For(species)
}

func view(o Options, species obs.Species, r obs.Record) *View {
	return resolve(o, species).Fit(inputs(r)).View(inputs(r))
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s: got %.7g, want %.7g ± %.2g", what, got, want, tolerance)
	}
}

var epoch = date("2018-01-01") // a Monday

// truth is a synthetic background of CO2, with a trend and a seasonal cycle.
func truth(t time.Time) float64 {
	years := t.Sub(epoch).Hours() / 24 / 365.25
	return 405 + 2.4*years + 7*math.Cos(2*math.Pi*(years-0.2))
}

// measure gives n observations of truth, a step apart, with noise of 0.5 ppm.
func measure(kind func(time.Time, ...obs.Value) obs.Observation, n int, step time.Duration) []obs.Observation {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	list := make([]obs.Observation, n)
	for i := range list {
		t := epoch.Add(time.Duration(i) * step)
		list[i] = kind(t, co2(truth(t)+0.5*random.NormFloat64()))
	}
	return list
}
