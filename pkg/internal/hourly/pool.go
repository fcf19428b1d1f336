package hourly

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"
	"sort"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	// Joiner stands between the names of the files that share an hour.
	Joiner = " + "
	// LowCoverage is the flag of an hour that has too few rows.
	LowCoverage = "coverage below min_coverage"
)

// placed is a part with the rank of its log.
type placed struct {
	*Part
	rank int
}

// groups yields the parts of each hour, level and species, in rising rank.
func groups(logs []*Log) iter.Seq[[]placed] {
	var all []placed
	for rank, log := range logs {
		for i := range log.Parts {
			all = append(all, placed{&log.Parts[i], rank})
		}
	}
	order := func(a, b placed) int {
		return cmp.Or(cmp.Compare(a.Hour, b.Hour), cmp.Compare(logs[a.rank].Level, logs[b.rank].Level), cmp.Compare(a.Species, b.Species))
	}
	slices.SortFunc(all, func(a, b placed) int { return cmp.Or(order(a, b), a.rank-b.rank) })
	return func(yield func([]placed) bool) {
		for from, to := 0, 0; from < len(all); from = to {
			for to < len(all) && order(all[from], all[to]) == 0 {
				to++
			}
			if !yield(all[from:to]) {
				return
			}
		}
	}
}

// Contexts gives the context under which each of a station's logs, listed in
// rising rank, must be read. For nearly all it is empty, which is why files can
// be read each on its own, and only a few again.
func Contexts(logs []*Log) []Context {
	contexts := make([]Context, len(logs))
	for group := range groups(logs) {
		for i, low := range group {
			for _, high := range group[i+1:] {
				if covered := &contexts[low.rank].Covered; low.meets(high.Span) {
					*covered = append(*covered, high.Span)
					if high.Span == low.Span {
						break
					}
				}
			}
		}
	}
	switches := allSwitches(logs)
	for i, log := range logs {
		n := sort.Search(len(switches), func(j int) bool { return switches[j] > log.First })
		if n > 0 && log.Valve.Seen && switches[n-1]+log.Valve.Flush > log.First {
			contexts[i].FlushUntil = switches[n-1] + log.Valve.Flush
		}
	}
	return contexts
}

// allSwitches lists the switches within the logs, and those that fell between
// one log's last row and the next one's first.
func allSwitches(logs []*Log) []int64 {
	logs = slices.DeleteFunc(slices.Clone(logs), func(l *Log) bool { return !l.Valve.Seen || l.Valve.Flush == 0 })
	slices.SortStableFunc(logs, func(a, b *Log) int { return cmp.Compare(a.First, b.First) })
	var switches []int64
	var before *Log
	for _, log := range logs {
		if before != nil && log.First > before.Last && log.First-before.Last <= Hour && log.Valve.First != before.Valve.Last {
			switches = append(switches, log.First)
		}
		if before == nil || log.Last > before.Last {
			before = log
		}
		switches = append(switches, log.Valve.Switches...)
	}
	slices.Sort(switches)
	return switches
}

// Pool gives the hourly means of logs that were read under their contexts. A
// mean is listed for the highest ranking log that has a share in it.
func Pool(logs []*Log) [][]obs.Observation {
	type lastValue struct {
		species obs.Species
		value   float64
	}
	ends := map[lastValue][]int64{}
	for _, log := range logs {
		for s, x := range log.LastValues {
			ends[lastValue{s, x}] = append(ends[lastValue{s, x}], log.Last)
		}
	}
	means := make([][]obs.Observation, len(logs))
	origins := map[obs.Origin]*obs.Origin{}
	for group := range groups(logs) {
		var total Part
		var sources []string
		top, step := group[len(group)-1].rank, 1
		for _, p := range group {
			part := *p.Part
			continues := func(end int64) bool { return end < part.First && part.First-end <= Hour }
			if part.Opens && slices.ContainsFunc(ends[lastValue{p.Species, logs[p.rank].FirstValues[p.Species]}], continues) {
				part.Rows, part.N, part.Rejected = part.Rows-1, part.N-1, max(part.Rejected, Repeat)
			}
			total.add(part)
			if part.Rows > 0 {
				top, step, sources = p.rank, max(step, logs[p.rank].Step), append(sources, logs[p.rank].Source)
			}
		}
		log := logs[top]
		v := total.mean()
		origin := obs.Origin{Source: cmp.Or(joinSources(sources), log.Source), Scale: log.Scales[v.Species], Level: log.Level}
		if total.Rows == 0 {
			origin.Flag = total.Rejected.String()
		} else if !v.Usable() {
			origin.Flag = "the directions cancel"
		} else if float64(bits.OnesCount64(total.Minutes)*step) < 60*log.MinCoverage-1e-9 {
			v.Quality, origin.Flag = obs.Rejected, LowCoverage
		}
		if origins[origin] == nil {
			origins[origin] = &origin
		}
		v.Origin = origins[origin]
		start := time.UnixMilli(total.Hour).UTC()
		if n := len(means[top]); n == 0 || !means[top][n-1].Start.Equal(start) {
			means[top] = append(means[top], obs.Observation{Kind: obs.Reading, Start: start, End: start.Add(time.Hour)})
		}
		hour := &means[top][len(means[top])-1]
		hour.Values = append(hour.Values, v)
	}
	return means
}

// joinSources names only the first and the last of very many files.
func joinSources(sources []string) string {
	const maxLength = 800
	sources = slices.Compact(sources)
	if joined := strings.Join(sources, Joiner); len(joined) <= maxLength || len(sources) == 1 {
		return joined
	}
	return sources[0] + Joiner + sources[len(sources)-1]
}

// mean weighs all rows alike. The spread includes that within the rows. The
// uncertainty is the rows' mean one, since they share one calibration.
func (p Part) mean() obs.Value {
	if p.Rows == 0 {
		return obs.Value{Species: p.Species, Value: math.NaN(), Quality: obs.Rejected}
	}
	n := float64(p.Rows)
	variance := p.Within/n + max(p.Squares-p.Sum*p.Sum/n, 0)/max(n-1, 1)
	v := obs.Value{Species: p.Species, Value: p.Shift + p.Sum/n, SD: math.Sqrt(variance), N: int32(min(p.N, math.MaxInt32))}
	if p.UncRows > 0 {
		v.Unc = p.Unc / float64(p.UncRows)
	}
	if p.Local {
		v.Quality = obs.Local
	}
	if p.Species.Info().Circular {
		v.Value, v.SD = meanDirection(p.East/n, p.North/n)
		if math.IsNaN(v.Value) {
			v.Quality = obs.Rejected
		}
	}
	return v
}

const degree = math.Pi / 180

// meanDirection takes the mean of unit vectors, of length R. It gives atan2(east,
// north), or NaN if they cancel, and the circular standard deviation √(−2 ln R)
// (Mardia and Jupp 2000, section 2.3), in degrees.
func meanDirection(east, north float64) (direction, sd float64) {
	r := math.Hypot(east, north)
	if r < 1e-9 {
		return math.NaN(), 0
	}
	// Rounding makes north 0 and not 360, and lets all processors agree.
	round := func(angle float64) float64 { return math.Round(angle/degree*1e4) / 1e4 }
	return round(math.Mod(round(math.Atan2(east, north))+360, 360) * degree), round(math.Sqrt(max(-2*math.Log(r), 0)))
}
