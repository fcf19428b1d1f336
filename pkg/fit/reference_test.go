package fit_test

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/ffco2/ffco2/internal/testenv"
	"github.com/ffco2/ffco2/pkg/fit"
)

// table holds the columns of a reference program's input or output.
type table map[string][]string

func readTable(tb testing.TB, folder, name string) table {
	tb.Helper()
	f, err := os.Open(testenv.Data(tb, "reference", folder, name))
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil || len(rows) < 2 {
		tb.Fatalf("%s: %d rows, %v", name, len(rows), err)
	}
	columns := table{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			columns[rows[0][i]] = append(columns[rows[0][i]], cell)
		}
	}
	return columns
}

func (c table) numbers(tb testing.TB, name string) []float64 {
	tb.Helper()
	numbers := make([]float64, len(c[name]))
	for i, cell := range c[name] {
		var err error
		if numbers[i], err = strconv.ParseFloat(cell, 64); err != nil {
			tb.Fatal(err)
		}
	}
	if len(numbers) == 0 {
		tb.Fatalf("no column %s", name)
	}
	return numbers
}

func near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	if math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > tolerance {
		tb.Fatalf("%s = %.9g, want %.9g ± %.2g", what, got, want, tolerance)
	}
}

func TestWTLSMatchesODR(t *testing.T) {
	cases := readTable(t, "wtls", "expected.csv")
	for i, name := range cases["case"] {
		t.Run(name+"/"+cases["model"][i], func(t *testing.T) {
			in := readTable(t, "wtls", name+".input.csv")
			y, sx, sy := in.numbers(t, "y"), in.numbers(t, "sx"), in.numbers(t, "sy")
			var points []fit.Point
			for j, x := range in.numbers(t, "x") {
				points = append(points, fit.Point{X: x, Y: y[j], XUnc: sx[j], YUnc: sy[j]})
			}
			line, err := lineFits[cases["model"][i]](points)
			if err != nil {
				t.Fatal(err)
			}
			for column, got := range map[string]float64{
				"slope": line.Slope, "intercept": line.Intercept, "se_slope_unscaled": line.SlopeUnc,
				"se_intercept_unscaled": line.InterceptUnc, "cov_unscaled": line.Cov, "chi2": line.Chi2, "dof": float64(line.DOF),
			} {
				want := cases.numbers(t, column)[i]
				near(t, column, got, want, 1e-6*math.Abs(want))
			}
		})
	}
}

var lineFits = map[string]func([]fit.Point) (fit.Line, error){"free": fit.WTLS, "origin": fit.WTLSOrigin}

func TestCurveMatchesCCGCRV(t *testing.T) {
	cases := readTable(t, "curve", "cases.csv")
	for i, name := range cases["case"] {
		t.Run(name, func(t *testing.T) {
			number := func(column string) float64 { return cases.numbers(t, column)[i] }
			in := readTable(t, "curve", cases["input"][i])
			c, err := fit.FitCurve(in.numbers(t, "decimal_year"), in.numbers(t, "value"), fit.CurveOptions{
				Short: number("short_days"), Long: number("long_days"), Step: number("interval_used_days"),
				Terms: int(number("npoly")), Harmonics: int(number("nharm")),
			})
			if err != nil {
				t.Fatal(err)
			}
			tolerance := 1e-3 * number("rsd_smooth")
			near(t, "nodes", float64(len(c.Times)), number("ngrid"), 0)
			near(t, "SmoothSD", c.SmoothSD, number("rsd_smooth"), tolerance)
			near(t, "FunctionSD", c.FunctionSD, number("rsd_function"), tolerance)
			compare := func(want table, column string, curve func(float64) float64) {
				values := want.numbers(t, column)
				for j, at := range want.numbers(t, "decimal_year") {
					near(t, column, curve(at), values[j], tolerance)
				}
			}
			want := readTable(t, "curve", name+".expected.csv")
			compare(want, "function", c.Function.At)
			compare(want, "smooth", c.At)
			compare(want, "trend", c.TrendAt)
			if name == "mhd_co" || name == "jfj_d14c" {
				between := readTable(t, "curve", name+".between.csv")
				compare(between, "smooth", c.At)
				compare(between, "trend", c.TrendAt)
			}
		})
	}
}

func TestREBSMatchesIDPmisc(t *testing.T) {
	cases := readTable(t, "rebs", "cases.csv")
	for i, name := range cases["case"] {
		t.Run(name, func(t *testing.T) {
			number := func(column string) float64 { return cases.numbers(t, column)[i] }
			in := readTable(t, "rebs", cases["input"][i])
			b, err := fit.REBS(in.numbers(t, "x_hours"), in.numbers(t, "value"), fit.REBSOptions{
				Neighbours: int(number("NoXP")), Tuning: number("b"), Iterations: int(number("iter_asym") + number("iter_sym")),
				Asymmetric: number("iter_asym") > 0, LowerScale: cases["scale"][i] == "lower",
			})
			if err != nil {
				t.Fatal(err)
			}
			worst := math.Abs(b.Sigma - number("sigma"))
			for j, want := range readTable(t, "rebs", name+".expected.csv").numbers(t, "baseline") {
				worst = max(worst, math.Abs(b.Values[j]-want))
			}
			t.Logf("largest difference: %.1e residual SDs", worst/number("resid_sd"))
			near(t, "largest difference", worst, 0, 1e-3*number("resid_sd"))
		})
	}
}
