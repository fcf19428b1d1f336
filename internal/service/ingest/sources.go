package ingest

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// State is how a file stands towards the configuration.
type State string

// The states of a file.
const (
	Present   State = "present"
	Gone      State = "gone"      // its values stay where no present file speaks
	Unlisted  State = "unlisted"  // it is there, but no entry names it
	Forgotten State = "forgotten" // by an operator
)

// source is a file, present or not, with the values that it has in force.
type source struct {
	path  string
	state State
	files []*file // if it is present; it may be listed more than once

	tally

	missing      []obs.Observation // its values that no present file gives
	replaced     int               // if it is gone: those that present files of its level now give
	contradicted bool              // and some of them differently
	deferred     bool              // a value of its stays only because it is changing
}

// tally is what a file has in force.
type tally struct {
	values int
	counts [obs.Tank + 1]int // of the observations that they are in, by kind
	span
}

func (t *tally) cover(o obs.Observation) {
	t.counts[o.Kind]++
	t.extend(o.Start, o.End)
}

func (t *tally) add(more *tally) {
	t.values += more.values
	for kind, n := range more.counts {
		t.counts[kind] += n
	}
	t.extend(more.from, more.to)
}

// span is a period, which is empty at first.
type span struct{ from, to time.Time }

func (s *span) extend(from, to time.Time) {
	if from.IsZero() {
		return
	}
	if s.from.IsZero() || from.Before(s.from) {
		s.from = from
	}
	if to.After(s.to) {
		s.to = to
	}
}

func (s span) holds(t span) bool { return !t.from.Before(s.from) && !t.to.After(s.to) }

// is reports whether any listing of the file passes a test.
func (s *source) is(test func(*file) bool) bool { return slices.ContainsFunc(s.files, test) }

// isDropped reports whether all of the file's values are to go.
func (s *source) isDropped() bool { return s.state == Unlisted || s.state == Forgotten }

// sources sets a station's files beside what the log holds from them.
type sources struct {
	*station
	logged *published
	byPath map[string]*source
	byName map[string][]*source // by the source as a value states it
}

func newSources(s *station, logged *published) *sources {
	all := &sources{station: s, logged: logged, byPath: map[string]*source{}, byName: map[string][]*source{}}
	for _, f := range s.files {
		src := all.get(f.name(), Present)
		src.files = append(src.files, f)
	}
	for path := range logged.events {
		src := all.named(path)
		if e := logged.standing(path); src.state == Present && e.SHA256 != "" && e.SHA256 == s.checksum(path) {
			src.state = Forgotten
		}
	}
	for name := range logged.names {
		if name != "" { // a withdrawal has none
			all.split(name)
		}
	}
	all.count()
	return all
}

func (all *sources) get(path string, state State) *source {
	if all.byPath[path] == nil {
		all.byPath[path] = &source{path: path, state: state}
	}
	return all.byPath[path]
}

// named gives the file of a name, which may be that of a member of an archive.
func (all *sources) named(name string) *source {
	if path, known := holder(name, func(path string) bool { return all.byPath[path] != nil }); known {
		return all.byPath[path]
	}
	path, exists := holder(name, func(path string) bool {
		info, err := os.Stat(input.Locate(all.Config.Dir, path))
		return err == nil && info.Mode().IsRegular()
	})
	if exists && !slices.ContainsFunc(all.entries, func(e input.Entry) bool { return e.Covers(path) }) {
		return all.get(path, Unlisted)
	}
	return all.get(name, Gone)
}

// of gives the files that a value came from. Only a mean over the rows of several has more than one.
func (all *sources) of(v obs.Value) []*source { return all.split(v.From().Source) }

func (all *sources) split(whole string) []*source {
	if all.byName[whole] == nil {
		names := format.Sources(whole)
		if all.byPath[whole] != nil {
			names = []string{whole} // its own name may look like a list
		}
		for _, name := range names {
			all.byName[whole] = append(all.byName[whole], all.named(name))
		}
	}
	return all.byName[whole]
}

// count finds what each file has in force.
func (all *sources) count() {
	for _, src := range all.byPath {
		src.tally = tally{}
	}
	for name, t := range all.logged.forgotten {
		for _, src := range all.split(name) {
			src.add(t)
		}
	}
	var counted []*source
	for _, list := range kinds(all.logged.Record) {
		for _, o := range list {
			counted = counted[:0]
			for _, v := range o.Values {
				for _, src := range all.of(v) {
					src.values++
					if !slices.Contains(counted, src) {
						counted = append(counted, src)
						src.cover(o)
					}
				}
			}
		}
	}
}

func (all *sources) sorted() []*source {
	return slices.SortedFunc(maps.Values(all.byPath), func(a, b *source) int { return strings.Compare(a.path, b.path) })
}

func (all *sources) event(action message.FileAction, src *source) message.FileEvent {
	return message.FileEvent{Action: action, Path: src.path, Position: all.logged.position, Of: src.values, Stored: time.Now()}
}

// checksum gives "" for a file that cannot be read.
func (s *station) checksum(path string) string {
	file, err := os.Open(input.Locate(s.Config.Dir, path))
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }() // it was only read
	sum := sha256.New()
	if _, err := io.Copy(sum, file); err != nil {
		return ""
	}
	return hex.EncodeToString(sum.Sum(nil))
}
