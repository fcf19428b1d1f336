package partition

import (
	"cmp"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/background"
	"github.com/ffco2/ffco2/pkg/obs"
)

// Correction puts one species of a period's readings on a scale, as
// gain × value + offset. It applies to readings whose level is raw or unstated,
// and takes the place of the tanks.
type Correction struct {
	Species string    `yaml:"species" json:"species"`
	From    time.Time `yaml:"from" json:"from,omitzero"`
	To      time.Time `yaml:"to" json:"to,omitzero"`
	Gain    float64   `yaml:"gain" json:"gain,omitempty"` // default 1
	Offset  float64   `yaml:"offset" json:"offset,omitempty"`
}

func (c Correction) period() Period { return Period{c.From, c.To} }

// Readings gives the station's readings that start in [from, to), on the scale of its tanks or corrections.
func (s Settings) Readings(r Records, from, to time.Time) []obs.Observation {
	readings := s.scaler(r, s.Station).readings(obs.Between(r[s.Station].Readings, from, to))
	if len(s.Corrections) == 0 {
		return readings
	}
	readings = slices.Clone(readings)
	for i := range readings {
		o := &readings[i]
		o.Values = slices.Clone(o.Values)
		for j, v := range o.Values {
			o.Values[j] = correct(s.Corrections, o.Start, v)
		}
	}
	return readings
}

func correct(corrections []Correction, start time.Time, v obs.Value) obs.Value {
	for _, c := range corrections {
		if c.Species != v.Species.String() || !c.period().holds(start) {
			continue
		}
		if level := v.From().Level; level == obs.Raw || level == obs.Unstated {
			gain := cmp.Or(c.Gain, 1)
			// The conversion forbids a fused multiply-add, so all processors agree.
			v.Value, v.Unc, v.SD = float64(gain*v.Value)+c.Offset, gain*v.Unc, gain*v.SD
		}
		break
	}
	return v
}

// inputs gives the records as backgrounds read them.
func (s *Settings) inputs(r Records) background.Inputs {
	in := background.Inputs{Station: s.Station, Records: r}
	if len(s.Corrections) > 0 || len(s.OtherCorrections) > 0 {
		in.Correct = func(station string, start time.Time, v obs.Value) obs.Value {
			if station == s.Station {
				return correct(s.Corrections, start, v)
			}
			return correct(s.OtherCorrections[station], start, v)
		}
	}
	return in
}
