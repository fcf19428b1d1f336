package revision

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Entry is a calibration, with what had changed since the one before.
type Entry struct {
	stream.Announcement
	Trial  bool
	Causes []string

	settings partition.Settings
	recent   []string // changes within the week under way, which few calibrations rest on
}

// Line gives the first few causes in one line.
func (e Entry) Line() string {
	const most = 6
	if len(e.Causes) <= most {
		return strings.Join(e.Causes, "; ")
	}
	return fmt.Sprintf("%s; and %d more", strings.Join(e.Causes[:most-1], "; "), len(e.Causes)-most+1)
}

// History lists a station's calibrations, and then its trials. It fits nothing, and reads
// the messages of the station and of each of its background stations once.
func History(ctx context.Context, j *stream.Journal, station string) ([]Entry, error) {
	announced, errAnnounced := j.Announcements(ctx, station, 0)
	trials, errTrials := j.Trials(ctx, station)
	if err := errors.Join(errAnnounced, errTrials); err != nil {
		return nil, err
	}
	entries := make([]Entry, len(announced)+len(trials))
	for i, a := range slices.Concat(announced, trials) {
		e := &entries[i]
		e.Announcement, e.Trial = a, i >= len(announced)
		var err error
		if e.settings, err = j.Settings(ctx, a); err != nil {
			// One that cannot be read must not hide the others.
			e.Causes = []string{err.Error()}
			continue
		}
		earlier, _ := slices.BinarySearchFunc(announced, a.Position, func(b stream.Announcement, at uint64) int { return cmp.Compare(b.Position, at) })
		if earlier > 0 {
			e.compareWith(entries[earlier-1])
		}
	}
	if err := addInputs(ctx, j, station, entries[:len(announced)]); err != nil {
		return nil, err
	}
	for i := range entries {
		if e := &entries[i]; len(e.Causes) == 0 {
			e.Causes = e.otherCauses(i == 0)
		}
	}
	return entries, ctx.Err()
}

func (e *Entry) compareWith(before Entry) {
	e.Causes = Science(before.Science, e.Science)
	if before.settings.Station != "" {
		e.Causes = append(e.Causes, Settings(before.settings, e.settings)...)
	}
	if before.Station != e.Station {
		e.Causes = append(e.Causes, "the station was renamed from "+before.Station)
	}
}

func (e *Entry) otherCauses(first bool) []string {
	switch {
	case e.Trial:
		return []string{"a replay"}
	case first:
		return []string{"the first calibration"}
	case len(e.recent) > 0:
		return e.recent
	}
	return []string{"inputs that came while the calibration before was being made"}
}

// addInputs adds the changes of inputs to a station's calibrations.
func addInputs(ctx context.Context, j *stream.Journal, station string, entries []Entry) error {
	positions := make([]uint64, len(entries))
	var sources []string
	for i, e := range entries {
		positions[i] = max(e.Inputs, positions[max(i-1, 0)])
		for _, id := range sourcesOf(e.settings) {
			if !slices.Contains(sources, id) {
				sources = append(sources, id)
			}
		}
	}
	for _, id := range sources {
		var readings, series weeks
		err := j.Steps(ctx, id, positions, func(i int, step stream.Step) {
			var recent stream.Step
			ended := max(
				readings.cut(&step.Before.Readings, &step.After.Readings, &recent.Before.Readings, &recent.After.Readings),
				series.cut(&step.Before.Series, &step.After.Series, &recent.Before.Series, &recent.After.Series),
			)
			e := &entries[i]
			if i == 0 || !slices.Contains(sourcesOf(e.settings), id) {
				return
			}
			const mostIDs = 3
			causes, others := append(Inputs(step, mostIDs), describeWeeks(ended)...), Inputs(recent, 0)
			if id != station {
				causes, others = OfBackground(id, causes), OfBackground(id, others)
			}
			e.Causes, e.recent = append(e.Causes, causes...), append(e.recent, others...)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// sourcesOf lists the stations whose records a calibration reads, its own first.
func sourcesOf(s partition.Settings) []string {
	if s.Background == nil {
		return nil
	}
	return append([]string{s.Station}, s.Stations()...)
}

// weeks follows the Monday of the newest reading, or of the newest point of a series.
// Fits to hourly data read only what lies before it.
type weeks struct{ monday time.Time }

// cut moves what a step did from that Monday on into other lists, and gives the number of weeks that it ended.
func (w *weeks) cut(before, after, recentBefore, recentAfter *[]obs.Observation) int {
	const week = 7 * duration.Day
	was := w.monday
	if n := len(*after); n > 0 && (*after)[n-1].Start.After(was) {
		w.monday = (*after)[n-1].Start.Truncate(week) // counted from the zero Time, a Monday
	}
	if was.IsZero() {
		return 0
	}
	*before, *recentBefore = obs.Between(*before, stream.StartOfTime, was), obs.Between(*before, was, stream.EndOfTime)
	*after, *recentAfter = obs.Between(*after, stream.StartOfTime, was), obs.Between(*after, was, stream.EndOfTime)
	return int(w.monday.Sub(was) / week)
}

func describeWeeks(ended int) []string {
	switch ended {
	case 0:
		return nil
	case 1:
		return []string{"a week ended"}
	}
	return []string{fmt.Sprintf("%d weeks ended", ended)}
}
