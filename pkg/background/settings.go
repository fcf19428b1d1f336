package background

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Settings choose the background of every species. What a species does not set
// for itself, it takes from the common options.
type Settings struct {
	Options `yaml:",inline"`
	CO2     *Options `yaml:"co2,omitempty" json:"co2,omitempty"`
	CO      *Options `yaml:"co,omitempty" json:"co,omitempty"`
	D13C    *Options `yaml:"d13c,omitempty" json:"d13c,omitempty"`
	D14C    *Options `yaml:"d14c,omitempty" json:"d14c,omitempty"`
}

// Options describe one background. A zero field means its default.
type Options struct {
	// Station holds the clean air. Empty means the station's own record.
	Station string `yaml:"station,omitempty" json:"station,omitempty"`
	// Method is curve (the default), rebs, series, upwind, ch4-minimum or event.
	Method string `yaml:"method,omitempty" json:"method,omitempty"`
	// Otherwise is the method for the hours and samples that event does not
	// serve: by default curve if a station is named, and rebs if not.
	Otherwise string `yaml:"otherwise,omitempty" json:"otherwise,omitempty"`
	// Window is the width of the rebs regression: 45 days.
	Window Days `yaml:"window,omitempty" json:"window,omitempty"`
	// Extrapolate is how long a background goes on after its last input: 730 days.
	Extrapolate *Days `yaml:"extrapolate,omitempty" json:"extrapolate,omitempty"`
	// From limits a curve to "samples" or to "readings".
	From string `yaml:"from,omitempty" json:"from,omitempty"`
	// LocalHours limits curve and rebs to these hours of the local day, 0 to 23.
	LocalHours []int `yaml:"local_hours,omitempty" json:"local_hours,omitempty"`
	// UTCOffset is how many hours local standard time is ahead of UTC.
	UTCOffset *float64 `yaml:"utc_offset,omitempty" json:"utc_offset,omitempty"`
	// Outliers drops what lies more than so many σ from a curve. 0 keeps all.
	Outliers *float64 `yaml:"outliers,omitempty" json:"outliers,omitempty"`
	// Tracer marks well-mixed air for ch4-minimum: "ch4" or "rn". By default it
	// is CH4, and radon on days without CH4.
	Tracer string `yaml:"tracer,omitempty" json:"tracer,omitempty"`
	// Representativeness is a 1σ in the species' unit, added in quadrature.
	Representativeness float64 `yaml:"representativeness,omitempty" json:"representativeness,omitempty"`
}

// Days is a length of time, written as 45d.
type Days float64

// MarshalText gives the number of days, followed by d.
func (d Days) MarshalText() ([]byte, error) {
	return append(strconv.AppendFloat(nil, float64(d), 'f', -1, 64), 'd'), nil
}

// UnmarshalText accepts a length with its unit, such as 45d, 6w or 2y.
func (d *Days) UnmarshalText(text []byte) error {
	days, ok := duration.ParseDays(string(text))
	if !ok || days > maxDays {
		return fmt.Errorf("%q is not a length from 0d to %dd, such as 45d, 6w or 2y", text, maxDays)
	}
	*d = Days(days)
	return nil
}

func (d Days) duration() time.Duration { return time.Duration(float64(d) * float64(day)) }
func (d Days) years() float64          { return float64(d) / 365 }

const (
	defaultWindow      Days = 45
	defaultExtrapolate Days = 730
	maxDays                 = 3650
)

var tracers = slices.DeleteFunc(obs.AllSpecies(), func(s obs.Species) bool { return !s.Info().Background })

func (s Settings) override(species obs.Species) Options {
	if o := map[obs.Species]*Options{obs.CO2: s.CO2, obs.CO: s.CO, obs.D13C: s.D13C, obs.D14C: s.D14C}[species]; o != nil {
		return *o
	}
	return Options{}
}

// For gives the background of a species, with its defaults filled in.
func (s Settings) For(species obs.Species) Background {
	o := s.override(species)
	o.Station = cmp.Or(o.Station, s.Station)
	o.Method = cmp.Or(o.Method, s.Method, "curve")
	o.Otherwise = cmp.Or(o.Otherwise, s.Otherwise)
	o.Window = cmp.Or(o.Window, s.Window, defaultWindow)
	o.Extrapolate = cmp.Or(o.Extrapolate, s.Extrapolate, new(defaultExtrapolate))
	o.From = cmp.Or(o.From, s.From)
	o.UTCOffset = cmp.Or(o.UTCOffset, s.UTCOffset, new(0.0))
	o.Outliers = cmp.Or(o.Outliers, s.Outliers, new(0.0))
	o.Tracer = cmp.Or(o.Tracer, s.Tracer)
	if o.LocalHours == nil {
		o.LocalHours = s.LocalHours
	}
	switch {
	case o.Method != event:
		o.Otherwise = ""
	case o.Otherwise == "" && o.Station == "":
		o.Otherwise = "rebs"
	case o.Otherwise == "":
		o.Otherwise = "curve"
	}
	if methods[o.hourly()].station == ownStation {
		o.Station = ""
	}
	return Background{Species: species, Options: o}
}

// hourly names the method that serves hours.
func (o Options) hourly() string { return cmp.Or(o.Otherwise, o.Method) }

// zone gives how far local time is ahead of UTC.
func (o Options) zone() time.Duration {
	return time.Duration(valueOf(o.UTCOffset) * float64(time.Hour))
}

func valueOf[T Days | float64](p *T) T {
	if p == nil {
		return 0
	}
	return *p
}

// Stations lists the stations that are named as a background, in sorted order.
func (s Settings) Stations() []string {
	var ids []string
	for _, species := range tracers {
		if id := s.For(species).Options.Station; id != "" {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

// Validate reports the first mistake. The error begins with the key's path.
func (s Settings) Validate() error {
	if s.Representativeness != 0 {
		return errors.New("representativeness: its unit is that of a species, so set it there, as in co: {representativeness: 5}")
	}
	if err := s.validate(); err != nil {
		return err
	}
	var used []string
	stationless := 0
	for _, species := range tracers {
		o := s.For(species).Options
		if err := s.override(species).validateOverride(o); err != nil {
			return fmt.Errorf("%s.%w", species, err)
		}
		used = append(used, o.Method, o.Otherwise)
		if methods[o.hourly()].station == namedStation && o.Station == "" {
			stationless++
		}
	}
	// Where only some species are set up, the others may not be measured at all.
	if stationless == len(tracers) || stationless > 0 && s.Method != "" && len(s.Stations()) == 0 {
		return fmt.Errorf("station: %s %s", cmp.Or(s.Otherwise, s.Method, "curve"), needsStation)
	}
	return s.unused(used...)
}

// validateOverride checks a species' own options, which give the resolved ones.
func (o Options) validateOverride(resolved Options) error {
	if err := cmp.Or(o.validate(), o.unused(resolved.Method, resolved.Otherwise)); err != nil {
		return err
	}
	switch rule := methods[resolved.hourly()].station; {
	case rule == ownStation && o.Station != "":
		return fmt.Errorf("station: %s uses the station's own readings", resolved.hourly())
	case rule == namedStation && resolved.Station == "" && o.Method != "":
		return fmt.Errorf("station: %s %s", resolved.hourly(), needsStation)
	}
	return nil
}

const needsStation = "needs the id of the station that measures clean air"

func (o Options) validate() error {
	hourly := slices.Sorted(maps.Keys(methods))
	err := cmp.Or(
		oneOf("method", o.Method, append(slices.Clone(hourly), event)...),
		oneOf("otherwise", o.Otherwise, hourly...),
		oneOf("from", o.From, "samples", "readings"),
		oneOf("tracer", o.Tracer, "ch4", "rn"),
	)
	switch {
	case err != nil:
		return err
	case o.Window != 0 && !within(float64(o.Window), 7, 365):
		return errors.New("window: must be from 7d to 365d")
	case !within(float64(valueOf(o.Extrapolate)), 0, maxDays):
		return fmt.Errorf("extrapolate: must be from 0d to %dd", maxDays)
	case slices.ContainsFunc(o.LocalHours, func(h int) bool { return h < 0 || h > 23 }):
		return errors.New("local_hours: must list hours from 0 to 23, as in [1, 2, 3]")
	case !within(valueOf(o.UTCOffset), -12, 14):
		return errors.New("utc_offset: must be from -12 to 14 hours")
	case valueOf(o.Outliers) != 0 && !within(*o.Outliers, 2, 100):
		return errors.New("outliers: must be from 2 to 100 standard deviations, or 0 to keep all")
	case !within(o.Representativeness, 0, 1e6):
		return errors.New("representativeness: must be a 1σ in the species' unit, and not negative")
	}
	return nil
}

// unused reports an option that none of the methods in use would heed.
func (o Options) unused(inUse ...string) error {
	for _, option := range []struct {
		key     string
		set     bool
		methods []string
	}{
		{"otherwise", o.Otherwise != "", []string{event}},
		{"window", o.Window != 0, []string{"rebs"}},
		{"from", o.From != "", []string{"curve"}},
		{"local_hours", len(o.LocalHours) > 0, []string{"curve", "rebs"}},
		{"outliers", valueOf(o.Outliers) != 0, []string{"curve"}},
		{"tracer", o.Tracer != "", []string{"ch4-minimum"}},
	} {
		if option.set && !slices.ContainsFunc(option.methods, func(m string) bool { return slices.Contains(inUse, m) }) {
			return fmt.Errorf("%s: applies only to the method %s", option.key, strings.Join(option.methods, " or "))
		}
	}
	return nil
}

func oneOf(key, value string, known ...string) error {
	if value == "" || slices.Contains(known, value) {
		return nil
	}
	return fmt.Errorf("%s: unknown value %q: use one of %s", key, value, strings.Join(known, ", "))
}

// within is false for NaN.
func within(x, low, high float64) bool { return x >= low && x <= high }
