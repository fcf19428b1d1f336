package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/synthetic"
	"github.com/ffco2/ffco2/internal/synthetic/score"
	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/fit"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// rfbaseline in R's IDPmisc took this long on an hourly year, with these options, on a machine like ours.
const referenceREBS = 6 * time.Second

func (b bench) rebs() {
	s := synthetic.Must(synthetic.Options{Years: 1, Lean: true})
	var x, y []float64
	for _, o := range s.Records[s.Options.ID].Readings {
		if v, ok := o.Usable(obs.CO); ok {
			x, y = append(x, float64(o.Start.Unix())/3600), append(y, v.Value)
		}
	}
	options := fit.REBSOptions{Neighbours: 1080, Tuning: 3.5, Iterations: 10, Asymmetric: true, LowerScale: true}
	took := median(*repeats, func() time.Duration { return timed(func() { must(fit.REBS(x, y, options)) }) })
	atLeast("REBS on an hourly year, against R's 6 s", referenceREBS.Seconds()/took.Seconds(), 20, "x", fmt.Sprintf("%d points in %s", len(x), short(took)))
}

// scaling times a calibration and all its hours, on 5 and on 50 years.
func (b bench) scaling() {
	var sizes []*synthetic.Station
	for _, years := range []float64{5, 50} {
		s := synthetic.Must(synthetic.Options{Years: years, HourlyD14C: true, Upwind: true})
		s.Records["CURVE"] = obs.Record{Series: asSeries(s.Records[synthetic.BackgroundID].Samples)}
		sizes = append(sizes, s)
	}
	compare := func(name string, settings partition.Settings) {
		check(settings.Validate())
		var took [2]time.Duration
		for i, s := range sizes {
			took[i] = median(*repeats, func() time.Duration {
				runtime.GC()
				return timed(func() { computeAll(s, settings) })
			})
		}
		atMost("Ten times the years, "+name, took[1].Seconds()/took[0].Seconds(), 15, "x", short(took[1])+" against "+short(took[0]))
	}
	for _, method := range partition.Methods() {
		compare("method "+method, score.Settings(sizes[0], method))
	}
	for _, o := range []background.Options{
		{Method: "rebs"}, {Method: "ch4-minimum"}, {Method: "event", Station: synthetic.BackgroundID},
		{Method: "upwind", Station: synthetic.UpwindID}, {Method: "series", Station: "CURVE"},
	} {
		settings := score.Settings(sizes[0], "co")
		settings.Background = &background.Settings{Options: o, D14C: &background.Options{Method: "curve", Station: synthetic.BackgroundID}}
		compare("background "+o.Method, settings)
	}
}

func computeAll(s *synthetic.Station, settings partition.Settings) {
	station := results.Station{Calibration: partition.Calibrate(settings, s.Records), Records: s.Records}
	values, reason := 0, ""
	for _, piece := range station.Split(allTime) {
		for _, h := range station.Hours(piece) {
			if !results.Missing(h.FFCO2) {
				values++
			} else if h.Status == partition.Uncalibrated {
				reason = h.Reason
			}
		}
	}
	if values == 0 {
		panic(fmt.Sprintf("%v gives no values, so there is nothing to time: %s", settings.Methods, reason))
	}
}

func asSeries(samples []obs.Observation) []obs.Observation {
	var fold obs.Fold
	for _, o := range samples {
		fold.Add(obs.Observation{Kind: obs.Series, Start: o.Start, End: o.Start, Values: o.Values})
	}
	return fold.Record().Series
}
