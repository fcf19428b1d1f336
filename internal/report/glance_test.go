package report

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

func TestGlanceShowsTheNewestResult(t *testing.T) {
	s, settings := exact(t, 0.3, "co")
	_, end := s.Period()
	span := results.Span{From: end.Add(-7 * day), To: end}
	readings := s.Records["SYN"].Readings
	for i := range readings[len(readings)-1].Values {
		readings[len(readings)-1].Values[i].Quality = obs.Rejected
	}
	truth := s.At(end.Add(-2 * time.Hour))
	expect := func(f Fact, want float64) {
		t.Helper()
		// The ratio is fitted, and the text is rounded.
		if got, err := strconv.ParseFloat(strings.Replace(f.Value, "−", "-", 1), 64); err != nil || math.Abs(got-want) > 0.3 {
			t.Errorf("%v should be %.2f", f, want)
		}
	}
	g := NewGlance(results.Station{Calibration: partition.Calibrate(settings, s.Records), Records: s.Records}, span)
	if !g.Newest.Time.Equal(truth.Time) || !strings.HasPrefix(g.Newest.Parts[0].After, "± ") {
		t.Fatalf("the newest hour with a result is that of %v, not %v", truth.Time, g.Newest)
	}
	expect(g.Newest.Parts[0], truth.FFCO2)
	expect(g.Newest.Parts[1], truth.Bio)

	for _, settings := range []partition.Settings{settings, {Station: "SYN"}} {
		g := NewGlance(results.Station{Calibration: &partition.Calibration{Settings: settings}, Records: s.Records}, span)
		if g.Newest.Parts != nil || !strings.HasPrefix(g.Plot.Title, "Measured CO₂") {
			t.Errorf("without results, the glance has %v and plots %q", g.Newest.Parts, g.Plot.Title)
		}
		expect(g.Newest.Measured[0], truth.Air.CO2)
	}
}

// A spike must be drawn where the frames say that its hour is.
func TestFramesMatchTheDrawing(t *testing.T) {
	s, settings := exact(t, 0.05, "co")
	spike := &s.Records["SYN"].Readings[333]
	for i, v := range spike.Values {
		if v.Species == obs.CO2 {
			spike.Values[i].Value = 900
		}
	}
	r, _ := build(t, settings, s.Records, always)
	f := r.Figure("series")
	for _, width := range []Width{Wide, Narrow} {
		var x, y float64 // the SVG's y runs upwards
		curve := regexp.MustCompile(`d="([^"]{1000,})"`).FindSubmatch(f.SVG(width))[1]
		for _, point := range regexp.MustCompile(`([\d.]+),([\d.]+)`).FindAllStringSubmatch(string(curve), -1) {
			if height, _ := strconv.ParseFloat(point[2], 64); height > y {
				x, _ = strconv.ParseFloat(point[1], 64)
				y = height
			}
		}
		frame, size := f.Frames[width][0], f.Size(width)
		share := (seconds(spike.Start) + 1800 - frame.From) / (frame.To - frame.From)
		if want := float64(size[0]) * (frame.Left + share*(frame.Right-frame.Left)); math.Abs(x-want) > 0.1 {
			t.Errorf("at a width of %v the spike is drawn at %v, and framed at %v", width, x, want)
		}
		if down := 1 - y/float64(size[1]); down < frame.Top || down > frame.Top+0.1*(frame.Bottom-frame.Top) {
			t.Errorf("the spike's tip at %v is not near the top of %+v", down, frame)
		}
	}
}
