package format

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/internal/text"
	"github.com/ffco2/ffco2/pkg/obs"
)

var (
	licorNames = regexp.MustCompile(`(?i)^"?DATAH[\s",;|]+Seconds\b`)
	licorUnit  = regexp.MustCompile(`\((.*)\)$`)
)

func knowsLICOR(head []string) bool { return findLine(head, 50, licorNames) >= 0 }

// readLICOR reads the .data files of LI-COR's trace gas analysers (LI-7810 and
// its kin) and flux analysers (LI-7200, LI-7500). A word begins each line:
// DATAH for names, DATAU for units, and DATA.
func readLICOR(b *builder) error {
	b.begin("LI-COR", obs.Raw)
	at := findLine(b.head, 50, licorNames)
	separator := separatorOf(b.head[at])
	names := columns(withoutPadding(splitQuoted(nil, b.head[at], separator)))
	units := splitQuoted(nil, cell(b.head, at+1), separator)
	if cell(units, 0) != "DATAU" {
		units = nil
		for _, name := range names {
			units = append(units, cell(licorUnit.FindStringSubmatch(name), 1))
		}
	}
	t, err := b.knownTable(licorColumns(b, names, units))
	if err != nil {
		return err
	}
	isNormal := licorNormal(cell(names, t.flag), strings.Join(b.head[:at], " "))
	seconds, nanoseconds := names.find("Seconds"), names.find("Nanoseconds")
	b.Averaging = true
	b.skipLines(at + 1)
	return cmp.Or(b.eachRecord(separator, func(cells []string) error {
		switch tag := cells[0]; {
		case tag == "DATAH" && !slices.Equal(withoutPadding(cells), names):
			return fatal{errors.New("other columns begin here: keep the analyser's files apart")}
		case tag != "DATA" && (strings.HasPrefix(tag, "DATA") || strings.HasSuffix(tag, ":")):
			return nil
		case tag != "DATA" || len(cells) < len(names):
			return wrongWidth(cells, names)
		}
		whole, ok := text.Number(cell(cells, seconds))
		if !ok || whole < 0 || whole > 1e10 {
			return fmt.Errorf("%.30q is no count of seconds since 1970", cell(cells, seconds))
		}
		fraction, _ := text.Number(cell(cells, nanoseconds))
		cells[seconds] = time.Unix(int64(whole), int64(min(max(fraction, 0), 999e6))).UTC().Format(time.RFC3339Nano)
		t.judgeStatus(cells, isNormal)
		return t.take(cells)
	}), t.flush())
}

// licorColumns passes over DATE and TIME, which are SECONDS in the analyser's zone.
// The trace gas analysers report dry mole fractions.
func licorColumns(b *builder, names columns, units []string) knownColumns {
	k := knownColumns{names: names, units: units, places: map[string]int{
		"time": names.find("Seconds"), "flag": names.find("DIAG", "Diagnostic Value"),
		"co2": names.find("CO2", "CO2 dry(umol/mol)", "CO2 dry (umol/mol)"), "ch4": names.find("CH4"),
		"d13c": slices.IndexFunc(names, lgrDelta.MatchString),
	}}
	k.harmless = func(place int) bool { return !strings.EqualFold(names[place], "REMARK") }
	for _, s := range []obs.Species{obs.CO2, obs.CH4} {
		if wet := names.find(s.String() + " (umol/mol)"); wet >= 0 && k.places[s.String()] < 0 {
			k.places[s.String()] = wet
			b.warnOfWet(s, names[wet])
		}
	}
	return k
}

// licorNormal tells the status of a sound row. The flux analysers set a bit for
// each part that works, above four bits of signal strength.
func licorNormal(column, title string) func(int) bool {
	switch {
	case strings.EqualFold(column, "DIAG"):
		return func(status int) bool { return status == 0 }
	case strings.Contains(title, "LI-7200"):
		return func(status int) bool { return status>>4 == 0x1FF }
	}
	return func(status int) bool { return status>>4 == 0xF }
}

var (
	li800Names = regexp.MustCompile(`(?i)^"?((System_)?Date_?\(Y-M-D\)[\s",;|]+)?(System_)?Time_?\(H:M:S\)[\s",;|]+CO`)
	li800Title = regexp.MustCompile(`^"*(\d{4}-\d\d-\d\d) at (\d\d?:\d\d)`)
)

func knowsLI800(head []string) bool { return findLine(head, 10, li800Names) >= 0 }

// readLI800 reads what LI-COR's software logs of an LI-820, LI-830, LI-840 or
// LI-850. The oldest logs have their date only in the title.
func readLI800(b *builder) error {
	b.begin("LI-COR", obs.Raw)
	at := findLine(b.head, 10, li800Names)
	separator := separatorOf(b.head[at])
	names := columns(withoutPadding(splitQuoted(nil, b.head[at], separator)))
	clock := slices.IndexFunc(names, func(name string) bool { return strings.Contains(strings.ToLower(name), "time") })
	units := make([]string, len(names)+2)
	units[clock+1] = "ppm" // however a code page has garbled µmol mol⁻¹
	t, err := b.knownTable(knownColumns{names, units, map[string]int{"date": clock - 1, "time": clock, "co2": clock + 1}, func(int) bool { return true }})
	if err != nil {
		return err
	}
	b.warnOfWet(obs.CO2, cell(names, clock+1))
	b.Averaging = true
	var last stamp.Stamp
	var second sameSecond
	return cmp.Or(b.eachRecord(separator, func(cells []string) (err error) {
		if m := li800Title.FindStringSubmatch(strings.Join(cells[:min(len(cells), 3)], " ")); m != nil {
			last, err = stamp.Parse(m[1]+" "+m[2], stamp.Style{})
			return err
		}
		switch {
		case b.line <= at+1 || slices.Equal(withoutPadding(cells), names):
			return nil
		case len(cells) < len(names):
			return wrongWidth(cells, names)
		}
		cells[clock] = second.tellApart(cells[clock])
		if clock == 0 {
			if last, err = nextAt(last, cells[0]); err != nil {
				return err
			}
			cells[0] = b.timeCell(last.Time)
		}
		return t.take(cells)
	}), t.flush())
}

// sameSecond counts the rows that share a time of day. Two are logged in a
// second, and equal ones would pass for one row that was written twice.
type sameSecond struct {
	clock string
	n     int
}

func (s *sameSecond) tellApart(clock string) string {
	if clock != s.clock || strings.Count(clock, ":") != 2 || strings.ContainsAny(clock, ". ") {
		*s = sameSecond{clock: clock}
		return clock
	}
	s.n++
	return fmt.Sprintf("%s.%03d", clock, min(s.n, 999))
}

// nextAt gives the time of day that follows another, past midnight if need be.
func nextAt(last stamp.Stamp, clock string) (stamp.Stamp, error) {
	if last.Time.IsZero() {
		return last, fatal{errors.New("the rows have no date, and no title such as \"2024-01-31 at 13:00\" gives it: put that line back")}
	}
	next, err := last.At(clock)
	if err != nil {
		return last, err
	}
	if last.Time.Sub(next.Time) > 12*time.Hour {
		next.Time = next.Time.AddDate(0, 0, 1)
	}
	return next, nil
}
