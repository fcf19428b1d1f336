package fit_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ffco2/ffco2/pkg/fit"
)

// chi2 is the definition, with the best intercept for the slope if it is free.
func chi2(points []fit.Point, slope float64, free bool) float64 {
	var w, wr, wrr float64
	for _, p := range points {
		weight, r := 1/(p.YUnc*p.YUnc+slope*slope*p.XUnc*p.XUnc), p.Y-slope*p.X
		w, wr, wrr = w+weight, wr+weight*r, wrr+weight*r*r
	}
	if free {
		return wrr - wr*wr/w
	}
	return wrr
}

func flasks(random *rand.Rand, n int, signal float64) []fit.Point {
	points := make([]fit.Point, n)
	for i := range points {
		x, sx, sy := signal*random.ExpFloat64(), 0.5+2*random.Float64(), 5+20*random.Float64()
		points[i] = fit.Point{X: x + sx*random.NormFloat64(), Y: 8*x + sy*random.NormFloat64(), XUnc: sx, YUnc: sy}
	}
	return points
}

// Few points with little signal give χ² several minima.
func TestWTLSFindsTheLowestMinimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 500 {
		points := flasks(random, 4+trial%8, float64(trial%3))
		for model, fitLine := range lineFits {
			line, err := fitLine(points)
			if err != nil {
				t.Fatalf("trial %d, %s: %v", trial, model, err)
			}
			for angle := -1.57; angle < 1.57; angle += 0.01 {
				if other := chi2(points, 8*math.Tan(angle), model == "free"); other < line.Chi2-1e-9 {
					t.Fatalf("trial %d, %s: χ² is %g at slope %g, but %g at %g", trial, model, line.Chi2, line.Slope, other, 8*math.Tan(angle))
				}
			}
		}
	}
}

func TestWTLSRefusesOddPoints(t *testing.T) {
	good := fit.Point{X: 1, Y: 2, XUnc: 1, YUnc: 1}
	for name, c := range map[string]struct {
		points []fit.Point
		want   error
	}{
		"none":           {nil, fit.ErrUndetermined},
		"all at x = 0":   {[]fit.Point{{Y: 1, YUnc: 1}, {Y: 2, YUnc: 1}}, fit.ErrUndetermined},
		"NaN":            {[]fit.Point{good, {X: math.NaN(), YUnc: 1}}, fit.ErrInput},
		"no uncertainty": {[]fit.Point{good, {X: 2, Y: 3}}, fit.ErrInput},
	} {
		for model, fitLine := range lineFits {
			if _, err := fitLine(c.points); !errors.Is(err, c.want) {
				t.Errorf("%s, %s: got %v, want %v", name, model, err, c.want)
			}
		}
	}
}

func TestWTLSDoesNotAllocate(t *testing.T) {
	points := flasks(rand.New(rand.NewPCG(1, 1)), 50, 10)
	for model, fitLine := range lineFits {
		if n := testing.AllocsPerRun(5, func() { _, _ = fitLine(points) }); n > 0 {
			t.Errorf("%s allocates %g times", model, n)
		}
	}
}

func TestFunctionRefusesAnUnsampledSeason(t *testing.T) {
	var times []float64
	for week := range 520 {
		if week%52 < 20 {
			times = append(times, 2000+float64(week)/52)
		}
	}
	if _, err := fit.FitFunction(times, times, 3, 4); !errors.Is(err, fit.ErrUndetermined) {
		t.Errorf("got %v", err)
	}
}

var oneyCO = fit.REBSOptions{Neighbours: 45 * 24, Tuning: 3.5, Iterations: 10, Asymmetric: true, LowerScale: true}

// A local line follows a straight line exactly: at the ends, beside gaps, through
// repeated times, and however many windows long the record is.
func TestREBSKeepsItsSlope(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var x, y []float64
	for at := 0.0; len(x) < 30000; at += float64(random.IntN(3)) {
		if random.IntN(3000) == 0 {
			at += 100
		}
		x, y = append(x, at), append(y, 400+at/100)
	}
	b, err := fit.REBS(x, y, fit.REBSOptions{Neighbours: 40, Tuning: 3.5})
	if err != nil {
		t.Fatal(err)
	}
	for i := range x {
		near(t, "baseline", b.Values[i], y[i], 1e-6)
	}
}

func TestREBSOfAConstant(t *testing.T) {
	x, _ := hourlyCO(2000)
	for _, level := range []float64{0, 100} {
		b, err := fit.REBS(x, slices.Repeat([]float64{level}, len(x)), oneyCO)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "σ", b.Sigma, 0, 1e-6)
		near(t, "lowest", slices.Min(b.Values), level, 1e-6)
		near(t, "highest", slices.Max(b.Values), level, 1e-6)
	}
}

func hourlyCO(n int) (x, y []float64) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range n {
		x = append(x, float64(i))
		y = append(y, 120+20*math.Cos(float64(i)/1395)+4*random.NormFloat64()+10*math.Pow(random.ExpFloat64(), 2))
	}
	return x, y
}

func BenchmarkREBS(b *testing.B) {
	for _, years := range []int{1, 5, 50} {
		x, y := hourlyCO(years * 8760)
		b.Run(fmt.Sprint("years=", years), func(b *testing.B) {
			for b.Loop() {
				if _, err := fit.REBS(x, y, oneyCO); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func BenchmarkWTLS(b *testing.B) {
	points := flasks(rand.New(rand.NewPCG(1, 1)), 200, 10)
	for model, fitLine := range lineFits {
		b.Run(model, func(b *testing.B) {
			for b.Loop() {
				_, _ = fitLine(points)
			}
		})
	}
}

func ExampleWTLSOrigin() {
	// Three flasks: fossil CO2 in ppm, and CO above background in ppb.
	line, err := fit.WTLSOrigin([]fit.Point{
		{X: 5, Y: 40, XUnc: 1.2, YUnc: 14},
		{X: 10, Y: 80, XUnc: 1.2, YUnc: 14},
		{X: 30, Y: 240, XUnc: 1.2, YUnc: 14},
	})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%.2f ± %.2f ppb/ppm\n", line.Slope, line.SlopeUnc)
	// Output: 8.00 ± 0.53 ppb/ppm
}
