package obs

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func flatten(r Record) map[string]float64 {
	values := map[string]float64{}
	for _, o := range slices.Concat(r.Readings, r.Samples, r.Series) {
		for _, v := range o.Values {
			values[fmt.Sprint(o.Kind, o.Start, o.ID, v.Species)] = v.Value
		}
	}
	return values
}

// A map by key, in which the last value stands, is the rule that a Fold must follow.
func TestFoldKeepsTheLastValueAndLeavesOldRecordsAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	var fold Fold
	var previous Record
	want, wantPrevious := map[string]float64{}, map[string]float64{}
	for step := range 300 {
		for range random.IntN(5) {
			v := Value{Species: Species(random.IntN(3)), Value: random.Float64(), Quality: Quality(random.IntN(4))}
			o := Observation{Kind: Kind(1 + random.IntN(3)), Start: time.Unix(3600*random.Int64N(int64(5+step/10)), 0).UTC(), Values: []Value{v}}
			o.End = o.Start
			if o.Kind == Sample {
				o.ID = fmt.Sprint(random.IntN(2))
			}
			fold.Add(o)
			key := fmt.Sprint(o.Kind, o.Start, o.ID, v.Species)
			want[key] = v.Value
			if v.Quality == Withdrawn {
				delete(want, key)
			}
		}
		r := fold.Record()
		if !maps.Equal(flatten(r), want) || !slices.IsSortedFunc(slices.Concat(r.Readings, r.Samples, r.Series), Compare) {
			t.Fatalf("step %d: got %v, want %v", step, flatten(r), want)
		}
		if !maps.Equal(flatten(previous), wantPrevious) {
			t.Fatalf("step %d changed the record before it", step)
		}
		previous, wantPrevious = r, maps.Clone(want)
	}
}

func TestASamplesEndDoesNotDependOnTheOrderOfItsFiles(t *testing.T) {
	start := time.Date(2022, 1, 13, 12, 0, 0, 0, time.UTC)
	long := Observation{Kind: Sample, Start: start, End: start.Add(time.Hour), ID: "F", Values: []Value{{Species: CO2}}}
	short := Observation{Kind: Sample, Start: start, End: start, ID: "F", Values: []Value{{Species: D14C}}}
	for _, list := range [][]Observation{{long, short}, {short, long}} {
		var fold Fold
		fold.Add(list...)
		if got := fold.Record().Samples; len(got) != 1 || !got[0].End.Equal(long.End) {
			t.Errorf("got %v, want one sample that ends at %v", got, long.End)
		}
	}
}

func TestParseFlag(t *testing.T) {
	for flag, want := range map[string]Quality{"": Good, "O": Good, "u": Good, "N": Rejected, "K": Rejected, "...": Good, "..P": Good, ".X.": Local, "*..": Rejected} {
		if got, known := ParseFlag(flag); got != want || !known {
			t.Errorf("%q gives %v, %v; want %v", flag, got, known, want)
		}
	}
	for _, flag := range []string{"bad", "0", "0.0", "R"} {
		if _, known := ParseFlag(flag); known {
			t.Errorf("%q is taken as known", flag)
		}
	}
}
