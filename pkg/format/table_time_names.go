package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	zoneNote   = regexp.MustCompile(`\b(?:utc|gmt)(?: ?[+-] ?[\d:]+)?`)
	orderNote  = regexp.MustCompile(`\b(dd?|mm?|yy|yyyy)[-./](dd?|mm?)[-./]`)
	offsetNote = regexp.MustCompile(`(^|[^\w:])[+-](0?[1-9]|1[0-4])(:?[03]0| ?h)\b`)

	countFrom = regexp.MustCompile(`[a-z]+ since \d+-\d+-\d+[t\d :.]*`)
	sinceYear = regexp.MustCompile(`\b(s|secs?|seconds|minutes|hours|days) since\b.{0,15}\d{4}`)
	// Those of POSIX and of spreadsheets, which are known by their size.
	usualOrigin = regexp.MustCompile(`(\bs|sec|secs|seconds|ms) since\b.{0,15}1970|days since\b.{0,15}(1899|1900)`)
)

func isLocal(words string) bool {
	return localNameWords.MatchString(words) || localTimeWords.MatchString(words)
}

// readTimeNames takes the zone, the order of dates and what a time marks from
// the names of the time's columns, or else from the title.
func (t *tableReader) readTimeNames() {
	c := &t.clock
	var notes, names string
	for _, key := range []string{"time", "date", "start", "start_date", "end", "end_date", "hour"} {
		notes += cell(t.notes, t.place(key)) + " "
	}
	for _, place := range c.places() {
		names += t.names[place] + " " + t.notes[place] + " "
	}
	if m := orderNote.FindStringSubmatch(notes); m != nil {
		c.style.Order = map[byte]string{'d': "dmy", 'm': "mdy", 'y': "ymd"}[m[1][0]]
	}
	c.style.Order = cmp.Or(t.opt.DateOrder, c.style.Order)
	c.seconds = secondsWords.MatchString(plain(cell(t.names, c.start.time) + " " + cell(t.notes, c.start.time)))
	switch says := plain(names); {
	case t.has("start", "start_date") || beginningWords.MatchString(says):
	case t.rowKind == obs.Reading && endWords.MatchString(says):
		t.stamp = cmp.Or(t.stamp, "end")
	default:
		t.readTitleStamp()
	}
	t.readZone(names, notes)
	t.readCount()
}

func (t *tableReader) readZone(names, notes string) {
	c := &t.clock
	stated := cmp.Or(t.opt.Timezone, zoneNote.FindString(notes))
	c.zone, c.noZone = stamp.Zone(stated)
	c.zoneKnown, c.zoneHint = stated != "", ""
	words, sure := titleZone(t.title)
	if isLocal(plain(names + notes)) {
		words, sure = strings.TrimSpace(t.names[c.places()[len(c.places())-1]]+" "+strings.Join(strings.Fields(notes), " ")), true
	}
	if sure && !c.zoneKnown {
		c.noZone = fatal{fmt.Errorf("the header says that times are not UTC (%.100q): %s", words, zoneAdvice)}
	} else if !c.zoneKnown {
		c.zoneHint = cmp.Or(words, t.strangeTimeName())
	}
}

// strangeTimeName gives the name of a time whose brackets hold words that are not understood.
// They often name a zone, as in "Time (Jakarta)".
func (t *tableReader) strangeTimeName() string {
	isStrange := func(word string) bool {
		return !slices.ContainsFunc(timeNoteWords, func(words *regexp.Regexp) bool { return words.MatchString(word) })
	}
	for _, place := range t.clock.places() {
		note := brackets.FindString(t.names[place])
		if t.Format == plainTable && (offsetNote.MatchString(note) || slices.ContainsFunc(strings.Fields(plain(fold(note))), isStrange)) {
			return t.names[place]
		}
	}
	return ""
}

// readCount serves a time that is a number of days, hours or seconds since a date.
func (t *tableReader) readCount() {
	c := &t.clock
	c.count = nil
	said := t.names[c.lead] + " " + t.notes[c.lead]
	if units := countFrom.FindString(fold(said)); !usualOrigin.MatchString(units) {
		if count, ok := netcdf.ParseClock(strings.TrimSpace(units)); ok {
			c.count = &count
		}
	}
}

// doubtCount is given the first row. A title may speak of any column, so its words are not applied.
func (t *tableReader) doubtCount(cells []string) {
	c := &t.clock
	if _, number := text.Number(cell(cells, c.lead)); !number || c.count != nil || c.lead == c.parts[0] || t.isNamed(t.keyOf(c.lead)) {
		return
	}
	for _, line := range append([]string{t.names[c.lead]}, t.title...) {
		if sinceYear.MatchString(fold(line)) && !usualOrigin.MatchString(fold(line)) {
			t.warn("count", `the file says %q, but the time is not counted from then: name its column as in "time (hours since 2020-01-01)", or confirm the first row with columns: {%s: %q}`,
				quote(line), t.keyOf(c.lead), t.names[c.lead])
		}
	}
}
