package ingest

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/format"
)

const (
	maxWithdrawals = 5 // warnings of small losses that are kept
	// What has taken effect is shown for so long. What is held is shown until it is decided.
	alertLife = 7 * 24 * time.Hour
	// More files than this in the same plight share one warning.
	maxAlike = 5
)

// findDisagreements compares the files that have changed with those that they overlap.
func (s *station) findDisagreements(needed []*file) {
	changed := maps.Clone(s.due.paths)
	for pair := range s.disagreements {
		if s.due.paths[pair[0]] || s.due.paths[pair[1]] {
			delete(s.disagreements, pair)
			changed[pair[0]], changed[pair[1]] = true, true // either may now be up against a third
		}
	}
	rivals := make([]input.Rival, len(needed))
	for i, f := range needed {
		rivals[i] = input.Rival{Path: f.name(), Content: f.contentOrNone(), Changed: changed[f.name()], Alone: func() *format.Content {
			content, _ := f.Read(s.Config.Dir, s.entries[f.Entry].Options, format.Source{Writing: f.unended}) // its own reading tells of an error
			return content
		}}
	}
	for _, d := range input.Disagreements(rivals) {
		s.disagreements[[2]string{d.Loser, d.Winner}] = d.Loser + ": " + d.String()
	}
}

// noteWithdrawals tells of the small losses. The others have an event in the log.
func (s *station) noteWithdrawals(losses []loss, now time.Time) {
	for _, l := range losses {
		s.metrics.withdrawn.WithLabelValues(s.id).Add(float64(len(l.removed)))
		if !l.large && !l.isDropped() {
			s.withdrawals = append(s.withdrawals, fmt.Sprintf("%s: rows that left it were withdrawn on %s: %d", l.path, now.UTC().Format(time.DateOnly), len(l.removed)))
			s.log.Warn("rows have left a file, and their values are withdrawn: if it keeps only its newest rows, mark it as rolling",
				zap.String("file", l.path), zap.Int("rows", len(l.removed)))
		}
	}
	s.withdrawals = s.withdrawals[max(len(s.withdrawals)-maxWithdrawals, 0):]
}

// wordAlerts gives the warnings for what the log has last noted of each file, and those that are about a held loss.
func (all *sources) wordAlerts(list []*source, now time.Time) (warnings []string, held []stream.FileFault) {
	alike := map[string][]message.FileEvent{}
	for _, src := range list {
		e := all.logged.standing(src.path)
		recent := (e.Action == message.FileWithdrawn || e.Action == message.FileOverruled) && now.Sub(e.Stored) < alertLife
		if recent || e.Action == message.FileHeld || (src.state == Forgotten && len(src.files) > 0) {
			if e.Cause == message.Unlisted && src.state == Present {
				e.Cause = listedAgain
			}
			plight := string(e.Action) + string(e.Cause)
			alike[plight] = append(alike[plight], e)
		}
	}
	for _, plight := range slices.Sorted(maps.Keys(alike)) {
		size := 1
		if len(alike[plight]) > maxAlike {
			size = len(alike[plight])
		}
		for events := range slices.Chunk(alike[plight], size) {
			warning := all.alert(events)
			warnings = append(warnings, warning)
			if events[0].Action == message.FileHeld {
				held = append(held, stream.FileFault{Path: events[0].Path, Warning: warning, Held: true})
			}
		}
	}
	return warnings, held
}

// listedAgain is the cause of a loss that correcting a path has not made good.
const listedAgain message.LossCause = "listed again"

var causes = map[message.LossCause]struct{ what, remedy string }{
	message.RowsLeft: {"rows have left it", "put the rows back"},
	message.NoRows:   {"it has only a header", "wait for its first row"},
	message.Unlisted: {"it is there, but no path in the configuration names it any longer", "correct the path"},
	listedAgain:      {"it has lost rows since a time when no path in the configuration named it", "put the rows back"},
}

// alert words the events of some files, which have one action and one cause.
func (s *station) alert(events []message.FileEvent) string {
	e, name, target := events[0], events[0].Path, events[0].Path
	if n := len(events) - 1; n > 0 {
		name, target = fmt.Sprintf("%s and %d more like it", e.Path, n), commonFolder(e.Path, events[n].Path)
	}
	for _, more := range events[1:] {
		e.Values, e.Of = e.Values+more.Values, e.Of+more.Of
	}
	cause := causes[e.Cause]
	switch e.Action {
	case message.FileHeld:
		return fmt.Sprintf("%s: %s, which would withdraw %d of its %d values. That is held. To accept it, run %s. Otherwise %s, or keep the values for good with %s",
			name, cause.what, e.Values, e.Of, s.command("accept", target), cause.remedy, s.command("keep", target))
	case message.FileWithdrawn:
		text := fmt.Sprintf("%s: %s, so %d of its %d values were withdrawn on %s. To take that back, %s, or run %s",
			name, cause.what, e.Values, e.Of, e.Stored.UTC().Format(time.DateOnly), cause.remedy, s.command("keep", target))
		if !s.Config.HoldLargeLosses {
			text += ". With hold_large_losses: true, a large loss waits for you"
		}
		return text
	case message.FileOverruled:
		return fmt.Sprintf("%s: it is gone, and present files have replaced %d of its values. Its other %d stay in force. If they are wrong, withdraw them as in %s",
			name, e.Values, e.Of, s.command("forget", e.Path, "--reason", "wrong"))
	}
	return fmt.Sprintf("%s: it was forgotten, and is passed over until it changes, but `ffco2 batch` still reads it: remove it, or take that back with %s", name, s.command("keep", target))
}

// commonFolder gives the folder that holds the sorted paths from first to last.
func commonFolder(first, last string) string {
	n := 0
	for n < min(len(first), len(last)) && first[n] == last[n] {
		n++
	}
	return cmp.Or(first[:strings.LastIndex(first[:n], "/")+1], ".")
}

// command gives a command line that can be pasted into a shell, in any folder.
func (s *station) command(verb, path string, flags ...string) string {
	if strings.HasPrefix(path, "-") {
		path = "./" + path
	}
	return s.Config.Command(verb, slices.Concat([]string{"--station", s.id}, flags, []string{path})...)
}

// warnings gives all that there is to say of the files. The fresh ones are those that are logged nowhere else.
func (s *station) warnings() (all, fresh []string, unreadable []stream.FileFault) {
	var failures, notes []string
	fail := func(path, warning string) {
		failures, unreadable = append(failures, warning), append(unreadable, stream.FileFault{Path: path, Warning: warning})
	}
	var inlets input.Inlets
	for _, r := range s.scanner.reports {
		notes = append(notes, r.Notes()...)
		if r.Err != nil {
			fail(r.Path, r.Path+": "+r.Err.Error())
		}
	}
	for _, f := range s.files {
		notes = append(notes, f.notes...)
		if f.err != nil {
			fail(f.Path, f.err.Error())
		}
		inlets.Add(f.Path, f.height, f.position)
	}
	others := append(inlets.Warnings(), slices.Sorted(maps.Values(s.disagreements))...)
	fresh = slices.DeleteFunc(slices.Concat(s.alerts, others), func(w string) bool { return slices.Contains(s.told, w) })
	return slices.Concat(s.alerts, failures, s.withdrawals, others, notes), fresh, unreadable
}

// tell gives the log and the metrics the state of the files.
func (s *station) tell(ctx context.Context) error {
	warnings, fresh, unreadable := s.warnings()
	s.metrics.files.WithLabelValues(s.id).Set(float64(len(s.files)))
	s.metrics.unreadable.WithLabelValues(s.id).Set(float64(len(unreadable)))
	if s.retell || !slices.Equal(warnings, s.told) {
		if err := s.Journal.SetFileWarnings(ctx, s.id, warnings, slices.Concat(s.held, unreadable)); err != nil {
			return err
		}
	}
	for _, warning := range fresh {
		s.log.Warn(strings.Join(strings.Fields(warning), " ")) // a file's name must not begin a line
	}
	s.told, s.stale, s.retell = warnings, false, false
	return nil
}
