// Package text reads lines and numbers, however a station's computer wrote them.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	// MaxLine is the length of the longest line that is read, in bytes.
	MaxLine    = 1 << 20
	bufferSize = 256 << 10
	byteOrder  = "\uFEFF"
)

// Lines reads a text line by line, in constant memory.
type Lines struct {
	Number  int   // of the current line, from 1
	Offset  int64 // of the end of the current line
	Unended bool  // the current line is the last, and has no line end
	Wide    bool  // the text is UTF-16 or UTF-32, so Offset is no place in the file
	Guessed bool  // a line was not UTF-8, and no code page had been named
	// While Summing is set, Sum is the CRC-32 of the text up to Offset.
	Summing bool
	Sum     uint32

	r        io.Reader
	buf      []byte
	rest     []byte // the part of buf that is still to be given out
	lineEnd  byte
	codePage encoding.Encoding
	err      error
}

// NewLines starts to read r. Unicode is known by its bytes; other text is taken
// to be in the named code page, or else in Windows-1252.
func NewLines(r io.Reader, codePage string) *Lines {
	peeker := bufio.NewReaderSize(r, 64)
	start, _ := peeker.Peek(64) // an error comes again with the first read
	l := &Lines{r: peeker, buf: make([]byte, bufferSize), lineEnd: '\n'}
	if wide := wideEncoding(start); wide != nil {
		l.r, l.Wide = wide.NewDecoder().Reader(peeker), true
	}
	l.codePage, _ = htmlindex.Get(codePage) // nil if none is named
	l.fill()
	if !bytes.Contains(l.rest, []byte("\n")) && bytes.Count(l.rest, []byte("\r")) > 1 {
		l.lineEnd = '\r'
	}
	return l
}

func wideEncoding(start []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	var zeros [2]int
	for i, c := range start {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case has("\xFF\xFE\x00\x00"), has("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xFF\xFE"), zeros[0] == 0 && zeros[1] > len(start)/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case has("\xFE\xFF"), zeros[1] == 0 && zeros[0] > len(start)/4:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

func (l *Lines) fill() {
	if len(l.rest) == len(l.buf) {
		l.buf = make([]byte, MaxLine+1)
	}
	n := copy(l.buf, l.rest)
	// Not io.ReadFull, whose error for a short text is that of a cut-off archive.
	for n < len(l.buf) && l.err == nil {
		var more int
		more, l.err = l.r.Read(l.buf[n:])
		n += more
	}
	l.rest = l.buf[:n]
}

// Next gives the next line without its end. The bytes last until the next call.
func (l *Lines) Next() (line []byte, ok bool) {
	end := bytes.IndexByte(l.rest, l.lineEnd)
	for end < 0 && l.err == nil {
		if len(l.rest) > MaxLine {
			l.err = fmt.Errorf("line %d is longer than the limit of 1 MB", l.Number+1)
			break
		}
		l.fill()
		end = bytes.IndexByte(l.rest, l.lineEnd)
	}
	switch {
	case end >= 0:
		if l.Summing {
			l.Sum = crc32.Update(l.Sum, crc32.IEEETable, l.rest[:end+1])
		}
		line, l.rest = l.rest[:end], l.rest[end+1:]
		l.Offset++
	case len(l.rest) > 0 && l.Err() == nil:
		line, l.rest, l.Unended = l.rest, nil, true
	default:
		return nil, false
	}
	l.Number++
	l.Offset += int64(len(line))
	return trim(line), true
}

var colourCode = regexp.MustCompile(`\x1B\[[\d;]*[mK]`)

// trim also takes the byte-order marks that joining files leaves inside a text,
// the end-of-file mark of DOS, and the colours of a terminal's output.
func trim(line []byte) []byte {
	if bytes.IndexByte(line, 0x1B) >= 0 {
		line = colourCode.ReplaceAll(line, nil)
	}
	for n := len(line); n > 0 && (line[n-1] == '\r' || line[n-1] == 0x1A); n-- {
		line = line[:n-1]
	}
	for len(line) >= len(byteOrder) && string(line[:len(byteOrder)]) == byteOrder {
		line = line[len(byteOrder):]
	}
	return line
}

// Err tells why Next stopped, and is nil at the end of the text.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// String decodes a line.
func (l *Lines) String(line []byte) string {
	if utf8.Valid(line) {
		return string(line)
	}
	if l.codePage != nil {
		decoded, _ := l.codePage.NewDecoder().Bytes(line) // decoders replace what they do not know
		return string(decoded)
	}
	// Byte by byte, since one stray byte must not garble the UTF-8 around it.
	l.Guessed = true
	var decoded []rune
	for len(line) > 0 {
		r, size := utf8.DecodeRune(line)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(line[0])
		}
		decoded, line = append(decoded, r), line[size:]
	}
	return string(decoded)
}

// Head gives the first lines without using them up: any number that begin with
// #, and up to n others.
func (l *Lines) Head(n int) []string {
	var head []string
	for line := range bytes.SplitSeq(l.rest, []byte{l.lineEnd}) {
		if line = trim(line); !bytes.HasPrefix(line, []byte("#")) {
			n--
			if n < 0 {
				break
			}
		}
		head = append(head, l.String(line))
	}
	return head
}

// Continue goes on with r, which holds the text after the given line and offset.
func (l *Lines) Continue(r io.Reader, number int, offset int64) {
	l.r, l.Number, l.Offset, l.rest, l.err, l.Unended = r, number, offset, nil, nil, false
}
