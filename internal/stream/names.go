package stream

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/pkg/partition"
)

// A renamed station's messages stay where they are. Whatever reads one of its
// ids reads them all, in the order of the log.

// SetFormerIDs tells the log which stations have been renamed. It must come before any other use.
func (j *Journal) SetFormerIDs(former map[string][]string) {
	if len(former) == 0 {
		return
	}
	j.ids = map[string][]string{}
	for present, earlier := range former {
		all := append([]string{present}, earlier...)
		for _, id := range all {
			j.ids[id] = all
		}
	}
	j.renames = fmt.Sprintf("-%.4x", sha256.Sum256(fmt.Append(nil, former)))
}

// idsOf gives all ids of the station that has or had one, the present one first.
func (j *Journal) idsOf(station string) []string {
	if all := j.ids[station]; all != nil {
		return all
	}
	return []string{station}
}

// widen gives filters for all ids of the stations that these filters name.
func (j *Journal) widen(filters ...string) (wide []string) {
	for _, filter := range filters {
		tokens := strings.Split(filter, ".")
		for _, id := range j.idsOf(tokens[2]) {
			tokens[2] = id
			wide = append(wide, strings.Join(tokens, "."))
		}
	}
	slices.Sort(wide)
	return slices.Compact(wide)
}

// relabel gives stored settings the station's present id.
func (j *Journal) relabel(s *partition.Settings) {
	former := s.Station
	s.Station = j.idsOf(former)[0]
	// A background that names the station itself now reads it as another one.
	if s.Station != former && len(s.Corrections) > 0 {
		corrections := map[string][]partition.Correction{former: s.Corrections}
		maps.Copy(corrections, s.OtherCorrections)
		s.OtherCorrections = corrections
	}
	if s.Station != former && len(s.Tanks) > 0 {
		tanks := map[string]partition.TankSettings{former: s.TankSettings()}
		maps.Copy(tanks, s.OtherTanks)
		s.OtherTanks = tanks
	}
}
