package report

import (
	"bytes"
	"compress/gzip"
	_ "embed"
	"encoding/json"
	"fmt"
	"sync"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The coasts and borders of Natural Earth at 1:50 million. See outlines/README.md.
//
//go:embed outlines/countries-50m.json.gz
var packedOutlines []byte

// outlines gives lines of longitudes and latitudes. TopoJSON holds each as steps on a grid of whole numbers.
var outlines = sync.OnceValue(func() [][][2]float64 {
	var world struct {
		Transform struct{ Scale, Translate [2]float64 }
		Arcs      [][][2]float64
	}
	r, err := gzip.NewReader(bytes.NewReader(packedOutlines))
	if err == nil {
		err = json.NewDecoder(r).Decode(&world)
	}
	if err != nil {
		panic(fmt.Errorf("the outlines that were built in: %w", err))
	}
	for _, arc := range world.Arcs {
		at, scale := world.Transform.Translate, world.Transform.Scale
		for i, step := range arc {
			at = [2]float64{at[0] + step[0]*scale[0], at[1] + step[1]*scale[1]}
			arc[i] = at
		}
	}
	return world.Arcs
})

// outlinePath gives the coasts and borders that lie on a map, also beyond the date line.
func outlinePath(c draw.Canvas, toX, toY func(float64) vg.Length) (path vg.Path) {
	var lines [][]vg.Point
	for _, turn := range []float64{-360, 0, 360} {
		for _, arc := range outlines() {
			for i, p := range arc {
				if i == 0 || max(p[0]-arc[i-1][0], arc[i-1][0]-p[0]) > 180 {
					lines = append(lines, nil)
				}
				last := &lines[len(lines)-1]
				*last = append(*last, vg.Point{X: toX(p[0] + turn), Y: toY(p[1])})
			}
		}
	}
	for _, line := range c.ClipLinesXY(lines...) {
		for i, p := range line {
			if i == 0 {
				path.Move(rounded(p))
			} else {
				path.Line(rounded(p))
			}
		}
	}
	return path
}
