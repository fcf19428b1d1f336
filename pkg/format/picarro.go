package format

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

// picarroGases lists where each species stands, best choice first. Isotopic
// analysers have no total, so two isotopologues are added; on the G2201-i,
// 13CO2 is dry despite its name. Any name may end in _sync.
var picarroGases = []struct {
	species obs.Species
	unit    string
	choices []string
}{
	{obs.CO2, "ppm", []string{"CO2_dry", "12CO2_dry+13CO2_dry", "12CO2_dry+13CO2"}},
	{obs.CO, "ppm", []string{"CO_dry", "CO"}},
	{obs.D13C, "‰", []string{"Delta_Raw_iCO2", "Delta_Raw"}},
	{obs.CH4, "ppm", []string{"CH4_dry", "HP_12CH4_dry+HP_13CH4"}},
}

const (
	picarroNormal  = 963 // INST_STATUS: measuring, gas flowing, pressure and temperatures locked
	portableNormal = 899 // the G4301 never sets the bit for gas flow
	// After a pause of this many milliseconds, a dry value may date from before it.
	picarroPause = 10_000
	// Air holds under 7 % of water, so a dry value cannot be further from the wet one.
	maxDryToWet = 1.1
)

func knowsPicarro(head []string) bool { return picarroHeader(head) >= 0 }

func picarroHeader(head []string) int {
	return slices.IndexFunc(head[:min(len(head), 5)], func(line string) bool {
		return strings.Contains(line, "EPOCH_TIME") && !strings.ContainsAny(line, ",;") && columns(strings.Fields(line)).find("EPOCH_TIME") >= 0
	})
}

// picarro reads a DataLog_User file. It allocates nothing for a row, and looks
// only at the columns that it needs.
type picarro struct {
	*builder
	header               []byte
	padded               bool  // the header's names are padded to fixed columns
	starts               []int // of each column in the header
	fields               [][]byte
	row                  []byte
	aligned              bool
	epoch, status, alarm int
	gases                []picarroGas
	goodStatus           []int
	furthestEpoch        float64
	steadies             []steady // by column
}

type picarroGas struct {
	species          obs.Species
	place, plus, wet int
	factor, value    float64
	drier            drier
}

// steady is the last value of a column that seldom changes, such as a valve's.
type steady struct {
	written []byte // in an aligned row, with the blank on each side
	value   float64
}

func readPicarro(b *builder) error {
	b.begin("Picarro", obs.Raw)
	b.skipLines(picarroHeader(b.head))
	header, _ := b.lines.Next()
	if b.lines.Unended {
		return nil
	}
	p := &picarro{builder: b, goodStatus: b.opt.Status, furthestEpoch: 7e9}
	if len(p.goodStatus) == 0 {
		p.goodStatus = []int{picarroNormal}
		if bytes.Contains(header, []byte("Battery_Voltage")) {
			p.goodStatus = append(p.goodStatus, portableNormal)
		}
	}
	if !b.src.Latest.IsZero() {
		p.furthestEpoch = float64(b.src.Latest.Unix())
	}
	if err := p.findColumns(header); err != nil {
		return err
	}
	b.Averaging, b.Averager.DropRepeats = true, !b.opt.KeepRepeats
	if err := b.eachLine(true, p.readRow); err != nil {
		return err
	}
	if b.Averager.Rows == 0 && b.Dropped[hourly.Damaged] > 0 && len(b.Errors) == 0 {
		return errors.New(b.Warnings[len(b.Warnings)-1])
	}
	return nil
}

func (p *picarro) findColumns(header []byte) error {
	names := columns(strings.Fields(string(header)))
	if len(names) > maxColumns {
		return errColumns
	}
	p.header = bytes.Clone(header)
	p.padded = bytes.Contains(header, []byte("  ")) && !bytes.Contains(header, []byte("\t"))
	for i, c := range header {
		if !isBlank(c) && (i == 0 || isBlank(header[i-1])) {
			p.starts = append(p.starts, i)
		}
	}
	if len(p.starts) != len(names) {
		return errors.New("the names of its columns hold odd characters")
	}
	p.steadies = make([]steady, len(names))
	p.epoch, p.status, p.alarm = names.find("EPOCH_TIME"), names.find("INST_STATUS"), names.find("ALARM_STATUS")
	if err := p.findValves(names, "MPVPosition", "solenoid_valves"); err != nil {
		return err
	}
	return p.findGases(names)
}

func (p *picarro) findGases(names columns) error {
	find := func(name string) int { return names.find(name, name+"_sync") }
	for _, gas := range picarroGases {
		choices := p.picarroChoices(gas.species, gas.choices, names)
		named, isNamed := p.opt.Columns[gas.species.String()]
		if isNamed {
			choices = []string{named}
		}
		i := slices.IndexFunc(choices, func(choice string) bool {
			return !slices.ContainsFunc(strings.Split(choice, "+"), func(name string) bool { return find(name) < 0 })
		})
		if wet := strings.ToUpper(gas.species.String()); i < 0 && !isNamed && find(wet) >= 0 {
			p.warn(wet, "%s is not read, since the file has only its wet value: to use that, set columns: {%s: %[1]s}", wet, gas.species)
		}
		if i < 0 && named != "" {
			return fmt.Errorf("it has no column %s, which columns.%s names", named, gas.species)
		}
		if i < 0 {
			continue
		}
		first, second, _ := strings.Cut(choices[i], "+")
		c, err := p.newColumn(gas.species, find(first), gas.unit)
		if err != nil {
			return err
		}
		g := picarroGas{species: gas.species, place: c.value, plus: find(second), wet: -1, factor: c.factor}
		if g.drier, err = p.findDrier(g.species, choices[i], names); err != nil {
			return err
		}
		if wet, isDry := strings.CutSuffix(first, "_dry"); isDry {
			g.wet = find(wet)
		}
		p.gases = append(p.gases, g)
		p.note("%s is read from %s, in %s", g.species, choices[i], c.unit)
		p.noteScale(g.species, p.origin(g.species, "", "").Scale)
	}
	if len(p.gases) == 0 {
		return errors.New("it has no column of dry CO2, CO, δ13C or dry CH4: name one, as in columns: {co2: CO2}")
	}
	return nil
}

func isBlank(c byte) bool { return c <= ' ' }

// field gives a column of the current row. In a row as long as the header, it
// starts where its name does, so nothing before it need be scanned.
func (p *picarro) field(column int) []byte {
	if p.aligned {
		row, start := p.row, p.starts[column]
		if !isBlank(row[start]) && (start == 0 || isBlank(row[start-1])) {
			if n := bytes.IndexByte(row[start:], ' '); n >= 0 {
				return row[start : start+n]
			}
			return row[start:]
		}
		p.splitRow()
	}
	if len(p.fields) != len(p.starts) {
		return nil
	}
	return p.fields[column]
}

func (p *picarro) splitRow() {
	p.aligned, p.fields = false, p.fields[:0]
	for i, row := 0, p.row; i < len(row) && len(p.fields) <= len(p.starts); i++ {
		start := i
		for i < len(row) && !isBlank(row[i]) {
			i++
		}
		if i > start {
			p.fields = append(p.fields, row[start:i])
		}
	}
}

// number gives a column's value, or NaN if it has none.
func (p *picarro) number(column int) float64 {
	if x, ok := text.Float(p.field(column)); ok {
		return x
	}
	return math.NaN()
}

// steadyNumber is number, and spares the parsing while a column stays as it was.
func (p *picarro) steadyNumber(column int) float64 {
	last, before := &p.steadies[column], p.starts[column]-1
	if p.aligned && len(last.written) > 0 && bytes.HasPrefix(p.row[before:], last.written) {
		return last.value
	}
	last.written, last.value = last.written[:0], p.number(column)
	if end := before + len(p.field(column)) + 2; p.aligned && before >= 0 && end <= len(p.row) {
		last.written = append(last.written, p.row[before:end]...)
	}
	return last.value
}

func (p *picarro) readRow(line []byte) error {
	p.row, p.aligned = line, len(line) == len(p.header) && p.padded
	if !p.aligned {
		p.splitRow()
	}
	if p.lines.Unended && !p.isWhole() {
		return errors.New("it ends early")
	}
	epoch := p.number(p.epoch)
	if math.IsNaN(epoch) {
		return p.oddRow()
	}
	p.Rows++
	// No Picarro is older than this; an earlier time is a clock that was reset.
	const year2000 = 946_684_800
	if epoch < year2000 || epoch > p.furthestEpoch {
		if epoch >= year2000 && epoch < 7e9 {
			return p.checkTime(time.Unix(int64(epoch), 0).UTC(), obs.Reading)
		}
		return fmt.Errorf("EPOCH_TIME %.30s is an absurd time: check the analyser's clock", p.field(p.epoch))
	}
	p.addRow(int64(epoch*1000 + 0.5))
	return nil
}

func (p *picarro) addRow(t int64) {
	a := &p.Averager
	paused := a.Rows == 0 || t-a.Now > picarroPause
	a.Row(t)
	for i := range p.gases {
		g := &p.gases[i]
		g.value = p.number(g.place) * g.factor
		// The minor isotopologue is renewed by another scan, and makes no new value.
		a.See(g.species, g.value)
		if g.plus >= 0 {
			g.value += p.number(g.plus) * g.factor
		}
	}
	if why := p.rowFault(t); why != hourly.None {
		p.Dropped[why]++
		if why == hourly.Status || why == hourly.Alarm {
			for _, g := range p.gases {
				a.Reject(g.species, why)
			}
		}
		return
	}
	for i := range p.gases {
		p.addGas(&p.gases[i], paused)
	}
	if p.FirstRow == "" && a.Tank == "" {
		var values []obs.Value
		for _, g := range p.gases {
			values = append(values, obs.Value{Species: g.species, Value: g.value})
		}
		p.noteFirstRow(time.UnixMilli(t), values)
	}
}

func (p *picarro) addGas(g *picarroGas, paused bool) {
	switch {
	case math.IsNaN(g.value):
		if written := p.field(g.place); !text.Missing(string(written)) {
			p.warn("number", "line %d: %s is %.30q, which is no number, and is left out", p.line, g.species, written)
		}
	case !p.plausible(g.species, g.value):
		p.impossible(g.species, g.value, g.factor)
		p.Averager.Reject(g.species, hourly.Impossible)
	case paused && g.wet >= 0 && p.Averager.DropRepeats && p.isStale(g):
		p.Dropped[hourly.Repeat]++
	case g.drier.coefficients == nil:
		p.Averager.Add(g.species, hourly.Point{Value: g.value})
	default:
		g.value = p.dry(g.drier, g.value, p.number(g.drier.place))
		if !math.IsNaN(g.value) {
			p.Averager.Add(g.species, hourly.Point{Value: g.value})
		}
	}
}

func (p *picarro) isStale(g *picarroGas) bool {
	ratio := p.number(g.place) / p.number(g.wet)
	return ratio > maxDryToWet || ratio < 1/maxDryToWet
}

// rowFault tells why the row is not a measurement of the station's air.
func (p *picarro) rowFault(t int64) hourly.Reason {
	if why := p.valveFault(t, p.steadyNumber); why != hourly.None {
		return why
	}
	if p.status >= 0 {
		if status := p.steadyNumber(p.status); !slices.Contains(p.goodStatus, int(status)) {
			if !p.Warned["status"] {
				p.warn("status", "line %d: INST_STATUS is %v, so such rows are rejected: if that is normal for this analyser, list it under status", p.line, status)
			}
			return hourly.Status
		}
	}
	if p.alarm >= 0 && p.steadyNumber(p.alarm) != 0 {
		if p.opt.DropAlarms {
			return hourly.Alarm
		}
		if !p.Warned["alarm"] {
			p.warn("alarm", "line %d: ALARM_STATUS is set, but such rows are used: to reject them, set drop_alarms: true", p.line)
		}
	}
	return hourly.None
}

// oddRow deals with a line that has no time. Power cuts leave such lines in
// every long record, so they are no error.
func (p *picarro) oddRow() error {
	if !bytes.Contains(p.row, []byte("EPOCH_TIME")) {
		p.Dropped[hourly.Damaged]++
		p.warn("damaged", "line %d is damaged: it lacks fields or a time, so such rows are left out", p.line)
	} else if !slices.Equal(strings.Fields(string(p.row)), strings.Fields(string(p.header))) {
		return fatal{errors.New("other columns begin here: keep the analyser's files apart")}
	}
	return nil
}

// isWhole judges a last line that has no line end. A number that was cut off
// would still parse, so a gas in the last column must have its exponent.
func (p *picarro) isWhole() bool {
	last := len(p.starts) - 1
	field := p.field(last)
	needed := last == p.epoch || p.valves.places[last] != "" || last == p.status ||
		slices.ContainsFunc(p.gases, func(g picarroGas) bool { return g.place == last || g.plus == last })
	e := bytes.IndexAny(field, "Ee")
	return len(field) > 0 && (!needed || isBlank(p.row[len(p.row)-1]) || (e >= 0 && len(field)-e > 3 && field[len(field)-1] != '0'))
}
