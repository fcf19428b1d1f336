package background

import (
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// longestSample is how long after its start an integrated sample still serves.
const longestSample = 62 * day

// upwind takes another tower's reading of the same hour. Failing that, it takes
// its nearest flask of the same local day, or an integrated sample that spans the time.
type upwind struct {
	*View
	species obs.Species
}

func openUpwind(v *View) lookup { return upwind{v, v.background.Species} }

func (u upwind) midnight(t time.Time) time.Time {
	zone := u.background.Options.zone()
	return t.Add(zone).Truncate(day).Add(-zone)
}

// samples gives all that might serve a time in [from, to].
func (u upwind) samples(from, to time.Time) []obs.Observation {
	return obs.Between(u.source.Samples, from.Add(-longestSample), u.midnight(to).Add(day))
}

func (u upwind) at(t time.Time) Estimate {
	if reading := u.source.readingAt(t); len(reading) > 0 {
		if i, ok := clean(&reading[0], u.species); ok {
			value := u.source.corrected(i)
			return Estimate{Value: value.Value, Unc: u.background.unc(value)}
		}
	}
	var nearest replicates
	least, midnight, samples := time.Duration(math.MaxInt64), u.midnight(t), u.samples(t, t)
	for n := range samples {
		i, ok := clean(&samples[n], u.species)
		if !ok {
			continue
		}
		var distance time.Duration
		switch {
		case sampling.Integrated(i.Observation) && !t.Before(i.Start) && t.Before(i.End):
			distance = 2 * day // further than any flask of the day
		case !sampling.Integrated(i.Observation) && !i.Start.Before(midnight):
			distance = i.Mid().Sub(t).Abs()
		default:
			continue
		}
		if distance < least {
			least, nearest = distance, replicates{}
		}
		if distance == least {
			nearest.add(i.value.Value, u.background.unc(i.value))
		}
	}
	if nearest.n == 0 {
		return u.none("no upwind reading of this hour, nor a sample of this day")
	}
	return nearest.mean()
}

// replicates averages independent measurements of the same air: Σx/n ± √Σσ²/n.
type replicates struct{ sum, variance, n float64 }

func (r *replicates) add(value, unc float64) {
	r.sum, r.variance, r.n = r.sum+value, r.variance+unc*unc, r.n+1
}

func (r replicates) mean() Estimate {
	return Estimate{Value: r.sum / r.n, Unc: math.Sqrt(r.variance) / r.n}
}

func (u upwind) write(d *digest, from, to time.Time) {
	d.addAll(obs.Between(u.source.Readings, from.Truncate(time.Hour), to.Add(time.Second)), u.species, clean)
	d.addAll(u.samples(from, to), u.species, clean)
}

func (u upwind) affected(changed obs.Observation) (from, to time.Time) {
	switch {
	case changed.Kind == obs.Reading && touches(changed, u.species):
		return changed.Start, changed.End
	case changed.Kind == obs.Sample:
		// Any species can move a sample's end, and its former end is not known.
		return u.midnight(changed.Start), changed.Start.Add(longestSample + time.Hour)
	}
	return from, to
}

func (u upwind) missing() string {
	if holds(u.source.Samples, u.species, clean) || holds(u.source.Readings, u.species, clean) {
		return ""
	}
	return "readings or samples of it"
}
