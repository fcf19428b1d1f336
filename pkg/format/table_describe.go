package format

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// describe notes which column was taken for what, and how the times are read.
func (t *tableReader) describe() {
	var uses []string
	for _, place := range slices.Compact(slices.Sorted(maps.Values(t.places))) {
		if key, name := t.keyOf(place), t.names[place]; strings.EqualFold(key, name) {
			uses = append(uses, key)
		} else {
			uses = append(uses, fmt.Sprintf("%.60q as %s", name, key))
		}
	}
	t.note("columns read: %s", strings.Join(uses, ", "))
	zone := "UTC"
	switch {
	case t.opt.Timezone == "" && t.clock.zoneAt >= 0, t.clock.noZone != nil:
		zone = "the zone that their row names"
	case t.clock.zone != time.UTC:
		zone = t.clock.zone.String()
	}
	if t.rowKind == obs.Reading {
		zone += fmt.Sprintf(", and mark the %s of their period", cmp.Or(t.stamp, "start"))
	}
	t.note("each row is a %s; times without an offset are in %s", t.rowKind, zone)
}

// noteFirstRow keeps the first row that has a usable value, in UTC and in the species' units.
func (b *builder) noteFirstRow(at time.Time, values []obs.Value) {
	if b.FirstRow != "" || !slices.ContainsFunc(values, obs.Value.Usable) {
		return
	}
	parts := []string{fmt.Sprintf("line %d", b.line), at.UTC().Format(time.DateTime) + " UTC"}
	for _, v := range values {
		part := fmt.Sprintf("%s %.7g", v.Species, v.Value)
		if v.Unc > 0 {
			part += fmt.Sprintf(" ± %.3g", v.Unc)
		}
		part += " " + v.Species.Info().Unit
		if !v.Usable() {
			part = v.Species.String() + " rejected"
		}
		parts = append(parts, part)
	}
	b.FirstRow = strings.Join(parts, ", ")
}
