package format

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	zoneNote  = regexp.MustCompile(`\b(?:utc|gmt)(?: ?[+-] ?[\d:]+)?`)
	orderNote = regexp.MustCompile(`\b(dd?|mm?|yy|yyyy)[-./](dd?|mm?)[-./]`)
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
		c.zoneHint = words
	}
}
