package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

var always = results.Span{From: time.Unix(0, 0), To: time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// exact gives a station whose ratio holds at every hour, so that a figure must show the truth.
func exact(t *testing.T, years float64, methods ...string) (*synthetic.Station, partition.Settings) {
	site := synthetic.Urban().Constant()
	site.FixedMix = true
	s, dir := synthetic.Must(synthetic.Options{Site: site, Seed: 1, Years: years, Flasks: 200, NoNoise: true, Lean: true, Methods: methods}), t.TempDir()
	check(t, s.Write(dir))
	c, err := config.Load(dir + "/" + synthetic.ConfigFile)
	check(t, err)
	return s, c.Stations[1].Settings
}

// build makes a report, and checks that all of it can be drawn.
func build(t *testing.T, settings partition.Settings, records partition.Records, span results.Span) (r *Report, html string) {
	t.Helper()
	r, err := New(t.Context(), results.Station{Calibration: partition.Calibrate(settings, records), Records: records}, span, "")
	check(t, err)
	var b strings.Builder
	check(t, r.WriteHTML(&b, "test"))
	if html = b.String(); strings.Contains(html, "NaN") || strings.Contains(html, "Inf") {
		t.Error("the report holds a number that is not finite")
	}
	for _, f := range r.Figures {
		if f.Empty() && len(f.Missing) == 0 {
			t.Errorf("the figure %s is empty, and does not say why", f.Name)
		}
	}
	return r, html
}

func layerOf(t *testing.T, r *Report, figure, title string, is func(layer) bool) layer {
	t.Helper()
	for _, p := range r.Figure(figure).panels {
		if i := slices.IndexFunc(p.Layers, is); p.Title == title && i >= 0 {
			return p.Layers[i]
		}
	}
	t.Fatalf("%s has no such layer in %q", figure, title)
	return layer{}
}

func isLine(l layer) bool { return l.Width > 0 }

func TestFiguresShowTheTruth(t *testing.T) {
	s, settings := exact(t, 0.2, "co", "co2")
	r, _ := build(t, settings, s.Records, always)
	near := func(what string, got, want float64) {
		t.Helper()
		// The fitted background is all that differs from the truth.
		if !(math.Abs(got-want) <= 0.1+0.01*math.Abs(want)) {
			t.Fatalf("%s is drawn at %.3f, and is %.3f", what, got, want)
		}
	}
	at := func(x float64) synthetic.Truth { return s.At(time.Unix(int64(x), 0)) }

	fossil, bio := layerOf(t, r, "recent", "Fossil CO₂", isLine), layerOf(t, r, "recent", "Biospheric CO₂", isLine)
	if len(fossil.X) != 14*24 {
		t.Errorf("the last days have %d hours", len(fossil.X))
	}
	for i, x := range fossil.X {
		near("an hour's fossil part", fossil.Y[i], at(x).FFCO2)
		near("an hour's sum", fossil.Y[i]+bio.Y[i], at(x).FFCO2+at(x).Bio)
	}
	for i, y := range layerOf(t, r, "series", "Fossil CO₂", isLine).Y {
		var sum float64
		for _, h := range s.Truth[24*i : 24*(i+1)] {
			sum += h.FFCO2
		}
		near("a day's mean", y, sum/24)
	}
	winter := func(l layer) bool { return l.Label == "Dec–Feb" }
	for hour, y := range layerOf(t, r, "daily-cycles", "Fossil CO₂", winter).Y {
		var sum float64
		for day := range 31 + 28 {
			sum += s.Truth[24*day+hour].FFCO2
		}
		near("a winter hour's mean", y, sum/(31+28))
	}
	flasks := layerOf(t, r, "regression", "Flasks", winter)
	for i, x := range flasks.X {
		near("a flask's CO over the ratio", flasks.Y[i]/s.Options.Site.Ratio(), x)
	}
	leftOut := layerOf(t, r, "left-out", "co", winter)
	for i, x := range leftOut.X {
		near("a left-out flask", leftOut.Y[i], x)
	}
	clean := layerOf(t, r, "background", "CO₂", isLine)
	for i, x := range clean.X {
		near("the background above 420 ppm", clean.Y[i]-420, at(x).Background.CO2-420)
	}

	for _, f := range r.Figures {
		// A program that opens a saved figure needs well-formed XML.
		decoder := xml.NewDecoder(bytes.NewReader(f.SVG(Narrow)))
		var err error
		for err == nil {
			_, err = decoder.Token()
		}
		if f.Empty() || !errors.Is(err, io.EOF) {
			t.Errorf("the figure %s is empty (%v), or no XML: %v", f.Name, f.Missing, err)
		}
	}
}

func TestGapsStayGaps(t *testing.T) {
	s, settings := exact(t, 0.03)
	own := s.Records["SYN"]
	own.Readings = slices.Delete(slices.Clone(own.Readings), 100, 103)
	s.Records["SYN"] = own
	r, _ := build(t, settings, s.Records, always)
	if diff := cmp.Diff([][2]int{{0, 100}, {103, len(s.Truth)}}, runs(layerOf(t, r, "series", "Fossil CO₂", isLine).Y)); diff != "" {
		t.Error(diff)
	}
}

func TestEmptyStatesSayWhy(t *testing.T) {
	s, settings := exact(t, 0.05)
	own, clean := s.Records["SYN"], s.Records["BG"]
	from, _ := s.Period()
	for _, c := range []struct {
		name       string
		own, clean obs.Record
		span       results.Span
		want       string
	}{
		{"nothing", obs.Record{}, obs.Record{}, always, "SYN has no hourly readings yet."},
		{"no flasks", obs.Record{Readings: own.Readings}, clean, always, "SYN has no flasks yet."},
		{"no readings", obs.Record{Samples: own.Samples}, clean, always, "SYN has no hourly readings yet."},
		{"no background", own, obs.Record{}, always, "No flask has a fossil CO₂."},
		{"one of each", obs.Record{Readings: own.Readings[:1], Samples: own.Samples[:1]}, clean, always, "The method co gives no value here"},
		{"another period", own, clean, results.Span{From: always.From, To: from}, "SYN has no hourly readings in this period."},
		{"one hour", own, clean, results.Span{From: from, To: from.Add(time.Hour)}, "SYN has no flasks in this period."},
	} {
		t.Run(c.name, func(t *testing.T) {
			if r, html := build(t, settings, partition.Records{"SYN": c.own, "BG": c.clean}, c.span); !strings.Contains(html, c.want) {
				for _, f := range r.Figures {
					t.Log(f.Name, f.Missing)
				}
				t.Errorf("the report does not say %q", c.want)
			}
		})
	}
}

func TestHoursAfterTheLastFlaskKeepTheirRatio(t *testing.T) {
	s, settings := exact(t, 0.2)
	from, to := s.Period()
	own := s.Records["SYN"]
	own.Samples = obs.Between(own.Samples, from, from.AddDate(0, 1, 0))
	s.Records["SYN"] = own
	r, _ := build(t, settings, s.Records, results.Span{From: to.Add(-day), To: to})
	ratio := layerOf(t, r, "regression", "The ratio through time", isLine)
	if want := s.Options.Site.Ratio(); ratio.X[len(ratio.X)-1] != seconds(to) || math.Abs(ratio.Y[0]/want-1) > 0.01 {
		t.Errorf("the ratio is drawn as %v at %v, and is %v until %v", ratio.Y, ratio.X, want, seconds(to))
	}
}

func TestProvisionalMarksCrossOnlyEmptyBins(t *testing.T) {
	statuses := []partition.Status{partition.Provisional, partition.Rejected, partition.Provisional, partition.Calibrated, partition.Provisional, partition.Rejected}
	shares := make([]summary, len(statuses))
	for i, status := range statuses {
		shares[i].addStatus(status)
	}
	if diff := cmp.Diff([][2]float64{{0, 3}, {4, 5}}, provisionalMarks(bins{edges: []float64{0, 1, 2, 3, 4, 5, 6}}, shares).Stretches); diff != "" {
		t.Error(diff)
	}
}

func TestNumbersInPrint(t *testing.T) {
	got := []string{
		number(-0.04, 1), number(-1.26, 1), number(math.NaN(), 1), plusMinus(7.063, 0.39, 2), plusMinus(7, math.NaN(), 0),
		percent(1, 1000), percent(999, 1000), percent(0, 0), count(1002003),
	}
	if diff := cmp.Diff([]string{"0.0", "−1.3", "–", "7.06 ± 0.39", "7", "< 1 %", "> 99 %", "0 %", "1,002,003"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestReportLeadsWithBestAndMarksSmoke(t *testing.T) {
	s, settings := exact(t, 0.1, "co", "best")
	const first, last = 500, 547
	for _, o := range s.Records["SYN"].Readings[first : last+1] {
		o.Values[1].Value += 2000
	}
	r, html := build(t, settings, s.Records, always)
	if r.Method != "best" || !strings.Contains(html, "Hours in smoke") {
		t.Errorf("the report shows %s, with %v", r.Method, r.Facts)
	}
	layers := map[string]layer{}
	for _, l := range r.Figure("series").panels[2].Layers {
		layers[l.Label] = l
	}
	if smoke := layers["smoke"].Stretches; len(smoke) != 1 || smoke[0][0] > seconds(s.Truth[first].Time) || smoke[0][1] < seconds(s.Truth[last].Time) {
		t.Errorf("smoke is marked in %v", smoke)
	}
	if co := layers["co"].Y; len(co) != len(layers["best"].Y) || math.Abs(co[10]-s.Truth[10].FFCO2) > 0.1 || co[first] < 100 {
		t.Error("co is not drawn beside best")
	}
}
