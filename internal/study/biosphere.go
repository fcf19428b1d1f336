package study

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	leastDays   = 40 // for up to 28 coefficients
	curvePoints = 50
	z95         = 1.959964
)

// Biosphere is the additive model of the afternoon's biospheric signal (Oney et al. 2017, fig. 12).
type Biosphere struct {
	Station, Method string
	Weather         []Weather
	Days            []Afternoon
	Curves          []Response
	Mean, Scatter   float64 // ppm: of the signal, and 1σ of a day about the model
	Explained       float64 // share of the variance
	Persistence     float64 // correlation of the residuals of consecutive days
	Warnings        []string
}

// Afternoon is one day of the fit.
type Afternoon struct {
	Date     time.Time // local, as if it were UTC
	Bio      float64
	Drivers  []float64
	Residual float64
}

// Response is the signal against one driver, with the others at their mean effect.
type Response struct {
	Driver
	EDF         float64
	X, Bio, Unc []float64
	// The days, each with the effects of the other drivers taken out.
	DayX, DayBio []float64
}

// Band gives the 95 % interval at a point of the curve.
func (r *Response) Band(i int) (low, high float64) {
	return r.Bio[i] - z95*r.Unc[i], r.Bio[i] + z95*r.Unc[i]
}

// Choose takes the afternoons of some months that have half their hours, and the weather before them.
func (b *Biosphere) Choose(hours []partition.Hour, afternoon means.Options, months []time.Month) error {
	length := afternoon.Hours.To - afternoon.Hours.From
	var measured, smoky int
	for _, m := range means.Of(hours, afternoon) {
		day := Afternoon{Date: m.Time.UTC().Add(afternoon.UTCOffset), Bio: m.Bio}
		if 2*m.BioN < length || !slices.Contains(months, day.Date.Month()) {
			continue
		}
		measured++
		for i := range b.Weather {
			day.Drivers = append(day.Drivers, b.Weather[i].before(m.Time.Add(time.Duration(afternoon.Hours.To)*time.Hour)))
		}
		if slices.ContainsFunc(day.Drivers, math.IsNaN) {
			continue
		}
		b.Days = append(b.Days, day)
		if m.Smoke {
			smoky++
		}
	}
	if len(b.Days) < leastDays {
		return fmt.Errorf("the model needs %d days: in the months chosen (--months), %d have a biospheric signal, and %d of those have the weather of the 21 days before",
			leastDays, measured, len(b.Days))
	}
	if lost := measured - len(b.Days); lost > 0 {
		b.warn("%d of %d afternoons are left out, since the table lacks over a tenth of the weather before them", lost, measured)
	}
	if smoky > 0 {
		b.warn("%d of the afternoons lie in smoke, which comes with dry and hot weather and may bias their signal", smoky)
	}
	return nil
}

func (b *Biosphere) warn(format string, args ...any) {
	b.Warnings = append(b.Warnings, fmt.Sprintf(format, args...))
}

func (b *Biosphere) column(of func(Afternoon) float64) (values []float64) {
	for _, day := range b.Days {
		values = append(values, of(day))
	}
	return values
}

// Fit fits bio = α + f(light) + f(rain) + f(temperature) to the days.
func (b *Biosphere) Fit() error {
	var xs [][]float64
	for i, w := range b.Weather {
		x := b.column(func(day Afternoon) float64 { return day.Drivers[i] })
		if len(distinct(x)) < 3 {
			b.warn("the %s takes fewer than three values, and is left out of the model", w.Name)
			continue
		}
		xs, b.Curves = append(xs, x), append(b.Curves, Response{Driver: w.Driver, DayX: x})
	}
	y := b.column(func(day Afternoon) float64 { return day.Bio })
	switch {
	case len(xs) == 0:
		return errors.New("the weather is the same on all days")
	case slices.Max(y)-slices.Min(y) < 1e-6:
		return fmt.Errorf("the method %s gives the same biospheric signal on all days: choose another with --method", b.Method)
	}
	m, err := fitAdditive(xs, y)
	if err != nil {
		return err
	}
	b.Mean, b.Scatter, b.Explained = stat.Mean(y, nil), math.Sqrt(m.variance), 1-stat.Variance(m.residuals, nil)/stat.Variance(y, nil)
	for i := range b.Days {
		b.Days[i].Residual = m.residuals[i]
	}
	for j := range b.Curves {
		b.Curves[j].trace(m, j)
	}
	b.testIndependence()
	return nil
}

func (r *Response) trace(m *additive, j int) {
	r.EDF = m.terms[j].edf
	low, high := slices.Min(r.DayX), slices.Max(r.DayX)
	for i := range curvePoints {
		x := low + (high-low)*float64(i)/(curvePoints-1)
		bio, unc := m.at(j, x)
		r.X, r.Bio, r.Unc = append(r.X, x), append(r.Bio, bio), append(r.Unc, unc)
	}
	for i, x := range r.DayX {
		bio, _ := m.at(j, x)
		r.DayBio = append(r.DayBio, bio+m.residuals[i])
	}
}

// testIndependence warns if residuals last from day to day. With a correlation r,
// the error of a mean over many days grows by √((1 + r)/(1 − r)).
func (b *Biosphere) testIndependence() {
	var today, tomorrow []float64
	for i, day := range b.Days[1:] {
		if before := b.Days[i]; before.Date.AddDate(0, 0, 1).Equal(day.Date) {
			today, tomorrow = append(today, before.Residual), append(tomorrow, day.Residual)
		}
	}
	b.Persistence = math.NaN()
	if len(today) < 10 {
		return
	}
	r := stat.Correlation(today, tomorrow, nil)
	b.Persistence = r
	if r > z95/math.Sqrt(float64(len(today))) {
		b.warn("the residuals of consecutive days are correlated (%.2f), but the bands assume independent days: they should be about %.1f times as wide, and the curves may bend too much",
			r, math.Sqrt((1+r)/(1-r)))
	}
}

// Table has the points of the curves.
func (b *Biosphere) Table() results.Table {
	point := func(name string, get func(r *Response, i int) float64) results.Column {
		return number(name, func(row int) float64 { return get(&b.Curves[row/curvePoints], row%curvePoints) })
	}
	return results.Table{Len: len(b.Curves) * curvePoints, Columns: []results.Column{
		text("station", func(int) string { return b.Station }),
		text("method", func(int) string { return b.Method }),
		text("variable", func(row int) string { return b.Curves[row/curvePoints].Name }),
		point("value", func(r *Response, i int) float64 { return r.X[i] }),
		point("bio", func(r *Response, i int) float64 { return r.Bio[i] }),
		point("bio_unc", func(r *Response, i int) float64 { return r.Unc[i] }),
		point("bio_low", func(r *Response, i int) float64 { low, _ := r.Band(i); return low }),
		point("bio_high", func(r *Response, i int) float64 { _, high := r.Band(i); return high }),
		point("edf", func(r *Response, _ int) float64 { return r.EDF }),
	}}
}

// DayTable has the days that were fitted.
func (b *Biosphere) DayTable() results.Table {
	columns := []results.Column{
		text("date", func(i int) string { return b.Days[i].Date.Format(time.DateOnly) }),
		number("bio", func(i int) float64 { return b.Days[i].Bio }),
	}
	for j, w := range b.Weather {
		columns = append(columns, number(w.Name, func(i int) float64 { return b.Days[i].Drivers[j] }))
	}
	return results.Table{Len: len(b.Days), Columns: append(columns, number("residual", func(i int) float64 { return b.Days[i].Residual }))}
}
