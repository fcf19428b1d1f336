package format

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/internal/stamp"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Options say what a file does not say itself. The zero value suits most files.
type Options struct {
	// What the rows are.
	Kind    obs.Kind          `yaml:"kind,omitempty" json:"kind,omitempty"`
	Columns map[string]string `yaml:"columns,omitempty" json:"columns,omitempty"` // our name → the file's, or its number; "" leaves a column out
	Units   map[string]string `yaml:"units,omitempty" json:"units,omitempty"`     // by species
	Scales  map[string]string `yaml:"scales,omitempty" json:"scales,omitempty"`   // calibration scale, by species
	Level   string            `yaml:"level,omitempty" json:"level,omitempty"`     // raw, nrt, unstated or final
	Flags   Flags             `yaml:"flags,omitempty" json:"flags,omitzero"`
	Missing []string          `yaml:"missing,omitempty" json:"missing,omitempty"` // further spellings of "no value"

	// When they were measured.
	Timezone  string   `yaml:"timezone,omitempty" json:"timezone,omitempty"`       // Europe/Berlin or +01:00
	DateOrder string   `yaml:"date_order,omitempty" json:"date_order,omitempty"`   // dmy, mdy or ymd
	Stamp     string   `yaml:"stamp,omitempty" json:"stamp,omitempty"`             // start, middle or end of the period
	Duration  Duration `yaml:"duration,omitempty" json:"duration,omitempty"`       // of samples that have one time
	TimeOfDay string   `yaml:"time_of_day,omitempty" json:"time_of_day,omitempty"` // of samples that have only a date
	Night     bool     `yaml:"night,omitempty" json:"night,omitempty"`             // samples were collected only at night

	// Which part of the file is meant.
	Encoding string   `yaml:"encoding,omitempty" json:"encoding,omitempty"` // of text that is not Unicode
	Sheet    string   `yaml:"sheet,omitempty" json:"sheet,omitempty"`
	Member   string   `yaml:"member,omitempty" json:"member,omitempty"` // pattern for names within an archive
	Site     string   `yaml:"site,omitempty" json:"site,omitempty"`     // of a plain table with several, or "all"
	Height   string   `yaml:"height,omitempty" json:"height,omitempty"` // in metres, or "all"
	Port     string   `yaml:"port,omitempty" json:"port,omitempty"`     // or "all"
	Types    []string `yaml:"types,omitempty" json:"types,omitempty"`   // of the rows that are air, in a plain table
	Valve    Valve    `yaml:"valve,omitempty" json:"valve,omitzero"`
	Water    Water    `yaml:"water,omitempty" json:"water,omitzero"`

	// Quality control of rows that are averaged.
	Status      []int   `yaml:"status,omitempty" json:"status,omitempty"` // good values of Picarro's INST_STATUS
	DropAlarms  bool    `yaml:"drop_alarms,omitempty" json:"drop_alarms,omitempty"`
	KeepRepeats bool    `yaml:"keep_repeats,omitempty" json:"keep_repeats,omitempty"`
	SpikeFilter float64 `yaml:"spike_filter,omitempty" json:"spike_filter,omitempty"` // threshold in robust σ; 0 is off
	MinCoverage float64 `yaml:"min_coverage,omitempty" json:"min_coverage,omitempty"` // share of an hour, 0 to 1
}

// Flags give a meaning to a provider's own flags.
type Flags struct {
	Good     []string `yaml:"good,omitempty" json:"good,omitempty"`
	Local    []string `yaml:"local,omitempty" json:"local,omitempty"` // valid, but not background air
	Rejected []string `yaml:"rejected,omitempty" json:"rejected,omitempty"`
}

// Valve tells which rows of an analyser's log are the station's air, and which are tanks.
type Valve struct {
	Column string   `yaml:"column,omitempty" json:"column,omitempty"` // MPVPosition by default
	Air    []int    `yaml:"air,omitempty" json:"air,omitempty"`
	Flush  Duration `yaml:"flush,omitempty" json:"flush,omitempty"`   // left out after each switch
	Ignore bool     `yaml:"ignore,omitempty" json:"ignore,omitempty"` // every position is air
	// Others gives the positions that are air for further valves, by their columns.
	Others map[string][]int `yaml:"others,omitempty" json:"others,omitempty"`

	// AirNames are the positions of air that are no whole numbers. A configuration lists them under air.
	AirNames []string `yaml:"-" json:"air_names,omitempty"`
	// Tanks gives, by position, the id of the tank that is on it.
	Tanks map[string]string `yaml:"tanks,omitempty" json:"tanks,omitempty"`
	// MaxSD gives, by species, how far the rows of a tank's stable run may spread.
	MaxSD map[string]float64 `yaml:"max_sd,omitempty" json:"max_sd,omitempty"`
}

func (v Valve) isSet() bool { return len(v.Air)+len(v.AirNames) > 0 || v.Ignore }

// Duration is a length of time, written as 60s, 5m, 1h or 14d.
type Duration time.Duration

// MarshalText gives the duration with its unit.
func (d Duration) MarshalText() ([]byte, error) { return []byte(time.Duration(d).String()), nil }

// UnmarshalText accepts a length of up to a year, with its unit.
func (d *Duration) UnmarshalText(text []byte) error {
	length, ok := duration.Parse(string(text))
	if !ok || length > 366*duration.Day {
		return fmt.Errorf("%q is no duration of up to a year: write it as 60s, 5m, 1h or 14d", text)
	}
	*d = Duration(length)
	return nil
}

// Validate reports the first option that cannot be used. The message begins
// with the option's key.
func (o Options) Validate() error {
	return cmp.Or(o.validateSpecies(), o.validateNames(), o.validateChoices(), o.Flags.validate(), o.Valve.validateTanks(), o.Water.validate())
}

func (o Options) validateSpecies() error {
	for _, key := range slices.Sorted(maps.Keys(o.Columns)) {
		if !slices.Contains(columnKeys(), key) {
			return fmt.Errorf("columns.%s: unknown name: use one of %v, or a species %v, alone or with one of %v",
				key, rowColumns, obs.AllSpecies(), valueSuffixes[1:])
		}
	}
	for _, key := range slices.Sorted(maps.Keys(o.Units)) {
		var s obs.Species
		err := s.UnmarshalText([]byte(key))
		if err == nil {
			_, err = unitFactor(s, o.Units[key])
		}
		if err != nil {
			return fmt.Errorf("units.%s: %w", key, err)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(o.Scales)) {
		if err := new(obs.Species).UnmarshalText([]byte(key)); err != nil {
			return fmt.Errorf("scales.%s: %w", key, err)
		}
	}
	return nil
}

func (o Options) validateNames() error {
	if err := new(obs.Level).UnmarshalText([]byte(o.Level)); err != nil && o.Level != "" {
		return fmt.Errorf("level: %w", err)
	}
	if _, err := stamp.Zone(o.Timezone); err != nil {
		return fmt.Errorf("timezone: %w", err)
	}
	if _, err := (stamp.Stamp{}).At(o.TimeOfDay); err != nil && o.TimeOfDay != "" {
		return fmt.Errorf("time_of_day: %w", err)
	}
	if _, err := htmlindex.Get(o.Encoding); err != nil && o.Encoding != "" {
		return fmt.Errorf("encoding: %q is unknown: use a name such as windows-1250 or shift_jis", o.Encoding)
	}
	if _, err := path.Match(o.Member, ""); err != nil {
		return fmt.Errorf("member: %w", err)
	}
	return nil
}

func (o Options) validateChoices() error {
	_, heightErr := strconv.ParseFloat(inletName(o.Height), 64)
	switch {
	case !slices.Contains([]string{"", "dmy", "mdy", "ymd"}, o.DateOrder):
		return fmt.Errorf("date_order: %q is none of dmy, mdy and ymd", o.DateOrder)
	case !slices.Contains([]string{"", "start", "middle", "end"}, o.Stamp):
		return fmt.Errorf("stamp: %q is none of start, middle and end", o.Stamp)
	case heightErr != nil && isChosen(o.Height):
		return fmt.Errorf("height: %q is neither a height in metres nor %q", o.Height, allInlets)
	case !o.Valve.isSet() && (o.Valve.Column != "" || o.Valve.Flush != 0 || len(o.Valve.Others) > 0):
		return errors.New("valve: list the positions that are air, as in air: [1]")
	case o.Valve.Ignore && len(o.Valve.Air)+len(o.Valve.AirNames) > 0:
		return errors.New("valve.ignore: it takes every position as air, so it cannot stand beside air")
	case !(o.SpikeFilter == 0 || o.SpikeFilter >= 2):
		return errors.New("spike_filter: it is a threshold in standard deviations, and must be 2 or more")
	case !(o.MinCoverage >= 0 && o.MinCoverage <= 1):
		return errors.New("min_coverage: it is a share of the hour, from 0 to 1")
	}
	return nil
}

func (f Flags) validate() error {
	seen := map[string]int{}
	for i, list := range [][]string{f.Good, f.Local, f.Rejected} {
		for _, flag := range list {
			if first, ok := seen[flag]; ok && first != i {
				return fmt.Errorf("flags: %q has two meanings", flag)
			}
			seen[flag] = i
		}
	}
	return nil
}

// The names that the columns option knows.
var (
	rowColumns = []string{
		"time", "date", "year", "month", "day", "day_of_year", "hour", "minute", "second",
		"start", "start_date", "end", "end_date", "duration", "id", "kind", "flag", "night", "timezone", "type", "site", "height", "port",
	}
	valueSuffixes = []string{"", "_unc", "_sd", "_n", "_flag"}
)

func columnKeys() []string {
	keys := slices.Clone(rowColumns)
	for _, s := range obs.AllSpecies() {
		for _, suffix := range valueSuffixes {
			keys = append(keys, s.String()+suffix)
		}
	}
	return keys
}

const allInlets = "all"

func isChosen(inlet string) bool { return inlet != "" && inlet != allInlets }

// inletName gives one spelling to a height or a port: "100.0 m" is "100".
func inletName(s string) string {
	number := strings.TrimRight(strings.ToLower(s), "magl. ")
	if x, err := strconv.ParseFloat(strings.Replace(number, ",", ".", 1), 64); err == nil {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return s
}
