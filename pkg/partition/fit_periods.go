package partition

import (
	"fmt"
	"slices"
	"sort"
	"time"
)

// Maier et al. 2024, section 4.2, need about 15 flasks for a ratio within 10 %.
const (
	minFlasks      = 5
	enoughFlasks   = 15
	maxRelativeUnc = 0.1
)

// period holds a method's parameters for a stretch of time.
type period struct {
	Period
	Values            []float64  `json:"values,omitempty"` // in an order that the method knows
	Cov               []float64  `json:"cov,omitempty"`    // their covariance, row by row
	Typical           regressors `json:"typical,omitzero"` // the mean regressors of the flasks, where several parameters are fitted
	Basis             string     `json:"basis,omitempty"`
	Data              Period     `json:"data,omitzero"` // the middles of the first and the last point fitted
	N                 int        `json:"n,omitempty"`
	Missing           string     `json:"missing,omitempty"` // why there are no values
	ProvisionalReason string     `json:"doubt,omitempty"`   // why they are provisional
}

// solution is a period with the parameters that it publishes, which have no times yet.
type solution struct {
	period
	rows []Parameter
}

func unsolved(format string, args ...any) solution {
	return solution{period: period{Missing: fmt.Sprintf(format, args...)}}
}

// independent gives the values and covariance of parameters with independent errors.
func independent(parameters ...Quantity) period {
	n := len(parameters)
	p := period{Values: make([]float64, n), Cov: make([]float64, n*n)}
	for i, q := range parameters {
		p.Values[i], p.Cov[i*n+i] = q.Value, square(q.Unc)
	}
	return p
}

// periodAt gives the index of the last period that has begun. The first also serves the time before it.
func periodAt(periods []period, t time.Time) int {
	return max(0, sort.Search(len(periods), func(i int) bool { return periods[i].From.After(t) })-1)
}

// regression fits a method's parameters, period by period, to points in time.
type regression struct {
	times         []time.Time
	folds         []int // of the points, if they are flasks
	spans         []span
	least, enough int    // points for any result, and for one that is not provisional
	unit          string // what the points are, in the plural
	// solve fits the chosen points. Without errors it may leave out all but Values.
	solve func(chosen []int, errors bool) solution
}

// flaskRegression prepares a fit to flasks, in the configured windows.
func (k *calibrator) flaskRegression(flasks []*sample) regression {
	r := regression{least: minFlasks, enough: enoughFlasks, unit: "flasks"}
	for _, s := range flasks {
		r.times, r.folds = append(r.times, s.own.mid), append(r.folds, s.fold)
	}
	r.spans = spans(k.settings.Calibration.Window, r.times, r.enough)
	return r
}

// fit solves each span. One with too few points borrows from the last that had
// enough, or else from the first. It gives at least one solution.
func (r regression) fit(always Period) []solution {
	solutions := make([]solution, len(r.spans))
	lender, most := -1, 0
	for i, s := range r.spans {
		n := s.last - s.first
		most = max(most, n)
		if n < r.least {
			continue
		}
		solutions[i] = r.solve(r.without(-1, s), true)
		p := &solutions[i].period
		p.N, p.Data = n, Period{r.times[s.first], r.times[s.last-1]}
		if n < r.enough {
			p.ProvisionalReason = joinReasons(fmt.Sprintf("fitted to only %d %s", n, r.unit), p.ProvisionalReason)
		}
		if lender < 0 {
			lender = i
		}
	}
	if lender < 0 {
		none := unsolved("too few usable %s: %d of the %d that a fit needs", r.unit, most, r.least)
		none.Period = always
		return []solution{none}
	}
	for i, s := range r.spans {
		if s.last-s.first >= r.least {
			lender = i
		} else {
			solutions[i] = solutions[lender]
			solutions[i].ProvisionalReason = joinReasons("too few usable "+r.unit+" in this period, so another's fit serves", solutions[lender].ProvisionalReason)
		}
		solutions[i].Period = s.Period
	}
	return solutions
}

// without lists the points of a span that are not in a fold.
func (r regression) without(fold int, s span) []int {
	chosen := make([]int, 0, s.last-s.first)
	for i := s.first; i < s.last; i++ {
		if r.folds == nil || r.folds[i] != fold {
			chosen = append(chosen, i)
		}
	}
	return chosen
}

// refitByFold gives, for each flask, the parameters of its time as fitted without
// its fold, or nil. Where that empties a span, the nearest one serves.
func (r regression) refitByFold(periods []period, flasks []*sample) []*period {
	const reach = 12
	refit := func(at, fold int) *period {
		for step := range 2*reach + 1 {
			i := at + (step+1)/2*(1-step%2*2) // at, at−1, at+1, at−2, …
			if i < 0 || i >= len(periods) || periods[i].N == 0 {
				continue
			}
			if chosen := r.without(fold, r.spans[i]); len(chosen) >= r.least {
				p, fitted := periods[i], r.solve(chosen, false)
				if p.Missing != "" || fitted.Missing != "" {
					return nil
				}
				p.Values = fitted.Values
				return &p
			}
		}
		return nil
	}
	out := make([]*period, len(flasks))
	known := map[[2]int]*period{}
	for i, s := range flasks {
		key := [2]int{periodAt(periods, s.own.mid), s.fold}
		if _, ok := known[key]; !ok {
			known[key] = refit(key[0], key[1])
		}
		out[i] = known[key]
	}
	return out
}

// fitResult is all that comes of fitting one method.
type fitResult struct {
	methodFit
	rows     []Parameter
	onFlasks bool // its parameters were fitted to flasks
	// crossValidated holds an estimate for each of the calibrator's flasks, from parameters that did not see it.
	crossValidated []estimate
}

// newFitResult gives a method's solutions their times, and cross-validates them on the
// flasks. The regression is nil if the flasks had no part in them.
func (k *calibrator) newFitResult(m *method, fit methodFit, solutions []solution, r *regression) *fitResult {
	o := &fitResult{methodFit: fit}
	for _, s := range solutions {
		o.Periods = append(o.Periods, s.period)
		o.onFlasks = o.onFlasks || r != nil && s.N > 0
		for _, row := range s.rows {
			row.From, row.To, row.N = s.From, s.To, s.N
			o.rows = append(o.rows, row)
		}
	}
	var refits []*period
	if r != nil {
		refits = r.refitByFold(o.Periods, k.flasks)
	}
	calc := newCalculator(k.settings, m, &o.methodFit)
	o.crossValidated = slices.Repeat([]estimate{noValue(Uncalibrated, "")}, len(k.flasks))
	for i, s := range k.flasks {
		if s.screened {
			continue
		}
		if p := &o.Periods[periodAt(o.Periods, s.own.mid)]; r == nil || p.N == 0 {
			o.crossValidated[i] = calc.estimateWith(p, &s.hourly)
		} else if refits[i] != nil {
			o.crossValidated[i] = calc.estimateWith(refits[i], &s.hourly)
		}
	}
	return o
}

// given concludes a method whose parameters are not fitted.
func (k *calibrator) given(m *method, p period, rows ...Parameter) *fitResult {
	p.Period = k.span
	return k.newFitResult(m, methodFit{}, []solution{{p, rows}}, nil)
}

func row(name string, q Quantity) Parameter { return Parameter{Name: name, Value: q.Value, Unc: q.Unc} }

func exact(name string, value float64) Parameter { return row(name, Quantity{value, nan}) }
