package netcdf

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

const (
	maxBytes    = 1 << 60 // sizes saturate here, so that they cannot overflow
	maxBlock    = 1 << 24 // values in one read
	windowSize  = 64 << 10
	stringWidth = 64 // strings are cut to this many bytes, which suits flags and ids
)

// Var is a variable.
type Var struct {
	Name  string
	Type  Type
	Dims  []Dim
	Attrs Attrs

	file *File
	storage
}

// storage tells where a variable's values stand, as in the classic format.
type storage struct {
	data    io.ReaderAt // nil until a netCDF-4 variable is loaded
	encoded Type
	begin   int64
	stride  int64 // from one index of the first dimension to the next

	window   []byte // the bytes that were read last
	windowAt int64
}

// count gives the number of values in the dimensions from the given one on.
func (v *Var) count(from int) int64 {
	n := 1.0
	for _, d := range v.Dims[min(from, len(v.Dims)):] {
		n = min(n*float64(d.Len), maxBytes/stringWidth)
	}
	return int64(n)
}

func (v *Var) bytes(from int) int64 { return v.count(from) * typeSizes[v.encoded] }

// at gives n bytes of the file, which last until the next call.
func (s *storage) at(offset int64, n int) ([]byte, error) {
	if offset < s.windowAt || offset+int64(n) > s.windowAt+int64(len(s.window)) {
		size := max(n, windowSize)
		s.window = slices.Grow(s.window[:0], size)[:size]
		got, err := s.data.ReadAt(s.window, offset)
		s.window, s.windowAt = s.window[:got], offset
		if got < n {
			return nil, fmt.Errorf("%w (%s)", errCutOff, err.Error())
		}
	}
	return s.window[offset-s.windowAt:][:n], nil
}

// walk passes on the bytes of a block, in order, a run at a time.
func (v *Var) walk(start, count []int, take func([]byte)) error {
	if err := v.checkBlock(start, count); err != nil || slices.Contains(count, 0) {
		return err
	}
	if err := v.file.Load(v); err != nil {
		return err
	}
	size := typeSizes[v.encoded]
	var descend func(dim int, offset int64) error
	descend = func(dim int, offset int64) error {
		step, run := v.bytes(dim+1), size
		if dim == 0 {
			step = v.stride
		}
		if dim == len(v.Dims)-1 && step == size {
			offset, run, dim = offset+int64(start[dim])*size, int64(count[dim])*size, dim+1
		}
		if dim == len(v.Dims) {
			p, err := v.at(offset, int(run))
			take(p)
			return err
		}
		for i := range count[dim] {
			if err := descend(dim+1, offset+int64(start[dim]+i)*step); err != nil {
				return err
			}
		}
		return nil
	}
	return descend(0, v.begin)
}

func (v *Var) checkBlock(start, count []int) error {
	if len(start) != len(v.Dims) || len(count) != len(v.Dims) {
		return fmt.Errorf("the variable %.60q has %d dimensions, not %d", v.Name, len(v.Dims), len(count))
	}
	n := 1.0
	for i, d := range v.Dims {
		if start[i] < 0 || count[i] < 0 || count[i] > d.Len-start[i] {
			return fmt.Errorf("the variable %.60q has only %d values along %.60q", v.Name, d.Len, d.Name)
		}
		n *= float64(count[i])
	}
	if n > maxBlock {
		return fmt.Errorf("a block of the variable %.60q is past the limit of %d values", v.Name, maxBlock)
	}
	return nil
}

// Raw gives a block of numbers as they are stored, with the last dimension
// varying fastest. Along each dimension it takes count values from start on.
// An integer beyond 2⁵³ is rounded.
func (v *Var) Raw(start, count []int) (numbers []float64, err error) {
	if v.Type.IsText() {
		return nil, fmt.Errorf("the variable %.60q holds text, not numbers", v.Name)
	}
	err = v.walk(start, count, func(p []byte) { numbers = v.encoded.decode(numbers, p) })
	return numbers, err
}

// defaultFills mark the values that were never written. Bytes have none.
var defaultFills = map[Type]float64{
	Short: -32767, Int: -2147483647, Float: 9.969209968386869e36, Double: 9.969209968386869e36,
	UShort: 65535, UInt: 4294967295, Int64: -9223372036854775806, UInt64: 18446744073709551614,
}

func (v *Var) fill() float64 {
	if stated := v.numbers("_FillValue"); len(stated) > 0 {
		return stated[0]
	}
	if fill, ok := defaultFills[v.Type]; ok {
		return fill
	}
	return math.NaN()
}

// numbers gives the first few of an attribute's numbers, as precise as the variable's own.
func (v *Var) numbers(attr string) []float64 {
	stated := v.Attrs.find(attr).Numbers
	numbers := slices.Clone(stated[:min(len(stated), 16)])
	if v.Type == Float {
		for i, x := range numbers {
			numbers[i] = float64(float32(x))
		}
	}
	return numbers
}

// Read is Raw with the CF conventions applied (sections 2.5.1 and 8.1): a value
// that is missing or out of its valid range is NaN, and the others are
// stored × scale_factor + add_offset.
func (v *Var) Read(start, count []int) ([]float64, error) {
	numbers, err := v.Raw(start, count)
	for _, name := range []string{"scale_factor", "add_offset"} {
		if v.Attrs.find(name).Text != "" {
			return nil, fmt.Errorf("%s of the variable %.60q is text, not a number", name, v.Name)
		}
	}
	missing, valid := append(v.numbers("missing_value"), v.fill()), v.numbers("valid_range")
	if len(valid) != 2 {
		valid = []float64{first(v.numbers("valid_min"), math.Inf(-1)), first(v.numbers("valid_max"), math.Inf(1))}
	}
	scale, offset := first(v.Attrs.find("scale_factor").Numbers, 1), first(v.Attrs.find("add_offset").Numbers, 0)
	isUnsigned := v.Type <= Int && strings.EqualFold(v.Attrs.Text("_Unsigned"), "true")
	unsigned := func(x float64) float64 {
		if isUnsigned && x < 0 {
			return x + math.Ldexp(1, 8*int(typeSizes[v.Type]))
		}
		return x
	}
	for i, stored := range numbers {
		if x := unsigned(stored); slices.Contains(missing, stored) || x < unsigned(valid[0]) || x > unsigned(valid[1]) {
			numbers[i] = math.NaN()
		} else {
			numbers[i] = float64(x*scale) + offset
		}
	}
	return numbers, err
}

func first(numbers []float64, otherwise float64) float64 {
	if len(numbers) > 0 {
		return numbers[0]
	}
	return otherwise
}

// Text gives n texts along the first dimension, each cut to 64 bytes: strings,
// the rows of a table of characters, or single characters.
func (v *Var) Text(start, n int) (texts []string, err error) {
	starts, counts, width := []int{start}, []int{n}, int(typeSizes[v.Type])
	if v.Type == Char && len(v.Dims) == 2 {
		width = min(v.Dims[1].Len, stringWidth)
		starts, counts = append(starts, 0), append(counts, width)
	}
	if !v.Type.IsText() || width == 0 {
		return nil, fmt.Errorf("the variable %.60q holds no text", v.Name)
	}
	err = v.walk(starts, counts, func(p []byte) {
		for text := range slices.Chunk(p, width) {
			text, _, _ = bytes.Cut(text, []byte{0})
			texts = append(texts, strings.ToValidUTF8(string(bytes.TrimSpace(text)), "?"))
		}
	})
	return texts, err
}
