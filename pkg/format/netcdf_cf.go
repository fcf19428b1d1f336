package format

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/netcdf"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	// CF writes a mole fraction's unit as a number.
	cfUnits = map[string]string{"1": "mol/mol", "1e-6": "ppm", "1e-06": "ppm", "1e-9": "ppb", "1e-09": "ppb", "1e-12": "ppt", "1e-3": "‰", "0.001": "‰"}
	// What stands beside a species: after its name in OpenGHG, and alone in ICOS.
	cfCompanions = map[string][]string{
		"_sd":   {"_variability", "_stdev", "_sd", "Stdev"},
		"_unc":  {"_repeatability", "_uncertainty", "_unc", "value_unc"},
		"_n":    {"_number_of_observations", "_count", "_n", "NbPoints"},
		"_flag": {"_status_flag", "_qc_flag", "_flag", "_qc"},
	}
	cfStamps   = map[string]string{"left": "start", "right": "end", "middle": "middle", "center": "middle", "centre": "middle"}
	cfWording  = regexp.MustCompile(`(?i)corresponds to (?:the )?(\S+) of (?:the |each )?`)
	cfHarmless = regexp.MustCompile(`(?i)integration_flag|^(LTR|CMR|STTB|InstrumentId|QualityId|DecimalDate|instrument_type|sampling_period)$`)
	cfName     = regexp.MustCompile(`^\w+$`)
	cfGood     = regexp.MustCompile(`(?i)^(good|valid|ok|unflagged|not_flagged)(_data)?$`)
	cfBad      = regexp.MustCompile(`(?i)^(bad|invalid|rejected|flagged|missing)(_data)?$`)
	saysWet    = regexp.MustCompile(`(?i)(^|[^a-z])(wet|moist)($|[^a-z])`)
)

// readCF reads files whose variables are named after their species, as those
// of OpenGHG, AGAGE and the ICOS Atmosphere Thematic Centre are.
func (f *series) readCF() error {
	attrs := f.file.Attrs
	f.Site = strings.ToUpper(shorten(attrs.Text("site_code", "site")))
	if err := cmp.Or(f.checkCFAttrs(), f.findCFKind(), f.findCFStamp()); err != nil {
		return err
	}
	k, err := f.cfColumns()
	if err != nil {
		return err
	}
	t, err := f.knownTable(k)
	if err != nil {
		return err
	}
	f.defineCFFlags(t.flag)
	for _, c := range t.columns {
		v := f.vars[c.value]
		t.setScale(c.species, cmp.Or(v.Attrs.Text("calibration_scale", "scale"), attrs.Text("calibration_scale", "Calibration_scale", "scale")))
		f.defineCFFlags(c.flag)
		if saysWet.MatchString(v.Attrs.Text("long_name")) {
			f.warnOfWet(c.species, v.Name)
		}
	}
	if height := attrs.Text("inlet_height_magl", "sampling_height", "inlet"); t.height < 0 && hasDigit(height) && !f.Heights.take(height, f.opt.Height, time.Time{}) {
		return nil // finish tells why
	}
	return cmp.Or(f.eachRow(f.wantedPlaces(t), []int{0, t.place("end")}, f.timeCell, t.take), t.flush())
}

// wantedPlaces includes the first of the variables that are not used, since they may tell of tanks or inlets.
func (f *series) wantedPlaces(t *tableReader) []int {
	const most = 30
	wanted := slices.AppendSeq(slices.Collect(maps.Values(t.places)), maps.Keys(t.valves.places))
	for place, name := range t.names {
		if len(wanted) < most && cfName.MatchString(name) && f.vars[place].Type != 0 {
			wanted = append(wanted, place)
		}
	}
	return wanted
}

func (f *series) checkCFAttrs() error {
	zone := cmp.Or(f.time.Attrs.Text("time_zone", "timezone"), f.file.Attrs.Text("time_zone", "timezone"), "UTC")
	if seconds, ok := stamp.Offset(zone); (!ok || seconds != 0) && f.opt.Timezone == "" {
		return fmt.Errorf("its time zone is %.40q: set timezone to the zone of its times, which may be UTC", zone)
	}
	if gas := f.file.Attrs.Text("type"); notAir.MatchString(gas) {
		return skipped(fmt.Sprintf("its type is %.40q, and not air", gas))
	}
	return nil
}

func (f *series) findCFKind() error {
	attrs := f.file.Attrs
	platform := attrs.Text("platform") + " " + attrs.Text("measurement_type") + " " + attrs.Text("instrument")
	if strings.Contains(strings.ToLower(platform), "flask") {
		f.opt.Kind = cmp.Or(f.opt.Kind, obs.Sample)
	} else {
		f.warnOfPlatform(attrs.Text("platform"))
	}
	seconds, _ := text.Number(cmp.Or(f.time.Attrs.Text("sampling_period_seconds"), attrs.Text("sampling_period")))
	if seconds > time.Hour.Seconds()+60 && f.opt.Kind == 0 {
		return skipped(fmt.Sprintf("each value covers %.6g h, and a reading covers an hour at most: set kind to sample or series", seconds/3600))
	}
	if seconds > 0 && seconds < 366*86400 {
		f.opt.Duration = cmp.Or(f.opt.Duration, Duration(seconds*1e9))
	}
	return nil
}

// findCFStamp asks the time's label, its comment, and last its bounds.
func (f *series) findCFStamp() error {
	f.stamp = cmp.Or(f.stamp, cfStamps[f.time.Attrs.Text("label")])
	comment := cfWording.ReplaceAllString(f.time.Attrs.Text("comment"), "marks the $1 of the ")
	if err := f.findStamp(comment); err != nil {
		return err
	}
	bounds := f.file.Var(f.time.Attrs.Text("bounds"))
	if f.stamp != "" || bounds == nil || f.time.Dims[0].Len == 0 {
		return nil
	}
	return f.stampFromBounds(bounds)
}

func (f *series) stampFromBounds(bounds *netcdf.Var) error {
	clock, clockErr := f.time.Clock()
	period, boundsErr := bounds.Read([]int{0, 0}, []int{1, 2})
	at, timeErr := f.time.Read([]int{0}, []int{1})
	if err := cmp.Or(clockErr, boundsErr, timeErr); err != nil {
		return err
	}
	from, _ := clock.Time(period[0]) // bounds that are no times give the error below
	to, _ := clock.Time(period[1])
	if to.Sub(from) > time.Hour+time.Minute && f.opt.Kind == 0 {
		return skipped(fmt.Sprintf("its first value covers %s, and a reading covers an hour at most: set kind to sample or series", to.Sub(from)))
	}
	f.opt.Duration = cmp.Or(f.opt.Duration, Duration(max(to.Sub(from), 0)))
	switch share := (at[0] - period[0]) / (period[1] - period[0]); {
	case share < 0.01 || period[0] == period[1]:
		f.stamp = "start"
	case share > 0.49 && share < 0.51:
		f.stamp = "middle"
	case share > 0.99:
		f.stamp = "end"
	default:
		return fmt.Errorf("its first time is at neither the start, the middle nor the end of its bounds in %.60q: set stamp", bounds.Name)
	}
	return nil
}

func (f *series) cfColumns() (knownColumns, error) {
	k := knownColumns{names: f.names, units: make([]string, len(f.names)), places: map[string]int{
		"time": 0, "flag": f.names.find("flag", "status_flag", "qc_flag", "qcflag"),
		"height": f.names.find("inlet_height", "intake_height", "SamplingHeight", "inlet"),
	}}
	k.harmless = func(place int) bool { return cfHarmless.MatchString(f.names[place]) }
	candidates := map[string][]int{}
	for i, v := range f.vars[1:] {
		key := readHeading(v.Name).key
		if v.Name == "mf" { // AGAGE's name for the mole fraction of the file's species
			key = readHeading(f.file.Attrs.Text("species")).key
		}
		candidates[key], k.units[i+1] = append(candidates[key], i+1), f.cfUnit(v, slices.Contains(gasNames, key))
	}
	for _, s := range obs.AllSpecies() {
		place, err := f.chooseColumn(s, f.names, candidates[s.String()])
		if err != nil && !s.Info().Weather {
			return k, err
		}
		if place >= 0 {
			k.places[s.String()] = place
			f.findCompanions(s, k)
		}
	}
	return k, nil
}

// cfUnit falls back, for a gas, on the unit that OpenGHG states for the whole file.
func (f *series) cfUnit(v *netcdf.Var, isGas bool) string {
	unit := v.Attrs.Text("units", "unit")
	if strings.EqualFold(unit, "unknown") {
		unit = ""
	}
	if isGas {
		unit = cmp.Or(unit, f.file.Attrs.Text("units"))
	}
	return cmp.Or(cfUnits[unit], unit)
}

func (f *series) findCompanions(s obs.Species, k knownColumns) {
	name := f.names[k.places[s.String()]]
	for suffix, spellings := range cfCompanions {
		for _, spelling := range slices.Backward(spellings) {
			if spelling[0] == '_' {
				spelling = name + spelling
			} else if s.Info().Weather {
				continue
			}
			if place := f.names.find(spelling); place >= 0 {
				k.places[s.String()+suffix] = place
			}
		}
	}
}

// defineCFFlags knows ICOS's flags, OpenGHG's status_flag, and the plainest of a
// variable's flag_meanings. Any other flag must be listed in the options.
func (f *series) defineCFFlags(place int) {
	if place < 0 {
		return
	}
	v := f.vars[place]
	meanings := strings.Fields(v.Attrs.Text("flag_meanings"))
	for _, a := range v.Attrs {
		for i := 0; a.Name == "flag_values" && i < min(len(a.Numbers), len(meanings)); i++ {
			if cfGood.MatchString(meanings[i]) {
				f.defineFlag(numberCell(a.Numbers[i], 64), obs.Good)
			} else if cfBad.MatchString(meanings[i]) {
				f.defineFlag(numberCell(a.Numbers[i], 64), obs.Rejected)
			}
		}
	}
	if strings.Contains(v.Attrs.Text("flag_meaning", "comment"), "0 = unflagged") {
		f.defineFlag("0", obs.Good)
		f.defineFlag("1", obs.Rejected)
	}
	f.defineFlag("R", obs.Good)
	f.defineFlag("H", obs.Rejected)
}
