package message

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strconv"
	"time"

	"github.com/go-faster/jx"

	"github.com/ffco2/ffco2/pkg/obs"
)

// row holds the keys of one JSON object until all have been read.
type row struct {
	start, end time.Time
	id         string
	night      bool
	seen       keySet
	touched    uint16
	slots      [maxSpecies + 1]slot
}

type slot struct {
	given          uint16 // a bit for each part
	value, unc, sd float64
	n              int32
	quality        obs.Quality
	obs.Origin
}

var emptySlot slot

func (r *row) reset() {
	r.start, r.end, r.id, r.night, r.seen, r.touched = time.Time{}, time.Time{}, "", false, keySet{}, 0
}

func (r *row) touch(i uint8) *slot {
	if r.touched&(1<<i) == 0 {
		r.touched |= 1 << i
		r.slots[i] = slot{}
	}
	return &r.slots[i]
}

func (r *row) slot(i int) *slot {
	if r.touched&(1<<i) == 0 {
		return &emptySlot
	}
	return &r.slots[i]
}

func (r *row) holdsObservation() bool {
	for i := range maxSpecies {
		if r.slot(i).has(partValue) {
			return true
		}
	}
	return !r.start.IsZero() || !r.end.IsZero() || r.id != ""
}

func (s *slot) has(p part) bool { return s.given&(1<<p) != 0 }

func (s *slot) read(d *jx.Decoder, p part) (err error) {
	if p != partValue && d.Next() == jx.Null {
		return d.Null()
	}
	s.given |= 1 << p
	switch p {
	case partValue:
		s.value, err = readNumber(d)
	case partUnc:
		s.unc, err = readNumber(d)
	case partSD:
		s.sd, err = readNumber(d)
	case partN:
		var n float64
		if n, err = readNumber(d); err == nil && n != float64(int32(n)) {
			err = errors.New("expected a whole number")
		}
		s.n = int32(n)
	case partQuality:
		err = readName(d, &s.quality)
	case partLevel:
		err = readName(d, &s.Level)
	case partFlag:
		s.Flag, err = readLabel(d)
	case partScale:
		s.Scale, err = readText(d)
	case partSource:
		s.Source, err = readText(d)
	}
	return err
}

func readName(d *jx.Decoder, into encoding.TextUnmarshaler) error {
	text, err := readText(d)
	if err != nil {
		return err
	}
	return into.UnmarshalText([]byte(text))
}

func (p *decoder) finishRow() error {
	r := &p.row
	if r.start.IsZero() {
		return errors.New("it has no time: give \"time\", or \"start\" and \"end\"")
	}
	o := obs.Observation{Kind: p.kind, Start: r.start, End: r.end, ID: r.id, Night: r.night || p.defaults.night}
	if o.End.IsZero() {
		o.End = o.Start
		if o.Kind == obs.Reading {
			o.End = o.Start.Add(time.Hour)
		}
	}
	if o.Kind == obs.Sample && o.ID == "" {
		if p.unnamed == nil {
			p.unnamed = map[int64]int{}
		}
		p.unnamed[o.Start.Unix()]++
		o.ID = strconv.Itoa(p.unnamed[o.Start.Unix()])
	}
	species := r.touched &^ (1 << wholeRow)
	n := bits.OnesCount16(species)
	if len(p.values) < n {
		p.values = make([]obs.Value, n*min(len(p.list)+1, 32))
	}
	o.Values, p.values = p.values[:0:n], p.values[n:]
	for ; species != 0; species &= species - 1 {
		v, err := p.finishValue(bits.TrailingZeros16(species))
		if err != nil {
			return err
		}
		o.Values = append(o.Values, v)
	}
	if err := o.Validate(); err != nil {
		return err
	}
	p.list = append(p.list, o)
	return nil
}

func (p *decoder) finishValue(i int) (obs.Value, error) {
	own := p.row.slot(i)
	v := obs.Value{Species: obs.Species(i), Value: own.value}
	if !own.has(partValue) {
		return v, fmt.Errorf("%s has a flag, an uncertainty or the like, but no value: send the value with it", v.Species)
	}
	// The most specific statement wins, but a bad flag counts wherever it stands.
	from := obs.Origin{Level: obs.Unstated}
	for _, s := range [...]*slot{p.defaults.slot(wholeRow), p.defaults.slot(i), p.row.slot(wholeRow), own} {
		if s.given == 0 {
			continue
		}
		s.override(&v, &from)
		switch {
		case s.has(partQuality):
			v.Quality, from.Flag = s.quality, cmp.Or(s.Flag, from.Flag)
		case s.has(partFlag):
			q, known := obs.ParseFlag(s.Flag)
			if !known {
				return v, fmt.Errorf("the flag %q is not known: use O or U for good, N or K for rejected, or add \"%s_quality\"", s.Flag, v.Species)
			}
			if q >= v.Quality {
				v.Quality, from.Flag = q, s.Flag
			}
		}
	}
	if math.IsNaN(v.Value) && v.Quality != obs.Rejected {
		v.Quality = obs.Withdrawn
	}
	if p.origins[i] == nil || *p.origins[i] != from {
		p.origins[i] = new(from)
	}
	v.Origin = p.origins[i]
	return v, nil
}

func (s *slot) override(v *obs.Value, from *obs.Origin) {
	if s.has(partUnc) {
		v.Unc = s.unc
	}
	if s.has(partSD) {
		v.SD = s.sd
	}
	if s.has(partN) {
		v.N = s.n
	}
	if s.has(partLevel) {
		from.Level = s.Level
	}
	if s.has(partScale) {
		from.Scale = s.Scale
	}
	if s.has(partSource) {
		from.Source = s.Source
	}
}
