// Package release writes a station's results at one position of the log as a folder
// that can be cited, and checks such a folder. Nothing in it reads the clock.
package release

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/revision"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/study"
)

const (
	manifestFile = "release.json"
	sumsFile     = "SHA256SUMS"
	hoursFile    = "partition.csv"
	// manifestFormat must rise if an older program would misread a manifest.
	manifestFormat = 1
)

// Request is all that a release takes from outside the log.
type Request struct {
	Program  string           `json:"program_version"`
	Station  string           `json:"station"`
	Position uint64           `json:"position"`
	From     time.Time        `json:"from,omitzero"`
	To       time.Time        `json:"to,omitzero"`
	Citation config.Citation  `json:"citation,omitzero"`
	Location *config.Location `json:"location,omitempty"`
}

// Span gives the hours asked for.
func (r Request) Span() results.Span {
	span := results.Span{From: r.From, To: r.To}
	if r.From.IsZero() {
		span.From = stream.StartOfTime
	}
	if r.To.IsZero() {
		span.To = stream.EndOfTime
	}
	return span
}

// Manifest is release.json. With the log, it is enough to make the release again.
type Manifest struct {
	Format int `json:"format"`
	Request
	Reached     time.Time `json:"position_time"` // when the log reached the position
	LogBegan    string    `json:"log_began"`     // tells logs apart
	Calibration string    `json:"calibration"`
	Science     int       `json:"science_version"` // of the program that made the calibration
}

// Release is a station's results at a position, with the calibration that the log held then.
type Release struct {
	Manifest
	State revision.State
}

// New reads from the log what a release needs.
func New(ctx context.Context, s *query.Session, r Request) (*Release, error) {
	a, found, err := s.InForce(ctx, r.Station, r.Position)
	if err != nil {
		return nil, err
	} else if !found {
		return nil, fmt.Errorf("%s had no calibration at position %d: `ffco2 run --once` makes one, and `ffco2 history` lists them", r.Station, r.Position)
	}
	state, err := revision.Stored(ctx, s, a, r.Position)
	if err != nil {
		return nil, err
	} else if state.Calibration.Settings.Background == nil {
		return nil, fmt.Errorf("%s had no `background` at position %d, and so no results", r.Station, r.Position)
	}
	m := Manifest{Format: manifestFormat, Request: r, Calibration: a.ID, Science: a.Science}
	if m.Reached, err = s.TimeAt(ctx, r.Position); err != nil {
		return nil, err
	}
	m.LogBegan, err = s.Origin(ctx)
	return &Release{m, state}, err
}

// Lag says that the calibration had not caught up with the inputs, or is empty.
func (r *Release) Lag() string {
	if r.State.Inputs == r.Position {
		return ""
	}
	return fmt.Sprintf("The calibration rests on the log up to position %d. Inputs or flags that came between there and position %d are not yet in it.", r.State.Inputs, r.Position)
}

type file struct {
	name  string
	write func(io.Writer) error
}

func (r *Release) files(ctx context.Context) ([]file, error) {
	s, span := r.State.Station, r.Span()
	c, zone := results.Within(s.Calibration, span), means.OffsetOf(s.Calibration.Settings)
	hours, err := study.Hours(ctx, s, span, report.Methods(c.Settings)[0])
	if err != nil {
		return nil, err
	}
	trend, tooShort := study.NewTrend(s.Calibration, hours, means.Options{UTCOffset: zone}, study.UsualFall)
	writeTrend := new(study.Trend).Table().WriteHeader
	if tooShort == nil {
		writeTrend = trend.Table().Write
	}
	inPieces := func(name string, header results.Table, rows func(io.Writer) error) file {
		return file{name, func(w io.Writer) error { return cmp.Or(header.WriteHeader(w), rows(w)) }}
	}
	mean := func(name string, period means.Period, hours means.Hours) file {
		o := means.Options{Period: period, Hours: hours, UTCOffset: zone}
		return inPieces(name, results.Means(c, nil), func(w io.Writer) error { return s.WriteMeans(ctx, w, span, o) })
	}
	files := []file{
		{r.Station + ".nc", func(w io.Writer) error { return r.writeNetCDF(ctx, w) }}, // first, since it refuses a span without hours
		inPieces(hoursFile, results.Hours(c, nil), func(w io.Writer) error { return s.WriteHours(ctx, w, span) }),
		{"flasks.csv", results.Flasks(c).Write},
		{"calibrations.csv", results.Parameters(c).Write},
		mean("means.csv", means.Month, means.Hours{}),
		mean("means_afternoon.csv", means.Month, means.Afternoon),
		mean("means_day.csv", means.Day, means.Hours{}),
		mean("means_season.csv", means.Season, means.Hours{}),
		mean("means_year.csv", means.Year, means.Hours{}),
		{"trend.csv", writeTrend},
		{"report.html", func(w io.Writer) error { return r.writeReport(ctx, w, trend) }},
		{"settings.yaml", r.writeSettings},
		{"CITATION.cff", r.writeCitation},
		{manifestFile, r.writeManifest},
	}
	if len(c.Settings.Tanks) > 0 {
		files = append(files, file{"tanks.csv", s.TankTable(span).Write})
	}
	return files, nil
}

// writeReport adds the trend, if there is one, with the doubts that its table has no room for.
func (r *Release) writeReport(ctx context.Context, w io.Writer, trend *study.Trend) error {
	page, err := report.New(ctx, r.State.Station, r.Span(), "")
	if err != nil {
		return err
	}
	if r.Lag() != "" {
		page.Warnings = append(page.Warnings, r.Lag())
	}
	if trend != nil {
		page.Figures = append(page.Figures, report.Trend(trend))
		for _, warning := range trend.Warnings {
			page.Warnings = append(page.Warnings, "In the trend: "+warning+".")
		}
	}
	return page.WriteHTML(w, fmt.Sprintf("%s, from position %d of the log", r.Program, r.Position))
}

func (r *Release) writeManifest(w io.Writer) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(r.Manifest)
}
