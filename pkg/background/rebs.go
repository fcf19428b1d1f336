package background

import (
	"iter"
	"math"
	"slices"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
)

// rebsStep spaces the stored nodes. It keeps them within about a hundredth of σ of the hourly fit.
const rebsStep Days = 1

const minNeighbours = 10

func rebsInputs(b Background, src source) iter.Seq[input] { return b.cleanInputs(src.Readings) }

// fitREBS is the robust baseline of Ruckstuhl et al. 2012, with the settings of Oney et al. 2017, section 3.2.1.
func fitREBS(b Background, src source) *baseline {
	size := len(src.Readings)
	hours, times, values := make([]float64, 0, size), make([]float64, 0, size), make([]float64, 0, size)
	var c calendar
	for i := range rebsInputs(b, src) {
		hours = append(hours, float64(i.Start.Unix()/3600))
		times = append(times, c.year(i.Mid()))
		values = append(values, src.corrected(i).Value)
	}
	neighbours := max(int(math.Round(float64(b.Options.Window)*readingsPerDay(hours))), minNeighbours)
	// Plumes only add CO, whereas the biosphere moves the other tracers both ways.
	oneSided := b.Species == obs.CO
	robust, err := fit.REBS(hours, values, fit.REBSOptions{
		Neighbours: min(neighbours, len(hours)), Tuning: 3.5, Iterations: 10, Asymmetric: oneSided, LowerScale: oneSided,
	})
	if err != nil || len(hours) < minNeighbours || hours[len(hours)-1]-hours[0] < 48 {
		return &baseline{Failure: b.reason("rebs needs ten readings that span two days, and the ended weeks of " + src.id + " have fewer")}
	}
	first, last := times[0], times[len(times)-1]
	grid := make([]float64, int(math.Ceil((last-first)/rebsStep.years()+0.5)))
	i := 1
	for n := range grid {
		t := first + float64(n)*rebsStep.years()
		if n == len(grid)-1 {
			t = last
		}
		for times[i] < t {
			i++
		}
		grid[n] = robust.Values[i-1] + (robust.Values[i]-robust.Values[i-1])*(t-times[i-1])/(times[i]-times[i-1])
	}
	result := baseline{Step: rebsStep.years(), Sigma: robust.Sigma, Thin: len(hours) < neighbours}
	return result.complete(b.Species, times, grid, 5e-4)
}

// readingsPerDay gives the usual number, which gaps in the record do not lower:
// 24 for hourly readings, and 8 for three-hourly ones.
func readingsPerDay(hours []float64) float64 {
	var rates []float64
	for start, i := 0, 1; i < len(hours); i++ {
		if days := math.Floor(hours[i]/24) - math.Floor(hours[start]/24); days > 0 {
			rates, start = append(rates, float64(i-start)/days), i
		}
	}
	if len(rates) == 0 {
		return 0
	}
	slices.Sort(rates)
	return rates[len(rates)/2]
}
