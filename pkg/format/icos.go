package format

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var icosNames = regexp.MustCompile(`^Site[;,\s]+(SamplingHeight\b|Year\b.*\bStdev[;,\s]+NbPoints[;,\s]+Flag\b)`)

// icosHeader gives the row of names. The older export has it without a header,
// without heights, and with "Date" for the decimal year.
func icosHeader(h header) (names columns, separator string) {
	return splitNames(h.matching(icosNames))
}

// knowsICOS leaves a table that only borrows ICOS's first names to the reader of plain tables.
func knowsICOS(head []string) bool {
	names, _ := icosHeader(readHeader(head))
	return names.find("SamplingStart", "startdate", "Day") >= 0 && names.find("Flag", "DecimalDate", "SamplingEnd") >= 0
}

// icos reads the hourly, flask and integrated files of ICOS, and Heidelberg's
// extension of the last. All their times are UTC, whatever TIME ZONE says.
type icos struct {
	*builder
	column                     valueColumn
	time                       timeColumns
	start, end, days, pattern  int
	height, id, instrument     int
	flag, rejects, marks, odd  int
	combinedUnc, analyticalUnc int
	scale                      string
	scales                     map[string]string // by instrument
	meanEnd                    func(time.Time) time.Time
}

func readICOS(b *builder) (err error) {
	h := readHeader(b.head)
	names, separator := icosHeader(h)
	f := icos{
		builder: b, time: names.findTime(""), start: names.find("SamplingStart", "startdate"), end: names.find("SamplingEnd", "enddate"),
		days: names.find("IntegrationTime"), pattern: names.find("SamplingPattern"),
		height: names.find("SamplingHeight"), id: names.find("FlaskSamplingId"), instrument: names.find("InstrumentId"),
		flag: names.find("Flag"), rejects: names.find("analytical_flag"), marks: names.find("selection_flag"), odd: names.find("unexplained_flag"),
		combinedUnc: names.find("CombUnc"), analyticalUnc: names.find("MeasUnc", "WeightedStdErr"),
	}
	format := "ICOS in situ"
	switch {
	case names.find("crl_sampleid") >= 0:
		format = "Heidelberg 14C"
	case f.days >= 0:
		format = "ICOS integrated"
	case f.start >= 0:
		format = "ICOS flask"
	}
	b.begin(format, icosLevel(h))
	place := 1 + max(names.find("DecimalDate", "Date"), names.find("SamplingEnd"), f.days, f.pattern, f.time[4])
	if named := names.find(h.get("PARAMETER")); named >= 0 && names[named] != "" {
		place = named
	}
	unit := h.get("MEASUREMENT UNIT")
	if strings.Contains(unit, "per mil") || strings.Contains(unit, "‰") {
		unit = "‰"
	}
	if f.column, err = b.mainColumn(names, cell(names, place), place, unit); err != nil {
		return err
	}
	f.column.flag = b.findAddedFlag(names, f.flag)
	f.column.sd, f.column.n = names.find("Stdev", "AnalyticalStdev"), names.find("NbPoints")
	if f.isSample() && f.analyticalUnc < 0 {
		f.analyticalUnc = f.column.sd
	}
	f.findScales(h.get("MEASUREMENT SCALE"))
	if f.meanEnd, err = b.longMeans(h.get("TIME INTERVAL")); err != nil && !f.isSample() {
		return err
	}
	if err := b.findStamp(h.lines...); err != nil {
		return err
	}
	if zone := h.get("TIME ZONE", "TIMEZONE"); zone != "" {
		b.note("times are UTC, as in all of ICOS's files; the header's time zone, %.40s, is the station's", zone)
	}
	return b.eachRow(false, separator, names, 1+max(f.column.value, f.flag), f.readRow)
}

func (f *icos) isSample() bool { return f.start >= 0 || f.days >= 0 }

var icosLevels = regexp.MustCompile(`(?i)\b(?:(NRT|L1|fast.?track)|L2)\b`)

func icosLevel(h header) obs.Level {
	switch m := icosLevels.FindStringSubmatch(h.get("DATA VERSION") + " " + h.get("DATA PRODUCT TYPE") + " " + h.get("TITLE")); {
	case m == nil:
		return obs.Unstated
	case m[1] != "":
		return obs.NearRealTime
	}
	return obs.Final
}

// findScales reads one name, or a list such as "530: Unknown; 115: WMO X2004A".
func (f *icos) findScales(stated string) {
	f.scales = map[string]string{}
	for item := range strings.SplitSeq(stated, ";") {
		instrument, scale, listed := strings.Cut(item, ":")
		if !listed {
			scale = item
		}
		switch scale = strings.TrimSpace(scale); {
		case scale == "" || strings.EqualFold(scale, "Unknown"):
		case listed:
			f.scales[strings.TrimSpace(instrument)] = scale
		default:
			f.scale = scale
		}
	}
}

func (f *icos) readRow(cells []string) error {
	r := row{kind: obs.Reading, id: cell(cells, f.id), night: saysNight(cell(cells, f.pattern))}
	if err := f.readPeriod(&r, cells); err != nil {
		return err
	}
	if !f.fromInlet(intake{site: cells[0], height: cell(cells, f.height)}, r.start) {
		return nil
	}
	if f.isSample() {
		r.kind = obs.Sample
	}
	judged := f.withAddedFlag(f.providerFlag(cell(cells, f.flag)), cell(cells, f.column.flag))
	if mark := cell(cells, f.rejects); mark != "" {
		judged = worse(judged, flag{mark, obs.Rejected})
	}
	if mark := cmp.Or(cell(cells, f.marks), cell(cells, f.odd)); mark != "" {
		judged = worse(judged, flag{mark, obs.Local})
	}
	f.column.unc = f.combinedUnc
	if f.spread(cell(cells, f.combinedUnc), 1) == 0 {
		f.column.unc = f.analyticalUnc
	}
	r.kind = cmp.Or(f.opt.Kind, r.kind)
	return f.addSingle(r, f.column, cells, judged, cmp.Or(f.scales[cell(cells, f.instrument)], f.scale))
}

func (f *icos) readPeriod(r *row, cells []string) (err error) {
	utc := func(place int) (time.Time, error) {
		s, err := stamp.Parse(cell(cells, place), stamp.Style{})
		return s.Time, err
	}
	if cell(cells, f.start) != "" || f.time[2] < 0 {
		r.start, err = utc(f.start)
	} else {
		r.start, err = f.time.read(cells)
	}
	switch days, ok := text.Float(cell(cells, f.days)); {
	case err != nil:
	case cell(cells, f.end) != "":
		r.end, err = utc(f.end)
	case ok && days >= 0 && days <= 3660:
		r.end = r.start.Add(time.Duration(days * 24 * float64(time.Hour)))
	case f.meanEnd != nil:
		r.end = f.meanEnd(r.start)
	case !ok && !text.Missing(cell(cells, f.days)), days > 0:
		err = fmt.Errorf("IntegrationTime %.20q is no number of days", cell(cells, f.days))
	}
	return err
}

// saysNight reads a sampling pattern, but not the remarks after its colon.
func saysNight(pattern string) bool {
	pattern, _, _ = strings.Cut(pattern, ":")
	return strings.Contains(strings.ToLower(pattern), "night")
}
