package report

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	margin      vg.Length = 4
	lineHeight  vg.Length = 14 // of a row of the legend, and of a panel's title
	gutter      vg.Length = 16
	swatchWidth vg.Length = 16
	stripHeight vg.Length = 3
	axisWidth   vg.Length = 44 // the least room for the y axis, so that panels line up
)

func textStyle(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// grid is where a figure's legend and panels go at one width.
type grid struct {
	width, panelHeight vg.Length
	rows, columns      int
	legend             [][]*layer // by row
}

func (f *Figure) grid(width Width) grid {
	g := grid{width: vg.Length(width), panelHeight: f.height, columns: max(1, min(f.columns, len(f.panels)))}
	if width == Narrow && f.bare {
		g.panelHeight = 52
	} else if width == Narrow {
		g.columns, g.panelHeight = 1, min(f.height, 220)
	} else if g.columns == 1 && f.columns > 1 {
		if f.panels[0].X == timeAxis {
			g.panelHeight = 170
		} else {
			g.width *= 0.55 // a lone scatter plot keeps its shape
		}
	}
	g.rows = (len(f.panels) + g.columns - 1) / g.columns
	var labels []string
	free := vg.Length(0)
	for _, p := range f.panels {
		for i := range p.Layers {
			l := &p.Layers[i]
			if l.Label == "" || slices.Contains(labels, l.Label) {
				continue
			}
			labels = append(labels, l.Label)
			if entryWidth(l) > free {
				g.legend, free = append(g.legend, nil), g.width-margin-axisWidth+gutter
			}
			last := len(g.legend) - 1
			g.legend[last], free = append(g.legend[last], l), free-entryWidth(l)
		}
	}
	return g
}

func entryWidth(l *layer) vg.Length { return swatchWidth + 4 + textStyle(9).Width(l.Label) + gutter }

func (g grid) height() vg.Length {
	return vg.Length(g.rows)*g.panelHeight + vg.Length(len(g.legend))*lineHeight + 2*margin
}

func (f *Figure) draw(c draw.Canvas, g grid) {
	c.SetColor(color.White)
	c.Fill(c.Path())
	if f.bare {
		f.panels[0].drawBare(c)
		return
	}
	g.drawLegend(draw.Crop(c, margin, -margin, margin, -margin))
	for i := range f.panels {
		f.panels[i].draw(g.tile(c, i))
	}
}

// tile gives the part of a figure that a panel has.
func (g grid) tile(c draw.Canvas, i int) draw.Canvas {
	c = draw.Crop(c, margin, -margin, margin+vg.Length(len(g.legend))*lineHeight, -margin)
	return draw.Tiles{Rows: g.rows, Cols: g.columns, PadX: gutter}.At(c, i%g.columns, i/g.columns)
}

// Frame is where a panel's data lie, in shares of the figure from its top left corner.
type Frame struct {
	Left, Right, Top, Bottom float64
	From, To                 float64 // the ends of its time axis, in Unix seconds
}

func (f *Figure) findFrames() {
	f.Frames = map[Width][]Frame{}
	for _, width := range []Width{Wide, Narrow} {
		g := f.grid(width)
		w, h := g.width, g.height()
		for i, p := range f.panels {
			axes, c := p.place(g.tile(draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: w, Y: h}}}, i))
			data := axes.DataCanvas(c)
			f.Frames[width] = append(f.Frames[width], Frame{
				float64(data.Min.X / w), float64(data.Max.X / w), float64(1 - data.Max.Y/h), float64(1 - data.Min.Y/h), p.From, p.To,
			})
		}
	}
}

func (g grid) drawLegend(c draw.Canvas) {
	style := textStyle(9)
	for i, row := range g.legend {
		at := vg.Point{X: c.Min.X + axisWidth, Y: c.Min.Y + vg.Length(len(g.legend)-1-i)*lineHeight}
		for _, l := range row {
			swatch := vg.Rectangle{Min: at.Add(vg.Point{Y: 1}), Max: at.Add(vg.Point{X: swatchWidth, Y: 9})}
			l.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: swatch})
			c.FillText(style, at.Add(vg.Point{X: swatchWidth + 4}), l.Label)
			at.X += entryWidth(l)
		}
	}
}

func (p *panel) draw(c draw.Canvas) {
	if p.Map != nil {
		p.Map.draw(c, p)
		return
	}
	axes, c := p.place(c)
	axes.Draw(c)
	data := axes.DataCanvas(c)
	title, note := textStyle(10.5), textStyle(9)
	note.XAlign, note.Color = draw.XRight, faded(ink, 0.8)
	c.FillText(title, vg.Point{X: data.Min.X, Y: c.Max.Y + 3}, p.Title)
	if p.Note != "" && title.Width(p.Title)+note.Width(p.Note)+6 < data.Size().X {
		c.FillText(note, vg.Point{X: data.Max.X, Y: c.Max.Y + 3}, p.Note)
	}
}

// place gives a panel's axes, and the room that its title leaves them.
func (p *panel) place(c draw.Canvas) (*plot.Plot, draw.Canvas) {
	c = draw.Crop(c, 0, -8, 8, -lineHeight-2)
	axes := p.axes(c.Size())
	if inset := axes.DataCanvas(c).Min.X - c.Min.X; inset < axisWidth {
		axes.Y.Label.Padding += axisWidth - inset
	}
	return axes, c
}

func (p *panel) drawBare(c draw.Canvas) {
	const numbersWidth = 24 // so that plots below each other line up
	c = draw.Crop(c, 0, -2, 1, -2)
	axes := p.axes(c.Size())
	for _, a := range []*plot.Axis{&axes.X, &axes.Y} {
		a.Tick.Label.Font, a.Tick.Label.Color = textStyle(8.5).Font, faded(ink, 0.75)
		a.Color, a.Tick.Color, a.Tick.Length = color.Transparent, color.Transparent, 1
	}
	axes.X.Tick.Marker, axes.Y.Tick.Marker = timeTicks(int(c.Size().X/64)), numberTicks(max(2, int(c.Size().Y/24)))
	inset := axes.DataCanvas(c).Min.X - c.Min.X
	axes.Draw(draw.Crop(c, max(0, numbersWidth-inset), 0, 0, 0))
}

func (p *panel) axes(size vg.Point) *plot.Plot {
	axes := plot.New()
	axes.BackgroundColor = nil
	axes.X.Label.Text, axes.Y.Label.Text = p.XLabel, p.YLabel
	for _, a := range []*plot.Axis{&axes.X, &axes.Y} {
		a.Label.TextStyle.Font, a.Label.TextStyle.Color, a.Label.Padding = textStyle(9.5).Font, ink, 3
		a.Tick.Label.Font, a.Tick.Label.Color = textStyle(9).Font, ink
		a.Color, a.Tick.Color, a.Tick.Length, a.Padding = grey, grey, 3, 0
	}
	lines := plotter.NewGrid()
	lines.Horizontal.Color, lines.Vertical.Color = faded(grey, 0.3), faded(grey, 0.3)
	axes.Add(lines)
	zero := &layer{Color: grey, Width: 0.6}
	axes.Add(zero)
	for i := range p.Layers {
		axes.Add(&p.Layers[i])
	}
	if p.Zero {
		axes.Y.Min, axes.Y.Max = min(axes.Y.Min, 0), max(axes.Y.Max, 0)
	}
	widen(&axes.X)
	widen(&axes.Y)
	if p.From < p.To {
		axes.X.Min, axes.X.Max = p.From, p.To
	}
	if p.Zero {
		zero.X, zero.Y = []float64{axes.X.Min, axes.X.Max}, []float64{0, 0}
	}
	axes.Y.Tick.Marker = numberTicks(max(5, int(size.Y/36)))
	switch p.X {
	case timeAxis:
		axes.X.Tick.Marker = timeTicks(max(3, int((size.X-axisWidth)/48)))
	case nameAxis:
		axes.X.Tick.Marker = nameTicks(p.Names)
	case hourAxis:
		axes.X.Tick.Marker = stepTicks(3)
	default:
		axes.X.Tick.Marker = numberTicks(6)
	}
	return axes
}

// widen keeps markers off the frame, and gives a constant value some room.
func widen(a *plot.Axis) {
	room := 0.04 * (a.Max - a.Min)
	if room <= 1e-9*math.Abs(a.Max) {
		room = 1
	}
	a.Min, a.Max = a.Min-room, a.Max+room
}
