package report

import (
	"image/color"
	"slices"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// tanksFigure shows the analyser's drift beside the targets' misses. It is nil for a station without tanks.
func (s *station) tanksFigure() *Figure {
	if len(s.settings.Tanks) == 0 {
		return nil
	}
	f := &Figure{Name: "tanks", Title: "The analyser and its tanks", columns: 2, height: 140}
	f.Caption = "Drift is what the analyser reads of each standard, less its assigned value. A target takes no part in the line, and is put on " +
		"the scale as air is; its miss should stay within the band, which is the goal. Runs that are left out are not drawn."
	runs := s.settings.TankRuns(s.Records, s.asked.From, s.asked.To)
	if len(runs) == 0 {
		f.addMissing("No tank has been run in this period.")
		return f
	}
	span := results.Span{From: runs[0].Start, To: runs[len(runs)-1].End}
	// The margin keeps the first and the last run off the frame.
	margin := span.To.Sub(span.From) / 40
	span = results.Span{From: span.From.Add(-margin), To: span.To.Add(margin)}
	var ids []string
	for _, r := range runs {
		if !slices.Contains(ids, r.ID) {
			ids = append(ids, r.ID)
		}
	}
	for _, t := range []struct {
		species obs.Species
		name    string
	}{{obs.CO2, "CO₂"}, {obs.CO, "CO"}, {obs.CH4, "CH₄"}, {obs.D13C, "δ¹³C"}} {
		used := slices.DeleteFunc(slices.Clone(runs), func(r partition.TankRun) bool { return r.Species != t.species || !finite(r.Value) })
		unit := t.species.Info().Unit
		f.add(over(span, "Drift of "+t.name, unit, tankLayers(used, ids, false)...), "")
		if targets := tankLayers(used, ids, true); len(targets) > 0 {
			goal := band([]float64{seconds(span.From), seconds(span.To)}, []float64{0, 0}, []float64{used[0].Goal, used[0].Goal})
			goal.Color = faded(grey, 0.2)
			p := over(span, "Targets' misses of "+t.name, unit, append([]layer{goal}, targets...)...)
			p.Zero = true
			f.add(p, "")
		}
	}
	if f.Empty() {
		f.addMissing("Every run of a tank in this period is left out: `ffco2 export --table tanks` says why.")
	}
	if !slices.ContainsFunc(runs, func(r partition.TankRun) bool { return r.Target }) {
		f.columns = 1
	}
	return f
}

// tankLayers gives a layer for each of the targets, or of the standards. Of very many runs it draws every nth.
// A tank's place among the ids gives its look, which is thus the same in all panels.
func tankLayers(runs []partition.TankRun, ids []string, targets bool) (layers []layer) {
	colors, markers := []color.NRGBA{blue, orange, green, purple, sky, vermilion}, []shape{circle, square, triangle, diamond}
	byID := map[string][]partition.TankRun{}
	for _, r := range runs {
		if r.Target == targets {
			byID[r.ID] = append(byID[r.ID], r)
		}
	}
	for n, id := range ids {
		l, own := layer{Label: id, Color: colors[n%len(colors)], Marker: markers[n%len(markers)]}, byID[id]
		for i, r := range own {
			y := r.Raw - r.Assigned
			if targets {
				y = r.Value - r.Assigned
			}
			if i%(1+len(own)/crowd) == 0 || targets && max(y, -y) > r.Goal {
				l.point(seconds(r.Start), y, 0, 0)
			}
		}
		if len(own) > 0 {
			layers = append(layers, l)
		}
	}
	return layers
}
