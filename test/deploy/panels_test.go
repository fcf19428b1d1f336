package deploy_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	fossil, biospheric = "Fossil CO2", "Biospheric CO2"
	upper, lower       = "+1σ", "−1σ"
)

func (n network) testStation(t *testing.T) {
	equal(t, "variables", n.open(t, "station").options, map[string][]string{"station": {"LIVE", "OLD-1"}, "method": {"best", "co", "three-source"}})
	equal(t, "methods of OLD-1", n.choose("OLD-1", "co").open(t, "station").options["method"], []string{"co"})
	for _, method := range []string{"best", "co", "three-source"} {
		v, want := n.choose("LIVE", method).open(t, "station"), expected{}
		var reasons []string
		for _, h := range slices.Backward(n.hours("LIVE", method)) {
			for title, part := range map[string][2]float64{fossil: {h.FFCO2, h.FFCO2Unc}, biospheric: {h.Bio, h.BioUnc}} {
				want.add(title, string(h.Status), h.Time, part[0])
				want.add(title, upper, h.Time, part[0]+part[1])
				want.add(title, lower, h.Time, part[0]-part[1])
			}
			want.add("CO2 and its background", "measured", h.Time, h.CO2)
			want.add("CO2 and its background", "background", h.Time, h.CO2Bg)
			want.add("CO and its background", "measured", h.Time, h.CO)
			want.add("CO and its background", "background", h.Time, h.COBg)
			if h.Smoke {
				want.add(fossil, "in smoke", h.Time, h.FFCO2)
				want.add("CO and its background", "in smoke", h.Time, h.CO)
			}
			want.add("Sources", "petroleum", h.Time, h.Petroleum)
			want.add("Sources", "gas", h.Time, h.Gas)
			if h.Status != partition.Calibrated && len(reasons) < 500 {
				reasons = append(reasons, h.Reason)
			}
		}
		for _, h := range n.hours("LIVE", "co") {
			if method == "co" {
				h.FFCO2 = math.NaN() // it is not drawn twice
			}
			want.add(fossil, "co", h.Time, h.FFCO2)
		}
		for _, f := range n.flasks() {
			want.add(fossil, map[bool]string{true: "flask", false: "flask, not used"}[f.Used], f.Start, f.FFCO2)
			want.add("CO2 and its background", "flask", f.Start, f.CO2)
			want.add("CO and its background", "flask", f.Start, f.CO)
		}
		want.compare(t, v)
		equal(t, "reasons", column(v.panels["Hours that are not calibrated"], "reason"), reasons)

		// Grafana breaks a line at a null, and would join it across a missing row.
		inGap := n.to.Add(-11 * day).UTC().Truncate(time.Hour)
		for _, title := range []string{fossil, biospheric, "CO2 and its background", "CO and its background"} {
			if !slices.ContainsFunc(v.panels[title], func(r row) bool { return r.time.Equal(inGap) && len(r.numbers) == 0 }) {
				t.Errorf("%q has no null in the gap", title)
			}
		}
	}
}

func column(rows []row, name string) (texts []string) {
	for _, r := range rows {
		texts = append(texts, r.texts[name])
	}
	return texts
}

func (n network) testLongRange(t *testing.T) {
	n.interval = "1d"
	days := map[time.Time][]float64{}
	for _, h := range n.hours("LIVE", "co") {
		if h.Status == partition.Calibrated {
			days[h.Time.Truncate(day)] = append(days[h.Time.Truncate(day)], h.FFCO2)
		}
	}
	want := expected{}
	for start, values := range days {
		var sum float64
		for _, value := range values {
			sum += value
		}
		want.add(fossil, "calibrated", start, sum/float64(len(values)))
	}
	want.compare(t, n.choose("LIVE", "co").open(t, "station"))
}

func (n network) testCalibration(t *testing.T) {
	const regression, ratio = "ΔCO against the flasks' fossil CO2", "Ratio of CO to CO2"
	c := n.calibrations["LIVE"]
	v, want := n.choose("LIVE", "co").open(t, "calibration"), expected{}
	var ids []string
	for _, f := range slices.Backward(n.flasks()) {
		want.add(regression, "fossil CO2", f.Start, f.FFCO2)
		want.add(regression, map[bool]string{true: "used", false: "excluded"}[f.Used], f.Start, f.COExcess)
		want.add("Flasks", "d14c", f.Start, f.D14C)
		ids = append(ids, f.ID)
	}
	equal(t, "flasks", column(v.panels["Flasks"], "id"), ids)
	equal(t, "annotations", column(v.panels["New calibrations"], "text"), []string{c.ID})

	skill := map[string]string{"rmsd": "RMSD, ppm", "bias": "Bias, ppm", "r2_left_out": "R²"}
	var parameters, periods int
	for _, p := range c.Parameters {
		if title, ok := skill[p.Name]; ok {
			want.add("Against left-out flasks: "+title, p.Method, p.From, p.Value)
		}
		if p.Method != "co" {
			continue
		}
		parameters++
		if p.Name == "ratio" {
			periods++
			for at := p.From; !at.After(n.to); at = at.Add(day) { // until a later period replaces it
				want.add(ratio, "ratio", at, p.Value)
				want.add(ratio, upper, at, p.Value+p.Unc)
				want.add(ratio, lower, at, p.Value-p.Unc)
			}
		}
	}
	if periods < 3 {
		t.Errorf("%d periods are too few to test a ratio through time", periods)
	}
	want.compare(t, v)
	equal(t, "rows of parameters", len(v.panels["Parameters"]), parameters)

	// No period starts in so short a range, and yet there is a ratio to show.
	n.from = n.to.Add(-time.Minute)
	short := n.choose("LIVE", "co").open(t, "calibration")
	equal(t, "the ratio in a short range", short.line(ratio, "ratio"), v.line(ratio, "ratio"))
	equal(t, "parameters in a short range", len(short.panels["Parameters"]), parameters)
}

func (n network) testNetwork(t *testing.T) {
	n.from = time.Time{}.AddDate(1999, 0, 0)
	newest := map[string]string{}
	for station, methods := range map[string][]string{"LIVE": {"best", "co", "three-source"}, "OLD-1": {"co"}} {
		for _, method := range methods {
			hours := n.hours(station, method)
			last := hours[len(hours)-1]
			newest[station+" "+method] = last.Time.Format(time.RFC3339) + " " + string(last.Status)
		}
	}
	n.from = n.to.Add(-14 * day).Truncate(time.Hour)
	before := time.Now()
	v := n.open(t, "network")

	shown := map[string]string{}
	for _, r := range v.panels["Newest hour"] {
		shown[r.texts["station"]+" "+r.texts["method"]] = r.time.Format(time.RFC3339) + " " + r.texts["status"]
	}
	equal(t, "newest hours", shown, newest)

	shown = map[string]string{}
	for _, r := range v.panels["Latest calibration"] {
		shown[r.texts["station"]] = r.texts["calibration"]
	}
	equal(t, "calibrations", shown, map[string]string{"LIVE": n.calibrations["LIVE"].ID, "OLD-1": n.calibrations["OLD-1"].ID})

	got, want := map[time.Time]string{}, map[time.Time]string{}
	for _, r := range v.panels["Status"] {
		if status, ok := r.texts["LIVE co"]; ok {
			got[r.time] = status
		}
	}
	for _, h := range n.hours("LIVE", "co") {
		want[h.Time.UTC()] = string(h.Status)
	}
	equal(t, "statuses", got, want)

	counts := map[string]float64{}
	for _, r := range v.panels["Hours with usable CO2 in the last 24"] {
		counts[r.texts["station"]] = r.numbers[r.texts["station"]]
	}
	// The server's clock may have passed a full hour meanwhile.
	live := math.Max(n.usableSince(time.Now().Add(-day)), math.Min(counts["LIVE"], n.usableSince(before.Add(-day))))
	equal(t, "hours in the last day", counts, map[string]float64{"LIVE": live, "OLD-1": 0})
}

func (n network) usableSince(from time.Time) (count float64) {
	for _, o := range obs.Between(n.records["LIVE"].Readings, from, n.to) {
		if _, ok := o.Usable(obs.CO2); ok {
			count++
		}
	}
	return count
}
