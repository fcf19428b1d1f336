package background

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"sort"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	// unsettled is how far back the end of a fit still moves as inputs arrive.
	unsettled Days = 80
	// bridge is how far from an input a straight line can stand in for the seasons.
	bridge Days = 45
	// seasonalBridge is the same for a baseline that carries the seasonal cycle.
	seasonalBridge Days = 365
)

// baseline is a fitted background. Its times are decimal years.
type baseline struct {
	Failure string `json:"failure,omitempty"` // why there is no fit

	// Nodes are multiples of Quantum. They lie Step apart from First, but for
	// the last, which lies at Last.
	First   float64 `json:"first,omitempty"`
	Last    float64 `json:"last,omitempty"`
	Step    float64 `json:"step,omitempty"`
	Quantum float64 `json:"quantum,omitempty"`
	Nodes   nodes   `json:"nodes,omitempty"`

	Sigma    float64       `json:"sigma,omitempty"`
	CO2Cov   float64       `json:"co2_cov,omitempty"`  // see Background.Correlate
	Inputs   int           `json:"inputs,omitempty"`   // samples, daily means or hours
	Outliers int           `json:"outliers,omitempty"` // further inputs, screened out
	Seasonal bool          `json:"seasonal,omitempty"` // it follows the seasonal cycle through gaps
	Thin     bool          `json:"thin,omitempty"`     // it rests on very few inputs
	Gaps     [][2]float64  `json:"gaps,omitempty"`     // longer than two bridges
	Outlook  extrapolation `json:"outlook,omitzero"`   // exported through Background, so its name stays
}

// complete takes the times of the inputs, and the values at the nodes, which it
// rounds to a fraction of Sigma. They fit: no observation exceeds 1e12.
func (b *baseline) complete(species obs.Species, times, values []float64, fraction float64) *baseline {
	b.First, b.Last, b.Inputs = times[0], times[len(times)-1], len(times)
	// A power of two makes the product with a node exact on every processor.
	b.Quantum = math.Exp2(math.Floor(math.Log2(max(b.Sigma*fraction, 1e-6))))
	b.Nodes = make(nodes, len(values))
	for i, value := range values {
		b.Nodes[i] = int64(math.Round(value / b.Quantum))
	}
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] > 2*bridge.years() {
			b.Gaps = append(b.Gaps, [2]float64{times[i-1], times[i]})
		}
	}
	b.Outlook = fitExtrapolation(species, b.First, b.Last, b.Sigma, func(t float64) (float64, bool) {
		return b.value(t), b.unsupported(t) <= bridge.years()
	})
	return b
}

// value interpolates at a time from First to Last.
func (b *baseline) value(t float64) float64 {
	i := min(int((t-b.First)/b.Step), len(b.Nodes)-2)
	left, width := b.First+float64(i)*b.Step, b.Step
	if i == len(b.Nodes)-2 {
		width = b.Last - left
	}
	return b.Quantum * (float64(b.Nodes[i]) + float64(b.Nodes[i+1]-b.Nodes[i])*(t-left)/width)
}

// unsupported gives how far a time within a long gap is from an input, and 0 elsewhere.
func (b *baseline) unsupported(t float64) float64 {
	i := sort.Search(len(b.Gaps), func(i int) bool { return b.Gaps[i][1] > t })
	if i == len(b.Gaps) {
		return 0
	}
	return max(0, min(t-b.Gaps[i][0], b.Gaps[i][1]-t))
}

const (
	beforeFirst = "before its first input"
	inLongGap   = "in a long gap of its inputs"
)

func (v *View) fitted(t float64) Estimate {
	b := v.background.Baseline
	switch {
	case b != nil && b.Failure != "":
		return Estimate{Value: math.NaN(), Unc: math.NaN(), Reason: b.Failure}
	case b == nil || len(b.Nodes) < 2 || !(b.Step > 0):
		return v.none("not fitted yet")
	case t < b.First:
		return v.none(beforeFirst)
	case t > b.Last:
		return v.extrapolate(&b.Outlook, t, b.Sigma)
	}
	switch distance := b.unsupported(t); {
	case distance > seasonalBridge.years(), distance > bridge.years() && !b.Seasonal:
		return v.none(inLongGap)
	case distance > bridge.years():
		return v.provisional(b.value(t), math.Hypot(b.Sigma, b.Outlook.uncAt(distance-bridge.years())), inLongGap)
	case b.Thin:
		return v.provisional(b.value(t), b.Sigma, "fitted to few inputs")
	case t > b.Last-unsettled.years():
		return v.provisional(b.value(t), b.Sigma, "near the end of its fit")
	}
	return Estimate{Value: b.value(t), Unc: b.Sigma}
}

// nodes are stored weekly and for good, so they are written as their second
// differences, which for a smooth curve take a byte or two each.
type nodes []int64

func (n nodes) MarshalText() ([]byte, error) {
	var packed []byte
	var last, slope int64
	for _, node := range n {
		packed = binary.AppendVarint(packed, node-last-slope)
		last, slope = node, node-last
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

func (n *nodes) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return err
	}
	*n = nil
	var last, slope int64
	for len(packed) > 0 {
		change, size := binary.Varint(packed)
		if size <= 0 {
			return errors.New("the nodes of a baseline are damaged")
		}
		slope += change
		last += slope
		*n, packed = append(*n, last), packed[size:]
	}
	return nil
}
