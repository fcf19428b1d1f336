package format

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

func knowsWDCGG(head []string) bool {
	h := readHeader(head)
	return h.get("Data_Set_Name") != "" && h.matching(wdcggNames) != ""
}

var wdcggNames = regexp.MustCompile(`^site_(gaw|wdcgg)_id[\s;,]+(st_)?year\b`)

// wdcgg reads the files of the World Data Centre for Greenhouse Gases since 2018.
type wdcgg struct {
	*builder
	column                  valueColumn
	kind                    obs.Kind
	start, end              timeColumns
	zone                    *time.Location
	id, height, flag, scale int
	scales                  map[string]string // by code
	meanEnd                 func(time.Time) time.Time
	classified              bool // some row is marked as background
}

func readWDCGG(b *builder) (err error) {
	b.begin("WDCGG", obs.Unstated)
	h := readHeader(b.head)
	names, separator := splitNames(h.matching(wdcggNames))
	f := wdcgg{
		builder: b, kind: obs.Reading, start: names.findTime(""), scales: map[string]string{},
		id: names.find("flask_no"), height: names.find("intake_height"), flag: names.find("QCflag"), scale: names.find("scale"),
	}
	if f.start[0] < 0 {
		f.start, f.end = names.findTime("st_"), names.findTime("end_")
	} else {
		// In the older layout the names of the start come again for the end.
		later := slices.Clone(names)
		clear(later[:slices.Max(f.start[:])+1])
		f.end = later.findTime("")
	}
	b.Site = shorten(h.get("site_gaw_id"))
	parameter, _, _ := strings.Cut(h.get("Data_Set_Name"), "_")
	if names.find("value") < 0 {
		return skipped("it holds no gas")
	}
	if f.column, err = b.mainColumn(names, cmp.Or(h.get("dataset_parameter"), parameter), names.find("value"), h.get("value:units")); err != nil {
		return err
	}
	f.column.flag = b.findAddedFlag(names, f.flag)
	tag := h.get("dataset_selection_tag")
	if f.meanEnd, err = b.longMeans(tag); err != nil {
		return err
	}
	// The older layout has only value_unc, which for a mean is the spread of what was averaged.
	f.column.unc, f.column.sd, f.column.n = names.find("value_unc_1"), names.find("value_sd", "value_unc"), names.find("nvalue")
	if tag == "event" && !strings.Contains(h.get("dataset_project"), "insitu") {
		f.kind = obs.Sample
		if f.column.unc < 0 {
			f.column.unc, f.column.sd = f.column.sd, -1
		}
	}
	f.kind, f.height = b.kindAndHeight(f.kind, f.height)
	if f.zone, err = stamp.Zone(cmp.Or(b.opt.Timezone, h.get("dataset_time_zone"))); err != nil {
		return errors.New("dataset_time_zone is not understood: set timezone")
	}
	for i := 1; h.get(fmt.Sprintf("scale_%d_code", i)) != "" && i <= 100; i++ {
		f.scales[h.get(fmt.Sprintf("scale_%d_code", i))] = h.get(fmt.Sprintf("scale_%d_name", i))
	}
	err = cmp.Or(b.findStamp(h.get("time_components:comment")), b.eachRow(false, separator, names, len(names), f.readRow))
	f.markLocal()
	return err
}

// markLocal reads flag 2, which means "not background" only where the provider tells the two apart.
func (f *wdcgg) markLocal() {
	if _, named := f.namedFlag("2"); f.classified && !named {
		for _, o := range f.list {
			if v := &o.Values[0]; v.Quality == obs.Good && v.Origin.Flag == "2" {
				v.Quality = obs.Local
			}
		}
	}
}

func (f *wdcgg) readRow(cells []string) (err error) {
	r := row{kind: f.kind}
	if r.start, err = f.readTime(f.start, cells); err != nil || !f.fromInlet(intake{site: cells[0], height: cell(cells, f.height)}, r.start) {
		return err
	}
	if !slices.ContainsFunc(f.end[:4], func(place int) bool { return place < 0 || strings.HasPrefix(cell(cells, place), "-") }) {
		if r.end, err = f.readTime(f.end, cells); err != nil {
			return err
		}
	} else if f.meanEnd != nil {
		r.end = f.meanEnd(r.start)
	}
	if id := cell(cells, f.id); !strings.HasPrefix(id, "-9") && !text.Missing(id) {
		r.id = id
	}
	judged, named := f.namedFlag(cell(cells, f.flag))
	switch {
	case named, judged.text == "2", judged.text == "-9", judged.text == "":
	case judged.text == "1":
		f.classified = true
	default:
		judged.quality = obs.Rejected
	}
	return f.addSingle(r, f.column, cells, f.withAddedFlag(judged, cell(cells, f.column.flag)), f.scales[cell(cells, f.scale)])
}

func (f *wdcgg) readTime(places timeColumns, cells []string) (time.Time, error) {
	for i := 3; i < len(places); i++ {
		// A sample may have only its day, but an hourly mean must have its hour.
		if cell(cells, places[i]) == "-9" && (i > 3 || f.kind != obs.Reading) {
			places[i] = -1
		}
	}
	wall, err := places.read(cells)
	if err != nil {
		return wall, err
	}
	return oneInstant(wall, f.zone)
}
