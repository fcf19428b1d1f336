package message

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

var noon = time.Date(2022, 1, 13, 12, 0, 0, 0, time.UTC)

func describe(list []obs.Observation) string {
	var lines []string
	for _, o := range list {
		line := fmt.Sprintf("%s/%s %s", o.Start.Format("02T15:04"), o.End.Format("15:04"), o.ID)
		for _, v := range o.Values {
			line += fmt.Sprintf("[%s %g±%g %s %s]", v.Species, v.Value, v.Unc, v.Quality, v.From().Source)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		kind       obs.Kind
		json, want string
	}{
		{obs.Reading, `{"version":1,"time":"2022-01-13T12:00:00Z","co":130,"co2":420.5,"co2_unc":0.1}`, "13T12:00/13:00 [co2 420.5±0.1 good ][co 130±0 good ]"},
		{obs.Reading, `{"time":"2022-01-13T13:00:00+01:00","co2":420,"station":"HEI","kind":"reading"}` + "\n", "13T12:00/13:00 [co2 420±0 good ]"},
		{obs.Reading, `{"time":"2022-01-13 12:00:00","co2":null}`, "13T12:00/13:00 [co2 NaN±0 withdrawn ]"},
		{obs.Reading, `{"time":"2022-01-13","co2":420,"co2_flag":"O","co":99,"flag":"K"}`, "13T00:00/01:00 [co2 420±0 rejected ][co 99±0 rejected ]"},
		{obs.Reading, `{"time":"2022-01-13","co2":420,"co":99,"co_flag":".X.","co2_unc":null}`, "13T00:00/01:00 [co2 420±0 good ][co 99±0 local ]"},
		{obs.Reading, `{"observations":[{"time":"2022-01-13","co2":1},{"time":"2022-01-14","co2":2,"source":"b"}],"source":"a","co2_unc":3}`,
			"13T00:00/01:00 [co2 1±3 good a]; 14T00:00/01:00 [co2 2±3 good b]"},
		{obs.Sample, `[{"time":"2022-01-13","d14c":-9.99},{"time":"2022-01-13","d14c":-9},{"start":"2022-01-13","end":"2022-01-13T01:30","id":77,"d14c":1}]`,
			"13T00:00/00:00 1[d14c -9.99±0 good ]; 13T00:00/00:00 2[d14c -9±0 good ]; 13T00:00/01:30 77[d14c 1±0 good ]"},
	} {
		list, err := Decode("HEI", c.kind, []byte(c.json))
		if got := describe(list); err != nil || got != c.want {
			t.Errorf("%s\n gives %s, %v\n want  %s", c.json, got, err, c.want)
		}
	}
}

var badMessages = map[string]string{
	``:                                     "not a JSON object",
	`{"time":"2022-01-13","co2":420`:       "not valid JSON",
	`{"time":"2022-01-13","co2":420} {}`:   "text follows",
	`{"time":"2022-01-13","CO2":420}`:      `unknown key "CO2"`,
	`{"time":"2022-01-13","co2":"420"}`:    "co2: expected a number",
	`{"time":"2022-01-13","co2":NaN}`:      "JSON has no NaN",
	`{"time":"2022-01-13","co2":1e999}`:    "out of range",
	`{"time":"13.01.2022","co2":420}`:      "is not a time",
	`{"time":1642075200,"co2":420}`:        "expected a time in quotes",
	`{"time":"2022-01-13T12:30","co2":42}`: "one clock hour",
	`{"time":"0001-01-13","co2":420}`:      "not within the years",
	`{"co2":420}`:                          "no time",
	`{"time":"2022-01-13"}`:                "no value",

	`{"time":"2022-01-13","co2":420,"co2":421}`:                           "given twice",
	`{"time":"2022-01-13","co2":420,"co_flag":"N"}`:                       "co has a flag",
	`{"time":"2022-01-13","co2":420,"flag":"bad"}`:                        `flag "bad" is not known`,
	`{"time":"2022-01-13","co2":420,"co2_unc":-9.99}`:                     "negative",
	`{"version":2,"time":"2022-01-13","co2":420}`:                         "reads version 1",
	`{"station":"MHD","time":"2022-01-13","co2":420}`:                     "the subject says HEI",
	`{"co2":420,"observations":[{"time":"2022-01-13","co":99}]}`:          "beside",
	`{"observations":[{"time":"2022-01-13","co":99},{"time":"x"}]}`:       "observation 2: time:",
	`{"time":"2022-01-13","co2":420,"source":"` + long + `"}`:             "at most 1000 bytes",
	`[` + strings.Repeat(`{"time":"2022-01-13","co":9},`, 10_000) + `{}]`: "more than 10000",
}

var long = strings.Repeat("x", 1001)

func TestDecodeRefuses(t *testing.T) {
	for json, want := range badMessages {
		if list, err := Decode("HEI", obs.Reading, []byte(json)); err == nil || !strings.Contains(err.Error(), want) || list != nil {
			t.Errorf("%.80s gives %v, want an error with %q", json, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for json := range badMessages {
		f.Add([]byte(json[:min(len(json), 200)]))
	}
	f.Add([]byte(`{"level":"raw","observations":[{"start":"2022-01-13","id":"a","d14c":-5,"d14c_flag":"..P","co2":null}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if list, err := Decode("HEI", obs.Sample, data); err == nil {
			checkRoundTrip(t, list)
		}
	})
}

func checkRoundTrip(t *testing.T, list []obs.Observation) {
	t.Helper()
	for len(list) > 0 {
		data, rest := Encode(list)
		got, err := Decode("HEI", list[0].Kind, data)
		if err != nil || len(got) != len(list)-len(rest) {
			t.Fatalf("%d of %d observations came back: %v", len(got), len(list)-len(rest), err)
		}
		for i, o := range got {
			same := func(a, b obs.Value) bool {
				return a.Equal(b) || a.Quality == obs.Withdrawn && b.Quality == obs.Withdrawn
			}
			if want := list[i]; obs.Compare(o, want) != 0 || !o.End.Equal(want.End) || o.Kind == obs.Sample && o.Night != want.Night || !slices.EqualFunc(o.Values, want.Values, same) {
				t.Fatalf("got %+v\nwant %+v", o, want)
			}
		}
		list = rest
	}
}

func TestEncodeKeepsEveryBit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	texts := []string{"", "a.csv", `"quoted" \ δ`, "N", "..P", strings.Repeat("y", 1000)}
	pick := func() string { return texts[random.IntN(len(texts))] }
	var list []obs.Observation
	for i := range 1800 {
		o := obs.Observation{Kind: obs.Kind(1 + i/600), Start: noon.Add(time.Duration(i) * time.Hour)}
		o.End = o.Start.Add(time.Hour)
		switch o.Kind {
		case obs.Series:
			o.End = o.Start
		case obs.Sample:
			o.ID, o.Night = "F "+texts[2], i%2 == 0
		}
		for _, s := range obs.AllSpecies()[random.IntN(10):] {
			v := obs.Value{
				Species: s, Value: random.NormFloat64() * math.Pow10(random.IntN(20)-10), Unc: float64(random.IntN(2)) * random.Float64(),
				SD: float64(random.IntN(2)), N: random.Int32N(3), Quality: obs.Quality(random.IntN(4)),
				Origin: &obs.Origin{Source: pick(), Scale: pick(), Flag: pick(), Level: obs.Level(random.IntN(4))},
			}
			if !v.Usable() && random.IntN(2) == 0 {
				v.Value = math.NaN()
			}
			o.Values = append(o.Values, v)
		}
		list = append(list, o)
	}
	checkRoundTrip(t, list)
}

func TestCheck(t *testing.T) {
	for json, want := range map[string]string{
		`{"time":"2022-01-14T12:00","co2":420}`:              "",
		`{"time":"2022-01-14T13:00","co2":420}`:              "more than a day",
		`{"time":"2022-01-13","co2":-999.99}`:                "fill value",
		`{"time":"2022-01-13","co2":-999.99,"co2_flag":"N"}`: "",
	} {
		list, err := Decode("HEI", obs.Reading, []byte(json))
		if err != nil {
			t.Fatal(err)
		}
		if err := Check(list, noon); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", json, err, want)
		}
	}
}

func TestAnImplausibleValueIsRejectedAndTheOthersStay(t *testing.T) {
	list, err := Decode("HEI", obs.Reading, []byte(`[{"time":"2022-01-13T10:00","co2":50000,"co":150},{"time":"2022-01-13T11:00","co2":420,"co":0.15}]`))
	if err != nil || Check(list, noon) != nil {
		t.Fatal("the message is refused", err)
	}
	if got := Implausible(list); !strings.Contains(got, "observation 1: no air has a co2 of 50000 ppm") {
		t.Errorf("it is described as %q", got)
	}
	for i, want := range []float64{50000, 0.15} {
		bad, good := list[i].Values[i], list[i].Values[1-i]
		if bad.Value != want || bad.Quality != obs.Rejected || bad.From().Flag != "impossible value" || !good.Usable() || good.From().Flag != "" {
			t.Errorf("hour %d has %+v and %+v", i, bad, good)
		}
	}
}

func TestTheLastFlagDecides(t *testing.T) {
	list, err := Decode("HEI", obs.Reading, []byte(`[{"time":"2022-01-13T12:00","co2":1,"co":2},{"time":"2022-01-13T13:00","co2":3,"co":4,"co_flag":"N"},{"time":"2022-01-13T14:00","co2":5}]`))
	if err != nil {
		t.Fatal(err)
	}
	before := describe(list)
	got := ApplyFlags(obs.Record{Readings: list}, []Flag{
		{Kind: obs.Reading, From: noon, To: noon.Add(2 * time.Hour), Reason: "leak"},
		{Kind: obs.Reading, From: noon, To: noon.Add(9 * time.Hour), Species: []obs.Species{obs.CO}, Restore: true},
		{Kind: obs.Sample, From: noon, To: noon.Add(9 * time.Hour)},
	})
	want := "13T12:00/13:00 [co2 1±0 rejected ][co 2±0 good ]; 13T13:00/14:00 [co2 3±0 rejected ][co 4±0 rejected ]; 13T14:00/15:00 [co2 5±0 good ]"
	if describe(got.Readings) != want || describe(list) != before {
		t.Errorf("got %s\nwant %s\nand the input, now %s, unchanged", describe(got.Readings), want, describe(list))
	}
}

func BenchmarkDecode(b *testing.B) {
	list := make([]obs.Observation, batchSize)
	for i := range list {
		start := noon.Add(time.Duration(i) * time.Hour)
		list[i] = obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour), Values: []obs.Value{
			{Species: obs.CO2, Value: 421.337}, {Species: obs.CO, Value: 133.25}, {Species: obs.D13C, Value: -8.912},
		}}
	}
	data, _ := Encode(list)
	for b.Loop() {
		if _, err := Decode("HEI", obs.Reading, data); err != nil {
			b.Fatal(err)
		}
	}
}
