package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// station is what the figures and tables of one report are made from.
type station struct {
	results.Station
	settings partition.Settings
	asked    results.Span
	span     results.Span // from the first reading or sample to the last, within what was asked

	flasks     []partition.Flask     // within the span
	parameters []partition.Parameter // likewise
	hours      []partition.Hour      // of the method shown
	beside     []partition.Hour      // of co, if best is shown
	smoky      int                   // hours
	shown      *method
	methods    []*method
	periods    bins // of the methods' means
	utcOffset  time.Duration

	provisionalShares []summary // by period, of all methods
}

// method sums up one method's hours, so that decades of many methods need little memory.
type method struct {
	name        string
	statuses    map[partition.Status]int
	reasons     map[reason]int
	fuel        int // hours whose value includes biofuel
	fossil, bio summary
	byPeriod    []summary
	byHour      [24]summary
}

type reason struct {
	status partition.Status
	text   string
}

func gather(ctx context.Context, from results.Station, asked results.Span, shown string) (*station, error) {
	from.Records = from.Calibration.Settings.OnScale(from.Records) // once, for all figures
	within := results.Within(from.Calibration, asked)
	s := &station{Station: from, settings: within.Settings, asked: asked, flasks: within.Flasks, parameters: within.Parameters}
	s.span = extent(from.Records[from.ID()], asked, s.settings.Background == nil)
	if s.settings.Background == nil {
		return s, nil
	}
	s.utcOffset = time.Duration(*s.settings.Background.For(obs.CO2).Options.UTCOffset * float64(time.Hour))
	// Flasks without a result would only stretch the axes, perhaps by years.
	useful := obs.Record{Readings: from.Records[from.ID()].Readings}
	for _, f := range s.flasks {
		if finite(f.FFCO2) {
			useful.Samples = append(useful.Samples, obs.Observation{Start: f.Start, End: f.End})
		}
	}
	if span := extent(useful, asked, false); !span.Empty() {
		s.span = span
	}
	s.periods = finest(s.span, 100, hourly, daily, weekly, monthly, yearly)
	s.provisionalShares = make([]summary, s.periods.len())
	for _, name := range Methods(s.settings) {
		s.methods = append(s.methods, &method{
			name: name, statuses: map[partition.Status]int{}, reasons: map[reason]int{},
			byPeriod: make([]summary, s.periods.len()),
		})
	}
	chosen := slices.Index(Methods(s.settings), cmp.Or(shown, s.methods[0].name))
	if chosen < 0 {
		return nil, fmt.Errorf("%s has no method %q: it has %v", s.ID(), shown, Methods(s.settings))
	}
	s.shown = s.methods[chosen]
	for _, piece := range s.Split(s.span) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rows := s.Hours(piece)
		for i := range rows {
			s.add(&rows[i])
		}
	}
	return s, nil
}

// Methods lists the methods that a station's report can show, the default first. That is best, if it is configured.
func Methods(s partition.Settings) []string {
	if s.Background == nil {
		return nil
	} else if len(s.Methods) == 0 {
		return []string{"co"}
	}
	if i := slices.Index(s.Methods, "best"); i > 0 {
		return slices.Concat(s.Methods[i:i+1], s.Methods[:i], s.Methods[i+1:])
	}
	return s.Methods
}

// extent gives the part of a span in which a record has readings, samples and perhaps series.
func extent(r obs.Record, asked results.Span, withSeries bool) (span results.Span) {
	lists := [][]obs.Observation{r.Readings, r.Samples}
	if withSeries {
		lists = append(lists, r.Series)
	}
	for _, list := range lists {
		if list = obs.Between(list, asked.From, asked.To); len(list) == 0 {
			continue
		}
		last := list[len(list)-1]
		from, to := list[0].Start, slices.MaxFunc([]time.Time{last.End, last.Start.Add(time.Hour)}, time.Time.Compare)
		if span.Empty() || from.Before(span.From) {
			span.From = from.UTC()
		}
		if to.After(span.To) {
			span.To = to.UTC()
		}
	}
	if span.To.After(asked.To) {
		span.To = asked.To
	}
	return span
}

func (s *station) add(h *partition.Hour) {
	m := s.methods[slices.IndexFunc(s.methods, func(m *method) bool { return m.name == h.Method })]
	switch {
	case m == s.shown:
		s.hours = append(s.hours, *h)
		if h.Smoke {
			s.smoky++
		}
	case m.name == "co" && s.shown.name == "best":
		s.beside = append(s.beside, *h)
	}
	m.statuses[h.Status]++
	if h.Status != partition.Calibrated {
		m.reasons[reason{h.Status, h.Reason}]++
	}
	if h.Basis == partition.Fuel {
		m.fuel++
	}
	period := s.periods.index(h.Time)
	m.fossil.add(h.FFCO2)
	m.bio.add(h.Bio)
	m.byPeriod[period].add(h.FFCO2)
	m.byHour[s.localHour(h.Time)].add(h.FFCO2)
	s.provisionalShares[period].addStatus(h.Status)
}

// localHour gives the hour of the local day that holds the middle of an hour.
func (s *station) localHour(start time.Time) int {
	return start.UTC().Add(s.utcOffset + time.Hour/2).Hour()
}

// commonest lists the reasons of the hours that are not calibrated, the most frequent first.
func (m *method) commonest() []reason {
	return slices.SortedFunc(maps.Keys(m.reasons), func(a, b reason) int {
		return cmp.Or(m.reasons[b]-m.reasons[a], cmp.Compare(a.status, b.status), cmp.Compare(a.text, b.text))
	})
}

// quantity names what the method calls ffco2.
func (m *method) quantity() string {
	if m.fuel > 0 && m.fuel == m.fossil.n {
		return "Fuel CO₂"
	}
	return "Fossil CO₂"
}

// ignoresBio reports whether the method takes all CO2 above background for fuel.
func (m *method) ignoresBio() bool { return m.name == "co2" && m.bio.n > 0 }

// parameter gives a method's latest value of that name.
func (s *station) parameter(method, name string) (partition.Parameter, bool) {
	for _, p := range slices.Backward(s.parameters) {
		if p.Method == method && p.Name == name {
			return p, true
		}
	}
	return partition.Parameter{}, false
}

// ratios gives the ratio of CO to fossil CO2 through the span: that of co, if it has
// one. The first and the last period serve the hours beyond them too.
func (s *station) ratios() (list []partition.Parameter) {
	_, hasCO := s.parameter("co", "ratio")
	for _, p := range s.Calibration.Parameters {
		if p.Name == "ratio" && (p.Method == "co" || !hasCO) {
			list = append(list, p)
		}
	}
	if len(list) > 0 {
		list[0].From, list[len(list)-1].To = time.Time{}, time.Time{}
	}
	return results.Within(&partition.Calibration{Parameters: list}, s.span).Parameters
}
