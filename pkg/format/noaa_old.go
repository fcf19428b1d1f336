package format

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Old in-situ files name their gas only in the header's prose or in a file name
// such as co2_mlo_surface-insitu_1_ccgg_HourlyData.txt.
var oldNOAAName = regexp.MustCompile(`(?i)\b([a-z0-9]+)_[a-z0-9]+_(?:surface|tower)-(?:insitu|flask)_`)

// oldNOAANames also finds a bare row of names, which is what remains when
// someone strips the header.
func oldNOAANames(h header) columns {
	if listed := h.get("data_fields"); listed != "" {
		return strings.Fields(listed)
	}
	if names := columns(strings.Fields(h.next)); names.find("analysis_value") >= 0 ||
		(names.find("site_code", "site") == 0 && names.find("value") >= 0 && names.find("qcflag", "flag") >= 0 && names.find("year") >= 0) {
		return names
	}
	return nil
}

func knowsOldNOAA(head []string) bool { return oldNOAANames(readHeader(head)) != nil }

// readOldNOAA reads NOAA GML's files from before 2021, which state neither unit nor scale.
func readOldNOAA(b *builder) error {
	h := readHeader(b.head)
	names := oldNOAANames(h)
	times, formula := names.findTime("sample_"), names.find("parameter_formula")
	if times[0] < 0 {
		times = names.findTime("")
	}
	site := names.find("sample_site_code", "site_code", "site")
	value, id := names.find("analysis_value", "value"), names.find("event_number")
	flags, height := names.find("analysis_flag", "qcflag", "flag"), names.find("intake_height", "sample_intake_height", "intake_ht")
	kind, format := obs.Reading, "NOAA in situ (old)"
	if max(formula, id) >= 0 {
		kind, format = obs.Sample, "NOAA flask (old)"
	}
	b.begin(format, obs.Unstated)
	if min(times[0], value) < 0 {
		return errors.New("it has no column of years or of values")
	}
	meanEnd, err := b.longMeans(times.interval())
	if err != nil {
		return err
	}
	kind, height = b.kindAndHeight(kind, height)
	stated, _, _ := strings.Cut(h.get("contact_parameter"), " ")
	stated = cmp.Or(stated, cell(oldNOAAName.FindStringSubmatch(strings.Join(h.lines, " ")+" "+b.Source), 1))
	var column valueColumn
	var parameter string
	var unused error
	err = b.eachRow(false, "", names, len(names), func(cells []string) (err error) {
		if now := cmp.Or(cell(cells, formula), stated, "an unnamed gas"); now != parameter {
			parameter = now
			column, unused = b.mainColumn(names, parameter, value, "")
			column.unc, column.sd, column.n = names.find("analysis_uncertainty", "value_unc", "unc"), names.find("value_std_dev", "std_dev"), names.find("nvalue", "n")
		}
		if unused != nil {
			return nil //nolint:nilerr // a row of another gas is no fault
		}
		r := row{kind: kind, id: cell(cells, id)}
		if r.start, err = times.read(cells); err != nil || !b.fromInlet(intake{site: cell(cells, site), height: cell(cells, height)}, r.start) {
			return err
		}
		if meanEnd != nil {
			r.end = meanEnd(r.start)
		}
		return b.addSingle(r, column, cells, b.providerFlag(cell(cells, flags)), "")
	})
	switch {
	case err != nil || len(b.Species) > 0 || unused == nil:
		return err
	case formula < 0 && stated == "":
		return fmt.Errorf("it does not say which gas it holds: set columns: {co2: %s}, with the right species", names[value])
	}
	return unused
}

// interval names the period of the means in a file that lacks days or hours.
func (c timeColumns) interval() string {
	switch {
	case c[2] < 0:
		return "monthly"
	case c[3] < 0:
		return "daily"
	}
	return ""
}
