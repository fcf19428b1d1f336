package format

import (
	"cmp"
	"errors"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	lgrNames = regexp.MustCompile(`^[\s"]*(Sys)?Time[\s",;|].*\[\w+\]d?_pp[mb]`)
	lgrGas   = regexp.MustCompile(`^\[(\w+)\](d?)_(pp[mb])$`)
	lgrDelta = regexp.MustCompile(`(?i)^\[?(d|del|delta)_?13C\]?(_VPDB)?(_CO2)?$`)
	// The inlet unit's position was once written as "V:3" with its description, or as "Disabled".
	lgrValve = regexp.MustCompile(`^(?:V: *)?(-?[\d.,]+)`)
	// The analyser names its files gga_2024-01-15_f0000.txt, or gga15Jan2024_f0000.txt.
	lgrFileDate = regexp.MustCompile(`\d{4}-\d\d-\d\d|\d\d[A-Z][a-z]{2}\d{4}`)
)

const lgrGoodFit = 3

func knowsLosGatos(head []string) bool { return findLine(head, 10, lgrNames) >= 0 }

// losGatos reads the logs of Los Gatos Research's analysers, now ABB's.
type losGatos struct {
	*tableReader
	width, description int
	signature          bool // within the block of PGP that ends a file
}

func readLosGatos(b *builder) (err error) {
	b.begin("Los Gatos", obs.Raw)
	at := findLine(b.head, 10, lgrNames)
	separator := separatorOf(b.head[at])
	names := columns(withoutPadding(splitQuoted(nil, b.head[at], separator)))
	b.valveColumn = cmp.Or(b.opt.Valve.Column, cell(names, names.find("MIU_VALVE", "MIU_v", "MIU")), "MIU_VALVE")
	f := losGatos{width: len(names), description: names.find("MIU_DESC")}
	if f.description == f.width-1 {
		f.width-- // it is often empty
	}
	if f.tableReader, err = b.knownTable(lgrColumns(b, names)); err != nil {
		return err
	}
	b.Averaging = true
	b.skipLines(at + 1)
	if err := b.eachRecord(separator, func(cells []string) error { return f.readRow(cells, names) }); err != nil {
		return err
	}
	return cmp.Or(f.settleOrder(), f.flush())
}

// lgrColumns takes the dry value of each gas, or else the wet one.
func lgrColumns(b *builder, names columns) knownColumns {
	k := knownColumns{names: names, units: make([]string, len(names)), harmless: func(int) bool { return true }, places: map[string]int{
		"time": names.find("Time", "SysTime"), "flag": names.find("Fit_Flag"), "d13c": slices.IndexFunc(names, lgrDelta.MatchString),
	}}
	for i, name := range names {
		m := lgrGas.FindStringSubmatch(name)
		k.units[i] = cell(m, 3)
		s, ok := speciesOf(strings.ToLower(cell(m, 1)))
		isGas := ok && slices.Contains([]obs.Species{obs.CO2, obs.CO, obs.CH4}, s)
		if !isGas || (m[2] == "" && names.find("["+m[1]+"]d_ppm", "["+m[1]+"]d_ppb") >= 0) {
			continue
		}
		k.places[s.String()] = i
		if m[2] == "" {
			if !b.opt.Water.Ignore {
				b.opt.Water.Column = cmp.Or(b.opt.Water.Column, cell(names, names.find("[H2O]_ppm")))
			}
			b.warnOfWet(s, name)
		}
	}
	return k
}

func (f *losGatos) readRow(cells []string, names columns) error {
	switch first := cells[0]; {
	case strings.HasPrefix(first, "-----"):
		f.signature = strings.Contains(first, "BEGIN")
		return nil
	case f.signature && len(withoutPadding(cells)) < f.width, strings.Contains(strings.Join(cells[:min(len(cells), 2)], ""), "SN:"):
		return nil
	case first == names[0] && slices.Equal(withoutPadding(cells), names): // files were joined
		return nil
	case first == names[0]:
		return fatal{errors.New("other columns begin here: keep the analyser's files apart")}
	case len(cells) < f.width:
		return wrongWidth(cells, names)
	}
	if at := f.valves.first; at >= 0 && at < len(cells) {
		cells[at] = cmp.Or(cell(lgrValve.FindStringSubmatch(cells[at]), 1), "-1")
	}
	if what := cell(cells, f.description); !f.opt.Valve.isSet() && what != "" && notAir.MatchString(what) {
		f.warn("description", "line %d: MIU_DESC is %.40q, but the row is taken as air: name the positions that are air, as in valve: {air: [1]}", f.line, what)
	}
	f.judgeStatus(cells, func(fit int) bool { return fit == lgrGoodFit })
	if err := f.take(cells); err != nil || !f.canStopWaiting() {
		return err
	}
	return f.settleOrder()
}

// canStopWaiting reports whether the file's name tells the order of day and month, or no more rows can be held.
func (f *losGatos) canStopWaiting() bool {
	held := f.clock.unordered
	if len(held) == 1 {
		date := cell(held[0].cells, f.clock.lead)
		return f.likelyOrder(date, date) != ""
	}
	return len(held) >= maxWaiting
}

// settleOrder passes on the rows whose dates, such as 05/04/2023, did not tell
// day from month. The analyser writes either order, as its operator has set it.
func (f *losGatos) settleOrder() error {
	held := f.clock.unordered
	if len(held) == 0 {
		return nil
	}
	order := f.likelyOrder(cell(held[0].cells, f.clock.lead), cell(held[len(held)-1].cells, f.clock.lead))
	if order == "" {
		order = "mdy"
		f.warn("order", "line %d: %.10q does not tell day from month, and is read with the month first, as the analyser writes it unless set otherwise: "+
			"set date_order to mdy or dmy", held[0].line, cell(held[0].cells, f.clock.lead))
	}
	f.clock.unordered, f.clock.style.Order = nil, order
	for _, h := range held {
		f.line, f.cells = h.line, h.cells
		if err := f.check(f.inDateOrder(h.cells)); err != nil {
			return fatal{err}
		}
	}
	return nil
}

// likelyOrder asks the file's name, and then in which order the log passes
// midnight and not into another month.
func (f *losGatos) likelyOrder(first, last string) string {
	const week = 7 * 24
	named, nameErr := stamp.Parse(lgrFileDate.FindString(path.Base(f.Source)), stamp.Style{})
	var fitName, fitSpan []string
	for _, order := range []string{"mdy", "dmy"} {
		from, fromErr := stamp.Parse(first, stamp.Style{Order: order})
		to, toErr := stamp.Parse(last, stamp.Style{Order: order})
		if cmp.Or(nameErr, fromErr) == nil && from.Time.Sub(named.Time).Abs().Hours() < week {
			fitName = append(fitName, order)
		}
		if cmp.Or(fromErr, toErr) == nil && to.Time.Sub(from.Time).Abs().Hours() < 2*week {
			fitSpan = append(fitSpan, order)
		}
	}
	for _, fit := range [][]string{fitName, fitSpan} {
		if len(fit) == 1 {
			return fit[0]
		}
	}
	return ""
}
