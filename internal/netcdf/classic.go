package netcdf

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
)

// The tags of the header's lists. The layout is that of "File Format
// Specifications" in the netCDF User's Guide, and of PnetCDF's CDF-5.
const (
	dimensionTag = 10
	variableTag  = 11
	attributeTag = 12
)

var (
	errDamaged = errors.New("its netCDF header is damaged")
	errCutOff  = errors.New("the netCDF file is cut off or not yet whole")
)

// classicHeader decodes a header. After the first error it gives only zeros.
type classicHeader struct {
	r                     *bufio.Reader
	countSize, offsetSize int64
	spent, items          int64
	err                   error
}

func (h *classicHeader) fail(err error) { h.err = cmp.Or(h.err, err) }

// bytes reads n bytes, and their padding to a multiple of four.
func (h *classicHeader) bytes(n int64) []byte {
	if h.spent += n; h.spent > maxHeader {
		h.fail(errHeaderSize)
	}
	if h.err != nil {
		return nil
	}
	p := make([]byte, padded(n))
	if _, err := io.ReadFull(h.r, p); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		h.fail(errCutOff)
	} else {
		h.fail(err)
	}
	return p[:n]
}

func padded(n int64) int64 { return (n + 3) &^ 3 }

func (h *classicHeader) unsigned(size int64) (n uint64) {
	for _, c := range h.bytes(size) {
		n = n<<8 | uint64(c)
	}
	return n
}

// upTo reads a number that a sound file keeps within a limit.
func (h *classicHeader) upTo(size, limit int64) int64 {
	n := h.unsigned(size)
	if limit < 0 || n > uint64(limit) {
		h.fail(errDamaged)
		return 0
	}
	return int64(n)
}

func (h *classicHeader) name() string { return string(h.bytes(h.upTo(h.countSize, 1024))) }

func (h *classicHeader) kind() Type {
	t := Type(h.upTo(4, int64(UInt64)))
	if t == 0 {
		h.fail(errDamaged)
	}
	return max(t, Byte)
}

// list calls read for each entry of a list.
func (h *classicHeader) list(tag uint64, read func()) {
	found, n := h.unsigned(4), h.upTo(h.countSize, math.MaxInt32)
	if found != tag && (found != 0 || n != 0) {
		h.fail(errDamaged)
	}
	if h.items += n; h.items > maxItems {
		h.fail(errHeaderSize)
	}
	for ; n > 0 && h.err == nil; n-- {
		read()
	}
}

func (h *classicHeader) attrs() (attrs Attrs) {
	h.list(attributeTag, func() {
		a, t := Attr{Name: h.name()}, h.kind()
		p := h.bytes(h.upTo(h.countSize, math.MaxInt32) * typeSizes[t])
		if t == Char {
			a.Text = string(p)
		} else {
			a.Numbers = t.decode(make([]float64, 0, int64(len(p))/typeSizes[t]), p)
		}
		attrs = append(attrs, a)
	})
	return attrs
}

// decode appends the big-endian numbers that p holds.
func (t Type) decode(numbers []float64, p []byte) []float64 {
	size := int(typeSizes[t])
	for ; len(p) >= size; p = p[size:] {
		var word [8]byte
		copy(word[:], p[:size])
		bits, unused := binary.BigEndian.Uint64(word[:]), 64-8*size
		switch t {
		case Float:
			numbers = append(numbers, float64(math.Float32frombits(uint32(bits>>unused))))
		case Double:
			numbers = append(numbers, math.Float64frombits(bits))
		case Byte, Short, Int, Int64:
			numbers = append(numbers, float64(int64(bits)>>unused))
		default:
			numbers = append(numbers, float64(bits>>unused))
		}
	}
	return numbers
}

func (f *File) readClassic(r io.ReaderAt, size int64) error {
	h := &classicHeader{r: bufio.NewReader(io.NewSectionReader(r, 0, size)), countSize: 4, offsetSize: 8}
	switch h.unsigned(4) & 0xFF {
	case 1:
		h.offsetSize = 4
	case 5:
		h.countSize = 8
	}
	records := h.unsigned(h.countSize)
	var dims []Dim
	h.list(dimensionTag, func() { dims = append(dims, Dim{h.name(), int(h.upTo(h.countSize, math.MaxInt32))}) })
	f.Attrs = h.attrs()
	h.list(variableTag, func() {
		v := &Var{Name: h.name(), file: f}
		for range h.upTo(h.countSize, maxRank) {
			if id := h.upTo(h.countSize, int64(len(dims)-1)); h.err == nil {
				v.Dims = append(v.Dims, dims[id])
			}
		}
		v.Attrs, v.Type = h.attrs(), h.kind()
		h.unsigned(h.countSize) // the size, which does not fit here for a large variable
		v.storage = storage{data: r, encoded: v.Type, begin: h.upTo(h.offsetSize, maxBytes)}
		f.Vars = append(f.Vars, v)
	})
	if h.err != nil {
		return h.err
	}
	return f.placeValues(records, records == math.MaxUint64>>(64-8*h.countSize), size)
}

// placeValues lays out the records, and checks that the file holds every value.
// A file that was written as a stream does not state its number of records.
func (f *File) placeValues(records uint64, streamed bool, size int64) error {
	var inRecord []*Var
	var recordSize int64
	for _, v := range f.Vars {
		if len(v.Dims) > 0 && v.Dims[0].Len == 0 {
			inRecord, recordSize = append(inRecord, v), min(recordSize+padded(v.bytes(1)), maxBytes)
		} else if v.begin+v.bytes(0) > size {
			return errCutOff
		}
		v.stride = v.bytes(1)
	}
	if len(inRecord) == 1 {
		recordSize = inRecord[0].stride // a lone variable is not padded
	}
	if streamed && recordSize > 0 {
		records = uint64(max(size-inRecord[0].begin, 0) / recordSize)
	}
	for _, v := range inRecord {
		room := size - v.begin - v.stride
		if records > 0 && (room < 0 || v.stride == 0 || records-1 > uint64(room/recordSize) || records > math.MaxInt32) {
			return errCutOff
		}
		v.Dims[0].Len, v.stride = int(records), recordSize
	}
	return nil
}
