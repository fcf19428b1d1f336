package format

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/obs"
)

// heading is what the name of a plain table's column says.
type heading struct {
	key  string // one of columnKeys; a bare suffix such as _unc; or empty if unknown
	note string // a unit, a time zone or a date's form
	rank int    // of two columns with one key, the higher is used
}

// rowNames lists the spellings of the columns that are no species, in lower
// case and without separators. Later lists for one key rank lower.
var rowNames = []struct{ key, spellings string }{
	{"time", "datetime timestamp dateandtime datumzeit datumuhrzeit isotime"},
	{"time", "time timeofday hhmm hhmmss zeit uhrzeit heure hora tijd"},
	{"time", "midpoint middle midtime timemid midpointtime middate"},
	{"time", "epoch epochtime unixtime unix posixtime"},
	{"time", "decimalyear decimaldate timedecimal decimaltime decyear yeardecimal datedecimal fractionalyear"},
	{"date", "date yyyymmdd datum fecha"},
	{"year", "year yr yyyy jahr"}, {"month", "month mon mo mm monat"}, {"day", "day dd dy tag"}, {"day_of_year", "doy dayofyear"},
	{"hour", "hour hr hh stunde"}, {"minute", "minute minutes mn mi"}, {"minute", "min"}, {"second", "second seconds sec ss"},
	{"start", "start starttime timestart startdatetime datetimestart timestampstart begin beginn from von"},
	{"start_date", "startdate datestart begindate datefrom startdatum"},
	{"end", "end endtime timeend enddatetime datetimeend timestampend stop stoptime ende to bis"},
	{"end_date", "enddate dateend stopdate dateto enddatum"},
	{"duration", "duration durationdays durationd durationhours durationh durationmin durations dauer integrationtime"},
	{"id", "id"}, {"id", "eventnumber"}, {"id", "flaskid flask flaskno flasknumber flasknr"}, {"id", "no number nr name code"},
	{"id", "labid labno labcode labnumber"},
	{"kind", "kind"}, {"type", "type"},
	{"timezone", "timezone tz zone zeitzone utcoffset"},
	{"site", "sitecode siteid stationcode stationid"}, {"site", "site station"}, {"site", "sitename stationname"},
	{"night", "night nightonly"}, {"night", "pattern"},
	{"height", "height inletheight intakeheight"}, {"port", "port"}, {"port", "inlet"},
}

// suffixWords tell what a column says about a species.
var suffixWords = map[string]string{
	"unc": "_unc", "uncertainty": "_unc", "uncert": "_unc", "err": "_unc", "error": "_unc", "fehler": "_unc", "u": "_unc",
	"±": "_unc", "sigma": "_unc", "1sigma": "_unc", "σ": "_unc", "1σ": "_unc", "1s": "_unc", "se": "_unc", "stderr": "_unc",
	"sig": "_unc", "1sig": "_unc", "2σ": "_unc", "2sigma": "_unc", "1sd": "_unc", "2sd": "_unc",
	"sd": "_sd", "std": "_sd", "stdev": "_sd", "stddev": "_sd",
	"n": "_n", "count": "_n", "nbpoints": "_n",
	"flag": "_flag", "flags": "_flag", "qc": "_flag", "qcflag": "_flag", "quality": "_flag", "qf": "_flag",
}

var (
	fillerWords = strings.Fields("dry mean avg average value conc concentration of in mole fraction mixing ratio dev 1 sample sampled sampling collected collection")
	// A column with one of these yields to one with a usual word.
	rareUncertainties = strings.Fields("weightedstderr stderror combunc measunc unsicherheit messunsicherheit incertitude erreur incertidumbre incertezza onzekerheid")
	noteWords         = strings.Fields("ppm ppmv ppb ppbv ppt umol μmol nmol mol permil permille per mil ‰ vpdb bq mbq m m3 agl utc gmt z local lt lst cet cest mez ending")
	brackets          = regexp.MustCompile(`[(\[{]([^)\]}]*)[)\]}]`)
	inBrackets        = regexp.MustCompile(`^\[(co2|co|ch4)\](d?)((?:[^a-z].*)?)$`)
	nameWord          = regexp.MustCompile(`(?:utc|gmt) ?[+-] ?[\d:]+|±|‰|[\pL\d?]+`)
	// A code page that lacks Δ and δ leaves some other sign in their place.
	isotopeName = regexp.MustCompile(`^(?:co2)?(?:delta|del|d|\?|[^\x00-\x7F]{1,2})?(?:(1[34])c|c(1[34]))(?:o2|co2)?(nuc|resp)?$`)
	scaleName   = regexp.MustCompile(`(?i)(wmo[ _-]*((co2|co|ch4)[ _-]*)?)?x20\d\da?`)
	// A radiocarbon age, and the δ13C that an AMS measures for its own correction.
	otherMeasure = regexp.MustCompile(`(^|[^a-z])(bp|ams)($|[^a-z])`)
	nameSigns    = strings.NewReplacer("+/-", "±", "+-", "±", "∆", "δ", "∂", "δ", "\uFFFD", "?")
)

func readHeading(written string) heading {
	if len(written) > 200 {
		return heading{}
	}
	name := scaleName.ReplaceAllString(nameSigns.Replace(fold(written)), "")
	if measure := modernMeasure(name); measure != "" {
		return modernHeading(name, measure)
	}
	if otherMeasure.MatchString(name) && strings.Contains(name, "1") {
		return heading{}
	}
	// Chemists write a concentration as [CO2], and some that of dry air as [CO2]d.
	if m := inBrackets.FindStringSubmatch(name); m != nil {
		h := readWords(m[1] + " " + strings.Repeat("dry ", len(m[2])) + m[3])
		h.rank -= 2
		return h
	}
	h := readWords(name)
	if suffix, ok := strings.CutPrefix(h.key, "d14c"); ok && slices.Contains(valueSuffixes, suffix) && isSmallDelta(written) {
		h.key = uncorrected + suffix
	}
	return h
}

// readWords takes a folded name.
func readWords(name string) (h heading) {
	name = bracketMass(name)
	if strings.Contains(name, "dry") {
		h.rank++
	}
	var stem string
	suffix, notes := readBrackets(name)
	words := nameWord.FindAllString(brackets.ReplaceAllString(name, " "), -1)
	for _, word := range words {
		switch {
		case suffixWords[word] != "":
			suffix = cmp.Or(suffix, suffixWords[word])
		case slices.Contains(rareUncertainties, word):
			suffix, h.rank = cmp.Or(suffix, "_unc"), -3
		case slices.Contains(noteWords, word), strings.HasPrefix(word, "utc"), strings.HasPrefix(word, "gmt"):
			notes = append(notes, word)
		case !slices.Contains(fillerWords, word):
			stem += word
		}
	}
	h.note = strings.TrimSpace(strings.Join(notes, " "))
	if s, glued, ok := speciesAndSuffix(stem); ok {
		h.key = s.String() + cmp.Or(suffix, glued)
	} else {
		h.findRowKey(stem, suffix, words)
	}
	return h
}

// bracketMass turns co_mg_m3 into co_(mg_m3), so that the unit stays in one piece.
func bracketMass(name string) string {
	if at := massUnit.FindStringIndex(name); at != nil && !strings.ContainsAny(name[:at[0]], "([{") {
		return name[:at[0]] + "(" + strings.NewReplacer("(", " ", ")", " ", "[", " ", "]", " ").Replace(name[at[0]:]) + ")"
	}
	return name
}

func readBrackets(name string) (suffix string, notes []string) {
	for _, m := range brackets.FindAllStringSubmatch(name, -1) {
		note := m[1]
		for _, word := range nameWord.FindAllString(note, -1) {
			if s := suffixWords[word]; s != "" || word == "dry" || word == "mean" {
				suffix, note = cmp.Or(suffix, s), strings.Replace(note, word, "", 1)
			}
		}
		notes = append(notes, strings.Trim(note, " ,;"))
	}
	return suffix, notes
}

// findRowKey serves a name that holds no species.
func (h *heading) findRowKey(stem, suffix string, words []string) {
	switch {
	case stem == "offset" && slices.Contains(words, "utc"):
		h.key = "timezone"
	case stem == "" && suffix == "_flag":
		h.key = "flag"
	case stem == "" && (suffix != "" || slices.Contains(words, "sample")):
		h.key = cmp.Or(suffix, "id")
	case suffix != "", len(words) == 1 && slices.Contains([]string{"no", "number", "nr", "name", "code"}, stem):
		// Only "sample no" and the like are ids. "No" alone counts rows, or is nitric oxide.
	default:
		h.lookUp(strings.TrimPrefix(strings.TrimPrefix(stem, "sampling"), "sample"), words)
		if isHandling(h.note) {
			h.rank -= len(rowNames)
		}
	}
}

func (h *heading) lookUp(stem string, words []string) {
	for i, names := range rowNames {
		if slices.Contains(strings.Fields(names.spellings), stem) {
			h.key, h.rank = names.key, -i
		}
	}
	if stem == "" && slices.ContainsFunc(words, func(w string) bool { return w == "utc" || w == "sampled" || w == "collected" }) {
		h.key, h.rank = "time", -len(rowNames)
	}
}

// speciesAndSuffix also divides a name that is written in one word, such as CO2FLAG.
func speciesAndSuffix(stem string) (s obs.Species, suffix string, ok bool) {
	if s, ok = speciesOf(stem); ok {
		return s, "", true
	}
	for i := 2; i < len(stem)-1; i++ {
		for _, parts := range [][2]string{{stem[:i], stem[i:]}, {stem[i:], stem[:i]}} {
			if suffix = suffixWords[parts[1]]; suffix != "" && parts[1] != "se" {
				if s, ok = speciesOf(parts[0]); ok {
					return s, suffix, true
				}
			}
		}
	}
	return s, "", false
}

var otherNames = map[string]obs.Species{
	"co2dry": obs.CO2, "carbondioxide": obs.CO2, "carbonmonoxide": obs.CO, "ch4dry": obs.CH4, "methane": obs.CH4,
	"kohlendioxid": obs.CO2, "kohlenstoffdioxid": obs.CO2, "kohlenmonoxid": obs.CO, "kohlenstoffmonoxid": obs.CO,
	"222rn": obs.Rn, "rn222": obs.Rn, "radon": obs.Rn, "co2ff": obs.FFCO2,
	"wd": obs.WindDir, "ws": obs.WindSpeed, "winddirection": obs.WindDir, "winddirdeg": obs.WindDir, "windspeedms": obs.WindSpeed,
}

// speciesOf takes a name in lower case and without separators.
func speciesOf(stem string) (obs.Species, bool) {
	// ΔΔ14C is the difference from a background.
	if m := isotopeName.FindStringSubmatch(stem); m != nil && !strings.HasPrefix(stem, "δδ") {
		stem = "d" + m[1] + m[2] + "c" + m[3]
	}
	for _, s := range obs.AllSpecies() {
		if stem == strings.ReplaceAll(s.String(), "_", "") {
			return s, true
		}
	}
	s, ok := otherNames[stem]
	return s, ok
}
