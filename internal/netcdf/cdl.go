package netcdf

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
)

var errCDL = errors.New("what ncdump prints of it is not understood: convert it with nccopy -k cdf5")

// cdl splits what ncdump prints into tokens. A token is a quoted text, a mark
// of punctuation, a word, or a heading such as "data:", which begins its line.
type cdl struct {
	*bufio.Scanner
	inLine bool
}

const (
	punctuation = "=,;(){}:"
	// The one comment that is a token, since it tells the length of an unlimited dimension.
	lengthNote = " currently)"
)

func newCDL(r io.Reader) *cdl {
	c := &cdl{Scanner: bufio.NewScanner(r)}
	c.Buffer(make([]byte, windowSize), maxHeader)
	c.Split(c.split)
	return c
}

func (c *cdl) split(data []byte, _ bool) (advance int, token []byte, err error) {
	for advance < len(data) {
		rest := data[advance:]
		switch n := tokenLength(rest, c.inLine); {
		case n < 0:
			return advance, nil, nil
		case rest[0] <= ' ' || (rest[0] == '/' && !bytes.HasSuffix(rest[:n], []byte(lengthNote))):
			advance, c.inLine = advance+n, rest[n-1] != '\n'
		default:
			c.inLine = true
			return advance + n, rest[:n], nil
		}
	}
	return advance, nil, nil
}

// tokenLength is -1 if the data end before the token does.
func tokenLength(data []byte, inLine bool) int {
	switch {
	case data[0] <= ' ' || strings.IndexByte(punctuation, data[0]) >= 0:
		return 1
	case data[0] == '/': // a comment
		return bytes.IndexByte(data, '\n')
	}
	quoted := data[0] == '"'
	for i := 0; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\\':
			i++
		case quoted:
			if c == '"' && i > 0 {
				return i + 1
			}
		case c == ':' && !inLine:
			return i + 1
		case c <= ' ' || strings.IndexByte(punctuation, c) >= 0:
			return i
		}
	}
	return -1
}

// unescape gives the name or the text that a token stands for.
func unescape(token string) string {
	quoted := strings.HasPrefix(token, `"`)
	if quoted {
		token = token[1 : len(token)-1]
	}
	var text []byte
	for i := 0; i < len(token); i++ {
		c := token[i]
		if c == '\\' && i+1 < len(token) {
			i++
			c = token[i]
			if n, err := strconv.ParseUint(token[i:min(i+3, len(token))], 8, 8); quoted && err == nil {
				c, i = byte(n), i+2
			} else if at := strings.IndexByte("bfnrtv", c); quoted && at >= 0 {
				c = "\b\f\n\r\t\v"[at]
			}
		}
		text = append(text, c)
	}
	return string(text)
}

// parseNumber takes a number with the letters that tell its type, as in 1.5f or 3ULL.
func parseNumber(token string, t Type) (float64, error) {
	bits := 64
	if t == Float || strings.HasSuffix(token, "f") {
		bits = 32
	}
	return strconv.ParseFloat(strings.TrimRight(token, "fbsBSUL"), bits)
}

// readCDL reads the header of the root group, and the names of its groups.
func (f *File) readCDL(r io.Reader) error {
	c, dims := newCDL(r), map[string]int{}
	var heading string
	var statement []string
	for size, items := 0, 0; c.Scan(); {
		token := c.Text()
		if size += len(token) + 8; size > maxHeader || items > maxItems {
			return errHeaderSize
		}
		switch {
		case slices.Contains([]string{"types:", "dimensions:", "variables:", "group:"}, token):
			heading, statement = token, nil
		case heading == "group:":
			f.Groups, heading = append(f.Groups, unescape(token)), "within a group"
		case token == "{" || token == "}":
			statement = nil
		case token == ";" && heading == "dimensions:" && slices.Index(statement, "UNLIMITED") == 2 && c.Scan():
			statement[2] = strings.TrimSuffix(strings.TrimPrefix(c.Text(), "// ("), lengthNote)
			fallthrough
		case token == ";":
			if err := f.declare(heading, statement, dims); err != nil {
				return err
			}
			statement, items = nil, items+1
		default:
			statement = append(statement, token)
		}
	}
	return c.Err()
}

// declare takes one statement, without its semicolon.
func (f *File) declare(heading string, s []string, dims map[string]int) error {
	colon := slices.Index(s, ":")
	switch {
	case len(f.Groups) > 0:
	case colon >= 0 && colon+2 < len(s):
		f.declareAttr(s[:colon], s[colon+1], s[colon+3:])
	case heading == "dimensions:" && len(s) == 3:
		n, err := strconv.ParseUint(s[2], 10, 31)
		if err != nil {
			return fmt.Errorf("the dimension %.60q is too long", s[0])
		}
		dims[s[0]] = int(n)
	case heading == "variables:" && len(s) >= 2 && len(s) <= 3+2*maxRank:
		v := &Var{Name: unescape(s[1]), Type: Type(max(slices.Index(typeNames, s[0]), 0)), file: f}
		for i := 3; i < len(s); i += 2 {
			v.Dims = append(v.Dims, Dim{unescape(s[i]), dims[s[i]]})
		}
		f.Vars = append(f.Vars, v)
	case heading == "variables:":
		return errCDL
	}
	return nil
}

// declareAttr takes "[type] [variable]:name = values". A variable's attributes follow it.
func (f *File) declareAttr(before []string, name string, values []string) {
	a := Attr{Name: unescape(name)}
	var texts []string
	for _, token := range values {
		if token[0] == '"' {
			texts = append(texts, unescape(token))
		} else if x, err := parseNumber(token, 0); err == nil {
			a.Numbers = append(a.Numbers, x)
		}
	}
	a.Text = strings.Join(texts, " ")
	if n := len(f.Vars); n > 0 && len(before) > 0 && unescape(before[len(before)-1]) == f.Vars[n-1].Name {
		f.Vars[n-1].Attrs = append(f.Vars[n-1].Attrs, a)
	} else {
		f.Attrs = append(f.Attrs, a)
	}
}

// storeCDLData writes the values that ncdump prints to a file, numbers as doubles.
func storeCDLData(r io.Reader, vars []*Var, store *os.File) error {
	c, w := newCDL(r), bufio.NewWriterSize(store, windowSize)
	for c.Scan() && c.Text() != "data:" {
	}
	found := map[*Var]storage{}
	for begin := int64(0); len(found) < len(vars); {
		if !c.Scan() {
			return cmp.Or(c.Err(), errCDL)
		}
		i := slices.IndexFunc(vars, func(v *Var) bool { return v.Name == unescape(c.Text()) })
		if i < 0 {
			return errCDL
		}
		v, s := vars[i], storage{data: store, encoded: Double, begin: begin}
		if v.Type.IsText() {
			s.encoded = v.Type
		}
		size := v.count(0) * typeSizes[s.encoded]
		if c.writeValues(w, v, size) != size {
			return fmt.Errorf("the variable %.60q: %w", v.Name, cmp.Or(c.Err(), errCDL))
		}
		s.stride = v.count(1) * typeSizes[s.encoded]
		found[v], begin = s, begin+size
	}
	if err := w.Flush(); err != nil {
		return err
	}
	for v, s := range found {
		v.storage = s
	}
	return nil
}

// writeValues goes to the end of a statement, and tells how many bytes it made.
func (c *cdl) writeValues(w *bufio.Writer, v *Var, limit int64) (size int64) {
	fill, value := v.fill(), make([]byte, 8)
	if v.Type.IsText() {
		value = make([]byte, typeSizes[v.Type])
	}
	if v.Type == Char {
		value = make([]byte, v.count(max(len(v.Dims)-1, 0)))
	}
	for size <= limit && c.Scan() {
		token := c.Text()
		switch {
		case token == ";":
			return size
		case strings.Contains(",={}", token): // braces group an unlimited dimension that is not the first
			continue
		case token[0] == '"':
			clear(value[copy(value, unescape(token)):])
		case v.Type.IsText(): // a string that was never written
			clear(value)
		case token == "_":
			binary.BigEndian.PutUint64(value, math.Float64bits(fill))
		default:
			x, err := parseNumber(token, v.Type)
			if err != nil {
				return -1
			}
			binary.BigEndian.PutUint64(value, math.Float64bits(x))
		}
		_, _ = w.Write(value) // Flush gives the error
		size += int64(len(value))
	}
	return -1
}
