package partition

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

// gatherScales compares the calibration scales that the station and its background state.
func (k *calibrator) gatherScales(d *digest) {
	var conflicts []string
	for _, species := range co2AndCO {
		other := k.settings.Background.For(species).Options.Station
		if other == "" || other == k.settings.Station {
			continue
		}
		own, theirs := k.ended.Records[k.settings.Station], k.ended.Records[other]
		there := scalesOf(species, theirs.Samples, theirs.Readings, theirs.Series)
		if len(there) == 0 {
			continue
		}
		here := scalesOf(species, own.Samples, own.Readings)
		if len(here) > 0 && (len(here) > 1 || len(there) > 1 || scaleKey(here[0]) != scaleKey(there[0])) {
			conflicts = append(conflicts, fmt.Sprintf("%s is on %s here, and on %s at %s.", labels[species], strings.Join(here, " and "), strings.Join(there, " and "), other))
		}
	}
	if len(conflicts) > 0 {
		k.scaleConflict = strings.Join(conflicts, " ") + " The difference between the scales counts as signal: use data that are on one scale."
	}
	d.text(k.scaleConflict)
}

// scalesOf lists the different scales of a species' usable values, each as it is first spelt.
func scalesOf(species obs.Species, lists ...[]obs.Observation) (scales []string) {
	seen, last := map[string]bool{}, ""
	for _, list := range lists {
		for i := range list {
			for j := range list[i].Values {
				v := &list[i].Values[j]
				if v.Species != species || v.Origin == nil || v.Origin.Scale == last || !v.Usable() {
					continue
				}
				last = v.Origin.Scale
				if seen[last] {
					continue
				}
				seen[last] = true
				if key := scaleKey(last); key != "" && !slices.ContainsFunc(scales, func(s string) bool { return scaleKey(s) == key }) {
					scales = append(scales, last)
				}
			}
		}
	}
	return scales
}

var scaleVersion = regexp.MustCompile(`(?i)((?:19|20)\d\d)[-_ ]?([a-z](?:[^a-z]|$))?`)

// scaleKey is the same for all spellings of a scale, such as WMO-CO2-X2019,
// CO2_X2019 and NOAA-2019. It is empty for a name without a year, which tells too little.
func scaleKey(name string) string {
	version := scaleVersion.FindStringSubmatch(name)
	if version == nil {
		return ""
	}
	return version[1] + strings.ToUpper(version[2][:min(1, len(version[2]))])
}
