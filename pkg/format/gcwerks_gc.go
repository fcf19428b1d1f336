package format

import (
	"fmt"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

func knowsChromatograph(head []string) bool { return chromatographHeader(head) >= 0 }

// chromatographHeader finds the row of names, which stands below those of scales and units.
func chromatographHeader(head []string) int {
	for i := 2; i < min(len(head), 8); i++ {
		if cell(strings.Fields(head[i-2]), 0) == "Scale:" && cell(strings.Fields(head[i-1]), 0) == "Unit:" && strings.Contains(head[i], "yyyy") {
			return i
		}
	}
	return -1
}

// readChromatograph reads GCWerks' export of a gas chromatograph, as the AGAGE
// stations keep it: one row for each injection, and a flag after each gas.
func readChromatograph(b *builder) error {
	b.begin("GCWerks GC", obs.Unstated)
	at := chromatographHeader(b.head)
	scales, units, names := strings.Fields(b.head[at-2]), strings.Fields(b.head[at-1]), columns(strings.Fields(b.head[at]))
	if len(scales) != len(names) || len(units) != len(names) {
		return fmt.Errorf("lines %d to %d name different numbers of columns", at-1, at+1)
	}
	var gases []valueColumn
	for _, s := range obs.AllSpecies() {
		name, named := b.opt.Columns[s.String()]
		if !named {
			name = s.String()
		}
		if place := names.find(name); place >= 0 && cell(names, place+1) == "Flag" {
			c, err := b.newColumn(s, place, strings.Trim(units[place], "-"))
			if err != nil {
				return err
			}
			gases = append(gases, c)
		}
	}
	if len(gases) == 0 {
		return unusedSpecies(cell(names, names.find("Flag")-1))
	}
	times := timeColumns{names.find("yyyy"), names.find("mm"), names.find("dd"), names.find("hh"), names.find("mi"), -1}
	zone, _ := stamp.Zone(b.opt.Timezone) // validated
	inlet := names.find("Inlet")
	b.Averaging = true
	b.skipLines(at + 1)
	return b.eachRow(true, "", names, len(names), func(cells []string) error {
		t, err := times.read(cells)
		if err == nil {
			t, err = oneInstant(t, zone)
		}
		if err != nil || !b.fromInlet(intake{height: cell(cells, inlet)}, t) {
			return err
		}
		b.values = b.values[:0]
		for _, c := range gases {
			b.values = b.appendValue(b.values, c, cells, b.chromatographFlag(cells[c.value+1]), strings.Trim(scales[c.value], "-"))
		}
		return b.add(row{kind: obs.Reading, start: t, values: b.values})
	})
}

// chromatographFlag reads four characters: any but a dash in the first place
// rejects, and P in the third marks pollution.
func (b *builder) chromatographFlag(written string) flag {
	f, named := b.namedFlag(written)
	switch {
	case named:
	case written[0] != '-':
		f.quality = obs.Rejected
	case strings.Contains(written, "P"):
		f.quality = obs.Local
	}
	return f
}
