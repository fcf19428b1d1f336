// Package web serves the status page: how the stations stand, each one's
// report, and its results as CSV. It only reads the log.
package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

//go:embed page.html page.css page.js point.js
var assets embed.FS

const (
	// Nothing may be loaded from elsewhere, and no script or style may stand in the page itself.
	policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
		"base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
	// An SVG has its styles on its elements.
	figurePolicy = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'"

	patience = 2 * time.Minute
)

// Source is what the page shows.
type Source struct {
	View     *stream.View
	Config   *config.Config
	Stations []config.Station
	Ready    func() error                           // why the process cannot do its work
	Problems func(context.Context) query.Conditions // of the log, and of all running processes
	Log      *zap.Logger
}

type server struct {
	Source
	templates *template.Template
	board     *board
	reports   *cache
	downloads chan struct{} // bounds the records that downloads hold in memory
}

// New gives the handler of all the page's routes. Its links are relative, so a
// proxy can serve it under any path.
func New(source Source) http.Handler {
	s := &server{Source: source, templates: templates(), board: newBoard(source), reports: newCache(source.View), downloads: make(chan struct{}, 2)}
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", s.handle(s.serveOverview))
	mux.Handle("GET /stations/{id}/{$}", s.handle(s.serveStation))
	mux.Handle("GET /stations/{id}/figures/{file}", s.handle(s.serveFigure))
	mux.Handle("GET /stations/{id}/hours.json", s.handle(s.serveHours))
	mux.Handle("GET /stations/{id}/{file}", s.handle(s.serveTable))
	mux.Handle("GET /page.css", asset("text/css; charset=utf-8", report.Style, "page.css"))
	mux.Handle("GET /page.js", asset("text/javascript; charset=utf-8", "", "page.js"))
	mux.Handle("GET /point.js", asset("text/javascript; charset=utf-8", "", "point.js"))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-cache")
		mux.ServeHTTP(w, r)
	})
}

// notFound says what an address asks for and the pipeline lacks.
type notFound string

func (n notFound) Error() string { return string(n) }

func (s *server) handle(serve func(context.Context, http.ResponseWriter, *http.Request) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), patience)
		defer cancel()
		err := s.Ready()
		if !errors.Is(err, broker.ErrUnreachable) {
			err = serve(ctx, w, r)
		}
		switch {
		case err == nil || r.Context().Err() != nil:
		case errors.As(err, new(notFound)):
			http.Error(w, err.Error(), http.StatusNotFound)
		case errors.As(err, new(badRequest)):
			http.Error(w, err.Error(), http.StatusBadRequest)
		default:
			s.Log.Debug("the status page cannot be served", zap.String("path", r.URL.Path), zap.Error(err))
			http.Error(w, "The log cannot be read now: "+err.Error(), http.StatusServiceUnavailable)
		}
	}
}

func (s *server) station(r *http.Request) (config.Station, error) {
	id := r.PathValue("id")
	i := slices.IndexFunc(s.Stations, func(s config.Station) bool { return s.Station == id })
	if i < 0 {
		return config.Station{}, notFound(fmt.Sprintf("This process serves no station %q.", id))
	}
	return s.Stations[i], nil
}

// wanted gives the report that an address names.
func (s *server) wanted(ctx context.Context, r *http.Request) (wanted, error) {
	station, err := s.station(r)
	if err != nil {
		return wanted{}, err
	}
	c, err := parseChoice(r.URL.Query())
	if err != nil || c.Range == "" {
		return wanted{Settings: station.Settings, choice: c}, err
	}
	standing, err := s.board.standing(ctx, station)
	return wanted{station.Settings, c, newest(standing)}, err
}

func asset(contentType, prefix, name string) http.HandlerFunc {
	file, _ := assets.ReadFile(name) // it is embedded
	body := append([]byte(prefix), file...)
	return func(w http.ResponseWriter, r *http.Request) { send(w, r, contentType, body) }
}

// send answers 304 to a browser that has this body already.
func send(w http.ResponseWriter, r *http.Request, contentType string, body []byte) {
	sum := sha256.Sum256(body)
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("ETag", fmt.Sprintf(`"%x"`, sum[:12]))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(body))
}
