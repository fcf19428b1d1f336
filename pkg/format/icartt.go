package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	icarttSeconds = regexp.MustCompile(`(?i)(^|[^a-z])(s|secs?|seconds?)($|[^a-z])`)
	icarttTime    = regexp.MustCompile(`(?i)time|utc|start|stop|mid|(^|_)end`)
	icarttStop    = regexp.MustCompile(`(?i)stop|(^|[^a-z])end|end($|[^a-z])`)
	icarttLocal   = regexp.MustCompile(`(?i)local|(^|[^a-z])(ls?t|[cew]es?t|[ecmp][sd]t|[jk]st)($|[^a-z])`)
	icarttOrigin  = regexp.MustCompile(`(?i)(since|from)\D*(19|20)\d\d`)
	dateMarks     = strings.NewReplacer("-", "", "/", "", ".", "", " ", "")
	// After a species, these words make a column something other than its mole fraction.
	icarttDerived = regexp.MustCompile(`(?i)(^|_)(wet|raw|min|max|flux|bg|background|enh\w*|excess|delta|ratio|lod|prec\w*|d?1[348][co]|[co]1[348])($|_)`)
)

// readICARTT reads ICARTT (NASA ESDS-RFC-029), and other NASA Ames files whose
// times are seconds from the midnight that begins their date, in UTC.
func (f *ames) readICARTT() error {
	if f.separator != "" || f.comment("PI_CONTACT_INFO", "LLOD_FLAG") != "" {
		f.Format = "ICARTT"
	}
	k := f.icarttColumns()
	if err := f.checkICARTTTime(k.names[0]); err != nil {
		return err
	}
	for _, s := range obs.AllSpecies() {
		if err := f.findICARTTSpecies(s, k); err != nil {
			return err
		}
	}
	for key, usual := range map[string]float64{"LLOD_FLAG": -8888, "ULOD_FLAG": -7777} {
		x, _ := text.Number(f.comment(key))
		f.beyondLimits = append(f.beyondLimits, cmp.Or(x, usual))
	}
	if k.places["d14c"] < 0 {
		f.opt.Kind = cmp.Or(f.opt.Kind, obs.Reading)
	}
	t, err := f.knownTable(k)
	if err != nil {
		return err
	}
	for _, c := range t.columns {
		if saysWet.MatchString(f.variables[c.value]) && !strings.Contains(strings.ToLower(f.variables[c.value]), "dry") {
			f.warnOfWet(c.species, k.names[c.value])
		}
	}
	if t.rowKind == obs.Reading {
		f.warnOfPlatform(f.comment("PLATFORM"))
	}
	return f.readRows(t, time.Second, []int{0, t.place("end")}, func([]string) {})
}

// icarttColumns reads lines of the form "name, unit, description".
func (f *ames) icarttColumns() knownColumns {
	k := knownColumns{places: map[string]int{"time": 0}}
	k.harmless = func(place int) bool { return icarttTime.MatchString(k.names[place]) }
	for i, line := range f.variables {
		parts := split(nil, line, ",")
		name, h := shorten(parts[0]), readHeading(parts[0])
		unit := strings.Trim(cell(parts, 1), "()[]")
		if strings.EqualFold(unit, "none") || text.Missing(unit) {
			unit = h.note
		}
		if _, found := k.places["end"]; i > 0 && !found && icarttStop.MatchString(name) && icarttSeconds.MatchString(strings.ReplaceAll(line, "/s", "")) {
			k.places["end"] = i
		} else if h.key == "flag" {
			k.places["flag"] = i
		}
		if i == 0 {
			unit = ""
		}
		k.names, k.units = append(k.names, name), append(k.units, unit)
	}
	return k
}

func (f *ames) checkICARTTTime(name string) error {
	switch line := f.variables[0]; {
	case icarttOrigin.MatchString(line) && !strings.Contains(dateMarks.Replace(line), f.origin.Format("20060102")),
		!icarttSeconds.MatchString(line) && (f.Format != "ICARTT" || strings.Contains(strings.ToLower(line), "day")):
		return fmt.Errorf("its time is %.100q, and only seconds from the midnight of the header's date are read: save the rows as a plain table, with dates", line)
	case icarttLocal.MatchString(line) && f.opt.Timezone == "":
		return fmt.Errorf("its time is %.100q, which is not UTC: set timezone", line)
	case icarttStop.MatchString(name):
		f.stamp = cmp.Or(f.stamp, "end")
	case strings.Contains(strings.ToLower(name), "mid"):
		f.stamp = cmp.Or(f.stamp, "middle")
	}
	return nil
}

// findICARTTSpecies also takes a name that ends in its instrument, as CO_DACOM does.
func (f *ames) findICARTTSpecies(s obs.Species, k knownColumns) error {
	var candidates []int
	for i, name := range k.names {
		words := strings.Split(strings.ToLower(name), "_")
		_, unitErr := unitFactor(s, k.units[i])
		withInstrument := words[0] == s.String() && unitErr == nil && !icarttDerived.MatchString(strings.Join(words[1:], "_")) &&
			!slices.ContainsFunc(words, func(w string) bool { return suffixWords[w] != "" })
		switch key := readHeading(name).key; {
		case i == 0:
		case key == s.String() || (key == "" && withInstrument):
			candidates = append(candidates, i)
		case slices.ContainsFunc(valueSuffixes, func(suffix string) bool { return key == s.String()+suffix }):
			k.places[key] = i
		}
	}
	if s.Info().Weather && len(candidates) > 1 {
		candidates = nil
	}
	var err error
	k.places[s.String()], err = f.chooseColumn(s, k.names, candidates)
	return err
}
