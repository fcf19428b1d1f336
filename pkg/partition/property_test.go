package partition_test

import (
	"encoding/json"
	"flag"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
	"github.com/ffco2/ffco2/pkg/radiocarbon"
)

var changeCount = flag.Int("changes", 30, "random changes of the records for each configuration")

// eachConfiguration runs a test on six synthetic weeks, with settings that between them take every path to the records.
func eachConfiguration(t *testing.T, test func(*testing.T, partition.Settings, partition.Records)) {
	type calibration = partition.CalibrationSettings
	curve, upwind := background.Options{Station: synthetic.BackgroundID}, background.Options{Station: synthetic.UpwindID, Method: "upwind"}
	air := synthetic.Must(synthetic.Options{Years: 0.11, Flasks: 270, HourlyD14C: true, Upwind: true})
	for name, c := range map[string]struct {
		background  background.Options
		methods     []string
		calibration calibration
		strategy    synthetic.Strategy
	}{
		"every method":  {curve, partition.Methods(), calibration{Radiocarbon: radiocarbon.Maier}, synthetic.Spread},
		"upwind":        {upwind, []string{"best"}, calibration{Estimator: "york"}, synthetic.Spread},
		"upwind winter": {upwind, nil, calibration{Ratio: "winter"}, synthetic.Spread},
		"rebs":          {background.Options{Method: "rebs"}, nil, calibration{Window: "14d"}, synthetic.Spread},
		"ch4-minimum":   {background.Options{Method: "ch4-minimum"}, nil, calibration{Ratio: "winter"}, synthetic.Afternoon},
		"event":         {background.Options{Station: synthetic.BackgroundID, Method: "event"}, nil, calibration{Window: "event"}, synthetic.Event},
		"integrated":    {curve, nil, calibration{Estimator: "integrated"}, synthetic.NightIntegrated},
		"weekly model":  {curve, nil, calibration{Ratio: "model", ModelRatio: "weekly"}, synthetic.Spread},
		"hourly model":  {curve, nil, calibration{Ratio: "model", ModelRatio: "hourly"}, synthetic.Spread},
	} {
		t.Run(name, func(t *testing.T) {
			s := partition.Settings{
				Station: "SYN", Methods: c.methods, Calibration: c.calibration,
				Background:  &background.Settings{Options: c.background, D14C: &background.Options{Station: synthetic.BackgroundID, Method: "curve"}},
				Corrections: []partition.Correction{{Species: "co", From: air.Truth[500].Time, Gain: 1.01}},
			}
			if err := s.Validate(); err != nil {
				t.Fatal(err)
			}
			r, own := maps.Clone(air.Records), air.Records["SYN"]
			own.Samples = air.Sample(c.strategy, 270, 1)
			r["SYN"] = own
			test(t, s, r)
		})
	}
}

func allHours(c *partition.Calibration, r partition.Records) []partition.Hour {
	return c.Hours(r, time.Time{}, noon.AddDate(50, 0, 0))
}

func sameHour(a, b partition.Hour) bool {
	numbers := func(h *partition.Hour) []float64 {
		return []float64{h.CO2, h.CO2Bg, h.CO, h.COBg, h.FFCO2, h.FFCO2Unc, h.Bio, h.BioUnc,
			h.FFCO2Shared, h.BioShared, h.FFCO2Noise, h.BioNoise, h.Petroleum, h.Gas, h.Traffic, h.Biofuel}
	}
	return a.Time.Equal(b.Time) && a.Method == b.Method && a.Status == b.Status && a.Reason == b.Reason && a.Basis == b.Basis && a.Smoke == b.Smoke &&
		slices.Compare(numbers(&a), numbers(&b)) == 0
}

func asJSON(t *testing.T, c *partition.Calibration) string {
	t.Helper()
	text, err := json.Marshal(c)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func with(r partition.Records, station string, o obs.Observation) partition.Records {
	var fold obs.Fold
	fold.Add(slices.Concat(r[station].Readings, r[station].Samples, r[station].Series)...)
	fold.Record()
	fold.Add(o)
	changed := maps.Clone(r)
	changed[station] = fold.Record()
	return changed
}

// randomChange corrects, flags, withdraws or adds one value. It favours the times where most can go wrong.
func randomChange(random *rand.Rand, r partition.Records) (station string, o obs.Observation) {
	own := r["SYN"]
	source := random.IntN(8)
	station = []string{"SYN", "SYN", "SYN", "SYN", "SYN", "SYN", "UP", "BG"}[source]
	list := [][]obs.Observation{own.Readings, own.Readings, own.Readings, own.Series, own.Series, own.Samples, r["UP"].Readings, r["BG"].Samples}[source]
	at := random.IntN(len(list))
	switch random.IntN(3) {
	case 0:
		at = len(list) - 1 - random.IntN(min(len(list), 200))
	case 1:
		flask := own.Samples[random.IntN(len(own.Samples))].Start
		at = max(0, slices.IndexFunc(list, func(o obs.Observation) bool { return !o.Start.Before(flask) }))
	}
	o = list[at]
	v := o.Values[random.IntN(len(o.Values))]
	switch random.IntN(6) {
	case 0:
		v.Quality = obs.Rejected
	case 1:
		v.Quality, v.Value = obs.Withdrawn, math.NaN()
	case 2:
		v.Unc += 0.5
	case 3:
		shift := time.Duration(random.IntN(300)) * time.Hour
		o.Start, o.End = o.Start.Add(shift), o.End.Add(shift)
	default:
		v.Value *= 0.9
	}
	o.Values = []obs.Value{v}
	return station, o
}

// The services rest on this: while the id stays, they keep the calibration, and write only the affected hours again.
func TestUnderOneIDOnlyAffectedHoursChange(t *testing.T) {
	eachConfiguration(t, func(t *testing.T, s partition.Settings, r partition.Records) {
		random, c := rand.New(rand.NewPCG(5, uint64(len(t.Name())))), partition.Calibrate(s, r)
		text, kept := asJSON(t, c), 0
		before := allHours(c, r)
		for range *changeCount {
			station, o := randomChange(random, r)
			changed := with(r, station, o)
			if partition.ID(s, changed) != c.ID {
				continue
			}
			kept++
			if asJSON(t, partition.Calibrate(s, changed)) != text {
				t.Fatalf("%s %+v changes the calibration, but not its id", station, o)
			}
			from, to := c.Affected(changed, station, o)
			affected := func(h partition.Hour) bool { return !h.Time.Before(from) && h.Time.Before(to) }
			if !slices.EqualFunc(slices.DeleteFunc(slices.Clone(before), affected), slices.DeleteFunc(allHours(c, changed), affected), sameHour) {
				t.Fatalf("%s %+v changes hours outside %s to %s", station, o, from, to)
			}
		}
		if kept == 0 || kept == *changeCount {
			t.Errorf("%d of %d changes keep the id", kept, *changeCount)
		}
	})
}

func TestWhatCannotMatterKeepsTheID(t *testing.T) {
	eachConfiguration(t, func(t *testing.T, s partition.Settings, r partition.Records) {
		own := r["SYN"]
		// The record goes on for a week, so that the live hour is far from every flask.
		live := own.Readings[len(own.Readings)-1].Start.Truncate(7 * day).Add(17 * day)
		r = with(r, "SYN", observation(obs.Reading, live, time.Hour, workedHour))
		id := partition.ID(s, r)
		moved := own.Samples[3]
		moved.Values = slices.Clone(moved.Values)
		for i := range moved.Values {
			moved.Values[i].Origin, moved.Values[i].SD = &obs.Origin{Source: "another.csv", Level: obs.Unstated}, 3
		}
		for name, changed := range map[string]partition.Records{
			"a repeat":                with(r, "SYN", own.Readings[100]),
			"a flask in another file": with(r, "SYN", moved),
			"a live hour":             with(r, "SYN", observation(obs.Reading, live.Add(time.Hour), time.Hour, workedHour)),
			"another station":         with(r, "FAR", own.Samples[0]),
		} {
			if partition.ID(s, changed) != id {
				t.Errorf("%s changes the id", name)
			}
		}
		if partition.ID(partition.Calibrate(s, r).Settings, r) != id {
			t.Error("spelling out the defaults changes the id")
		}
		s.Precision.CO = 3
		if partition.ID(s, r) == id {
			t.Error("another precision keeps the id")
		}
	})
}

func TestJSONAndRangesMakeNoDifference(t *testing.T) {
	eachConfiguration(t, func(t *testing.T, s partition.Settings, r partition.Records) {
		c := partition.Calibrate(s, r)
		var back partition.Calibration
		if err := json.Unmarshal([]byte(asJSON(t, c)), &back); err != nil {
			t.Fatal(err)
		}
		if asJSON(t, &back) != asJSON(t, c) {
			t.Error("the JSON reads back differently")
		}
		want := allHours(c, r)
		var got []partition.Hour
		for from := want[0].Time; !from.After(want[len(want)-1].Time); from = from.Add(37 * time.Hour) {
			to, around := from.Add(37*time.Hour), maps.Clone(r)
			for id, record := range around {
				record.Readings = obs.Between(record.Readings, from.Add(-partition.Margin), to.Add(partition.Margin))
				around[id] = record
			}
			got = append(got, back.Hours(around, from, to)...)
		}
		if !slices.EqualFunc(got, want, sameHour) {
			t.Error("the hours differ")
		}
		if !slices.ContainsFunc(want, func(h partition.Hour) bool { return h.FFCO2 > 0 }) {
			t.Errorf("no hour has a value: %s", want[0].Reason)
		}
	})
}
