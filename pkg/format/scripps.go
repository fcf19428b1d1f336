package format

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	// The header's own names take two lines, and three of them are "Sample".
	scrippsNames   = columns{"Date", "Time", "Excel date", "Decimal year", "NC", "FGC", "Cx"}
	scrippsMark    = regexp.MustCompile(`\bFG[A-Z]\b|Scripps`)
	scrippsIsotope = regexp.MustCompile(`(?i)(1[34]) ?C|C-?(1[34])|18 ?O|O-?18`)
	scrippsScale   = regexp.MustCompile(`(?i)on the '+(\w+)'+ calibration scale`)
)

func knowsScripps(head []string) bool {
	if findLine(head, len(head), scrippsMark) < 0 {
		return false
	}
	_, names := scrippsLayout(head)
	return names != nil
}

// scrippsLayout finds the first row by its two numbers for one date. Columns
// after the usual ones count only if the header names them.
func scrippsLayout(head []string) (at int, names columns) {
	var added []string
	for i, line := range head {
		cells := withoutPadding(splitQuoted(nil, line, separatorOfRow(line)))
		if named := split(nil, strings.Trim(line, `%"`+padding), separatorOf(line)); strings.HasPrefix(strings.Trim(cell(named, 5), `"`), "FG") {
			added = named[min(len(named), len(scrippsNames)):]
		}
		excel, _ := text.Number(cell(cells, 2))
		year, _ := text.Number(cell(cells, 3))
		if year > 1900 && int(excel/365.25+1900-year) == 0 && strings.Contains(cells[1], ":") {
			if len(cells) < len(scrippsNames) || len(cells) > len(scrippsNames)+len(added) {
				break
			}
			return i, slices.Concat(scrippsNames, added)
		}
	}
	return 0, nil
}

// separatorOfRow is separatorOf for a line whose numbers may have decimal commas.
func separatorOfRow(line string) string {
	return cmp.Or(separatorOf(strings.ReplaceAll(line, ",", "")), separatorOf(line))
}

// readScripps reads the Scripps CO2 Program's flasks, which are means over the
// flasks of a day. Only the title tells which species a file holds.
func readScripps(b *builder) error {
	b.begin("Scripps flask", obs.Unstated)
	at, names := scrippsLayout(b.head)
	title := cell(b.head, slices.IndexFunc(b.head, func(line string) bool { return strings.Contains(strings.ToLower(line), "flask") }))
	species := obs.CO2
	if m := scrippsIsotope.FindStringSubmatch(title); m != nil {
		var ok bool
		if species, ok = speciesOf("d" + m[1] + m[2] + "c"); !ok {
			return unusedSpecies("δ18O")
		}
	}
	places := map[string]int{"date": 0, "time": 1, species.String() + "_n": 4, "flag": 5}
	if !slices.ContainsFunc(gasNames, b.isNamed) {
		places[species.String()] = 6
	}
	b.opt.Kind = cmp.Or(b.opt.Kind, obs.Sample)
	t, err := b.knownTable(knownColumns{names: names, places: places, harmless: func(place int) bool { return place < len(scrippsNames) }})
	if err != nil {
		return err
	}
	if m := scrippsScale.FindStringSubmatch(strings.Join(b.head[:at], " ")); m != nil {
		t.setScale(obs.CO2, "SIO "+m[1])
	}
	b.skipLines(at)
	return cmp.Or(b.eachRecord(separatorOfRow(b.head[at]), func(cells []string) error {
		if len(cells) < len(scrippsNames) {
			return wrongWidth(cells, scrippsNames)
		}
		if n, ok := text.Number(cells[5]); ok && n > 0 {
			b.defineFlag(cells[5], obs.Rejected)
		} else if ok {
			b.defineFlag(cells[5], obs.Good)
		}
		return t.take(cells)
	}), t.flush())
}
