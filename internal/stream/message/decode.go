// Package message reads and writes the JSON that observations and operators'
// flags travel in. The log keeps these messages for good, so what a version
// means can never change.
package message

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/go-faster/jx"

	"github.com/ffco2/ffco2/pkg/obs"
)

// Version is the format of the messages that this program writes.
const Version = 1

// Limits of one message. The size leaves room for headers under NATS's default of 1 MiB.
const (
	MaxBytes        = 1_000_000
	maxObservations = 10_000
	maxText         = 1000
)

// Decode reads a message that was published for a station and a kind. It gives
// all its observations, or none and the first fault.
func Decode(station string, kind obs.Kind, data []byte) ([]obs.Observation, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("the message has %d bytes, and the limit is %d: split it", len(data), MaxBytes)
	}
	room := min(bytes.Count(data, []byte("{")), maxObservations)
	p := decoder{station: station, kind: kind, list: make([]obs.Observation, 0, room)}
	err := p.message(data)
	if err == nil && p.lateDefaults {
		// Keys may come in any order, and defaults hold for the rows before them too.
		p = decoder{station: station, kind: kind, defaults: p.defaults}
		err = p.message(data)
	}
	if err != nil {
		return nil, err
	}
	return p.list, nil
}

type decoder struct {
	station       string
	kind          obs.Kind
	defaults, row row
	many          bool
	lateDefaults  bool
	list          []obs.Observation
	values        []obs.Value // spare room, so that rows need no allocation of their own
	origins       [maxSpecies]*obs.Origin
	keys          keyCache
	unnamed       map[int64]int
	fault         error // kept apart, as jx wraps what a callback returns
}

func (p *decoder) message(data []byte) error {
	d := jx.DecodeBytes(bytes.TrimPrefix(data, []byte("\ufeff")))
	var err error
	switch d.Next() {
	case jx.Array:
		err = p.rows(d)
	case jx.Object:
		err = d.ObjBytes(p.topKey)
	default:
		return errors.New("the message is not a JSON object")
	}
	switch {
	case p.fault != nil:
		return p.fault
	case err != nil:
		return fmt.Errorf("the message is not valid JSON: %w", err)
	case !errors.Is(d.Skip(), io.EOF):
		return errors.New("text follows the JSON object: put several observations in a list under \"observations\"")
	case !p.many:
		p.row, p.defaults = p.defaults, row{}
		return p.finishRow()
	case p.defaults.holdsObservation():
		return errors.New("a time, an id or a value stands beside \"observations\": move it into the list")
	}
	return nil
}

func (p *decoder) topKey(d *jx.Decoder, key []byte) error {
	if string(key) == "observations" {
		if p.many || d.Next() != jx.Array {
			return p.fail(errors.New("\"observations\" must be one list"))
		}
		p.defaults.seen = keySet{}
		return p.rows(d)
	}
	p.lateDefaults = p.many
	return p.fail(p.key(&p.defaults, d, key))
}

func (p *decoder) rows(d *jx.Decoder) error {
	p.many = true
	each := func(d *jx.Decoder, key []byte) error { return p.fail(p.key(&p.row, d, key)) }
	return d.Arr(func(d *jx.Decoder) error {
		if len(p.list) == maxObservations {
			return p.fail(fmt.Errorf("the message has more than %d observations: split it", maxObservations))
		}
		p.row.reset()
		err := d.ObjBytes(each)
		if err == nil {
			err = p.fail(p.finishRow())
		}
		if p.fault != nil {
			p.fault = fmt.Errorf("observation %d: %w", len(p.list)+1, p.fault)
		}
		return err
	})
}

func (p *decoder) fail(err error) error {
	if err != nil {
		p.fault = err
	}
	return err
}

func (p *decoder) key(r *row, d *jx.Decoder, name []byte) error {
	k, ok := p.keys.find(name)
	if !ok {
		return fmt.Errorf("unknown key %.60q", name)
	}
	if !r.seen.add(k) {
		return fmt.Errorf("%s is given twice", name)
	}
	if err := p.value(r, d, k); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func (p *decoder) value(r *row, d *jx.Decoder, k key) (err error) {
	if k.part < partTime {
		return r.touch(k.slot).read(d, k.part)
	}
	if k.part != partVersion && d.Next() == jx.Null {
		return d.Null()
	}
	switch k.part {
	case partTime:
		r.start, err = readTime(d)
	case partEnd:
		r.end, err = readTime(d)
	case partID:
		r.id, err = readLabel(d)
	case partNight:
		if r.night, err = d.Bool(); err != nil {
			err = errors.New("expected true or false")
		}
	case partVersion:
		err = expect(d, strconv.Itoa(Version), "this program reads version")
	case partStation:
		err = expect(d, p.station, "the subject says")
	case partKind:
		err = expect(d, p.kind.String(), "the subject says")
	}
	return err
}

func expect(d *jx.Decoder, want, why string) error {
	got, err := readLabel(d)
	if err == nil && got != want {
		err = fmt.Errorf("%q, but %s %s", got, why, want)
	}
	return err
}
