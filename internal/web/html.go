package web

import (
	"bytes"
	"context"
	"encoding/json"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
)

func templates() *template.Template {
	return template.Must(report.Templates().Funcs(template.FuncMap{
		"age":    func(t time.Time) string { return query.Age(time.Since(t)) },
		"minute": minute,
		"pixels": func(points int) int { return points * 4 / 3 },
		"figure": figureURL,
		"frames": func(f *report.Figure, width report.Width) (string, error) {
			text, err := json.Marshal(f.Frames[width])
			return string(text), err
		},
	}).ParseFS(assets, "page.html"))
}

func minute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") }

// figureURL holds the figure's version, so that a browser fetches only those that have changed.
func figureURL(f *report.Figure, format string, width report.Width) string {
	url := "figures/" + f.Name + "." + format + "?" + strings.TrimPrefix(f.Query+"&v="+f.Version, "&")
	if width == report.Narrow {
		url += "&width=narrow"
	}
	return url
}

// frame is what every page has.
type frame struct {
	Title, Class string
	Root         string // the way back to the first page
	Live         bool   // it keeps itself up to date
	Fault        error
}

type stationPage struct {
	frame
	Status          query.Station
	Report          *report.Report
	Method          string       // as asked for
	Span            results.Span // fills the form
	Ranges, Methods []link
	Refusal         error
}

func (s *server) serveStation(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	station, err := s.station(r)
	if err != nil {
		return err
	}
	c, err := parseChoice(r.URL.Query())
	page := stationPage{frame: frame{Title: station.Station, Root: "../../"}, Method: c.Method, Span: results.Span{From: c.From, To: c.To}, Ranges: c.rangeLinks(), Refusal: err}
	if err != nil {
		page.Ranges[len(page.Ranges)-1].Current = false
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.WriteHeader(http.StatusBadRequest)
		return s.templates.ExecuteTemplate(w, "refusal", page)
	}
	if page.Status, err = s.board.standing(ctx, station); err != nil {
		return err
	}
	asked := wanted{Settings: station.Settings, choice: c}
	if c.Range != "" {
		asked.newest = newest(page.Status)
	}
	if page.Report, err = s.reports.report(ctx, asked); err != nil {
		return err
	}
	page.Live, page.Fault, page.Methods = true, s.Ready(), c.methodLinks(page.Report.Methods, page.Report.Method)
	if c.From.IsZero() && c.To.IsZero() {
		page.Span = page.Report.Span
	}
	return s.render(w, r, "station", page)
}

func (s *server) render(w http.ResponseWriter, r *http.Request, name string, data any) error {
	var body bytes.Buffer
	if err := s.templates.ExecuteTemplate(&body, name, data); err != nil {
		return err
	}
	send(w, r, "text/html; charset=utf-8", body.Bytes())
	return nil
}
