package background

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/obs"
)

// rows reads a table of the outside data, split at commas or spaces.
func rows(t *testing.T, path ...string) (list []map[string]string) {
	t.Helper()
	text, err := os.ReadFile(testenv.Data(t, path...))
	if err != nil {
		t.Fatal(err)
	}
	var header []string
	for line := range strings.Lines(string(text)) {
		cells := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(", \r\n", r) })
		switch {
		case line[0] == '#':
		case header == nil:
			header = cells
		default:
			row := map[string]string{}
			for i, cell := range cells {
				row[header[i]] = cell
			}
			list = append(list, row)
		}
	}
	if len(list) == 0 {
		t.Fatalf("%v is empty", path)
	}
	return list
}

func number(t *testing.T, cell string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func maceHead(t *testing.T, species obs.Species) (samples []obs.Observation) {
	name := map[obs.Species]string{obs.CO2: "co2_mhd_surface-flask_1_ccgg_event.txt", obs.CO: "co_mhd_surface-flask_1_ccgg_event.csv"}
	for _, row := range rows(t, "real", "mace-head", name[species]) {
		quality, _ := obs.ParseFlag(row["qcflag"])
		samples = append(samples, flask(date(row["datetime"]), obs.Value{Species: species, Value: number(t, row["value"]), Quality: quality}))
	}
	slices.SortStableFunc(samples, obs.Compare)
	return samples
}

func TestHeathfieldBackground(t *testing.T) {
	for species, sigma := range map[obs.Species]float64{obs.CO2: 0.991, obs.CO: 8.21} {
		v := view(Options{}, species, obs.Record{Samples: maceHead(t, species)})
		for _, row := range rows(t, "real", "heathfield", "expected.csv") {
			e := v.Hour(date(row["time"]))
			near(t, row["time"], e.Value, number(t, row[species.String()+"_bg"]), 1e-3*sigma)
			near(t, "σ at "+row["time"], e.Unc, sigma, 1e-3*sigma)
			if e.Provisional {
				t.Fatalf("%s is provisional: %s", row["time"], e.Reason)
			}
		}
	}
}

func TestCabauwBackground(t *testing.T) {
	var r obs.Record
	for _, row := range rows(t, "real", "mace-head", "14c_mhd_integrals_noaa_smoothed_final.csv") {
		r.Series = append(r.Series, point(date(row["DateTime"]), obs.Value{Species: obs.D14C, Value: number(t, row["FIT"])}))
	}
	v := view(Options{Method: "series"}, obs.D14C, r)
	for _, row := range rows(t, "real", "cabauw", "expected.csv") {
		start := date(row["start"])
		near(t, row["start"], v.Sample(obs.Observation{Start: start, End: start.Add(time.Hour)}).Value, number(t, row["d14c_bg"]), 1e-4)
	}
}

func TestREBSBackgroundFollowsReference(t *testing.T) {
	for _, c := range []struct {
		input, expected string
		species         obs.Species
		sigma           float64
	}{
		{"cvo_co_2017", "asym_lower", obs.CO, 4.31006840467},
		{"cvo_co_2019", "asym_lower", obs.CO, 5.24799778846},
		{"cbw_co2_2022_3h", "sym", obs.CO2, 4.41289574673},
	} {
		var r obs.Record
		for _, row := range rows(t, "reference", "rebs", c.input+".input.csv") {
			r.Readings = append(r.Readings, reading(date(row["time"]), obs.Value{Species: c.species, Value: number(t, row["value"])}))
		}
		r.Readings = append(r.Readings, reading(date("2030-01-01"), obs.Value{Species: obs.CH4})) // ends the last week
		v, worst := view(Options{Method: "rebs"}, c.species, r), 0.0
		for i, row := range rows(t, "reference", "rebs", c.input+"."+c.expected+".expected.csv") {
			e := v.Hour(r.Readings[i].Start)
			near(t, c.input+" σ", e.Unc, c.sigma, 1e-6)
			worst = max(worst, math.Abs(e.Value-number(t, row["baseline"])))
		}
		t.Logf("%s: the daily grid is at most %.4f σ from the reference", c.input, worst/c.sigma)
		near(t, c.input, worst, 0, 0.05*c.sigma)
	}
}

// TestExtrapolationOnCutRecords cuts Mace Head's records at many dates. It compares
// the continuation with the fit to the full record, and with two simpler rules.
func TestExtrapolationOnCutRecords(t *testing.T) {
	for _, species := range []obs.Species{obs.CO, obs.CO2} {
		samples := maceHead(t, species)
		full := view(Options{}, species, obs.Record{Samples: samples})
		var cuts []*View
		for cut := date("1999-07-01"); cut.Before(date("2019-11-01")); cut = cut.AddDate(0, 0, 101) {
			cuts = append(cuts, view(Options{}, species, obs.Record{Samples: obs.Between(samples, time.Time{}, cut)}))
		}
		for _, lead := range []Days{1, 30, 90, 365, 700} {
			var ours, held, lastYear, stated, inside, later float64
			for _, v := range cuts {
				end := timeOf(v.background.Baseline.Last)
				at := end.Add(lead.duration())
				want, got := full.Hour(at).Value, v.Hour(at)
				ours += (got.Value - want) * (got.Value - want)
				held += math.Pow(v.at(end).Value-want, 2)
				lastYear += math.Pow(v.Hour(at.AddDate(-1-int(lead/365), 0, 0)).Value-want, 2)
				stated += got.Unc * got.Unc
				for _, s := range obs.Between(samples, at, at.Add(21*day)) {
					if i, ok := clean(&s, species); ok {
						later++
						if math.Abs(v.Sample(s).Value-i.value.Value) <= v.Sample(s).Unc {
							inside++
						}
					}
				}
			}
			rms := func(squares float64) float64 { return math.Sqrt(squares / float64(len(cuts))) }
			t.Logf("%-3s %3.0f d ahead of %d cuts: RMS error %5.2f (last value held %5.2f, an earlier year repeated %5.2f); σ %5.2f covers %.0f %% of later flasks",
				species, lead, len(cuts), rms(ours), rms(held), rms(lastYear), rms(stated), 100*inside/later)
			if !(rms(ours) < 1.05*rms(held) && ours < lastYear && within(inside/later, 0.55, 0.85)) {
				t.Errorf("%s, %v days ahead: a simpler rule does better, or σ does not hold", species, lead)
			}
		}
	}
}
