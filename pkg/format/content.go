package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Content is what a file holds, with rows finer than an hour reduced to sums.
type Content struct {
	tables   []table
	contexts []hourly.Context // by table, as Merge last found them
	bookmark *bookmark
	since    time.Time // see [Content.Since]
}

// table is one file, or one member of an archive. Its fields are exported so
// that it can be stored.
type table struct {
	Source, Format   string
	Level            obs.Level
	Rows             int
	From, To         time.Time
	Species          []obs.Species
	Scales           []string
	Site, Height     string
	Ignored          []string
	Dropped          hourly.Counts
	Warnings, Errors []string
	Understood       []string
	FirstRow         string
	Valve            string
	Skipped          string
	Ahead, Unended   bool
	Kinds            []obs.Kind
	HasRows          bool // it looks like data, even if it could not be read
	Log              *hourly.Log
	Unread           []unreadRow
	MayPass          bool // its error may be the machine's, and not the file's

	list   []obs.Observation
	sparse int // hours below the least coverage, as Merge last found them
}

// Report describes a file, or a member of an archive.
type Report struct {
	Source   string // the file's name, and the member's after a slash
	Format   string
	Level    obs.Level
	Rows     int       // rows of data, used or not
	From, To time.Time // of the rows that were taken
	Kinds    []obs.Kind
	Species  []obs.Species
	Scales   []string
	Site     string   // the station's code, if the file states it
	Height   string   // of the inlet, if the file states just one
	Position string   // of a valve that stood still, if the options do not name it
	Averaged bool     // the rows are averaged to hours
	Ignored  []string // columns of a plain table that mean nothing to ffco2
	Dropped  []Dropped
	Warnings []string
	// Skipped tells why a sound file was not used: it holds another gas, say.
	Skipped string
	// Err tells, with their lines, why the file or some of its rows could not be read.
	Err error
	// Ahead tells that rows were refused for lying after [Source.Latest].
	Ahead bool
	// Unended tells that a last line was left for later: see [Source.Writing].
	Unended bool
	// Understood tells, in sentences, which columns were read and what was converted.
	Understood []string
	// FirstRow gives the time and the values of the first row that was taken, as read.
	FirstRow string
	// Valve is the column of a log's valve, and Positions are those at which it rested.
	Valve     string
	Positions []int
}

// Dropped counts what was left out for one reason.
type Dropped struct {
	N            int
	Unit, Reason string // the unit is rows, values or hours
}

// String gives the count and the reason, as in "3 rows: flush time".
func (d Dropped) String() string {
	if d.N == 1 {
		d.Unit = strings.TrimSuffix(d.Unit, "s")
	}
	return fmt.Sprintf("%d %s: %s", d.N, d.Unit, d.Reason)
}

// Reports describes the file, or each member if it is an archive. Hours of too
// little coverage are counted only after [Merge].
func (c *Content) Reports() []Report {
	reports := make([]Report, len(c.tables))
	for i, t := range c.tables {
		r := Report{
			Source: t.Source, Format: t.Format, Level: t.Level, Rows: t.Rows, From: t.From, To: t.To,
			Species: t.Species, Scales: t.Scales, Site: t.Site, Height: t.Height, Averaged: t.Log != nil, Ignored: t.Ignored,
			Warnings: slices.Clone(t.Warnings), Skipped: t.Skipped, Ahead: t.Ahead, Unended: t.Unended, Kinds: t.Kinds,
			Understood: t.Understood, FirstRow: t.FirstRow,
		}
		if t.Log != nil && t.Log.Valve.Seen {
			r.Valve, r.Positions = t.Valve, t.Log.Valve.Positions
		}
		if t.Log != nil && len(t.Log.Valve.Air) == 0 && len(t.Log.Valve.Positions) == 1 {
			r.Position = fmt.Sprint(t.Log.Valve.Positions[0])
		}
		for reason, n := range t.Dropped {
			if why := hourly.Reason(reason); n > 0 {
				r.Dropped = append(r.Dropped, Dropped{n, why.Unit(), why.String()})
			}
		}
		if t.sparse > 0 {
			r.Dropped = append(r.Dropped, Dropped{t.sparse, "hours", hourly.LowCoverage})
		}
		if len(t.Errors) > 0 {
			r.Err = errors.New(strings.Join(t.Errors, "; "))
		}
		reports[i] = r
	}
	return reports
}

// LastHour gives the sums of the last hour of an analyser's log, or nil if the
// content is no such log. Merged with the next log, they complete that hour
// when this one has gone.
func (c *Content) LastHour() *Content {
	if len(c.tables) != 1 || c.tables[0].Log == nil {
		return nil
	}
	log := *c.tables[0].Log
	hour := hourly.Floor(log.Last)
	log.Parts = slices.DeleteFunc(slices.Clone(log.Parts), func(p hourly.Part) bool { return p.Hour != hour })
	log.Runs = slices.DeleteFunc(slices.Clone(log.Runs), func(r hourly.Run) bool { return r.Last < hour })
	return &Content{tables: []table{{Source: log.Source, Level: log.Level, Log: &log}}}
}

func logsOf(contents []*Content) []*hourly.Log {
	var logs []*hourly.Log
	for _, c := range contents {
		for _, t := range c.tables {
			if t.Log != nil {
				logs = append(logs, t.Log)
			}
		}
	}
	return logs
}

// align gives the indices of the logs that were read under another context than
// their neighbours now make.
func align(contents []*Content) (again []int) {
	contexts := hourly.Contexts(logsOf(contents))
	for i, c := range contents {
		wanted, stale := make([]hourly.Context, len(c.tables)), false
		for j, t := range c.tables {
			if t.Log != nil {
				wanted[j], contexts = contexts[0], contexts[1:]
				stale = stale || !wanted[j].Equal(t.Log.Context)
			}
		}
		if stale {
			c.contexts, c.bookmark, again = wanted, nil, append(again, i)
		}
	}
	return again
}

// Merge joins a station's files, which are given in rising rank. Rows finer than
// an hour are pooled across files. Otherwise, for each species of each
// observation, the higher data level wins, then the later file, then the later row.
//
// A content keeps sums and no rows. So a log that shares rows with a later one,
// or that begins while the inlet is still being flushed, must be read again:
// readAgain must replace those contents, reading each with its present content
// as [Source.Earlier]. If readAgain is nil, such rows stay in the means.
func Merge(contents []*Content, readAgain func(indices []int)) obs.Record {
	// Flush times settle in the first round, and overlaps in the second.
	for round := 0; round < 2 && readAgain != nil; round++ {
		again := align(contents)
		if len(again) == 0 {
			break
		}
		readAgain(again)
	}
	means := hourly.Pool(logsOf(contents))
	type layer struct {
		level obs.Level
		list  []obs.Observation
	}
	var layers []layer
	for _, c := range contents {
		for i, t := range c.tables {
			layers = append(layers, layer{t.Level, t.list})
			if t.Log != nil {
				c.tables[i].sparse = countSparse(means[0])
				layers, means = append(layers, layer{t.Level, means[0]}, layer{t.Level, t.Log.TankRuns()}), means[1:]
			}
		}
	}
	slices.SortStableFunc(layers, func(a, b layer) int { return cmp.Compare(a.level, b.level) })
	var fold obs.Fold
	for _, l := range layers {
		fold.Add(l.list...)
	}
	return fold.Record()
}

func countSparse(hours []obs.Observation) (n int) {
	for _, o := range hours {
		if slices.ContainsFunc(o.Values, func(v obs.Value) bool { return v.Origin.Flag == hourly.LowCoverage }) {
			n++
		}
	}
	return n
}

// Sources splits the [obs.Origin.Source] of a merged value into the files that
// have a share in it. Only a mean over the rows of several files has more than one.
func Sources(source string) []string { return strings.Split(source, hourly.Joiner) }
