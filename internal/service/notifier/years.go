package notifier

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/results/means"
	"github.com/ffco2/ffco2/internal/stream"
	"github.com/ffco2/ffco2/pkg/obs"
	"github.com/ffco2/ffco2/pkg/partition"
)

const (
	revised = "revision"
	// fewestHours is what a year's mean needs to be watched.
	fewestHours = 10 * 24
	// noticeLength is how long a revision stands as news. Then the new mean is the one to compare with.
	noticeLength = 7 * duration.Day
)

// years is a station's yearly means of fossil CO2 as they last stood. They are kept,
// since a later release may compute others from the same log.
type years struct {
	Position    uint64     `json:"position"`
	Calibration string     `json:"calibration"`
	Method      string     `json:"method"`
	Until       time.Time  `json:"until"` // the means are of the hours before this
	Means       []yearMean `json:"means"`

	checked uint64 // they still hold at this message of the station
}

type yearMean struct {
	Year  int     `json:"year"`
	Hours int     `json:"hours"`
	FFCO2 float64 `json:"ffco2"`
	Unc   float64 `json:"unc"`
	Move  move    `json:"move"`
}

// move is the sum of the revisions of a year's mean since a position.
type move struct {
	Since uint64  `json:"since"`
	By    float64 `json:"by"`
	Unc   float64 `json:"unc"` // of the mean before it was moved too far
	// At and Position tell when it last moved too far. They are zero while it lies within Unc.
	At       time.Time `json:"at,omitzero"`
	Position uint64    `json:"position,omitempty"`
}

// revisions gives those that stand. It passes over a station whose results are still to follow its inputs.
func (n *Notifier) revisions(ctx context.Context, stations []query.Station, deadline time.Time) (events []Event, err error) {
	for i, s := range stations {
		y, err := n.yearsOf(ctx, n.config.Stations[i], s.Backlog == 0 && time.Now().Before(deadline))
		if err != nil {
			return nil, err
		}
		n.years[s.ID] = y
		for _, m := range y.Means {
			if time.Since(m.Move.At) < noticeLength {
				events = append(events, Event{Station: s.ID, position: m.Move.Position, Condition: query.Condition{
					Code: revised, Subject: strconv.Itoa(m.Year), State: query.Look,
					Reason: fmt.Sprintf("a revision has moved the mean fossil CO2 of %d by %+.2f ppm, to %.2f ppm; its 1σ was %.2f ppm (method %s)",
						m.Year, m.Move.By, m.FFCO2, m.Move.Unc, y.Method),
					Command: query.Command(n.config, "diff", "--station", s.ID, "--as-of", strconv.FormatUint(m.Move.Since, 10)),
				}})
			}
		}
	}
	return events, nil
}

// yearsOf computes the whole record, but only if it may and the past can have changed.
func (n *Notifier) yearsOf(ctx context.Context, station config.Station, mayCompute bool) (years, error) {
	view, key := n.session.View, "years."+station.Station
	position := view.Position()
	last, err := view.LastMessage(ctx, station.Station, station.Stations())
	if err != nil || station.Background == nil {
		return years{}, err
	} else if y := n.years[station.Station]; y.checked == last {
		return y, nil
	}
	was, revision, err := stream.GetState[years](ctx, view.Journal, key)
	if err != nil && revision == 0 { // those that are damaged are written anew
		return was, err
	} else if !mayCompute {
		return was, nil
	}
	if holds, err := was.hold(ctx, view, station.Station); err != nil || holds {
		was.checked = last
		return was, err
	}
	current, err := query.Current(ctx, view, station.Settings)
	if err != nil {
		return was, err
	}
	is, err := was.next(ctx, current, position)
	if err == nil {
		is.checked = last
		_, err = update(ctx, view.Journal, key, is, revision)
	}
	return is, err
}

// hold reports whether nothing has come that bears on the hours before y.Until.
func (y years) hold(ctx context.Context, view *stream.View, station string) (bool, error) {
	latest, err := view.Latest(ctx, station)
	if err != nil || latest.Calibration == nil || latest.Settings.Background == nil {
		return true, err
	} else if latest.ID != y.Calibration {
		return false, nil
	}
	for _, id := range append(latest.Settings.Stations(), station) {
		record, err := view.Read(ctx, id, stream.EndOfTime)
		changes, known := record.Changes(y.Position)
		if err != nil || !known || slices.ContainsFunc(changes, func(o obs.Observation) bool { return o.Start.Before(y.Until) }) {
			return false, err
		}
	}
	return true, nil
}

// next gives the means of a station's default method, with how far those of y's hours have moved.
func (y years) next(ctx context.Context, s results.Station, position uint64) (years, error) {
	is := years{Position: position, Calibration: s.Calibration.ID, Method: report.Methods(s.Calibration.Settings)[0]}
	if readings := s.Records[s.ID()].Readings; len(readings) > 0 {
		is.Until = readings[len(readings)-1].Start.Add(-partition.Margin) // later hours still change with those that follow
	}
	lists, err := yearlyMeans(ctx, s, is.Method, is.Until, y.Until)
	if err != nil {
		return is, err
	}
	is.Means = lists[0]
	for i := range is.Means {
		m := &is.Means[i]
		m.Move = move{Since: position}
		sameYear := func(other yearMean) bool { return other.Year == m.Year }
		was, again := slices.IndexFunc(y.Means, sameYear), slices.IndexFunc(lists[1], sameYear)
		// A tenth more hours are new data, and no revision.
		if y.Method == is.Method && was >= 0 && again >= 0 && 10*lists[1][again].Hours <= 11*y.Means[was].Hours {
			m.Move = y.Means[was].moved(lists[1][again].FFCO2, y.Position, position, time.Now())
		}
	}
	return is, nil
}

// moved adds the step to another mean, which was taken between two positions. So many small revisions count as a large one.
func (m yearMean) moved(mean float64, before, after uint64, now time.Time) move {
	v, step := m.Move, mean-m.FFCO2
	if v.At.IsZero() {
		v.Unc = m.Unc
	} else if now.Sub(v.At) >= noticeLength {
		v = move{Since: before, Unc: m.Unc}
	}
	v.By += step
	if math.Abs(v.By) <= v.Unc {
		v.At, v.Position = time.Time{}, 0
	} else if v.At.IsZero() || math.Abs(step) > m.Unc {
		v.At, v.Position = now, after
	}
	return v
}

// yearlyMeans gives a method's means of the hours before each of some times.
func yearlyMeans(ctx context.Context, s results.Station, method string, ends ...time.Time) ([][]yearMean, error) {
	lists, averagers := make([][]yearMean, len(ends)), make([]means.Averager, len(ends))
	keep := func(i int, ended []means.Mean) {
		for _, m := range ended {
			if m.N >= fewestHours && !results.Missing(m.FFCO2) && !results.Missing(m.FFCO2Unc) {
				lists[i] = append(lists[i], yearMean{Year: m.Time.Year(), Hours: m.N, FFCO2: m.FFCO2, Unc: m.FFCO2Unc})
			}
		}
	}
	for _, piece := range s.Split(results.Span{From: stream.StartOfTime, To: stream.EndOfTime}) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		hours := query.HoursOf(s, piece, method)
		for i, end := range ends {
			n, _ := slices.BinarySearchFunc(hours, end, func(h partition.Hour, t time.Time) int { return h.Time.Compare(t) })
			averagers[i].Period = means.Year
			keep(i, averagers[i].Add(hours[:n]))
		}
	}
	for i := range ends {
		keep(i, averagers[i].Flush())
	}
	return lists, nil
}
