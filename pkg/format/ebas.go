package format

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

// EBAS's flags by their meaning, from NILU's list. The local ones are valid,
// and tell of a source nearby.
var ebasFlags = map[obs.Quality][]string{
	obs.Good: strings.Fields(`000 100 101 102 103 110 111 120 147 190 191 210 211 220 247 248 249 250 257 258 275 276 298 299
		370 380 382 388 390 392 394 410 411 420 440 450 457 458 470 472 475 476 498 499 521 531 532 555 556 557 558 630 632 640 644
		648 649 650 653 654 655 656 657 660 662 665 668 674 675 676 678 679 680 740 741 760 770 771 780 781 782 797 798`),
	obs.Local: strings.Fields("185 186 187 188 189 559 645 647 651 652"),
	obs.Rejected: strings.Fields(`251 256 259 260 277 278 389 391 393 395 451 452 456 459 460 471 477 478 530 533 534 540 541 549
		565 566 567 568 578 591 593 599 620 635 641 646 658 659 663 664 666 669 670 677 681 682 683 684 685 686 687 699 701 750 783
		784 799 890 899 900 980 990 999`),
}

var (
	ebasStatistics = map[string]string{"": "", "arithmetic mean": "", "stddev": "_sd", "uncertainty": "_unc", "sample count": "_n"}
	ebasLevels     = map[string]obs.Level{"0": obs.Raw, "1.5": obs.NearRealTime, "2": obs.Final}
	ebasPeriods    = map[string]string{"1d": "daily", "1w": "weekly", "1mo": "monthly", "1y": "yearly"}
	ebasFlask      = regexp.MustCompile(`(?i)flask|canister`)
)

// property gives what a variable's line says as "key=value", or else what the header says of all.
func (f *ames) property(place int, key string) string {
	for _, part := range split(nil, cell(f.variables, place), ",") {
		if k, value, ok := strings.Cut(part, "="); ok && strings.EqualFold(k, key) {
			return strings.Trim(value, `"`)
		}
	}
	return f.comment(key)
}

func (f *ames) ebasHeight(place int) string {
	return cmp.Or(f.property(place, "Tower inlet height"), f.property(place, "Measurement height"))
}

func (f *ames) readEBAS() error {
	f.begin("EBAS", cmp.Or(ebasLevels[f.comment("Data level")], obs.Unstated))
	f.Site = shorten(f.comment("Station GAW-ID", "Station code"))
	if seconds, ok := stamp.Offset(cmp.Or(f.comment("Timezone"), "UTC")); (!ok || seconds != 0) && f.opt.Timezone == "" {
		return fmt.Errorf("its Timezone is %.40q, where EBAS has UTC: set timezone", f.comment("Timezone"))
	}
	if err := f.findEBASKind(); err != nil {
		return err
	}
	k := f.ebasColumns()
	if f.opt.Height != allInlets {
		if err := f.checkEBASHeights(); err != nil {
			return err
		}
	}
	for _, s := range obs.AllSpecies() {
		if err := f.findEBASSpecies(s, k); err != nil {
			return err
		}
	}
	t, err := f.knownTable(k)
	if err != nil {
		return err
	}
	for _, c := range t.columns {
		t.setScale(c.species, f.property(c.value, "Calibration scale"))
	}
	return f.readRows(t, 24*time.Hour, []int{0, t.place("end")}, func(cells []string) { f.readEBASFlags(t.columns, cells) })
}

// readEBASFlags clears the flag of values that are all missing, since it only says so and rejects nothing.
func (f *ames) readEBASFlags(gases []valueColumn, cells []string) {
	for _, c := range gases {
		switch {
		case c.flag < 0:
		case slices.ContainsFunc(gases, func(d valueColumn) bool { return d.flag == c.flag && cells[d.value] != "" }):
			cells[c.flag] = f.ebasFlag(cells[c.flag])
		default:
			cells[c.flag] = ""
		}
	}
}

func (f *ames) findEBASKind() error {
	if ebasFlask.MatchString(f.comment("Instrument type")) {
		f.opt.Kind = cmp.Or(f.opt.Kind, obs.Sample)
	}
	_, err := f.longMeans(ebasPeriods[f.comment("Sample duration", "Resolution code")])
	f.opt.Kind = cmp.Or(f.opt.Kind, obs.Reading)
	return err
}

// ebasColumns names each column by its component and its number, since the file's own names repeat.
func (f *ames) ebasColumns() knownColumns {
	k := knownColumns{places: map[string]int{"time": 0}}
	k.harmless = func(place int) bool { return !strings.HasPrefix(k.names[place], "status") }
	for i, line := range f.variables {
		parts := split(nil, line, ",")
		unit := cell(parts, 1)
		if heat, pressure := f.property(i, "Volume std. temperature"), f.property(i, "Volume std. pressure"); strings.HasSuffix(unit, "g/m3") && heat != "" {
			unit += " at " + heat + " and " + cmp.Or(pressure, "1013.25 hPa")
		}
		if strings.HasPrefix(line, "end_time") {
			k.places["end"], unit = i, ""
		}
		k.names, k.units = append(k.names, fmt.Sprintf("%.60s %d", parts[0], i+1)), append(k.units, unit)
	}
	return k
}

// ebasSpecies tells which species a column is of, and what it says of it.
func (f *ames) ebasSpecies(place int) (s obs.Species, suffix string, ok bool) {
	component, _, _ := strings.Cut(f.variables[place], ",")
	s, isSpecies := speciesOf(strings.ToLower(strings.ReplaceAll(component, "_", "")))
	suffix, ok = ebasStatistics[f.property(place, "Statistics")]
	return s, suffix, ok && isSpecies
}

// checkEBASHeights serves a tower's file, which has a column for each height.
func (f *ames) checkEBASHeights() error {
	for i := range f.variables {
		if s, _, ok := f.ebasSpecies(i); ok && !s.Info().Weather {
			f.Heights.take(f.ebasHeight(i), f.opt.Height, f.origin)
		}
	}
	return f.checkInlet("height", f.Heights, f.opt.Height, slices.ContainsFunc(gasNames, f.isNamed))
}

func (f *ames) findEBASSpecies(s obs.Species, k knownColumns) error {
	var means []int
	others := map[int]string{}
	for i := range f.variables {
		switch is, suffix, ok := f.ebasSpecies(i); {
		case !ok || is != s || (isChosen(f.opt.Height) && f.ebasHeight(i) != "" && inletName(f.ebasHeight(i)) != inletName(f.opt.Height)):
		case suffix == "":
			means = append(means, i)
		default:
			others[i] = suffix
		}
	}
	// A download may hold a gas twice: as it was reported, and converted to a mass.
	byMass := func(place int) bool { return strings.Contains(k.units[place], "/m3") }
	if slices.ContainsFunc(means, func(place int) bool { return !byMass(place) }) {
		means = slices.DeleteFunc(means, byMass)
	}
	place, err := f.chooseColumn(s, k.names, means)
	if place < 0 {
		return err
	}
	k.places[s.String()] = place
	f.findEBASCompanions(s, k, others)
	return nil
}

// findEBASCompanions places a species' spread, uncertainty and count. Its flags are the next that follow it.
func (f *ames) findEBASCompanions(s obs.Species, k knownColumns, others map[int]string) {
	place := k.places[s.String()]
	for i := range f.variables {
		if suffix, ok := others[i]; ok && f.ebasHeight(i) == f.ebasHeight(place) && (k.units[i] == k.units[place] || suffix == "_n") {
			k.places[s.String()+suffix] = i
		}
	}
	if n := slices.IndexFunc(f.variables[place:], func(line string) bool { return strings.HasPrefix(line, "numflag") }); n >= 0 {
		k.places[s.String()+"_flag"] = place + n
	}
}

// ebasFlag defines a cell such as 0.456559, which holds a flag in every three
// decimals, and gives it without its padding.
func (f *ames) ebasFlag(written string) string {
	whole, digits, _ := strings.Cut(strings.Replace(written, ",", ".", 1), ".")
	if whole != "0" {
		return written
	}
	digits = cmp.Or(strings.TrimRight(digits, "0"), "0")
	digits += "00"[:(3-len(digits)%3)%3]
	worst, known, overruled := obs.Good, true, false
	for code := range slices.Chunk([]byte(digits), 3) {
		found := false
		for quality, codes := range ebasFlags {
			if slices.Contains(codes, string(code)) {
				worst, found = max(worst, quality), true
			}
		}
		// With 100, the originator overrules the flags that would reject.
		known, overruled = known && found, overruled || string(code) == "100"
	}
	if worst == obs.Rejected && overruled {
		worst = obs.Good
	}
	if known || worst == obs.Rejected {
		f.defineFlag("0."+digits, worst)
	}
	return "0." + digits
}
