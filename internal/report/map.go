package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// cellMap colours the cells of a grid of latitudes and longitudes.
type cellMap struct {
	View   box
	Cells  []box
	Values []float64 // a cell without one is grey
	Unit   string
}

type box struct{ West, East, South, North float64 }

func (b box) join(c box) box {
	return box{min(b.West, c.West), max(b.East, c.East), min(b.South, c.South), max(b.North, c.North)}
}

// aspect is the height over the width at which the middle of the map keeps its shape.
func (m *cellMap) aspect() float64 {
	v := m.View
	return (v.North - v.South) / (v.East - v.West) / max(math.Cos((v.North+v.South)/2*math.Pi/180), 0.2)
}

// viridis is Smith and van der Walt's scale, which also reads in grey and to colour-blind eyes.
var viridis = [][3]float64{{68, 1, 84}, {71, 45, 123}, {59, 82, 139}, {44, 114, 142}, {33, 145, 140}, {40, 174, 128}, {94, 201, 98}, {173, 220, 48}, {253, 231, 37}}

// shade gives the colour of one of n classes.
func shade(class, n int) color.NRGBA {
	at := (float64(class) + 0.5) / float64(n) * float64(len(viridis)-1)
	i, part := int(at), at-math.Floor(at)
	mix := func(c int) uint8 { return uint8(viridis[i][c]*(1-part) + viridis[i+1][c]*part) }
	return color.NRGBA{mix(0), mix(1), mix(2), 0xff}
}

// classes gives the round values between the colours. The two outer classes are
// open, so that a few odd cells do not flatten the rest.
func (m *cellMap) classes() []plot.Tick {
	low, high := quantile(0.01, m.Values), quantile(0.99, m.Values)
	if !finite(low + high) {
		return nil
	}
	room := max(0, 0.02*max(math.Abs(low), math.Abs(high), 0.1)-(high-low)/2)
	return numberTicks(9)(low-room, high+room)
}

const barHeight vg.Length = 36 // with its labels

func (m *cellMap) draw(c draw.Canvas, p *panel) {
	c = draw.Crop(c, 0, -8, 8+barHeight, -lineHeight-2)
	axes := p.axes(c.Size())
	axes.X.Min, axes.X.Max, axes.Y.Min, axes.Y.Max = m.View.West, m.View.East, m.View.South, m.View.North
	// The view widens to fill the panel, and so keeps its shape.
	size := axes.DataCanvas(c).Size()
	widened, by := &axes.Y, float64(size.Y/size.X)/m.aspect()
	if by < 1 {
		widened, by = &axes.X, 1/by
	}
	room := (by - 1) / 2 * (widened.Max - widened.Min)
	widened.Min, widened.Max = widened.Min-room, widened.Max+room
	data, classes := axes.DataCanvas(c), m.classes()
	toX, toY := axes.Transforms(&data)
	m.drawCells(data, classes, toX, toY)
	stroke(data, draw.LineStyle{Color: faded(ink, 0.75), Width: 0.4}, outlinePath(data, toX, toY))
	stroke(data, draw.LineStyle{Color: grey, Width: 0.5}, data.Path())
	axes.Draw(c)
	c.FillText(textStyle(10.5), vg.Point{X: data.Min.X, Y: c.Max.Y + 3}, p.Title)
	m.drawBar(c, vg.Rectangle{Min: vg.Point{X: data.Min.X, Y: c.Min.Y - 12}, Max: vg.Point{X: data.Max.X, Y: c.Min.Y - 5}}, classes)
}

// drawCells makes one path of each class, which keeps an SVG small and its cells free of seams.
func (m *cellMap) drawCells(c draw.Canvas, classes []plot.Tick, toX, toY func(float64) vg.Length) {
	paths := make([]vg.Path, len(classes)+1)
	var blank vg.Path
	for i, b := range m.Cells {
		cell := vg.Rectangle{Min: rounded(vg.Point{X: toX(b.West), Y: toY(b.South)}), Max: rounded(vg.Point{X: toX(b.East), Y: toY(b.North)})}.Path()
		path := &blank
		if x := m.Values[i]; finite(x) {
			path = &paths[(slices.IndexFunc(classes, func(t plot.Tick) bool { return x < t.Value })+len(paths))%len(paths)]
		}
		*path = append(*path, cell...)
	}
	fill(c, faded(grey, 0.35), blank)
	for class, path := range paths {
		fill(c, shade(class, len(paths)), path)
	}
}

func (m *cellMap) drawBar(c draw.Canvas, bar vg.Rectangle, classes []plot.Tick) {
	style := textStyle(8.5)
	style.XAlign, style.YAlign = draw.XCenter, draw.YTop
	if len(classes) == 0 {
		c.FillText(style, vg.Point{X: (bar.Min.X + bar.Max.X) / 2, Y: bar.Max.Y}, "No cell has a value.")
		return
	}
	width := bar.Size().X / vg.Length(len(classes)+1)
	every := 1 + int((max(style.Width(classes[0].Label), style.Width(classes[len(classes)-1].Label))+3)/width)
	for i := range len(classes) + 1 {
		left := bar.Min.X + vg.Length(i)*width
		fill(c, shade(i, len(classes)+1), vg.Rectangle{Min: vg.Point{X: left, Y: bar.Min.Y}, Max: vg.Point{X: left + width, Y: bar.Max.Y}}.Path())
		if i < len(classes) && i%every == 0 {
			c.FillText(style, vg.Point{X: left + width, Y: bar.Min.Y - 1}, classes[i].Label)
		}
	}
	c.FillText(style, vg.Point{X: (bar.Min.X + bar.Max.X) / 2, Y: bar.Min.Y - 12}, m.Unit)
}
