package background

import (
	"io"
	"math"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/sampling"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Estimate is a background at one time, or its mean over a sample.
type Estimate struct {
	Value, Unc  float64 // NaN if there is none; Unc is 1σ
	CO2Cov      float64 // the covariance of its error with that of the CO2 background
	Provisional bool    // later inputs are likely to revise it
	Self        bool    // the sample is itself the background of its event
	Reason      string  // why there is none, or why it is provisional
}

// OK reports whether there is a value.
func (e Estimate) OK() bool { return !math.IsNaN(e.Value) }

// lookup is a method that reads the records when it is evaluated.
type lookup interface {
	at(t time.Time) Estimate
	write(d *digest, from, to time.Time) // all that at reads for the times in [from, to]
	affected(changed obs.Observation) (from, to time.Time)
	missing() string
}

// View evaluates a background on one state of the records. It is fastest when
// times rise, and is not safe for concurrent use.
type View struct {
	background Background
	source     source
	lookup     lookup // nil for a fitted method
	events     *events
	calendar   calendar
	reasons    map[string]string
}

// View prepares the evaluation of the background. It costs next to nothing.
func (b Background) View(in Inputs) *View {
	v := &View{background: b, source: b.source(in), reasons: map[string]string{}}
	if open := b.method().open; open != nil {
		v.lookup = open(v)
	}
	if b.Options.Method == event {
		v.events = &events{view: v, own: in.source(in.Station)}
	}
	return v
}

// Hour gives the background at the middle of the hour that begins at start. It
// depends on no reading that is more than 49 hours away, but through the fit.
func (v *View) Hour(start time.Time) Estimate { return v.finish(v.at(start.Add(time.Hour / 2))) }

// Sample gives the background at the middle of a flask's filling, or its mean
// over an integrated sample. A night runs from 18:00 to 06:00, local time.
func (v *View) Sample(s obs.Observation) Estimate {
	if sampling.Integrated(&s) {
		return v.finish(v.mean(s))
	}
	if v.events != nil {
		if e, inEvent := v.events.estimate(s); inEvent {
			return v.finish(e)
		}
	}
	return v.finish(v.at(s.Mid()))
}

// WriteLookups writes, for a hash, what the estimates of the times in [from, to]
// look up in the records. It leaves out long runs that it has written before,
// so use one View for one hash. Write errors are ignored.
func (v *View) WriteLookups(w io.Writer, from, to time.Time) {
	if v.lookup == nil && v.events == nil {
		return
	}
	d := digest{w: w, levels: v.source.correct != nil}
	if v.lookup != nil {
		v.lookup.write(&d, from, to)
	}
	if v.events != nil {
		v.events.write(&d, from, to)
	}
	d.close()
}

func (v *View) at(t time.Time) Estimate {
	if v.lookup != nil {
		return v.lookup.at(t)
	}
	e := v.fitted(v.calendar.year(t))
	if e.OK() {
		e.CO2Cov = v.background.Baseline.CO2Cov
	}
	return e
}

// mean averages the background over an integrated sample, weighted by time.
func (v *View) mean(s obs.Observation) Estimate {
	var sum, missing Estimate
	var covered, total float64
	for from, length := range sampling.Hours(&s, v.background.Options.zone()) {
		weight, e := length.Hours(), v.at(from.Add(length/2))
		total += weight
		if !e.OK() {
			missing = e
			continue
		}
		// Errors of a background last for days or weeks, so they do not average away.
		covered, sum.Value, sum.Unc = covered+weight, sum.Value+weight*e.Value, sum.Unc+weight*e.Unc
		sum.CO2Cov = e.CO2Cov
		if e.Provisional {
			sum.Provisional, sum.Reason = true, e.Reason
		}
	}
	switch {
	case total == 0:
		return v.none("the night-only sample spans no night")
	case covered == 0:
		return missing
	case covered < sampling.MinCoverage*total:
		return v.none("it covers less than 60 % of the sample")
	}
	sum.Value, sum.Unc = sum.Value/covered, sum.Unc/covered
	return sum
}

func (v *View) finish(e Estimate) Estimate {
	if r := v.background.Options.Representativeness; r > 0 {
		e.Unc = math.Sqrt(e.Unc*e.Unc + r*r)
	}
	return e
}

func (v *View) none(why string) Estimate {
	return Estimate{Value: math.NaN(), Unc: math.NaN(), Reason: v.reason(why)}
}

func (v *View) provisional(value, unc float64, why string) Estimate {
	return Estimate{Value: value, Unc: unc, Provisional: true, Reason: v.reason(why)}
}

// reason builds each text once, since years of hours can share it.
func (v *View) reason(why string) string {
	text, ok := v.reasons[why]
	if !ok {
		text = v.background.reason(why)
		v.reasons[why] = text
	}
	return text
}

// calendar turns times into decimal years, and remembers the last year's bounds.
type calendar struct {
	number     float64
	start, end int64
}

func (c *calendar) year(t time.Time) float64 {
	seconds := t.Unix()
	if seconds < c.start || seconds >= c.end {
		start := time.Date(t.UTC().Year(), 1, 1, 0, 0, 0, 0, time.UTC)
		*c = calendar{float64(start.Year()), start.Unix(), start.AddDate(1, 0, 0).Unix()}
	}
	return c.number + float64(seconds-c.start)/float64(c.end-c.start)
}
