package plan

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Curve is the error of a station's ratio against the number of its flasks:
// Maier et al. (2024), section 4.2.
type Curve struct {
	Flasks    int     // usable ones, with replicates as one
	Ratio     float64 // of all of them, ppb/ppm
	MeanFFCO2 float64 // ppm
	Steps     []Step
}

// Step holds the standard deviation of the ratios of many draws of N flasks, in
// percent of the ratio of all.
type Step struct {
	N int
	// Subset draws each flask at most once, as the paper does. It falls to 0 as N
	// nears the size of the pool, and is NaN beyond.
	Subset float64
	// Fresh draws with replacement, which stands for N new flasks like these.
	Fresh float64
}

const (
	leastFlasks = 5  // as for a ratio
	wantedError = 10 // percent
)

var stepSizes = []int{3, 5, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150, 200, 300}

// CurveOf draws from the flasks that a calibration used.
func CurveOf(flasks []partition.Flask, seed uint64) (Curve, error) {
	pool := poolOf(flasks)
	if len(pool) < leastFlasks {
		return Curve{}, fmt.Errorf("%d of its %d samples have both fossil CO2 and a CO excess, and a curve needs %d", len(pool), len(flasks), leastFlasks)
	}
	all, err := fit.WTLSOrigin(pool)
	if err != nil || all.Slope <= 0 {
		return Curve{}, errors.New("its flasks give no positive ratio")
	}
	c := Curve{Flasks: len(pool), Ratio: all.Slope}
	for _, p := range pool {
		c.MeanFFCO2 += p.X / float64(len(pool))
	}
	r := rand.New(rand.NewPCG(seed, uint64(len(pool))))
	for _, n := range stepSizes {
		step := Step{N: n, Subset: math.NaN()}
		chosen := make([]fit.Point, n)
		step.Fresh = c.spread(n, func() []fit.Point {
			for i := range chosen {
				chosen[i] = pool[r.IntN(len(pool))]
			}
			return chosen
		})
		if n <= len(pool) {
			step.Subset = c.spread(n, func() []fit.Point {
				for i := range n {
					j := i + r.IntN(len(pool)-i)
					pool[i], pool[j] = pool[j], pool[i]
				}
				return pool[:n]
			})
		}
		c.Steps = append(c.Steps, step)
		if n >= len(pool) && step.Fresh < wantedError/2 {
			break
		}
	}
	return c, nil
}

// poolOf averages replicates, which are not independent. They share the
// background's error, so their uncertainty is left as it is.
func poolOf(flasks []partition.Flask) []fit.Point {
	flasks = slices.DeleteFunc(slices.Clone(flasks), func(f partition.Flask) bool { return !f.Used || math.IsNaN(f.FFCO2+f.COExcess) })
	var pool []fit.Point
	var replicates float64
	for i, f := range flasks {
		if i == 0 || !f.Start.Equal(flasks[i-1].Start) || !f.End.Equal(flasks[i-1].End) {
			pool, replicates = append(pool, fit.Point{XUnc: f.FFCO2Unc, YUnc: f.COExcessUnc}), 0
		}
		replicates++
		p := &pool[len(pool)-1]
		p.X += (f.FFCO2 - p.X) / replicates
		p.Y += (f.COExcess - p.Y) / replicates
	}
	return pool
}

func (c Curve) spread(n int, draw func() []fit.Point) float64 {
	// The ratios of a few flasks have long tails, and need the most draws.
	draws := min(1000, 30000/n)
	ratios := make([]float64, 0, draws)
	for range draws {
		if line, err := fit.WTLSOrigin(draw()); err == nil {
			ratios = append(ratios, line.Slope)
		}
	}
	return 100 * stat.StdDev(ratios, nil) / c.Ratio
}

// Needed gives the number of new flasks from which the error stays under 10 %.
// It is false if the curve ends before that.
func (c Curve) Needed() (int, bool) {
	i := len(c.Steps)
	for i > 0 && c.Steps[i-1].Fresh < wantedError {
		i--
	}
	switch i {
	case len(c.Steps):
		return 0, false
	case 0:
		return c.Steps[0].N, true
	}
	// Between two steps the error falls as a power of N.
	above, below := c.Steps[i-1], c.Steps[i]
	part := math.Log(above.Fresh/wantedError) / math.Log(above.Fresh/below.Fresh)
	return int(math.Ceil(float64(above.N) * math.Pow(float64(below.N)/float64(above.N), part))), true
}
