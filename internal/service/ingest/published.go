package ingest

import (
	"context"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// published is what the log holds from a station's files, at one position.
//
// Each value names its source. When another file takes a file's name, the values
// so far count as those of "name@position", which like any such name is a file that is gone.
type published struct {
	obs.Record
	position uint64
	events   map[string][]message.FileEvent // by path, oldest first
	names    map[string]bool                // of all sources, be their values in force or not
	// withoutDropped leaves out all that was published from files that have been forgotten or unlisted since.
	withoutDropped bool

	floor     time.Time         // if set, the record has only the readings and runs from then on
	forgotten map[string]*tally // the rest, by the source as a value states it
}

// kinds gives the lists of a record, in the order of their kinds.
func kinds(r obs.Record) [][]obs.Observation {
	return [][]obs.Observation{r.Readings, r.Samples, r.Series, r.Tanks}
}

// find gives a record's observation of the same kind, start and id.
func find(r obs.Record, o obs.Observation) (obs.Observation, bool) {
	list := kinds(r)[o.Kind-obs.Reading]
	if i, found := slices.BinarySearchFunc(list, o, obs.Compare); found {
		return list[i], true
	}
	return obs.Observation{}, false
}

func (s *station) readLog(ctx context.Context) (*published, error) {
	end, err := s.Journal.End(ctx)
	if err != nil {
		return nil, err
	}
	return s.readLogAt(ctx, end)
}

// readLogAt reads the log up to a position. Given events that drop files, it reads
// it as if neither those files nor any that were dropped before had ever been.
func (s *station) readLogAt(ctx context.Context, position uint64, drops ...message.FileEvent) (*published, error) {
	events, err := s.Journal.FileEvents(ctx, s.id, 0, position)
	if err != nil {
		return nil, err
	}
	p := &published{position: position, events: map[string][]message.FileEvent{}, names: map[string]bool{}, withoutDropped: len(drops) > 0, forgotten: map[string]*tally{}}
	p.note(append(events, drops...))
	p.Record, err = s.Journal.Ingested(ctx, s.id, position, p.applyEvents)
	return p, err
}

func (p *published) note(events []message.FileEvent) {
	for _, e := range events {
		p.events[e.Path] = append(p.events[e.Path], e)
	}
}

// add takes in what is about to be published.
func (p *published) add(changes []obs.Observation) {
	if len(changes) == 0 {
		return
	}
	var fold obs.Fold
	for _, list := range append(kinds(p.Record), changes) {
		fold.Add(list...)
	}
	p.Record = fold.Record()
}

// applyEvents gives the values of a message the present names of their sources.
func (p *published) applyEvents(position uint64, list []obs.Observation) {
	renamed := map[*obs.Origin]*obs.Origin{}
	for i, o := range list {
		list[i].Values = o.Values[:0]
		for _, v := range o.Values {
			origin, known := renamed[v.Origin]
			if !known {
				origin = p.renameSources(v.From(), func(name string) string { return p.presentName(name, position) })
				renamed[v.Origin] = origin
			}
			if origin != nil && !known {
				p.names[origin.Source] = true
			}
			if origin != nil {
				v.Origin = origin
				list[i].Values = append(list[i].Values, v)
			}
		}
	}
}

// renameSources gives nil if rename gives any of the sources no name.
func (p *published) renameSources(origin obs.Origin, rename func(string) string) *obs.Origin {
	names := format.Sources(origin.Source)
	if p.events[origin.Source] != nil {
		names = []string{origin.Source} // its own name may look like a list
	}
	for i, name := range names {
		names[i] = rename(name)
		if names[i] == "" && name != "" {
			return nil
		}
	}
	origin.Source = strings.Join(names, " + ")
	return &origin
}

// presentName follows a source from a position on. It gives "" if its values are left out.
func (p *published) presentName(name string, position uint64) string {
	file, _ := holder(name, func(path string) bool { return p.events[path] != nil })
	for _, e := range p.events[file] {
		switch {
		case e.Position < position:
		case isDrop(e) && p.withoutDropped:
			return ""
		case isRotation(e):
			return p.presentName(formerName(name, file, e.Position), position)
		}
	}
	return name
}

func isRotation(e message.FileEvent) bool {
	return e.Action == message.FileRotated || e.Action == message.FileKept
}

func isDrop(e message.FileEvent) bool {
	return e.Action != message.FileHeld && (e.Cause == message.Unlisted || e.Cause == message.Unwanted)
}

// formerName names a file, or a member of it, as it was up to a position.
func formerName(name, file string, position uint64) string {
	return fmt.Sprintf("%s@%d%s", file, position, strings.TrimPrefix(name, file))
}

var formerMark = regexp.MustCompile(`@\d+(/|$)`)

// latest gives the newest of a file's events that is wanted, or the zero event.
func (p *published) latest(path string, wanted func(message.FileEvent) bool) message.FileEvent {
	for _, e := range slices.Backward(p.events[path]) {
		if wanted(e) {
			return e
		}
	}
	return message.FileEvent{}
}

// standing gives what was last decided about a file.
func (p *published) standing(path string) message.FileEvent {
	return p.latest(path, func(e message.FileEvent) bool { return e.Action != message.FileSpans })
}

// holder gives the file of a name, which may be that of a member of an archive.
func holder(name string, isFile func(path string) bool) (string, bool) {
	for ; name != path.Dir(name); name = path.Dir(name) {
		if isFile(name) {
			return name, true
		}
	}
	return "", false
}
