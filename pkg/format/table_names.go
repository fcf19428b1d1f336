package format

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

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
	{"time", "time timeofday zeit uhrzeit heure hora tijd"},
	{"time", "midpoint middle midtime timemid midpointtime middate"},
	{"time", "epoch epochtime unixtime unix posixtime"},
	{"time", "decimalyear decimaldate timedecimal decimaltime decyear yeardecimal datedecimal fractionalyear"},
	{"date", "date datum fecha"},
	{"year", "year yr yyyy jahr"}, {"month", "month mon mo monat"}, {"day", "day dd dy tag"},
	{"hour", "hour hr hh stunde"}, {"minute", "minute minutes mn"}, {"minute", "min"}, {"second", "second seconds sec ss"},
	{"start", "start starttime timestart startdatetime datetimestart timestampstart begin beginn from von"},
	{"start_date", "startdate datestart begindate datefrom startdatum"},
	{"end", "end endtime timeend enddatetime datetimeend timestampend stop stoptime ende to bis"},
	{"end_date", "enddate dateend stopdate dateto enddatum"},
	{"id", "id"}, {"id", "eventnumber"}, {"id", "flaskid flask flaskno flasknumber flasknr"}, {"id", "no number nr name code"},
	{"id", "labid labno labcode labnumber"},
	{"kind", "kind"},
	{"night", "night nightonly"}, {"night", "pattern"},
	{"height", "height inletheight intakeheight"}, {"port", "port"}, {"port", "inlet"},
}

// suffixWords tell what a column says about a species.
var suffixWords = map[string]string{
	"unc": "_unc", "uncertainty": "_unc", "uncert": "_unc", "err": "_unc", "error": "_unc", "fehler": "_unc", "u": "_unc",
	"±": "_unc", "sigma": "_unc", "1sigma": "_unc", "σ": "_unc", "1σ": "_unc", "1s": "_unc", "se": "_unc", "stderr": "_unc",
	"sd": "_sd", "std": "_sd", "stdev": "_sd", "stddev": "_sd",
	"n": "_n", "count": "_n", "nbpoints": "_n",
	"flag": "_flag", "flags": "_flag", "qc": "_flag", "qcflag": "_flag", "quality": "_flag", "qf": "_flag",
}

var (
	fillerWords = strings.Fields("dry mean avg average value conc concentration of in mole fraction mixing ratio dev 1 sample sampling collection")
	noteWords   = strings.Fields("ppm ppmv ppb ppbv ppt umol μmol nmol mol permil permille per mil ‰ vpdb bq mbq m m3 agl utc gmt z local lt lst cet cest mez")
	brackets    = regexp.MustCompile(`[(\[{]([^)\]}]*)[)\]}]`)
	nameWord    = regexp.MustCompile(`(?:utc|gmt) ?[+-] ?[\d:]+|±|‰|[\pL\d?]+`)
	// A code page that lacks Δ and δ leaves some other sign in their place.
	isotopeName = regexp.MustCompile(`^(?:delta|del|d|\?|[^\x00-\x7F]{1,2})?(?:(1[34])c|c(1[34]))(?:o2|co2)?(nuc|resp)?$`)
	nameSigns   = strings.NewReplacer("+/-", "±", "+-", "±", "∆", "δ", "∂", "δ", "\uFFFD", "?")
)

func readHeading(name string) heading {
	name = nameSigns.Replace(strings.ToLower(norm.NFKC.String(name)))
	var h heading
	var stem, suffix string
	var notes []string
	if strings.Contains(name, "dry") {
		h.rank++
	}
	for _, m := range brackets.FindAllStringSubmatch(name, -1) {
		note := m[1]
		for _, word := range nameWord.FindAllString(note, -1) {
			if s := suffixWords[word]; s != "" || word == "dry" || word == "mean" {
				suffix, note = cmp.Or(suffix, s), strings.Replace(note, word, "", 1)
			}
		}
		notes = append(notes, strings.Trim(note, " ,;"))
	}
	words := nameWord.FindAllString(brackets.ReplaceAllString(name, " "), -1)
	for _, word := range words {
		switch {
		case suffixWords[word] != "":
			suffix = cmp.Or(suffix, suffixWords[word])
		case slices.Contains(noteWords, word), strings.HasPrefix(word, "utc"), strings.HasPrefix(word, "gmt"):
			notes = append(notes, word)
		case !slices.Contains(fillerWords, word):
			stem += word
		}
	}
	h.note = strings.TrimSpace(strings.Join(notes, " "))
	if s, ok := speciesOf(stem); ok {
		h.key = s.String() + suffix
		return h
	}
	switch {
	case stem == "" && suffix == "_flag":
		h.key = "flag"
	case stem == "" && suffix != "":
		h.key = suffix
	case stem == "" && slices.Contains(words, "sample"):
		h.key = "id"
	case suffix != "":
	case slices.Contains([]string{"no", "number", "nr", "name", "code"}, stem) && len(words) == 1:
		// Only "sample no" and the like are ids. "No" alone counts rows, or is nitric oxide.
	default:
		stem = strings.TrimPrefix(strings.TrimPrefix(stem, "sampling"), "sample")
		for i, names := range rowNames {
			if slices.Contains(strings.Fields(names.spellings), stem) {
				h.key, h.rank = names.key, -i
			}
		}
		if stem == "" && slices.Contains(words, "utc") {
			h.key, h.rank = "time", -len(rowNames)
		}
	}
	return h
}

func speciesOf(stem string) (obs.Species, bool) {
	if m := isotopeName.FindStringSubmatch(stem); m != nil {
		stem = "d" + m[1] + m[2] + "c" + m[3]
	}
	for _, s := range obs.AllSpecies() {
		if stem == strings.ReplaceAll(s.String(), "_", "") {
			return s, true
		}
	}
	if stem == "co2ff" {
		return obs.FFCO2, true
	}
	s, ok := speciesNames[stem]
	return s, ok
}
