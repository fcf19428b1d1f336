package format

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

func knowsNOAA(head []string) bool {
	h := readHeader(head)
	return h.get("dataset_name", "dataset_parameter", "obspack_name") != "" && h.matching(noaaNames) != ""
}

var noaaNames = regexp.MustCompile(`(?i)^([\w.-]+[\s;,]+)*(year|time|start_time|datetime)[\s;,]+([\w.-]+[\s;,]+)*value([\s;,]|$)`)

// noaa reads NOAA GML's files of flasks and in-situ means, and ObsPack's text
// files, which are laid out alike.
type noaa struct {
	*builder
	column                 valueColumn
	kind                   obs.Kind
	time                   timeColumns
	whole                  int // the time in one column, for files without its parts
	start, middle          int // seconds since 1970
	id, height, flag, site int
	code                   int // of the site
	scale                  string
	obsPack                bool
	meanEnd                func(time.Time) time.Time
}

func readNOAA(b *builder) error {
	h := readHeader(b.head)
	names, separator := splitNames(h.matching(noaaNames))
	f, err := newNOAA(b, h, names)
	if err != nil {
		return err
	}
	return b.eachRow(false, separator, names, len(names), f.readRow)
}

func newNOAA(b *builder, h header, names columns) (f *noaa, err error) {
	f = &noaa{
		code:    names.find("site_code"),
		builder: b, kind: obs.Reading, time: names.findTime(""), start: names.find("start_time"), middle: names.find("midpoint_time"),
		id: names.find("event_number"), height: names.find("intake_height"), flag: names.find("qcflag", "qc_flag", "flag"), site: names.find("obs_flag"),
		scale: h.get("dataset_calibration_scale", "value:scale_comment"), obsPack: h.get("obspack_name") != "" || names.find("obspack_id") >= 0,
	}
	parameter, rest, _ := strings.Cut(h.get("dataset_name"), "_")
	project := cmp.Or(h.get("dataset_project"), rest)
	format := "NOAA in situ"
	if strings.Contains(project, "flask") || strings.Contains(project, "pfp") || f.id >= 0 {
		format, f.kind = "NOAA flask", obs.Sample
	}
	if f.obsPack {
		format = "ObsPack"
	}
	b.begin(format, obs.Unstated)
	b.Site = shorten(h.get("site_code"))
	if f.column, err = b.mainColumn(names, cmp.Or(h.get("dataset_parameter"), parameter), names.find("value"), h.get("value:units")); err != nil {
		return nil, err
	}
	f.column.flag = b.findAddedFlag(names, f.flag)
	f.column.unc, f.column.sd, f.column.n = names.find("value_unc"), names.find("value_std_dev"), names.find("nvalue")
	if f.whole = names.find("datetime", "time", "start_time"); f.time[0] < 0 && f.whole < 0 {
		return nil, errors.New("it has no column year, datetime or time")
	}
	// Flasks are taken weekly too, but each is a sample and no mean.
	interval := cmp.Or(h.get("dataset_selection_tag"), rest[strings.LastIndex(rest, "_")+1:])
	if f.meanEnd, err = b.longMeans(interval); f.meanEnd == nil && err == nil && f.kind == obs.Reading {
		f.meanEnd, err = b.longMeans(h.get("dataset_data_frequency_unit"))
	}
	if err != nil {
		return nil, err
	}
	f.kind, f.height = b.kindAndHeight(f.kind, f.height)
	if f.kind == obs.Reading {
		b.warnOfPlatform(project)
	}
	return f, f.findConvention(h)
}

// findConvention prefers a column of start times to what the comments say.
func (f *noaa) findConvention(h header) error {
	if f.start >= 0 && f.opt.Stamp == "" {
		return nil
	}
	f.start = -1
	comment := h.get("time:comment")
	if err := f.findStamp(comment, h.get("time_components:comment"), h.get("datetime:comment")); err != nil {
		return err
	}
	if f.stamp == "" && f.kind == obs.Reading && f.obsPack && f.middle < 0 {
		return fmt.Errorf("the header does not say whether times mark the start or the middle of their period (time:comment is %.200q): set stamp", comment)
	}
	return nil
}

func (f *noaa) readRow(cells []string) (err error) {
	r := row{kind: f.kind, id: cell(cells, f.id)}
	if r.start, err = f.readTime(cells); err != nil {
		return err
	}
	start, hasStart := epochCell(cells, f.start)
	middle, hasMiddle := epochCell(cells, f.middle)
	if hasStart {
		r.start = start
	}
	switch {
	case hasMiddle && middle.After(r.start) && f.opt.Stamp == "":
		r.end = middle.Add(middle.Sub(r.start))
	case f.meanEnd != nil && f.stamp != "middle":
		r.end = f.meanEnd(r.start)
	}
	if !f.fromInlet(intake{site: cell(cells, f.code), height: cell(cells, f.height)}, r.start) {
		return nil
	}
	return f.addSingle(r, f.column, cells, f.withAddedFlag(f.readFlag(cells), cell(cells, f.column.flag)), f.scale)
}

func (f *noaa) readTime(cells []string) (time.Time, error) {
	if f.time[0] >= 0 {
		return f.time.read(cells)
	}
	s, err := stamp.Parse(cell(cells, f.whole), stamp.Style{Epoch: true})
	return s.Time, err
}

func (f *noaa) readFlag(cells []string) flag {
	written := cell(cells, f.flag)
	if !f.obsPack {
		return f.providerFlag(written)
	}
	// An ObsPack passes on each provider's own flags, and as a rule only valid rows.
	judged, known := f.centreFlag(written)
	if !known {
		judged.quality = obs.Good
		if !text.Missing(written) {
			f.warn("flag", "line %d: the provider's flag %.20q is unknown, and its rows are used: list it under flags, as good or rejected", f.line, written)
		}
	}
	if cell(cells, f.site) == "0" {
		judged = worse(judged, flag{cmp.Or(written, "obs_flag 0"), obs.Local})
	}
	return judged
}

func epochCell(cells []string, place int) (time.Time, bool) {
	if place < 0 {
		return time.Time{}, false
	}
	seconds, ok := text.Float(cell(cells, place))
	return time.Unix(int64(seconds), 0).UTC(), ok && math.Abs(seconds) < 1e12 && (seconds < -10_000 || seconds > 0)
}
