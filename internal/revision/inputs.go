package revision

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/internal/stream/message"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Inputs names what a step did to a station's flasks, hours, series and runs of tanks, and its flags.
// Flasks are named by their ids, up to the number given.
func Inputs(s stream.Step, mostIDs int) []string {
	causes := slices.Concat(
		differences(s.Before.Samples, s.After.Samples, "flask", mostIDs),
		differences(s.Before.Readings, s.After.Readings, "hour", 0),
		differences(s.Before.Series, s.After.Series, "series point", 0),
		differences(s.Before.Tanks, s.After.Tanks, "tank reading", 0),
	)
	for _, f := range s.Flags {
		causes = append(causes, describeFlag(f))
	}
	return causes
}

// OfBackground marks causes as those of a background station.
func OfBackground(station string, causes []string) []string {
	for i, cause := range causes {
		causes[i] = "background " + station + ": " + cause
	}
	return causes
}

// differences compares two sorted lists. What is left without a usable value counts as withdrawn.
func differences(before, after []obs.Observation, noun string, mostIDs int) (causes []string) {
	var added, changed, withdrawn []obs.Observation
	for len(before)+len(after) > 0 {
		switch {
		case len(before) == 0 || len(after) > 0 && obs.Compare(after[0], before[0]) < 0:
			added, after = append(added, after[0]), after[1:]
		case len(after) == 0 || obs.Compare(before[0], after[0]) < 0:
			withdrawn, before = append(withdrawn, before[0]), before[1:]
		default:
			if was, is := before[0], after[0]; usable(was) && !usable(is) {
				withdrawn = append(withdrawn, is)
			} else if !same(was, is) {
				changed = append(changed, is)
			}
			before, after = before[1:], after[1:]
		}
	}
	return slices.Concat(describe(added, noun, "added", mostIDs), describe(changed, noun, "changed", mostIDs), describe(withdrawn, noun, "withdrawn", mostIDs))
}

func usable(o obs.Observation) bool { return slices.ContainsFunc(o.Values, obs.Value.Usable) }

// same ignores what no result rests on, such as the name of the file.
func same(a, b obs.Observation) bool {
	return a.End.Equal(b.End) && a.Night == b.Night && slices.EqualFunc(a.Values, b.Values, func(v, w obs.Value) bool {
		from, to := v.From(), w.From()
		from.Source, to.Source = "", ""
		return v.Species == w.Species && cmp.Compare(v.Value, w.Value) == 0 && v.Unc == w.Unc && v.Quality == w.Quality && from == to
	})
}

func describe(list []obs.Observation, noun, verb string, mostIDs int) []string {
	if len(list) == 0 {
		return nil
	}
	which := dates(list[0].Start, list[len(list)-1].Start)
	if len(list) <= mostIDs {
		ids := make([]string, len(list))
		for i, o := range list {
			ids[i] = results.OneLine(o.ID)
		}
		which = strings.Join(ids, ", ")
	}
	if len(list) > 1 {
		noun += "s"
	}
	return []string{fmt.Sprintf("%d %s %s (%s)", len(list), noun, verb, which)}
}

func dates(first, last time.Time) string {
	return strings.Join(slices.Compact([]string{first.UTC().Format(time.DateOnly), last.UTC().Format(time.DateOnly)}), " to ")
}

func describeFlag(f message.Flag) string {
	verb, what := "withdrawn", "hours of "+dates(f.From, f.To.Add(-1))
	switch {
	case f.Undo > 0:
		verb, what = "undone", fmt.Sprintf("the flag at position %d", f.Undo)
	case f.Kind == obs.Tank:
		what = fmt.Sprintf("runs of %s of %s", cmp.Or(f.ID, "all tanks"), dates(f.From, f.To.Add(-1)))
	case f.ID != "":
		what = "flask " + f.ID
	case f.Kind == obs.Sample:
		what = "flasks of " + dates(f.From, f.To.Add(-1))
	}
	if f.Restore {
		verb = "restored"
	}
	if len(f.Species) > 0 {
		what += fmt.Sprintf(" %v", f.Species)
	}
	return results.OneLine(fmt.Sprintf("%s %s by the flag at position %d (%s)", what, verb, f.Position, f.Reason))
}
