package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
)

// Driver is a variable of the weather, as it acts on an afternoon (Oney et al. 2017, section 4.4.2).
type Driver struct {
	Name, Unit string
	Window     time.Duration // before the afternoon's end
	Summed     bool          // over the window, and not averaged

	headings  *regexp.Regexp
	low, high float64 // of a row
}

// Drivers are the variables of the additive model.
var Drivers = [3]Driver{
	{Name: "light", Window: duration.Day, low: -30, high: math.Inf(1),
		headings: headingOf("light|par|ppfd|ppfd_in|sw_in|(global|solar)?[ _]?radiation|irradiance")},
	{Name: "rain", Window: 21 * duration.Day, Summed: true, low: 0, high: 900,
		headings: headingOf("rain|rainfall|precipitation|precip|prcp")},
	{Name: "temperature", Window: duration.Day, low: -90, high: 340, // in any usual unit
		headings: headingOf("(air[ _]?)?temp(erature)?|t_?air|ta|t2m")},
}

// headingOf matches a name that is alone, or has a unit after it.
func headingOf(names string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)^(` + names + `)([ _]*[(\[].*|[ _](mm|°?[ckf]|deg_?[cf]|w_?/?m-?2|[uµμ]mol.*))?$`)
}

// Weather is one driver's column of a table.
type Weather struct {
	Driver
	Column  string
	step    time.Duration // that a row covers
	middles []time.Time   // of the rows
	values  []float64
}

const leastCovered = 0.9 // of a window

// before gives the mean or the sum over the window that ends with the row in which a time lies.
// So of daily rows, the day's own is the last. It is NaN if too many rows are missing.
func (w *Weather) before(t time.Time) float64 {
	end, _ := slices.BinarySearchFunc(w.middles, t.Add(-w.step/2), time.Time.Compare)
	if end == len(w.middles) || !w.middles[end].Add(-w.step/2).Before(t) { // that row is missing
		end--
	} else {
		t = w.middles[end].Add(w.step / 2)
	}
	first, _ := slices.BinarySearchFunc(w.middles, t.Add(-w.Window), time.Time.Compare)
	rows, expected := w.values[first:end+1], float64(w.Window/w.step)
	if float64(len(rows)) < leastCovered*expected || w.step == duration.Day && w.middles[end].Add(w.step/2).Before(t) {
		return math.NaN()
	}
	var sum float64
	for _, x := range rows {
		sum += x
	}
	mean := sum / float64(len(rows))
	if w.Summed {
		mean *= expected
	}
	// Rounding errors must not make two knots of one value.
	return math.Round(mean*1e4) / 1e4
}

// findStep takes the usual distance between rows. Closer rows would give a sum of rain another meaning.
func (w *Weather) findStep(times []time.Time) error {
	if len(times) < 2 {
		return errors.New("it has fewer than two values")
	}
	var steps []time.Duration
	for i := 1; i < len(times); i++ {
		steps = append(steps, times[i].Sub(times[i-1]))
	}
	w.step = slices.Sorted(slices.Values(steps))[(len(steps)-1)/2].Round(time.Minute)
	if w.step == 0 || duration.Day%w.step != 0 {
		return fmt.Errorf("its values are mostly %s apart, but rows must divide a day evenly, and last a minute or more", w.step)
	}
	if i := slices.IndexFunc(steps, func(d time.Duration) bool { return d < w.step*3/4 }); i >= 0 {
		return fmt.Errorf("its values are mostly %s apart, but only %s after %s: give all rows one length", w.step, steps[i], times[i].Format(time.RFC3339))
	}
	return nil
}

// check finds what no weather does. The rows have no lines any more, so it names their times.
func (w *Weather) check(times []time.Time) error {
	if i := slices.IndexFunc(w.values, func(x float64) bool { return x < w.low || x > w.high }); i >= 0 {
		return fmt.Errorf("the row of %s has %g, which is no %s: if that stands for no value, list it under missing",
			times[i].Format(time.RFC3339), w.values[i], w.Name)
	}
	if last := len(w.values) - 1; w.Summed && slices.IsSorted(w.values) && w.values[last/2] > w.values[0] {
		return errors.New("it never falls, and so is a running total: give the amount of each row")
	}
	return nil
}

var unitInName = regexp.MustCompile(`[(\[](.+)[)\]]|[ _](mm|°?[CKF])$`)

// choose finds the driver's column among a table's names.
func (d Driver) choose(names []string) (string, error) {
	found := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !d.headings.MatchString(name) })
	switch len(found) {
	case 0:
		return "", fmt.Errorf("no column is known to hold the %s: name one with --%[1]s; the columns are: %s", d.Name, strings.Join(names, ", "))
	case 1:
		return found[0], nil
	}
	return "", fmt.Errorf("each of %q could hold the %s: choose with --%[2]s", found, d.Name)
}
