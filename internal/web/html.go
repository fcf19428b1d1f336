package web

import (
	"bytes"
	"context"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
)

func templates() *template.Template {
	return template.Must(report.Templates().Funcs(template.FuncMap{
		"age":    func(t time.Time) string { return age(time.Since(t)) },
		"minute": func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04") },
		"pixels": func(points int) int { return points * 4 / 3 },
		"figure": figureURL,
	}).ParseFS(assets, "page.html"))
}

// age is coarse, so that a page at rest seldom changes.
func age(d time.Duration) string {
	switch hours := int(d.Hours()); {
	case hours < 1:
		return "within the hour"
	case hours == 1:
		return "an hour ago"
	case hours < 48:
		return fmt.Sprintf("%d hours ago", hours)
	case hours < 2*365*24:
		return fmt.Sprintf("%d days ago", hours/24)
	default:
		return fmt.Sprintf("%d years ago", (hours+4383)/8766)
	}
}

// figureURL holds the figure's version, so that a browser fetches only those that have changed.
func figureURL(f *report.Figure, format string, width report.Width) string {
	query := url.Values{"v": {f.Version}}
	if f.Method != "" {
		query.Set("method", f.Method)
	}
	if width == report.Narrow {
		query.Set("width", "narrow")
	}
	return "figures/" + f.Name + "." + format + "?" + query.Encode()
}

// frame is what every page has.
type frame struct {
	Title string
	Root  string // the way back to the first page
	Fault error
}

func (s *server) serveNetwork(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	network, err := query.Collect(ctx, s.View, s.Config, s.Stations)
	if err != nil {
		return err
	}
	return s.render(w, r, "network", struct {
		frame
		query.Status
	}{frame{"Stations", "./", s.Ready()}, network})
}

func (s *server) serveStation(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	station, err := s.station(r)
	if err != nil {
		return err
	}
	shown, err := s.reports.report(ctx, station.Settings, r.URL.Query().Get("method"))
	if err != nil {
		return err
	}
	network, err := query.Collect(ctx, s.View, s.Config, []config.Station{station})
	if err != nil {
		return err
	}
	return s.render(w, r, "station", struct {
		frame
		Status query.Station
		Report *report.Report
	}{frame{station.Station, "../../", s.Ready()}, network.Stations[0], shown})
}

func (s *server) render(w http.ResponseWriter, r *http.Request, name string, data any) error {
	var body bytes.Buffer
	if err := s.templates.ExecuteTemplate(&body, name, data); err != nil {
		return err
	}
	send(w, r, "text/html; charset=utf-8", body.Bytes())
	return nil
}
