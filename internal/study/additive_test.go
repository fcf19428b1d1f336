package study

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/testenv"
)

// Uptake saturates with light, drought weakens it, and warmth adds respiration.
var trueResponses = [3]func(float64) float64{
	func(light float64) float64 { return -12 * light / (light + 250) },
	func(rain float64) float64 { return 4 * math.Exp(-rain/30) },
	func(celsius float64) float64 { return 0.3 * celsius },
}

// syntheticDays have a scatter of 2 ppm, with a correlation from day to day.
func syntheticDays(seed uint64, n int, persistence float64) *Biosphere {
	random := rand.New(rand.NewPCG(seed, 7))
	b := &Biosphere{Weather: []Weather{{Driver: Drivers[0]}, {Driver: Drivers[1]}, {Driver: Drivers[2]}}}
	noise, warmth, showers := 2*random.NormFloat64(), 0.0, make([]float64, 21)
	for i := -21; i < n; i++ {
		light := 80 + 600*random.Float64()
		showers = append(showers[1:], math.Round(max(0, 12*random.ExpFloat64()-light/25)))
		warmth = 0.8*warmth + 2*random.NormFloat64()
		noise = persistence*noise + 2*math.Sqrt(1-persistence*persistence)*random.NormFloat64()
		day := Afternoon{Date: newYear.AddDate(0, 0, i), Bio: noise, Drivers: []float64{light, floats.Sum(showers), 13 + light/100 + warmth}}
		for j, f := range trueResponses {
			day.Bio += f(day.Drivers[j])
		}
		if i >= 0 {
			b.Days = append(b.Days, day)
		}
	}
	return b
}

const fitInR = `
suppressMessages(library(mgcv))
for (d in split(read.table(file("stdin"), col.names = c("set", "bio", "a", "b", "c")), ~set)) {
  k <- min(10, length(unique(d$b)))
  m <- gam(bio ~ s(a, bs = "cr") + s(b, bs = "cr", k = k) + s(c, bs = "cr"), data = d, method = "REML")
  grid <- data.frame(lapply(d[3:5], function(x) seq(min(x), max(x), length = 50)))
  p <- predict(m, grid, type = "iterms", se.fit = TRUE)
  cat(sqrt(m$sig2), summary(m)$edf, p$fit + coef(m)[1], p$se.fit, "\n")
}`

func TestTheAdditiveModelAgreesWithMgcv(t *testing.T) {
	if exec.Command("Rscript", "-e", `find.package("mgcv")`).Run() != nil {
		testenv.Missing(t, "R's mgcv (Debian's r-cran-mgcv)")
	}
	var sets []*Biosphere
	var table, complaint strings.Builder
	for i, n := range []int{45, 60, 90, 123, 123, 123, 246, 600} {
		b := syntheticDays(uint64(i), n, 0)
		for k := range b.Days {
			d := &b.Days[k]
			if i == 3 { // fewer values than knots
				d.Drivers[1] = math.Round(d.Drivers[1] / 25)
			}
			if i == 4 { // a curve that needs them all
				d.Bio += 4 * math.Sin(d.Drivers[0]/40)
			}
			fmt.Fprintln(&table, i, d.Bio, d.Drivers[0], d.Drivers[1], d.Drivers[2])
		}
		sets = append(sets, b)
	}
	r := exec.Command("Rscript", "-e", fitInR)
	r.Stdin, r.Stderr = strings.NewReader(table.String()), &complaint
	out, err := r.Output()
	if err != nil {
		t.Fatal(err, complaint.String())
	}
	answer := strings.NewReader(strings.ReplaceAll(string(out), "\n", ""))
	worst := map[string]float64{}
	agree := func(what string, limit float64, values ...float64) {
		for _, got := range values {
			var want float64
			if _, err := fmt.Fscan(answer, &want); err != nil || !(math.Abs(got-want) <= limit) {
				t.Fatalf("%s is %g, and in mgcv %g (%v)", what, got, want, err)
			}
			worst[what] = max(worst[what], math.Abs(got-want))
		}
	}
	for _, b := range sets {
		if err := b.Fit(); err != nil {
			t.Fatal(err)
		}
		c := b.Curves
		agree("the scatter", 0.001, b.Scatter)
		agree("the edf", 0.02, c[0].EDF, c[1].EDF, c[2].EDF)
		agree("the curve", 0.01, slices.Concat(c[0].Bio, c[1].Bio, c[2].Bio)...)
		agree("its error", 0.01, slices.Concat(c[0].Unc, c[1].Unc, c[2].Unc)...)
	}
	t.Log("the largest differences:", worst)
}

// held gives the share of the true curves that lies within the bands, and that of the fits with a warning.
func held(t *testing.T, persistence float64) (within, warned float64) {
	t.Helper()
	const seasons = 200
	for seed := range uint64(seasons) {
		b := syntheticDays(100+seed, 123, persistence)
		if err := b.Fit(); err != nil {
			t.Fatal(seed, err)
		}
		var effects [3]float64
		for j, f := range trueResponses {
			effects[j] = stat.Mean(b.column(func(d Afternoon) float64 { return f(d.Drivers[j]) }), nil)
		}
		for j, c := range b.Curves {
			for i, x := range c.X {
				truth := trueResponses[j](x) - effects[j] + floats.Sum(effects[:])
				if low, high := c.Band(i); low <= truth && truth <= high {
					within += 1.0 / (seasons * 3 * curvePoints)
				}
			}
		}
		warned += float64(len(b.Warnings)) / seasons
	}
	t.Logf("with a correlation of %g the bands hold %.1f %%, and %.1f %% of the fits warn", persistence, 100*within, 100*warned)
	return within, warned
}

func TestSyntheticResponsesLieWithinTheirBands(t *testing.T) {
	if within, warned := held(t, 0); within < 0.9 || within > 0.98 || warned > 0.05 {
		t.Error("independent days should give about 95 %, and few warnings")
	}
	if _, warned := held(t, 0.5); warned < 0.9 {
		t.Error("correlated days should give a warning")
	}
}

func TestWhatCannotBeFittedIsSaid(t *testing.T) {
	for want, change := range map[string]func(*Afternoon){
		"rain takes fewer than three": func(d *Afternoon) { d.Drivers[1] = 0 },
		"cannot be told apart":        func(d *Afternoon) { d.Drivers[2] = d.Drivers[0] },
		"--method":                    func(d *Afternoon) { d.Bio = 0 },
	} {
		b := syntheticDays(1, 100, 0)
		for i := range b.Days {
			change(&b.Days[i])
		}
		if err := b.Fit(); !strings.Contains(fmt.Sprint(err, b.Warnings), want) {
			t.Errorf("%v %q, want %q", err, b.Warnings, want)
		}
	}
}
