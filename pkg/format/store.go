package format

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ffco2/ffco2/pkg/internal/hourly"
	"github.com/ffco2/ffco2/pkg/obs"
)

// storeVersion must rise whenever a file would be read differently, so that
// stored contents are made anew.
const storeVersion = 7

// stored is a content with its observations flattened, since gob would repeat
// an origin for every value.
type stored struct {
	Version  int
	Tables   []table
	Lists    [][]storedObservation
	Values   []storedValue
	Origins  []obs.Origin
	Contexts []hourly.Context
	Bookmark *bookmark
}

type storedObservation struct {
	Start, End int64
	ID         string
	Kind       obs.Kind
	Night      bool
	Values     uint8
}

type storedValue struct {
	Value, Unc, SD float64
	N              int32
	Origin         uint32
	Species        obs.Species
	Quality        obs.Quality
}

// MarshalBinary gives the content in a form that suits a cache: another version
// of this package may refuse it.
func (c *Content) MarshalBinary() ([]byte, error) {
	if !c.since.IsZero() {
		return nil, errors.New("the end of a table cannot be stored")
	}
	s := stored{Version: storeVersion, Tables: c.tables, Contexts: c.contexts, Bookmark: c.bookmark}
	places := map[*obs.Origin]uint32{}
	for _, t := range c.tables {
		list := make([]storedObservation, len(t.list))
		for i, o := range t.list {
			list[i] = storedObservation{o.Start.Unix(), o.End.Unix(), o.ID, o.Kind, o.Night, uint8(len(o.Values))}
			for _, v := range o.Values {
				if _, ok := places[v.Origin]; !ok {
					places[v.Origin], s.Origins = uint32(len(s.Origins)), append(s.Origins, v.From())
				}
				s.Values = append(s.Values, storedValue{v.Value, v.Unc, v.SD, v.N, places[v.Origin], v.Species, v.Quality})
			}
		}
		s.Lists = append(s.Lists, list)
	}
	return encode(s)
}

// UnmarshalBinary restores what MarshalBinary gave.
func (c *Content) UnmarshalBinary(data []byte) error {
	var s stored
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&s); err != nil {
		return err
	}
	// What LastHour gave cannot be made anew, and means the same since version 2.
	lastHour := len(s.Tables) == 1 && s.Tables[0].Format == "" && s.Tables[0].Log != nil
	if s.Version != storeVersion && (s.Version < 2 || !lastHour) {
		return fmt.Errorf("the content was stored in version %d, not %d", s.Version, storeVersion)
	}
	if slices.ContainsFunc(s.Tables, func(t table) bool { return t.MayPass }) {
		return errors.New("the content was stored while the machine could not read the file")
	}
	damaged := errors.New("the stored content is damaged")
	if len(s.Lists) != len(s.Tables) {
		return damaged
	}
	values := make([]obs.Value, len(s.Values))
	for i, v := range s.Values {
		if int(v.Origin) >= len(s.Origins) {
			return damaged
		}
		values[i] = obs.Value{Value: v.Value, Unc: v.Unc, SD: v.SD, N: v.N, Origin: &s.Origins[v.Origin], Species: v.Species, Quality: v.Quality}
	}
	for i, list := range s.Lists {
		s.Tables[i].list = make([]obs.Observation, len(list))
		for j, o := range list {
			if int(o.Values) > len(values) {
				return damaged
			}
			s.Tables[i].list[j] = obs.Observation{
				Start: time.Unix(o.Start, 0).UTC(), End: time.Unix(o.End, 0).UTC(),
				ID: o.ID, Kind: o.Kind, Night: o.Night, Values: values[:o.Values:o.Values],
			}
			values = values[o.Values:]
		}
	}
	*c = Content{tables: s.Tables, contexts: s.Contexts, bookmark: s.Bookmark}
	return nil
}

func encode[T stored | logState](v T) ([]byte, error) {
	var buf bytes.Buffer
	err := gob.NewEncoder(&buf).Encode(v)
	return buf.Bytes(), err
}
