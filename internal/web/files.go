package web

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
)

var (
	allTime      = results.Span{From: stream.StartOfTime, To: stream.EndOfTime}
	contentTypes = map[string]string{"svg": "image/svg+xml", "png": "image/png"}
	widths       = map[string]report.Width{"": report.Wide, "wide": report.Wide, "narrow": report.Narrow}
)

// longestHours bounds what one request for hours computes.
const longestHours = 31 * 24 * time.Hour

func (s *server) serveFigure(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	asked, err := s.wanted(ctx, r)
	if err != nil {
		return err
	}
	params := r.URL.Query()
	name, format, _ := strings.Cut(r.PathValue("file"), ".")
	width, ok := widths[params.Get("width")]
	if !ok || contentTypes[format] == "" {
		return notFound("A figure is an .svg or a .png, and its width is wide or narrow.")
	}
	var d drawing
	if name == "week" && format == "svg" {
		d, err = s.board.draw(ctx, asked.Station, width)
	} else {
		d, err = s.reports.draw(ctx, asked, drawingKey{name, format, width}, params.Get("v"))
	}
	if err != nil {
		return err
	}
	if d.version == params.Get("v") {
		w.Header().Set("Cache-Control", "private, max-age=3600")
	}
	w.Header().Set("Content-Security-Policy", figurePolicy)
	w.Header().Set("Content-Disposition", fmt.Sprintf(`inline; filename="%s-%s.%s"`, asked.Station, name, format))
	send(w, r, contentTypes[format], d.body)
	return nil
}

// serveHours gives the page's script what it shows of the hours that a reader points at.
func (s *server) serveHours(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	asked, err := s.wanted(ctx, r)
	if err != nil {
		return err
	}
	span := asked.choice.span(asked.newest)
	if span.To.Sub(span.From) > longestHours {
		return badRequest("Give “from” and “to”, at most 31 days apart. All hours are in partition.csv.")
	}
	station, err := asked.read(ctx, s.View, span)
	if err != nil {
		return err
	}
	body, err := json.Marshal(report.Hours(station, span, asked.choice.Method))
	if err == nil {
		send(w, r, "application/json", body)
	}
	return err
}

// tables write what `ffco2 export` prints, but with the calibration that is in use.
var tables = map[string]func(context.Context, io.Writer, results.Station) error{
	"partition.csv": func(ctx context.Context, w io.Writer, s results.Station) error {
		if err := results.Hours(s.Calibration, nil).WriteHeader(w); err != nil {
			return err
		}
		return s.WriteHours(ctx, w, allTime)
	},
	"flasks.csv": func(_ context.Context, w io.Writer, s results.Station) error {
		return writeTable(w, results.Flasks(s.Calibration))
	},
	"calibrations.csv": func(_ context.Context, w io.Writer, s results.Station) error {
		return writeTable(w, results.Parameters(s.Calibration))
	},
}

func writeTable(w io.Writer, t results.Table) error {
	if err := t.WriteHeader(w); err != nil {
		return err
	}
	return t.WriteRows(w)
}

func (s *server) serveTable(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	station, err := s.station(r)
	if err != nil {
		return err
	}
	name := r.PathValue("file")
	if tables[name] == nil {
		return notFound("A station has partition.csv, flasks.csv and calibrations.csv.")
	}
	select {
	case s.downloads <- struct{}{}:
		defer func() { <-s.downloads }()
	case <-ctx.Done():
		return ctx.Err()
	}
	current, err := query.Current(ctx, s.View, station.Settings)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	w.Header().Set("Content-Disposition", fmt.Sprintf(`attachment; filename="%s-%s"`, station.Station, name))
	if r.Method != http.MethodHead && tables[name](r.Context(), impatient{w}, current) != nil {
		panic(http.ErrAbortHandler) // so that a table cut short does not pass for a whole one
	}
	return nil
}

// impatient gives up on a reader who has stopped reading, and would hold up the other downloads.
type impatient struct{ http.ResponseWriter }

func (w impatient) Write(p []byte) (int, error) {
	_ = http.NewResponseController(w.ResponseWriter).SetWriteDeadline(time.Now().Add(patience)) // without one it only waits longer
	return w.ResponseWriter.Write(p)
}
