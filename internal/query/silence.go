package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	hourlySilence = 6 * time.Hour
	// Laboratories take months over flasks, and over the curves that are made of them.
	flaskSilence = 180 * duration.Day
	// The view keeps at least this much of each station in memory.
	recentLength = 10 * duration.Day
)

// newest holds the starts of the newest hours of a kind. Weather counts for none, since a mast outlives an analyser.
type newest struct{ reading, usable, co2, co time.Time }

func findNewest(readings []obs.Observation) (n newest) {
	for _, o := range readings {
		for _, v := range o.Values {
			if v.Species.Info().Weather {
				continue
			}
			n.reading = o.Start
			if !v.Usable() {
				continue
			}
			n.usable = o.Start
			if v.Species == obs.CO2 {
				n.co2 = o.Start
			}
			if v.Species == obs.CO {
				n.co = o.Start
			}
		}
	}
	return n
}

func (n newest) or(older newest) newest {
	return newest{cmp.Or(n.reading, older.reading), cmp.Or(n.usable, older.usable), cmp.Or(n.co2, older.co2), cmp.Or(n.co, older.co)}
}

// readNewest goes back beyond the last days only if they lack something, and the summary before cannot tell.
func readNewest(ctx context.Context, view *stream.View, station config.Station, record stream.Snapshot, before summary) (newest, error) {
	since := record.Newest.Add(-recentLength)
	recent, err := view.Read(ctx, station.Station, since)
	n := findNewest(recent.Readings)
	lacks := n.usable.IsZero() || station.Background != nil && n.co2.IsZero() || needsCO(station) && n.co.IsZero()
	if err != nil || !lacks {
		return n, err
	}
	// Hours after the newest of before cannot have taken anything away.
	changes, known := recent.Changes(before.position)
	revises := func(o obs.Observation) bool {
		return o.Kind == obs.Reading && (o.Start.Before(since) || !o.Start.After(before.newest.usable))
	}
	if known && before.position > 0 && !slices.ContainsFunc(changes, revises) {
		return n.or(before.newest), nil
	}
	whole, err := view.Read(ctx, station.Station, stream.StartOfTime)
	return findNewest(whole.Readings), err
}

func needsCO(s config.Station) bool {
	usesCO := func(method string) bool {
		return method == "co" || strings.HasPrefix(method, "co-") || method == "best" || method == "three-source"
	}
	return s.Background != nil && (len(s.Methods) == 0 || slices.ContainsFunc(s.Methods, usesCO))
}

// silence tells of a station from which nothing has come for too long. An hour is due when it has ended.
func (s summary) silence(c *config.Config, station config.Station, now time.Time) Conditions {
	state, what, last, limit := Act, "usable reading", s.newest.usable, cmp.Or(station.SilentAfter, c.SilentAfter, hourlySilence)
	overdue := func(start time.Time) bool { return !start.IsZero() && now.Sub(start.Add(time.Hour)) > limit }
	check := Command(c, "check", "--station", station.Station)
	switch {
	case station.Finished:
		return nil
	case last.IsZero() && (s.newestOther.IsZero() || station.Background != nil):
		return Conditions{{Code: NoData, State: Look, Reason: "no usable reading has come yet", Command: check}}
	case last.IsZero():
		state, what, last, limit = Look, "flask or series value", s.newestOther, cmp.Or(station.SilentAfter, flaskSilence)
	case overdue(last):
	case station.Background != nil && overdue(s.newest.co2):
		what, last = "usable CO2", s.newest.co2
	case needsCO(station):
		what, last = "usable CO", s.newest.co
	}
	if !overdue(last) {
		return nil
	}
	return Conditions{{Code: Silent, State: state, Command: check, Reason: fmt.Sprintf(
		"silent: the newest %s is of %s UTC, %s. If that is expected, set silent_after or finished",
		what, last.UTC().Format("2006-01-02 15:04"), Age(now.Sub(last)))}}
}

// Age words a time that has passed. It is coarse, so that a page at rest seldom changes.
func Age(d time.Duration) string {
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
