package report

import (
	_ "embed"
	"html/template"
	"io"
)

// Style is the style sheet of the report and the status page.
//
//go:embed style.css
var Style string

//go:embed report.html
var source string

// Templates gives a new set of the report's templates. A caller may define
// "drawing" again, to show figures in another way.
func Templates() *template.Template {
	return template.Must(template.New("report").Funcs(template.FuncMap{
		"wide":   func() Width { return Wide },
		"narrow": func() Width { return Narrow },
		// The library escapes the text of a figure.
		"svg":   func(f *Figure, width Width) template.HTML { return template.HTML(f.SVG(width)) },
		"style": func() template.CSS { return template.CSS(Style) },
	}).Parse(source))
}

// WriteHTML writes the report as one file that needs no other, and runs no script.
func (r *Report) WriteHTML(w io.Writer, version string) error {
	return Templates().Execute(w, struct {
		*Report
		Version string
	}{r, version})
}
