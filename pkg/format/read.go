// Package format reads the files of atmospheric stations as they are: analysers'
// logs, the data centres' releases and laboratories' own tables, packed or not.
//
// [Read] knows a file by its content, checks it and reduces it to a [Content].
// [Merge] joins the contents of a station's files into one record.
package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/internal/unpack"
)

// formats lists the readers of text, in the order in which they are asked
// whether they know the first lines of a file.
var formats = []struct {
	knows func(head []string) bool
	read  func(b *builder) error
}{
	{knowsPicarro, readPicarro},
	{knowsGCWerks, readGCWerks},
	{knowsChromatograph, readChromatograph},
	{knowsICOS, readICOS},
	{knowsWDCGG, readWDCGG},
	{knowsNOAA, readNOAA},
	{knowsOldNOAA, readOldNOAA},
	{knowsLosGatos, readLosGatos},
	{knowsLICOR, readLICOR},
	{knowsLI800, readLI800},
	{knowsTOA5, readTOA5},
	{knowsAmes, readAmes},
	{knowsScripps, readScripps},
	{knowsAnything, readDelimited},
}

// refusals lists the kinds of file that are known by their start, but not read.
var refusals = []struct{ start, why string }{
	{`"TOB`, "it is a Campbell logger's binary table: convert it to TOA5 with CardConvert"},
	{"ÐÏ\x11", "it is an old .xls workbook, or one with a password: save it as .xlsx or CSV"},
	{"C01 TITLE:", "it is in WDCGG's format from before 2018, which is not read: download the record again"},
	{"BZh9", otherArchive}, {"ý7zXZ", otherArchive}, {"7z¼¯", otherArchive}, {"Rar!", otherArchive},
	{"%PDF", "it is a PDF document, not a table"},
}

const (
	otherArchive = "this kind of archive is not read: unpack it, or use .gz, .zip or .tar.gz"
	headLines    = 200
)

// Source is a file to be read.
type Source struct {
	Name string // for the origin of its values
	Data io.ReaderAt
	Size int64

	// Latest, if set, is the time after which a measurement is refused.
	Latest time.Time
	// Writing tells that the file is being written, so that a last line without
	// a line end is left for later.
	Writing bool
	// Follow makes the content remember where an analyser's log, or a table of readings, ended.
	Follow bool
	// Earlier is what the same file gave before, under the same options. It
	// carries what [Merge] found. With Follow, a log that has grown since is
	// read from where it ended. So is a table of hours, if this is its [Content.Tail].
	Earlier *Content
}

// Read reads a file as a stream. What is wrong with it is told in the content's
// reports. A bad row is left out, and the others are kept.
func Read(src Source, o Options) *Content { return readWithin(src, o, false) }

func readWithin(src Source, o Options, checked bool) *Content {
	c := &Content{}
	if src.Earlier != nil {
		c.contexts = src.Earlier.contexts
	}
	memory := &budget{allowed: freeMemory + memoryPerByte*src.Size, checked: checked}
	err := o.Validate()
	if err == nil {
		err = unpack.Walk(src.Data, src.Size, func(m unpack.Member) error { return c.readMember(src, o, m, memory) })
	}
	if err == nil && len(c.tables) == 0 {
		err = errors.New("the archive holds no file that is wanted")
	}
	if err != nil {
		return &Content{tables: []table{{Source: src.Name, Errors: []string{err.Error()}}}}
	}
	if memory.discarded {
		return readWithin(src, o, true)
	}
	if !c.since.IsZero() && c.bookmark == nil {
		src.Earlier = nil // the new rows bear on those that a tail lacks
		return readWithin(src, o, checked)
	}
	// Beside its tables, an archive may hold a licence and other products.
	if slices.ContainsFunc(c.tables, func(t table) bool { return t.Format != "" && t.Skipped == "" }) {
		for i := range c.tables {
			if t := &c.tables[i]; t.Format == "" && len(t.Errors) > 0 && !t.HasRows {
				t.Skipped, t.Errors = "it is no table of observations", nil
			}
		}
	}
	return c
}

func (c *Content) readMember(src Source, o Options, m unpack.Member, memory *budget) error {
	name := src.Name
	if m.Name != "" {
		whole, _ := path.Match(o.Member, m.Name)
		base, _ := path.Match(o.Member, path.Base(m.Name))
		if o.Member != "" && !whole && !base {
			return nil
		}
		name += "/" + m.Name
	}
	var context hourly.Context
	if len(c.tables) < len(c.contexts) {
		context = c.contexts[len(c.tables)]
	}
	src.Writing, src.Follow = src.Writing && !m.Packed, src.Follow && !m.Packed
	b := newBuilder(name, src, o, context)
	b.budget = memory
	var err error
	switch {
	case m.Workbook != nil:
		err = readWorkbook(b, m.Workbook)
	case isNetCDF(m.Data):
		err = readNetCDF(b, m)
	default:
		b.lines = text.NewLines(m.Data, o.Encoding)
		b.lines.Summing = src.Follow
		err = readText(b)
	}
	memory.spend(memberSize + 2*len(name))
	memory.hold(b.Ignored)
	if err := cmp.Or(memory.err, err); errors.Is(err, unpack.ErrLimit) {
		return err
	}
	t := b.finish(err)
	t.MayPass = netcdf.MayPass(err)
	c.tables, c.bookmark, c.since = append(c.tables, t), b.validBookmark(), b.since
	return nil
}

func readText(b *builder) (err error) {
	b.head = b.lines.Head(headLines)
	start := strings.Join(b.head[:min(len(b.head), 5)], "\n")
	for _, r := range refusals {
		if strings.HasPrefix(start, r.start) {
			b.HasRows = r.why != refusals[len(refusals)-1].why
			return errors.New(r.why)
		}
	}
	for _, f := range formats {
		if f.knows(b.head) {
			err = f.read(b)
			break
		}
	}
	if b.lines.Err() != nil {
		b.HasRows = true
		return b.lines.Err()
	}
	return err
}

// skipped is the error for a sound file that holds nothing for this station.
type skipped string

func (s skipped) Error() string { return string(s) }

func unusedSpecies(name string) error {
	return skipped(fmt.Sprintf("it holds %.40s, which ffco2 does not use", name))
}
