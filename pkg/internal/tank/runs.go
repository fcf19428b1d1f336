// Package tank puts an analyser's readings on a scale, from its runs of tanks
// whose contents are known. It follows ICOS (Hazan et al. 2016) and Utah's
// network (Bares et al. 2019): the standards that are run together give a line,
// the lines are interpolated in time, and targets only test them.
//
// Its results are hashed into ids, so they must be the same on every processor.
// It uses only + − × / and √, and every product goes through mul.
package tank

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Limits are the sizes that matter for a species, in its unit.
type Limits struct {
	Goal    float64 // the WMO's compatibility goal; for δ13C the extended one
	Span    float64 // standards that lie closer together give no gain
	Outside float64 // air this near to the standards is never far from them
	Wrong   float64 // a run this far from its value, and a fifth of that value more, is of another gas
}

// LimitsOf holds the species that tanks can put on a scale.
var LimitsOf = map[obs.Species]Limits{
	obs.CO2:  {Goal: 0.1, Span: 5, Outside: 20, Wrong: 20},
	obs.CO:   {Goal: 2, Span: 20, Outside: 100, Wrong: 100},
	obs.CH4:  {Goal: 2, Span: 30, Outside: 200, Wrong: 100},
	obs.D13C: {Goal: 0.1, Span: 1, Outside: 2, Wrong: 15},
}

// Assigned is what a tank holds of one species from a date on.
type Assigned struct {
	ID, Replaces string
	Target       bool
	From, To     time.Time // either may be zero
	Value, Unc   float64   // the value is NaN if the tank has none of this species
	Scale        string

	listed bool
}

// Setup is what the operator says of one species.
type Setup struct {
	Species obs.Species
	Tanks   []Assigned
	Changes []time.Time // of the analyser
	// Correct gives a raw value's correction by hand, if one is in force.
	Correct func(t time.Time, raw float64) (float64, bool)
}

// Run is one stay of the valve at a tank.
type Run struct {
	Assigned
	Start, End time.Time
	Raw, SD    float64 // NaN for a run that has no value
	N          int
	Analyser   Analyser
	Reason     string  // why it is left out
	Value      float64 // on the scale; NaN if there is none
	Line       Line    // that gave Value
}

// Mid gives the middle of the run.
func (r Run) Mid() time.Time { return r.Start.Add(r.End.Sub(r.Start) / 2) }

// Miss is how far the run, put on the scale, lies above its assigned value.
func (r Run) Miss() float64 { return r.Value - r.Assigned.Value }

// Analyser tells instruments apart.
type Analyser struct {
	Changes int    // how many the operator has listed until then
	Serial  string // empty if unknown
}

// Is reports whether nothing shows the two to be different instruments.
func (a Analyser) Is(b Analyser) bool {
	return a.Changes == b.Changes && (a.Serial == b.Serial || a.Serial == "" || b.Serial == "")
}

// A Picarro names its logs CFKADS2320-20220301-093732Z-DataLog_User.dat.
var serialInName = regexp.MustCompile(`([A-Z]+\d+)-\d{8}-\d{6}Z?-DataLog`)

func (s *Scale) analyser(t time.Time, source string) (a Analyser) {
	for _, change := range s.setup.Changes {
		if !t.Before(change) {
			a.Changes++
		}
	}
	if source != s.source {
		s.source, s.serial = source, ""
		if m := serialInName.FindStringSubmatch(source); m != nil {
			s.serial = m[1]
		}
	}
	a.Serial = s.serial
	return a
}

// samePiece is the longest pause between two records that are one run, as where a log goes on in a new file.
const samePiece = 2 * time.Minute

func (s *Scale) gatherRuns(records []obs.Observation) {
	for _, o := range records {
		v, ok := o.Get(s.setup.Species)
		if !ok {
			continue
		}
		r := Run{
			Assigned: s.setup.assigned(o), Start: o.Start, End: o.End, Raw: v.Value, SD: v.SD, N: max(int(v.N), 1),
			Analyser: s.analyser(o.Start, v.From().Source), Value: math.NaN(), Line: noLine,
		}
		r.Reason = r.fault(v)
		if n := len(s.Runs); n > 0 && s.Runs[n-1].goesOnAs(r) {
			s.Runs[n-1].join(r)
		} else {
			s.Runs = append(s.Runs, r)
		}
	}
}

// assigned gives the entry that began last among those in force for a run.
func (s Setup) assigned(run obs.Observation) Assigned {
	found := Assigned{ID: run.ID, Value: math.NaN()}
	for _, a := range s.Tanks {
		if (a.ID == run.ID || a.Replaces == run.ID) && !run.Start.Before(a.From) && (a.To.IsZero() || run.Start.Before(a.To)) &&
			(!found.listed || a.From.After(found.From)) {
			found = a
			found.listed = true
		}
	}
	return found
}

// NoValue is the reason of a run whose tank serves other species.
const NoValue = "no assigned value"

func (r Run) fault(v obs.Value) string {
	switch {
	case !v.Usable() && v.From().Flag != "":
		return v.From().Flag
	case !v.Usable():
		return "rejected"
	case !r.listed:
		return "no entry under tanks has its id and date"
	case math.IsNaN(r.Assigned.Value):
		return NoValue
	case math.Abs(r.Raw-r.Assigned.Value) > LimitsOf[v.Species].Wrong+math.Abs(r.Assigned.Value)/5:
		return "too far from its assigned value to be this tank"
	}
	return ""
}

func (r Run) goesOnAs(next Run) bool {
	return r.ID == next.ID && r.From.Equal(next.From) && r.Analyser.Is(next.Analyser) && next.Start.Sub(r.End) <= samePiece
}

// join weighs the pieces of a run by their rows. A fault of one is a fault of the run.
func (r *Run) join(next Run) {
	n, m := float64(r.N), float64(next.N)
	r.Raw = (mul(n, r.Raw) + mul(m, next.Raw)) / (n + m)
	r.SD = math.Sqrt((mul(n, square(r.SD)) + mul(m, square(next.SD))) / (n + m))
	r.N, r.End = r.N+next.N, slices.MaxFunc([]time.Time{r.End, next.End}, time.Time.Compare)
	if r.Reason == "" {
		r.Reason = next.Reason
	}
}

// String names a run, as in "CB101 at 2024-03-01 10:04".
func (r Run) String() string {
	return fmt.Sprintf("%s at %s", r.ID, r.Start.Format("2006-01-02 15:04"))
}

// mul rounds a product, which keeps the compiler from fusing it with a sum.
func mul(a, b float64) float64 { return float64(a * b) }

func square(x float64) float64 { return mul(x, x) }
