package hourly

import (
	"fmt"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// After a pause of this length the valve may have been anywhere.
const runPause = 15 * minute

// Run holds the sums of one stay of the valve at a tank. One that goes on in
// another file, or for over an hour, is several: each then belongs to one file,
// lies near its hour, and keeps its start whatever the flush time.
type Run struct {
	Tank        string
	First, Last int64    // rows, those of the flush time too
	Sums        []RunSum // by species
}

// RunSum holds the sums of a species' values x, less the first, and of their times t, in seconds.
type RunSum struct {
	Rows, N          int
	Shift            float64
	X, XX, T, TT, TX float64
	From, To         float64 // the first and the last t
	Changed          bool    // the analyser is not frozen
	Rejected         Reason
}

// AtTank tells whose gas a row is: a tank's, or with "" none's. Add and Reject then serve that tank's run.
func (a *Averager) AtTank(t int64, tank string) {
	before := a.Tank
	a.Tank = tank
	if tank == "" {
		return
	}
	runs := a.Log.Runs
	if n := len(runs); tank != before || t < runs[n-1].Last || t-runs[n-1].Last > runPause || t-runs[n-1].First >= Hour-1000 {
		a.Log.Runs = append(runs, Run{Tank: tank, First: t, Sums: make([]RunSum, obs.CH4+1)})
	}
	run := &a.Log.Runs[len(a.Log.Runs)-1]
	run.Last = t
	for s := range min(len(run.Sums), len(a.Columns)) {
		run.Sums[s].Changed = run.Sums[s].Changed || !a.Columns[s].Repeated
	}
}

// runSum gives the current run's sums, or ones that nothing reads for a species that no tank serves.
func (a *Averager) runSum(s obs.Species) *RunSum {
	if _, served := MaxSD[s]; !served {
		return &RunSum{}
	}
	return &a.Log.Runs[len(a.Log.Runs)-1].Sums[s]
}

func (a *Averager) addToRun(s obs.Species, p Point) {
	sum := a.runSum(s)
	if a.DropRepeats && a.Columns[s].Repeated && (sum.Rows > 0 || !sum.Changed) {
		a.Dropped[Repeat]++
		a.Reject(s, Repeat)
		return
	}
	t := float64(a.Now-a.Log.Runs[len(a.Log.Runs)-1].First) / 1000
	if sum.Rows == 0 {
		sum.Shift, sum.From = p.Value, t
	}
	// The conversions forbid fused multiply-adds, so that all processors agree.
	x := p.Value - sum.Shift
	sum.Rows, sum.N, sum.To = sum.Rows+1, sum.N+int(max(p.N, 1)), t
	sum.X, sum.XX = sum.X+x, sum.XX+float64(x*x)
	sum.T, sum.TT, sum.TX = sum.T+t, sum.TT+float64(t*t), sum.TX+float64(t*x)
}

// MaxSD is, by default, the greatest spread of a stable run's rows. It is several times the noise of common analysers.
var MaxSD = map[obs.Species]float64{obs.CO2: 1, obs.CO: 20, obs.CH4: 10, obs.D13C: 3}

// instability says why a run has not settled, if it has not. Its rows may not
// spread by more than the limit. Nor may a line through them drift by over 0.3 of
// it, if that is significant, with t² = (n − 2)·r²/(1 − r²) above 16.
func (s RunSum) instability(limit float64, unit string) string {
	n := float64(s.Rows)
	xx, tt, tx := s.XX-s.X*s.X/n, s.TT-s.T*s.T/n, s.TX-s.T*s.X/n
	if drift := tx / tt * (s.To - s.From); s.Rows > 2 && math.Abs(drift) > 0.3*limit && (n-2)*tx*tx > 16*(xx*tt-tx*tx) {
		return fmt.Sprintf("unstable: it drifts by %+.3g %s", drift, unit)
	}
	if sd := s.sd(); sd > limit {
		return fmt.Sprintf("unstable: its rows spread by %.3g %s", sd, unit)
	}
	return ""
}

func (s RunSum) sd() float64 {
	n := float64(s.Rows)
	return math.Sqrt(max(s.XX-s.X*s.X/n, 0) / max(n-1, 1))
}

// TankRuns gives the log's runs that have a row after the flush time.
func (l *Log) TankRuns() (list []obs.Observation) {
	for _, run := range l.Runs {
		o := obs.Observation{
			Kind: obs.Tank, ID: run.Tank, Values: l.runValues(run),
			Start: time.UnixMilli(run.First).UTC().Truncate(time.Second), End: time.UnixMilli(run.Last + 1000).UTC().Truncate(time.Second),
		}
		if len(o.Values) > 0 {
			list = append(list, o)
		}
	}
	return list
}

func (l *Log) runValues(run Run) (values []obs.Value) {
	unsettled := false // CO2 is the most precise, so it speaks for the gas as a whole
	for i, sum := range run.Sums {
		s := obs.Species(i)
		if sum.Rows == 0 && sum.Rejected == None {
			continue
		}
		origin := &obs.Origin{Source: l.Source, Level: l.Level, Flag: sum.Rejected.String()}
		v := obs.Value{Species: s, Value: math.NaN(), Origin: origin}
		if sum.Rows > 0 {
			v.Value, v.SD, v.N = sum.Shift+sum.X/float64(sum.Rows), sum.sd(), int32(min(sum.N, math.MaxInt32))
			origin.Flag = sum.instability(l.MaxSD[s], s.Info().Unit)
			if origin.Flag == "" && unsettled {
				origin.Flag = "unstable: its CO2 has not settled"
			}
			unsettled = unsettled || s == obs.CO2 && origin.Flag != ""
		}
		if origin.Flag != "" {
			v.Quality = obs.Rejected
		}
		values = append(values, v)
	}
	return values
}
