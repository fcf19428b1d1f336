package format

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/obs"
)

// joinRepeats averages the analyses of one flask. Of two rows for one hour or
// one point of a series, the later one stands.
func (b *builder) joinRepeats() {
	if !slices.IsSortedFunc(b.list, obs.Compare) {
		slices.SortStableFunc(b.list, obs.Compare)
	}
	joined := b.list[:0]
	for rest := b.list; len(rest) > 0; {
		n := 1
		for n < len(rest) && obs.Compare(rest[0], rest[n]) == 0 {
			n++
		}
		o := rest[n-1]
		if n > 1 {
			o.Values = b.joinValues(rest[:n])
		}
		joined, rest = append(joined, o), rest[n:]
	}
	b.list = joined
}

func (b *builder) joinValues(rows []obs.Observation) (joined []obs.Value) {
	for _, s := range obs.AllSpecies() {
		var values []obs.Value
		for _, o := range rows {
			if v, ok := o.Get(s); ok {
				values = append(values, v)
			}
		}
		switch last := len(values) - 1; {
		case last < 0:
		case rows[0].Kind == obs.Sample:
			joined = append(joined, meanAnalysis(values))
		default:
			joined = append(joined, values[last])
			b.Dropped[hourly.Overlap] += last
			if !values[0].Equal(values[last]) {
				b.warn("twice", "several rows give different values for %s, and the last is used: if the times are local, set timezone",
					rows[0].Start.Format(time.DateTime))
			}
		}
	}
	return joined
}

// meanAnalysis averages the analyses that have the best quality among them.
func meanAnalysis(values []obs.Value) obs.Value {
	best := slices.MinFunc(values, func(v, w obs.Value) int { return cmp.Compare(v.Quality, w.Quality) })
	values = slices.DeleteFunc(values, func(v obs.Value) bool { return v.Quality != best.Quality })
	// A row that was pasted twice is no second analysis.
	if !best.Usable() || !slices.ContainsFunc(values, func(v obs.Value) bool { return !v.Equal(best) }) {
		return best
	}
	var sum, squares, variance, stated float64
	for _, v := range values {
		sum += v.Value
		if v.Unc > 0 {
			variance, stated = variance+float64(v.Unc*v.Unc), stated+1
		}
	}
	n := float64(len(values))
	best.Value, best.N = sum/n, int32(len(values))
	for _, v := range values {
		squares += float64((v.Value - best.Value) * (v.Value - best.Value))
	}
	best.SD, best.Unc = math.Sqrt(squares/(n-1)), math.Sqrt(variance/max(stated, 1)/n)
	return best
}
