package message

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/go-faster/jx"

	"github.com/ffco2/ffco2/pkg/obs"
)

// A message of this many observations spreads the cost of syncing it to disk.
const batchSize = 500

// Encode writes the first observations of a list as one message, and gives the
// rest. It stops where the kind changes, as the kind is part of the subject.
func Encode(list []obs.Observation) (data []byte, rest []obs.Observation) {
	n := 1
	for n < min(len(list), batchSize) && list[n].Kind == list[0].Kind {
		n++
	}
	var w jx.Writer
	w.RawStr(`{"version":` + strconv.Itoa(Version))
	defaults := writeDefaults(&w, list[:n])
	w.RawStr(`,"observations":[`)
	for i, o := range list[:n] {
		if len(w.Buf) > MaxBytes/2 {
			n = i
			break
		}
		if i > 0 {
			w.Comma()
		}
		writeObservation(&w, o, defaults)
	}
	w.RawStr("]}")
	return w.Buf, list[n:]
}

// writeDefaults states once the origin with which each species starts.
func writeDefaults(w *jx.Writer, list []obs.Observation) *[maxSpecies]obs.Origin {
	var defaults [maxSpecies]obs.Origin
	var known [maxSpecies]bool
	for _, o := range list {
		for _, v := range o.Values {
			if !known[v.Species] {
				known[v.Species], defaults[v.Species] = true, v.From()
				writeOrigin(w, v, obs.Origin{Level: obs.Unstated})
			}
		}
	}
	return &defaults
}

func writeObservation(w *jx.Writer, o obs.Observation, defaults *[maxSpecies]obs.Origin) {
	if o.ID != "" {
		writeTime(w, `{"start":"`, o.Start)
		writeTime(w, `,"end":"`, o.End)
		w.RawStr(`,"id":`)
		w.Str(o.ID)
		if o.Night {
			w.RawStr(`,"night":true`)
		}
	} else {
		writeTime(w, `{"time":"`, o.Start)
	}
	for _, v := range o.Values {
		writeValue(w, v)
		writeOrigin(w, v, defaults[v.Species])
	}
	w.ObjEnd()
}

func writeValue(w *jx.Writer, v obs.Value) {
	writeKey(w, v, partValue)
	if v.Quality == obs.Withdrawn || math.IsNaN(v.Value) {
		w.Null()
	} else {
		w.Float64(v.Value)
	}
	if v.Quality == obs.Withdrawn {
		return
	}
	for i, number := range [...]float64{v.Unc, v.SD, float64(v.N)} {
		if number != 0 {
			writeKey(w, v, partUnc+part(i))
			w.Float64(number)
		}
	}
	flag := v.From().Flag
	if flag != "" {
		writeText(w, v, partFlag, flag)
	}
	if q, known := obs.ParseFlag(flag); !known || q != v.Quality {
		writeText(w, v, partQuality, v.Quality.String())
	}
}

func writeOrigin(w *jx.Writer, v obs.Value, usual obs.Origin) {
	from := v.From()
	if from.Level != usual.Level {
		writeText(w, v, partLevel, from.Level.String())
	}
	if from.Scale != usual.Scale {
		writeText(w, v, partScale, from.Scale)
	}
	if from.Source != usual.Source {
		writeText(w, v, partSource, from.Source)
	}
}

func writeKey(w *jx.Writer, v obs.Value, p part) {
	w.RawStr(`,"`)
	w.RawStr(v.Species.String())
	w.RawStr(suffixes[p])
	w.RawStr(`":`)
}

// writeText shortens text that would make the whole message unreadable.
func writeText(w *jx.Writer, v obs.Value, p part, text string) {
	writeKey(w, v, p)
	w.Str(strings.ToValidUTF8(text[:min(len(text), maxText)], "?"))
}

func writeTime(w *jx.Writer, key string, t time.Time) {
	w.RawStr(key)
	w.Buf = append(t.UTC().AppendFormat(w.Buf, time.RFC3339), '"')
}
