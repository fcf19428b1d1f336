package format

import (
	"bytes"
	"encoding/gob"
	"hash/crc32"
	"io"
	"slices"
	"time"
)

// A file that grows is read from where it ended, unless what was read before has changed.

// follower is what a builder needs for that.
type follower struct {
	following bool         // it will leave a bookmark after the last whole line
	reader    *tableReader // set by the formats whose rows leave a trace nowhere else
	bookmark  *bookmark

	since    time.Time // see [Content.Since]
	lastHour time.Time // of a table of hours, when it was last paused
	wentBack bool      // an earlier hour has followed
}

// bookmark is the state of the reading at the end of a file's last whole line.
type bookmark struct {
	Offset   int64
	Line     int
	Checksum uint32
	State    []byte // encoded, so that further reading cannot change it

	paused *pausedTable // is not stored
}

type logState struct {
	Table    table
	Progress progress
}

func (b *builder) mark(line int, offset int64) {
	// The head tells how a table is read, so its last line must be whole.
	if b.Ahead || b.reader != nil && line <= len(b.head) {
		return
	}
	state, err := encode(logState{b.table, b.progress})
	if err != nil {
		return
	}
	b.bookmark = &bookmark{Offset: offset, Line: line, Checksum: b.lines.Sum, State: state}
	if b.reader != nil {
		b.bookmark.paused = b.reader.pause()
	}
}

// resume goes to the earlier bookmark, unless the file has been rewritten.
func (b *builder) resume() {
	earlier := b.src.Earlier
	if earlier == nil || earlier.bookmark == nil || b.reader != nil && !b.canResumeTable(earlier) {
		return
	}
	mark, state := earlier.bookmark, logState{Progress: progress{Warned: map[string]bool{}}}
	if !b.beginsAs(mark) || gob.NewDecoder(bytes.NewReader(mark.State)).Decode(&state) != nil {
		return
	}
	if b.reader != nil {
		b.reader.resumeFrom(mark.paused)
	}
	state.Table.list = slices.Clone(b.list)
	b.table, b.progress, b.lines.Sum = state.Table, state.Progress, mark.Checksum
	b.lines.Continue(io.NewSectionReader(b.src.Data, mark.Offset, b.src.Size-mark.Offset), mark.Line, mark.Offset)
}

// beginsAs sums up all of the file before a bookmark, so that a correction anywhere in it shows.
func (b *builder) beginsAs(mark *bookmark) bool {
	sum := crc32.NewIEEE()
	n, err := io.CopyBuffer(sum, io.NewSectionReader(b.src.Data, 0, min(mark.Offset, b.src.Size)), make([]byte, 128<<10))
	return err == nil && n == mark.Offset && sum.Sum32() == mark.Checksum
}
