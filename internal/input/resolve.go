package input

import (
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/ffco2/ffco2/pkg/format"
	"github.com/ffco2/ffco2/pkg/obs"
)

// MaxLead is how far ahead of the clock a measurement may be dated.
const MaxLead = 24 * time.Hour

// Resolve reads a station's files, whose paths are relative to dir, and merges
// them. A file that cannot be read stops no other: see the reports.
func Resolve(dir string, entries []Entry, now time.Time) (obs.Record, []Report) {
	list, reports := List(dir, entries)
	contents, errs := make([]*format.Content, len(list)), make([]error, len(list))
	read := func(i int) {
		src := format.Source{Latest: now.Add(MaxLead), Earlier: contents[i]}
		contents[i], errs[i] = list[i].Read(dir, entries[list[i].Entry].Options, src)
		if errs[i] != nil {
			contents[i] = &format.Content{}
		}
	}
	InParallel(len(list), read)
	disagreements := disagreementsByLoser(list, contents) // before the merge leaves shared rows to one log
	record := Merge(contents, read)
	var ofFiles []Report
	for i, f := range list {
		own := f.Reports(contents[i], errs[i])
		own[0].Warnings = append(own[0].Warnings, disagreements[f.Path]...)
		delete(disagreements, f.Path) // it may be listed twice
		ofFiles = append(ofFiles, own...)
	}
	var inlets Inlets
	for _, r := range ofFiles {
		inlets.Add(r.Path, r.Height, r.Position)
	}
	if n := len(ofFiles); n > 0 {
		ofFiles[n-1].Warnings = append(ofFiles[n-1].Warnings, inlets.Warnings()...)
	}
	return record, append(ofFiles, reports...)
}

func disagreementsByLoser(list []File, contents []*format.Content) map[string][]string {
	rivals := make([]Rival, len(list))
	for i, f := range list {
		rivals[i] = Rival{Path: f.Path, Content: contents[i], Changed: true}
	}
	warnings := map[string][]string{}
	for _, d := range Disagreements(rivals) {
		warnings[d.Loser] = append(warnings[d.Loser], d.String())
	}
	return warnings
}

// Merge merges contents of rising rank. It calls readAgain, which replaces
// contents[i], for those whose neighbours change how they are read.
func Merge(contents []*format.Content, readAgain func(i int)) obs.Record {
	return format.Merge(contents, func(again []int) { InParallel(len(again), func(i int) { readAgain(again[i]) }) })
}

// InParallel calls do for each index below n, on up to eight processors. More
// would not make a disk faster, and each holds a file's buffers.
func InParallel(n int, do func(i int)) {
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), 8))
	for i := range n {
		group.Go(func() error { do(i); return nil })
	}
	_ = group.Wait() // do cannot fail
}
