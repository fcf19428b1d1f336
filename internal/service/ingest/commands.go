package ingest

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// An operator's commands read the files as ingest does, but change only the values
// of the files that they name. A running ingest hears of them through the log.

// Source is a file, present or gone, and what it holds. Its JSON is an interface.
type Source struct {
	Station string `json:"station"`
	Path    string `json:"path"`
	State   State  `json:"state"`
	Rows    int    `json:"rows"` // that it has now
	// What it has in force in the log. Other files may have won over the rest.
	Values   int       `json:"values"`
	Readings int       `json:"readings"`
	Samples  int       `json:"samples"`
	Series   int       `json:"series"`
	From     time.Time `json:"from,omitzero"`
	To       time.Time `json:"to,omitzero"`
	Note     string    `json:"note"`
}

// Outcome is what a command did to some files' values.
type Outcome struct {
	Paths     []string
	Values    int
	Replaced  int  // of those, how many gave way to the values of other files
	StillHere bool // a file that was forgotten is still listed
}

// inspect reads a station's files and its log, and writes to neither.
func (w *Worker) inspect(ctx context.Context, c config.Station) (*sources, error) {
	s := newStation(w, c)
	s.final, s.readOnly = true, true
	now := time.Now()
	if err := s.look(ctx, now); err != nil {
		return nil, err
	}
	s.refreshAll(ctx, s.files, now)
	logged, err := s.readLog(ctx)
	if err != nil {
		return nil, err
	}
	return newSources(s, logged), nil
}

// Sources lists a station's files: those that are there, and those that have given values.
func (w *Worker) Sources(ctx context.Context, c config.Station) (list []Source, err error) {
	all, err := w.inspect(ctx, c)
	if err != nil {
		return nil, err
	}
	for _, src := range all.sorted() {
		s := Source{
			Station: c.Station, Path: src.path, State: src.state, Values: src.values, From: src.from, To: src.to,
			Readings: src.counts[obs.Reading], Samples: src.counts[obs.Sample], Series: src.counts[obs.Series],
		}
		switch e := all.logged.standing(src.path); e.Action {
		case message.FileForgotten:
			s.Note = "forgotten: " + e.Reason
		case message.FileHeld, message.FileWithdrawn, message.FileAccepted:
			s.Note = fmt.Sprintf("a loss of %d values: %s", e.Values, e.Action)
		}
		for _, f := range src.files {
			s.Rows = max(s.Rows, f.rows)
			if f.err != nil && s.Note == "" {
				s.Note = "it cannot be read in full"
			}
		}
		list = append(list, s)
	}
	return list, nil
}

// choose gives the wanted ones of the files that a path, a folder or a pattern names.
// It is taken as the configuration would take it, or else from the working folder.
func (all *sources) choose(path string, wanted func(*source) bool) []*source {
	list := slices.DeleteFunc(all.sorted(), func(src *source) bool { return !wanted(src) })
	matching := func(pattern string, locate func(string) string) []*source {
		e := input.Entry{Path: pattern}
		return slices.DeleteFunc(slices.Clone(list), func(src *source) bool {
			return pattern != "." && !e.Covers(locate(src.path)) && !e.Covers(locate(src.plainPath()))
		})
	}
	chosen := matching(path, filepath.ToSlash)
	if full, err := filepath.Abs(path); err == nil && len(chosen) == 0 {
		return matching(full, func(name string) string { return filepath.ToSlash(input.Locate(all.Config.Dir, name)) })
	}
	return chosen
}

// Forget withdraws all that some files gave.
func (w *Worker) Forget(ctx context.Context, c config.Station, path, reason string) (Outcome, error) {
	all, err := w.inspect(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	// One that has lost to others everywhere is forgotten too, so that it cannot return.
	chosen := all.choose(path, func(src *source) bool {
		return src.values > 0 || all.logged.standing(src.path).Action != message.FileForgotten
	})
	if len(chosen) == 0 {
		return Outcome{}, fmt.Errorf("%s has no values from %q: `ffco2 sources` lists its files", c.Station, path)
	}
	var events []message.FileEvent
	for _, src := range chosen {
		src.state = Forgotten
		e := all.lossEvent(message.FileForgotten, loss{source: src, cause: message.Unwanted, count: src.values})
		e.Reason = reason
		if len(src.files) > 0 {
			e.SHA256 = all.checksum(src.path)
		}
		events = append(events, e)
	}
	changes, found := all.difference(ctx, time.Now())
	withdrawals, err := all.withdraw(ctx, all.losses(chosen), found)
	if err != nil {
		return Outcome{}, err
	}
	changes = append(all.replacing(changes, chosen), withdrawals...)
	done, err := all.carryOut(ctx, events, changes)
	done.Replaced = done.Values
	for _, o := range changes {
		for _, v := range o.Values {
			if v.Quality == obs.Withdrawn {
				done.Replaced--
			}
		}
	}
	return done, err
}

// replacing keeps the changes to values that came from some files.
func (all *sources) replacing(changes []obs.Observation, files []*source) (kept []obs.Observation) {
	chosen := map[*source]bool{}
	for _, src := range files {
		chosen[src] = true
	}
	for _, o := range changes {
		logged, _ := find(all.logged.Record, o)
		o.Values = slices.DeleteFunc(slices.Clone(o.Values), func(v obs.Value) bool {
			old, had := logged.Get(v.Species)
			return !had || !slices.ContainsFunc(all.of(old), func(src *source) bool { return chosen[src] })
		})
		if len(o.Values) > 0 {
			kept = append(kept, o)
		}
	}
	return kept
}

// Accept lets the losses take effect that are held for some files.
func (w *Worker) Accept(ctx context.Context, c config.Station, path string) (Outcome, error) {
	all, err := w.inspect(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	chosen := all.choose(path, func(src *source) bool { return all.logged.standing(src.path).Action == message.FileHeld })
	_, found := all.difference(ctx, time.Now())
	losses := all.losses(chosen)
	if len(losses) == 0 {
		return Outcome{}, fmt.Errorf("%s has no such loss that is held: `ffco2 status` shows those that are", c.Station)
	}
	var events []message.FileEvent
	for _, l := range losses {
		if l.count > all.logged.standing(l.path).Values {
			return Outcome{}, fmt.Errorf("%s has lost more since its loss was held: let `ffco2 run` see that, and look at `ffco2 status` again", l.path)
		}
		events = append(events, all.lossEvent(message.FileAccepted, l))
	}
	withdrawals, err := all.withdraw(ctx, losses, found)
	if err != nil {
		return Outcome{}, err
	}
	return all.carryOut(ctx, events, withdrawals)
}

// Keep takes back the last loss of some files, be it held, withdrawn or forgotten.
// Their values count from then on as those of a file that is gone.
func (w *Worker) Keep(ctx context.Context, c config.Station, path string) (Outcome, error) {
	all, err := w.inspect(ctx, c)
	if err != nil {
		return Outcome{}, err
	}
	// A folder or a pattern undoes an operator's decisions only if it matches nothing else.
	chosen := all.choose(path, func(src *source) bool {
		e := all.logged.standing(src.path)
		return e.Cause != "" && !e.Action.ByOperator()
	})
	if len(chosen) == 0 {
		chosen = all.choose(path, func(src *source) bool { return all.logged.standing(src.path).Cause != "" })
	}
	if len(chosen) == 0 {
		return Outcome{}, fmt.Errorf("%s has no such loss to take back: `ffco2 sources` shows those that it has", c.Station)
	}
	var events []message.FileEvent
	var withdrawn []*source
	for _, src := range chosen {
		last, e := all.logged.standing(src.path), all.event(message.FileKept, src)
		e.Values = last.Values
		if last.Action != message.FileHeld {
			e.Action, withdrawn = message.FileRestored, append(withdrawn, src)
		}
		events = append(events, e)
	}
	changes, err := all.bringBack(ctx, withdrawn)
	if err != nil {
		return Outcome{}, err
	}
	return all.carryOut(ctx, events, changes)
}

// carryOut publishes the events last, since they are what wakes a running ingest.
func (all *sources) carryOut(ctx context.Context, events []message.FileEvent, changes []obs.Observation) (done Outcome, err error) {
	slices.SortStableFunc(changes, obs.Compare)
	if err := all.store(ctx, nil, changes, events); err != nil {
		return done, errors.Join(err, errors.New("it may be done in part: run the command again"))
	}
	for _, e := range events {
		done.Paths, done.Values, done.StillHere = append(done.Paths, e.Path), done.Values+e.Values, done.StillHere || e.SHA256 != ""
		if e.Action == message.FileRestored && all.byPath[e.Path].state == Forgotten {
			all.byPath[e.Path].state = Present
		}
	}
	all.logged.note(events)
	all.alerts, all.held = all.wordAlerts(all.sorted(), time.Now())
	warnings, _, unreadable := all.warnings()
	return done, all.Journal.SetFileWarnings(ctx, all.id, warnings, slices.Concat(all.held, unreadable))
}
