package ingest

import (
	"cmp"
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

const (
	// A file is followed for this long after it last changed. Then it is read
	// once more in full, which finds any edit that following it has missed.
	followFor = 2 * time.Hour
	// A file that keeps changing is read after this long all the same.
	maxWait   = time.Second
	retryIn   = 2 * time.Second
	saveEvery = time.Minute // of a file that is being written
	// Each reading sums up all of a log, to find corrections. A very long one is read less often.
	bytesPerSecond = 100 << 20
)

// file is what is kept in memory of each file, of which there may be 100,000.
type file struct {
	input.File        // as last listed
	record     string // its name in the cache
	rolling    bool

	changed time.Time // when it was last seen to change
	waiting time.Time // since when a change has not been read, or zero
	again   time.Time // when to read it again though unchanged, or zero
	rested  time.Time // before when not to read a change
	saved   time.Time
	unsaved bool
	size    int64 // as last read
	stamp   time.Time
	content *format.Content // only while it is needed, or the file is being written
	tail    *format.Content // of a table that is being written

	unresolved bool // see noteUnresolved

	summary
}

// summary is what a file's reports come to.
type summary struct {
	span             // of its rows
	rows             int
	species          []obs.Species
	averaged         bool // it is an analyser's log
	readings, others bool // it holds these kinds of observation
	lost             bool // it gives nothing, because it cannot be read or is empty
	unended          bool // its last line waits until the file is quiet
	unsettled        bool // it was read while it was changing
	err              error
	notes            []string
	height, position string
	digest           uint64 // of a log's hours before its last one
}

func summarize(reports []input.Report) summary {
	s := summary{err: input.Err(reports)}
	for _, r := range reports {
		s.extend(r.From, r.To)
		s.rows, s.species = s.rows+r.Rows, append(s.species, r.Species...)
		s.averaged, s.unended = s.averaged || r.Averaged, s.unended || r.Unended
		s.readings = s.readings || slices.Contains(r.Kinds, obs.Reading)
		s.others = s.others || slices.ContainsFunc(r.Kinds, func(k obs.Kind) bool { return k != obs.Reading })
		s.lost = s.lost || (len(r.Kinds) == 0 && (r.Err != nil || (r.Format == "" && len(reports) == 1)))
		s.notes, s.height, s.position = append(s.notes, r.Notes()...), r.Height, r.Position
	}
	return s
}

// name is the path as a value's source states it.
func (f *file) name() string { return strings.ToValidUTF8(f.Path, "?") }

// meets reports whether the file has readings within a period.
func (f *file) meets(period span) bool {
	return f.readings && f.from.Before(period.to) && !f.to.Before(period.from)
}

// isChanging reports whether the file may have been caught half written.
func (f *file) isChanging() bool { return f.unsettled || !f.waiting.IsZero() }

func (f *file) contentOrNone() *format.Content { return cmp.Or(f.content, &format.Content{}) }

func (f *file) lastHour() time.Time { return f.to.Truncate(time.Hour) }

func (f *file) isQuiet(now time.Time) bool { return now.Sub(f.changed) >= quietAfter }

// isDue reports whether the file should be read now. A change is left alone
// until the next poll, so that a file is seldom caught half rewritten.
func (s *station) isDue(f *file, now time.Time) bool {
	switch {
	case !f.waiting.IsZero():
		return s.final || (!now.Before(f.rested) && (f.changed.Before(now) || now.Sub(f.waiting) >= maxWait))
	case f.unsettled:
		return f.changed.Before(now)
	case f.unended && (s.final || f.isQuiet(now)):
		return true
	}
	return !f.again.IsZero() && !now.Before(f.again)
}

// refresh reads a file that is due, unless the cache has it as it is.
func (s *station) refresh(f *file, now time.Time) {
	f.waiting = time.Time{}
	switch {
	case f.tail != nil && now.Before(f.again):
		s.read(f, now, f.tail)
	case s.takeCached(f, now):
	case f.Size > f.size || (f.isAsRead() && f.unended): // only these can be read from where they ended
		s.read(f, now, f.content)
	default:
		s.read(f, now, nil)
	}
	s.takeTail(f)
}

func (f *file) isAsRead() bool {
	return f.content != nil && f.size == f.Size && f.stamp.Equal(f.Modified)
}

func (f *file) isFollowed(now time.Time) bool { return now.Sub(f.changed) < followFor }

// takeCached reports whether what the file gave before will do.
func (s *station) takeCached(f *file, now time.Time) bool {
	isNew := f.stamp.IsZero()
	if f.content == nil {
		if r, ok := load[reading](s.cache, f.record); ok {
			f.content, f.size, f.stamp, f.again = r.Content, r.Size, r.Modified, r.Again
		}
	}
	if !f.isAsRead() || (!f.again.IsZero() && !now.Before(f.again)) {
		return false
	}
	s.adopt(f, f.Reports(f.content, nil), now)
	if s.final {
		return !f.unended
	}
	// The cache has no tails.
	needsTail := isNew && f.isFollowed(now) && f.readings && !f.others && !f.averaged
	return !needsTail && (!f.unended || !f.isQuiet(now))
}

func (s *station) read(f *file, now time.Time, earlier *format.Content) {
	src := format.Source{
		Latest:  now.Add(input.MaxLead),
		Writing: !s.final && !f.isQuiet(now),
		Follow:  f.isFollowed(now),
		Earlier: earlier,
	}
	content, err := f.Read(s.Config.Dir, s.entries[f.Entry].Options, src)
	reports := f.Reports(content, err)
	f.content, f.size, f.stamp, f.again = content, f.Size, f.Modified, time.Time{}
	f.rested = now.Add(time.Duration(f.Size/bytesPerSecond) * time.Second)
	switch {
	case err != nil:
		f.again = now.Add(retryIn)
	case slices.ContainsFunc(reports, func(r input.Report) bool { return r.Ahead }):
		f.again = now.Add(10 * time.Minute)
	case src.Follow:
		f.again = f.changed.Add(followFor)
	}
	s.adopt(f, reports, now)
	f.unsaved = err == nil && !s.readOnly && !isTail(content)
	if f.unsaved && (!src.Writing || !f.averaged || now.Sub(f.saved) >= saveEvery) {
		s.save(f, now)
	}
	for _, r := range reports {
		s.log.Debug("read", zap.String("file", r.Path), zap.String("format", r.Format), zap.Int("rows", r.Rows), zap.Stringers("left_out", r.Dropped))
	}
}

// adopt takes a file's reports, and logs what is new in them.
func (s *station) adopt(f *file, reports []input.Report, now time.Time) {
	before := f.summary
	f.summary = summarize(reports)
	f.unsettled = !s.final && f.changed.Equal(now)
	if f.averaged && f.isFollowed(now) {
		f.digest = digest(obs.Between(format.Merge([]*format.Content{f.content}, nil).Readings, time.Time{}, f.lastHour()))
	}
	if f.err != nil && (before.err == nil || before.err.Error() != f.err.Error()) {
		s.log.Error("a file cannot be read in full", zap.String("error", f.err.Error()))
	}
	for _, note := range f.notes {
		if !slices.Contains(before.notes, note) {
			s.log.Warn("a file needs a look", zap.String("warning", note))
		}
	}
}

func digest(list []obs.Observation) uint64 {
	hash := fnv.New64a()
	var buf []byte
	for _, o := range list {
		for _, v := range o.Values {
			for _, x := range []uint64{
				uint64(o.Start.Unix()), uint64(v.Species), uint64(v.Quality), uint64(v.N),
				math.Float64bits(v.Value), math.Float64bits(v.Unc), math.Float64bits(v.SD),
			} {
				buf = binary.LittleEndian.AppendUint64(buf, x)
			}
		}
		_, _ = hash.Write(buf) // a hash takes all
		buf = buf[:0]
	}
	return hash.Sum64()
}

func (s *station) save(f *file, now time.Time) {
	f.saved, f.unsaved = now, false
	s.noteCacheError(s.cache.save(f.record, reading{Size: f.size, Modified: f.stamp, Again: f.again, Content: f.content}))
}

func (s *station) noteCacheError(err error) {
	if err != nil && !s.cacheFailed.Swap(true) {
		s.log.Warn("cannot write the cache, so files will be read more often", zap.Error(err))
	}
}

// cached gives the content that a file had when it was last read, if it is at hand.
func (s *station) cached(f *file) *format.Content {
	if f.content == nil {
		if r, ok := load[reading](s.cache, f.record); ok && r.Size == f.size && r.Modified.Equal(f.stamp) {
			return r.Content
		}
	}
	return f.content
}
