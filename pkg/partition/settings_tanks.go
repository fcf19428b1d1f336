package partition

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/numeric"
	"github.com/ffco2/ffco2/pkg/internal/tank"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Tank gives the values that are assigned to a tank. Of several entries for one
// tank, a run takes the one that began last.
type Tank struct {
	ID   string `yaml:"id" json:"id"`
	Role string `yaml:"role" json:"role,omitempty"` // standard (the default) or target
	// Replaces names a tank whose runs are this one's from From on, as when a new tank is put on its port.
	Replaces string    `yaml:"replaces" json:"replaces,omitempty"`
	From     time.Time `yaml:"from" json:"from,omitzero"`
	To       time.Time `yaml:"to" json:"to,omitzero"`

	CO2    *Quantity         `yaml:"co2" json:"co2,omitempty"`
	CO     *Quantity         `yaml:"co" json:"co,omitempty"`
	CH4    *Quantity         `yaml:"ch4" json:"ch4,omitempty"`
	D13C   *Quantity         `yaml:"d13c" json:"d13c,omitempty"`
	Scales map[string]string `yaml:"scales" json:"scales,omitempty"` // by species
}

// Analyser is what the tanks cannot tell of the instrument.
type Analyser struct {
	// Changes are the times at which it was exchanged, repaired or adjusted. No line is carried across one.
	Changes []time.Time `yaml:"changes" json:"changes,omitempty"`
	// Goals say, by species, how far a target may miss. By default they are the WMO's.
	Goals map[string]float64 `yaml:"goals" json:"goals,omitempty"`
}

// TankSettings are all the settings by which a station's tanks put its readings on a scale.
type TankSettings struct {
	Tanks     []Tank      `json:"tanks"`
	Changes   []time.Time `json:"changes,omitempty"`
	Precision Precision   `json:"precision,omitzero"`
}

// TankSettings gives what another station needs in its OtherTanks to read this one.
func (s Settings) TankSettings() TankSettings {
	return TankSettings{s.Tanks, s.Analyser.Changes, s.Precision.withDefaults()}
}

const roleStandard, roleTarget = "standard", "target"

var tankSpecies = slices.Sorted(maps.Keys(tank.LimitsOf))

func (t Tank) value(s obs.Species) *Quantity {
	switch s {
	case obs.CO2:
		return t.CO2
	case obs.CO:
		return t.CO
	case obs.CH4:
		return t.CH4
	case obs.D13C:
		return t.D13C
	}
	return nil
}

// hasStandard reports whether the tanks are meant to put a species on a scale.
func (t TankSettings) hasStandard(s obs.Species) bool {
	return slices.ContainsFunc(t.Tanks, func(t Tank) bool { return t.Role != roleTarget && t.value(s) != nil })
}

func (s Settings) goal(species obs.Species) float64 {
	return cmp.Or(s.Analyser.Goals[species.String()], tank.LimitsOf[species].Goal)
}

func (s Settings) validateTanks() error {
	for i, t := range s.Tanks {
		if err := cmp.Or(t.validate(), t.validateValues(), t.validateBeside(s.Tanks[:i])); err != nil {
			return fmt.Errorf("tanks[%d].%w", i, err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Analyser.Goals)) {
		if goal := s.Analyser.Goals[name]; !numeric.Finite(goal) || goal <= 0 {
			return fmt.Errorf("analyser.goals.%s: it must be above 0", name)
		}
	}
	return validateTankSpecies("analyser.goals", slices.Sorted(maps.Keys(s.Analyser.Goals)))
}

func validateTankSpecies(key string, names []string) error {
	for _, name := range names {
		if !slices.ContainsFunc(tankSpecies, func(s obs.Species) bool { return s.String() == name }) {
			return fmt.Errorf("%s.%s: tanks serve only the species %v", key, name, tankSpecies)
		}
	}
	return nil
}

func (t Tank) validate() error {
	switch {
	case t.ID == "":
		return errors.New("id: a tank needs one, as in {id: CB101, co2: 381.40}")
	case !(Period{t.From, t.To}).ordered():
		return fmt.Errorf("to: it must lie after from, which is %s", t.From.Format(time.RFC3339))
	case t.Replaces != "" && t.From.IsZero():
		return fmt.Errorf("replaces: give the time at which it replaced %s, as in from: 2024-03-01T10:00", t.Replaces)
	}
	return cmp.Or(oneOf("role", cmp.Or(t.Role, roleStandard), roleStandard, roleTarget), validateTankSpecies("scales", slices.Sorted(maps.Keys(t.Scales))))
}

func (t Tank) validateValues() error {
	given := false
	for _, s := range tankSpecies {
		q := t.value(s)
		if q == nil {
			continue
		}
		given = true
		isZeroGas := q.Value == 0 && s != obs.D13C
		if !q.valid() || !s.Plausible(q.Value) && !isZeroGas {
			return fmt.Errorf("%s: no tank for air holds %g %s: give the value in %[3]s, or 0 for a gas without any", s, q.Value, s.Info().Unit)
		}
	}
	if !given {
		return fmt.Errorf("id: %s has no assigned value: give one of %v", t.ID, tankSpecies)
	}
	return nil
}

func (t Tank) validateBeside(earlier []Tank) error {
	for j, other := range earlier {
		samePort := other.ID == t.ID || cmp.Or(other.Replaces, other.ID) == cmp.Or(t.Replaces, t.ID)
		if samePort && other.From.Equal(t.From) {
			return fmt.Errorf("from: tanks[%d] is for the runs of %s too, from the same time: give the later entry its own from, or correct the first", j, cmp.Or(t.Replaces, t.ID))
		}
	}
	return nil
}
