package means

import (
	"math"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/partition"
)

var start = time.Date(2024, 2, 1, 0, 0, 0, 0, time.UTC) // a Thursday

// hours gives n hours of two methods, whose fossil CO2 is the hour's number.
func hours(n int) (list []partition.Hour) {
	for i := range n {
		for _, method := range []string{"co", "best"} {
			list = append(list, partition.Hour{
				Time: start.Add(time.Duration(i) * time.Hour), Method: method, Status: partition.Calibrated, Basis: partition.Fossil,
				FFCO2: float64(i), FFCO2Unc: 2, Bio: 1, BioUnc: 2,
			})
		}
	}
	return list
}

func TestPeriodsAndCoverage(t *testing.T) {
	for name, c := range map[string]struct {
		Options
		rows, n        int
		from           string
		mean, coverage float64
	}{
		"day":             {Options{Period: Day}, 60, 24, "02-01 00:00", 11.5, 1},
		"week":            {Options{Period: Week}, 10, 96, "01-29 00:00", 47.5, 4.0 / 7},
		"month":           {Options{Period: Month}, 4, 696, "02-01 00:00", 347.5, 1},
		"season":          {Options{Period: Season}, 4, 696, "12-01 00:00", 347.5, 29.0 / 91},
		"year":            {Options{Period: Year}, 2, 720, "01-01 00:00", 359.5, 30.0 / 366},
		"afternoon":       {Options{Period: Day, Hours: Afternoon}, 60, 4, "02-01 00:00", 13.5, 1},
		"night":           {Options{Period: Day, Hours: Hours{23, 2}}, 60, 3, "02-01 00:00", 8, 1},
		"local afternoon": {Options{Day, Afternoon, 2 * time.Hour}, 60, 4, "01-31 22:00", 11.5, 1},
		"local day":       {Options{Period: Day, UTCOffset: 330 * time.Minute}, 62, 18, "01-31 18:30", 8.5, 0.75},
	} {
		all := Of(hours(720), c.Options)
		m := all[0]
		if len(all) != c.rows || all[1].Method != "best" || m.N != c.n || m.Time.Format("01-02 15:04") != c.from || m.FFCO2 != c.mean || m.Coverage != c.coverage {
			t.Errorf("%s: %d rows, the first %+v", name, len(all), m)
		}
	}
}

func TestDecemberBelongsToTheNextWinter(t *testing.T) {
	o := Options{Period: Season, UTCOffset: time.Hour}
	for hour, want := range map[string]string{
		"2023-11-30 22": "2023-08-31 23", "2023-11-30 23": "2023-11-30 23", "2024-02-29 22": "2023-11-30 23", "2024-02-29 23": "2024-02-29 23",
	} {
		const layout = "2006-01-02 15"
		at, _ := time.Parse(layout, hour)
		if from, _ := o.PeriodOf(at); from.Format(layout) != want {
			t.Errorf("the season of %s begins at %s, want %s", hour, from, want)
		}
	}
}

func TestUncertaintyIsTheDoubleSum(t *testing.T) {
	var list []partition.Hour
	for i, h := range hours(600) {
		if h.Method == "co" && i%14 < 10 {
			h.FFCO2Unc, h.FFCO2Shared, h.FFCO2Noise = 2+float64(i%5), 0.5+float64(i%3)/2, 0.7
			list = append(list, h)
		}
	}
	rest := func(h partition.Hour) float64 {
		return math.Sqrt(h.FFCO2Unc*h.FFCO2Unc - h.FFCO2Shared*h.FFCO2Shared - 0.49)
	}
	var variance float64
	for _, a := range list {
		variance += 0.49
		for _, b := range list {
			variance += a.FFCO2Shared*b.FFCO2Shared + rest(a)*rest(b)*math.Exp(-a.Time.Sub(b.Time).Abs().Hours()/18)
		}
	}
	got, want := Of(list, Options{Period: Month})[0].FFCO2Unc, math.Sqrt(variance)/float64(len(list))
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestHoursWithoutAValue(t *testing.T) {
	list, nan := hours(48), math.NaN()
	list[0].FFCO2, list[0].Bio, list[0].Status = nan, nan, partition.Rejected
	list[2].Bio, list[2].Status, list[2].Reason, list[2].Basis = nan, partition.Provisional, "the prior", partition.Fuel
	for i := 48; i < len(list); i++ {
		list[i].FFCO2, list[i].Bio, list[i].Status, list[i].Reason = nan, nan, partition.Uncalibrated, "no ratio"
	}
	all := Of(list, Options{Period: Day})
	if m := all[0]; m.N != 23 || m.BioN != 22 || m.FFCO2 != 12 || m.Bio != 1 || m.Status != partition.Provisional || m.Reason != "the prior" || m.Basis != Mixed {
		t.Errorf("the first day: %+v", m)
	}
	if m := all[2]; !math.IsNaN(m.FFCO2) || !math.IsNaN(m.FFCO2Unc) || m.Coverage != 0 || m.Status != partition.Uncalibrated || m.Reason != "no ratio" {
		t.Errorf("the second day: %+v", m)
	}
}

func TestPiecesGiveTheSameMeans(t *testing.T) {
	list, a := hours(400), Averager{Options: Options{Period: Week}}
	var got []Mean
	for i := 0; i < len(list); i += 25 {
		got = append(got, a.Add(list[i:i+25])...)
	}
	got = append(got, a.Flush()...)
	for i, want := range Of(list, a.Options) {
		if got[i] != want {
			t.Errorf("got %+v, want %+v", got[i], want)
		}
	}
}

func TestParseHours(t *testing.T) {
	for text, valid := range map[string]bool{"11-17": true, "22-4": true, "0-24": true, "12": false, "5-5": false, "-1-4": false, "1--4": false, "12-25": false, "a-b": false} {
		if _, err := ParseHours(text); (err == nil) != valid {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestSharedErrorsOfThePapersMethodsDoNotCancel(t *testing.T) {
	var change Sum
	for i, h := range []partition.Hour{{FFCO2: 10, FFCO2Unc: 3, FFCO2Shared: 3}, {FFCO2: math.NaN()}, {FFCO2: 8, FFCO2Unc: 4, FFCO2Shared: 4}} {
		h.Time = start.AddDate(i, 0, 0)
		change.Add(&h, float64(i-1))
	}
	if value, unc := change.Result(); value != -2 || unc != 5 {
		t.Errorf("the change is %g ± %g, want -2 ± 5", value, unc)
	}
}
