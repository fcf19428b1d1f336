package report

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"fmt"
	"html"
	"slices"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Figure is one figure of a report. It holds what to draw, and draws it on demand.
type Figure struct {
	Name    string // of its file, without the ending
	Query   string // that chooses its report, where a server offers several
	Title   string
	Caption string
	Missing []string // why the figure, or a panel of it, is absent
	Version string   // changes only when the drawing does
	// Frames tell a page where the hours lie, at each width. They are nil if it shows none.
	Frames map[Width][]Frame

	bare    bool // only curves and ticks, for a page that names them itself
	panels  []panel
	columns int       // at full width
	height  vg.Length // of a panel
}

// Width is the width at which a figure is laid out. Its text keeps its size.
type Width vg.Length

// The widths, in points.
const (
	Wide   Width = 680
	Narrow Width = 290 // for a phone, or one column of a paper
)

// panel is one pair of axes.
type panel struct {
	Title, Note    string // above it, on the left and on the right
	XLabel, YLabel string
	X              axisKind
	From, To       float64  // the ends of the x axis; by default those of the layers
	Zero           bool     // the y axis reaches 0, and marks it
	Names          []string // of 0, 1, 2, … on a nameAxis
	Layers         []layer
	Map            *cellMap // lies below the layers, and sets the axes
}

type axisKind int

const (
	numberAxis axisKind = iota
	timeAxis
	hourAxis
	nameAxis
)

// add keeps a panel if it has something to show, and else the reason why not.
func (f *Figure) add(p panel, whyEmpty string) {
	p.Layers = slices.DeleteFunc(p.Layers, func(l layer) bool { return !l.hasValues() && len(l.Stretches) == 0 })
	if slices.ContainsFunc(p.Layers, func(l layer) bool { return l.hasValues() }) {
		f.panels = append(f.panels, p)
	} else {
		f.addMissing(whyEmpty)
	}
}

func (f *Figure) addMissing(why string) {
	if why != "" && !slices.Contains(f.Missing, why) {
		f.Missing = append(f.Missing, why)
	}
}

func (f *Figure) seal() {
	sum := sha256.New()
	_ = gob.NewEncoder(sum).Encode(f.panels) // plain data, into a hash
	f.Version = fmt.Sprintf("%x", sum.Sum(nil)[:8])
}

// Empty reports whether there is nothing to draw. Missing then says why.
func (f *Figure) Empty() bool { return len(f.panels) == 0 }

// Size gives the figure's width and height, in whole points.
func (f *Figure) Size(width Width) [2]int {
	g := f.grid(width)
	return [2]int{int(g.width), int(g.height())}
}

// SVG draws the figure, with its text as text.
func (f *Figure) SVG(width Width) []byte {
	g := f.grid(width)
	canvas := &svgCanvas{Canvas: vgsvg.New(g.width, g.height())}
	f.draw(draw.New(canvas), g)
	var b bytes.Buffer
	_, _ = canvas.WriteTo(&b) // a buffer does not fail
	_, svg, _ := strings.Cut(b.String(), "<svg ")
	attributes, body, _ := strings.Cut(svg, ">")
	// Arial has the metrics of Liberation Sans, which few computers have.
	body = strings.NewReplacer("Liberation Sans;", "Liberation Sans,Arial,Helvetica,sans-serif;", "font-variant:normal;font-weight:normal;font-style:normal;", "").Replace(body)
	return fmt.Appendf(nil, `<svg role="img" aria-label="%s" stroke-linejoin="round" %s>%s`, html.EscapeString(f.Title), attributes, canvas.fixTextWidths(body))
}

// svgCanvas notes the width with which each text is laid out.
type svgCanvas struct {
	*vgsvg.Canvas
	widths []vg.Length
}

func (c *svgCanvas) FillString(face font.Face, at vg.Point, text string) {
	c.widths = append(c.widths, face.Width(text))
	c.Canvas.FillString(face, at, text)
}

// fixTextWidths keeps labels in their place where a viewer has only wider fonts.
func (c *svgCanvas) fixTextWidths(svg string) string {
	parts := strings.Split(svg, "<text ")
	for i, width := range c.widths {
		parts[i+1] = fmt.Sprintf(`textLength="%.1f" lengthAdjust="spacingAndGlyphs" %s`, width.Points(), parts[i+1])
	}
	return strings.Join(parts, "<text ")
}

// PNG draws the figure at the resolution that journals ask for.
func (f *Figure) PNG(width Width) []byte {
	const dpi = 300
	g := f.grid(width)
	canvas := vgimg.NewWith(vgimg.UseWH(g.width, g.height()), vgimg.UseDPI(dpi))
	f.draw(draw.New(canvas), g)
	var b bytes.Buffer
	_, _ = vgimg.PngCanvas{Canvas: canvas}.WriteTo(&b) // a buffer does not fail
	return b.Bytes()
}
