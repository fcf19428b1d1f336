package message

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/go-faster/jx"

	"github.com/ffco2/ffco2/internal/isotime"
	"github.com/ffco2/ffco2/pkg/obs"
)

// A key names one part of one slot: a species, or the row as a whole.
type key struct {
	slot uint8
	part part
}

type part uint8

const (
	partValue part = iota
	partUnc
	partSD
	partN
	partQuality // this and the next four can be given for a whole row
	partFlag
	partLevel
	partScale
	partSource
	partTime // this and the rest belong to the row only
	partEnd
	partID
	partNight
	partVersion
	partStation
	partKind
)

const (
	maxSpecies = 15 // with the whole row, the bits of row.touched
	wholeRow   = maxSpecies
)

var suffixes = [...]string{"", "_unc", "_sd", "_n", "_quality", "_flag", "_level", "_scale", "_source"}

var keys = func() map[string]key {
	keys := map[string]key{"start": {wholeRow, partTime}}
	for i, name := range []string{"quality", "flag", "level", "scale", "source", "time", "end", "id", "night", "version", "station", "kind"} {
		keys[name] = key{wholeRow, partQuality + part(i)}
	}
	for _, s := range obs.AllSpecies() {
		if s >= maxSpecies {
			panic("the table of species has outgrown maxSpecies: raise it, and widen row.touched")
		}
		for p, suffix := range suffixes {
			keys[s.String()+suffix] = key{uint8(s), part(p)}
		}
	}
	return keys
}()

// keyCache spares the look-up of keys that come row after row.
type keyCache [64]struct {
	name string
	key  key
}

func (c *keyCache) find(name []byte) (k key, ok bool) {
	if len(name) == 0 {
		return k, false
	}
	entry := &c[(7*len(name)+int(name[0])+int(name[len(name)-1]))%len(c)]
	if entry.name == string(name) {
		return entry.key, true
	}
	if k, ok = keys[string(name)]; ok {
		entry.name, entry.key = string(name), k
	}
	return k, ok
}

type keySet [maxSpecies + 1]uint16

// add reports whether the key is new.
func (s *keySet) add(k key) bool {
	before := s[k.slot]
	s[k.slot] |= 1 << k.part
	return s[k.slot] != before
}

func readNumber(d *jx.Decoder) (float64, error) {
	switch d.Next() {
	case jx.Null:
		return math.NaN(), d.Null()
	case jx.Number:
		text, err := d.Raw()
		if err != nil {
			return 0, err
		}
		return parseNumber(text)
	}
	return 0, errors.New("expected a number without quotes, or null (JSON has no NaN)")
}

// parseNumber takes a valid JSON number. It rounds correctly, unlike jx, so that a value comes back as it was
// sent. Up to 15 digits are exact in a float64, as is their power of ten, so one division does.
func parseNumber(text []byte) (float64, error) {
	digits, scale, step := int64(0), int64(1), int64(1)
	for _, c := range text {
		switch {
		case c-'0' <= 9 && len(text) <= 15:
			digits, scale = 10*digits+int64(c-'0'), scale*step
		case c == '.':
			step = 10
		case c != '-':
			return strconv.ParseFloat(string(text), 64)
		}
	}
	value := float64(digits) / float64(scale)
	if text[0] == '-' {
		return -value, nil
	}
	return value, nil
}

func readText(d *jx.Decoder) (string, error) {
	if d.Next() != jx.String {
		return "", errors.New("expected text in quotes")
	}
	text, err := d.Str()
	if err == nil && (len(text) > maxText || !utf8.ValidString(text)) {
		err = fmt.Errorf("text must be UTF-8, of at most %d bytes", maxText)
	}
	return text, err
}

// readLabel takes text or a number, as flask ids are often numbers.
func readLabel(d *jx.Decoder) (string, error) {
	if d.Next() == jx.Number {
		text, err := d.Num()
		return string(text[:min(len(text), maxText)]), err
	}
	return readText(d)
}

func readTime(d *jx.Decoder) (time.Time, error) {
	if d.Next() != jx.String {
		return time.Time{}, errors.New("expected a time in quotes, such as \"2022-01-13T13:00:00Z\"")
	}
	text, err := d.StrBytes()
	if err != nil {
		return time.Time{}, err
	}
	var t time.Time
	if t.UnmarshalText(text) == nil {
		return t.UTC(), nil
	}
	return isotime.Parse(string(text))
}
