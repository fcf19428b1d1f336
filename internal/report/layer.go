package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours are Okabe and Ito's, which colour-blind readers can tell apart.
var (
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	sky       = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	yellow    = color.NRGBA{0xf0, 0xe4, 0x42, 0xff}
	ink       = color.NRGBA{0x1c, 0x24, 0x2c, 0xff}
	grey      = color.NRGBA{0x7b, 0x84, 0x8d, 0xff}
)

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(float64(c.A) * opacity)
	return c
}

// crowd is the number of markers that fill a panel.
const crowd = 300

type shape int

const (
	noMarker shape = iota
	circle
	square
	triangle
	diamond
	ring
)

// layer is one thing in a panel: a band, a line, markers with error bars, or
// several of them in one colour. A NaN leaves a gap. It is plain data, so that
// a figure can be hashed without being drawn.
type layer struct {
	Label string // in the legend, unless empty
	Color color.NRGBA

	X, Y       []float64
	XUnc, YUnc []float64    // error bars
	Low, High  []float64    // a band along X
	Stretches  [][2]float64 // ranges of X that are marked by a bar along the top, and a tint
	Below      bool         // the bar runs along the foot instead
	Loose      bool         // the band's rare peaks may leave the panel, so that they do not flatten the rest

	Width  vg.Length // of the line; 0 for none
	Dashed bool
	Marker shape
	Bold   bool // for a few points that are the result: larger markers and solid error bars
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// point adds a value with its error bars, if it has both coordinates.
func (l *layer) point(x, y, xUnc, yUnc float64) {
	if finite(x + y) {
		l.X, l.Y, l.XUnc, l.YUnc = append(l.X, x), append(l.Y, y), append(l.XUnc, xUnc), append(l.YUnc, yUnc)
	}
}

// DataRange implements [plot.DataRanger].
func (l *layer) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	include := func(x, y float64) {
		if finite(x + y) {
			xMin, xMax, yMin, yMax = min(xMin, x), max(xMax, x), min(yMin, y), max(yMax, y)
		}
	}
	for i, y := range l.Y {
		include(l.X[i], y)
	}
	floor, ceiling := math.Inf(-1), math.Inf(1)
	if l.Loose {
		floor, ceiling = quantile(0.02, l.Low), quantile(0.98, l.High)
	}
	for i := range l.Low {
		include(l.X[i], max(l.Low[i], floor))
		include(l.X[i], min(l.High[i], ceiling))
	}
	for _, bar := range l.bars() {
		include(bar[0], bar[1])
		include(bar[2], bar[3])
	}
	return xMin, xMax, yMin, yMax
}

func quantile(p float64, values []float64) float64 {
	values = slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	slices.Sort(values)
	if len(values) == 0 {
		return math.NaN()
	}
	return stat.Quantile(p, stat.Empirical, values, nil)
}

func (l *layer) hasValues() bool {
	xMin, _, _, _ := l.DataRange()
	return finite(xMin)
}

// bars gives the two ends of each error bar.
func (l *layer) bars() (list [][4]float64) {
	for i := range l.YUnc {
		x, y := l.X[i], l.Y[i]
		if dx := l.XUnc[i]; dx > 0 {
			list = append(list, [4]float64{x - dx, y, x + dx, y})
		}
		if dy := l.YUnc[i]; dy > 0 {
			list = append(list, [4]float64{x, y - dy, x, y + dy})
		}
	}
	return list
}

// runs gives the ranges [first, end) in which values have no gap.
func runs(values []float64) (list [][2]int) {
	for i, v := range values {
		switch last := len(list) - 1; {
		case !finite(v):
		case last >= 0 && list[last][1] == i:
			list[last][1]++
		default:
			list = append(list, [2]int{i, i + 1})
		}
	}
	return list
}

// Plot implements [plot.Plotter]. Each part is one path, which keeps an SVG of decades small.
func (l *layer) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	at := func(x, y float64) vg.Point {
		return rounded(vg.Point{X: min(max(toX(x), c.Min.X), c.Max.X), Y: min(max(toY(y), c.Min.Y), c.Max.Y)})
	}
	var tint, strip, bars vg.Path
	for _, s := range l.Stretches {
		left, right := at(s[0], p.Y.Min), at(s[1], p.Y.Max)
		right.X = max(right.X, left.X+0.5)
		tint = append(tint, vg.Rectangle{Min: left, Max: right}.Path()...)
		strip = append(strip, l.strip(vg.Rectangle{Min: left, Max: right})...)
	}
	fill(c, faded(l.Color, 0.09), tint)
	fill(c, l.Color, append(strip, l.band(at)...))
	for _, bar := range l.bars() {
		bars.Move(at(bar[0], bar[1]))
		bars.Line(at(bar[2], bar[3]))
	}
	barStyle := draw.LineStyle{Color: faded(l.Color, 0.45), Width: 0.5}
	if l.Bold {
		barStyle = draw.LineStyle{Color: l.Color, Width: 0.9}
	}
	stroke(c, barStyle, bars)
	if l.Width > 0 {
		l.drawLine(c, at)
	}
	if l.Marker != noMarker {
		l.drawMarkers(c, at)
	}
}

// strip gives the bar of a stretch.
func (l *layer) strip(r vg.Rectangle) vg.Path {
	if l.Below {
		r.Max.Y = r.Min.Y + stripHeight
	} else {
		r.Min.Y = r.Max.Y - stripHeight
	}
	return r.Path()
}

func (l *layer) band(at func(x, y float64) vg.Point) (path vg.Path) {
	for _, run := range runs(l.Low) {
		first, end := run[0], run[1]
		if end == first+1 {
			sliver := vg.Point{X: 0.5}
			path = append(path, vg.Rectangle{Min: at(l.X[first], l.Low[first]).Sub(sliver), Max: at(l.X[first], l.High[first]).Add(sliver)}.Path()...)
			continue
		}
		path.Move(at(l.X[first], l.Low[first]))
		for i := first; i < end; i++ {
			path.Line(at(l.X[i], l.High[i]))
		}
		for i := end - 1; i > first; i-- {
			path.Line(at(l.X[i], l.Low[i]))
		}
		path.Close()
	}
	return path
}

// drawLine shows a value between two gaps as a dot, or it would be lost.
func (l *layer) drawLine(c draw.Canvas, at func(x, y float64) vg.Point) {
	var line, dots vg.Path
	for _, run := range runs(l.Y) {
		start := at(l.X[run[0]], l.Y[run[0]])
		if run[1] == run[0]+1 {
			dots = append(dots, circle.outline(start, 1.3*l.Width)...)
			continue
		}
		line.Move(start)
		for i := run[0] + 1; i < run[1]; i++ {
			line.Line(at(l.X[i], l.Y[i]))
		}
	}
	stroke(c, l.lineStyle(), line)
	fill(c, l.Color, dots)
}

func (l *layer) lineStyle() draw.LineStyle {
	style := draw.LineStyle{Color: l.Color, Width: l.Width}
	if l.Dashed {
		style.Dashes = []vg.Length{4, 2.5}
	}
	return style
}

func (l *layer) drawMarkers(c draw.Canvas, at func(x, y float64) vg.Point) {
	radius := vg.Length(2.1)
	switch {
	case l.Bold:
		radius = 2.8
	case len(l.Y) > crowd:
		radius = 1.3
	case len(l.Y) > 80:
		radius = 1.7
	}
	var path vg.Path
	for i, y := range l.Y {
		if finite(y) {
			path = append(path, l.Marker.outline(at(l.X[i], y), radius)...)
		}
	}
	l.paintMarkers(c, path)
}

func (l *layer) paintMarkers(c draw.Canvas, path vg.Path) {
	if l.Marker == ring {
		stroke(c, draw.LineStyle{Color: l.Color, Width: 0.7}, path)
	} else {
		fill(c, l.Color, path)
	}
}

// Thumbnail implements [plot.Thumbnailer].
func (l *layer) Thumbnail(c *draw.Canvas) {
	if len(l.Low) > 0 {
		fill(*c, l.Color, c.Path())
	} else if len(l.Stretches) > 0 {
		fill(*c, faded(l.Color, 0.09), c.Path())
		fill(*c, l.Color, l.strip(c.Rectangle))
	}
	if l.Width > 0 {
		style := l.lineStyle()
		style.Width = max(style.Width, 1.2)
		c.StrokeLine2(style, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
	}
	if l.Marker != noMarker {
		l.paintMarkers(*c, l.Marker.outline(c.Center(), 2.5))
	}
}

var corners = map[shape][]vg.Point{
	square:   {{X: -0.9, Y: -0.9}, {X: 0.9, Y: -0.9}, {X: 0.9, Y: 0.9}, {X: -0.9, Y: 0.9}},
	triangle: {{X: -1.2, Y: -0.8}, {X: 1.2, Y: -0.8}, {Y: 1.3}},
	diamond:  {{X: -1.25}, {Y: -1.25}, {X: 1.25}, {Y: 1.25}},
}

func (s shape) outline(centre vg.Point, radius vg.Length) (path vg.Path) {
	if list := corners[s]; list != nil {
		path.Move(rounded(centre.Add(list[0].Scale(radius))))
		for _, corner := range list[1:] {
			path.Line(rounded(centre.Add(corner.Scale(radius))))
		}
	} else {
		path.Move(centre.Add(vg.Point{X: radius}))
		path.Arc(centre, radius, 0, 2*math.Pi)
	}
	path.Close()
	return path
}

// rounded keeps a tenth of a point, which is finer than print.
func rounded(p vg.Point) vg.Point {
	return vg.Point{X: vg.Length(math.Round(float64(p.X)*10) / 10), Y: vg.Length(math.Round(float64(p.Y)*10) / 10)}
}

func fill(c draw.Canvas, paint color.NRGBA, path vg.Path) {
	if len(path) > 0 {
		c.SetColor(paint)
		c.Fill(path)
	}
}

func stroke(c draw.Canvas, style draw.LineStyle, path vg.Path) {
	if len(path) > 0 {
		c.SetLineStyle(style)
		c.Stroke(path)
	}
}
