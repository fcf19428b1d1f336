package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// builder makes a table of the rows that a format's reader finds. All that is
// the same for every format happens here.
type builder struct {
	table
	progress
	follower
	src    Source
	opt    Options
	lines  *text.Lines // nil for a workbook
	head   []string
	line   int    // of the current row
	stamp  string // what the time of a reading marks: start, middle or end
	budget *budget
	kept   int // rows that are not averaged
	hours  int // how many of the averager's sums the budget has paid for

	cells     []string  // of the current row
	lastStart time.Time // of the row before it
	placed    int       // how many of the unread rows know the row after them

	valveColumn string
	positions   positions
	valves      valves
	bare14C     bool // the name of its column does not tell the measure
	radiocarbon radiocarbonUnits
	origins     map[obs.Origin]*obs.Origin
	values      []obs.Value // of the current row
	arena       []obs.Value
	samples     map[int64]int // how many without an id begin at each time
}

// progress is what reading a log changes besides its table.
type progress struct {
	Averager    hourly.Averager
	Averaging   bool
	OtherValves []hourly.Valve
	Sites       inlets
	Heights     inlets
	Ports       inlets
	Bad         int
	Remarks     int // lines that are no rows of data
	// Readings that are stamped on the hour, and one second before it.
	OnHour, BeforeHour int
	Warned             map[string]bool
}

// row is an observation as a file states it.
type row struct {
	kind       obs.Kind
	start, end time.Time // end may be zero
	length     Duration  // of a sample without an end
	id         string
	night      bool
	values     []obs.Value // in the order of the species
}

func newBuilder(name string, src Source, o Options, context hourly.Context) *builder {
	b := &builder{src: src, opt: o, stamp: o.Stamp, origins: map[obs.Origin]*obs.Origin{}, samples: map[int64]int{}}
	b.Source, b.Warned, b.valveColumn = name, map[string]bool{}, cmp.Or(o.Valve.Column, "MPVPosition")
	b.Averager.SpikeFilter = o.SpikeFilter
	b.Averager.Log = hourly.Log{Source: name, MinCoverage: o.MinCoverage, Context: context, Valve: hourly.Valve{
		Flush: time.Duration(o.Valve.Flush).Milliseconds(), FlushUntil: context.FlushUntil,
	}}
	b.expectTanks()
	return b
}

// begin names the format, and the data level that the file states.
func (b *builder) begin(format string, level obs.Level) {
	b.Format, b.Level = format, level
	if level == obs.Unstated && len(b.opt.Valve.Tanks) > 0 {
		b.Level = obs.Raw
	}
	if b.opt.Level != "" {
		_ = b.Level.UnmarshalText([]byte(b.opt.Level)) // validated
	}
	b.Averager.Log.Level = b.Level
}

// origin gives the shared origin of a species' values, and notes the species.
func (b *builder) origin(s obs.Species, scale, flag string) *obs.Origin {
	if len(b.opt.Scales) > 0 {
		scale = cmp.Or(b.opt.Scales[s.String()], scale)
	}
	if !slices.Contains(b.Species, s) {
		b.Species = append(b.Species, s)
	}
	key := obs.Origin{Source: b.Source, Scale: shorten(scale), Flag: shorten(flag), Level: b.Level}
	origin := b.origins[key]
	if origin == nil {
		b.budget.spend(originSize)
		key.Scale, key.Flag = strings.Clone(key.Scale), strings.Clone(key.Flag)
		origin = new(key)
		b.origins[key] = origin
		if scale != "" && !slices.Contains(b.Scales, key.Scale) && len(b.Scales) < 20 {
			b.Scales = append(b.Scales, key.Scale)
		}
	}
	return origin
}

func shorten(s string) string {
	if len(s) > 100 {
		return fmt.Sprintf("%.100s", s)
	}
	return s
}

var errAhead = errors.New("lies more than a day ahead: check the clock, the time zone and the date order")

// checkTime refuses the absurd. A model or a curve may reach into the future.
func (b *builder) checkTime(t time.Time, kind obs.Kind) error {
	switch year := t.Year(); {
	case year < 1900 || year >= 2200:
		return fmt.Errorf("the time %s is not within the years 1900 to 2199", t.Format(time.DateTime))
	case kind != obs.Series && !b.src.Latest.IsZero() && t.After(b.src.Latest):
		b.Ahead = true
		return fmt.Errorf("the time %s %w", t.Format(time.DateTime), errAhead)
	}
	return nil
}

// stampOffsets tell how far into its hour an hourly reading is stamped.
var stampOffsets = map[string]time.Duration{"middle": 30 * time.Minute, "end": time.Hour}

func (b *builder) add(r row) error {
	if err := b.checkTime(r.start, r.kind); err != nil {
		return err
	}
	if b.radiocarbon != (radiocarbonUnits{}) {
		if err := b.toDelta(r.values, r.start.Add(max(r.end.Sub(r.start), 0)/2)); err != nil {
			return err
		}
	}
	b.noteFirstRow(r.start, r.values)
	o := obs.Observation{Kind: r.kind, Start: r.start.Round(time.Second)}
	switch r.kind {
	case obs.Reading:
		o.Start = o.Start.Add(-stampOffsets[b.stamp])
		o.End = o.Start.Add(time.Hour)
		b.noteStart(o.Start)
		if b.Averaging {
			b.average(r.start, r.values)
			return nil
		}
	case obs.Series:
		if r.end.After(r.start) {
			o.Start = r.start.Add(r.end.Sub(r.start) / 2).Round(time.Second)
		}
		o.End = o.Start
	case obs.Sample:
		if err := b.describeSample(&o, r); err != nil {
			return err
		}
	}
	b.payFor(o, len(r.values))
	b.placeUnread(o)
	if len(r.values) == 0 {
		return nil
	}
	if len(b.arena)+len(r.values) > cap(b.arena) {
		b.arena = make([]obs.Value, 0, min(2*cap(b.arena)+16, 4096))
	}
	b.arena = append(b.arena, r.values...)
	o.Values = slices.Clip(b.arena[len(b.arena)-len(r.values):])
	if err := o.Validate(); err != nil {
		return err
	}
	b.list, b.wentBack = append(b.list, o), b.wentBack || o.Start.Before(b.lastHour)
	b.cover(o.Start, o.End)
	return nil
}

// noteStart looks at where in its hour a reading starts.
func (b *builder) noteStart(start time.Time) {
	switch start.Sub(start.Round(time.Hour)) {
	case 0:
		b.OnHour++
		return
	case -time.Second:
		b.BeforeHour++
	}
	if !b.Averaging {
		b.startAveraging()
	}
}

func (b *builder) describeSample(o *obs.Observation, r row) error {
	o.End, o.Night = r.end.Round(time.Second), r.night || b.opt.Night
	if r.end.IsZero() {
		length := time.Duration(cmp.Or(r.length, b.opt.Duration))
		o.Start = o.Start.Add(-length / 2 * (stampOffsets[b.stamp] / (30 * time.Minute))).Round(time.Second)
		o.End = o.Start.Add(length).Round(time.Second)
	}
	if err := b.checkTime(o.End, r.kind); err != nil {
		return err
	}
	// Without the clone, an id would keep its whole line in memory.
	if o.ID = strings.Clone(strings.Join(strings.FieldsFunc(r.id, isSpaceOrControl), " ")); o.ID == "" {
		b.samples[o.Start.Unix()]++
		o.ID = strconv.Itoa(b.samples[o.Start.Unix()])
	}
	return nil
}

func isSpaceOrControl(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }

func (b *builder) cover(from, to time.Time) {
	if b.From.IsZero() || from.Before(b.From) {
		b.From = from
	}
	if to.After(b.To) {
		b.To = to
	}
}

// startAveraging is called at the first row that shows the readings not to be
// hourly. Until then they were kept as they are.
func (b *builder) startAveraging() {
	b.Averaging, b.From, b.To = true, time.Time{}, time.Time{}
	b.list = slices.DeleteFunc(b.list, func(o obs.Observation) bool {
		if o.Kind == obs.Reading {
			b.average(o.Start.Add(stampOffsets[b.stamp]), o.Values)
		} else {
			b.cover(o.Start, o.End)
		}
		return o.Kind == obs.Reading
	})
}

func (b *builder) average(stamp time.Time, values []obs.Value) {
	t := stamp.UnixMilli()
	if b.stamp == "end" {
		t--
	}
	a := &b.Averager
	a.Row(t)
	for _, v := range values {
		switch {
		case v.Usable():
			a.Add(v.Species, hourly.Point{Value: v.Value, Unc: v.Unc, SD: v.SD, N: v.N, Local: v.Quality == obs.Local})
			b.noteScale(v.Species, v.Origin.Scale)
		case v.Origin.Flag == hourly.Impossible.String():
			a.Reject(v.Species, hourly.Impossible)
		default:
			a.Reject(v.Species, hourly.Flagged)
		}
	}
}

func (b *builder) noteScale(s obs.Species, scale string) {
	if log := &b.Averager.Log; scale != "" {
		if log.Scales == nil {
			log.Scales = map[obs.Species]string{}
		}
		log.Scales[s] = scale
	}
}

// finish gives the table. After an error that is not just a row's, it is empty.
func (b *builder) finish(err error) table {
	if err == nil {
		err = b.checkInlets()
	}
	if b.Bad > maxErrors && err == nil {
		b.Errors = append(b.Errors, fmt.Sprintf("and %d more", b.Bad-maxErrors))
	}
	if err != nil {
		b.bookmark = nil
		t := table{Source: b.Source, Format: b.Format, Level: b.Level, HasRows: b.HasRows, Ahead: b.Ahead}
		if errors.As(err, new(skipped)) {
			t.Skipped = err.Error()
		} else {
			t.Errors = append(b.Errors, err.Error())
		}
		return t
	}
	if b.Averager.Rows > 0 {
		b.Log, b.Valve = b.Averager.Finish(), b.valveColumn
		b.cover(time.UnixMilli(b.Log.First).UTC(), time.UnixMilli(b.Log.Last).UTC())
		for reason, n := range b.Averager.Dropped {
			b.Dropped[reason] += n
		}
	}
	b.joinRepeats()
	if b.Log != nil {
		b.Kinds = append(b.Kinds, obs.Reading)
	}
	for _, o := range b.list {
		if !slices.Contains(b.Kinds, o.Kind) {
			b.Kinds = append(b.Kinds, o.Kind)
		}
	}
	slices.Sort(b.Species)
	b.warnOfRows()
	b.describeTanks()
	if b.Remarks > 1 {
		b.warn("remarks", "%d lines in all are no rows of data, and are left out", b.Remarks)
	}
	if b.Rows == 0 && b.Bad == 0 {
		b.warn("empty", "it has no rows of data")
	}
	return b.table
}
