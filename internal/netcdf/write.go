package netcdf

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
)

// Array is a variable to write, with all its values. The last dimension varies fastest.
type Array struct {
	Name   string
	Type   Type // Byte, Char, Int or Double; attributes that are numbers get the same type
	Dims   []Dim
	Attrs  Attrs
	Values []float64
}

// TextArray gives a Char variable of one text, or of one for each index of a dimension.
func TextArray(name string, dims []Dim, attrs Attrs, texts ...string) Array {
	width := 1
	for _, text := range texts {
		width = max(width, len(text))
	}
	values := make([]float64, width*len(texts))
	for i, text := range texts {
		for j := range len(text) {
			values[i*width+j] = float64(text[j])
		}
	}
	return Array{name, Char, slices.Concat(dims, []Dim{{name + "_length", width}}), attrs, values}
}

// Write writes a file in the classic format with 64-bit offsets (CDF-2), which every
// netCDF library reads. It has no unlimited dimension. The same arguments give the same bytes.
func Write(w io.Writer, attrs Attrs, arrays []Array) error {
	dims, err := dimensionsOf(arrays)
	if err != nil {
		return err
	}
	// The header holds the offsets of the values, but its size does not depend on them.
	size := len(appendHeader(nil, dims, attrs, arrays, 0))
	out := bufio.NewWriter(w)
	_, _ = out.Write(appendHeader(nil, dims, attrs, arrays, int64(size))) // Flush reports it
	for _, a := range arrays {
		_, _ = out.Write(a.Type.appendValues(nil, a.Values))
	}
	return out.Flush()
}

func dimensionsOf(arrays []Array) (dims []Dim, err error) {
	for _, a := range arrays {
		count := 1
		for _, d := range a.Dims {
			count *= d.Len
			if i := slices.IndexFunc(dims, func(e Dim) bool { return e.Name == d.Name }); i < 0 {
				dims = append(dims, d)
			} else if dims[i] != d {
				return nil, fmt.Errorf("the dimension %s has two lengths", d.Name)
			}
		}
		// A length of 0 would mean an unlimited dimension.
		if count == 0 || count != len(a.Values) || a.size() > math.MaxInt32 {
			return nil, fmt.Errorf("the variable %s has %d values, and cannot be written with the shape %v", a.Name, len(a.Values), a.Dims)
		}
	}
	return dims, nil
}

func (a Array) size() int64 { return padded(int64(len(a.Values)) * typeSizes[a.Type]) }

func appendHeader(b []byte, dims []Dim, attrs Attrs, arrays []Array, begin int64) []byte {
	const records = 0
	b = appendList(appendCount(append(b, "CDF\x02"...), records), dimensionTag, len(dims))
	for _, d := range dims {
		b = appendCount(appendText(b, d.Name), d.Len)
	}
	b = appendList(appendAttrs(b, attrs, Double), variableTag, len(arrays))
	for _, a := range arrays {
		b = appendCount(appendText(b, a.Name), len(a.Dims))
		for _, d := range a.Dims {
			b = appendCount(b, slices.Index(dims, d))
		}
		b = appendCount(appendCount(appendAttrs(b, a.Attrs, a.Type), int(a.Type)), int(a.size()))
		b = binary.BigEndian.AppendUint64(b, uint64(begin))
		begin += a.size()
	}
	return b
}

func appendAttrs(b []byte, attrs Attrs, t Type) []byte {
	b = appendList(b, attributeTag, len(attrs))
	for _, a := range attrs {
		b = appendText(b, a.Name)
		if a.Numbers == nil {
			b = appendText(appendCount(b, int(Char)), a.Text)
		} else {
			b = t.appendValues(appendCount(appendCount(b, int(t)), len(a.Numbers)), a.Numbers)
		}
	}
	return b
}

func appendList(b []byte, tag, n int) []byte {
	if n == 0 {
		tag = 0
	}
	return appendCount(appendCount(b, tag), n)
}

func appendCount(b []byte, n int) []byte { return binary.BigEndian.AppendUint32(b, uint32(n)) }

func appendText(b []byte, text string) []byte { return pad(append(appendCount(b, len(text)), text...)) }

func pad(b []byte) []byte { return append(b, make([]byte, -len(b)&3)...) }

func (t Type) appendValues(b []byte, values []float64) []byte {
	for _, v := range values {
		switch t {
		case Double:
			b = binary.BigEndian.AppendUint64(b, math.Float64bits(v))
		case Int:
			b = binary.BigEndian.AppendUint32(b, uint32(int32(v)))
		default:
			b = append(b, byte(int(v)))
		}
	}
	return pad(b)
}
